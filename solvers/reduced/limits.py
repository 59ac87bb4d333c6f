"""The range of each decision within which both targets can be met."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.growth import debugging
from releaseopt.model.terms.market import demand
from releaseopt.solvers.reduced.evaluate import decay, decay_at_odds, odds_of, time_at, unreliability_at
from releaseopt.solvers.reduced.rows import Rows

# A target that is missed by no more than rounding is met.
ROUNDING = 1e-12
LATEST = 1e250  # no search goes past this time


def most_generous(rows: Rows) -> Rows:
    """Give the warranty and fix probability that make both targets easiest to meet."""
    return rows.having(warranty=rows.warranty_max, fix_probability=rows.fix_probability_max)


def lowest_unreliability(rows: Rows) -> Array:
    """Give λ at the latest release allowed, but not below the floor."""
    latest = rows.release_time_max
    at_latest = np.where(np.isinf(latest), 0, unreliability_at(rows, latest))
    return np.asarray(np.fmax(at_latest, rows.unreliability_floor))


def sales_surplus(rows: Rows, unreliability: Array | float) -> Array:
    """Give ln(X/X₀) at the lowest price."""
    log_demand = demand.log_demand(rows, np.log(unreliability))
    return np.asarray(demand.log_sales(rows, log_demand, rows.price_min) - np.log(rows.min_sales))


def missed_targets(rows: Rows) -> tuple[Array, Array]:
    """Tell where no plan meets λ₀, and where none meets X₀. The test is exact, since both targets are monotone."""
    best = most_generous(rows)
    lowest = lowest_unreliability(best)
    return lowest > rows.max_unreliability * (1 + ROUNDING), sales_surplus(best, lowest) < -ROUNDING


def unreliability_for_sales(rows: Rows) -> Array:
    """Give the highest λ at which the sales target can be met."""
    surplus = sales_surplus(rows, 1.0)
    return np.where(surplus >= -ROUNDING, 1, np.exp(surplus / rows.reliability_elasticity))


def needed_unreliability(rows: Rows) -> Array:
    return np.asarray(np.minimum(rows.max_unreliability, unreliability_for_sales(rows)))


def earliest_release(rows: Rows) -> Array:
    return np.asarray(np.clip(time_at(rows, needed_unreliability(rows)), *rows.limits("release_time")))


def unreliability_matters(rows: Rows) -> Array:
    """Tell whether money depends on ln λ, or λ has a zero. If neither, λ may underflow without harm."""
    priced_in = (rows.reliability_elasticity > 0) | (rows.reliability_cost > 0)
    return np.asarray(priced_in | (debugging.share_at_zero(rows) > 0))


def best_unit_margin(rows: Rows, unit_cost: Array | float = 0.0) -> Array:
    """Give the most that (P − unit cost) · X can be at λ = 1."""
    price = np.clip(unit_cost + 1 / rows.price_sensitivity, *rows.limits("price"))
    return np.asarray((price - unit_cost) * np.exp(demand.log_sales(rows, demand.log_demand(rows, 0), price)))


def reliable_time(rows: Rows) -> Array:
    """Give the earliest release that meets λ₀."""
    return np.asarray(np.clip(time_at(rows, rows.max_unreliability), *rows.limits("release_time")))


def selling_time(rows: Rows, price: Array) -> Array:
    """Give the time at which sales at a price first reach X₀."""
    return time_at(rows, unreliability_for_sales(rows.having(price_min=price)))


def is_computable(rows: Rows, time: Array) -> Array:
    return np.asarray((unreliability_at(rows, time) >= rows.unreliability_floor) | ~unreliability_matters(rows))


def warranty_for_sales(rows: Rows, time: Array, price: Array) -> Array:
    """Give the W at which sales at a time and a price are just X₀."""
    longest = rows.having(warranty=rows.warranty_max, price_min=price)
    surplus = sales_surplus(longest, np.maximum(unreliability_at(rows, time), 1e-300))
    return np.asarray(rows.warranty_max * np.exp(-surplus / rows.warranty_elasticity))


def ridge(rows: Rows, time: Array, price: Array) -> Array:
    return np.asarray(np.clip(warranty_for_sales(rows, time, price), *rows.limits("warranty")))


def warranty_range(rows: Rows) -> tuple[Array, Array]:
    longest = rows.having(warranty=rows.warranty_max)
    surplus = np.maximum(sales_surplus(longest, lowest_unreliability(rows)), 0)
    shortest = rows.warranty_max * np.exp(-surplus / rows.warranty_elasticity)
    return np.fmax(shortest, rows.warranty_min), rows.warranty_max


def _probability_for(rows: Rows, unreliability: Array, time: Array) -> Array:
    """Give the p at which λ has a given value at a given time. The decay −ln S^k is proportional to p."""
    best = most_generous(rows)
    return np.asarray(best.fix_probability * decay_at_odds(best, odds_of(unreliability)) / decay(best, time))


def fix_probability_range(rows: Rows) -> tuple[Array, Array]:
    least, most = rows.limits("fix_probability")
    needed = _probability_for(rows, needed_unreliability(most_generous(rows)), rows.release_time_max)
    low = np.minimum(np.fmax(np.where(np.isinf(rows.release_time_max), 0, needed), least), most)
    at_floor = _probability_for(rows, rows.unreliability_floor, rows.release_time_min)
    return low, np.where(debugging.share_at_zero(rows) > 0, np.clip(at_floor, low, most), most)


def fix_probability_kinks(rows: Rows) -> list[Array]:
    """Give each p at which a target is just met, with T, W and P all at limits."""
    levels = [rows.max_unreliability] + [
        unreliability_for_sales(rows.having(warranty=warranty, price_min=price))
        for warranty in rows.limits("warranty")
        for price in rows.limits("price")
    ]
    return [_probability_for(rows, level, time) for level in levels for time in rows.limits("release_time")]
