"""The growth curves that a fault history leaves possible, for a study of risk."""

import numpy as np

from releaseopt.cases.case import Case
from releaseopt.cases.case_provenance import provenance_of
from releaseopt.data.arrays import Array
from releaseopt.fitting.averaging.posterior import posterior
from releaseopt.fitting.bootstrap import refitted_draws
from releaseopt.fitting.calibrate import Calibration
from releaseopt.model.growth.curve import AVERAGE
from releaseopt.model.parameters.columns import Columns
from releaseopt.model.parameters.schema import plain_word


def curve_is_unknown(done: Calibration) -> bool:
    """Tell whether the user left the choice of curve to the data."""
    fitted = provenance_of(done.case).fitted
    return fitted is not None and plain_word(fitted.curve).lower() in ("best", "all", "every", AVERAGE)


def like_a_draw(done: Calibration) -> Case:
    """Give a case that needs the same solver as the draws do."""
    return done.case.replace(curve="exponential", a=1, b=1) if curve_is_unknown(done) else done.case


def possible_curves(done: Calibration, draws: int, seed: int) -> tuple[Columns, Array]:
    """Give the growth parameters of each draw, and which draws give a curve that a plan could rest on."""
    if not curve_is_unknown(done):
        return refitted_draws(done, draws, seed)
    kept = 1 - done.error_generation
    distribution = done.posterior or posterior(
        done.faults, min(done.fits[0].process.efficiency / kept, 1), done.error_generation
    )
    columns = distribution.draws(draws, seed).columns()
    return {name: values.astype(float) for name, values in columns.items()}, np.ones(draws, dtype=bool)
