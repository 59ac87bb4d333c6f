from dataclasses import replace
from functools import cache

import pytest

from hostile import FRECHET_CORNER, LOGISTIC_CORNER, hostile_case
from oracle import best_plan, judge
from releaseopt import Plan, solve
from support import TANDEM, brute_force, random_case

CORNERS = pytest.mark.parametrize(
    ("changes", "cost", "warranty"),
    [(LOGISTIC_CORNER, 75_114_691, 18.77527), (FRECHET_CORNER, 50_820_889, 8.718844)],
    ids=["logistic", "frechet"],
)


@cache
def searched(seed):
    case = hostile_case(seed)
    return case, best_plan(case)


@CORNERS
@pytest.mark.parametrize("solver", ["reduced", "ipopt"])
def test_the_cheapest_plan_can_be_no_testing_and_the_warranty_that_just_meets_sales(solver, changes, cost, warranty):
    plan = solve(TANDEM.replace(**changes), solver)
    assert plan.status == "optimal", plan.message
    assert plan.total_cost == pytest.approx(cost, rel=1e-7)
    assert plan.release_time == pytest.approx(0, abs=1e-4)
    assert plan.warranty == pytest.approx(warranty, rel=1e-6)


@pytest.mark.parametrize(("solver", "count"), [("reduced", 60), ("ipopt", 22)])
def test_no_verdict_on_a_hostile_case_is_wrong(solver, count):
    faults, optimal = {}, 0
    for seed in range(count):
        case, best = searched(seed)
        plan = solve(case, solver)
        optimal += plan.status == "optimal"
        is_beyond_precision = plan.message.startswith("The best plan lies at a λ too near zero")
        if plan.status == "failed" and not is_beyond_precision:
            faults[seed] = plan.message
        elif fault := judge(case, plan, best):
            faults[seed] = fault
    assert faults == {}
    assert optimal > 0.7 * count


@CORNERS
def test_the_oracle_finds_the_corners(changes, cost, warranty):
    best = best_plan(TANDEM.replace(**changes))
    assert (-best.merit, best.release_time, best.warranty) == pytest.approx((cost, 0, warranty), rel=1e-6)


@pytest.mark.parametrize("draw", [random_case, hostile_case])
def test_no_point_of_a_plain_grid_beats_the_oracle(draw):
    for seed in range(20):
        case = draw(seed)
        grid = brute_force(case, points=40_000)
        assert best_plan(case).merit >= grid - 1e-9 * abs(grid), seed


def test_the_judge_names_each_kind_of_wrong_verdict():
    right = solve(TANDEM, "reduced")
    wrong = {
        "beaten": solve(TANDEM.replace(T=21.3), "reduced"),
        "breaks a limit": solve(TANDEM.replace(W=53), "reduced"),
        "misses a target": solve(TANDEM.replace(T=20, lambda0=1), "reduced"),
        "misreports": replace(right, profit=right.profit * 1.00001),
        "false bound": replace(right, bound=right.profit * 0.99999),
        "false infeasible": Plan(status="infeasible", message="", solver="reduced"),
        "false unbounded": Plan(status="unbounded", message="", solver="reduced"),
    }
    assert [judge(TANDEM, plan).split(":")[0] for plan in wrong.values()] == list(wrong)
    assert judge(TANDEM, replace(right, bound=right.profit)) is None


@pytest.mark.parametrize(
    ("changes", "status"),
    [({"T_max": 18}, "infeasible"), ({"S2": 0}, "unbounded"), ({"X0": 0, "C2": 1e9, "T": 22}, "unbounded")],
)
def test_the_judge_accepts_a_true_verdict_without_a_plan(changes, status):
    assert judge(TANDEM.replace(**changes), Plan(status=status, message="", solver="reduced")) is None
