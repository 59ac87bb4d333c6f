import pyomo.environ as pyo

A = [
    76.61,
    87.07,
    120.8,
    81.43,
    104.7,
    104.2,
    98.14,
    121.2,
    131.8,
    187.6,
    185.8,
    171.3,
    167.0,
    126.3,
    82.58,
    142.2,
    163.9,
    94.09,
    152.6,
    132.4,
]
B = [
    0.07374,
    0.1534,
    0.07414,
    0.06349,
    0.2199,
    0.1685,
    0.06997,
    0.1208,
    0.1488,
    0.07442,
    0.08664,
    0.09985,
    0.05078,
    0.08624,
    0.03788,
    0.05722,
    0.09441,
    0.149,
    0.1511,
    0.1809,
]


def extend(m):
    T = m.release_time
    m.S = pyo.RangeSet(0, 19)
    m.left = pyo.Expression(m.S, rule=lambda m, s: A[s] * (1 + B[s] * T) * pyo.exp(-B[s] * T))
    m.loss = pyo.Expression(
        m.S, rule=lambda m, s: m.test_fix_cost * (A[s] - m.left[s]) + m.warranty_fix_cost * m.left[s] + m.testing_cost
    )
    mean = sum(m.loss.values()) / 20
    m.chance = pyo.Constraint(expr=sum(pyo.Expr_if(m.left[s] <= 1.6, 0, 1) for s in m.S) <= 4)
    m.goal = pyo.Expression(expr=mean)
    m.objective = pyo.Objective(expr=m.goal)
