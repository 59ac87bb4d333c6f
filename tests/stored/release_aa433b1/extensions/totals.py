"""Reads the totals before and after it appends to them."""

import pyomo.environ as pyo


def extend(m):
    m.cap = pyo.Constraint(expr=m.total_cost <= 9e6)
    m.costs.append(2e4 * m.release_time)
    m.overhead = pyo.Expression(expr=0.1 * m.total_cost.expr)
    m.costs.append(m.overhead)
    m.demand_factors.append(1 + 0.001 * m.release_time)
