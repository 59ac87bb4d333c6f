import re
import subprocess
from pathlib import Path

import pytest

from releaseopt import solve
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
