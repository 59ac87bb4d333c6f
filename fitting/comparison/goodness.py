"""A test of whether the faults could have come from the fitted process. It needs no refit."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults

LEAST_EXPECTED = 5.0  # faults in a group of intervals
_MOST_GROUPS = 1_000
_LEAST_FAILURES = 5
_NULL_DRAWS, _NULL_FAILURES = 9_999, 30


class Goodness(NamedTuple):
    test: str  # "ks" or "deviance"
    statistic: float = math.nan
    degrees: float = math.nan  # of freedom, for the deviance
    p_value: float = math.nan


def _distance(ordered: Array) -> Array:
    """Give the distance from the u-plot to the diagonal."""
    count = ordered.shape[-1]
    return np.asarray(np.abs(ordered - (np.arange(count) + 0.5) / count).max(axis=-1) + 0.5 / count)


def _sized(distance: Array, count: int) -> Array:
    """Apply Stephens' (1974) scaling, which leaves almost the same distribution for every count."""
    return (distance - 0.2 / count) * (math.sqrt(count) + 0.26 + 0.5 / math.sqrt(count))


@cache
def _null_distances() -> Array:
    """Simulate Lilliefors' distribution. A fitted curve lies closer to its data than Kolmogorov's tables allow for."""
    gaps = np.sort(np.random.default_rng(0).standard_exponential((_NULL_DRAWS, _NULL_FAILURES)))
    return np.sort(_sized(_distance(-np.expm1(-gaps / gaps.mean(axis=1, keepdims=True))), _NULL_FAILURES))


def _u_plot_test(faults: Faults, means: Array) -> Goodness:
    count = faults.total
    if count < _LEAST_FAILURES:
        return Goodness("ks")
    # Maximum likelihood makes the factor 1. Least squares misses the total, which the null takes as met.
    gaps = np.diff(np.repeat(means, faults.hits.astype(int)), prepend=0) * count / means[-1]
    distance = _distance(np.sort(-np.expm1(-gaps)))
    further = _NULL_DRAWS - int(np.searchsorted(_null_distances(), _sized(distance, count)))
    return Goodness("ks", float(distance), p_value=(further + 1) / (_NULL_DRAWS + 1))


def grouped(faults: Faults, means: Array, least: float) -> tuple[Array, Array, Array]:
    """Give runs of rows that each expect `least` faults or more: their ends, and the faults seen and due in them."""
    rows = np.flatnonzero(np.diff(faults.times, append=np.inf))  # the last of those that share a time
    levels, places, reached = means[rows], [], 0.0
    while (place := int(levels.searchsorted(reached + least))) < len(levels):
        places.append(place)
        reached = levels[place]
    ends = rows[[*places[:-1], -1]]  # what is left joins the last run
    return faults.times[ends], np.diff(faults.cumulative[ends], prepend=0), np.diff(means[ends], prepend=0)


def _chi_square_tail(value: float, degrees: int) -> float:
    """Give the upper tail of χ² as a finite sum, since importing SciPy would take longer than all the fits."""
    half = max(value / 2, 1e-300)
    powers = (degrees / 2 - step for step in range(1, degrees // 2 + 1))
    terms = sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
    return min(terms + degrees % 2 * math.erfc(math.sqrt(half)), 1.0)


def _deviance_test(faults: Faults, means: Array, parameters: int) -> Goodness:
    ends, seen, due = grouped(faults, means, max(LEAST_EXPECTED, means[-1] / _MOST_GROUPS))
    if (degrees := len(ends) - parameters) < 1:
        return Goodness("deviance")
    deviance = 2 * float(seen @ np.log(np.maximum(seen, 1) / due) - (seen - due).sum())
    # Williams' correction: a Poisson count's deviance has a mean of about 1 + 1/(6μ).
    corrected = deviance / (1 + float(np.mean(1 / (6 * due))))
    return Goodness("deviance", deviance, degrees, _chi_square_tail(corrected, degrees))


def goodness(faults: Faults, expected: Callable[[Array], Array], parameters: int) -> Goodness:
    """Test whether the faults could have come from a fitted curve.

    `expected` is m(t), with that many fitted parameters. The p-value is NaN if the faults are too few.
    """
    # Failure times so coarse that their ties alone would bend the u-plot are counts in all but name.
    ties = faults.total - np.count_nonzero(np.diff(faults.times[faults.hits > 0], prepend=0))
    timed = not faults.counts.any() and ties <= math.sqrt(faults.total) / 2
    means = np.maximum.accumulate(expected(faults.times))
    if not 0 < means[-1] < math.inf:
        return Goodness("ks" if timed else "deviance")
    return _u_plot_test(faults, means) if timed else _deviance_test(faults, means, parameters)
