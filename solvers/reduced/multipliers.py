"""Shadow prices and envelope derivatives at an optimum, from its first-order conditions."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.growth import debugging
from releaseopt.solvers.binding import TOUCHING
from releaseopt.solvers.reduced.evaluate import Plans, evaluate, merit
from releaseopt.solvers.reduced.rows import Rows

_STEP = 1e-20


def log_slopes(optimum: Rows, name: str) -> tuple[Array, Array, Array]:
    """Give the change in merit, ln X and ln λ per unit of ln(name), exact by a complex step."""
    moved = evaluate(optimum.having(**{name: getattr(optimum, name) * (1 + _STEP * 1j)}))
    return np.imag(merit(moved)) / _STEP, moved.log_sales.imag / _STEP, moved.log_unreliability.imag / _STEP


def _inside(optimum: Rows, name: str) -> Array:
    low, high = optimum.limits(name)
    value = optimum.arrays[name]
    # A price that the sales target has pushed to zero is left with rounding, not with a true zero.
    margin = TOUCHING * (1 / optimum.price_sensitivity if name == "price" else value)
    return np.asarray((value > low + margin) & (value < high - margin))


def multipliers(optimum: Plans) -> tuple[Array, Array]:
    """Give the merit gained per unit of ln X₀ given up, and per unit of ln λ₀ allowed."""
    # The paper's λ is a difference, so near zero it has few digits, and sales inherit that.
    noise = 1e-14 * debugging.share_at_zero(optimum)
    sales_noise = optimum.reliability_elasticity * noise / np.maximum(optimum.unreliability, 1e-300)
    sales_binds = optimum.log_sales <= np.log(optimum.min_sales) + TOUCHING + sales_noise
    reliability_binds = optimum.unreliability + noise >= optimum.max_unreliability * (1 - TOUCHING)
    on_sales = np.where(sales_binds, np.nan, 0.0)
    on_reliability = np.where(reliability_binds, np.nan, 0.0)
    # Price and warranty leave λ alone, so they settle the sales multiplier before the others are asked.
    for name in ("price", "warranty", "release_time", "fix_probability"):
        index = np.flatnonzero(_inside(optimum, name) & np.isnan(on_sales + on_reliability))
        if len(index):
            gain, sales, unreliability = log_slopes(optimum.inputs().take(index), name)
            moves_target = reliability_binds[index] & (unreliability != 0)
            settles_sales = np.isnan(on_sales[index]) & ~moves_target & (sales != 0)
            on_sales[index[settles_sales]] = (-gain / sales)[settles_sales]
            settles = np.isnan(on_reliability[index]) & moves_target
            balance = (gain + np.nan_to_num(on_sales[index]) * sales) / unreliability
            on_reliability[index[settles]] = balance[settles]
    return np.fmax(on_sales, 0), np.fmax(on_reliability, 0)


def shadow_prices(optimum: Plans) -> dict[str, Array]:
    on_sales, on_reliability = multipliers(optimum)
    sign = 1 if optimum.structure.objective == "profit" else -1
    return {
        "min_sales_shadow_price": np.where(on_sales > 0, -sign * on_sales / optimum.min_sales, 0),
        "max_unreliability_shadow_price": np.where(
            on_reliability > 0, sign * on_reliability / optimum.max_unreliability, 0
        ),
    }
