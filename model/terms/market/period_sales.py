"""Sales and revenue in each period, with Bass's diffusion if the market has a potential M.

The diffusion runs on a clock that demand drives (Robinson and Lakhani, 1975), and is exact within a period.
"""

from math import prod
from typing import Any

import pyomo.environ as pyo

from releaseopt.model.algebra import Term, one_minus_exp
from releaseopt.model.lists import Combined
from releaseopt.model.parts import discount, is_on, named
from releaseopt.model.profit import log_demand, log_unreliability
from releaseopt.model.terms.market import periods

SWITCHES = periods.SWITCHES
AFTER = ("periods", "promotion", "rival", "unit_cost", "discounted_revenue", "repairs")


def _bought(m: Any, demand: Term) -> Term:  # M · F(demand/M)
    if not is_on(m, "market_potential"):
        return demand
    q, clock = m.word_of_mouth, (1 + m.word_of_mouth) * demand / m.market_potential
    reached = 1 - pyo.exp(-clock) if m.structure.plain else one_minus_exp(clock)
    return m.market_potential * reached / (1 + q * pyo.exp(-clock))


def extend(m: Any) -> None:
    P, last = m.period_price, m.period.last()
    m._demand_factor = pyo.Expression()
    m.demand_factors = Combined(prod, m._demand_factor.set_value)
    K = named(m, pyo.exp(log_demand(m, log_unreliability(m))) * m._demand_factor)

    def z(j: int) -> Term:
        return K * m._period_share * pyo.exp(-m.price_sensitivity * P[j]) * m._period_factor[j]

    # The running sum is a variable, which keeps the problem sparse.
    m._demand_so_far = Z = pyo.Var(m.period)
    m._demand_equation = pyo.Constraint(m.period, rule=lambda m, j: Z[j] == (Z[j - 1] if j > 1 else 0) + z(j))
    m._sold_so_far = N = pyo.Expression(m.period, rule=lambda m, j: _bought(m, Z[j]))
    m.period_sales = x = pyo.Expression(m.period, rule=lambda m, j: N[j] - (N[j - 1] if j > 1 else 0))
    m._sales_now = worth = pyo.Expression(m.period, rule=lambda m, j: discount(m, m._period_middle[j]) * x[j])
    m.period_revenue = pyo.Expression(m.period, rule=lambda m, j: P[j] * worth[j])

    m.sales_equation = m.sales == N[last]
    m.revenue = sum(m.period_revenue.values())
    if is_on(m, "unit_cost"):
        m.selling_cost = m.unit_cost * sum(worth.values())
    for name in ("period_promotion", "period_rival_share"):
        if m.component(name) is None:
            m.add_component(name, pyo.Expression(m.period, initialize=0.0))
