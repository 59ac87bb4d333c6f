"""The growth curves, each given by its cumulative hazard H(x) = −ln S(x), with x = bt and shape c."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from releaseopt.data.cases.schema import CURVE_SHAPES
from releaseopt.model.algebra import (
    Term,
    exp,
    expm1,
    log,
    log1p,
    log_blend,
    log_over_expm1,
    one_minus_exp,
    power,
    split_power_tail,
    split_tail,
)
from releaseopt.model.growth import in_model
from releaseopt.model.meanings import meaning

Formula = Callable[[Term, Term], Term]


@dataclass(frozen=True)
class Curve:
    name: str
    hazard: Formula  # H(x, c), for arrays and Pyomo expressions
    inverse: Formula  # the x at which H reaches h
    log_rate: Formula  # ln H′(x), for the failure intensity and the likelihood of failure times
    shape_range: tuple[float, float] = (1.0, 1.0)  # where a fit looks for c
    exponential_at: float | None = None  # the c at which the curve collapses to the exponential one
    smooth_at_zero: bool = True
    power_tail: bool = False  # S falls as x^(−c)
    # H with x appearing once. It loses digits in the tails, but global solvers can bound it tightly.
    plain_hazard: Formula | None = None

    @property
    def shape_name(self) -> str | None:
        return CURVE_SHAPES[self.name]


def _delayed_s_inverse(h: Term, _: Term) -> Term:
    x = h + np.log1p(h + np.sqrt(2 * h))
    for _step in range(4):
        x = np.where((x > 1e-7) & (x < np.inf), x - (x - np.log1p(x) - h) * (1 + x) / x, x)
    return x


def _gumbel_hazard(x: Term, c: Term) -> Term:
    x, rest = split_tail(x)
    y = c * exp(-x)
    return log1p(exp(-y) * one_minus_exp(c * one_minus_exp(x)) / one_minus_exp(y)) + rest


def _gumbel_inverse(h: Term, c: Term) -> Term:
    h, rest = split_tail(h)
    # Early on, c − y keeps its digits, and later y does.
    gained = np.logaddexp(0, np.log(-np.expm1(-h)) + c + log(one_minus_exp(c)))
    y = -np.logaddexp(np.log(-np.expm1(-h)), -h - c)
    y = np.where(y < 0.5, -np.log1p(-np.exp(-h) * one_minus_exp(c)), y)
    return np.where(gained < c / 2, -np.log1p(-gained / c), np.log(c / y)) + rest


def _log_logistic_hazard(x: Term, c: Term) -> Term:
    x, rest = split_power_tail(x, c)
    return log1p(power(x, c)) + rest


def _frechet_hazard(x: Term, c: Term) -> Term:
    x, rest = split_power_tail(x, c)
    return log1p(exp(-power(x, -c)) / one_minus_exp(power(x, -c))) + rest


def _frechet_inverse(h: Term, c: Term) -> Term:
    h, rest = split_tail(h)
    y = np.where(h < 1, -np.log(-np.expm1(-h)), -np.log1p(-np.exp(-h)))
    return np.exp((rest - np.log(y)) / c)


CURVES = {
    curve.name: curve
    for curve in (
        Curve(  # S = (1 + c)e^(−x) / (1 + c·e^(−x))
            "logistic",
            hazard=lambda x, c: log_blend(x, 1 / (1 + c)),
            inverse=lambda h, c: log_blend(h, 1 + c),
            log_rate=lambda x, c: -log1p(c * exp(-x)),
            shape_range=(1e-9, 1e60),
            exponential_at=0.0,
        ),
        Curve(  # S = e^(−x)
            "exponential", hazard=lambda x, c: x, inverse=lambda h, c: h, log_rate=lambda x, c: 0 * x
        ),
        Curve(  # S = (1 + x)e^(−x)
            "delayed_s",
            hazard=lambda x, c: x - log1p(x),
            inverse=_delayed_s_inverse,
            log_rate=lambda x, c: log(x / (1 + x)),
        ),
        Curve(  # S = exp(−x^c)
            "weibull",
            hazard=power,
            inverse=lambda h, c: np.exp(np.log(h) / c),
            log_rate=lambda x, c: log(c) + (c - 1) * log(x),
            shape_range=(0.04, 200.0),
            smooth_at_zero=False,
        ),
        Curve(  # S = 1 / (1 + x^c)
            "log_logistic",
            hazard=_log_logistic_hazard,
            inverse=lambda h, c: np.exp((h + np.log(-np.expm1(-h))) / c),
            log_rate=lambda x, c: log(c) + (c - 1) * log(x) - log1p(power(x, c)),
            shape_range=(0.04, 200.0),
            smooth_at_zero=False,
            power_tail=True,
        ),
        Curve(  # S = (1 + x)^(−c)
            "pareto",
            hazard=lambda x, c: c * log1p(x),
            inverse=lambda h, c: np.expm1(h / c),
            log_rate=lambda x, c: log(c) - log1p(x),
            shape_range=(1e-11, 1e9),
            exponential_at=np.inf,
            power_tail=True,
        ),
        Curve(  # S = exp(−c(e^x − 1))
            "gompertz",
            hazard=lambda x, c: c * expm1(x),
            plain_hazard=lambda x, c: c * (exp(x) - 1),
            inverse=lambda h, c: np.log1p(h / c),
            log_rate=lambda x, c: log(c) + x,
            shape_range=(1e-40, 1e9),
            exponential_at=np.inf,
        ),
        Curve(  # S = (1 − exp(−c·e^(−x))) / (1 − e^(−c))
            "gumbel",
            hazard=_gumbel_hazard,
            plain_hazard=lambda x, c: -log((1 - exp(-c * exp(-x))) / (1 - exp(-c))),
            inverse=_gumbel_inverse,
            log_rate=lambda x, c: log_over_expm1(log(c) - x),
            shape_range=(1e-9, 1e40),
            exponential_at=0.0,
        ),
        Curve(  # S = 1 − exp(−x^(−c))
            "frechet",
            hazard=_frechet_hazard,
            plain_hazard=lambda x, c: -log(1 - exp(-power(x, -c))),
            inverse=_frechet_inverse,
            log_rate=lambda x, c: log(c) - log(x) + log_over_expm1(-c * log(x)),
            shape_range=(0.006, 200.0),
            smooth_at_zero=False,
            power_tail=True,
        ),
    )
}


def shape(m: Any) -> Term:
    name = CURVES[m.structure.curve].shape_name
    return getattr(m, name) if name else None


def hazard(m: Any, time: Term) -> Term:
    """−ln S(t), for the Pyomo model or for rows of arrays."""
    if isinstance(time, int) and time == 0:  # where some formulas have only a limit
        return 0.0
    if m.structure.growth:
        return in_model.hazard(m, time)
    curve = CURVES[m.structure.curve]
    formula = curve.plain_hazard if m.structure.plain and curve.plain_hazard else curve.hazard
    return formula(m.detection_rate * time, shape(m))


def is_endless(m: Any) -> bool:
    return "endless" in m.structure.terms


def total(m: Any) -> Term:
    """a, the faults at the start."""
    return in_model.total(m) if m.structure.growth else m.initial_faults


def survival(m: Any, time: Term, k: Term) -> Term:
    """S(t)^k. An endless curve is the limit in which a grows without bound: with a as 1, that is 1 − k·m(t)."""
    if is_endless(m):
        return 1 - k * in_model.found(m, time)
    return meaning(exp(-k * hazard(m, time)), "survival", time, k)


def failure_rate(m: Any, time: Term, k: Term) -> Term:
    """The slope of the failures seen, a · S^k · H′. The tiny offset gives every curve a value at time zero."""
    if m.structure.growth:
        return in_model.rate(m, time) * (1 if is_endless(m) else exp((1 - k) * hazard(m, time)))
    log_slope = CURVES[m.structure.curve].log_rate(m.detection_rate * time + 1e-100, shape(m))
    return m.initial_faults * m.detection_rate * exp(log_slope - k * hazard(m, time))


def times_at(m: Any, hazards: Term) -> Term:
    """The inverse of the hazard, for arrays."""
    if m.structure.growth:
        return in_model.times_at(m, hazards)
    return CURVES[m.structure.curve].inverse(hazards, shape(m)) / m.detection_rate


def time_scale(m: Any) -> Term:
    return m.curve_middle if m.structure.growth else 1 / m.detection_rate
