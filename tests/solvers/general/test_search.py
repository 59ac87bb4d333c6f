"""The general search, against the reference optima, the hand-derived search and brute force."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hostile import hostile_case
from releaseopt import load_case, run_batch, solve
from support import REFERENCE, ROOT, TANDEM, cases, closed_forms, has_digits, merit

LOOSE = TANDEM.replace(lambda0=1, X0=0)
OUTAGE = TANDEM.extend(ROOT / "examples" / "outage.py")


def nothing(m):
    pass


def best_on_a_grid(case, extra, allowed=lambda T: True):
    """The best T and profit at the case's fixed price, with `extra` added to profit."""
    T = np.linspace(0, 27, 2_000_001)
    profit, _, _, lam = closed_forms(case, T, case.price, case.warranty, case.fix_probability)
    profit = np.where((lam > 0) & allowed(T), profit + extra(T), -np.inf)
    return T[profit.argmax()], profit.max()


def test_the_304_scenarios():
    optima = pd.read_csv(REFERENCE / "optima.csv")
    results = run_batch(REFERENCE / "scenarios.csv", TANDEM.extend(nothing), jobs=1)
    assert set(results["status"]) == {"optimal"}
    assert (
        (results["profit"] - optima["profit"]).abs() <= 1e-6 * optima[["profit", "revenue"]].abs().max(axis=1)
    ).all()


@settings(max_examples=30)
@given(cases | st.integers(0, 10**6).map(hostile_case))
def test_it_agrees_with_reduced(case):
    by_hand, general = solve(case, "reduced"), solve(case.extend(nothing))
    if by_hand.status == "optimal" and has_digits(case, by_hand):
        assert general.status == "optimal", general.message
        value, scale = merit(case, by_hand)
        assert merit(case, general)[0] == pytest.approx(value, abs=1e-6 * scale)
    elif by_hand.status in ("infeasible", "unbounded"):
        assert general.status == by_hand.status, general.message


def test_the_worked_example():
    plan = solve(OUTAGE)
    assert (plan.release_time, plan.price, plan.support_staff) == pytest.approx((21.39566, 1670.701, 25.491), rel=3e-6)
    assert plan.profit == pytest.approx(135_672_846.97, abs=0.02)
    assert "scan" in plan.evidence


def test_a_conflict_is_named_with_what_would_work():
    plan = solve(OUTAGE.replace(outage_cost_rate=2e6))
    assert (plan.status, plan.support_staff) == ("infeasible", None)
    assert "a search of all the decisions" in plan.evidence
    assert "not a proof" in plan.evidence
    assert "min_sales" in plan.message
    least = float(plan.message.split("budget to ")[1].rstrip(".").replace(",", ""))

    def with_budget(amount):
        case = OUTAGE.replace(outage_cost_rate=2e6)
        return solve(case.extend(lambda m: m.budget.set_value(m.total_cost <= amount))).status

    assert (with_budget(least + 10), with_budget(least - 10)) == ("optimal", "infeasible")


@pytest.mark.parametrize(("centre", "width"), [(3.3, 0.02), (12.71, 0.01), (23.3, 0.01), (24.5, 0.3)])
def test_a_narrow_peak_in_time(centre, width):
    def trade_show(m):
        m.costs.append(-6e7 * pyo.exp(-(((m.release_time - centre) / width) ** 2)))

    case = LOOSE.replace(P=1670)
    time, profit = best_on_a_grid(case, lambda T: 6e7 * np.exp(-(((T - centre) / width) ** 2)))
    plan = solve(case.extend(trade_show))
    assert time == pytest.approx(centre, abs=width)
    assert plan.profit == pytest.approx(profit, rel=1e-6)


@pytest.mark.parametrize(("name", "centre"), [("release_time", 22.2), ("price", 1234), ("unreliability", 0.0377)])
def test_a_peak_far_narrower_than_the_scan(name, centre):
    def plan_with(width):
        def prize(m):
            m.costs.append(-5e7 / (1 + ((m.component(name) / centre - 1) / width) ** 2))

        return solve(TANDEM.extend(prize))

    assert getattr(plan_with(1e-4), name) == pytest.approx(centre, rel=1e-7)
    # IPOPT may be unable to stand on a needle, but the search sees it, so no lower peak is called optimal.
    assert getattr(plan_with(1e-7), name) in (None, pytest.approx(centre, rel=1e-7))


@pytest.mark.parametrize("windows", [(2, 2.1, 24, 24.01), (5, 19, 22, 30), (10, 10.001, 26.5, 27)])
def test_separate_feasible_ranges(windows):
    def only_then(m):
        m.window = pyo.Constraint(expr=pyo.prod(m.release_time - end for end in windows) <= 0)

    case = LOOSE.replace(P=1670)
    time, _ = best_on_a_grid(case, np.zeros_like, lambda T: np.prod([T - end for end in windows], axis=0) <= 0)
    assert solve(case.extend(only_then)).release_time == pytest.approx(time, abs=2e-5)


