import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

from oracle import judge
from releaseopt import solve
from releaseopt.model.parameters.schema import PARAMETERS
from releaseopt.solvers.reduced.price import _tree_function
from support import brute_force, cases, closed_forms, has_digits, merit, planned, random_case, solved


@settings(max_examples=150)
@given(cases)
def test_no_point_of_a_dense_grid_beats_reduced(case):
    plan, best = solved(case), brute_force(case)
    if plan.status == "infeasible":
        assert best == -np.inf
    elif plan.status == "unbounded":
        assert judge(case, plan) is None
    else:
        value, scale = merit(case, plan)
        assert value >= best - 1e-8 * scale
        decisions = (plan.release_time, plan.price, plan.warranty, plan.fix_probability)
        profit, cost, sales, unreliability = closed_forms(case, *decisions)
        assume(has_digits(case, plan))
        assert plan.profit == pytest.approx(profit, abs=1e-6 * (cost + plan.revenue))
        assert sales >= case.min_sales * (1 - 1e-7)
        assert unreliability <= case.max_unreliability * (1 + 1e-7)


@settings(max_examples=150)
@given(cases)
def test_ipopt_never_contradicts_reduced(case):
    exact, plan = solved(case), solve(case, "ipopt")
    assert plan.status == exact.status, plan.message
    if plan.status == "optimal":
        value, scale = merit(case, exact)
        assert merit(case, plan)[0] == pytest.approx(value, abs=1e-6 * scale)


def test_ipopt_rarely_fails_where_there_is_a_plan():
    statuses = {case: solve(case, "reduced").status for case in map(random_case, range(300))}
    assert list(statuses.values()).count("failed") <= 3
    solvable = [case for case, status in statuses.items() if status == "optimal"]
    assert len(solvable) > 200
    assert np.mean([solve(case).status == "optimal" for case in solvable]) >= 0.99


@pytest.mark.parametrize("solver", ["ipopt", "reduced"])
@given(case=cases, factor=st.floats(1.01, 3), target=st.sampled_from(["min_sales", "max_unreliability"]))
def test_tightening_a_target_never_raises_profit(solver, case, factor, target):
    value, scale = merit(case, planned(case, solver))
    tighter = case.replace(**{target: getattr(case, target) * factor ** (1 if target == "min_sales" else -1)})
    assert merit(case, planned(tighter, solver))[0] <= value + 1e-7 * scale


@pytest.mark.parametrize("solver", ["ipopt", "reduced"])
@given(case=cases, time=st.sampled_from([1 / 52, 168, 604_800]), money=st.sampled_from([1e-6, 100, 1e5]))
def test_a_change_of_units_changes_nothing(solver, case, time, money):
    factors = {"time": time, "1/time": 1 / time, "money": money, "1/money": 1 / money, "money/time": money / time}
    changes = {
        name: getattr(case, name) * factors[parameter.unit]
        for name, parameter in PARAMETERS.items()
        if parameter.unit in factors and isinstance(getattr(case, name), float)
    }
    # θ is demand at W = 1, so it carries a unit of time too.
    plan, other = (
        planned(case, solver),
        solve(case.replace(**changes, theta=case.market_size / time**case.warranty_elasticity), solver),
    )
    assert other.status == "optimal", other.message
    value, scale = merit(case, plan)
    assert merit(case, other)[0] / (time if case.objective == "time" else money) == pytest.approx(
        value, abs=1e-7 * scale
    )
    assert other.sales == pytest.approx(plan.sales, rel=1e-3)


@pytest.mark.parametrize("target", ["min_sales", "max_unreliability"])
@given(case=cases, squeeze=st.floats(1.05, 1.5))
# Optima on a corner, which a search reaches only nearly.
@example(case=random_case(501), squeeze=1.1)
@example(case=random_case(1448), squeeze=1.45)
@example(case=random_case(2020), squeeze=1.05)
def test_shadow_prices_agree_with_finite_differences(target, case, squeeze):
    loose = planned(case)
    level = loose.sales * squeeze if target == "min_sales" else loose.unreliability / squeeze
    assume(level > 1e-6)
    sign = 1 if case.objective == "profit" else -1
    plans = [planned(case.replace(**{target: level * step})) for step in (1 - 1e-5, 1, 1 + 1e-5)]
    assume(has_digits(case, plans[1]))
    below, _, above = (sign * merit(case, plan)[0] for plan in plans)
    slope, noise = (above - below) / (2e-5 * level), 1e-6 * merit(case, plans[1])[1] / level
    assert getattr(plans[1], f"{target}_shadow_price") == pytest.approx(slope, rel=1e-3, abs=noise)


def test_the_price_uses_lamberts_function():
    u = np.concatenate([[0], np.geomspace(1e-12, 0.367, 2000)])
    assert _tree_function(u) == pytest.approx(-lambertw(-u).real, rel=1e-11)
