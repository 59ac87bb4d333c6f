"""The global maximum of many functions of one variable at once: a scan, then Brent's method on every peak."""

from collections.abc import Callable

import numpy as np

from releaseopt.data.arrays import Array

# Takes the indices of some problems, and gives their objective: a value for one point of each.
Objectives = Callable[[Array], Callable[[Array], Array]]
# Takes the indices of some problems and a share of each one's range, and gives the points there.
Spacing = Callable[[Array, Array], Array]

_GOLDEN = (3 - 5**0.5) / 2
_NOISE = 4e-15
_SLAB = 8_192  # values per call, so that temporaries stay in the cache
_BESIDE_END = 5e-6  # of a cell
_TOLERANCE = 1e-7  # of a bracket
_MOST_STEPS = 120


def _known(values: Array) -> Array:
    return np.where(np.isnan(values), -np.inf, values)


def _next_step(state: Array) -> tuple[Array, Array]:
    low, high, x, w, v, fx, fw, fv, step, earlier_step, tolerance = state
    r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
    parabolic = ((x - w) * r - (x - v) * q) / (2 * (q - r))
    trusted = (np.abs(parabolic) < np.abs(earlier_step) / 2) & (x + parabolic > low) & (x + parabolic < high)
    wider_side = np.where(x - low > high - x, low - x, high - x)
    new = np.where(trusted, parabolic, _GOLDEN * wider_side)
    cramped = (np.abs(new) < tolerance) | (np.minimum(x + new - low, high - x - new) < tolerance)
    return np.where(cramped, np.copysign(tolerance, wider_side), new), np.where(trusted, step, wider_side)


def _updated(state: Array, step: Array, earlier_step: Array, fu: Array) -> Array:
    low, high, x, w, v, fx, fw, fv, _, _, tolerance = state
    u = x + step
    best = fu > fx
    second, third = best | (fu >= fw), fu >= fv
    edge, edge_is_low = np.where(best, x, u), best == (step > 0)
    return np.array(
        [
            np.where(edge_is_low, edge, low),
            np.where(edge_is_low, high, edge),
            np.where(best, u, x),
            np.where(best, x, np.where(second, u, w)),
            np.where(second, w, np.where(third, u, v)),
            np.where(best, fu, fx),
            np.where(best, fx, np.where(second, fu, fw)),
            np.where(second, fw, np.where(third, fu, fv)),
            step,
            earlier_step,
            tolerance,
        ]
    )


def _polish(objectives: Objectives, owner: Array, points: Array, values: Array) -> Array:
    """Run Brent's method from brackets of three points each, and give the peaks and their values."""
    low, x, high = points
    width = high - low
    # Nearer to a peak than this, rounding hides the way up.
    blurred = np.sqrt(_NOISE / 16 * np.abs(values[1]) / (values[1] - np.minimum(values[0], values[2])))
    tolerance = np.maximum(width * np.clip(blurred, _TOLERANCE, 1e-4), 4e-16 * np.abs(x))
    state = np.array([low, high, x, low, high, values[1], values[0], values[2], width, width, tolerance])
    peaks, position, objective = np.array([x, values[1]]), np.arange(len(x)), objectives(owner)
    for _ in range(_MOST_STEPS):
        busy = np.maximum(state[2] - state[0], state[1] - state[2]) > 2 * state[-1]
        if not busy.any():
            break
        if busy.mean() < 0.7:
            state, position, busy = state[:, busy], position[busy], busy[busy]
            objective = objectives(owner[position])
        step, earlier_step = _next_step(state)
        moved = _updated(state, step, earlier_step, _known(objective(state[2] + step * busy)))
        state = moved if busy.all() else np.where(busy, moved, state)
        peaks[:, position] = state[[2, 5]]
    return peaks


def _shares(cells: Array) -> tuple[Array, Array, Array]:
    """Lay the problems' scans end to end.

    Gives each point's problem, its share of the range, and where each scan begins.
    """
    counts = cells + 3
    first = np.cumsum(counts) - counts
    owner = np.repeat(np.arange(len(cells)), counts)
    steps = np.arange(len(owner)) - first[owner] - 1.0
    # A point just inside each end tells a peak at the end from one near it.
    last = first + counts - 1
    steps[first], steps[first + 1], steps[last - 1], steps[last] = 0, _BESIDE_END, cells - _BESIDE_END, cells
    return owner, steps / cells[owner], first


def maximise(objectives: Objectives, spacing: Spacing, cells: Array) -> tuple[Array, Array]:
    """Find where each problem's objective is highest, and its value there. An end of the range wins a tie."""
    owner, shares, first = _shares(cells)
    points, scan, last = np.empty(len(owner)), np.empty(len(owner)), first + cells + 2
    for start in range(0, len(owner), _SLAB):
        some = slice(start, start + _SLAB)
        whose = owner[some]
        points[some] = spacing(whose, shares[some])
        scan[some] = _known(objectives(whose)(points[some]))
    best_value, best = np.maximum.reduceat(scan, first), points[first]
    highest = np.flatnonzero(scan == best_value[owner])
    best[owner[highest]] = points[highest]
    before, after, noise = np.roll(scan, 1), np.roll(scan, -1), _NOISE * np.abs(scan)
    is_peak = scan >= np.maximum(before, after)
    # Rounding can hide a gentle rise over the short step beside an end, so there a near tie counts.
    for beside in (first + 1, last - 1):
        is_peak[beside] = scan[beside] + noise[beside] >= np.maximum(before[beside], after[beside])
    is_peak[first] = is_peak[last] = False
    middle = np.flatnonzero(is_peak & (scan - np.minimum(before, after) > noise))
    if len(middle):
        bracket, whose = middle + np.arange(-1, 2)[:, None], owner[middle]
        peaks, peak_values = _polish(objectives, whose, points[bracket], scan[bracket])
        np.maximum.at(best_value, whose, peak_values)
        winners = peak_values == best_value[whose]
        best[whose[winners]] = peaks[winners]
    tie = best_value - _NOISE * np.abs(best_value)
    return np.where(scan[first] >= tie, points[first], np.where(scan[last] >= tie, points[last], best)), best_value
