"""The coordinates in which a curve's parameters are searched.

A parameter whose range is positive goes by its logarithm, and any other by the logit of its place in the range.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.fitting.general.process import Process
from releaseopt.model.growth.curve import FormulaCurve
from releaseopt.model.growth.formula import Formula, parts_of
from releaseopt.model.growth.names import CURVE_NAMES
from releaseopt.model.parameters.schema import PARAMETERS

_LOGIT_EDGE = 21.0
_POWERS_OF_TIME = {"time": 1, "1/time": -1}


def _tests(formula: Formula) -> Iterator[Formula]:
    if isinstance(formula, tuple):
        if formula[0] in ("abs", "if"):
            yield formula[1]
        for part in formula[1:]:
            yield from _tests(part)


@dataclass(frozen=True, eq=False)
class Space:
    """Points have a last axis with a coordinate for each of the curve's names."""

    growth: FormulaCurve
    ranges: Array
    low: Array
    high: Array
    scale: int | None = None  # the parameter that m(t) is proportional to
    kink: int | None = None  # the parameter that is the time of a kink

    @property
    def is_ours(self) -> bool:
        return self.growth.name in CURVE_NAMES

    def value(self, index: int, coordinate: Array) -> Array:
        low, high = self.ranges[index]
        return np.asarray(np.exp(coordinate) if low > 0 else low + (high - low) / (1 + np.exp(-coordinate)))

    def coordinate(self, index: int, value: Array) -> Array:
        low, high = self.ranges[index]
        value = np.clip(value, low, high)
        with np.errstate(divide="ignore"):
            free = np.log(value) if low > 0 else np.log(value - low) - np.log(high - value)
        return np.asarray(np.clip(free, self.low[index], self.high[index]))

    def values(self, points: Array) -> dict[str, Array]:
        """Each has a last axis of length one, for times."""
        return {name: self.value(i, points[..., i, None]) for i, name in enumerate(self.growth.names)}

    def point(self, values: Array) -> Array:
        return np.array([self.coordinate(i, value) for i, value in enumerate(values)])

    def units(self, length: float) -> Array:
        """What turns each value into the data's unit of time, from that of `length`."""
        powers = [_POWERS_OF_TIME.get(PARAMETERS[name].unit, 0) if self.is_ours else 0 for name in self.growth.names]
        return np.asarray(length ** np.array(powers, dtype=float))

    def sample(self, count: int) -> Array:
        """A Latin hypercube. Where 1 is known to be a likely value, it is densest there."""
        generator = np.random.default_rng(0)
        shares = (generator.permuted(np.tile(np.arange(count), (len(self.low), 1)), axis=1).T + 0.5) / count
        low, high = np.arcsinh(self.low), np.arcsinh(self.high)
        centred = self.is_ours | (self.ranges[:, 0] <= 0)
        return np.asarray(
            np.where(centred, np.sinh(low + shares * (high - low)), self.low + shares * (self.high - self.low))
        )


def _scale_of(space: Space) -> int | None:
    process, values = Process(space.growth), space.values(space.sample(16))
    times = np.geomspace(1e-3, 1e6, 19)
    found = process.perfect(values, times)
    for index, name in sorted(enumerate(space.growth.names), key=lambda each: each[1] != "initial_faults"):
        doubled = process.perfect(values | {name: 2 * values[name]}, times)
        keeps_total = space.growth.total != "initial_faults" or name == "initial_faults"
        if keeps_total and space.ranges[index, 0] >= 0 and np.allclose(doubled, 2 * found, 1e-9, 0, equal_nan=True):
            return index
    return None


def _kink_of(growth: FormulaCurve) -> int | None:
    """Found where the formula compares t with one parameter, as in abs(t - tau) or t <= tau."""
    for test in _tests(growth.formula):
        others = set(parts_of(test)) - {"+", "neg", "<=", 0.0}
        if "t" in others and len(others) == 2 and (name := (others - {"t"}).pop()) in growth.names:
            return growth.names.index(name)
    return None


@lru_cache(maxsize=256)
def space_of(growth: FormulaCurve) -> Space:
    ranges = np.array(growth.ranges, dtype=float)
    with np.errstate(all="ignore"):
        low, high = np.where(ranges[:, :1] > 0, np.log(ranges), [-_LOGIT_EDGE, _LOGIT_EDGE]).T
        return Space(growth, ranges, low, high, _scale_of(Space(growth, ranges, low, high)), _kink_of(growth))
