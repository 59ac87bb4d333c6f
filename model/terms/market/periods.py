"""The selling time, cut into n equal periods, each with a price of its own."""

from math import prod
from typing import Any

import pyomo.environ as pyo

from releaseopt.model.lists import Combined
from releaseopt.model.parts import is_on, read

SWITCHES = ("periods", "selling_time", "market_end", "market_potential", "promotion", "rival_strength")
RESULTS = ("single_price_profit",)
AFTER = ("unit_cost",)


def extend(m: Any) -> None:
    T, n = m.release_time, int(read(m, "periods"))
    span, share = m.selling_time, 1
    if is_on(m, "market_end"):
        span, share = m.market_end - T, 1 - T / m.market_end

    m.period = pyo.RangeSet(n)
    m._period_share = pyo.Expression(expr=share / n, doc="φ")
    m.period_start = pyo.Expression(m.period, rule=lambda m, j: T + (j - 1) * span / n)
    m.period_end = pyo.Expression(m.period, rule=lambda m, j: T + j * span / n)
    m._period_middle = pyo.Expression(m.period, rule=lambda m, j: T + (j - 0.5) * span / n, doc="u")
    # What multiplies a period's demand. Later pages and extensions append to these lists.
    m._period_factor = pyo.Expression(m.period, initialize=1)
    m.period_factors = {j: Combined(prod, m._period_factor[j].set_value) for j in m.period}

    m.period_price = pyo.Var(m.period, doc="P")
    if n > 1 and "price" in m.structure.free:
        m.price.bounds = (None, None)
        m.period_price[:].bounds = (m.price_min, m.price_max)
        m.launch_price_equation = pyo.Constraint(expr=m.price == m.period_price[1])
        m.typical.append((m.period_price, m.unit_cost + 1 / m.price_sensitivity))
        m.comparisons.append(("single_price_profit", "profit", m.period_price))
    else:
        m.period_price_equation = pyo.Constraint(m.period, rule=lambda m, j: m.period_price[j] == m.price)
        m.single_price_profit = pyo.Expression(expr=m.profit)
