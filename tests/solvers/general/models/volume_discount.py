import pyomo.environ as pyo


def extend(m):
    m.costs.append(m.sales * pyo.Expr_if(m.sales >= 31210.0, 315.8, 543.1))
