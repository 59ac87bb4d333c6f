"""One release time for 20 scenarios. Every other variable has a closed form, so the reference is a grid of T."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator
from numpy.typing import ArrayLike

from releaseopt import Case

from .cost_model import cheapest, cost_with, draw_case, time_edges, time_instance
from .instances import TOLERANCE, Extension, Instance
from .optimisers import Function, grid_minimum
from .writing import Style, log_uniform, pick, set_goal

COUNT = 20


@dataclass
class Scenarios:
    """Equally likely delayed S-shaped curves. The NumPy methods give the scenarios along the last axis."""

    case: Case
    faults: np.ndarray
    rate: np.ndarray
    tail: int  # how many of the worst scenarios CVaR averages
    style: Style

    @classmethod
    def draw(cls, rng: Generator) -> "Scenarios":
        case = draw_case(rng, "delayed_s")
        faults = case.initial_faults * rng.lognormal(0, 0.3, COUNT)
        rate = case.detection_rate * rng.lognormal(0, 0.4, COUNT)
        return cls(case, faults, rate, pick(rng, 2, 4, 5), Style.draw(rng))

    def left(self, T: ArrayLike) -> np.ndarray:
        x = self.rate * np.asarray(T)[..., None]
        return self.faults * (1 + x) * np.exp(-x)

    def loss(self, T: ArrayLike) -> np.ndarray:
        return cost_with(self.case, np.asarray(T)[..., None], self.faults, self.left(T))

    def mean(self, T: ArrayLike) -> np.ndarray:
        return self.loss(T).mean(axis=-1)

    def cvar(self, T: ArrayLike) -> np.ndarray:
        return np.sort(self.loss(T))[..., -self.tail :].mean(axis=-1)

    def best_time(self, objective: Function) -> float:
        return float(grid_minimum(objective, time_edges(self.case))[1])

    def add_losses(self, m: pyo.ConcreteModel) -> None:
        def left(m: pyo.ConcreteModel, s: int) -> pyo.Expression:
            x = self.rate[s] * m.release_time
            return self.faults[s] * (1 + x) * pyo.exp(-x)

        def loss(m: pyo.ConcreteModel, s: int) -> pyo.Expression:
            return m.test_fix_cost * (self.faults[s] - m.left[s]) + m.warranty_fix_cost * m.left[s] + m.testing_cost

        m.outcomes = pyo.RangeSet(0, COUNT - 1)
        m.left = pyo.Expression(m.outcomes, rule=left)
        m.loss = pyo.Expression(m.outcomes, rule=loss)
        m.mean_loss = pyo.Expression(expr=sum(m.loss.values()) / COUNT)

    def add_cvar(self, m: pyo.ConcreteModel) -> None:
        """Add CVaR in Rockafellar and Uryasev's form."""
        most = float(10 * self.loss(0).max())
        m.value_at_risk = pyo.Var(bounds=(0, most) if self.style.bounded else None)
        excess = self.style.declare(m, "excess", COUNT, upper=most, start=0)
        m.tail = pyo.Constraint(m.outcomes, rule=lambda m, s: excess[s] >= m.loss[s] - m.value_at_risk)
        m.cvar = pyo.Expression(expr=m.value_at_risk + sum(excess) / self.tail)

    def mean_under_cvar(self, limit: float) -> Extension:
        def extend(m: pyo.ConcreteModel) -> None:
            self.add_losses(m)
            self.add_cvar(m)
            m.risk_limit = pyo.Constraint(expr=m.cvar <= limit)
            set_goal(m, m.mean_loss)

        return extend


def scenario_mean(rng: Generator) -> Instance:
    """Minimise the mean loss."""
    drawn = Scenarios.draw(rng)

    def extend(m: pyo.ConcreteModel) -> None:
        drawn.add_losses(m)
        set_goal(m, m.mean_loss)

    return time_instance(drawn.case, extend, drawn.mean, "goal")


def cvar_objective(rng: Generator) -> Instance:
    """Minimise CVaR, or a weighted sum of it and the mean."""
    drawn, weight = Scenarios.draw(rng), pick(rng, 1, rng.uniform(0.2, 0.9))

    def extend(m: pyo.ConcreteModel) -> None:
        drawn.add_losses(m)
        drawn.add_cvar(m)
        set_goal(m, weight * m.cvar + (1 - weight) * m.mean_loss)

    return time_instance(drawn.case, extend, lambda T: weight * drawn.cvar(T) + (1 - weight) * drawn.mean(T), "goal")


