"""Cases with no plan, and the traps on the way to one."""

import pytest

from releaseopt import InputError, solve
from support import EVERY_SOLVER, TANDEM, brute_force, solver_keywords

NO_PLAN = {
    "too early": (
        {"T_max": 18},
        "infeasible",
        ["λ₀ = 0.05 is first met at week 20.72", "release_time_max is 18", "0.08852"],
    ),
    "fixed too early": ({"T": 18}, "infeasible", ["release_time is 18"]),
    "too few sales": ({"X0": 1e6, "T_max": 25}, "infeasible", ["X₀ = 1e+06 cannot be met", "Lower min_sales"]),
    "too dear": ({"P": 3000, "T_max": 25}, "infeasible", ["price = 3000", "lower price to"]),
    "past the zero of λ": ({"T_min": 30}, "infeasible", ["zero at week 27.92", "remaining"]),
    "reliability is free": ({"S2": 0}, "unbounded", ["without limit", "reliability_cost"]),
    "demand outruns cost": ({"m": 0.05}, "unbounded", ["without limit"]),
    "a bound past the zero": ({"S2": 0, "T_max": 40}, "unbounded", ["still above zero"]),
    "the price runs off": ({"X0": 0, "C2": 1e12}, "unbounded", ["price runs off", "min_sales"]),
}


@pytest.mark.parametrize("solver", EVERY_SOLVER)
@pytest.mark.parametrize(("changes", "status", "phrases"), NO_PLAN.values(), ids=NO_PLAN)
def test_no_plan_says_why_and_carries_no_numbers(solver, changes, status, phrases):
    plan = solve(TANDEM.replace(**changes), **solver_keywords(solver))
    assert plan.status == status
    assert [phrase for phrase in phrases if phrase not in plan.message] == []
    assert [name for name, value in plan.to_dict().items() if value is not None] == [
        "status",
        "message",
        "solver",
        "cautions",
        *(["evidence"] if status == "infeasible" else []),
    ]


def test_the_remedies_that_are_offered_work():
    assert [solve(TANDEM.replace(T_max=time)).status for time in (20.7247, 20.7246)] == ["optimal", "infeasible"]
    dear = TANDEM.replace(P=3000, T_max=25)
    price = float(solve(dear).message.split("lower price to ")[1].split(",")[0].rstrip("."))
    assert solve(dear.replace(P=price)).status == "optimal"
    assert solve(dear.replace(P=price + 0.01)).status == "infeasible"


NEAR_TRAPS = {
    "just before the zero of λ": {"S2": 0, "T_max": 27.92},
    "a tiny target": {"lambda0": 1e-5},
    "perfect debugging": {"p": 1, "epsilon": 0, "testing_cost_form": "flat"},
    "no derivative at zero": {"curve": "weibull", "c": 0.5, "lambda0": 1, "C3": 1e9},
    "claims in step with sales": {"delta": 1},
    "no claims": {"delta": 0, "C2": 0, "C2_prime": 0},
    "a capped price at a loss": {"X0": 0, "C2": 1e12, "P_max": 5000},
    "testing outgrows demand": {"curve": "pareto", "c": 2, "S2": 0, "unreliability_measure": "remaining"},
    "nothing free": {"T": 22, "P": 1500},
}


@pytest.mark.parametrize("solver", ["ipopt", "reduced"])
@pytest.mark.parametrize("changes", NEAR_TRAPS.values(), ids=NEAR_TRAPS)
def test_a_case_beside_a_trap_has_its_best_plan(solver, changes):
    case = TANDEM.replace(**changes)
    plan = solve(case, solver)
    assert plan.status == "optimal", plan.message
    assert 0 < plan.unreliability <= case.max_unreliability * (1 + 1e-7)
    assert plan.profit >= brute_force(case) - 1e-7 * abs(plan.profit)


SALES = {
    "claims drive the price to its cap": ({"X0": 0, "C2": 1e12, "P_max": 50_000}, True),
    "a fixed price that nobody pays": ({"X0": 0, "P": 50_000}, True),
    "a market counted in millions": ({"X0": 0, "theta": 0.1, "C2": 0, "C2_prime": 0}, False),
    "a few buyers in a vast market": ({"X0": 0, "P": 30_000, "theta": 1e9}, False),
    "an ordinary plan": ({}, False),
}


@pytest.mark.parametrize("solver", ["ipopt", "reduced"])
@pytest.mark.parametrize(("changes", "noted"), SALES.values(), ids=SALES)
def test_only_a_plan_that_sells_next_to_nothing_says_so(solver, changes, noted):
    plan = solve(TANDEM.replace(**changes), solver)
    assert plan.status == "optimal", plan.message
    assert "sells next to nothing" in plan.message if noted else plan.message == ""


def test_perfect_debugging_points_to_the_flat_cost():
    with pytest.raises(InputError, match=r"divides by zero.*flat"):
        TANDEM.replace(p=1, epsilon=0)


def test_the_papers_unreliability_reaches_zero_at_week_27_9234():
    statuses = [solve(TANDEM.replace(T=time)).status for time in (27.9233, 27.9235)]
    assert statuses == ["optimal", "infeasible"]


def test_a_target_that_binds_near_the_zero_of_unreliability_has_its_price():
    plan = solve(TANDEM.replace(P=2500, X0=200_000), "reduced")
    # The cost is S₂λ^(−m), and λ ∝ X₀^(−1/γ₁).
    assert plan.min_sales_shadow_price == pytest.approx(-2 / 0.07 * plan.development_cost / 200_000, rel=1e-2)
