"""Types of fault replace the case's curve in one place, and every cost, target and result follows."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from releaseopt import InputError, build_model, fault_types, load_case, solve, sweep
from support import ROOT, TANDEM

PHAM = load_case(ROOT / "tests" / "stored" / "release_aa433b1" / "fault_types.toml")
BY_SEVERITY = PHAM.extend(ROOT / "tests" / "stored" / "release_798f2ad" / "fault_types.py")
# Pham's (1996) table: the share of the faults, the new faults per fix, and the rate.
SHARES, NEW_FAULTS, RATES = np.array([[0.0173, 0.342, 0.6407], [0.5, 0.2, 0.05], [2.4275e-4, 2.9322e-4, 3.0495e-4]])


def intensity(time):
    return 428 * SHARES * RATES @ np.exp(-(1 - NEW_FAULTS) * RATES * time)


def test_a_reliability_target_reads_the_types():
    plan = solve(BY_SEVERITY.replace(R0=0.99, mission_time=10))
    time = brentq(lambda T: quad(intensity, T, T + 10)[0] + np.log(0.99), 1e3, 1e5)
    assert time == pytest.approx(19_046.45, abs=0.01)
    assert (plan.release_time, plan.failure_intensity) == pytest.approx((time, intensity(time)), rel=1e-7)


def test_rewritten_equations_get_a_caution_where_a_target_reads_the_old_curve():
    case = PHAM.extend(ROOT / "tests" / "stored" / "release_aa433b1" / "extensions" / "fault_types.py")
    assert "still follow the case's own curve" in solve(case.replace(R0=0.99, mission_time=10)).message
    assert solve(case).message == ""


@fault_types
def two_alike(m):
    m.easy_share = pyo.Param(initialize=0.3, mutable=True)
    return [{"initial_faults": share * m.initial_faults} for share in (m.easy_share, 1 - m.easy_share)]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"p": "free", "p_min": 0.9, "p_max": 0.99},
        {"rho": 0.002, "extra_testing": 3, "field_rate": 2, "C4": 1e6, "mission_time": 1, "F0": 3},
        {"periods": 3, "selling_time": 50},
        {"curve": "yamada_rayleigh", "total_effort": 4, "b": 0.1, "lambda0": 1, "X0": 0},
    ],
    ids=str,
)
def test_types_that_are_alike_are_the_case_itself(changes):
    case = TANDEM.replace(**changes)
    whole, split = (
        {name: value for name, value in solve(each).to_dict().items() if isinstance(value, float)}
        for each in (case, case.extend(two_alike))
    )
    assert split == pytest.approx(whole, rel=1e-6, abs=1e-6)


def test_each_type_may_have_its_own_curve_and_a_param_can_be_swept():
    @fault_types
    def easy_and_hard(m):
        m.hard = pyo.Param(initialize=20, mutable=True)
        return [{}, {"curve": "delayed_s", "initial_faults": m.hard, "detection_rate": 0.02, "warranty_fix_cost": 900}]

    table = sweep(load_case("okumoto_goel").extend(easy_and_hard), {"hard": [20, 60]}, jobs=1)
    T = np.linspace(0, 600, 600_001)
    for hard, cost in zip(table["hard"], table["total_cost"], strict=True):
        easy_left, hard_left = 100 * np.exp(-0.05 * T), hard * (1 + 0.02 * T) * np.exp(-0.02 * T)
        assert cost == pytest.approx((10 * (100 + hard) + 490 * easy_left + 890 * hard_left + 50 * T).min())


def test_an_extension_reads_the_types_and_a_clone_is_its_own():
    model = build_model(TANDEM.extend(two_alike)).clone()
    before = pyo.value(model.failures_by(10))
    model.initial_faults = 2 * TANDEM.initial_faults
    assert pyo.value(model.failures_by(10)) == pytest.approx(2 * before)


@pytest.mark.parametrize(
    ("types", "message"),
    [
        (lambda m: [], "a list of 1 to 100 dicts"),
        (lambda m: {"initial_faults": 3}, "a list of 1 to 100 dicts"),
        (lambda m: [{"detection_rat": 3}], "detection_rate"),
        (lambda m: [{"detection_rate": -3}], "detection_rate is -3"),
        (lambda m: [{"detection_rate": m.release_time}], "an expression of Params"),
        (lambda m: [{"curve": "log_poisson"}], "no total"),
        (lambda m: [{"curve": "weibull"}], "needs shape"),
        (lambda m: m.add_component("x", pyo.Var()), "x is no Param"),
    ],
)
def test_a_mistake_is_named(types, message):
    with pytest.raises(InputError, match=message):
        TANDEM.extend(fault_types(types))
