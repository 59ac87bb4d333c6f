"""The targets on reliability, failure intensity and cost, and the verdicts and cautions of the policies."""

import re

import pytest
from policy_oracle import at_plan, random_policy
from pytest import approx

from releaseopt import load_case, solve
from support import TANDEM

BASIC, MISSION = load_case("okumoto_goel"), TANDEM.replace(mission_time=1)
S_SHAPED = BASIC.replace(curve="delayed_s", F0=0.5)


@pytest.mark.parametrize(
    ("case", "target", "tight", "loose"),
    [
        (MISSION, "min_reliability", 0.5, 0.1),
        (TANDEM, "max_failure_intensity", 0.8, 5),
        (TANDEM, "max_cost", 5e6, 1e8),
        (BASIC.replace(mission_time=10), "min_reliability", 0.95, 0.1),
        (BASIC, "max_failure_intensity", 0.01, 1),
        (BASIC.replace(objective="time"), "max_failure_intensity", 0.01, 10),
        (BASIC.replace(objective="time"), "max_cost", 7000, 1e6),
    ],
)
def test_a_shadow_price_is_the_slope_of_the_objective(case, target, tight, loose):
    values = (tight, tight * 0.9999, tight * 1.0001, loose)
    plan, below, above, slack = (solve(case.replace(**{target: value})) for value in values)
    goal = {"profit": "profit", "cost": "total_cost", "time": "release_time"}[case.objective]
    slope = (getattr(above, goal) - getattr(below, goal)) / (2e-4 * tight)
    assert getattr(plan, f"{target}_shadow_price") == approx(slope, rel=1e-4)
    assert target in plan.details.binds
    assert target not in slack.details.binds
    assert getattr(slack, f"{target}_shadow_price") == 0


@pytest.mark.parametrize(
    ("case", "names"),
    [
        (BASIC.replace(max_cost=5000), ["max_cost"]),
        (BASIC.replace(F0=0.01, T_max=50), ["max_failure_intensity"]),
        (BASIC.replace(R0=0.95, mission_time=10, max_cost=7000), ["min_reliability", "max_cost"]),
        (MISSION.replace(R0=0.9), ["min_reliability"]),
        (TANDEM.replace(F0=0.8, max_cost=5e6), ["max_failure_intensity", "max_cost"]),
    ],
)
def test_an_infeasible_case_names_values_that_work_as_printed(case, names):
    plan = solve(case)
    assert plan.status == "infeasible"
    for name in names:
        assert f"{name} = " in plan.message
        offered = re.search(rf"(?:nearest reaches|{name} to) ([\d,.e+-]*\d)", plan.message)[1]
        assert solve(case.replace(**{name: float(offered.replace(",", ""))})).status == "optimal", plan.message


@pytest.mark.parametrize(
    ("case", "is_early"),
    [
        (S_SHAPED.replace(C3=5000), True),
        (S_SHAPED.replace(C3=5000, T_min=20), False),
        (S_SHAPED, False),
        (S_SHAPED.replace(T=19.9, F0=2), True),  # the peak is at 1/b = 20
        (S_SHAPED.replace(T=20.1, F0=2), False),
        (S_SHAPED.replace(curve="frechet", c=5, C3=5000), True),
        (S_SHAPED.replace(curve="exponential", C3=5000, F0=10), False),
        (S_SHAPED.replace(curve="weibull", c=0.5, T=0.01, F0=1e3), False),
    ],
)
def test_a_plan_before_the_peak_of_the_intensity_says_so(case, is_early):
    plan = solve(case)
    assert plan.status == "optimal"
    assert ("before the failure intensity peaks" in plan.message) == is_early


@pytest.mark.parametrize("changes", [{}, {"C5": 1}, {"C5": 1, "late_cost_exponent": 2, "curve": "pareto", "c": 1}])
def test_with_discounting_it_can_be_best_never_to_release(changes):
    case = BASIC.replace(rho=0.2, C3=1, **changes)
    plan = solve(case)
    assert plan.status == "unbounded"
    assert "for ever" in plan.message
    assert solve(case.replace(T_max=30)).release_time == approx(30)


@pytest.mark.parametrize("seed", [74, 123])
def test_the_rounding_of_a_present_value_makes_no_peak_on_a_plateau(seed):
    assert solve(random_policy(seed)).status == "unbounded"


def test_a_late_release_that_beats_none_is_still_a_plan():
    # On this curve the best time does not depend on the discount rate, and here ρT is 9.3.
    assert solve(BASIC.replace(rho=0.12)).release_time == approx(77.83641, abs=1e-2)


@pytest.mark.parametrize("base", [BASIC, TANDEM])
@pytest.mark.parametrize("due", [5, 500])
def test_lateness_is_exact_when_the_objective_ignores_cost(base, due):
    case = base.replace(objective="time", F0=1, C5=100, due_time=due, late_cost_exponent=1.5)
    plan = solve(case)
    assert plan.late_cost == approx(at_plan(case, plan).late_cost, rel=1e-7, abs=1e-6)
