import pyomo.environ as pyo


def extend(m):
    m.advertising = pyo.Var(bounds=(0, 1e10))
    m.demand_factors.append(1 + 0.2426 * m.advertising**2 / (4319000.0**2 + m.advertising**2))
    m.costs.append(m.advertising)
