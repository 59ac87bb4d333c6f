import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from releaseopt import build_model, solve
from releaseopt.solvers.backends.without_tanh import tanh_by_exp
from releaseopt.solvers.export import export_model
from support import POUNCE, SURVIVAL, TANDEM, run


def test_another_solver_finds_the_optimum_from_the_nl_file():
    assert run("export", "--out", "model.nl").returncode == 0
    subprocess.run([POUNCE, "model.nl", "-AMPL"], check=True, capture_output=True)
    names = Path("model.col").read_text().split()
    values = Path("model.sol").read_text().split("objno")[0].split()[-len(names) :]
    found = dict(zip(names, map(float, values), strict=True))
    assert (found["release_time"], found["price"]) == pytest.approx((21.20193, 1670.149), rel=1e-5)


@pytest.mark.parametrize("curve", SURVIVAL)
@pytest.mark.parametrize(("suffix", "phrase"), [(".gms", "maximizing"), (".bar", "maximize"), (".nl", "O0 1")])
def test_every_curve_is_written_in_every_format(curve, suffix, phrase, caplog):
    case = TANDEM.replace(curve=curve, c=2)
    assert solve(case, "reduced").status == "optimal"
    export_model(case, Path(f"model{suffix}"))
    text = Path(f"model{suffix}").read_text()
    assert phrase in text
    assert "sales_equation" in text
    assert not re.search(r"\bnan\b|np\.float", text)
    assert not caplog.records


def test_named_expressions_are_written_out_unless_the_user_asks_for_them():
    model = build_model(TANDEM)
    model.write("ours.nl")
    model.write("theirs.nl", io_options={"export_defined_variables": True})
    defined = [bool(re.search(r"^V\d", Path(name).read_text(), re.M)) for name in ("ours.nl", "theirs.nl")]
    assert defined == [False, True]


@pytest.mark.parametrize("suffix", [".nl", ".bar"])
def test_a_file_for_a_global_solver_has_no_tanh(suffix):
    case = TANDEM.replace(curve="gumbel", c=2, max_failure_intensity=0.5)
    export_model(case, gams := Path("model.gms"))
    export_model(case, path := Path(f"model{suffix}"))
    assert "tanh" in gams.read_text()
    assert "tanh" not in path.read_text()


def test_tanh_keeps_its_digits_when_it_is_restated():
    sizes = np.append(np.geomspace(1e-200, 1e12, 500), np.geomspace(1e-5, 30, 2000))
    points = np.concatenate([[0], sizes, -sizes])
    assert [tanh_by_exp(x) for x in points.tolist()] == pytest.approx(np.tanh(points), rel=1e-11, abs=0)
