"""Optimal stopping by dynamic programming, for an exponential curve whose rate is known and whose total is gamma.

The faults found so far are then all that matters (Dalal and Mallows, 1988). A missed fault costs 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import nbinom

_MOST = 600  # faults


@dataclass(frozen=True)
class Known:
    rate: float
    periods: int
    period_cost: float
    mean: float
    shape: float
    first: int = 0  # the first period after which shipping is allowed

    @property
    def shares(self):
        return -np.diff(np.exp(-self.rate * np.arange(self.periods + 1)))

    def _transitions(self, t):
        found, exposure = np.arange(_MOST), self.shape / self.mean + self.shares[:t].sum()
        return nbinom.pmf(found - found[:, None], self.shape + found[:, None], exposure / (exposure + self.shares[t]))

    def _shipping_costs(self, t):
        total = (self.shape + np.arange(_MOST)) / (self.shape / self.mean + self.shares[:t].sum())
        return self.period_cost * t + total * self.shares[t:].sum()

    def rule_and_cost(self, limits=None):
        """Give the most faults with which to ship after each period, and the expected cost. By default, the best."""
        value, best = self._shipping_costs(self.periods), {self.periods: _MOST}
        for t in range(self.periods - 1, -1, -1):
            moves = self._transitions(t)
            going_on, shipping = moves @ value + (1 - moves.sum(axis=1)) * value[-1], self._shipping_costs(t)
            ships = (shipping <= going_on if limits is None else np.arange(_MOST) <= limits[t]) & (t >= self.first)
            value, best[t] = np.where(ships, shipping, going_on), np.argmin(np.append(ships, False)) - 1
        return best, value[0]

    def simulate(self, count, seed):
        """Give the expected and the found faults of each period."""
        random = np.random.default_rng(seed)
        means = random.gamma(self.shape, self.mean / self.shape, (count, 1)) * self.shares
        return means, random.poisson(means)