def test_the_best_of_several_peaks_in_a_new_variable():
    def rugged(m):
        m.x = pyo.Var(bounds=(0, 30), initialize=1)
        m.costs.append(1e6 * (pyo.cos(m.x) + 0.01 * (m.x - 21) ** 2))

    x = np.linspace(0, 30, 3_000_001)
    assert solve(TANDEM.extend(rugged)).x == pytest.approx(x[(np.cos(x) + 0.01 * (x - 21) ** 2).argmin()], abs=1e-4)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_variable_needs_no_scaling(unit):
    def advertising(m):
        m.spend = pyo.Var(bounds=(0, None), initialize=1e5 * unit)
        m.costs.append(m.spend / unit)
        m.demand_factors.append((1 + m.spend / unit / 1e6) ** 0.05)

    assert solve(TANDEM.extend(advertising)).profit == pytest.approx(140_329_412.09, abs=1)


@pytest.mark.parametrize("gain", [lambda x: x, lambda x: 1e6 * pyo.log(1 + x), lambda x: -1e6 / (1 + x)])
def test_a_plan_that_runs_off_is_never_optimal(gain):
    def free_lunch(m):
        m.lunch = pyo.Var(bounds=(0, None), initialize=1)
        m.costs.append(-gain(m.lunch))

    plan = solve(TANDEM.extend(free_lunch))
    assert plan.status == "unbounded"
    assert "lunch" in plan.message


def test_shadow_prices_are_slopes():
    def profit(budget=1.2e7, **changes):
        return solve(OUTAGE.replace(**changes).extend(lambda m: m.budget.set_value(m.total_cost <= budget))).profit

    plan = solve(OUTAGE.replace(X0=95_000))
    slope = (profit(1.2e7 + 100, X0=95_000) - profit(1.2e7 - 100, X0=95_000)) / 200
    assert plan.budget_shadow_price == pytest.approx(slope, rel=1e-4)
    assert plan.min_sales_shadow_price == pytest.approx((profit(X0=95_010) - profit(X0=94_990)) / 20, rel=1e-4)


def test_indexed_parts_go_to_the_schedule_and_a_read_value_reshapes_the_model():
    def teams(m):
        m.teams = pyo.Param(initialize=3, mutable=True, within=pyo.PositiveIntegers)
        m.x = pyo.Var(range(m.teams.value), bounds=(-5, 50))
        m.costs.append(sum(1e5 * (m.x[i] - i) ** 2 for i in m.x))
        m.cap = pyo.Constraint(list(m.x), rule=lambda m, i: m.x[i] <= 1.5)

    for count in (3, 12):
        schedule, wanted = solve(TANDEM.extend(teams).replace(teams=count)).schedule, np.arange(count)
        assert list(schedule["x"]) == pytest.approx(np.minimum(wanted, 1.5), abs=1e-4)
        assert list(schedule["cap_shadow_price"]) == pytest.approx(2e5 * np.maximum(wanted - 1.5, 0), rel=1e-4)


def by_its_formula(m):
    m.testing_cost.expr = 5e3 * m.release_time**2


def by_its_name(m):
    m.testing_cost = pyo.Expression(expr=5e3 * m.release_time**2)


def in_the_list(m):
    m.costs.remove(m.testing_cost)
    m.costs.append(5e3 * m.release_time**2)


def in_a_new_list(m):
    m.costs = [cost for cost in m.costs if cost is not m.testing_cost] + [5e3 * m.release_time**2]


@pytest.mark.parametrize("extension", [by_its_formula, by_its_name, in_the_list, in_a_new_list])
def test_a_cost_can_be_replaced(extension):
    case = LOOSE.replace(P=1670)
    _, profit = best_on_a_grid(case.replace(C3=0), lambda T: -5e3 * T**2)
    assert solve(case.extend(extension)).profit == pytest.approx(profit, rel=1e-9)


def test_a_feasible_plan_is_not_lost_where_a_target_has_no_slope():
    case = load_case("okumoto_goel").replace(curve="weibull", c=0.5, C2=10, F0=1e49)
    assert solve(case).total_cost == pytest.approx(1000)


@pytest.mark.parametrize("seed", range(3))
def test_ordered_launches_with_seasonal_costs(seed):
    random, case = np.random.default_rng(seed), load_case("okumoto_goel")
    phases, sizes, season = random.uniform(0, 6, 3), random.uniform(300, 1800, 3), 5.0 * random.integers(4, 11)

    def cost(launch, time, cos):
        return sizes[launch] * (1 + cos(2 * np.pi * time / season + phases[launch])) + 4 * time

    def launches(m):
        m.t = pyo.Var(range(3), bounds=(0, 1e7))
        m.apart = pyo.Constraint(
            range(3), rule=lambda m, i: m.t[i] >= (m.t[i - 1] if i else m.release_time) + season / 5
        )
        m.costs.append(sum(cost(i, m.t[i], pyo.cos) for i in m.t))

    # Dynamic programming over a grid of times.
    times, gap = np.arange(0, 400, 1e-3), round(season / 5 / 1e-3)
    least = 1000 + 49_000 * np.exp(-0.05 * times) + 50 * times
    for launch in range(3):
        least = np.r_[np.full(gap, np.inf), np.minimum.accumulate(least)[:-gap]] + cost(launch, times, np.cos)
    assert solve(case.extend(launches)).total_cost == pytest.approx(least.min(), rel=1e-6)
