"""The `reduced` solver: the price in closed form, a search over time, and outer searches for W and p.

A peak where limits and targets meet can be narrower than any scan. So each range is cut where they meet, and each
edge of the region of T and W is searched on its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.errors import InputError
from releaseopt.solvers.interface import Settings
from releaseopt.solvers.reduced import bound_tightening, limits
from releaseopt.solvers.reduced.evaluate import Plans, merit
from releaseopt.solvers.reduced.maximise import maximise
from releaseopt.solvers.reduced.rows import Rows
from releaseopt.solvers.reduced.timing import at_best_price, best_time

ROWS_PER_TASK = 16_384
SCAN_POINTS = 48
MOST_SCAN_POINTS = 2_000
_OUTER_CELLS = 15  # over the whole range of W, or of p
_TIE = 4e-15


def version(settings: Settings) -> str:
    return f"built in, on NumPy {np.__version__}"


def density_for(settings: Settings) -> float:
    """Tell how many times denser than by default the scans are."""
    options = dict(settings.options)
    points = options.pop("scan_points", SCAN_POINTS)
    if options or not isinstance(points, int) or not SCAN_POINTS <= points <= MOST_SCAN_POINTS:
        raise InputError(
            f"reduced cannot use the options {dict(settings.options)}. Its one option is scan_points, "
            f"a whole number from {SCAN_POINTS} to {MOST_SCAN_POINTS}."
        )
    return points / SCAN_POINTS


@dataclass
class _Best:
    """The best plan so far of each row."""

    merit: Array
    release_time: Array
    warranty: Array
    fix_probability: Array

    def offer(self, index: Array, other: "_Best") -> None:
        """Keep each offered plan that beats the best so far. An earlier offer wins a tie."""
        held = np.nan_to_num(self.merit[index], nan=-np.inf)
        better = other.merit > held + _TIE * np.abs(other.merit)
        for name, values in vars(self).items():
            values[index[better]] = getattr(other, name)[better]


_Search = Callable[[Rows, float], _Best]


def _found(rows: Rows, time: Array, value: Array) -> _Best:
    return _Best(*(np.array(values) for values in (value, time, rows.warranty, rows.fix_probability)))


def _in_pieces(
    low: Array, high: Array, kinks: list[Array], search_between: Callable[[Array, Array, Array], _Best]
) -> _Best:
    """Search each part of a range between the kinks that lie inside it."""
    inside = [np.where((kink > low) & (kink < high), kink, high) for kink in kinks]
    ends = np.array([low, *(np.sort(inside, axis=0) if len(inside) > 1 else inside), high])
    has_length = ends[1:] > ends[:-1]
    has_length[0] = True
    piece, index = np.nonzero(has_length)
    found = search_between(index, ends[piece, index], ends[piece + 1, index])
    best = _Best(*(values[: len(low)] for values in vars(found).values()))
    for later in range(1, piece[-1] + 1):
        best.offer(index[piece == later], _Best(*(values[piece == later] for values in vars(found).values())))
    return best


def _at_given_time(rows: Rows, density: float) -> _Best:
    return _found(rows, rows.release_time, merit(at_best_price(rows, rows.release_time)))


def _over_time(rows: Rows, density: float) -> _Best:
    if "release_time" not in rows.structure.free:
        return _at_given_time(rows, density)
    earliest = limits.earliest_release(rows)
    known = at_best_price(rows, np.clip(bound_tightening.promising_time(rows), earliest, rows.release_time_max))
    first, last = bound_tightening.tightened_times(known)
    if (loses := np.flatnonzero(~(merit(known) > 0) & (known.release_time > earliest))).size:
        # The promising time knows nothing of testing costs, which may be what rules here.
        at_once = at_best_price(rows.take(loses), earliest[loses])
        last[loses] = np.minimum(last[loses], bound_tightening.tightened_times(at_once)[1])
    first = np.maximum(first, earliest)
    capped = np.isfinite(rows.price_max).any() and "price" in rows.structure.free

    def between(index: Array, low: Array, high: Array) -> _Best:
        some = rows if len(index) == len(rows) else rows.take(index)
        return _found(some, *best_time(some, low, high, density))

    kinks = [limits.selling_time(rows, rows.price_max)] if capped else []
    return _in_pieces(first, np.maximum(last, first), kinks, between)


def _outer(
    rows: Rows, name: str, span: tuple[Array, Array], kinks: list[Array], inner: _Search, density: float
) -> _Best:
    """Search one decision, with `inner` settling the others at each of its values."""
    whole = np.log(np.divide(*rows.limits(name)[::-1]))

    def between(index: Array, low: Array, high: Array) -> _Best:
        stretch = np.log(high / low)

        def at(which: Array, share: Array) -> Rows:
            # Denser near the ends, where a cost may have a pole.
            eased = (share + np.sin(share * np.pi / 2) ** 2 * 9) / 10
            value = np.minimum(low[which] * np.exp(eased * stretch[which]), high[which])
            return rows.take(index[which]).having(**{name: np.where(share == 1, high[which], value)})

        cells = np.ceil(density * np.fmax(_OUTER_CELLS * stretch / whole[index], 3)).astype(int)
        shares, _ = maximise(
            lambda which: lambda share: inner(at(which, share), density).merit, lambda _, share: share, cells
        )
        return inner(at(np.arange(len(index)), shares), density)

    return _in_pieces(*span, kinks, between)


def _along_time_limits(rows: Rows, shortest: Array, best: _Best, density: float) -> None:
    """Search the edges on which T is the earliest or the latest allowed, and W is free."""
    for time in (limits.reliable_time(rows), rows.release_time_max):
        meaningful = np.isfinite(time) & limits.is_computable(rows, time)
        low = np.maximum(limits.warranty_for_sales(rows, time, rows.price_min), shortest)
        if (index := np.flatnonzero(meaningful & (low < rows.warranty_max))).size:
            some = rows.having(release_time=time).take(index)
            kinks = [limits.warranty_for_sales(some, some.release_time, some.price_max)]
            best.offer(index, _outer(some, "warranty", (low[index], some.warranty_max), kinks, _at_given_time, density))


def _along_ridges(rows: Rows, shortest: Array, best: _Best, density: float) -> None:
    """Search the edges on which W just meets X₀, at the lowest or the highest price allowed."""
    longest, earliest = rows.having(warranty=rows.warranty_max, warranty_min=shortest), limits.reliable_time(rows)
    latest = bound_tightening.latest_useful_time(longest, best.merit)
    for price in (rows.price_min, rows.price_max)[: 1 + ("price" in rows.structure.free)]:
        first = np.maximum(limits.selling_time(longest, price), earliest)
        last = np.minimum(limits.selling_time(longest.having(warranty=shortest), price), latest)
        if (index := np.flatnonzero((first < last) & (rows.warranty_elasticity > 0))).size:
            some = longest.take(index)
            time, value = best_time(some, first[index], last[index], density, price[index])
            best.offer(index, _found(some.having(warranty=limits.ridge(some, time, price[index])), time, value))


def _over_warranty(rows: Rows, density: float) -> _Best:
    if "warranty" not in rows.structure.free:
        return _over_time(rows, density)
    shortest, longest = limits.warranty_range(rows)
    if "release_time" not in rows.structure.free:
        kinks = [limits.warranty_for_sales(rows, rows.release_time, rows.price_max)]
        return _outer(rows, "warranty", (shortest, longest), kinks, _at_given_time, density)
    if rows.structure.objective == "cost":
        # Cost never falls with W, so the best W is the shortest that meets X₀.
        best = _over_time(rows.having(warranty=shortest), density)
        best.offer(np.arange(len(rows)), _over_time(rows.having(warranty=longest), density))
    else:
        generous = rows.having(warranty=longest)
        known = at_best_price(generous, _over_time(generous, density).release_time)
        shortest = np.maximum(shortest, bound_tightening.shortest_useful_warranty(known))
        best = _outer(rows, "warranty", (shortest, longest), [], _over_time, density)
        _along_time_limits(rows, shortest, best, density)
    _along_ridges(rows, shortest, best, density)
    return best


def released_at(rows: Rows, release_time: Array) -> Rows:
    """Give the problem that is left once the release time is settled: the most profit at that time."""
    free = tuple(name for name in rows.structure.free if name != "release_time")
    times = dict.fromkeys(("release_time", "release_time_min", "release_time_max"), release_time)
    return rows.inputs().having(structure=replace(rows.structure, objective="profit", free=free), **times)


def search(rows: Rows, density: float = 1.0) -> Plans:
    """Give the best plan of each feasible row."""
    rows = problem = rows.inputs()
    if rows.structure.objective == "time":
        problem = released_at(rows, limits.earliest_release(limits.most_generous(rows)))
    if "fix_probability" in rows.structure.free:
        span, kinks = limits.fix_probability_range(problem), limits.fix_probability_kinks(problem)
        best = _outer(problem, "fix_probability", span, kinks, _over_warranty, density)
    else:
        best = _over_warranty(problem, density)
    return at_best_price(rows.having(warranty=best.warranty, fix_probability=best.fix_probability), best.release_time)
