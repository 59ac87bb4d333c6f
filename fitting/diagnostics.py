"""What a fit is judged by: the trend in the data, intervals on the parameters, and a held-out tail."""

import math
from collections.abc import Callable

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.criteria import Criterion
from releaseopt.fitting.estimate import criterion_for, estimate
from releaseopt.model.growth.classic import ClassicCurve

HELD_OUT = 0.2
# Below this, a one-sided test at 5% finds that faults are becoming rarer.
GROWTH_BELOW = -1.645
Z_95 = 1.959963984540054
# m at some times, from a point on the scale of the intervals.
Mean = Callable[[Array, Array], Array]


def laplace(faults: Faults) -> float:
    """How many standard deviations the faults' mean time lies above that of a constant rate."""
    times, hits = faults.times / faults.end, faults.hits.copy()
    # If the record stops at a failure, that failure's time was not free to vary.
    hits[-1] = max(hits[-1] - 1, 0)
    spans = np.diff(times, prepend=0)
    middles = times - spans / 2 - 0.5
    variance = faults.counts.sum() * (spans @ middles**2) + hits.sum() / 12
    return float((faults.counts @ middles + hits @ (times - 0.5)) / math.sqrt(variance)) if variance else 0.0


def expected(curve: ClassicCurve, efficiency: float, scale: float, rate: float, shape: float, times: Array) -> Array:
    """m(t)"""
    with np.errstate(all="ignore"):
        return np.asarray(-scale * np.expm1(-efficiency * curve.hazard(rate * times, shape)))


def log_likelihood(criterion: Criterion, scale: Array, rate: Array, shape: Array) -> float:
    with np.errstate(all="ignore"):
        decay = criterion.decay(rate, shape)
        value = criterion.log_shares(criterion.counts, rate, shape, decay)
        value += criterion.totals() * np.log(scale) + scale * np.expm1(-decay[:, -1])
    sizes, repeats = np.unique(criterion.counts, return_counts=True)
    total = value.item() - sum(math.lgamma(size + 1) * repeat for size, repeat in zip(sizes, repeats, strict=True))
    return float(total) if total > -1e190 else math.nan


def held_out_error(faults: Faults, criterion: Criterion) -> float:
    """The root mean square error in the cumulative count of the last rows, when fitted without them."""
    kept = len(faults.times) - math.ceil(HELD_OUT * len(faults.times))
    head = faults.first(kept)
    if kept < 3 or not head.total or not head.end:
        return math.nan
    found = estimate(head, criterion_for(head, criterion.curve, criterion.method, criterion.efficiency))
    values = (found.scale.item(), found.rate.item(), found.shape.item())
    errors = expected(criterion.curve, criterion.efficiency, *values, faults.times[kept:]) - faults.cumulative[kept:]
    return math.nan if found.failed.item() else float(np.sqrt(np.mean(errors**2)))


def on_log_scale(
    curve: ClassicCurve, efficiency: float, values: tuple[float, float, float]
) -> tuple[Mean, Array, Array]:
    """The curve as a function of ln(x + shift), the point of `values`, and the shift."""
    # The logistic curve's β can be zero, so its scale is ln(1 + β).
    shift = np.array([0, 0, curve.name == "logistic"], dtype=float)

    def mean(logs: Array, times: Array) -> Array:
        scale, rate, shape = np.exp(logs) - shift
        return expected(curve, efficiency, scale, rate, shape, times)

    return mean, np.log(values + shift), shift


def slopes_at(mean: Mean, centre: Array, free: int, times: Array) -> Array:
    steps = 1e-5 * np.eye(len(centre))[:free]
    return np.array([(mean(centre + step, times) - mean(centre - step, times)) / 2e-5 for step in steps])


def covariance(mean: Mean, centre: Array, free: int, times: Array, method: str) -> Array:
    """Of the first `free` coordinates; NaN if the data cannot tell them apart.

    Maximum likelihood uses the Fisher information. Least squares uses a sandwich, since cumulative counts
    are far from independent.
    """
    slopes, counts = slopes_at(mean, centre, free, times), np.diff(mean(centre, times), prepend=0)
    with np.errstate(all="ignore"):
        if method == "mle":
            seen = counts > 1e-12 * counts.max()
            steps = np.diff(slopes, axis=1, prepend=0)[:, seen]
            bread = meat = (steps / counts[seen]) @ steps.T
        else:
            later = np.cumsum(slopes[:, ::-1], axis=1)[:, ::-1]
            bread, meat = slopes @ slopes.T, (later * counts) @ later.T
        if not np.isfinite(bread).all() or np.linalg.cond(bread) > 1e14:
            return np.full((free, free), np.nan)
        inverse = np.linalg.inv(bread)
        return np.asarray(inverse @ meat @ inverse)


def intervals(criterion: Criterion, values: tuple[float, float, float], free: int) -> Array:
    """95% Wald intervals for the first `free` of ω, b and the shape, on a logarithmic scale."""
    mean, centre, shift = on_log_scale(criterion.curve, criterion.efficiency, values)
    with np.errstate(all="ignore"):
        margin = Z_95 * np.sqrt(np.diag(covariance(mean, centre, free, criterion.times, criterion.method)))
        ends = np.exp(centre[:free, None] + margin[:, None] * [-1, 1]) - shift[:free, None]
    return np.where(np.isfinite(ends), np.maximum(ends, 0), np.nan)
