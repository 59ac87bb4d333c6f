"""How well a curve fits, with the total number of faults profiled out.

The expected count is m(t) = ω · F(t), with F = 1 − S^k. A point of the search is (u, v): u is ln(−ln S^k)
at an anchor time inside the data, and v is the logarithm of the shape. Neither has a unit of time.
"""

from dataclasses import dataclass

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.growth.classic import ClassicCurve

METHODS = ("mle", "lse")
_SLAB = 30_000  # values per pass, so that temporaries stay in the cache


@dataclass(frozen=True)
class Criterion:
    """One or more histories that share their times: `counts` has a row for each."""

    curve: ClassicCurve
    method: str
    efficiency: float
    anchor: float
    times: Array
    counts: Array
    hits: Array

    def parameters(self, points: Array) -> tuple[Array, Array]:
        """The detection rate and the shape."""
        shape = np.exp(points[..., 1])
        return self.curve.inverse(np.exp(points[..., 0]) / self.efficiency, shape) / self.anchor, shape

    def decay(self, rate: Array, shape: Array) -> Array:
        return np.asarray(self.efficiency * self.curve.hazard(rate[..., None] * self.times, shape[..., None]))

    def totals(self) -> Array:
        return np.asarray(self.counts.sum(axis=-1) + self.hits.sum())

    def scale(self, counts: Array, decay: Array) -> Array:
        """The best ω."""
        found = -np.expm1(-decay)
        if self.method == "mle":
            return np.asarray((counts.sum(axis=-1) + self.hits.sum()) / found[..., -1])
        return np.asarray((np.cumsum(counts + self.hits, axis=-1) * found).sum(axis=-1) / (found**2).sum(axis=-1))

    def log_shares(self, counts: Array, rate: Array, shape: Array, decay: Array) -> Array:
        """The sum, over faults, of ln F's increase across the interval, or of ln F′ at the failure."""
        total = np.zeros(rate.shape)
        if self.counts.any():
            step = np.diff(decay, axis=-1, prepend=0)
            shares = np.log(-np.expm1(-step)) - (decay - step)
            total = np.einsum("...i,...i->...", counts, np.fmax(shares, -1e200))
        if self.hits.any():
            at = self.hits > 0
            rates = self.curve.log_rate(rate[..., None] * self.times[at], shape[..., None]) - decay[..., at]
            total = total + (rates * self.hits[at]).sum(axis=-1) + self.hits.sum() * np.log(self.efficiency * rate)
        return total

    def _height(self, counts: Array, points: Array) -> Array:
        rate, shape = self.parameters(points)
        decay = self.decay(rate, shape)
        faults = counts.sum(axis=-1) + self.hits.sum()
        if self.method == "mle":
            shares = self.log_shares(counts, rate, shape, decay) + self.hits.sum() * np.log(self.anchor)
            value = shares - faults * np.log(-np.expm1(-decay[..., -1]))
        else:
            seen = np.cumsum(counts + self.hits, axis=-1)
            errors = seen + self.scale(counts, decay)[..., None] * np.expm1(-decay)
            value = -faults * (errors**2).sum(axis=-1) / (seen**2).sum(axis=-1)
        return np.where((np.abs(value) < 1e190) & (rate > 1e-290) & (rate < 1e290), value, -np.inf)

    def height(self, histories: Array, points: Array) -> Array:
        """More is better, on the scale of a log-likelihood. `points` is (n, k, 2), or (1, k, 2) for all."""
        across = max(1, _SLAB // len(self.times))
        down = max(1, across // points.shape[1]) * (1 if len(points) > 1 else 32)
        heights = np.empty((len(histories), points.shape[1]))
        for row in range(0, len(histories), down):
            counts = self.counts[histories[row : row + down], None]
            some = points[row : row + down] if len(points) > 1 else points
            for column in range(0, points.shape[1], across):
                heights[row : row + down, column : column + across] = self._height(
                    counts, some[:, column : column + across]
                )
        return heights
