import pyomo.environ as pyo

GAIN, HALF, BUDGET = (
    [
        3627000.0,
        3373000.0,
        3137000.0,
        2917000.0,
        2713000.0,
        2523000.0,
        2347000.0,
        2182000.0,
        2030000.0,
        1887000.0,
        1755000.0,
        1632000.0,
    ],
    703700.0,
    3832000.0,
)


def extend(m):
    """Advertising by month with an S-shaped (ADBUDG) return, under one budget."""
    m.ads = pyo.Var(range(len(GAIN)), bounds=(0, BUDGET))
    m.budget = pyo.Constraint(expr=sum(m.ads.values()) <= BUDGET)
    m.costs.append(sum(m.ads[j] - GAIN[j] * m.ads[j] ** 2 / (HALF**2 + m.ads[j] ** 2) for j in m.ads))
