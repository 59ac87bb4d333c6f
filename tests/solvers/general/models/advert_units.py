import pyomo.environ as pyo


def extend(m):
    m.advertising = pyo.Var(within=pyo.NonNegativeReals)
    m.demand_factors.append(1 + 0.7577 * m.advertising**2 / (1410000000.0**2 + m.advertising**2))
    m.costs.append(m.advertising)
