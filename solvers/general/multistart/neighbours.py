"""Starting points that the best known plan itself suggests: across its steps, and at other minima of its Lagrangian."""

from functools import lru_cache
from itertools import combinations

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.bridge.derivatives import jacobian
from releaseopt.solvers.bridge.evaluation.mapped import Mapped
from releaseopt.solvers.general.compiled_model import CompiledModel
from releaseopt.solvers.general.multistart.integers import misses_on_integers
from releaseopt.solvers.general.scanning.scan import lowest, spread
from releaseopt.solvers.general.scanning.search_problem import MET, Points, Problems, SearchProblem, finite

_ON_EDGE, _PAST_EDGE = 1e-7, 1e-6  # in sizes of a switch's argument
_MOST_CROSSINGS = 24
_STRIDES = (0, 3, 15)  # further steps of a floor or ceil that a crossing skips
_LINE_POINTS = 49
_MOST_IN_PAIRS, _MOST_IN_TRIPLES = 60, 12
_TRANSFERS, _MOST_PAIRS, _MOST_TRANSFERS = (1, 2, 3, 5, 8), 400, 30
_SLAB = 200_000  # decisions times points, evaluated at once


@lru_cache(maxsize=16)
def _switches(compiled: CompiledModel) -> Mapped:
    """Compile each switch's argument, the range that keeps its state, and its gradient in the decisions."""
    assert compiled.pieces
    space, pieces = compiled.space, compiled.pieces
    arguments, lows, highs = space.decided(pieces.arguments, pieces.lows, pieces.highs)
    return Mapped([space.z, space.program.p], [arguments, lows, highs, jacobian(arguments, space.z).T])


class Edges:
    """The edges of the smooth piece in which a point lies, the nearest first."""

    def __init__(self, compiled: CompiledModel, problem: Problems, u: Array) -> None:
        self._compiled, self._problem, self._u = compiled, problem, u
        self._sizes = np.maximum(np.abs(u), 0.1 * problem.typical[0]) * ~compiled.nlp.integers
        arguments, lows, highs, slopes = self._linearised(u)
        reach, edges = np.tile(np.abs(slopes).sum(axis=1), 2), np.r_[lows, highs]
        distances = np.abs(edges - np.tile(arguments, 2)) / reach
        order = np.argsort(distances, kind="stable")[: np.isfinite(distances).sum()]
        self._switch, self._sign = order % len(arguments), np.where(order < len(arguments), -1, 1)
        self._targets = edges[order] + self._sign * _PAST_EDGE * reach[order]
        self._is_stair = np.isfinite(highs - lows)[self._switch] & (highs > lows)[self._switch]
        self._touched = np.flatnonzero(distances[order] < _ON_EDGE)

    def _linearised(self, u: Array) -> tuple[Array, Array, Array, Array]:
        arguments, lows, highs, slopes = (each[0] for each in _switches(self._compiled)(u[None], self._problem.numbers))
        return arguments, lows, highs, finite(slopes.reshape(len(arguments), len(u))) * self._sizes

    def _across(self, edges: Array, stride: int = 0) -> Array:
        """Move the point just past some edges, by Newton's method."""
        u, switch = self._u, self._switch[edges]
        for _ in range(6):
            arguments, _, _, slopes = self._linearised(u)
            gaps = finite(self._targets[edges] + stride * self._sign[edges] - arguments[switch])
            norms = np.abs(slopes[switch]).sum(axis=1) + 1e-300
            if (np.abs(gaps) < 0.1 * _PAST_EDGE * norms).all():
                break
            step = np.linalg.lstsq(slopes[switch] / norms[:, None], np.clip(gaps / norms, -30, 30), rcond=1e-9)[0]
            u = np.clip(u + step * self._sizes, self._problem.low[0], self._problem.high[0])
        return u

    def across_all_touched(self) -> Array | None:
        return self._across(self._touched) if len(self._touched) else None

    def across_each(self) -> list[Array]:
        edges = range(min(len(self._switch), len(self._touched) + _MOST_CROSSINGS))
        return [
            self._across(np.array([edge]), stride)
            for edge in edges
            for stride in (_STRIDES if self._is_stair[edge] and edge < 4 else (0,))
        ]


