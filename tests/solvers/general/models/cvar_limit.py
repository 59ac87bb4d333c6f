import pyomo.environ as pyo

A = [
    161.4,
    173.0,
    268.7,
    241.4,
    235.5,
    316.1,
    234.3,
    200.8,
    245.8,
    331.1,
    239.6,
    350.2,
    258.4,
    255.6,
    166.9,
    328.6,
    287.0,
    239.6,
    227.0,
    333.4,
]
B = [
    0.07426,
    0.1023,
    0.1403,
    0.04131,
    0.09786,
    0.05757,
    0.09535,
    0.1682,
    0.07337,
    0.08026,
    0.06494,
    0.1471,
    0.0849,
    0.05358,
    0.06813,
    0.07879,
    0.1239,
    0.05471,
    0.05719,
    0.09811,
]


def extend(m):
    T = m.release_time
    m.S = pyo.RangeSet(0, 19)
    m.left = pyo.Expression(m.S, rule=lambda m, s: A[s] * (1 + B[s] * T) * pyo.exp(-B[s] * T))
    m.loss = pyo.Expression(
        m.S, rule=lambda m, s: m.test_fix_cost * (A[s] - m.left[s]) + m.warranty_fix_cost * m.left[s] + m.testing_cost
    )
    mean = sum(m.loss.values()) / 20
    m.eta = pyo.Var()
    m.excess = pyo.Var(m.S, within=pyo.NonNegativeReals)
    m.tail = pyo.Constraint(m.S, rule=lambda m, s: m.excess[s] >= m.loss[s] - m.eta)
    m.cvar = pyo.Expression(expr=m.eta + sum(m.excess.values()) / 4)
    m.cap = pyo.Constraint(expr=m.cvar <= 13513780.0)
    m.goal = pyo.Expression(expr=mean)
    m.objective = pyo.Objective(expr=m.goal)
