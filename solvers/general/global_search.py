"""The global search: a scan of release times, and basin hopping wherever the scan alone could miss the best plan."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.errors import InputError
from releaseopt.solvers.general.compiled_model import CompiledModel
from releaseopt.solvers.general.multistart.hopping import SAME_OPTIMUM, BasinHopping, Effort
from releaseopt.solvers.general.multistart.integers import every_choice, good_choices
from releaseopt.solvers.general.multistart.moves import drawn
from releaseopt.solvers.general.scanning.peaks import scan
from releaseopt.solvers.general.scanning.scan import FINE_SCAN
from releaseopt.solvers.general.scanning.search_problem import MET, Points, Problems
from releaseopt.solvers.general.scanning.sqp import sqp
from releaseopt.solvers.interface import TIME_LIMIT, Settings

_MOST_SCAN_POINTS, _MOST_STARTS = 1_000_000, 1_000_000
_TRIAL_STARTS = 8
_MOST_PEAKS = 4  # of the scan's, from which hopping starts
_OTHER_VALUE = 0.3  # of a decision's size


@dataclass(frozen=True)
class SearchOptions:
    scan_points: int = FINE_SCAN
    starts: int = 0  # the fewest starts of basin hopping; 0 leaves it to the search
    time_limit: float = TIME_LIMIT


def search_options(settings: Settings) -> tuple[SearchOptions, Settings]:
    """Split settings into the search's own options and those that are left for the solver."""
    left, taken = dict(settings.options), {}
    for name, least, most in (("scan_points", FINE_SCAN, _MOST_SCAN_POINTS), ("starts", 1, _MOST_STARTS)):
        if name in left:
            value = taken[name] = left.pop(name)
            if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= most:
                raise InputError(f"{name} is {value!r}. Give a whole number from {least:,} to {most:,}.")
    # Another solver is compared on its own time, and starts from the same search.
    limit = settings.time_limit if settings.solver == "ipopt" else max(settings.time_limit, TIME_LIMIT)
    return SearchOptions(**taken, time_limit=limit), replace(settings, options=left)


@dataclass
class Found:
    """A search's local optima, or its points nearest to feasible, with at least one for each problem."""

    points: Points
    scanned: Points | None  # in the scan's own coordinates
    efforts: list[Effort]
    lists_every_choice: Array  # of the integers, by problem


def _seeds(compiled: CompiledModel, problems: Problems, time_limit: float) -> tuple[Array, Array, Array]:
    """Give a start for each choice of the integers, its problem, and whether each problem's choices are all there."""
    rows = np.arange(len(problems.goal))
    if not compiled.nlp.integers.any():
        return problems.start, rows, np.ones(len(rows), dtype=bool)
    each_problem = [problems.take(row) for row in rows[:, None]]
    listed = [every_choice(compiled.nlp, problem) for problem in each_problem]
    seeds = [
        good_choices(compiled, problem, time_limit) if choices is None else choices
        for problem, choices in zip(each_problem, listed, strict=True)
    ]
    return np.vstack(seeds), rows.repeat(list(map(len, seeds))), np.array([each is not None for each in listed])


