"""Optimal stopping by least-squares Monte Carlo (Longstaff and Schwartz, 2001).

Each array has a row for each simulated future. Step 0 is now, and a future must stop by the last step.
"""

from collections.abc import Iterator

import numpy as np

from releaseopt.data.arrays import Array

_MEMORY = 0.7  # of the running mean of the counts, from one step to the next
_LEAST_FUTURES = 40  # for a regression
_NEXT_TO_NONE = 0.002


def states(counts: Array, widths: Array) -> Iterator[Array]:
    """Yield the regressors at each step after the first: a quadratic in what the team will have seen by then."""
    recent, total = np.zeros(len(counts)), np.zeros(len(counts))
    for found, width in zip(counts.T, widths, strict=True):
        recent, total = _MEMORY * recent + found / width, total + found
        roots = np.sqrt([found, recent, total])
        roots /= roots.mean(axis=1, keepdims=True) + 1e-9
        yield np.column_stack([np.ones(len(counts)), *roots, *roots**2, roots[1] * roots[2]])


def expected_given(state: Array, values: Array, among: Array) -> Array:
    """Estimate the mean of some values in each future from its state, by least squares over some of the futures."""
    x = state[among]
    return np.asarray(state @ np.linalg.solve(x.T @ x + 1e-8 * len(x) * np.eye(x.shape[1]), x.T @ values[among]))


def best_rule(costs: Array, regressors: list[Array], allowed: Array) -> Array:
    """Tell for each future and each later step whether the best rule would stop there, had it got that far.

    `costs` has the cost of stopping at each step, and `allowed` says where stopping is allowed.
    """
    futures, steps = np.arange(len(costs)), costs.shape[1]
    stops, would_stop = np.full(len(costs), steps - 1), np.tile(np.arange(steps) == steps - 1, (len(costs), 1))
    for step in range(steps - 2, 0, -1):
        state, may = regressors[step - 1], allowed[:, step]
        gain = costs[:, step] - costs[futures, stops]
        expected = expected_given(state, gain, futures)
        # The fit matters only near the boundary, and a few vast futures would pull it away from there.
        near = np.abs(expected) <= np.quantile(np.abs(expected), 0.6)
        if near.sum() >= _LEAST_FUTURES:
            expected = np.where(near, expected_given(state, gain, near), expected)
        would_stop[:, step] = may & (expected <= 0)
        stops[would_stop[:, step]] = step
    return would_stop


def most_to_stop(totals: Array, stops: Array) -> float | None:
    """Give the count up to which stopping agrees best with a rule. That is None if it never stops, and ∞ if always."""
    counts, places = np.unique(totals, return_inverse=True)
    agreement = np.cumsum(np.bincount(places, np.where(stops, 1, -1)))
    if agreement.max() <= 0:
        return None
    most = counts[agreement.argmax()]
    return np.inf if np.mean(totals > most) < _NEXT_TO_NONE else float(most)
