"""Rewrites costs and equations, and frees a decision."""

import pyomo.environ as pyo


def extend(m):
    m.testing_cost.expr = m.testing_cost.expr + 300 * m.release_time**2
    m.fixing_cost = pyo.Expression(expr=800 * m.test_failures)
    m.total_failures_equation.set_value(m.total_failures == m.failures_by(m.release_time + 2 * m.warranty))
    m.sales_equation.set_value(m.sales == 2e5 * m.warranty**0.1 * pyo.exp(-m.price_sensitivity * m.price))
    m.warranty.unfix()
    m.warranty.bounds = (10, 100)
    m.costs.append(3e3 * m.warranty**2)
