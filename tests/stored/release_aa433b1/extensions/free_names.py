"""Uses names that no term had."""

import pyomo.environ as pyo


def extend(m):
    m.faults = pyo.Expression(expr=m.initial_faults - m.faults_removed)
    m.test_effort = pyo.Var(bounds=(1, 10), initialize=2)
    m.fault_process = pyo.Param(initialize=4e5, mutable=True)
    m.search_hints = pyo.Param(initialize=2e4, mutable=True)
    m.terms = pyo.Expression(expr=m.fault_process / m.test_effort + m.search_hints * m.test_effort)
    m.costs.append(m.terms + 100 * m.faults)