def _merits(nlp: SearchProblem, problem: Problems, best: Points, u: Array) -> Array:
    """Give the Lagrangian at each point, or if the best point is not feasible, the sum of the misses."""
    merits, per_slab = [np.zeros(0)], max(1, _SLAB // max(u.shape[1], len(nlp.uses)))
    for first in range(0, len(u), per_slab):
        some = u[first : first + per_slab]
        value, residual = nlp.values(some, problem.numbers.repeat(len(some), 0), problem.goal.repeat(len(some)))
        misses = np.minimum(nlp.misses(residual, best.scales), 1e100)
        if best.violation > MET:
            merit = np.where(np.isfinite(value), misses.sum(axis=1), np.inf)
        else:
            priced = best.multipliers[0] != 0
            merit = value + residual[:, priced] @ best.multipliers[0, priced]
        merits.append(np.where(np.isnan(merit), np.inf, merit))
    return np.concatenate(merits)


def _changed(u: Array, coordinates: Array, values: Array) -> Array:
    """Give a copy of the point for each row of coordinates, with those set to the row of values."""
    points = np.tile(u, (len(coordinates), 1))
    np.put_along_axis(points, coordinates, values, axis=1)
    return points


def _other_minima(
    nlp: SearchProblem, problem: Problems, best: Points, along: Array, lines: Array, noise: float
) -> tuple[Array, Array]:
    """Find the minima on lines through the best point that a barrier separates from it."""
    here = best.u[0, along]
    lines = np.sort(np.column_stack([lines, here]), axis=1)
    points = _changed(best.u[0], along.repeat(lines.shape[1])[:, None], lines.reshape(-1, 1))
    merits = _merits(nlp, problem, best, points).reshape(lines.shape)
    line, place = lowest(merits, 4)
    own, positions = (lines < here[:, None]).sum(axis=1)[line], np.arange(lines.shape[1])
    between = (positions >= np.minimum(own, place)[:, None]) & (positions <= np.maximum(own, place)[:, None])
    is_apart = np.where(between, merits[line], -np.inf).max(axis=1) > merits[line, place] + noise
    # Along a decision that a constraint determines, the Lagrangian may fall without end.
    is_apart &= np.abs(lines[line, place]) < 1e6 * np.maximum(problem.typical[0, along], np.abs(here))[line]
    return along[line[is_apart]], lines[line, place][is_apart]


def alternatives(
    nlp: SearchProblem, problem: Problems, best: Points, times: Array, most_lines: int, noise: float
) -> list[Array]:
    """List starts that move one, two or three decisions to another minimum of the Lagrangian, the cheapest first.

    The Lagrangian prices what a move takes from a shared budget, so its rise estimates what the move costs.
    """
    u, low, high, families = best.u[0], problem.low[0], problem.high[0], nlp.space.families
    share = max(1, most_lines // len(families))
    some = [each for family in families for each in family[:: -(-len(family) // share)]]
    along = np.array([each for each in some if each != nlp.time], dtype=int)
    lines = spread(
        low[along],
        np.minimum(high, 1e4 * problem.typical[0] + 10 * np.abs(u))[along],
        problem.typical[0, along],
        _LINE_POINTS,
    )
    found = [
        _other_minima(nlp, problem, best, along, np.where(nlp.integers[along, None], np.round(lines), lines), noise)
    ]
    if nlp.time is not None:
        found.append(_other_minima(nlp, problem, best, np.array([nlp.time]), times[None], noise))
    integers = np.flatnonzero(nlp.integers)
    found += [(integers, u[integers] + step) for step in (-1, 1)]
    changes = np.unique(np.column_stack([np.concatenate(each) for each in zip(*found, strict=True)]), axis=0)
    along, values = changes[:, 0].astype(int), changes[:, 1]
    within = (values >= low[along]) & (values <= high[along])
    along, values = along[within], values[within]
    order = np.argsort(_merits(nlp, problem, best, _changed(u, along[:, None], values[:, None])), kind="stable")
    starts = [np.zeros((0, len(u)))]
    for count, most in ((1, len(order)), (2, _MOST_IN_PAIRS), (3, _MOST_IN_TRIPLES)):
        sets = np.array([each for each in combinations(order[:most], count) if len(set(along[list(each)])) == count])
        starts += [_changed(u, along[sets], values[sets])] if len(sets) else []
    points = np.vstack(starts)
    if nlp.is_on_integers.any() and len(integers):
        points = points[misses_on_integers(nlp, problem, points[:, integers]) <= MET]
    return list(points[np.argsort(_merits(nlp, problem, best, points), kind="stable")])


def _transfers(u: Array, integers: Array) -> Array:
    """List the points at which one integer has moved by 1, or some units have passed from one integer to another."""
    source, target = (each.ravel() for each in np.meshgrid(integers, integers))
    pairs = np.flatnonzero((source != target) & (u[source] != 0))
    pairs = pairs[:: -(-len(pairs) // _MOST_PAIRS) or 1]
    moved, points = np.column_stack([source[pairs], target[pairs]]), []
    for amount in (*_TRANSFERS, u[moved[:, :1]]):
        points.append(_changed(u, moved, u[moved] + amount * np.array([-1, 1])))
    return np.vstack([*points, *(_changed(u, integers[:, None], u[integers, None] + step) for step in (-1, 1))])


def with_improved_integers(nlp: SearchProblem, problem: Problems, best: Points, u: Array) -> Array:
    """Descend from a start by transfers between its integers, which is far cheaper than a local solve for each.

    This is left out where a constraint ties the integers to other decisions, which would have to follow.
    """
    integers = np.flatnonzero(nlp.integers)
    if not len(integers) or best.violation > MET or nlp.uses[~nlp.is_on_integers][:, integers].any():
        return u
    for _ in range(_MOST_TRANSFERS):
        points = _transfers(u, integers)
        points = points[((points >= problem.low) & (points <= problem.high))[:, integers].all(axis=1)]
        if nlp.is_on_integers.any() and len(points):
            points = points[misses_on_integers(nlp, problem, points[:, integers]) <= MET]
        merits = _merits(nlp, problem, best, np.vstack([u, points]))
        if merits.argmin() == 0:
            break
        u = points[merits.argmin() - 1]
    return u
