"""Fault processes written as differential or difference equations.

The reference steps through the same discretisation in NumPy, for a grid of T.
"""

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator
from pyomo.dae import ContinuousSet, DerivativeVar

from .cost_model import cost_with, draw_case, faults_left, time_instance, total_cost
from .instances import Instance
from .writing import log_uniform, pick


def _butcher_matrix(nodes: np.ndarray) -> np.ndarray:
    """Return the Runge-Kutta matrix of collocation at these nodes."""
    powers = np.arange(1, len(nodes) + 1)
    return (nodes[:, None] ** powers / powers) @ np.linalg.inv(np.vander(nodes, increasing=True))


_BACKWARD_EULER = _butcher_matrix(np.ones(1))
_RADAU = _butcher_matrix(np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1]))


def _share_found(step: np.ndarray, learning: float, steps: int, matrix: np.ndarray) -> np.ndarray:
    """Integrate x′ = (1 + kx²)(1 − x) from 0. The result is NaN where Newton's method fails or x leaves [0, 1]."""
    step, x = step[..., None], np.zeros((*step.shape, len(matrix)))
    for _ in range(steps):
        before = x[..., -1:]
        x = np.broadcast_to(before, x.shape)
        for _ in range(20):
            residual = x - before - step * (((1 + learning * x**2) * (1 - x)) @ matrix.T)
            if not (abs(residual) > 1e-13).any():
                break
            slope = step * (2 * learning * x - 3 * learning * x**2 - 1)
            x = x - np.linalg.solve(np.eye(len(matrix)) - matrix * slope[..., None, :], residual[..., None])[..., 0]
        solved = (abs(residual) <= 1e-13) & (x >= 0) & (x <= 1)
        x = np.where(solved.all(axis=-1, keepdims=True), x, np.nan)
    return x[..., -1]


def dae(rng: Generator) -> Instance:
    """Find faults at a rate that rises as the testers learn, by collocation or backward differences."""
    case, learning = draw_case(rng, "exponential"), rng.uniform(0.5, 6)
    collocation, start = rng.random() < 0.6, pick(rng, None, 0.5)
    steps = 10 if collocation else pick(rng, 20, 25, 40)

    def extend(m: pyo.ConcreteModel) -> None:
        def growth(m: pyo.ConcreteModel, s: float) -> pyo.Expression:
            return m.dx[s] == m.release_time * m.detection_rate * (1 + learning * m.x[s] ** 2) * (1 - m.x[s])

        m.s = ContinuousSet(bounds=(0, 1))  # time as a share of T
        m.x = pyo.Var(m.s, bounds=(0, 1), initialize=start)
        m.dx = DerivativeVar(m.x, wrt=m.s)
        m.ode = pyo.Constraint(m.s, rule=growth)
        m.x[0].fix(0)
        if collocation:
            pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=steps, ncp=3)
        else:
            pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=steps, scheme="BACKWARD")
        m.fixing_cost.expr = m.test_fix_cost * m.initial_faults * m.x[1]
        m.warranty_cost.expr = m.warranty_fix_cost * m.initial_faults * (1 - m.x[1])

    def objective(T: np.ndarray) -> np.ndarray:
        # Longer steps than this give the equations several roots, and cost more in testing than they could save.
        step = np.where(case.detection_rate * T < steps, case.detection_rate * T / steps, np.nan)
        found = _share_found(step, learning, steps, _RADAU if collocation else _BACKWARD_EULER)
        return cost_with(case, T, case.initial_faults, case.initial_faults * (1 - found))

    return time_instance(case, extend, objective)


def difference_equations(rng: Generator) -> Instance:
    """Correct faults some time after they are found, by the trapezoidal rule or backward differences."""
    case, steps, weight = draw_case(rng), pick(rng, 10, 20, 40), pick(rng, 0.5, 0.5, 1)
    faults, backlog_cost = case.initial_faults, case.warranty_fix_cost - case.test_fix_cost
    speed, ramp = case.detection_rate * log_uniform(rng, 0.7, 2.5), rng.uniform(0.1, 1) / case.detection_rate
    bounds, start = pick(rng, (0, faults), (0, None), (None, None)), pick(rng, None, faults / 2)

    def extend(m: pyo.ConcreteModel) -> None:
        def rate(i: int) -> pyo.Expression:
            t = i * m.release_time / steps
            return speed * t / (ramp + t) * (m.failures_by(t) - m.corrected[i])

        def balance(m: pyo.ConcreteModel, i: int) -> pyo.Expression:
            mean_rate = (1 - weight) * rate(i) + weight * rate(i + 1)
            return m.corrected[i + 1] == m.corrected[i] + m.release_time / steps * mean_rate

        m.corrected = pyo.Var(range(steps + 1), bounds=bounds, initialize=start)
        m.corrected[0].fix(0)
        m.balance = pyo.Constraint(range(steps), rule=balance)
        m.costs.append(backlog_cost * (m.test_failures - m.corrected[steps]))

    def objective(T: np.ndarray) -> np.ndarray:
        corrected = change = np.zeros_like(T)
        for i in range(1, steps + 1):
            t = i * T / steps
            found, pace = faults - faults_left(case, t), T / steps * speed * t / (ramp + t)
            corrected = (corrected + (1 - weight) * change + weight * pace * found) / (1 + weight * pace)
            change = pace * (found - corrected)
            if bounds[1] is not None:  # the trapezoidal rule overshoots on long steps
                corrected = np.where(corrected <= bounds[1], corrected, np.nan)
        return total_cost(case, T) + backlog_cost * (found - corrected)

    return time_instance(case, extend, objective)


KINDS = {draw.__name__: draw for draw in (dae, difference_equations)}
