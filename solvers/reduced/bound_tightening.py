"""The ranges of T and W outside which no plan can beat a known one.

With x = −ln λ, no plan earns more than A·e^(γ₁x) − S₂·e^(mx) − S₁, where A is the most revenue at λ = 1.
"""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model import profit
from releaseopt.solvers.reduced.evaluate import Plans, merit, time_at
from releaseopt.solvers.reduced.limits import LATEST, best_unit_margin, unreliability_matters
from releaseopt.solvers.reduced.rows import Rows

_TIGHTENINGS = 3
_SLACK = 1e-9


def _most_revenue(rows: Rows, subsidy: Array | float = 0.0) -> Array:
    return np.asarray(best_unit_margin(rows, -subsidy) * (rows.structure.objective == "profit"))


def promising_time(rows: Rows) -> Array:
    """Give the time at which the bound on profit peaks, or 0 if it has no peak."""
    gain, brake = rows.reliability_elasticity, rows.reliability_cost_exponent
    depth = np.log(gain * _most_revenue(rows) / (brake * rows.reliability_cost)) / (brake - gain)
    peak = np.exp(-depth)
    return np.where((brake > gain) & (depth > 0) & (peak > rows.unreliability_floor), time_at(rows, peak), 0)


def _deepest(rows: Rows, revenue: Array, needed: Array) -> Array:
    """Give an x past which the bound stays below `needed`."""
    gain, brake = np.where(revenue > 0, rows.reliability_elasticity, 0), rows.reliability_cost_exponent
    scale = rows.reliability_cost
    # From this depth on, S₂λ^(−m) is at least twice the revenue and twice the known loss.
    depth = np.fmax(np.log(2 * revenue / scale) / (brake - gain), np.log(-2 * needed / scale) / brake)
    depth = np.where((scale > 0) & (brake > gain), np.fmax(depth, 0), np.inf)
    for _ in range(_TIGHTENINGS):
        depth = np.fmin(depth, np.log((revenue * np.exp(gain * depth) - needed) / scale) / brake)
    return np.asarray(np.maximum(depth, 0))


def _latest(rows: Rows, revenue: Array, needed: Array) -> Array:
    least = np.exp(-_deepest(rows, revenue, needed))
    by_testing = (revenue - needed) / profit.testing_cost(rows, 1.0)
    grows = (revenue > 0) & (rows.reliability_elasticity > 0)
    latest = np.fmin(rows.release_time_max, np.where(grows, np.inf, by_testing))
    capped = unreliability_matters(rows) | np.isinf(latest)
    by_depth = time_at(rows, np.maximum(least, rows.unreliability_floor))
    return np.asarray(np.minimum(np.where(capped, np.fmin(latest, by_depth), latest), LATEST))


def _needed(rows: Rows, known_merit: Array, revenue: Array) -> Array:
    return np.asarray(known_merit + rows.setup_cost - _SLACK * (np.abs(known_merit) + revenue + rows.setup_cost))


def latest_useful_time(rows: Rows, known_merit: Array) -> Array:
    """Give a time after which development or testing alone costs too much to beat a known plan."""
    revenue = _most_revenue(rows)
    return _latest(rows, revenue, _needed(rows, known_merit, revenue))


def _bound_against(known: Plans) -> tuple[Array, Array]:
    """Give A and the value to beat. Adding μ(X − X₀) to profit keeps the bound true, and tight where X₀ binds."""
    binds = ("price" in known.structure.free) & (known.sales <= known.min_sales * (1 + _SLACK))
    subsidy = np.where(binds, np.maximum(1 / known.price_sensitivity - known.price, 0), 0)
    revenue = _most_revenue(known, subsidy)
    return revenue, _needed(known, merit(known) + subsidy * known.min_sales, revenue)


def tightened_times(known: Plans) -> tuple[Array, Array]:
    """Give the range of T at the known plan's W and p."""
    revenue, needed = _bound_against(known)
    depth = np.zeros(len(known))
    for _ in range(_TIGHTENINGS):
        # No earlier plan earns enough to pay even the development cost of the last such depth.
        cost = known.reliability_cost * np.exp(known.reliability_cost_exponent * depth)
        depth = np.fmax(depth, np.log((needed + cost) / revenue) / known.reliability_elasticity)
    earliest = np.where(np.isfinite(depth), time_at(known, np.exp(-depth)), 0)
    latest = _latest(known, revenue, needed)
    return np.fmin(earliest, known.release_time), np.fmax(latest, known.release_time)


def shortest_useful_warranty(known: Plans) -> Array:
    """Give a warranty below which sales are too few to beat a known plan, whatever the release time."""
    revenue, needed = _bound_against(known)
    gain, brake, scale = known.reliability_elasticity, known.reliability_cost_exponent, known.reliability_cost
    # The x at which the least A would do.
    depth = np.maximum(np.log(gain * needed / ((brake - gain) * scale)) / brake, 0)
    least_revenue = (needed + scale * np.exp(brake * depth)) * np.exp(-gain * depth)
    shortest = known.warranty * np.exp(np.log(least_revenue / revenue) / known.warranty_elasticity)
    return np.where((needed > 0) & (brake > gain) & (shortest <= known.warranty), shortest, 0)
