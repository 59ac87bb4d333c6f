"""Fitting the growth curves to a fault history, and ranking them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.errors import InputError, not_one_of
from releaseopt.data.faults.history import Faults
from releaseopt.fitting import diagnostics
from releaseopt.fitting.criteria import METHODS
from releaseopt.fitting.estimate import Estimates, criterion_for, estimate
from releaseopt.fitting.general import estimate as general
from releaseopt.fitting.general.process import Process
from releaseopt.fitting.general.space import space_of
from releaseopt.fitting.general.status import ABRUPT, NO_GROWTH, status_of
from releaseopt.fitting.selection import Curves, selected
from releaseopt.model.growth.classic import CLASSIC_CURVES
from releaseopt.model.growth.curve import FormulaCurve
from releaseopt.model.growth.names import CURVE_NAMES
from releaseopt.model.parameters.schema import PARAMETERS

GROWTH = ("initial_faults", "detection_rate", "inflection", "shape")
_SCORES = ("log_likelihood", "aic", "bic", "sse", "holdout_rmse", "remaining_faults")
NUMBER_FIELDS = (
    *(*GROWTH, *_SCORES),
    *(f"{name}_{end}" for name in GROWTH for end in ("low", "high")),
)
_NO_DENSITY = "This curve has no likelihood for a failure at time 0. Start the clock earlier."
_NOT_COMPUTED = "The curve cannot be computed over this range of times. Use another."


@dataclass(frozen=True)
class Fit:
    curve: str
    status: str
    message: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    usable: bool = False  # whether a plan may be made from it
    rank: float = math.inf  # the AIC; with no growth, the one that the curve tends to
    efficiency: float = 1.0
    values: tuple[float, float, float] = (math.nan, math.nan, math.nan)  # ω, b and the shape
    # The rest is for a curve beyond the first nine. Estimates go by `names`, in the data's unit of time.
    process: Process | None = None
    estimates: Array = field(default_factory=lambda: np.empty(0), compare=False)
    covariance: Array = field(default_factory=lambda: np.empty((0, 0)), compare=False)  # 0 for what is at a limit

    @property
    def names(self) -> tuple[str, ...]:
        return self.process.growth.names if self.process else CURVE_NAMES[self.curve]

    @property
    def is_endless(self) -> bool:
        return self.process is not None and self.process.growth.is_infinite

    def expected(self, times: Array) -> Array:
        if self.process is None:
            return diagnostics.expected(CLASSIC_CURVES[self.curve], self.efficiency, *self.values, times)
        with np.errstate(all="ignore"):
            return self.process.expected(dict(zip(self.names, self.estimates, strict=True)), times)

    def intensity(self, times: Array) -> Array:
        """The slope of `expected`, for a curve beyond the first nine."""
        assert self.process is not None
        with np.errstate(all="ignore"):
            return self.process.intensity(dict(zip(self.names, self.estimates, strict=True)), times)

    def refitted(self, faults: Faults, method: str, lengths: Array, warm: bool = False) -> list["Fit"]:
        """A curve beyond the first nine, fitted to the first so many rows for each of `lengths`, in one brief search.

        Only their `estimates`, `expected` and `intensity` hold. With `warm`, this fit is one of the starts.
        """
        assert self.process is not None
        found = general.estimate_heads(self.process, method, faults, lengths, self.estimates if warm else None)
        return [Fit(self.curve, "refitted", process=self.process, estimates=each) for each in found]

    def to_dict(self) -> dict[str, Any]:
        own = [f"{name}{end}" for name in self.names for end in ("", "_low", "_high")]
        numbers = {name: self.numbers.get(name, math.nan) for name in (*NUMBER_FIELDS, *own)}
        finite = {name: value if math.isfinite(value) else None for name, value in numbers.items()}
        return {"curve": self.curve, "status": self.status, "message": self.message} | finite


def _verdict(found: Estimates) -> tuple[str, str]:
    if found.no_growth.item():
        return "no_growth", NO_GROWTH
    if found.abrupt.item():
        return "at_limit", ABRUPT
    return ("at_limit", "It collapses to the exponential curve.") if found.exponential.item() else ("ok", "")


def _fit_curve(faults: Faults, name: str, method: str, fix_probability: float, error_generation: float) -> Fit:
    curve, efficiency = CLASSIC_CURVES[name], fix_probability * (1 - error_generation)
    if method == "mle" and faults.times[0] == 0 and (name == "delayed_s" or not curve.smooth_at_zero):
        return Fit(name, "failed", _NO_DENSITY)
    criterion = criterion_for(faults, curve, method, efficiency)
    found = estimate(faults, criterion)
    if found.failed.item():
        return Fit(name, "failed", _NOT_COMPUTED)
    status, message = _verdict(found)
    values = (found.scale.item(), found.rate.item(), found.shape.item())
    likelihood = diagnostics.log_likelihood(criterion, found.scale, found.rate, found.shape)
    errors = diagnostics.expected(curve, efficiency, *values, faults.times) - faults.cumulative
    numbers = {"log_likelihood": likelihood, "sse": float(errors @ errors)}
    names = [*GROWTH[:2], *filter(None, [curve.shape_name])]
    aic = 2 * len(names) - 2 * likelihood
    usable = status != "no_growth" and not found.abrupt.item()
    if usable:
        units = np.array([1 - error_generation, 1, 1])
        observations = len(faults.times) if faults.counts.any() else faults.total
        left = math.exp(-criterion.decay(found.rate, found.shape)[0, -1])
        numbers |= dict(zip(names, (units * values).tolist(), strict=False)) | {
            "aic": aic,
            "bic": len(names) * math.log(observations) - 2 * likelihood,
            "holdout_rmse": diagnostics.held_out_error(faults, criterion),
            "remaining_faults": values[0] * (1 - error_generation) * left,
        }
        ranges = diagnostics.intervals(criterion, values, len(names) if status == "ok" else 2)
        for each, unit, (low, high) in zip(names, units.tolist(), ranges.tolist(), strict=False):
            numbers |= {f"{each}_low": unit * low, f"{each}_high": unit * high}
    return Fit(name, status, message, numbers, usable, aic if math.isfinite(aic) else math.inf, efficiency, values)


def _fit_growth(faults: Faults, process: Process, method: str) -> Fit:
    name, names = process.growth.name, process.growth.names
    if clash := {*names} & {*_SCORES, *(f"{each}_{end}" for each in (*GROWTH, *names) for end in ("low", "high"))}:
        raise InputError(f"The curve {name}: {min(clash)} is a column of the table of fits. Rename that parameter.")
    timeless = method == "mle" and faults.times[0] == 0 and not general.has_density_at_zero(process)
    if timeless or (found := general.estimate(process, method, faults)) is None:
        message = _NO_DENSITY if timeless else _NOT_COMPUTED
        return Fit(name, "failed", message, process=process, estimates=np.full(len(names), np.nan))
    status, message = status_of(space_of(process.growth), found.verdicts)
    values, likelihood = dict(zip(names, found.values.tolist(), strict=True)), found.log_likelihood
    with np.errstate(all="ignore"):
        errors, left = process.expected(values, faults.times) - faults.cumulative, process.remaining(values, faults.end)
    observations, aic = len(faults.times) if faults.counts.any() else faults.total, 2 * len(names) - 2 * likelihood
    numbers = {"log_likelihood": likelihood, "sse": float(errors @ errors), "aic": aic}
    numbers["bic"] = len(names) * math.log(observations) - 2 * likelihood
    if usable := bool(found.verdicts.usable[0]):
        numbers |= values | {"holdout_rmse": found.held_out_error}
        numbers |= {} if process.growth.is_infinite else {"remaining_faults": max(float(left), 0)}
        for each, (low, high) in zip(names, found.intervals.tolist(), strict=True):
            numbers |= {f"{each}_low": low, f"{each}_high": high}
    rank = aic if math.isfinite(aic) else math.inf
    rest: dict[str, Any] = {"process": process, "estimates": found.values, "covariance": found.covariance}
    return Fit(name, status, message, numbers, usable, rank, process.efficiency, **rest)


def fit_curves(
    faults: Faults,
    curve: Curves,
    method: str,
    fix_probability: float = 1.0,
    error_generation: float = 0.0,
    own: Iterable[FormulaCurve] = (),
) -> list[Fit]:
    """Best first: the usable fits by AIC, then the rest. `own` are the curves that came with --extend."""
    chosen = selected(curve, own)
    if method not in METHODS:
        raise InputError(f"--method {not_one_of(method, METHODS)}")
    for name, value in (("fix_probability", fix_probability), ("error_generation", error_generation)):
        if not PARAMETERS[name].domain.holds(np.float64(value)):  # type: ignore[arg-type]
            raise InputError(f"{name} is {value}. Give a number {PARAMETERS[name].domain}.")
    fits = [
        _fit_curve(faults, each, method, fix_probability, error_generation)
        if isinstance(each, str)
        else _fit_growth(faults, Process(each, fix_probability, error_generation), method)
        for each in chosen
    ]
    return sorted(fits, key=lambda each: (not each.usable, each.rank))


def cautions(faults: Faults, fits: list[Fit]) -> list[str]:
    """What speaks against planning with the first of the fits."""
    found = []
    if (trend := diagnostics.laplace(faults)) > diagnostics.GROWTH_BELOW:
        found.append(
            f"The Laplace statistic is {trend:.2f}: the data do not clearly show that faults are becoming rarer."
        )
    if fits[0].usable and (better := [f.curve for f in fits if f.status == "no_growth" and f.rank < fits[0].rank]):
        found.append(
            f"{', '.join(better)} fit(s) better than {fits[0].curve} with no finite total: far more faults may remain."
        )
    return found
