"""Finding where a plan jumps within the small step of a finite difference.

A step in the model, a switch to another peak and another whole-number choice all make an output discontinuous.
The step is cut into quarters, again and again, following the quarter whose change is least like the others'.
That excess falls by a factor of 16 each time on a smooth curve, and of about 4 at a kink. At a jump it stays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from releaseopt.data.arrays import Array

_ROUNDS = 4
_UNEVEN = 0.02  # sides of a step that differ by less than this share have no jump that would matter
# The outputs, a row for each value, when the number at a position takes each of some values. NaN means no plan.
Solve = Callable[[int, Array], Array]


@dataclass(frozen=True)
class Jump:
    side: int  # 0 if it lies below the number's own value, and 1 if above
    at: float  # the number's value there
    before: Array  # each output just below it
    after: Array
    jumped: Array  # for each output, whether it jumps


def _excess(outputs: Array) -> Array:
    changes = np.diff(outputs, axis=0)
    return np.asarray(np.abs(changes - np.median(changes, axis=0)))


def _located(solve: Callable[[Array], Array], values: Array, outputs: Array, noise: Array) -> Jump | None:
    (low, own, high), (before, _, after) = values, outputs
    jumped, first = np.ones(len(noise), dtype=bool), None
    for _ in range(_ROUNDS):
        points = np.linspace(low, high, 5)
        found = np.vstack([before, solve(points[1:-1]), after])
        excess = np.nan_to_num(_excess(found) / noise) * jumped
        quarter = int(excess.max(axis=1).argmax())
        first = excess[quarter] if first is None else first
        jumped &= excess[quarter] > np.maximum(1, first / 4)
        if not jumped.any():
            return None
        low, high, before, after = points[quarter], points[quarter + 1], found[quarter], found[quarter + 1]
    at = (low + high) / 2
    return Jump(int(at > own), at, before, after, jumped)


def find_jumps(solve: Solve, values: Array, outputs: Array, noise: Array) -> dict[int, Jump]:
    """Find the jumps in the outputs, by the position of each number that has one.

    `values` has a row for each number: its lower value, its own and its higher one. `outputs` has the outputs at
    those, along a third axis. A change of an output by less than its `noise` is the solver's.
    """
    down, up = np.diff(outputs, axis=1).transpose(1, 0, 2)
    is_uneven = np.abs(up - down) > np.maximum(noise, _UNEVEN * np.maximum(np.abs(up), np.abs(down)))
    jumps = {}
    for position in np.flatnonzero(is_uneven.any(axis=1)).tolist():
        if jump := _located(partial(solve, position), values[position], outputs[position], noise):
            jumps[position] = jump
    return jumps
