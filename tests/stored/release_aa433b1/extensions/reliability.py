"""An objective that trades cost against reliability: the chance of no failure in the week after release."""

import pyomo.environ as pyo


def extend(m):
    m.reliability_weight = pyo.Param(initialize=0.5, mutable=True, within=pyo.UnitInterval, doc="Weight of reliability")
    m.cost_unit = pyo.Param(initialize=1e7, mutable=True, doc="The cost that counts as 1")
    m.quiet_week = pyo.Expression(expr=pyo.exp(m.test_failures - m.failures_by(m.release_time + 1)))

    weight = m.reliability_weight
    m.utility = pyo.Expression(expr=weight * m.quiet_week - (1 - weight) * m.total_cost / m.cost_unit)
    m.objective = pyo.Objective(expr=m.utility, sense=pyo.maximize)
