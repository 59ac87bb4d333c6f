"""The type of a benchmark instance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pyomo.environ as pyo

from releaseopt import Case, Plan

Extension = Callable[[pyo.ConcreteModel], None]
# How far a reported plan may miss a constraint or a step, relative to its size.
TOLERANCE = 1e-6


@dataclass
class Instance:
    """A model to solve, and the means to judge a plan without releaseopt's formulas or search.

    `optimise` returns the objective of the best feasible plan that it finds, or None if there provably is none.
    `evaluate` returns the best objective that a plan's decisions allow, which is not finite if they are infeasible.
    """

    base: Case
    extend: Extension | None
    field: str
    sense: Literal["min", "max"]
    optimise: Callable[[], float | None]
    evaluate: Callable[[Plan], float]

    @cached_property
    def case(self) -> Case:
        """Return the case with its extension. This raises InputError if releaseopt refuses the extension."""
        return self.base.extend(self.extend) if self.extend else self.base

    @cached_property
    def reference(self) -> float | None:
        """Return the reference optimum, or None if the instance is infeasible."""
        with np.errstate(all="ignore"):
            value = self.optimise()
        if value is not None and not np.isfinite(value):
            raise RuntimeError("The reference search found no feasible plan. Correct this kind's generator.")
        return None if value is None else float(value)


def nearby(decision: float) -> np.ndarray:
    """Return a decision and its neighbours at the tolerance, so that a plan on a step or a constraint counts."""
    return decision * np.array([1 - TOLERANCE, 1, 1 + TOLERANCE])
