"""Outages just after release, support staff who lift demand, and a budget."""

import pyomo.environ as pyo


def extend(m):
    m.outage_cost_rate = pyo.Param(initialize=1e6, mutable=True, doc="Cost of a failure in the first four weeks")
    m.outage_cost = pyo.Expression(expr=m.outage_cost_rate * (m.failures_by(m.release_time + 4) - m.test_failures))
    m.costs.append(m.outage_cost)

    m.support_staff = pyo.Var(bounds=(0, 200), initialize=10)
    m.support_cost = pyo.Expression(expr=9e4 * m.support_staff)
    m.costs.append(m.support_cost)
    m.demand_factors.append((1 + m.support_staff) ** 0.02)

    m.budget = pyo.Constraint(expr=m.total_cost <= 1.2e7)
