"""Checks on public fault data that the project does not hold. Run: python check_public_data.py FOLDER"""

import json
import sys
import tempfile
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import gammaln
from typer.testing import CliRunner

import releaseopt
from releaseopt.fitting.fit import fit_curves
from releaseopt.scripts.main import application

# ln F(t), up to a constant, of what each curve tends to as its total grows without limit.
LIMITS = {
    "exponential": lambda t, c: np.log(t),
    "pareto": lambda t, c: np.log(np.log1p(c * t)),
    **dict.fromkeys(("weibull", "log_logistic", "frechet"), lambda t, c: c * np.log(t)),
    **dict.fromkeys(("logistic", "gompertz", "gumbel"), lambda t, c: np.log(np.expm1(c * t))),
}
AS_FOUND = {
    "csfrat_ds1.csv": 54,
    "pysrat_counts.csv": 136,
    "pysrat_times.csv": 136,
    "series_in_rows.csv": 136,
    "sfrat_counts.csv": 136,
    "sfrat_times.csv": 136,
}
# Intervals or failures, faults, and the end, if its source states one.
CLASSIC = {
    "casre_FC_TEST": (27, 194, 1512, "hour"),
    "casre_FC_TEST3": (27, 202, 1512, "hour"),
    "casre_S1": (136, 136, 88_682, "second"),
    "casre_TBE_TEST": (194, 194, None, "second"),
    "lyu_SYS1": (136, 136, 88_682, "second"),
    "lyu_J1": (62, 133, 62, "week"),
    "lyu_SS1": (81, 461, 81, None),
    "lyu_DATA1": (21, 27, 794, "minute"),  # its 27 failures stand on 21 rows
}
_PNZ = itemgetter("initial_faults", "detection_rate", "fault_growth_rate", "inflection")
_GAMMA = itemgetter("initial_faults", "shape", "detection_rate")
# The printed figures, recomputed by maximum likelihood, each in the form that its authors use.
PUBLISHED = [
    ("published/ntds_27", "pnz", _PNZ, (19.32871, 0.0475257, 0.00125615, 24.3353)),
    ("published/tohma", "pnz", _PNZ, (470.497, 0.0750527, 0.000242857, 4.70129)),
    ("published/tohma", "gamma", _GAMMA, (483.52268, 1.884756, 0.0644714)),
    (
        "faults/ntds_26",
        "log_poisson",
        lambda f: (f.initial_faults * f.detection_rate, 1 / f.initial_faults),
        (0.190746, 0.0427401),
    ),
    ("published/crow_22", "power_law", lambda f: (f["shape"], f.detection_rate ** f["shape"]), (0.6142104, 0.4239422)),
]


def unbounded_log_likelihood(path: Path, curve: str) -> float:
    """The best that a curve with an infinite total can do, computed without the package."""
    table = pd.read_csv(path)
    end = table["time"].iloc[-1]
    t = table["time"].to_numpy() / end

    def log_likelihood(log_c: np.ndarray) -> float:
        def share(at: np.ndarray) -> np.ndarray:
            return np.exp(LIMITS[curve](at, np.exp(log_c[0])) - LIMITS[curve](1.0, np.exp(log_c[0])))

        if "faults" in table:
            n = table["faults"].to_numpy()
            return np.sum(n * np.log(n.sum() * np.diff(share(t), prepend=0)) - gammaln(n + 1)) - n.sum()
        at = t[table["is_failure"] == 1]
        density = (share(at * (1 + 1e-6)) - share(at * (1 - 1e-6))) / (2e-6 * at * end)
        return np.sum(np.log(len(at) * density)) - len(at)

    return max(-minimize(lambda x: -log_likelihood(x), [x0], method="Nelder-Mead").fun for x0 in (-2, 0, 2))


def check_fits(folder: Path) -> None:
    peers = pd.read_csv(folder / "reference" / "peer_fits.csv")
    worst, unbounded = np.inf, 0
    for dataset, rows in peers.groupby("dataset"):
        path = folder / "faults" / f"{dataset}.csv"
        ours = releaseopt.fit(path).set_index("curve")
        for peer in rows.itertuples():
            fit = ours.loc[peer.curve]
            worst = min(worst, fit["log_likelihood"] - peer.log_likelihood)
            assert fit["log_likelihood"] >= peer.log_likelihood - 0.01, (dataset, peer.curve)
            assert fit["status"] == "no_growth" or peer.note != "no finite estimate", (dataset, peer.curve)
            if fit["status"] == "no_growth":
                unbounded += 1
                assert unbounded_log_likelihood(path, peer.curve) >= fit["log_likelihood"] - 1e-4, (dataset, peer.curve)
    print(f"{len(peers)} peer fits: ours is at worst {worst:+.1e} from the peer's; {unbounded} true no_growth.")


def check_library(folder: Path) -> None:
    floors, gaps = pd.read_csv(folder / "reference" / "library_fits.csv"), {}
    for name, rows in floors.groupby("data"):
        path = next(each for part in ("faults", "published") if (each := folder / part / f"{name}.csv").exists())
        ours = {each.curve: each for each in fit_curves(releaseopt.read_faults(path), list(rows["curve"]), "mle")}
        for row in rows.itertuples():
            gaps[name, row.curve] = ours[row.curve].numbers["log_likelihood"] - row.log_likelihood
    short = {key: gap for key, gap in gaps.items() if not gap >= -0.02}
    assert not short, short
    print(f"{len(gaps)} library fits: ours is at worst {min(gaps.values()):+.1e} from the floor.")


