"""A case that plans on all the curves at once."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from releaseopt.cases.case import Case
from releaseopt.data.arrays import Array
from releaseopt.data.errors import InputError
from releaseopt.fitting.averaging.mean_curve import mean_formula
from releaseopt.fitting.averaging.posterior import Posterior
from releaseopt.model.growth.average import Drawn
from releaseopt.model.growth.curve import AVERAGE, AveragedCurve
from releaseopt.model.growth.names import GROWTH_NAMES

_DRAWS = 8_000
_IN_THE_TAIL = 50  # draws beyond the quantile, at least
_SUREST = 0.999


def averaged(case: Case, distribution: Posterior, confidence: float) -> dict[str, Any]:
    """Give the growth parameters that make the posterior's average the case's curve.

    The seed is fixed, so the same data give the same plan.
    """
    if not 1 - _SUREST <= confidence <= _SUREST:
        raise InputError(f"--confidence is {confidence:g}. Give a share from 0.1% to 99.9%, such as 0.95 or 95%.")
    draws = distribution.draws(max(_DRAWS, math.ceil(_IN_THE_TAIL / min(confidence, 1 - confidence))), 0)
    k = (1 if isinstance(case.fix_probability, str) else case.fix_probability) * (1 - case.error_generation)
    mean = float(draws.initial_faults.mean())
    rows = np.array(
        [draws.curve, draws.initial_faults / mean, draws.detection_rate, np.fmax(draws.inflection, draws.shape)]
    )
    formula, scale = mean_formula(Drawn(*rows), distribution.end, k)
    rows[1] /= scale
    total = mean * scale
    growth = AveragedCurve(
        AVERAGE,
        formula,
        ("initial_faults",),
        ((total / 10, total * 10),),
        "initial_faults",
        1e12 * distribution.end,
        draws=rows.tobytes(),
        confidence=confidence,
        end=distribution.end,
        efficiency=k,
    )
    return dict.fromkeys(GROWTH_NAMES) | {"curve": growth, "initial_faults": total}


def with_uncertain_share(growth: AveragedCurve, shares: Array, name: str) -> AveragedCurve:
    """Give a group's average for one class, whose share of the faults differs from draw to draw."""
    rows = np.frombuffer(growth.draws).reshape(4, -1).copy()
    rows[1] *= np.resize(shares / shares.mean(), rows.shape[1])
    return replace(growth, name=name, draws=rows.tobytes())
