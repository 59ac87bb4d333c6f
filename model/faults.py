"""The fault process, through which every cost, target and result reads faults."""

from collections.abc import Mapping
from typing import Any

from releaseopt.model.algebra import Expr, pyo
from releaseopt.model.annotations import annotated
from releaseopt.model.growth import debugging
from releaseopt.model.growth.average import mean_unreliability, quantile_of_failures, quantile_of_share_left
from releaseopt.model.structure import read_value


class FaultType:
    """The model as one type of fault sees it: with its own values for some names, and the model's for the rest."""

    def __init__(self, m: Any, own: Mapping[str, Any]) -> None:
        vars(self).update(own, _model=m)

    def __getattr__(self, name: str) -> Any:
        if "_model" not in vars(self):  # while a copy is made
            raise AttributeError(name)
        return getattr(self._model, name)


class FaultProcess:
    """The faults in the product: a sum over types, each with a growth curve and its numbers.

    Usually there is one type, which is the model itself. Times are on the clock of testing.
    """

    def __init__(self, types: list[Any]) -> None:
        self.types = types

    def removed_by(self, time: Expr) -> Expr:
        return sum(debugging.faults_removed(each, debugging.share_left(each, time)) for each in self.types)

    def failures_by(self, time: Expr) -> Expr:
        return sum(debugging.failures_by(each, time) for each in self.types)

    def failures_within(self, clock: Expr, length: Expr) -> Expr:
        """Give the failures in a stretch of time. None is a length with no end."""
        return sum(debugging.failures_within(each, clock, length) for each in self.types)

    def remaining(self, time: Expr) -> Expr:
        return sum(debugging.total_faults(each) * debugging.share_left(each, time) for each in self.types)

    def intensity(self, time: Expr) -> Expr:
        rate = sum(each.structure.growth.intensity(each, time, debugging.efficiency(each)) for each in self.types)
        return annotated(rate, "failure_rate", time)

    def _weighted(self, values: list[Expr]) -> Expr:
        if len(values) == 1:
            return values[0]
        totals = [debugging.total_faults(each) for each in self.types]
        return sum(total * value for total, value in zip(totals, values, strict=True)) / sum(totals)

    def share_left(self, time: Expr) -> Expr:
        return self._weighted([debugging.share_left(each, time) for each in self.types])

    def time_scale(self) -> Expr:
        """Give about how long the first type's curve takes to change."""
        return self.types[0].structure.growth.time_scale(self.types[0])

    def share_to_come(self, m: Any) -> Expr:
        """Give an expression that falls from 1 to 0 in step with the curves, and so tells a scan where to look."""
        if m.structure.growth.is_infinite:
            return 1 / (1 + m.release_time / self.time_scale())
        if all(each.structure.is_classic for each in self.types):
            return m.unreliability
        last = self._weighted([debugging.unreliability(each, debugging.share_never_found(each)) for each in self.types])
        never = pyo.Expr_if(last >= 2 * m.unreliability_floor, last, 0)
        return pyo.Expr_if(never <= 0, m.unreliability, (m.unreliability - never) / (1 - never) - 1e-11)

    # Targets are held to these three. They are the expected values, except on an averaged curve.

    def assured_unreliability(self, time: Expr) -> Expr:
        return self._weighted([debugging.unreliability(each, debugging.share_left(each, time)) for each in self.types])

    def assured_intensity(self, time: Expr) -> Expr:
        return self.intensity(time)

    def assured_mission_failures(self, time: Expr, expected: Expr) -> Expr:
        return expected


class AveragedProcess(FaultProcess):
    """The faults on an averaged curve. Money uses the means, and targets the quantiles at the curve's confidence."""

    def __init__(self, m: Any) -> None:
        super().__init__([m])
        self._m, self._curve = m, m.structure.growth

    def _present_efficiency(self) -> float:
        if "fix_probability" in self._m.structure.free:
            return float(self._curve.efficiency)
        return read_value(self._m, "fix_probability") * (1 - read_value(self._m, "error_generation"))

    def mean_unreliability(self, time: Expr) -> Expr:
        m = self._m
        zero = read_value(m, "error_generation") if m.structure.unreliability_measure == "paper" else None
        return mean_unreliability(self._curve, time, debugging.efficiency(m), m.error_generation, zero)

    def assured_unreliability(self, time: Expr) -> Expr:
        return debugging.unreliability(
            self._m, quantile_of_share_left(self._curve, time, debugging.efficiency(self._m))
        )

    def assured_intensity(self, time: Expr) -> Expr:
        return quantile_of_failures(self._m, time, debugging.efficiency(self._m), self._present_efficiency())

    def assured_mission_failures(self, time: Expr, expected: Expr) -> Expr:
        m, k = self._m, self._present_efficiency()
        length = read_value(m, "field_rate") * read_value(m, "mission_time")
        return (
            quantile_of_failures(m, time, debugging.efficiency(m), k, m.field_rate * m.mission_time, length)
            if length
            else 0
        )
