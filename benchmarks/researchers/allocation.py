"""A budget split among modules or advertisements. The reference is dynamic programming, then a polish."""

from dataclasses import dataclass, replace
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

from releaseopt import Plan

from . import cost_model, profit_model
from .instances import TOLERANCE, Extension, Instance
from .optimisers import Function, best_split, polish
from .writing import Style, log_uniform, pick, report_decisions, reported_decisions

FEW, MANY = (3, 7), (8, 30)


def least_total(costs: Function, count: int, budget: float) -> float:
    """Return the least sum of the items' costs under the budget. `costs` takes amounts along its last axis."""

    def total(amounts: np.ndarray) -> np.ndarray:
        return costs(amounts * budget / count).sum(axis=-1)

    results = []
    # Which items are funded can be a near tie, and grids of different spacing break it differently.
    for steps in (307, 600, 1000):
        units = best_split(costs(np.linspace(0, budget, steps + 1)[:, None]))[1]
        results.append(polish(total, units * count / steps, [(0, count)] * count, total=count)[0])
    return min(results)


def within_budget(amounts: np.ndarray, budget: float) -> bool:
    """Say whether reported amounts are non-negative and fit the budget."""
    return amounts.min() >= -TOLERANCE * budget and amounts.sum() <= budget * (1 + TOLERANCE)


@dataclass
class Modules:
    """Modules whose faults fall along a logistic curve of the test hours spent on each."""

    faults: np.ndarray
    rate: np.ndarray
    inflection: np.ndarray
    hours: float

    @classmethod
    def draw(cls, rng: Generator, sizes: tuple[int, int], concave: bool = False) -> "Modules":
        count = int(rng.integers(*sizes, endpoint=True))
        faults, rate = log_uniform(rng, 10, 110, count), log_uniform(rng, 0.004, 0.02, count)
        inflection = np.zeros(count) if concave else log_uniform(rng, 5, 60, count)
        hours = rng.uniform(0.3, 1.2) * (np.log(np.maximum(inflection, 10)) / rate).sum()
        unit = pick(rng, 1, 1, 1 / 160, 60)  # hours, person-months or minutes
        return cls(faults, rate / unit, inflection, float(hours * unit))

    def left(self, effort: Any, i: int | slice = slice(None), library: ModuleType = np) -> Any:
        """Return the faults left in module i, or in each module, in NumPy or in Pyomo."""
        decay = library.exp(-self.rate[i] * effort)
        return self.faults[i] * (1 + self.inflection[i]) * decay / (1 + self.inflection[i] * decay)

    def fewest_left(self) -> float:
        return least_total(self.left, len(self.faults), self.hours)

    def extension(self, style: Style, most_left: float | None = None) -> Extension:
        count = len(self.faults)

        def extend(m: pyo.ConcreteModel) -> None:
            effort = style.declare(m, "effort", count, upper=self.hours, start=self.hours / count)
            m.hours = pyo.Param(initialize=self.hours, mutable=True)
            m.budget = pyo.Constraint(expr=sum(effort) <= m.hours)
            m.left = pyo.Expression(range(count), rule=lambda m, i: self.left(effort[i], i, pyo))
            m.costs.append(m.warranty_fix_cost * sum(m.left.values()))
            if most_left is not None:
                m.quality = pyo.Constraint(expr=sum(m.left.values()) <= most_left)
            report_decisions(m, effort)

        return extend


def _modules_instance(rng: Generator, modules: Modules, most_left: float | None = None) -> Instance:
    case = cost_model.draw_case(rng)

    def optimise() -> float:
        return cost_model.cheapest(case)[0] + case.warranty_fix_cost * modules.fewest_left()

    def evaluate(plan: Plan) -> float:
        effort = reported_decisions(plan, len(modules.faults))
        left = modules.left(effort).sum()
        if not within_budget(effort, modules.hours) or left > (most_left or np.inf) * (1 + TOLERANCE):
            return np.nan
        return cost_model.total_cost(case, plan.release_time) + case.warranty_fix_cost * left

    return Instance(case, modules.extension(Style.draw(rng), most_left), "total_cost", "min", optimise, evaluate)


