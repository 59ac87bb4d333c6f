"""What the model needs of a curve that is given by its m(t): its total, hazard, slope and inverse."""

from typing import Any

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.cases.growth import Formula, Growth
from releaseopt.model.algebra import Term, log
from releaseopt.model.growth.formula import evaluate, slope
from releaseopt.model.meanings import meaning

_LOG_TIMES = (-120.0, 575.0)
_MOST_HAZARD = 16.0


def _at(m: Any, formula: Formula, time: Term) -> Term:
    values = {name: getattr(m, name) for name in m.structure.growth.names}
    return evaluate(formula, values | {"t": time}, symbolic=hasattr(m, "component"))


def found(m: Any, time: Term) -> Term:
    """m(t) under perfect debugging."""
    if isinstance(time, int) and time == 0:
        return 0.0
    return meaning(_at(m, m.structure.growth.formula, time), "found", time)


def rate(m: Any, time: Term) -> Term:
    """m′(t). The tiny offset gives every curve a value at time zero."""
    return _at(m, slope(m.structure.growth.formula), time + 1e-100)


def total(m: Any) -> Term:
    growth = m.structure.growth
    return (
        {"initial_faults": m.initial_faults, "endless": 1.0}[growth.total]
        if growth.total != "limit"
        else found(m, growth.far)
    )


def _survival(growth: Growth) -> tuple[Any, float]:
    """S itself, if m is written as a · (1 − S); and the S below which no digits are left."""
    match growth.total, growth.formula:
        case "initial_faults", ("*", "initial_faults", ("+", 1.0, ("neg", survival))):
            return survival, 1e-100
    return None, 1e-15


def least_survival(growth: Growth) -> float:
    """The least S that keeps four digits."""
    return 1e4 * _survival(growth)[1]


def hazard(m: Any, time: Term) -> Term:
    survival, guard = _survival(m.structure.growth)
    if survival and survival[0] == "exp":
        return -_at(m, survival[1], time)
    return -log(((_at(m, survival, time) if survival else 1 - found(m, time) / total(m)) + guard) / (1 + guard))


def _time_of(m: Any, count: Array) -> Array:
    low, high = (np.full(np.broadcast(count, m.initial_faults).shape, end) for end in _LOG_TIMES)
    for _ in range(45):
        middle = (low + high) / 2
        early = found(m, np.exp(middle)) < count
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return np.asarray(np.exp(low))


def first_flaw(m: Any) -> Array:
    """For each scenario, a time at which its own values make the curve fall or lose its value, or else NaN."""
    times = np.append(0, np.geomspace(1e-6, 1e6, 400))[:, None] * m.curve_middle
    counts = found(m, times)
    highest = np.fmax.accumulate(np.fmax(counts, 0))
    rounding = 1e-9 * highest + 1e-10 * np.fmax(np.fmin(highest[-1], 1e6), m.initial_faults)
    flawed = (highest - counts > rounding) | (np.isnan(counts) & (highest == 0))
    flawed[0] |= (np.abs(counts[0]) > rounding[0]) | (highest[-1] == 0)
    return np.where(flawed.any(axis=0), times[flawed.argmax(axis=0), np.arange(times.shape[1])], np.nan)


def times_at(m: Any, hazards: Array) -> Array:
    """When a share e^(−hazard) of all that will be found is still to come.

    An endless curve has no such time. Its times grow from that of the first fault, which it gives for a half.
    """
    hazards, growth = np.minimum(hazards, _MOST_HAZARD), m.structure.growth
    if growth.total == "endless":
        return np.asarray(_time_of(m, np.ones(1)) * np.expm1(hazards))
    return _time_of(m, -np.expm1(-hazards) * found(m, growth.far))
