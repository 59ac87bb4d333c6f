import pyomo.environ as pyo

A = [
    366.5,
    314.9,
    530.9,
    329.9,
    274.6,
    379.1,
    221.4,
    485.4,
    308.3,
    582.6,
    371.7,
    477.8,
    299.8,
    502.2,
    465.5,
    594.4,
    331.8,
    404.6,
    665.0,
    318.9,
]
B = [
    0.07638,
    0.04505,
    0.02298,
    0.04984,
    0.03825,
    0.02249,
    0.04543,
    0.02997,
    0.06713,
    0.06272,
    0.03026,
    0.0339,
    0.02299,
    0.02334,
    0.07021,
    0.02612,
    0.02334,
    0.02033,
    0.02797,
    0.05783,
]


def extend(m):
    T = m.release_time
    m.S = pyo.RangeSet(0, 19)
    m.left = pyo.Expression(m.S, rule=lambda m, s: A[s] * (1 + B[s] * T) * pyo.exp(-B[s] * T))
    m.loss = pyo.Expression(
        m.S, rule=lambda m, s: m.test_fix_cost * (A[s] - m.left[s]) + m.warranty_fix_cost * m.left[s] + m.testing_cost
    )
    m.goal = pyo.Var()
    m.worst = pyo.Constraint(m.S, rule=lambda m, s: m.goal >= m.loss[s])
    m.objective = pyo.Objective(expr=m.goal)
