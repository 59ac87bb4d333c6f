import pyomo.environ as pyo


def extend(m):
    late, over = m.release_time - 38.9, m.price - 1339.0
    m.costs.append(1750000.0 * pyo.Expr_if(late >= 0, late, 0) + 18420.0 * pyo.Expr_if(over >= 0, over, 0))
