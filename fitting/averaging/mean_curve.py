"""The mean of many drawn curves as one short formula: a mixture of Weibull curves, with no weight below zero."""

from functools import reduce

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.growth.average import Drawn
from releaseopt.model.growth.formula import Formula

# In lengths of the data. No release lies before their end, so the times before it count for less.
_BEFORE, _AFTER = np.arange(1, 9) / 8, 1 + np.geomspace(0.01, 1e5, 108)
_SCALES = np.concatenate([np.geomspace(0.02, 0.4, 8), np.geomspace(0.5, 8, 48), np.geomspace(9, 1e7, 60)])
_POWERS = (1.0, 2.0, 4.0, 8.0, 16.0)
_REACH = (np.inf, 100, 10, 3, 1.5)  # of each power. A steep curve any further out would put ripples in the slope
_CLOSE_ENOUGH = 0.005  # in the failures of each step of time


def _non_negative(columns: Array, target: Array) -> Array:
    """Solve a least-squares problem with weights that cannot be negative.

    Lawson and Hanson's least squares, stopped early to keep the mixture short. SciPy's is slow to import.
    """
    sizes = np.linalg.norm(columns, axis=0)
    columns, weights = columns / sizes, np.zeros(columns.shape[1])
    for _ in range(4 * len(target)):
        gaps = target - columns @ weights
        gains = np.where(weights > 0, 0, gaps @ columns)
        if np.abs(gaps).max() < _CLOSE_ENOUGH or gains.max() < 1e-9:
            break
        used = np.append(np.flatnonzero(weights), gains.argmax())
        while ((best := np.linalg.lstsq(columns[:, used], target, rcond=None)[0]) < 0).any():
            room = np.where(best < 0, weights[used] / np.maximum(weights[used] - best, 1e-300), np.inf)
            weights[used] = np.maximum(weights[used] + room.min() * (best - weights[used]), 0)
            weights[used[room.argmin()]] = 0
            used = np.delete(used, room.argmin())
        weights[used] = best
    return np.asarray(weights / sizes)


def _steps(left: Array) -> Array:
    """Give what is found by the end of the data, in each step of time, and after the last."""
    return np.concatenate([1 - left[[len(_BEFORE) - 1]], -np.diff(left, axis=0, prepend=1, append=0)])


def mean_formula(drawn: Drawn, end: float, k: float) -> tuple[Formula, float]:
    """Give m(t) as initial_faults · (1 − S), such that S^k is the mean of size · S^k; and the total of the mixture."""
    times = np.concatenate([_BEFORE, _AFTER])
    target = _steps(np.exp(-k * drawn.hazard(end * times)) @ drawn.size / drawn.size.sum())
    scales, powers = (each[np.array(_REACH)[:, None] >= _SCALES] for each in np.meshgrid(_SCALES, _POWERS))
    columns = _steps(np.exp(-((times[:, None] / scales) ** powers)))
    allowed = np.maximum(target, 1e-7 * target[0])
    allowed[0], allowed[1 : 1 + len(_BEFORE)] = target[0] / 3, 8 * target[0]
    allowed[-len(_AFTER) :] *= np.clip(np.sqrt(_AFTER / 3), 1, 30)  # far out, few draws have anything left
    for steepest in _POWERS:  # the smoothest mixture that will do
        usable = (powers <= steepest) | (scales < 0.1 ** (1 / powers))  # the others are over when the data end
        weights = np.zeros(len(scales))
        weights[usable] = _non_negative(columns[:, usable] / allowed[:, None], target / allowed)
        if np.abs((columns @ weights - target) / allowed).max() < _CLOSE_ENOUGH:
            break
    parts: list[Formula] = [
        ("*", weight, ("exp", ("neg", ("**", ("/", "t", scale), power) if power > 1 else ("/", "t", scale))))
        for weight, scale, power in np.column_stack([weights / weights.sum(), end * scales, powers]).tolist()
        if weight
    ]
    left = reduce(lambda total, part: ("+", total, part), [1e-100, *parts])
    return ("*", "initial_faults", ("+", 1.0, ("neg", ("exp", ("/", ("log", left), k))))), float(weights.sum())
