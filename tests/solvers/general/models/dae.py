import pyomo.environ as pyo
from pyomo.dae import ContinuousSet, DerivativeVar


def extend(m):
    """dx/dt = b (1 + k x^2) (1 - x) for the share x that is found, in scaled time."""
    m.s = ContinuousSet(bounds=(0, 1))
    m.x = pyo.Var(m.s, bounds=(0, 1), initialize=0.5)
    m.dx = DerivativeVar(m.x, wrt=m.s)
    m.ode = pyo.Constraint(
        m.s, rule=lambda m, s: m.dx[s] == m.release_time * m.detection_rate * (1 + 5.819 * m.x[s] ** 2) * (1 - m.x[s])
    )
    m.x[0].fix(0)
    pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=10, ncp=3)
    m.fixing_cost.expr = m.test_fix_cost * m.initial_faults * m.x[1]
    m.warranty_cost.expr = m.warranty_fix_cost * m.initial_faults * (1 - m.x[1])
