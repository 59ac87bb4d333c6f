"""The band that the uncertainty of its parameters puts round a fitted curve."""

from dataclasses import replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.fitting.estimation.estimate import Z_95
from releaseopt.fitting.fit import Fit


def _slopes_and_covariance(fit: Fit, times: Array) -> tuple[Array, Array]:
    """Give the slopes of m in the parameters, and their covariance, with each parameter in units of its own size."""
    errors = np.sqrt(fit.covariance.diagonal())
    units = np.where(fit.estimates != 0, np.abs(fit.estimates), np.where(errors > 0, errors, 1))
    above, below = (
        np.array([replace(fit, estimates=fit.estimates + step).expected(times) for step in np.diag(share * units)])
        for share in (1e-5, -1e-5)
    )
    return np.where(errors[:, None] > 0, (above - below) / 2e-5, 0), fit.covariance / units[:, None] / units


def band(fit: Fit, times: Array) -> tuple[Array, Array] | None:
    """Give a 95% interval for m at each of the rising `times`, by the delta method on ln m."""
    if not fit.usable:
        return None
    with np.errstate(all="ignore"):
        (slopes, spread), means = _slopes_and_covariance(fit, times), fit.expected(times)
        if not (np.isfinite(spread).all() and np.isfinite(slopes).all()):
            return None
        margin = Z_95 * np.sqrt(np.einsum("it,ij,jt->t", slopes, spread, slopes)) / means
        low, high = means * np.exp(np.nan_to_num(margin).clip(max=50) * [[-1], [1]])
    # m only rises, so a bound at one time also holds on one side of it.
    return np.maximum.accumulate(low), np.minimum.accumulate(np.where(means > 0, high, np.inf)[::-1])[::-1]
