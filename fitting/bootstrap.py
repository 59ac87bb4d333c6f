"""Fault histories drawn from a fitted process, and the same curve refitted to each."""

import numpy as np

from releaseopt.cases.case import parameters_of
from releaseopt.data.arrays import Array
from releaseopt.fitting.calibrate import Calibration
from releaseopt.fitting.estimation.estimate import SEARCH_INTERVALS, estimate_draws
from releaseopt.model.parameters.columns import Columns
from releaseopt.model.parameters.schema import as_number

_DRAWS_AT_ONCE = 1_000


def refitted_draws(done: Calibration, draws: int, seed: int) -> tuple[Columns, Array]:
    """Give the growth parameters of each draw, and which draws give a curve that a plan could rest on.

    Failure times are drawn as counts between the observed ones, so that all draws share their intervals.
    """
    best, history = done.fits[0], done.fitted_to.counted(SEARCH_INTERVALS)
    means = np.maximum(np.diff(best.expected(history.times), prepend=0), 0)
    generator, pieces = np.random.default_rng(seed), []
    for start in range(0, draws, _DRAWS_AT_ONCE):
        counts = generator.poisson(means, (min(_DRAWS_AT_ONCE, draws - start), len(means))).astype(float)
        pieces.append(estimate_draws(best.process, done.method, history, counts, best.estimates))
    values, usable = (np.concatenate(column) for column in zip(*pieces, strict=True))
    curve = np.full(draws, as_number("curve", best.curve, parameters_of(done.case)))
    return {"curve": curve} | dict(zip(best.names, values.T, strict=True)), usable
