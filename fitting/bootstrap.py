"""Fault histories drawn from a fitted process, and the same curve refitted to each."""

from dataclasses import replace

import numpy as np

from releaseopt.cases.case import parameters_of
from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.calibrate import Calibration
from releaseopt.fitting.estimate import SEARCH_INTERVALS, criterion_for, estimate_each
from releaseopt.fitting.general.estimate import estimate_draws
from releaseopt.model.growth.classic import CLASSIC_CURVES
from releaseopt.model.parameters.columns import Columns
from releaseopt.model.parameters.schema import as_number

_DRAWS_AT_ONCE = 1_000


def _refitted(done: Calibration, history: Faults, counts: Array) -> tuple[Array, Array]:
    best = done.fits[0]
    if best.process:
        return estimate_draws(best.process, done.method, history, counts, best.estimates)
    criterion = criterion_for(history, CLASSIC_CURVES[best.curve], done.method, best.efficiency)
    found = estimate_each(replace(criterion, counts=counts))
    usable = ~(found.no_growth | found.abrupt | found.failed) & counts.any(axis=1)
    return np.column_stack([found.scale * (1 - done.error_generation), found.rate, found.shape]), usable


def refitted_draws(done: Calibration, draws: int, seed: int) -> tuple[Columns, Array]:
    """The growth parameters of each draw, and which draws give a curve that a plan could rest on.

    Failure times are drawn as counts between the observed ones, so that all draws share their intervals.
    """
    best, history = done.fits[0], done.faults.counted(SEARCH_INTERVALS)
    means = np.maximum(np.diff(best.expected(history.times), prepend=0), 0)
    generator, pieces = np.random.default_rng(seed), []
    for start in range(0, draws, _DRAWS_AT_ONCE):
        counts = generator.poisson(means, (min(_DRAWS_AT_ONCE, draws - start), len(means))).astype(float)
        pieces.append(_refitted(done, history, counts))
    values, usable = (np.concatenate(column) for column in zip(*pieces, strict=True))
    curve = np.full(draws, as_number("curve", best.curve, parameters_of(done.case)))
    return {"curve": curve} | dict(zip(best.names, values.T, strict=False)), usable
