"""Published results, and optima found by other searches."""

import pandas as pd
import pytest
from pytest import approx

from releaseopt import load_case, run_batch, solve
from support import REFERENCE, ROOT, TANDEM

NO_TARGETS = {"lambda0": 1, "X0": 0}


@pytest.mark.parametrize(
    ("name", "changes", "time", "cost"),
    [
        ("okumoto_goel", {}, 77.83641, 5891.8203),
        ("okumoto_goel", {"R0": 0.95, "mission_time": 10}, 132.85227, 7706.4905),
        ("zhang_pham", {}, 21.66465, 3600.4491),
        ("zhang_pham", {"C4": 10000}, 26.89140, 3723.9367),
        ("jiang", {}, 27.63957, 16_053_478),
        ("jiang", {"extra_testing": "free"}, 17.38821, 9_954_626),
    ],
)
def test_a_published_case(name, changes, time, cost):
    plan = solve(load_case(name).replace(**changes))
    assert (plan.status, plan.message) == ("optimal", "")
    assert (plan.release_time, plan.total_cost) == (approx(time, abs=1e-5), approx(cost, rel=6e-8))
    assert (plan.price, plan.sales, plan.revenue, plan.profit, plan.warranty) == (None,) * 5
    if "extra_testing" in changes:
        assert plan.extra_testing == approx(110.366, abs=1e-3)


@pytest.mark.parametrize("solver", ["ipopt", "uno", "slsqp", "scip"])
def test_no_solver_falls_into_zhang_and_phams_local_minimum(solver):
    case = load_case("zhang_pham")
    trapped = solve(case.replace(T_max=1))
    assert (trapped.release_time, trapped.total_cost) == (0, approx(4107.73, abs=0.005))
    assert solve(case, solver).total_cost == approx(3600.4491, rel=1e-6)


def test_phams_three_types_of_fault():
    plan = solve(load_case(ROOT / "examples" / "fault_types.toml"))
    assert (plan.release_time, plan.total_cost) == (approx(3366.723, abs=1e-3), approx(82_281.26, abs=0.005))
    assert plan.total_failures == approx(428 * (0.0173 / 0.5 + 0.342 / 0.8 + 0.6407 / 0.95))


@pytest.mark.parametrize(
    ("changes", "time", "price", "profit"),
    [
        ({"rho": 0.002} | NO_TARGETS, 20.8391, 1670.318, 126_590_362.84),
        ({"R0": 0.5, "mission_time": 1}, 24.4511, 1668.685, 113_731_051.31),
        ({"F0": 0.8}, 24.0227, 1668.839, 120_875_803.80),
        ({"C4": 2e7, "mission_time": 1}, 21.9475, 1669.745, 119_046_556.64),
        ({"max_cost": 5e6}, 20.9013, 1670.900, 132_172_150.23),
        ({"field_rate": 0.25}, 21.1921, 1669.716, 132_291_687.26),
        ({"C5": 1e6, "due_time": 20} | NO_TARGETS, 20, 1670.908, 131_601_653.59),
    ],
)
def test_tandem_with_a_policy(changes, time, price, profit):
    plan = solve(TANDEM.replace(**changes))
    assert (plan.release_time, plan.price) == (approx(time, abs=1e-4), approx(price, abs=1e-3))
    assert plan.profit == approx(profit, rel=1e-9)


def test_a_sample_of_the_reference_scenarios():
    scenarios, optima = (pd.read_csv(REFERENCE / f"policy_{name}.csv")[::50] for name in ("scenarios", "optima"))
    results = run_batch(scenarios, jobs=1)
    assert list(results["status"]) == list(optima["status"])
    assert list(results["profit"]) == approx(list(optima["profit"]), rel=1e-6, nan_ok=True)