def modules(rng: Generator, sizes: tuple[int, int], concave: bool = False) -> Instance:
    """Split test hours among modules."""
    return _modules_instance(rng, Modules.draw(rng, sizes, concave))


def modules_quality(rng: Generator) -> Instance:
    """Split test hours under a limit on the faults left that only the best splits meet."""
    drawn = Modules.draw(rng, pick(rng, FEW, MANY, MANY))
    return _modules_instance(rng, drawn, most_left=drawn.fewest_left() * (1 + log_uniform(rng, 1e-3, 3e-2)))


def blocks(rng: Generator) -> Instance:
    """Split test hours among modules that are nested Blocks, each with its own variables, equation and cost."""
    drawn = Modules.draw(rng, (2, 8), concave=rng.random() < 0.5)

    def extend(m: pyo.ConcreteModel) -> None:
        def module(block: pyo.Block, i: int) -> None:
            block.effort = pyo.Var(bounds=(0, drawn.hours))
            block.quality = pyo.Block()
            block.quality.left = pyo.Var(within=pyo.NonNegativeReals)
            block.quality.growth = pyo.Constraint(expr=block.quality.left == drawn.left(block.effort, i, pyo))
            block.cost = pyo.Expression(expr=m.warranty_fix_cost * block.quality.left)

        m.module = pyo.Block(range(len(drawn.faults)), rule=module)
        m.budget = pyo.Constraint(expr=sum(m.module[:].effort) <= drawn.hours)
        m.costs.append(sum(m.module[:].cost))
        report_decisions(m, list(m.module[:].effort))

    return replace(_modules_instance(rng, drawn), extend=extend)


def adverts(rng: Generator, sizes: tuple[int, int]) -> Instance:
    """Split a budget among advertisements with Little's ADBUDG response."""
    case, style = profit_model.draw_case(rng), Style.draw(rng)
    count, power = int(rng.integers(*sizes, endpoint=True)), pick(rng, 2, 2, 3)
    typical = log_uniform(rng, 2e5, 2e6)
    if rng.random() < 0.5:  # months that are alike but for a falling return
        half, gain = np.full(count, typical), typical * rng.uniform(3, 7) * rng.uniform(0.9, 0.98) ** np.arange(count)
    else:
        half = typical * log_uniform(rng, 0.4, 2.5, count)
        gain = half * rng.uniform(2, 7, count)
    budget = float(rng.uniform(0.25, 0.9) * half.sum())

    def net_cost(spend: Any, i: int | slice = slice(None)) -> Any:
        return spend - gain[i] * spend**power / (half[i] ** power + spend**power)

    def extend(m: pyo.ConcreteModel) -> None:
        spend = style.declare(m, "ads", count, upper=budget, start=budget / count)
        m.budget = pyo.Constraint(expr=sum(spend) <= budget)
        m.costs.append(sum(net_cost(spend[i], i) for i in range(count)))
        report_decisions(m, spend)

    def optimise() -> float:
        return profit_model.best_profit(case)[0] - least_total(net_cost, count, budget)

    def evaluate(plan: Plan) -> float:
        spend = reported_decisions(plan, count)
        if not within_budget(spend, budget):
            return np.nan
        return profit_model.best_nearby(partial(profit_model.profit, case), plan) - net_cost(spend).sum()

    return Instance(case, extend, "profit", "max", optimise, evaluate)


KINDS = {
    "modules_few": partial(modules, sizes=FEW),
    "modules_many": partial(modules, sizes=MANY),
    "modules_quality": modules_quality,
    "adverts_few": partial(adverts, sizes=FEW),
    "adverts_many": partial(adverts, sizes=MANY),
    "concave_allocation": partial(modules, sizes=(3, 30), concave=True),
    "blocks": blocks,
}
