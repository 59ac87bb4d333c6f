import pyomo.environ as pyo


def clip(v):
    return pyo.Expr_if(v <= 0, 0, pyo.Expr_if(v >= 1, 1, v))


def extend(m):
    R = pyo.exp(m.test_failures - m.failures_by(m.release_time + 2.052))
    u, v = clip((10480.0 - m.total_cost) / (10480.0 - 6433.0)), clip((R - 0.7973) / (0.9798 - 0.7973))
    m.goal = pyo.Expression(expr=pyo.Expr_if(u <= v, u, v))
    m.objective = pyo.Objective(expr=m.goal, sense=pyo.maximize)
