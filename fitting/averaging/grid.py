"""One curve's posterior, on a grid that closes in on where the data put it.

Time is in units of the data's length. A point is (u, v): u is ln(−ln S^k) at the end of the data, so that the share
of faults found by then is 1 − exp(−e^u), and v is the logarithm of the shape. The total is integrated out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.growth.classic import ClassicCurve

# The prior of ln(shape) is normal. Each pair is its middle 70%: from near the exponential curve, or a tail
# heavier than that, to a pronounced S.
SHAPES = {
    "logistic": (0.3, 100.0),
    "weibull": (0.6, 3.0),
    "log_logistic": (0.8, 4.0),
    "pareto": (0.3, 10.0),
    "gompertz": (0.03, 10.0),
    "gumbel": (0.5, 20.0),
    "frechet": (0.4, 3.0),
}
_DEVIATIONS = 4.0
_U_RANGE = (-7.0, 3.5)  # from a thousandth of the faults found, to all but 4e-15 of them
_RATES = (1e-15, 1e15)
_ROWS, _COLUMNS = 32, 18
_NEGLIGIBLE = 9.0  # in log density, below the peak
_MOST_ZOOMS = 6
# The log-likelihood at arrays of u and v.
Likelihood = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Grid:
    """Cells, one element each."""

    u: Array
    v: Array
    u_step: Array
    v_step: Array
    log_mass: Array  # prior times likelihood
    log_likelihood: Array


def parameters(curve: ClassicCurve, efficiency: float, u: Array, v: Array) -> tuple[Array, Array]:
    """Give the detection rate, per length of the data, and the shape."""
    shape = np.exp(v)
    return curve.inverse(np.exp(u) / efficiency, shape), shape


def log_shares(curve: ClassicCurve, efficiency: float, u: Array, v: Array, ends: Array) -> Array:
    """Give the logarithm of each interval's share of the faults that are found by the last of `ends`, which is 1."""
    rate, shape = parameters(curve, efficiency, u, v)
    decay = efficiency * curve.hazard(rate[..., None] * ends, shape[..., None])
    step = np.diff(decay, axis=-1, prepend=0)
    shares = np.log(np.expm1(-step) / np.expm1(-decay[..., -1:])) - (decay - step)
    sound = ((rate > _RATES[0]) & (rate < _RATES[1]))[..., None] & (shares < 1)
    return np.where(sound, np.fmax(shares, -1e3), -1e3)


def _centres(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    step = (high - low)[..., None] / count
    return low[..., None] + step * (np.arange(count) + 0.5), step


def _closer(low: Array, high: Array, log_densities: Array) -> tuple[Array, Array]:
    """Give the part of each range that matters, and a cell more on each side."""
    count = log_densities.shape[-1]
    matters = log_densities >= log_densities.max(axis=-1, keepdims=True) - _NEGLIGIBLE
    first, last = matters.argmax(axis=-1), count - matters[..., ::-1].argmax(axis=-1)
    step = (high - low) / count
    return low + step * np.maximum(first - 1, 0), low + step * np.minimum(last + 1, count)


def _rows(curve: ClassicCurve, log_likelihood: Likelihood, u: Array) -> tuple[Array, Array, Array, Array]:
    """Give for each u its values of v, their step, their log-likelihoods and their log prior masses."""
    if curve.name not in SHAPES:
        zeros = np.zeros((len(u), 1))
        return zeros, zeros, log_likelihood(u[:, None], zeros), zeros
    least, most = np.log(SHAPES[curve.name])
    middle, deviation = (least + most) / 2, (most - least) / 2
    low, high = (np.full(len(u), middle + side * _DEVIATIONS * deviation) for side in (-1, 1))
    likelihood, todo = np.empty((len(u), _COLUMNS)), np.ones(len(u), dtype=bool)
    for _ in range(_MOST_ZOOMS):
        v, step = _centres(low, high, _COLUMNS)
        likelihood[todo] = log_likelihood(u[todo, None], v[todo])
        prior = np.log(step / (deviation * np.sqrt(2 * np.pi))) - ((v - middle) / deviation) ** 2 / 2
        new_low, new_high = _closer(low, high, likelihood + prior)
        todo = new_high - new_low < 0.7 * (high - low)
        if not todo.any():
            break
        low, high = np.where(todo, new_low, low), np.where(todo, new_high, high)
    return v, step, likelihood, prior


def grid(curve: ClassicCurve, log_likelihood: Likelihood) -> Grid:
    low, high = (np.array(each) for each in _U_RANGE)
    for _ in range(_MOST_ZOOMS):
        u, u_step = _centres(low, high, _ROWS)
        with np.errstate(all="ignore"):
            v, v_step, likelihood, prior = _rows(curve, log_likelihood, u)
        mass = likelihood + prior + (u - np.exp(u) + np.log(u_step))[:, None]  # the share found is uniform
        new_low, new_high = _closer(low, high, np.logaddexp.reduce(mass, axis=1))
        if new_high - new_low > 0.7 * (high - low):
            break
        low, high = new_low, new_high
    return Grid(*(each.ravel() for each in np.broadcast_arrays(u[:, None], v, u_step, v_step, mass, likelihood)))
