"""A history in a bounded number of intervals, and how far its counts scatter around a curve.

Ends of intervals are shares of the data's length.
"""

from collections.abc import Callable

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults

_MOST_INTERVALS = 40
_SLACK = 1 + 1e-9  # so that a change of unit cannot move a time across an end
# A forecast spans a good part of the data's length, so scatter is measured over stretches, however fine the rows.
_STRETCHES = (8, 16, 32)
_FITTED = 3  # parameters
_LONGEST_RUN = 0.8  # the highest correlation that so few stretches can show
_FREEDOM = 10  # the dispersion is known about as well as a variance with this many degrees of freedom


def ends_near(faults: Faults, wanted: Array) -> Array:
    """Give each end as wanted, or if that would split a count, the end of its row."""
    times = faults.times / faults.end
    rows = np.searchsorted(times, wanted / _SLACK)
    return np.asarray(np.unique(np.where(faults.counts[rows] > 0, times[rows], wanted)))


def rows_by(faults: Faults, ends: Array) -> Array:
    """Tell how many rows are complete at each end."""
    return np.asarray(np.searchsorted(faults.times / faults.end, ends * _SLACK, side="right"))


def counts_between(faults: Faults, ends: Array) -> Array:
    return np.diff(np.append(0.0, faults.cumulative)[rows_by(faults, ends)], prepend=0)


def _even(count: int) -> Array:
    return np.arange(1, count + 1) / count


def intervals(faults: Faults) -> tuple[Array, Array]:
    """Give the ends and the counts. In a long history half the ends follow the faults, and half the clock."""
    ends = faults.times / faults.end
    if len(ends) > _MOST_INTERVALS or faults.hits.any():
        steps = _even(_MOST_INTERVALS // 2)
        ends = np.append(ends[np.searchsorted(faults.cumulative, steps * faults.total)], ends_near(faults, steps))
    ends = np.unique(ends[ends > 0])
    return ends, counts_between(faults, ends)


def _long_run_variance(counts: Array, expected: Array) -> float:
    """Give Pearson's dispersion, at least 1, times what runs add to the variance of a long sum."""
    residuals = (counts - expected) / np.sqrt(np.maximum(expected, 0.5))
    squares = float(residuals @ residuals)
    # Fitting a curve takes about 2/n off the correlation of n residuals.
    run = float(np.clip(residuals[1:] @ residuals[:-1] / max(squares, 1e-9) + 2 / len(counts), 0, _LONGEST_RUN))
    return max(1.0, squares / max(len(counts) - _FITTED, 1)) * (1 + run) / (1 - run)


def dispersion(faults: Faults, expected: Callable[[Array], Array]) -> float:
    """Estimate the overdispersion φ. At most it is the number of faults, which are then worth one observation."""
    ends = [ends_near(faults, _even(count)) for count in _STRETCHES]
    mean = np.mean([_long_run_variance(counts_between(faults, each), expected(each)) for each in ends])
    return min(float(mean), float(faults.total))


def tempered(below_peak: Array, dispersion: float) -> Array:
    """Give a log-likelihood divided by φ, with Student's tails because φ is itself an estimate."""
    drop = -below_peak / dispersion
    return np.where(drop > 0, -(_FREEDOM / 2 + 1) * np.log1p(2 * np.maximum(drop, 0) / _FREEDOM), -drop)
