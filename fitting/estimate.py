"""The best parameters of one curve, for one history or for many, and whether they are finite."""

from dataclasses import dataclass, replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.ascent import ascend
from releaseopt.fitting.criteria import Criterion
from releaseopt.model.growth.classic import ClassicCurve

SEARCH_INTERVALS = 200  # a longer history is searched in this many, and then polished in full
_U_GRID = np.array([-20, -12, -7, -4, -2.5, -1.5, -0.8, -0.2, 0.3, 0.8, 1.3, 1.8, 2.4, 3.2, 4.5, 6.5])
_V_POINTS = 41
_FREE_STARTS = 2
# If the data hold less than this share of all faults, they cannot tell the total from infinity.
_LEAST_SHARE = 1e-6


@dataclass(frozen=True)
class Estimates:
    """One element per history. `scale` is ω = a/(1 − ε)."""

    scale: Array
    rate: Array
    shape: Array
    no_growth: Array
    exponential: Array  # the curve has collapsed to the exponential one
    abrupt: Array  # the curve has collapsed to a step, so the rate has no finite estimate
    failed: Array


def _box(curve: ClassicCurve) -> tuple[Array, Array]:
    low, high = np.log(curve.shape_range)
    return np.array([_U_GRID[0], low]), np.array([_U_GRID[-1], high])


def _starts(criterion: Criterion) -> tuple[Array, Array, Array]:
    """For each history: the grid's best peaks, its best with no growth, and its best exponential."""
    low, high = _box(criterion.curve)
    v = np.sinh(np.linspace(np.arcsinh(low[1]), np.arcsinh(high[1]), _V_POINTS if high[1] > low[1] else 1))
    grid = np.clip(np.stack(np.meshgrid(_U_GRID, v, indexing="ij"), axis=-1), low, high)
    count = len(criterion.counts)
    heights = criterion.height(np.arange(count), grid.reshape(1, -1, 2)).reshape(count, *grid.shape[:2])
    # Ridges run from no growth towards the data, so each value of u offers its best shape.
    profile, best_v = heights.max(axis=2), heights.argmax(axis=2)
    padded = np.pad(profile, ((0, 0), (1, 1)), constant_values=-np.inf)
    peaks = np.where((profile >= padded[:, :-2]) & (profile >= padded[:, 2:]), profile, profile - 1e100)
    # Near no growth the surface is too flat to climb back from, so those rows are no free starts.
    rows = 2 + np.argsort(-peaks[:, 2:], axis=1, kind="stable")[:, : _FREE_STARTS if len(v) > 1 else 1]
    rows = np.column_stack([rows, np.zeros(count, dtype=int)])
    starts = grid[rows, np.take_along_axis(best_v, rows, axis=1)]
    if criterion.curve.exponential_at is not None:
        edge = 0 if criterion.curve.exponential_at == 0 else -1
        starts = np.concatenate([starts, grid[2 + heights[:, 2:, edge].argmax(axis=1), edge][:, None]], axis=1)
    lows, highs = np.broadcast_to(low, starts.shape).copy(), np.broadcast_to(high, starts.shape).copy()
    highs[:, rows.shape[1] - 1, 0] = low[0]
    lows[:, rows.shape[1] :, 1] = highs[:, rows.shape[1] :, 1] = starts[:, rows.shape[1] :, 1]
    return starts, lows, highs


def _climb(criterion: Criterion, starts: Array, lows: Array, highs: Array) -> tuple[Array, Array]:
    history = np.repeat(np.arange(len(starts)), starts.shape[1])
    first, low, high = (each.reshape(-1, 2) for each in (starts, lows, highs))
    noise = 1e-13 * criterion.totals()[history]
    points, heights = ascend(lambda index, at: criterion.height(history[index], at), first, low, high, noise)
    return points.reshape(starts.shape), heights.reshape(starts.shape[:2])


def _is_abrupt(criterion: Criterion) -> Array:
    """Whether all faults lie so close together that a steeper curve always fits better."""
    found = (criterion.counts + criterion.hits) > 0
    first, last = found.argmax(axis=1), found.shape[1] - 1 - found[:, ::-1].argmax(axis=1)
    if criterion.hits.any():
        return np.asarray((criterion.times[first] == criterion.times[last]) & bool(criterion.curve.shape_name))
    can_be_steep = criterion.curve.shape_name and criterion.curve.name != "pareto"
    return np.asarray(last - first <= 1 if can_be_steep else last == 0)


def _judged(criterion: Criterion, points: Array, heights: Array) -> Estimates:
    curve, rows = criterion.curve, np.arange(len(points))
    has_edge = curve.exponential_at is not None
    level = heights >= heights.max(axis=1, keepdims=True) - 2e-9 * criterion.totals()[:, None]
    exponential, no_growth = level[:, -1] & has_edge, level[:, -1 - has_edge]
    best = points[rows, np.where(exponential & ~no_growth, -1, heights.argmax(axis=1))]
    rate, shape = criterion.parameters(best)
    decay = criterion.decay(rate, shape)
    low, high = _box(curve)
    on_edge = (best[:, 0] >= high[0]) | (bool(curve.shape_name) & ((best[:, 1] <= low[1]) | (best[:, 1] >= high[1])))
    all_at_once = _is_abrupt(criterion) & ((criterion.counts + criterion.hits)[:, -1] == 0)
    no_growth = (no_growth | (decay[:, -1] < _LEAST_SHARE) | _is_abrupt(criterion)) & ~all_at_once
    failed = ~np.isfinite(heights.max(axis=1))
    abrupt = (all_at_once | (on_edge & ~exponential)) & ~no_growth
    if curve.name == "logistic":
        shape = np.where(exponential, 0, shape)
    scale = criterion.scale(criterion.counts, decay)
    return Estimates(scale, rate, shape, no_growth & ~failed, exponential & ~no_growth & ~abrupt, abrupt, failed)


def criterion_for(faults: Faults, curve: ClassicCurve, method: str, efficiency: float) -> Criterion:
    # Some fault came after the anchor, so −ln S^k is of modest size there however long the quiet tail is.
    last = int(np.flatnonzero(faults.counts + faults.hits)[-1])
    anchor = faults.times[max(last - 1, 0)] or faults.end
    return Criterion(curve, method, efficiency, float(anchor), faults.times, faults.counts[None], faults.hits)


def estimate_each(criterion: Criterion) -> Estimates:
    with np.errstate(all="ignore"):
        return _judged(criterion, *_climb(criterion, *_starts(criterion)))


def estimate(faults: Faults, criterion: Criterion) -> Estimates:
    if len(faults.times) <= 2 * SEARCH_INTERVALS:
        return estimate_each(criterion)
    brief = faults.counted(SEARCH_INTERVALS)
    coarse = replace(criterion, times=brief.times, counts=brief.counts[None], hits=brief.hits)
    with np.errstate(all="ignore"):
        starts, lows, highs = _starts(coarse)
        return _judged(criterion, *_climb(criterion, _climb(coarse, starts, lows, highs)[0], lows, highs))
