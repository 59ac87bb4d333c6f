"""What must hold for any case."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from policy_oracle import fault_in, random_policy
from pytest import approx

from releaseopt import solve
from support import cases, has_digits, merit, planned, solved

NEUTRAL = {
    "field_rate": 1, "discount_rate": 0, "testing_cost_exponent": 1, "failure_loss": 0, "late_cost_rate": 0,
    "unit_cost": 0, "min_reliability": 0, "extra_testing": 0,
}  # fmt: skip
TIMES = (
    *("release_time", "release_time_min", "release_time_max", "warranty", "warranty_min", "warranty_max"),
    *("due_time", "mission_time", "extra_testing"),
)
policies = st.integers(0, 2**32 - 1).map(random_policy)


def assert_as_good(case, plan, other, unit=1):
    value, size = merit(case, plan)
    assert merit(case, other)[0] / unit == approx(value, abs=1e-6 * size)


@settings(max_examples=8)
@given(cases, st.sets(st.sampled_from(list(NEUTRAL)), min_size=2))
def test_a_term_at_its_neutral_value_changes_nothing(case, names):
    plan = planned(case)
    assume(has_digits(case, plan))
    assert_as_good(case, plan, solve(case.replace(**{name: NEUTRAL[name] for name in names})))


@settings(max_examples=8)
@given(cases, st.sampled_from(["min_reliability", "max_failure_intensity", "max_cost"]), st.floats(0.6, 1.3))
def test_a_new_target_never_raises_profit(case, target, room):
    case = case.replace(objective="profit", mission_time=0.01 / case.detection_rate)
    free = planned(case, "ipopt")
    assume(0 < free.reliability < 1)
    value = {
        "min_reliability": free.reliability**room,
        "max_failure_intensity": free.failure_intensity * room,
        "max_cost": free.total_cost * room,
    }[target]
    held = solve(case.replace(**{target: value}))
    if room >= 1:
        assert_as_good(case, free, held)
    else:
        assert held.status == "infeasible" or held.profit <= free.profit + 1e-7 * merit(case, free)[1]


@settings(max_examples=6)
@given(policies, st.sampled_from([1 / 52, 168, 604_800]))
def test_a_change_of_time_unit_changes_nothing(case, unit):
    powers = dict.fromkeys(TIMES, 1) | dict.fromkeys(("detection_rate", "discount_rate", "max_failure_intensity"), -1)
    powers["testing_cost_rate"] = -(case.testing_cost_exponent or 1)
    powers["late_cost_rate"] = -(case.late_cost_exponent or 1)
    powers["market_size"] = -(case.warranty_elasticity or 0)
    numbers = {name: value for name in powers if isinstance(value := getattr(case, name), int | float)}
    plan = solved(case, "ipopt")
    other = solve(case.replace(**{name: value * unit ** powers[name] for name, value in numbers.items()}))
    assert other.status == plan.status
    if plan.status == "optimal":
        assert_as_good(case, plan, other, unit if case.objective == "time" else 1)


@pytest.mark.parametrize("seed", [1, 2, 3, 19, 27])
def test_a_blind_search_agrees_on_a_mix_of_terms(seed):
    plan = solve(case := random_policy(seed))
    assert plan.status != "failed"
    assert fault_in(case, plan) is None
