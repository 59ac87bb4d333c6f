"""By interval arithmetic, the range of every node over all the plans that could reach a given objective."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.general.proof.graph import Graph
from releaseopt.solvers.general.proof.intervals import LARGEST, Boxes, Interval

Ranges = dict[int, tuple[float, float]]

_ROUNDS, _AT_ONCE, _TRIES = 60, 200, 4  # of splitting; boxes split in each; sides tried in each box
_MOST_BOXES, _MOST_CELLS = 5_000, 5_000_000  # a cell is one node in one box
_NARROWINGS = 3
_MOST_WORK = 15_000  # nodes times rounds
_FINEST, _ROOM = 1e-12, 1e-5  # in sizes of a decision
_WHOLE_WIDTH = 3.0  # so that whole numbers are split once the other decisions are roughly placed


def _widths(low: Array, high: Array, sizes: Array, whole: Array) -> Array:
    """Measure boxes' sides, on a scale that turns logarithmic far out."""
    widths = np.arcsinh(high / sizes) - np.arcsinh(low / sizes)
    return np.where(whole & (high > low), np.maximum(widths, _WHOLE_WIDTH), widths)


def _halves(low: Array, high: Array, side: Array, sizes: Array, whole: Array) -> Interval:
    """Give the lower half of each box, cut across its side, and then the upper half of each."""
    box, size, step = np.arange(len(low)), sizes[side], whole[side]
    first, last = low[box, side], high[box, side]
    cut = size * np.sinh(np.clip((np.arcsinh(first / size) + np.arcsinh(last / size)) / 2, -690, 690))
    cut = np.clip(np.where(step, np.floor(cut), cut), first, np.maximum(last - step, first))
    upper_low, lower_high = low.copy(), high.copy()
    upper_low[box, side], lower_high[box, side] = np.minimum(cut + step, last), cut
    return np.vstack([low, upper_low]), np.vstack([lower_high, high])


def _split(
    graph: Graph, low: Array, high: Array, sizes: Array, whole: Array, cutoff: float, tries: int
) -> tuple[Array, Array, Array]:
    """Bisect each box on the dimension that most tightens the objective's bound. Gives the halves and their gaps.

    A box's gap is how far below the cutoff a plan in it might be.
    """
    widths = _widths(low, high, sizes, whole)
    sides = np.argsort(-widths, axis=1, kind="stable")[:, :tries]
    count, tries = sides.shape
    low, high = _halves(low.repeat(tries, axis=0), high.repeat(tries, axis=0), sides.ravel(), sizes, whole)
    boxes = Boxes(graph, low, high)
    boxes.narrow(cutoff)
    for position, place in graph.decisions.items():
        low[:, position], high[:, position] = boxes.ranges[place]
    low, high = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)
    gap = np.where(boxes.alive & (low <= high).all(axis=1), cutoff - boxes.least_goal, -1)
    left = np.where(gap < 0, -1, np.log1p(np.minimum(gap / (abs(cutoff) + 1e-300), LARGEST)))
    left = left.reshape(2, count, tries).sum(axis=0) + 1e-9 * np.arange(tries)
    chosen = np.where(np.take_along_axis(widths, sides, 1) > _FINEST, left, np.inf).argmin(axis=1)
    kept = np.arange(len(low)).reshape(2, count, tries)[:, np.arange(count), chosen].ravel()
    kept = kept[gap[kept] >= 0]
    return low[kept], high[kept], gap[kept]


def ranges_within(graph: Graph, limits: Interval, plan: Array, sizes: Array, whole: Array, cutoff: float) -> Ranges:
    """Bound each node over `plan`, and over every feasible plan whose objective is at most the cutoff."""
    is_used = np.isin(np.arange(len(plan)), list(graph.decisions))
    low, high = (np.where(is_used, np.clip(limit, -LARGEST, LARGEST), plan)[None] for limit in limits)
    low, high, gap = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high), np.ones(1)
    # The plan may be on the very edge of what is allowed, so it is given a little room.
    room = np.where(whole | ~is_used, 0, _ROOM * sizes)
    around = np.maximum(plan - room, low), np.minimum(plan + room, high)
    count = len(graph.needed) + 1
    for turn in range(min(_ROUNDS + 2 * whole.sum(), _MOST_WORK // count)):
        width = _widths(low, high, sizes, whole).max(axis=1, initial=0)
        coarse = np.flatnonzero(width > _FINEST)
        if not len(coarse) or len(low) > min(_MOST_BOXES, _MOST_CELLS // count):
            break
        # The gap alone can neglect a side that matters only together with another, so every third turn goes by width.
        by_width = turn % 3 == 0
        chosen = coarse[np.argsort(-(width if by_width else gap)[coarse], kind="stable")[:_AT_ONCE]]
        halves = _split(graph, low[chosen], high[chosen], sizes, whole, cutoff, 1 if by_width else _TRIES)
        low, high, gap = (
            np.concatenate([np.delete(old, chosen, axis=0), new])
            for old, new in zip((low, high, gap), halves, strict=True)
        )
    boxes, near = Boxes(graph, low, high), Boxes(graph, *around).ranges
    for _ in range(_NARROWINGS):
        boxes.narrow(cutoff)
    return {
        place: (
            float(np.r_[least[boxes.alive], near[place][0]].min()),
            float(np.r_[most[boxes.alive], near[place][1]].max()),
        )
        for place, (least, most) in boxes.ranges.items()
    }
