"""Small models on which a scan and one local solve give a wrong verdict. Their files are in models/.

Each right value is that of a feasible plan, from a dense grid or dynamic programming.
"""

import pytest
from market_oracle import market

from releaseopt import solve
from releaseopt.model.growth.curve import DEFINED
from support import hard_model

LEAST, MOST = -1, 1
RIGHT = {
    "modules_many": (LEAST, "total_cost", 71_555.269),
    "modules_few": (LEAST, "total_cost", 31_528.376),
    "monthly_ads": (MOST, "profit", 120_591_691),
    "twelve_versions": (LEAST, "total_cost", 334_413.885),
    "modules_infeasible": (LEAST, "total_cost", 121_818.79),
    "cvar_limit": (LEAST, "goal", 10_138_563.2),
    "correction_delay": (LEAST, "total_cost", 6_636.8475),
    "minimax": (LEAST, "goal", 30_152.834),
    "advert_loose_bound": (MOST, "profit", 205_793_664),
    "advert_units": (MOST, "profit", 7_772_929_868),
    "volume_discount": (MOST, "profit", 22_117_591),
    "price_points": (MOST, "profit", 113_050_009),
    "deadline_penalty": (MOST, "profit", 95_082_592.5),
    "abs_price": (MOST, "profit", 87_036_125.9),
    "max_price": (MOST, "profit", 197_924_599),
    "fuzzy_min": (MOST, "goal", 0.90555827),
    "chance_count": (LEAST, "goal", 5_898.9461),
    "dae": (LEAST, "total_cost", 3_740.15995),
    "gdp_transformed": (MOST, "profit", 95_082_592.5),
    "piecewise_default": (MOST, "profit", 61_610_245.2),
    "life_cycle_peak": (MOST, "profit", 224_896_839),
    "life_cycle_unbounded": (MOST, "profit", -4_050_942.31),
    "release_at_once": (LEAST, "total_cost", 8_098.3217),
    "overflow": (LEAST, "total_cost", 6_574.6575),
    "rival_digits": (MOST, "profit", 237_268_313.56),
}


@pytest.fixture(autouse=True)
def _forget_the_curve():
    yield
    DEFINED.pop("overflow", None)


def assert_right(name, plan):
    assert plan.status == "optimal", plan.message
    sign, field, right = RIGHT[name]
    gain = sign * (getattr(plan, field) - right) / abs(right)
    # A grid's best plan may fall a little short of the optimum.
    assert -1e-6 <= gain <= 1e-5


@pytest.mark.parametrize("name", RIGHT)
def test_the_default_solver_finds_the_optimum(name):
    assert_right(name, solve(hard_model(name)))


@pytest.mark.parametrize("name", ["gdp_transformed", "piecewise_default"])
def test_scip_takes_standard_pyomo(name):
    assert_right(name, solve(hard_model(name), "scip"))


@pytest.mark.parametrize("solver", ["uno", "slsqp"])
@pytest.mark.parametrize("name", ["deadline_penalty", "volume_discount", "abs_price"])
def test_another_local_solver_stays_on_a_step_or_a_kink(name, solver):
    assert_right(name, solve(hard_model(name), solver))


def test_a_bound_that_does_not_bind_changes_nothing():
    assert_right("correction_delay", solve(hard_model("correction_delay").replace(T_min=10)))


@pytest.mark.parametrize(("name", "time"), [("release_at_once", 0), ("overflow", 91.2848), ("deadline_penalty", 28.55)])
def test_the_release_time(name, time):
    assert solve(hard_model(name)).release_time == pytest.approx(time, rel=1e-6)


def test_a_plan_with_a_late_rival_earns_what_it_states():
    case = hard_model("rival_digits")
    plan = solve(case)
    periods = market(case, plan.release_time, plan.schedule["price"], plan.schedule["promotion"])
    assert plan.revenue == pytest.approx(periods.revenue.sum(), rel=1e-9)
    assert plan.selling_cost == pytest.approx(periods.selling_cost, rel=1e-9)
