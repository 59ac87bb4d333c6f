import pyomo.environ as pyo


def extend(m):
    from pyomo.gdp import Disjunction

    m.penalty = pyo.Var(bounds=(0, 4559000.0))
    m.either = Disjunction(
        expr=[[m.release_time <= 28.55, m.penalty == 0], [m.release_time >= 28.55, m.penalty == 4559000.0]]
    )
    m.costs.append(m.penalty)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
