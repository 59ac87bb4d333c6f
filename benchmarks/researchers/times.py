"""Several times that depend on each other: patches in order, and versions that inherit faults."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

from releaseopt import Plan

from .cost_model import cheapest, draw_case, faults_left, total_cost
from .instances import TOLERANCE, Instance
from .optimisers import polish
from .writing import Style, log_uniform, report_decisions, reported_decisions

# Huang, Fang, Chou and Tseng's (2023) three versions. Each row has the new faults; the rates of detection and of
# correction; new faults per correction; and the costs per unit of time, detection, correction and fault left.
_VERSIONS = np.array(
    [
        (29, 0.4568, 0.0507, 0.6861, 90, 100, 160, 1530),
        (43, 0.123, 0.0632, 0.301, 85, 90, 125, 420),
        (13, 0.1066, 0.0341, 0.4791, 95, 105, 170, 1180),
    ]
)
_LONGEST_TEST = 500


def ordered_times(rng: Generator) -> Instance:
    """Time a release and its patches, where each failure costs more the longer the gap between patches.

    The reference is dynamic programming on a grid of times, then a polish.
    """
    case, style, count = draw_case(rng), Style.draw(rng), int(rng.integers(2, 11))
    end, as_gaps = cheapest(case)[1] * rng.uniform(2, 4), rng.random() < 0.3
    exposure = case.warranty_fix_cost * case.detection_rate * log_uniform(rng, 0.3, 5)

    def extend(m: pyo.ConcreteModel) -> None:
        patches = style.declare(m, "patch", count, upper=end, start=end / count if as_gaps else end / 2)
        times = [m.release_time, *patches]
        times = [*(accumulate(times) if as_gaps else times), end]
        m.order = pyo.ConstraintList()
        for early, late in pairwise(times[-2:] if as_gaps else times):
            m.order.add(early <= late)
        m.costs.append(exposure * sum((m.failures_by(t) - m.failures_by(s)) * (t - s) for s, t in pairwise(times)))
        report_decisions(m, times[:-1])

    def gap_cost(early: Any, late: Any) -> np.ndarray:
        return exposure * (faults_left(case, early) - faults_left(case, late)) * (late - early)

    def cost(times: np.ndarray) -> np.ndarray:
        gaps = gap_cost(times[..., :-1], times[..., 1:]).sum(axis=-1) + gap_cost(times[..., -1], end)
        return total_cost(case, times[..., 0]) + gaps

    def optimise() -> float:
        grid = np.linspace(0, end, 500)
        gaps = np.where(grid[:, None] <= grid, gap_cost(grid[:, None], grid), np.inf)
        to_go = [gaps[:, -1]]
        for _ in range(count):
            to_go.append((gaps + to_go[-1]).min(axis=1))
        path = [(total_cost(case, grid) + to_go.pop()).argmin()]
        while to_go:
            path.append((gaps[path[-1]] + to_go.pop()).argmin())
        return polish(lambda x: cost(end * np.sort(x)), grid[path] / end, [(0, 1)] * (count + 1))[0]

    def evaluate(plan: Plan) -> float:
        times = reported_decisions(plan, count + 1)
        return cost(times) if np.diff(np.r_[0, times, end]).min() >= -TOLERANCE * end else np.nan

    return Instance(case, extend, "total_cost", "min", optimise, evaluate)


def versions_cost(versions: np.ndarray, times: Sequence[Any], library: ModuleType = np, keep: Any = None) -> Any:
    """Return the cost of testing each version for its time. In Pyomo, `keep` names each inherited quantity."""
    hidden = backlog = cost = 0
    for (new, p, b, q, *rates), t in zip(versions.tolist(), times, strict=True):
        hidden, g = hidden + new, (p + b) / 2
        k = (g * g - p * b * (1 - q)) ** 0.5
        slow, fast = library.exp((k - g) * t), library.exp(-(k + g) * t)
        even, odd = (slow + fast) / 2, (slow - fast) / (2 * k)
        still_hidden = even * hidden + odd * ((g - p) * hidden + q * b * backlog)
        waiting = even * backlog + odd * (p * hidden + (g - b) * backlog)
        if keep:
            still_hidden, waiting = keep(still_hidden), keep(waiting)
        left = still_hidden + waiting
        corrected = (hidden + backlog - left) / (1 - q)
        detected = corrected + waiting - backlog
        cost = cost + rates[0] * t + rates[1] * detected + rates[2] * corrected + rates[3] * left
        hidden, backlog = still_hidden, waiting
    return cost


def least_versions_cost(versions: np.ndarray) -> float:
    """Return the least cost found by a beam search over the versions' times, and a polish of its best plans."""
    grid, plans = np.r_[0, np.geomspace(3, _LONGEST_TEST, 15)], np.full((1, len(versions)), 50.0)

    def cost(times: np.ndarray) -> np.ndarray:
        return versions_cost(versions, times.T)

    # Each pass tries every time for one version after another, in each of the best plans so far.
    for i in [*range(len(versions))] * 3:
        plans = plans.repeat(len(grid), axis=0)
        plans[:, i] = np.resize(grid, len(plans))
        plans = plans[np.unique(cost(plans), return_index=True)[1][:150]]
    # The local minima differ in which versions go untested, so polish the best plan of each such pattern.
    firsts = np.sort(np.unique(plans == 0, axis=0, return_index=True)[1])[:8]
    bounds = [(0, _LONGEST_TEST / 50)] * len(versions)
    return min(polish(lambda x: cost(50 * x), plan / 50, bounds)[0] for plan in plans[firsts])


def coupled_versions(rng: Generator) -> Instance:
    """Choose how long to test each version, where faults that are not corrected pass to the next."""
    count, style = int(rng.integers(3, 13)), Style.draw(rng)
    versions = np.resize(_VERSIONS, (count, 8)) * rng.uniform(0.8, 1.2, (count, 8))
    free = {"test_fix_cost": 0, "warranty_fix_cost": 0, "testing_cost_rate": 0}
    case = draw_case(rng, "exponential").replace(**free, detection_rate=0.05, release_time_max=_LONGEST_TEST)

    def extend(m: pyo.ConcreteModel) -> None:
        later = style.declare(m, "test_time", count - 1, upper=_LONGEST_TEST, start=50)
        if not style.bounded:
            m.longest = pyo.Constraint(range(count - 1), rule=lambda m, i: later[i] <= _LONGEST_TEST)
        m._inherited = pyo.Expression(pyo.Any)

        def keep(faults: Any) -> pyo.Expression:
            return m._inherited.add(len(m._inherited), faults)

        m.costs.append(versions_cost(versions, [m.release_time, *later], pyo, keep))
        report_decisions(m, [m.release_time, *later])

    def evaluate(plan: Plan) -> float:
        times = reported_decisions(plan, count)
        allowed = times.min() >= -TOLERANCE and times.max() <= _LONGEST_TEST * (1 + TOLERANCE)
        return versions_cost(versions, times) if allowed else np.nan

    return Instance(case, extend, "total_cost", "min", lambda: least_versions_cost(versions), evaluate)


KINDS = {draw.__name__: draw for draw in (ordered_times, coupled_versions)}
