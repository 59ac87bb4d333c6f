import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import poisson

from releaseopt import InputError, fit, read_faults
from support import SURVIVAL, TANDEM_HOURS

TANDEM = read_faults("tandem")
# Jelinski and Moranda (1972): days between the first 26 failures of the Naval Tactical Data System.
NTDS = [9, 12, 11, 4, 7, 2, 5, 8, 5, 7, 1, 6, 1, 9, 4, 1, 3, 3, 6, 1, 11, 33, 7, 91, 2, 1]
PARAMETERS = ["initial_faults", "detection_rate", "inflection"]


def counts(values, times=None):
    return pd.DataFrame({"T": np.arange(1, len(values) + 1) if times is None else times, "FC": values})


def means(curve, a, b, c, times):
    return a * np.diff(1 - SURVIVAL[curve](b * np.asarray(times, dtype=float), c), prepend=0)


def shape_of(row):
    return row["inflection"] if row["curve"] == "logistic" else row["shape"]


@pytest.mark.parametrize(
    ("keywords", "values", "score"),
    [
        ({"method": "lse"}, (110.8287, 0.172062, 1.20465), {"sse": 179.584}),
        (
            {"method": "lse", "fix_probability": 0.96, "error_generation": 0.023},
            (108.666, 0.177643, 1.14197),
            {"sse": 180.911},
        ),
        ({}, (104.240, 0.203430, 1.43665), {"log_likelihood": -41.5555}),
    ],
)
def test_the_logistic_fits_of_tandem(keywords, values, score):
    best = fit("tandem", "logistic", **keywords).iloc[0]
    assert list(best[PARAMETERS]) == pytest.approx(values, rel=2e-5)
    assert best[list(score)].to_dict() == pytest.approx(score, abs=5e-4)


def test_all_curves_on_tandem():
    fits = fit("tandem")
    reference = {
        "gompertz": -39.6326, "gumbel": -42.0422, "weibull": -42.8424, "exponential": -42.8516,
        "log_logistic": -44.2008, "delayed_s": -53.2593, "pareto": -42.8516,
    }  # fmt: skip
    by_curve = fits.set_index("curve")
    assert by_curve["log_likelihood"][list(reference)].to_dict() == pytest.approx(reference, abs=1e-4)
    assert by_curve["status"]["pareto"] == "at_limit"
    assert fits["aic"].dropna().is_monotonic_increasing
    assert list(by_curve.loc["exponential", ["aic", "bic"]]) == pytest.approx(
        [89.7032, 85.7032 + 2 * np.log(20)], abs=1e-3
    )
    assert by_curve["remaining_faults"]["logistic"] == pytest.approx(4.240, abs=1e-3)
    assert fits.attrs["laplace"] == pytest.approx(-5.879, abs=5e-4)


def test_goel_okumoto_on_ntds():
    best = fit(pd.DataFrame({"IF": NTDS}), "exponential").iloc[0]
    assert list(best[PARAMETERS[:2]]) == pytest.approx([33.993, 0.0057903], rel=3e-5)


@pytest.mark.parametrize("curve", SURVIVAL)
@pytest.mark.parametrize("method", ["mle", "lse"])
def test_parameters_are_recovered_from_simulated_counts(curve, method):
    times = np.linspace(1, 6, 40) ** 2
    drawn = np.random.default_rng(1).poisson(means(curve, 1e6, 0.1, 1.8, times))
    best = fit(counts(drawn, times), curve, method).iloc[0]
    assert best["status"] == "ok"
    assert list(best[PARAMETERS[:2]]) == pytest.approx([1e6, 0.1], rel=0.03)
    assert shape_of(best) == pytest.approx(1.8, rel=0.03) or curve in ("exponential", "delayed_s")


def test_the_curve_and_its_parameters_are_recovered_from_failure_times():
    times = np.sort(10 * np.random.default_rng(2).weibull(1.6, 20_000))
    best = fit(read_faults(pd.DataFrame({"FT": times[times < 15]}), end=15)).iloc[0]
    assert best["curve"] == "weibull"
    assert list(best[[*PARAMETERS[:2], "shape"]]) == pytest.approx([20_000, 0.1, 1.6], rel=0.03)


