"""What a study may ask of a case's model besides solving it. Each engine gives an `Evaluator`."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from releaseopt.cases.case import Case
from releaseopt.data.arrays import Array
from releaseopt.model.parameters.columns import Columns
from releaseopt.solvers.plan import Plan


@dataclass(frozen=True)
class Safety:
    """How a plan fares in each of many scenarios, with its decisions held."""

    misses: Array  # a reliability target
    needed: Array  # the release time from which the reliability targets stay met
    breaks: dict[str, Array]  # by each constraint that the paper lacks


class Surroundings(ABC):
    """A plan with its release time or its price moved, whether the case leaves those free or fixes them."""

    goal: str  # the result field that is evaluated
    maximises: bool
    at_plan: float
    latest: float = np.inf  # after this time the model has no meaning
    # The decisions that `best` chooses anew for each time, and those that it holds, where that needs saying.
    replanned: Sequence[str] = ()
    held: Sequence[str] = ()

    def __init__(self, case: Case) -> None:
        self._case = case

    def can_move(self, name: str) -> bool:
        return True

    def limits(self, name: str) -> tuple[float, float]:
        return getattr(self._case, f"{name}_min") or 0, getattr(self._case, f"{name}_max") or np.inf

    @abstractmethod
    def best(self, times: Array) -> Array:
        """Give the goal's best value at each release time, or NaN where no plan is feasible."""

    @abstractmethod
    def on_grid(self, times: Array, prices: Array) -> tuple[Array, Array, Columns]:
        """Give by price and time the goal, whether it is feasible, and each constraint's residual."""


class Evaluator(ABC):
    """One case's model, as its engine evaluates it."""

    goal: str  # the result field that holds the objective
    maximises: bool
    shaping: Collection[str] = ()  # the parameters on whose values the model's form depends
    added_variables: Sequence[str] = ()  # the Vars that the paper lacks

    def __init__(self, case: Case) -> None:
        self.case = case

    @abstractmethod
    def slopes(self, plan: Plan, names: Collection[str]) -> Mapping[str, float]:
        """Give the slope of the best objective in those parameters for which the envelope theorem gives one."""

    @abstractmethod
    def around(self, plan: Plan) -> Surroundings: ...

    @abstractmethod
    def safety(self, plan: Plan, scenarios: Columns, targets: Mapping[str, float], tested: float) -> Safety:
        """Hold the plan to the reliability `targets` under other curves. Testing has so far lasted for `tested`."""

    @abstractmethod
    def decisions_behind(self, quantities: list[str]) -> set[str]:
        """Name the free decisions on which any of these measures of reliability depends."""
