import pyomo.environ as pyo


def extend(m):
    m.demand_factors.append(pyo.Expr_if(m.price <= 1215.0, 1.225, pyo.Expr_if(m.price <= 1539.0, 1.047, 1.0)))
