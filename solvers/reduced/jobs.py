"""The paper's model made ready for a local solver: its numbers, a start, bounds and sizes for each scenario."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.build import build
from releaseopt.model.parameters.columns import Columns
from releaseopt.model.structure import Structure
from releaseopt.solvers.bridge.program import Job, Program, jobs
from releaseopt.solvers.interface import NUDGE, SolverResult
from releaseopt.solvers.reduced.start import Start


@lru_cache(maxsize=256)
def _program(structure: Structure, names: tuple[str, ...]) -> Program:
    """Give this process's one model for the structure."""
    return Program(build(structure, dict.fromkeys(names, 0.5)).model)


def _has_no_slope(start: Start) -> Array:
    return np.asarray((start.least_time > 0) & (start.release_time <= start.least_time))


def _solver_numbers(start: Start, computed: bool) -> Columns:
    free = set(start.structure.free)
    numbers = start.arrays
    numbers["release_time_min"] = np.maximum(start.release_time_min, start.least_time)
    # Where the best release is at once and the curve has no slope there, the solver settles the rest.
    held = _has_no_slope(start) & computed
    numbers["release_time_max"] = np.where(held, start.least_time, np.maximum(start.release_time_max, start.least_time))
    # A target that no decision can move is already known to be met, and as a bound it leaves no interior.
    moves_unreliability = bool(free & {"release_time", "fix_probability"}) & ~held
    numbers["max_unreliability"] = start.max_unreliability * np.where(
        moves_unreliability & (start.max_unreliability < 1), 1, 2
    )
    moves_sales = ("price" in free) | (moves_unreliability & (start.reliability_elasticity > 0))
    moves_sales |= ("warranty" in free) & (start.warranty_elasticity > 0)
    # Active-set solvers step onto bounds, and ln X needs X > 0.
    numbers["min_sales"] = np.maximum(start.min_sales * np.where(moves_sales, 1, 0.5), 1e-9 * start.sales_size)
    numbers["unreliability_floor"] = np.minimum(start.unreliability_floor, start.unreliability_size / 2)
    if computed:
        numbers["sales"] = start.sales * (1 + NUDGE)
    return numbers


def jobs_for(start: Start, computed: bool, plain: bool) -> Iterator[Job]:
    given = _solver_numbers(start, computed)
    program = _program(replace(start.structure, plain=plain), tuple(start.inputs().arrays))
    numbers = program.numbers(given)
    low, high, row_low, row_high = program.bounds(numbers)
    # The sales equation is in logarithms, and so needs no scaling.
    equations = [name.replace("_equation", "_size") for name in program.constraint_names]
    row_sizes = [np.ones(len(start)) if name == "sales_size" else given[name] for name in equations]
    return jobs(
        program,
        numbers=numbers,
        start=np.clip(np.column_stack([given[name] for name in program.variable_names]), low, high),
        low=low,
        high=high,
        sizes=np.column_stack([given[f"{name}_size"] for name in program.variable_names]),
        row_low=row_low,
        row_high=row_high,
        row_sizes=np.column_stack(row_sizes),
        goal_size=start.objective_size[:, None],
    )


def stated_decisions(start: Start, attempts: list[SolverResult]) -> list[SolverResult]:
    """Give the solver's results, with a time that was held off zero put back."""
    near_zero = (start.least_time * (1 + 1e-6) + 1e-9 * start.release_time_size).tolist()
    return [
        replace(attempt, decisions={**attempt.decisions, "release_time": earliest})
        if attempt.decisions.get("release_time", np.inf) <= limit
        else attempt
        for attempt, limit, earliest in zip(attempts, near_zero, start.release_time_min.tolist(), strict=True)
    ]
