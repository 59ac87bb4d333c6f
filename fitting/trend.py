"""The Laplace test of whether faults are becoming rarer."""

import math

import numpy as np

from releaseopt.data.faults.history import Faults

# Below this, a one-sided test at 5% finds that faults are becoming rarer.
GROWTH_BELOW = -1.645


def laplace(faults: Faults) -> float:
    """Tell how many standard deviations the faults' mean time lies above that of a constant rate."""
    times, hits = faults.times / faults.end, faults.hits.copy()
    # If the record stops at a failure, that failure's time was not free to vary.
    hits[-1] = max(hits[-1] - 1, 0)
    spans = np.diff(times, prepend=0)
    middles = times - spans / 2 - 0.5
    variance = faults.counts.sum() * (spans @ middles**2) + hits.sum() / 12
    return float((faults.counts @ middles + hits @ (times - 0.5)) / math.sqrt(variance)) if variance else 0.0
