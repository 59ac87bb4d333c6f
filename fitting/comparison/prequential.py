"""How well a curve would have predicted the second half of a history, had it been refitted along the way."""

import math
from dataclasses import replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.comparison.refits import later_likelihood, refit_beginnings
from releaseopt.fitting.estimate import SEARCH_INTERVALS, criterion_for
from releaseopt.fitting.fit import Fit
from releaseopt.model.growth.classic import CLASSIC_CURVES

MOST_REFITS = 10
_LEAST_ROWS = 4


def _cuts(faults: Faults, known: Faults) -> tuple[Array, Array]:
    """How many rows of `known` each refit sees, and the first row of `faults` that it predicts."""
    half = math.ceil(len(faults.times) / 2)
    wanted = np.unique(np.linspace(half, len(faults.times), MOST_REFITS, endpoint=False).astype(int))
    if known is faults:
        return wanted, wanted
    lengths = np.unique(np.searchsorted(known.times, faults.times[wanted - 1], side="right"))
    return lengths, np.searchsorted(faults.times, known.times[lengths - 1], side="right")


def _likelihood_under(refit: Fit, faults: Faults, first: int, last: int) -> float:
    """`later_likelihood`, for a curve beyond the first nine."""
    counts, hits = faults.counts[first:last], faults.hits[first:last]
    due = np.maximum(np.diff(refit.expected(faults.times[first - 1 : last])), 0)
    rates = np.maximum(refit.intensity(faults.times[first:last][hits > 0]), 0)
    with np.errstate(all="ignore"):
        return float(counts[counts > 0] @ np.log(due[counts > 0]) + (hits[hits > 0] * np.log(rates)).sum() - due.sum())


def prequential_likelihood(faults: Faults, fit: Fit, method: str) -> float:
    """The log-likelihood of each later row under the latest fit that has not seen it, summed."""
    known = faults if len(faults.times) <= 2 * SEARCH_INTERVALS else faults.counted(SEARCH_INTERVALS)
    lengths, firsts = _cuts(faults, known)
    head = known.first(lengths[0])
    if lengths[0] < max(_LEAST_ROWS, len(fit.names)) or not head.total or not head.end:
        return math.nan
    spans = list(zip(firsts.tolist(), [*firsts[1:].tolist(), len(faults.times)], strict=True))
    if fit.process is None:
        anchor = criterion_for(head, CLASSIC_CURVES[fit.curve], method, fit.efficiency).anchor
        criterion = replace(criterion_for(known, CLASSIC_CURVES[fit.curve], method, fit.efficiency), anchor=anchor)
        values = refit_beginnings(criterion, lengths)
        total = sum(later_likelihood(criterion, each, faults, *span) for each, span in zip(values, spans, strict=True))
    else:
        refits = fit.refitted(known, method, lengths)
        total = sum(_likelihood_under(each, faults, *span) for each, span in zip(refits, spans, strict=True))
    sizes, repeats = np.unique(faults.counts[firsts[0] :], return_counts=True)
    total -= sum(math.lgamma(size + 1) * repeat for size, repeat in zip(sizes, repeats, strict=True))
    return -math.inf if total < -1e190 else float(total)
