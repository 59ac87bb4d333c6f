"""The market over its life cycle: reference values, known results, and its terms together with the others."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from market_oracle import market
from pytest import approx

from releaseopt import InputError, load_case, run_batch, solve
from support import REFERENCE, TANDEM

LIFE = load_case("life_cycle")
FEW = LIFE.replace(periods=4)
DIFFUSION = {"selling_time": 156, "market_potential": 150000, "word_of_mouth": 8}
PROMOTION = {"promotion": "free", "promotion_scale": 1e6, "promotion_elasticity": 0.05}
RIVAL = {"rival_strength": 1, "rival_price": 1200, "switching_sensitivity": 0.002, "rival_entry": 100, "rival_ramp": 8}


def checked(case, factor=1):
    """The plan, once its schedule is known to follow from the equations and to add up to it."""
    plan = solve(case)
    assert plan.status == "optimal", plan.message
    rows = plan.schedule
    expected = market(case, plan.release_time, rows["price"], rows["promotion"], plan.warranty, factor)
    assert rows["period"].tolist() == list(range(1, int(case.periods or 1) + 1))
    for name in ("start", "end", "sales", "revenue", "rival_share"):
        assert rows[name].to_numpy() == approx(getattr(expected, name), rel=1e-6, abs=1e-9), name
    assert (plan.price, plan.sales, plan.revenue) == approx((rows["price"][0], *rows[["sales", "revenue"]].sum()))
    assert (plan.promotion or 0) == approx(rows["promotion"].sum())
    for name in ("promotion_cost", "selling_cost"):
        assert (getattr(plan, name) or 0) == approx(getattr(expected, name))
    costs = [value for name, value in plan.to_dict().items() if name.endswith("_cost") and name != "total_cost"]
    assert plan.profit == approx(plan.revenue - sum(costs))
    return plan


@pytest.mark.parametrize(
    ("case", "release_time", "prices", "profit"),
    [
        (TANDEM.replace(**PROMOTION), 21.4131, [1669.863], 140_329_412.09),
        (TANDEM.replace(market_end=260, lambda0=1, X0=0), 20.3815, [1670.818], 121_269_115.39),
        (
            TANDEM.replace(periods=8, **DIFFUSION),
            21.9453, [1515, 2087, 2399, 2556, 2595, 2524, 2330, 1960], 263_129_991.29,
        ),
        (
            TANDEM.replace(periods=8, market_end=260, **RIVAL),
            20.7247, [1666, 1539, 1008, 822, 815, 815, 815, 815], 81_599_126.54,
        ),
        (LIFE, 20.7247, [1097, 1585, 1656], 99_413_874.67),
        (LIFE.replace(periods=52), 20.7247, [], 99_549_447.28),
        (LIFE.replace(periods=520), 20.7247, [], 99_557_698.96),
    ],
)  # fmt: skip
def test_the_reference_values(case, release_time, prices, profit):
    plan = checked(case)
    assert plan.release_time == approx(release_time, abs=1e-4)
    assert plan.schedule["price"][: len(prices)].tolist() == approx(prices, abs=0.5 if len(prices) > 1 else 1e-3)
    assert plan.profit == approx(profit, rel=1e-9)


@pytest.mark.parametrize(("solver", "rows"), [("ipopt", range(0, 80, 16)), ("uno", [9, 26])])
def test_a_sample_of_the_reference_scenarios(solver, rows):
    optima = pd.read_csv(REFERENCE / "market_optima.csv").iloc[rows]
    results = run_batch(pd.read_csv(REFERENCE / "market_scenarios.csv").iloc[rows], solver=solver, jobs=1)
    assert results["status"].tolist() == optima["status"].tolist()
    assert not ((results["profit"] - optima["profit"]).abs() > 1e-6 * optima["revenue"]).any()


def test_periods_alone_repeat_the_one_period_plan():
    plan, one = checked(TANDEM.replace(periods=5, selling_time=100)), solve(TANDEM)
    assert plan.schedule["price"].tolist() == approx([one.price] * 5, rel=1e-6)
    assert (plan.profit, plan.single_price_profit) == approx((one.profit, one.profit), rel=1e-9)


def test_under_diffusion_alone_sales_level_out_and_the_price_rises_and_falls():
    few, many = (checked(TANDEM.replace(periods=n, **DIFFUSION)).schedule for n in (8, 40))
    assert np.ptp(many["sales"]) / many["sales"].mean() < min(0.02, np.ptp(few["sales"]) / few["sales"].mean() / 4)
    rises, sold = np.diff(many["price"]) > 0, many["sales"].cumsum() / 150000
    peak = rises.sum()
    assert rises[:peak].all()
    # Word of mouth leads while (1 + qF)(1 − F) rises, which is up to F = (q − 1)/2q.
    assert sold[peak - 1] < 7 / 16 < sold[peak + 1]


@settings(max_examples=6)
@given(st.floats(0.05, 0.4), st.floats(1e4, 1e6), st.floats(1, 500))
def test_promotion_follows_dorfman_and_steiner(elasticity, scale, unit_cost):
    changes = {"promotion_elasticity": elasticity, "promotion_scale": scale, "unit_cost": unit_cost}
    plan = solve(TANDEM.replace(C2=0, C2_prime=0, X0=0, promotion="free", **changes))
    assert plan.promotion + scale == approx(elasticity * (plan.price - unit_cost) * plan.sales, rel=1e-5)


def test_the_single_price_is_the_best_of_the_fixed_ones():
    plan = solve(FEW)
    prices = np.linspace(1200, 1400, 5)
    fixed = run_batch(pd.DataFrame({"price": prices}), FEW.replace(X0=0), jobs=1)["profit"]
    assert fixed.max() <= plan.single_price_profit < plan.profit
    assert plan.single_price_profit == approx(np.polyval(np.polyfit(prices, fixed, 4), np.arange(1200, 1400)).max())


def test_a_fixed_price_and_a_fixed_promotion_hold_in_every_period():
    plan = checked(FEW.replace(price=1300, promotion=2e6))
    assert plan.schedule[["price", "promotion"]].to_numpy() == approx(np.tile([1300, 5e5], (4, 1)))
    assert plan.single_price_profit == plan.profit


def test_price_limits_hold_in_every_period():
    plan = checked(FEW.replace(price_min=1150, price_max=1300))
    assert (plan.schedule["price"].min(), plan.schedule["price"].max()) == approx((1150, 1300))
    assert plan.single_price_profit <= plan.profit < solve(FEW).profit


def test_a_cap_on_promotion_has_a_shadow_price():
    plan, less, more = (checked(FEW.replace(promotion_max=cap)) for cap in (2e6, 1.99e6, 2.01e6))
    assert plan.promotion == approx(2e6)
    assert plan.promotion_max_shadow_price == approx((more.profit - less.profit) / 2e4, rel=1e-3)
    assert solve(FEW.replace(promotion_max=1e8)).promotion_max_shadow_price == 0


def test_with_the_release_policies():
    policies = {"unit_cost": 100, "field_rate": 0.5, "failure_loss": 1e6, "late_cost_rate": 1e5, "due_time": 20}
    case = FEW.replace(mission_time=1, min_reliability=0.64, max_cost=2e7, extra_testing=4, **policies)
    plan = checked(case)
    assert (plan.reliability, plan.total_cost, plan.extra_testing) == approx((0.64, 2e7, 4))


def test_the_least_cost_promotes_only_to_meet_the_sales_target():
    case = FEW.replace(objective="cost", price=1300)
    assert checked(case).promotion == approx(0, abs=1)
    plan = checked(case.replace(min_sales=125000))
    assert plan.sales == approx(125000)
    assert plan.promotion > 1e4


def test_the_earliest_release_is_then_priced_for_profit():
    plan = checked(FEW.replace(objective="time", lambda0=0.2))
    assert plan.unreliability == approx(0.2)
    assert plan.profit == approx(solve(FEW.replace(T=plan.release_time, lambda0=1)).profit)


def test_a_free_warranty_beats_its_neighbours():
    case = FEW.replace(warranty_elasticity=0.003, field_rate=0.05, C2=2e3)
    plan = checked(case.replace(W="free", W_min=0.1, W_max=200))
    assert 0.1 < plan.warranty < 200
    assert all(solve(case.replace(W=plan.warranty * each)).profit < plan.profit for each in (0.9, 1.1))


def test_with_an_extension():
    Path("steady.py").write_text(
        "import pyomo.environ as pyo\n"
        "def extend(m):\n"
        "    m.demand_factors.append(1.2)\n"
        "    P = m.period_price\n"
        "    m.no_rise = pyo.Constraint(range(2, len(P) + 1), rule=lambda m, j: P[j] <= P[j - 1])\n"
    )
    case = load_case("life_cycle", extend=["steady.py"]).replace(periods=8)
    plan = checked(case, factor=1.2)
    assert (np.diff(plan.schedule["price"]) < 1e-3).all()
    assert plan.schedule["no_rise_shadow_price"].max() > 0
    assert plan.single_price_profit < plan.profit < solve(LIFE.replace(periods=8, theta=1.2 * LIFE.market_size)).profit


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"selling_time": 100, "market_end": 200}, "market_end: it and selling_time both"),
        ({"market_end": 20, "T_min": 25}, "market_end: the market closes at 20, .* earliest release, at 25"),
        ({"market_end": 20, "T": 20}, "market_end: the market closes at 20"),
        ({"promotion": "free", "promotion_elasticity": 0.1}, "promotion_scale: promotion needs it"),
        ({"promotion": 1e5}, "promotion_scale: promotion needs it"),
        (PROMOTION | {"promotion": 2e6, "promotion_max": 1e6}, "promotion: .* beyond promotion_max"),
        (PROMOTION | {"promotion_elasticity": 1}, "promotion_elasticity"),
        ({"rival_strength": 1, "switching_sensitivity": 0.01}, "rival_price: switching_sensitivity needs it"),
        ({"rival_strength": 1, "rival_entry": 50}, "rival_ramp: rival_entry needs it"),
        ({"periods": 2001}, "periods: .*2,?000"),
        ({"periods": 0}, "periods"),
        ({"periods": 2.5}, "periods: .*whole"),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        TANDEM.replace(**changes)


def test_a_market_that_closes_before_the_target_can_be_met_has_no_plan():
    plan = solve(FEW.replace(market_end=15, X0=0))
    assert plan.status == "infeasible"


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"word_of_mouth": 3}, "word_of_mouth has no effect without market_potential."),
        ({"promotion_elasticity": 0.1}, "promotion_elasticity has no effect without promotion."),
        ({"promotion_max": 1e6}, "promotion_max has no effect without promotion."),
        ({"rival_price": 900}, "rival_price has no effect without switching_sensitivity."),
        ({"rival_entry": 50}, "rival_entry has no effect without rival_strength."),
        (
            {"promotion": "free", "promotion_scale": 1e6},
            "promotion has no effect on sales without promotion_elasticity.",
        ),
    ],
)
def test_a_number_with_no_effect_is_warned_of(changes, warning):
    plan = solve(TANDEM.replace(**changes))
    assert (plan.message, plan.profit) == (warning, approx(solve(TANDEM).profit))


def test_scip_refuses_many_periods():
    plan = solve(LIFE.replace(periods=52), "scip")
    assert plan.status == "failed"
    assert "at most 24 periods" in plan.message
