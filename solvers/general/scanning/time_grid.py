"""The release times at which a scan settles the other decisions: dense where the model changes, in any unit of time."""

from functools import lru_cache

import casadi as ca
import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.bridge.evaluation.mapped import Mapped
from releaseopt.solvers.general.reduced_space import ReducedSpace
from releaseopt.solvers.general.scanning.breakpoints import breakpoints
from releaseopt.solvers.general.scanning.search_problem import Problems, SearchProblem

# Levels of λ are even in asinh(z/3), with z = ln((1 − λ)/λ).
_WARP = 3.0
_FIRST_LOG_ODDS = -12.0
_LEVELS, _EVEN, _GEOMETRIC = 34, 6, 16
GRID_POINTS = _LEVELS + _EVEN + _GEOMETRIC
_SPAN = (1e-3, 1e4)  # of the geometric grid points, in halfway times
_LOG_TIMES = (-120.0, 575.0)
_BISECTIONS = 58


@lru_cache(maxsize=48)
def _first_time(space: ReducedSpace) -> Mapped:
    """Compile a bisection for the last time at which the model's own λ is still above a level."""
    program, level, bracket = space.program, ca.SX.sym("level"), ca.SX.sym("bracket", 2)
    (unreliability,) = space.decided(program.symbols([space.hints.share_to_come]))
    time, middle = program.x[program.variable_names.index("release_time")], (bracket[0] + bracket[1]) / 2
    above = ca.substitute(unreliability, time, ca.exp(middle)) > level
    halved = ca.vertcat(ca.if_else(above, middle, bracket[0]), ca.if_else(above, bracket[1], middle))
    given = ca.vertcat(space.z, program.p, level)
    bisect = ca.Function("halve", [bracket, given], [halved]).fold(_BISECTIONS)
    return Mapped([space.z, program.p, level], [ca.exp(bisect(ca.DM(_LOG_TIMES), given)[0])])


def _times_at(nlp: SearchProblem, numbers: Array, seeds: Array, levels: Array) -> Array:
    count, z = levels.shape[1], nlp.decisions_at(seeds)
    (times,) = _first_time(nlp.space)(z.repeat(count, axis=0), numbers.repeat(count, axis=0), levels.reshape(-1, 1))
    return times.reshape(-1, count)


def halfway_times(nlp: SearchProblem, problems: Problems) -> Array:
    """Give the time at which λ is ½."""
    return _times_at(nlp, problems.numbers, problems.start, np.full((len(problems.goal), 1), 0.5))[:, 0]


def time_grid(nlp: SearchProblem, given: Problems, seeds: Array, with_breakpoints: bool = True) -> Array:
    """Give a row of rising times for each seed, filled out with NaN."""
    floor = given.numbers[:, nlp.space.program.parameter_names.index("unreliability_floor")]
    ends = np.arcsinh(_FIRST_LOG_ODDS / _WARP), np.arcsinh(-np.log(floor) / _WARP)
    levels = 1 / (1 + np.exp(_WARP * np.sinh(np.linspace(*ends, _LEVELS, axis=1))))
    by_level = _times_at(nlp, given.numbers, seeds, levels)
    low, high, halfway = (each[:, nlp.time] for each in (given.low, given.high, given.typical))
    last = np.maximum(np.minimum(high, by_level[:, -1]), low)
    first_spread, last_spread = (np.clip(factor * halfway, np.maximum(low, 1e-9 * last), last) for factor in _SPAN)
    first_spread = np.minimum(first_spread, np.maximum(_SPAN[0] * halfway, low))
    spread = np.exp(np.linspace(np.log(first_spread), np.log(last_spread), _GEOMETRIC, axis=1))
    times = np.hstack([by_level, np.linspace(low, last, _EVEN, axis=1), np.nan_to_num(spread)])
    times = np.where(times > last[:, None] * (1 - 1e-14), last[:, None], times)
    times = np.sort(np.maximum(times, low[:, None]), axis=1)
    if with_breakpoints:
        u = seeds[:, None].repeat(times.shape[1], axis=1)
        u[:, :, nlp.time] = times
        times = np.sort(np.hstack([times, breakpoints(nlp, given.numbers, u, np.full(len(u), nlp.time))]), axis=1)
    times[:, 1:][times[:, 1:] <= times[:, :-1] * (1 + 1e-15)] = np.nan
    return np.sort(times, axis=1)