def check_published(folder: Path) -> None:
    worst = 0.0
    for name, curve, figures, expected in PUBLISHED:
        fit = pd.Series(fit_curves(releaseopt.read_faults(folder / f"{name}.csv"), curve, "mle")[0].to_dict())
        assert fit["status"] == "ok", (name, curve)
        worst = max(worst, np.abs(np.divide(figures(fit), expected) - 1).max())
        assert worst < 1e-4, (name, curve, figures(fit))
    print(f"{len(PUBLISHED)} published fits: no parameter is further than {worst:.0e} from its recomputed value.")


def check_files_as_found(folder: Path) -> None:
    for name, total in AS_FOUND.items():
        assert releaseopt.read_faults(folder / "faults-as-found" / name).total == total, name
    for sheet in ("SYS1", "SYS2", "SYS3", "CSR1", "CSR2", "CSR3", "J1", "J2", "J3", "J4", "J5"):
        found = releaseopt.read_faults(folder / "faults-as-found" / "sfrat_workbook.xlsx", sheet=sheet)
        clean = releaseopt.read_faults(folder / "faults" / f"lyu_{sheet.lower()}.csv")
        assert np.array_equal(found.cumulative, clean.cumulative[: len(found.times)]), sheet
        assert np.allclose(found.times, clean.times[: len(found.times)]), sheet
    print("The files as found read as their clean copies do.")


def check_classic_formats(folder: Path) -> None:
    found = folder / "faults-as-found"
    for name, (rows, total, end, unit) in CLASSIC.items():
        faults = releaseopt.read_faults(found / f"{name}.DAT")
        assert (len(faults.times), faults.total, end and faults.end, faults.time_unit) == (rows, total, end, unit), name
    for name, cause in [("casre_TEST1", "Fractional"), ("lyu_DATA7", r"folded.*falls from 536 to 526")]:
        with pytest.raises(releaseopt.InputError, match=cause):
            releaseopt.read_faults(found / f"{name}.DAT")
    with tempfile.TemporaryDirectory() as scratch:
        mended = Path(scratch) / "DATA7.DAT"  # day 89 has a misprint
        mended.write_bytes((found / "lyu_DATA7.DAT").read_bytes().replace(b"536", b"526"))
        faults = releaseopt.read_faults(mended)
    assert (len(faults.times), faults.total, faults.end, faults.time_unit) == (109, 535, 109, "day")
    print(f"{len(CLASSIC)} files in CASRE's and Lyu's formats read as published; two are refused for their flaws.")


def check_releases(folder: Path) -> None:
    """Check that Hadoop's bugs are counted for each version, and that each history runs to the export's last day."""
    for release, total in ((None, 2_208), ("3.3.0", 165), ("3.3.*", 738), ("3.4.0", 508)):
        faults = releaseopt.read_faults(folder / "releases" / "hadoop.csv", release=release, period="day")
        assert faults.total == total and faults.description.endswith("to 2024-12-31"), faults.description
        assert bool(faults.cautions) == (release is None), faults.cautions
    print("Hadoop's releases have their known counts.")


def check_team_plans(folder: Path) -> None:
    """`init` with three costs, then `solve`: a plan within three times the data's length, or a caution on that."""
    costs = ["--testing-cost", "18000", "--test-fix-cost", "500", "--field-fix-cost", "4000"]
    reaches = []
    for path in sorted((folder / "faults").glob("*.csv")):
        table = pd.read_csv(path)
        if "faults" not in table:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            case = str(Path(scratch) / "my.toml")
            for words in (["init", case, "--faults", str(path), *costs], ["solve", case, "--json"]):
                done = CliRunner().invoke(application(words), words, catch_exceptions=False)
                assert done.exit_code == 0, (path.name, done.output)
        plan = json.loads(done.stdout)
        reaches.append(plan["release_time"] / table["time"].iloc[-1])
        assert reaches[-1] > 1 - 1e-9, path.name
        assert reaches[-1] <= 3 or any("beyond the data" in each for each in plan["cautions"]), path.name
        assert abs(plan["testing_cost"] / plan["release_time"] - 18000) < 1e-6, path.name
    near = sum(each <= 3 for each in reaches)
    print(
        f"{near} of {len(reaches)} teams' plans lie within 3 times their data; the furthest is at {max(reaches):.2f}."
    )


def check_forecasts(folder: Path) -> None:
    held, widths, errors = [], [], []
    for path in sorted((folder / "faults").glob("*.csv")):
        faults = releaseopt.read_faults(path)
        for share in (0.5, 0.6, 0.7, 0.8):
            known = faults.first(round(share * len(faults.times)))
            row, came = releaseopt.forecast(known, at=[faults.end]).iloc[0], faults.total - known.total
            held.append(row.more_faults_low <= came <= row.more_faults_high)
            widths.append((row.more_faults_high + 1) / (row.more_faults_low + 1))
            errors.append(abs(np.log((row.more_faults + 1) / (came + 1))))
    coverage, width, error = np.mean(held), np.median(widths), np.exp(np.median(errors))
    print(f"{len(held)} forecasts: {coverage:.1%} held; median width {width:.1f}, and median error {error:.2f}.")
    assert 0.85 <= coverage <= 0.96 and width <= 14 and error <= 1.8


if __name__ == "__main__":
    check_fits(Path(sys.argv[1]))
    check_library(Path(sys.argv[1]))
    check_published(Path(sys.argv[1]))
    check_files_as_found(Path(sys.argv[1]))
    check_classic_formats(Path(sys.argv[1]))
    check_releases(Path(sys.argv[1]))
    check_team_plans(Path(sys.argv[1]))
    check_forecasts(Path(sys.argv[1]))