def _try_other_starts(
    compiled: CompiledModel, problems: Problems, points: Points
) -> tuple[Points, list[Effort], Array]:
    """Solve a small smooth model from a few random starts, all at once, to see whether it has other optima.

    Gives the points with these added, each problem's effort, and a mask of the problems that have other optima.
    """
    nlp, count = compiled.nlp, len(problems.goal)
    is_loose = ~nlp.integers & (np.arange(len(nlp.names)) != nlp.time)
    is_new = is_loose & nlp.is_new
    # The scan has covered a single decision beside the release time, and our own terms.
    if is_loose.sum() < 2 or not is_new.any():
        return points, [Effort()] * count, np.zeros(count, dtype=bool)
    owner = np.arange(count).repeat(_TRIAL_STARTS)
    given, scans_best = problems.take(owner), points.best().take(owner)
    uniform = np.tile(np.random.default_rng(0).random((_TRIAL_STARTS, len(is_new))), (count, 1))
    starts = np.where(is_new, drawn(nlp, given, scans_best.u, uniform), scans_best.u)
    low, high = (np.where(nlp.integers, starts, limit) for limit in (given.low, given.high))
    ends = sqp(nlp, problems, owner, starts, low=low, high=high)
    points = Points.joined(points, ends)
    winner = points.best().take(owner)

    def agrees(some: Points) -> Array:
        is_near = np.abs(some.value - winner.value) <= SAME_OPTIMUM * np.abs(winner.value)
        return np.asarray(is_near & (some.violation <= MET))

    def is_other_optimum(some: Points) -> Array:
        is_far = np.abs(some.u - winner.u) > _OTHER_VALUE * np.maximum(np.abs(winner.u), 0.1 * given.typical)
        return np.asarray((some.violation <= MET) & ~agrees(some) & is_far[:, is_new].any(axis=1))

    differs = is_other_optimum(ends) | is_other_optimum(scans_best)
    agreed = agrees(ends).reshape(count, -1).sum(axis=1) + agrees(scans_best)[::_TRIAL_STARTS]
    efforts = [Effort(_TRIAL_STARTS + 1, each) for each in agreed.tolist()]
    return (
        points,
        efforts,
        differs.reshape(count, -1).any(axis=1) | ((agreed == 1) & (winner.violation <= MET)[::_TRIAL_STARTS]),
    )


def best_distinct(compiled: CompiledModel, points: Points) -> Array:
    """Select one problem's best few points that differ in value, and its best at each choice of the integers."""
    points = points.take(points.ranked())
    points = points.take(np.isfinite(points.value))
    is_new = np.abs(np.diff(points.value, prepend=np.nan)) > SAME_OPTIMUM * np.abs(points.value)
    is_new &= points.value <= points.value[:1] + np.abs(points.value[:1])  # no local solve makes up so much
    chosen = set(np.flatnonzero(is_new & (points.violation <= MET))[: _MOST_PEAKS - 1].tolist())
    chosen |= set(np.unique(points.u[:, compiled.nlp.integers], axis=0, return_index=True)[1].tolist())
    return points.u[sorted(chosen)]


def search(compiled: CompiledModel, problems: Problems, options: SearchOptions, known: Points | None = None) -> Found:
    """Search each problem for its best plan. With `known` points, hop from those instead of scanning."""
    nlp, coordinates, count = compiled.nlp, compiled.scanned, len(problems.goal)
    began, scanned, efforts, hops = perf_counter(), None, [Effort()] * count, np.ones(count, dtype=bool)
    if known is None:
        seeds, owner, is_listed = _seeds(compiled, problems, options.time_limit)
    else:
        seeds, owner, is_listed, coordinates = known.u, known.owner, np.ones(count, dtype=bool), None
    if coordinates is None:
        points = nlp.evaluated(problems.take(owner), owner, seeds)
    else:
        restricted = coordinates.restricted(problems)
        seeds = np.clip(seeds[:, coordinates.leaders], restricted.low[owner], restricted.high[owner])
        points = scanned = scan(coordinates, restricted, owner, seeds, options.scan_points)
        if coordinates.is_tied:
            z = np.clip(coordinates.decisions_at(scanned.u), problems.low[scanned.owner], problems.high[scanned.owner])
            points = nlp.evaluated(problems.take(scanned.owner), scanned.owner, z)
        elif not (compiled.pieces or options.starts or (compiled.space.is_equation & ~nlp.is_on_integers).any()):
            points, efforts, has_other_optima = _try_other_starts(compiled, problems, points)
            hops = has_other_optima | ~is_listed
    seconds_each = (perf_counter() - began) / count
    hops &= (problems.low <= problems.high).all(axis=1) & bool(nlp.names)
    ends = []
    for row in np.flatnonzero(hops).tolist():
        mine, deadline = points.take(points.owner == row), perf_counter() + options.time_limit - seconds_each
        hopping = BasinHopping(compiled, problems.take(np.array([row])), mine.best(), options.time_limit, deadline)
        starts = best_distinct(compiled, mine)
        if coordinates is None and known is None:
            starts = np.vstack([hopping.profile_peaks(), starts])
        # Where the scan has been, a coarse line of release times is enough.
        efforts[row] = hopping.run(starts, options.starts, 1 if coordinates else options.scan_points)
        ends.append(hopping.best)
    return Found(Points.joined(*ends, points), scanned, efforts, is_listed)
