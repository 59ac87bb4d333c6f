"""Reads the numbers of terms that are off, and the parts of those that are on."""

import pyomo.environ as pyo


def extend(m):
    weight = pyo.exp(-m.discount_rate * m.release_time) * m.field_rate * m.testing_cost_exponent
    m.support = pyo.Expression(expr=weight * (50 + m.unit_cost) * (m.release_time + m.extra_testing))
    m.costs.append(m.support)
    if hasattr(m, "period"):
        m.floor = pyo.Constraint(m.period, rule=lambda m, j: m.period_price[j] >= 1500)
        m.costs.append(0.01 * sum(m.period_revenue[j] + m.period_promotion[j] for j in m.period))
    if hasattr(m, "reliability"):
        m.costs.append(1000 * (1 - m.reliability) + m.failure_intensity)
