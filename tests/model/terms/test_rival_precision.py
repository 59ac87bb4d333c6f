"""Long before a rival enters, a tiny logistic multiplies a huge exponential in the gap between the prices."""

import numpy as np
import pyomo.environ as pyo
import pytest
from market_oracle import market
from scipy.special import expit, log_expit

from releaseopt import build_model, solve
from support import TANDEM

CASE = TANDEM.replace(
    **{"periods": 4, "market_end": 230, "market_potential": 121_500, "word_of_mouth": 198.7, "market_size": 78_300},
    **{"rival_strength": 1.768, "rival_price": 1959, "rival_entry": 120, "rival_ramp": 2},
    **{"switching_sensitivity": 0.01601, "discount_rate": 0.002246, "unit_cost": 1319, "min_sales": 0},
)


def test_the_plan_earns_what_it_states():
    plan = solve(CASE)
    prices = plan.schedule["price"].to_numpy()
    assert plan.revenue == pytest.approx(market(CASE, plan.release_time, prices, 0 * prices).revenue.sum(), rel=1e-8)
    # The lower figure is what another feasible plan earns.
    assert 237_268_061 < plan.profit == pytest.approx(237_268_314, rel=1e-8)


@pytest.mark.parametrize(("ramp", "price"), [(2, 3770), (1, 7000), (0.1, 54_000), (0.01, 2000), (1e4, 2000)])
def test_each_share_is_exact_however_far_the_entry_is(ramp, price):
    model = build_model(CASE)
    model.rival_ramp, model.release_time.value = ramp, 10
    model.period_price[:].set_value(price)
    since = (10 + 55 * (np.arange(4) + 0.5) - 120) / ramp
    log_odds = np.log(1.768) + log_expit(since) + 0.01601 * (price - 1959)
    for period in np.flatnonzero(log_odds < 700).tolist():
        assert pyo.value(model.period_rival_share[period + 1]) == pytest.approx(expit(log_odds[period]), abs=1e-12)
