import pyomo.environ as pyo


def extend(m):
    m.costs.append(pyo.Expr_if(m.release_time > 28.55, 4559000.0, 0))
