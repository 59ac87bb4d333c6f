"""Random numbers for a model, and the different ways in which researchers write the same model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

from releaseopt import Plan

Option = TypeVar("Option")


def log_uniform(rng: Generator, low: float, high: float, count: int | None = None) -> Any:
    """Draw one float, or an array of `count`, uniformly in the logarithm."""
    return low * (high / low) ** rng.random(count)


def pick(rng: Generator, *options: Option) -> Option:
    """Draw one of the options."""
    return options[rng.integers(len(options))]


@dataclass(frozen=True)
class Style:
    """How a model declares a group of non-negative variables."""

    layout: str
    bounded: bool
    initialised: bool

    @classmethod
    def draw(cls, rng: Generator) -> "Style":
        layout = pick(rng, "numbered", "numbered", "named", "scalars", "blocks")
        return cls(layout, bounded=rng.random() < 0.6, initialised=rng.random() < 0.5)

    def declare(
        self, m: pyo.ConcreteModel, name: str, count: int, upper: float, start: float, whole: bool = False
    ) -> list[pyo.Var]:
        """Add the variables and return them. `upper` may be left out, so it must not cut off the optimum."""
        keywords = {"within": pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals}
        if self.bounded:
            keywords["bounds"] = (0, upper)
        if self.initialised:
            keywords["initialize"] = start
        if self.layout == "scalars":
            variables = [pyo.Var(**keywords) for _ in range(count)]
            for i, variable in enumerate(variables):
                m.add_component(f"{name}_{i}", variable)
            return variables
        if self.layout == "blocks":
            m.add_component(name, blocks := pyo.Block(range(count)))
            for block in blocks.values():
                block.amount = pyo.Var(**keywords)
            return [block.amount for block in blocks.values()]
        index = range(count) if self.layout == "numbered" else [f"item{i}" for i in range(count)]
        m.add_component(name, indexed := pyo.Var(index, **keywords))
        return list(indexed.values())


def report_decisions(m: pyo.ConcreteModel, variables: Sequence[pyo.Var]) -> None:
    """Make each variable a field of the plan, under a name that does not depend on how it was declared."""
    for i, variable in enumerate(variables):
        m.add_component(f"decision_{i}", pyo.Expression(expr=variable))


def reported_decisions(plan: Plan, count: int) -> np.ndarray:
    """Read the fields that `report_decisions` added."""
    return np.array([getattr(plan, f"decision_{i}") for i in range(count)], dtype=float)


def set_goal(m: pyo.ConcreteModel, goal: Any, sense: Any = pyo.minimize) -> None:
    """Replace the objective, and report it as the plan's field `goal`."""
    m.goal = pyo.Expression(expr=goal)
    m.objective = pyo.Objective(expr=m.goal, sense=sense)


def larger(a: Any, b: Any, form: str) -> Any:
    """Write max(a, b) in Pyomo, in the form "if" or "abs"."""
    return pyo.Expr_if(a >= b, a, b) if form == "if" else (a + b + abs(a - b)) / 2


def smaller(a: Any, b: Any, form: str) -> Any:
    """Write min(a, b) in Pyomo, in the form "if" or "abs"."""
    return pyo.Expr_if(a <= b, a, b) if form == "if" else (a + b - abs(a - b)) / 2
