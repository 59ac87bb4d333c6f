import pyomo.environ as pyo


def extend(m):
    m.units = pyo.Var(bounds=(0, 308500.0))
    m.link = pyo.Constraint(expr=m.units == m.sales)
    m.hosting = pyo.Var()
    m.tariff = pyo.Piecewise(
        m.hosting,
        m.units,
        pw_pts=[0.0, 30850.0, 49350.0, 67860.0, 92540.0, 308500.0],
        f_rule=[0.0, 20880000.0, 33000000.0, 43090000.0, 55610000.0, 121700000.0],
        pw_constr_type="EQ",
    )
    m.costs.append(m.hosting)
