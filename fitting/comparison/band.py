"""The band that the uncertainty of its parameters puts round a fitted curve."""

from dataclasses import replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.diagnostics import Z_95, covariance, on_log_scale, slopes_at
from releaseopt.fitting.fit import Fit
from releaseopt.model.growth.classic import CLASSIC_CURVES


def _slopes_and_covariance(faults: Faults, fit: Fit, method: str, times: Array) -> tuple[Array, Array]:
    if fit.process is None:
        mean, centre, _ = on_log_scale(CLASSIC_CURVES[fit.curve], fit.efficiency, fit.values)
        free = len(fit.names) if fit.status == "ok" else 2
        return slopes_at(mean, centre, free, times), covariance(mean, centre, free, faults.times, method)
    errors = np.sqrt(fit.covariance.diagonal())
    units = np.where(fit.estimates != 0, np.abs(fit.estimates), np.where(errors > 0, errors, 1))

    def scaled(point: Array, at: Array) -> Array:
        return replace(fit, estimates=point * units).expected(at)

    slopes = slopes_at(scaled, fit.estimates / units, len(units), times)
    return np.where(errors[:, None] > 0, slopes, 0), fit.covariance / np.outer(units, units)


def band(faults: Faults, fit: Fit, method: str, times: Array) -> tuple[Array, Array] | None:
    """A 95% interval for m at each of the rising `times`, by the delta method on ln m."""
    if not fit.usable:
        return None
    with np.errstate(all="ignore"):
        (slopes, spread), means = _slopes_and_covariance(faults, fit, method, times), fit.expected(times)
        if not (np.isfinite(spread).all() and np.isfinite(slopes).all()):
            return None
        margin = Z_95 * np.sqrt(np.einsum("it,ij,jt->t", slopes, spread, slopes)) / means
        low, high = means * np.exp(np.nan_to_num(margin).clip(max=50) * [[-1], [1]])
    # m only rises, so a bound at one time also holds on one side of it.
    return np.maximum.accumulate(low), np.minimum.accumulate(np.where(means > 0, high, np.inf)[::-1])[::-1]
