"""The best release time within given ranges, each at its best price."""

from collections.abc import Callable

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.growth import debugging
from releaseopt.solvers.reduced import limits
from releaseopt.solvers.reduced.evaluate import Plans, before_pricing, decay, merit, priced, time_at_odds
from releaseopt.solvers.reduced.maximise import maximise
from releaseopt.solvers.reduced.price import best_price
from releaseopt.solvers.reduced.rows import Rows

# The scan is even in asinh(z/3), with z = ln((1 − λ)/λ): dense where most faults are being
# removed, and still reaching both λ ≈ 1 and λ ≈ 0.
_LOG_ODDS_RANGE = (-25.0, 690.0)
_WARP = 3.0
_CELL = 0.05
_CELLS = (3, 64)


def at_best_price(rows: Rows, release_time: Array) -> Plans:
    unpriced = before_pricing(rows, release_time)
    return priced(unpriced, best_price(unpriced))


def _warped(rows: Rows, time: Array) -> Array:
    lost, zero = decay(rows, time), debugging.share_at_zero(rows)
    log_odds = np.log(-np.expm1(-lost)) - np.log(np.maximum(np.exp(-lost) - zero, 0))
    return np.asarray(np.arcsinh(np.clip(log_odds, *_LOG_ODDS_RANGE) / _WARP))


def best_time(
    rows: Rows, earliest: Array, latest: Array, density: float, ridge_price: Array | None = None
) -> tuple[Array, Array]:
    """Give the best time of each row, and its merit. On a ridge, W is the one that just meets X₀ at that price."""
    low = _warped(rows, earliest)
    span = _warped(rows, latest) - low
    cells = np.ceil(density * np.clip(np.nan_to_num(span) / _CELL, *_CELLS)).astype(int)

    def scan_time(some: Rows, index: Array | slice, share: Array) -> Array:
        time = time_at_odds(some, np.exp(_WARP * np.sinh(low[index] + share * span[index])))
        return np.asarray(np.minimum(np.fmax(time, earliest[index]), latest[index]))

    # A cell may span many powers of ten, so peaks are polished in y = ln(1 + (T − earliest)/unit).
    unit = scan_time(rows, slice(None), 1 / cells) - earliest
    unit = np.where(unit > 0, unit, np.maximum(latest - earliest, 1e-300))
    end = np.log1p((latest - earliest) / unit)
    held: list[tuple[Array, Rows]] = [(np.empty(0), rows)]

    def rows_at(index: Array) -> Rows:
        if held[0][0] is not index:
            held[0] = index, rows.take(index)
        return held[0][1]

    def spacing(index: Array, share: Array) -> Array:
        y = np.log1p((scan_time(rows_at(index), index, share) - earliest[index]) / unit[index])
        return np.where(share == 0, 0, np.where(share == 1, end[index], y))

    def time_of(index: Array | slice, y: Array) -> Array:
        return np.where(y >= end[index], latest[index], earliest[index] + unit[index] * np.expm1(y))

    def objectives(index: Array) -> Callable[[Array], Array]:
        some = rows_at(index)

        def objective(y: Array) -> Array:
            time = time_of(index, y)
            if ridge_price is None:
                return merit(at_best_price(some, time))
            return merit(at_best_price(some.having(warranty=limits.ridge(some, time, ridge_price[index])), time))

        return objective

    y, value = maximise(objectives, spacing, cells)
    return time_of(slice(None), y), value
