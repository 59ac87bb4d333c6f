"""How often the tests of fit reject the true curve at 5%, in simulated histories."""

from dataclasses import replace

import numpy as np

from releaseopt.data.faults.history import Faults
from releaseopt.fitting.comparison.goodness import goodness
from releaseopt.fitting.diagnostics import expected
from releaseopt.fitting.estimate import criterion_for, estimate, estimate_each
from releaseopt.model.growth.classic import CLASSIC_CURVES

DRAWS = 2000
CURVE, RATE, SHAPE = CLASSIC_CURVES["weibull"], 2.0, 1.4
generator = np.random.default_rng(0)


def p_value(faults: Faults, *values: float) -> float:
    return goodness(faults, lambda times: expected(CURVE, 1, *values, times), 3).p_value


def of_counts(total: int, intervals: int, method: str) -> list[float]:
    times, none = np.linspace(0, 1, intervals + 1), np.zeros(intervals)
    counts = generator.poisson(np.diff(expected(CURVE, 1, total, RATE, SHAPE, times)), (DRAWS, intervals)).astype(float)
    histories = [Faults(times[1:], each, none) for each in counts]
    found = estimate_each(replace(criterion_for(histories[0], CURVE, method, 1), counts=counts))
    return list(map(p_value, histories, found.scale, found.rate, found.shape))


def of_times(total: int, method: str) -> float:
    times = np.sort(generator.weibull(SHAPE, generator.poisson(total)) / RATE)
    times = np.append(times[times < 1], 1)
    faults = Faults(times, np.zeros(len(times)), (times < 1).astype(float))
    found = estimate(faults, criterion_for(faults, CURVE, method, 1))
    return p_value(faults, found.scale.item(), found.rate.item(), found.shape.item())


def show(name: str, p_values: list[float]) -> None:
    tested = np.array(p_values)[np.isfinite(p_values)]
    print(f"{name:<50} {np.mean(tested < 0.05):6.1%} of {len(tested):,}", flush=True)


for method in ("mle", "lse"):
    for total, intervals in ((40, 20), (100, 20), (100, 100), (1000, 30)):
        show(f"deviance, {method}, {total} faults, {intervals} intervals", of_counts(total, intervals, method))
    for total in (30, 150):
        show(f"u-plot, {method}, {total} faults", [of_times(total, method) for _ in range(DRAWS // 4)])