@settings(max_examples=25)
@given(st.sampled_from(list(SURVIVAL)), st.integers(0, 10**6))
def test_a_general_optimiser_from_the_truth_finds_nothing_better(curve, seed):
    rng = np.random.default_rng(seed)
    times, truth = (
        np.cumsum(rng.uniform(0.5, 1.5, 25)),
        (rng.uniform(80, 500), rng.uniform(0.06, 0.2), rng.uniform(0.8, 3)),
    )
    drawn = rng.poisson(means(curve, *truth, times))
    best = fit(counts(drawn, times), curve).iloc[0]

    def likelihood(values):
        with np.errstate(all="ignore"):
            return np.nan_to_num(poisson.logpmf(drawn, means(curve, *values, times)).sum(), nan=-1e9, neginf=-1e9)

    rival = minimize(lambda logs: -likelihood(np.exp(logs)), np.log(truth), method="Nelder-Mead")
    assert best["log_likelihood"] >= -rival.fun - 1e-4
    if best["status"] == "ok":
        assert best["log_likelihood"] == pytest.approx(likelihood([*best[PARAMETERS[:2]], shape_of(best)]), abs=1e-6)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("factor", [1e-4, 3600])
def test_the_unit_of_time_makes_no_difference(method, factor):
    hours, other = (
        fit(counts(TANDEM.counts, np.array(TANDEM_HOURS) * scale), method=method).set_index("curve")
        for scale in (1, factor)
    )
    other = other.loc[hours.index]
    assert list(other["status"]) == list(hours["status"])
    assert list(other["sse"]) == pytest.approx(list(hours["sse"]), rel=1e-4)
    ok = hours["status"] == "ok"
    assert list(other["detection_rate"][ok] * factor) == pytest.approx(list(hours["detection_rate"][ok]), rel=1e-3)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("values", [[5] * 12, [1, 2, 2, 4, 5, 7, 9, 12, 16, 22]])
def test_a_rate_that_does_not_fall_is_no_growth(method, values):
    fits = fit(counts(values), "exponential", method)
    assert fits["status"][0] == "no_growth"
    assert fits[PARAMETERS].isna().all(axis=None)
    assert "Laplace" in fits.attrs["cautions"][0]


def test_a_logistic_curve_with_no_learning_is_at_its_limit():
    fits = fit(counts([60, 20, 12, 9, 6, 5, 4, 3, 2, 2])).set_index("curve")
    assert list(fits.loc["logistic", ["status", "inflection"]]) == ["at_limit", 0]
    assert fits["initial_faults"]["logistic"] == pytest.approx(fits["initial_faults"]["exponential"], rel=1e-6)


def test_one_curves_failure_does_not_stop_the_others():
    statuses = fit(pd.DataFrame({"IF": [0, *NTDS]})).set_index("curve")["status"]
    assert (statuses["weibull"], statuses["exponential"]) == ("failed", "ok")


def test_the_held_out_error_is_that_of_a_fit_without_the_tail():
    a, b = fit(counts(TANDEM.counts[:16]), "exponential").iloc[0][PARAMETERS[:2]]
    errors = a * (1 - np.exp(-b * TANDEM.times[16:])) - TANDEM.cumulative[16:]
    assert fit(TANDEM, "exponential")["holdout_rmse"][0] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-5)


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_intervals_cover_the_truth_about_95_times_in_100(method):
    draws = np.random.default_rng(3).poisson(means("exponential", 400, 0.15, 0, range(1, 21)), (150, 20))
    fits = pd.concat(fit(counts(drawn), "exponential", method) for drawn in draws)
    for name, truth in (("initial_faults", 400), ("detection_rate", 0.15)):
        assert 0.9 <= ((fits[f"{name}_low"] < truth) & (truth < fits[f"{name}_high"])).mean() <= 0.99


def test_the_laplace_statistic_is_standard_normal_on_unequal_intervals():
    from releaseopt.fitting.trend import laplace

    times = np.arange(1.0, 9) ** 2
    draws = np.random.default_rng(4).poisson(2 * np.diff(times, prepend=0), (600, 8))
    values = [laplace(read_faults(counts(drawn, times))) for drawn in draws]
    assert (np.mean(values), np.std(values)) == pytest.approx((0, 1), abs=0.1)


def test_an_unknown_curve_or_method_is_refused():
    with pytest.raises(InputError, match="Did you mean gompertz"):
        fit(TANDEM, "gomperz")
    with pytest.raises(InputError, match="mle, lse"):
        fit(TANDEM, method="ols")