def cvar_limit(rng: Generator) -> Instance:
    """Minimise the mean loss under a limit on CVaR that is a little above its least value."""
    drawn = Scenarios.draw(rng)
    safest = drawn.best_time(drawn.cvar)
    least, unlimited = drawn.cvar(safest), drawn.cvar(drawn.best_time(drawn.mean))
    limit = float(max(least + rng.uniform(0.05, 0.9) * (unlimited - least), least * (1 + 100 * TOLERANCE)))

    def instance_with(allowed: float) -> Instance:
        def objective(T: np.ndarray) -> np.ndarray:
            return np.where(drawn.cvar(T) <= allowed, drawn.mean(T), np.nan)

        return time_instance(drawn.case, drawn.mean_under_cvar(limit), objective, "goal", edges=[safest])

    # CVaR is flat near its minimum, so the tolerance must apply to the limit as well as to T.
    instance = instance_with(limit)
    instance.evaluate = instance_with(limit * (1 + TOLERANCE)).evaluate
    return instance


def minimax(rng: Generator) -> Instance:
    """Minimise the worst loss, as a variable that lies above every scenario's."""
    drawn, domain, start = Scenarios.draw(rng), pick(rng, pyo.Reals, pyo.NonNegativeReals), pick(rng, None, 0, 1e4)

    def extend(m: pyo.ConcreteModel) -> None:
        drawn.add_losses(m)
        m.goal = pyo.Var(within=domain, initialize=start)
        m.worst = pyo.Constraint(m.outcomes, rule=lambda m, s: m.goal >= m.loss[s])
        m.objective = pyo.Objective(expr=m.goal)

    return time_instance(drawn.case, extend, lambda T: drawn.loss(T).max(axis=-1), "goal")


def recourse(rng: Generator) -> Instance:
    """Choose T now, and in each scenario the later effort that finds faults before the users do."""
    drawn = Scenarios.draw(rng)
    case = drawn.case
    rate, wage = case.detection_rate * rng.uniform(0.5, 2), case.testing_cost_rate * rng.uniform(1.5, 5)

    def extend(m: pyo.ConcreteModel) -> None:
        drawn.add_losses(m)
        effort = drawn.style.declare(m, "effort", COUNT, upper=50 / rate, start=1)
        saved = [m.warranty_fix_cost * m.left[s] * (1 - pyo.exp(-rate * effort[s])) for s in m.outcomes]
        set_goal(m, m.mean_loss + (wage * sum(effort) - sum(saved)) / COUNT)

    def objective(T: np.ndarray) -> np.ndarray:
        exposure = case.warranty_fix_cost * drawn.left(T)
        effort = np.log(np.maximum(rate * exposure / wage, 1)) / rate
        return drawn.mean(T) + (wage * effort + exposure * np.expm1(-rate * effort)).mean(axis=-1)

    return time_instance(case, extend, objective, "goal")


def chance_count(rng: Generator) -> Instance:
    """Minimise the mean loss while only a few scenarios leave more faults than a threshold."""
    drawn = Scenarios.draw(rng)
    usual = np.sort(drawn.left(cheapest(drawn.case)[1]))[-drawn.tail - 1]
    threshold = float(usual * log_uniform(rng, 0.03, 0.7))

    def extend(m: pyo.ConcreteModel) -> None:
        drawn.add_losses(m)
        misses = sum(pyo.Expr_if(m.left[s] <= threshold, 0, 1) for s in m.outcomes)
        m.chance = pyo.Constraint(expr=misses <= drawn.tail)
        set_goal(m, m.mean_loss)

    def objective(T: np.ndarray) -> np.ndarray:
        return np.where((drawn.left(T) > threshold).sum(axis=-1) <= drawn.tail, drawn.mean(T), np.nan)

    return time_instance(drawn.case, extend, objective, "goal")


KINDS = {draw.__name__: draw for draw in (scenario_mean, cvar_objective, cvar_limit, minimax, recourse, chance_count)}
