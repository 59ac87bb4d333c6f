"""What a solver is given, and what it hands back before anything has been checked."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from releaseopt.data.errors import InputError, not_one_of

TIME_LIMIT = 30.0
MOST_SECONDS = 1e6
PYOMO_PREFIX = "pyomo:"
STARTS = ("computed", "naive")
# A computed start is this far off in one equation. From the optimum itself, some solvers call a step of zero an error.
NUDGE = 1e-4
SOLVER_VARIABLE = "RELEASEOPT_SOLVER"
Termination = Literal["optimal", "infeasible", "unbounded", "limit", "error"]


class _Default(str):
    """The name of the default solver, told apart from the same name when a user types it."""


DEFAULT: str = _Default("ipopt")


def default_solver() -> str:
    """Give the solver for a user who names none: the one in the environment, or else `ipopt`."""
    return _spelled(os.environ.get(SOLVER_VARIABLE, "")) or "ipopt"


def loads_metis(solver: str) -> bool:
    return solver.removeprefix(f"{PYOMO_PREFIX}casadi_") in ("ipopt", "uno")


def _spelled(solver: str) -> str:
    return solver.strip() if ":" in solver else solver.strip().lower()


class UnavailableError(InputError):
    """A solver is not installed. The message says how to get it."""


@dataclass(frozen=True)
class Settings:
    solver: str = field(default_factory=default_solver)
    time_limit: float = TIME_LIMIT  # wall-clock seconds for one scenario, set-up apart
    options: Mapping[str, Any] = field(default_factory=dict)
    log: bool = False
    executable: str | None = None
    start: str = "computed"
    time_unit: str = "week"  # for messages
    details: bool = True  # whether the results need each plan's `Details`, which a table of them does not

    def __post_init__(self) -> None:
        if not 0 < self.time_limit <= MOST_SECONDS:
            raise InputError(f"The time limit is {self.time_limit}. Give seconds above 0, up to {MOST_SECONDS:,.0f}.")
        if self.start not in STARTS:
            raise InputError(f"start: {not_one_of(self.start, STARTS)}")


def make_settings(
    solver: str,
    time_unit: str,
    time_limit: float = TIME_LIMIT,
    options: Mapping[str, Any] | None = None,
    log: bool = False,
    executable: str | os.PathLike[str] | None = None,
    start: str = "computed",
) -> Settings:
    """Give settings from the arguments of a public function."""
    name = default_solver() if isinstance(solver, _Default) else _spelled(solver)
    path = None if executable is None else os.fspath(executable)
    return Settings(name, float(time_limit), dict(options or {}), log, path, start, time_unit)


@dataclass(frozen=True)
class SolverResult:
    """Why a solver stopped, kept apart from the point where it did."""

    claim: Termination
    reason: str  # in the solver's own words
    decisions: Mapping[str, float] = field(default_factory=dict)
    iterations: float = math.nan
    seconds: float = math.nan
    bound: float = math.nan  # the objective that the solver says cannot be beaten
