"""A rate of faults that drifts, and so can rise again after a lull. See docs/guide/forecasts.md.

The logarithm of the rate is a level, a trend, an Ornstein-Uhlenbeck process and white noise. Counts are Poisson.
Time is in lengths of the data. The posterior is Laplace's approximation, on a grid of its four hyperparameters.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.averaging.overdispersion import counts_between, ends_near

_INTERVALS = 30
# The standard deviation of the drift, the time over which it forgets, and those of the noise and of the trend.
_GRID = np.array(list(product((0.2, 0.6, 1.2), (0.04, 0.1, 0.3), (0.05, 0.3, 0.6), (0.5, 3.0))))
_PRIOR = np.where(_GRID[:, 3] < 1, 2, 1)  # a mild trend is twice as likely as any other
_LEVEL_DEVIATION = 2.0
_TREND_MEAN = -1.0
_TREND_LASTS = 1.0  # how far ahead a rising trend carries on
_HIGHEST = 8.0  # times the highest rate so far
# Faults are finite, so from this far ahead the rate dies away, and by the last edge none is left.
_FADES_FROM, _FADES_OVER = 2.5, 1.0
_EDGES = np.append(np.linspace(0, 1, _INTERVALS + 1), np.geomspace(1, 10, 25)[1:])
_MIDDLES = 1 + (_EDGES[1:] + _EDGES[:-1]) / 2
_NEWTON_STEPS = 50


def _trend(times: Array) -> Array:
    """Give the regressor of the trend, which levels off beyond the data."""
    return np.asarray(np.minimum(times, 1) - 0.5 - _TREND_LASTS * np.expm1(-np.maximum(times - 1, 0) / _TREND_LASTS))


def _covariances(times: Array, widths: Array, usual_width: float) -> Array:
    """Give at each point of the grid the prior covariance of the log rates at these times, and last of the trend."""
    drift, memory, noise, trend = (each[:, None, None] for each in _GRID.T)
    fixed = _LEVEL_DEVIATION**2 + trend**2 * np.outer(_trend(times), _trend(times))
    drifting = drift**2 * np.exp(-np.abs(times[:, None] - times) / memory)
    both = np.pad(fixed + drifting + noise**2 * np.diag(np.minimum(usual_width / widths, 1)), ((0, 0), (0, 1), (0, 1)))
    both[:, -1] = both[:, :, -1] = trend[:, 0] ** 2 * np.append(_trend(times), 1)
    return both


@dataclass(frozen=True, eq=False)
class Drift:
    """The log rates ahead, and last the trend, are normal, with a mean and a Cholesky factor at each grid point."""

    weights: Array
    means: Array
    factors: Array
    highest: float
    end: float

    def draws(self, count: int, seed: int) -> Array:
        """Draw the faults expected by each of the edges ahead, with a row for each draw."""
        random = np.random.default_rng(seed)
        cells = np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count).clip(max=len(_GRID) - 1)
        logs = random.standard_normal((count, len(_EDGES)))
        for cell in np.unique(cells):
            logs[cells == cell] = self.means[cell] + logs[cells == cell] @ self.factors[cell].T
        # A rising trend levels off, and a falling one goes on.
        logs = logs[:, :-1] + np.minimum(logs[:, -1:], 0) * (_MIDDLES - 0.5 - _trend(_MIDDLES))
        fading = np.exp(-np.maximum(_EDGES[1:] - _FADES_FROM, 0) / _FADES_OVER)
        rates = np.exp(np.minimum(logs, np.log(self.highest))) * fading
        return random.permutation(np.cumsum(np.pad(rates * np.diff(_EDGES), ((0, 0), (1, 0))), axis=1))

    def expected(self, draws: Array, ahead: Array) -> Array:
        """Give each draw's faults within some lengths of time after the end of the data."""
        place = np.interp(ahead / self.end, _EDGES, np.arange(len(_EDGES)))
        before = np.minimum(place.astype(int), len(_EDGES) - 2)
        return np.asarray(draws[:, before] + (place - before) * (draws[:, before + 1] - draws[:, before]))


def drift(faults: Faults) -> Drift:
    """Compute the posterior of the drifting rate."""
    ends = ends_near(faults, np.arange(1, _INTERVALS + 1) / _INTERVALS)
    counts, widths, known = counts_between(faults, ends), np.diff(ends, prepend=0), len(ends)
    every_width = np.append(widths, np.diff(_EDGES))
    times = np.append(ends, 1 + _EDGES[1:]) - every_width / 2
    prior = np.append(np.log(faults.total + 0.5) + _TREND_MEAN * _trend(times), _TREND_MEAN)
    covariances = _covariances(times, every_width, 1 / known)
    within, across, ahead = (
        covariances[:, :known, :known],
        covariances[:, known:, :known],
        covariances[:, known:, known:],
    )

    # Newton's method for the mode, each step being a regression on working observations.
    logs = np.tile(np.log((counts + 0.5) / widths), (len(_GRID), 1))
    for _ in range(_NEWTON_STEPS):
        means = np.exp(logs) * widths
        noisy = within + np.eye(known) / means[:, None]
        solved = np.linalg.solve(noisy, (logs + counts / means - 1 - prior[:known])[..., None])
        step = prior[:known] + (within @ solved)[..., 0] - logs
        logs += np.clip(step, -3, 3)
        if np.abs(step).max() < 1e-6:
            break
    evidence = (counts * logs - means - (logs - prior[:known]) * solved[..., 0] / 2 - np.log(means) / 2).sum(axis=1)
    evidence -= np.linalg.slogdet(noisy)[1] / 2
    weights = _PRIOR * np.exp(evidence - evidence.max())
    left = ahead - across @ np.linalg.solve(noisy, across.transpose(0, 2, 1))
    factors = np.linalg.cholesky(left + 1e-9 * np.eye(len(_EDGES)))
    highest = _HIGHEST * np.max((counts + 0.5) / np.maximum(widths, 1 / known))
    return Drift(weights / weights.sum(), prior[known:] + (across @ solved)[..., 0], factors, highest, faults.end)
