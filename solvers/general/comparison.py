"""What a plan is set beside: the best plan in which an indexed decision, such as the price, has one value."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import casadi as ca
import numpy as np

from releaseopt.model.parameters.columns import Columns
from releaseopt.solvers.attempts import FEASIBILITY
from releaseopt.solvers.bridge.program import Job, Program
from releaseopt.solvers.general.compiled_model import CompiledModel
from releaseopt.solvers.general.global_search import Found, best_distinct
from releaseopt.solvers.general.local import FAR, solve_from
from releaseopt.solvers.general.scanning.search_problem import Points, Problems


@lru_cache(maxsize=16)
def _with_equal(program: Program, members: tuple[int, ...]) -> Program:
    return program.variant(g=ca.vertcat(program.g, program.x[list(members[1:])] - program.x[list(members[:-1])]))


def _at_one_value(members: list[int], job: Job) -> Job:
    # The first member takes the limits of them all, which would otherwise bind many times over.
    low, high, zeros = job.low.copy(), job.high.copy(), np.zeros(len(members) - 1)
    low[members], high[members] = -np.inf, np.inf
    low[members[0]], high[members[0]] = job.low[members].max(), job.high[members].min()
    rows = {"row_low": zeros, "row_high": zeros, "row_sizes": job.sizes[members[1:]]}
    more: dict[str, Any] = {name: np.concatenate([getattr(job, name), values]) for name, values in rows.items()}
    return replace(job, program=_with_equal(job.program, tuple(members)), low=low, high=high, **more)


def _best_at_one_value(
    compiled: CompiledModel, problems: Problems, found: Found, members: list[int], limit: float
) -> Points:
    coordinates, is_member = compiled.scanned, np.isin(compiled.space.decisions, members)
    points = found.points.best()
    if coordinates and found.scanned:
        points = replace(found.scanned, u=coordinates.decisions_at(found.scanned.u))
        if len(coordinates.names) == len(is_member) - len(members) + 1 and not compiled.pieces:
            return points.best()  # the scan tied these decisions and no others
    starts = [best_distinct(compiled, points.take(points.owner == row)) for row in range(len(problems.goal))]
    owner, z = np.arange(len(starts)).repeat(list(map(len, starts))), np.vstack(starts)
    z[:, is_member] = np.median(z[:, is_member], axis=1, keepdims=True)
    points = compiled.nlp.evaluated(problems.take(owner), owner, z)
    if len(z):
        ends = solve_from(compiled, problems.take(owner), owner, z, FAR, limit, partial(_at_one_value, members))
        values = ends.u[:, is_member]
        points = Points.joined(points, ends.take(np.ptp(values, axis=1) <= 1e-9 * np.abs(values).max(axis=1)))
    points.violation[points.violation <= FEASIBILITY] = 0
    return points.best()


def comparisons(compiled: CompiledModel, problems: Problems, found: Found, time_limit: float) -> Columns:
    """Give each result that the model's terms ask to have computed with an indexed decision at one value."""
    results = {}
    for name, quantity, variable in compiled.built.hints.comparisons:
        members = [
            at for at in compiled.space.decisions if compiled.program.variables[at].parent_component() is variable
        ]
        results[name] = np.full(len(problems.goal), np.nan)
        if len(members) == len(variable):
            best = _best_at_one_value(compiled, problems, found, members, time_limit)
            best = best.take(best.violation <= FEASIBILITY)
            results[name][best.owner] = compiled.postsolve.quantities(best.u, problems.numbers[best.owner])[quantity]
    return results
