"""Okumoto and Goel's cost model in NumPy, on which the kinds with no market are built."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from releaseopt import Case, Plan, load_case

from .instances import Extension, Instance, nearby
from .optimisers import Function, grid_minimum
from .writing import log_uniform, pick


def draw_case(rng: Generator, curve: str | None = None) -> Case:
    """Draw a case in which some testing pays."""
    a, b, late_fix = log_uniform(rng, 50, 400), log_uniform(rng, 0.03, 0.25), log_uniform(rng, 200, 800)
    money = pick(rng, 1, 1, 1, 1000)
    return load_case("okumoto_goel").replace(
        curve=curve or pick(rng, "exponential", "delayed_s"),
        initial_faults=a,
        detection_rate=b,
        test_fix_cost=money * log_uniform(rng, 5, 35),
        warranty_fix_cost=money * late_fix,
        testing_cost_rate=money * a * b * late_fix / log_uniform(rng, 20, 300),
    )


def faults_left(case: Case, T: ArrayLike) -> np.ndarray:
    """Return the faults not yet found at time T."""
    x = case.detection_rate * np.asarray(T)
    return case.initial_faults * np.exp(-x) * (1 + x if case.curve == "delayed_s" else 1)


def cost_with(case: Case, T: ArrayLike, faults: ArrayLike, left: ArrayLike) -> np.ndarray:
    """Return the cost of a release at T that leaves `left` of `faults` to the users."""
    return case.test_fix_cost * (faults - left) + case.warranty_fix_cost * left + case.testing_cost_rate * T


def total_cost(case: Case, T: ArrayLike) -> np.ndarray:
    """Return the cost of a release at T."""
    return cost_with(case, T, case.initial_faults, faults_left(case, T))


def time_edges(case: Case) -> np.ndarray:
    """Return intervals of T that reach far past the end of any useful testing."""
    return np.r_[0, np.geomspace(0.1, 400, 60)] / case.detection_rate


def cheapest(case: Case) -> tuple[float, float]:
    """Return the least cost of the unextended case, and its release time."""
    cost, T = grid_minimum(lambda T: total_cost(case, T), time_edges(case))
    return float(cost), float(T)


def time_instance(
    case: Case,
    extend: Extension,
    objective: Function,
    field: str = "total_cost",
    maximise: bool = False,
    edges: Sequence[float] = (),
) -> Instance:
    """Make an instance whose objective, with any other variables at their best, is a function of T alone.

    The objective is NaN where T is infeasible. `edges` are its steps, and a point of any narrow feasible range.
    """
    sign = -1 if maximise else 1

    def optimise() -> float:
        return sign * grid_minimum(lambda T: sign * objective(T), np.r_[time_edges(case), edges])[0]

    def evaluate(plan: Plan) -> float:
        feasible = plan.release_time >= -1e-9
        return sign * np.fmin.reduce(sign * objective(nearby(plan.release_time))) if feasible else np.nan

    return Instance(case, extend, field, "max" if maximise else "min", optimise, evaluate)
