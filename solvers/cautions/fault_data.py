"""What the fault history, and the fit to it, say against a plan."""

import math

import numpy as np

from releaseopt.cases.case import Case
from releaseopt.cases.case_provenance import Fitted, provenance_of
from releaseopt.data.faults.history import Faults
from releaseopt.data.wording import duration
from releaseopt.model.parameters.labels import named
from releaseopt.solvers.cautions.reach import STRETCHED
from releaseopt.solvers.plan import Plan

_BACKLOG_RATIO, _BACKLOG_LEAST, _ROWS_AFTER = 4, 10, 4
# By how much, in AIC, a curve with a total must beat one without. The more a plan leans on the total, the more.
_BOUNDED_BY, _BOUNDED_FOR_A_SHARE, _BOUNDED_FOR_A_STRETCH = -2.0, 0.0, 2.0


def backlog(faults: Faults) -> bool:
    """Tell whether the first row has far more faults than the rate just after it explains."""
    rows = faults.counted(len(faults.times))
    if len(rows.times) <= _ROWS_AFTER:
        return False
    rates = np.cumsum(rows.counts[1 : _ROWS_AFTER + 1]) / (rows.times[1 : _ROWS_AFTER + 1] - rows.times[0])
    due, first = _BACKLOG_RATIO * rates.max() * rows.times[0], rows.counts[0]
    return bool(first >= max(_BACKLOG_LEAST, faults.total / 10, due + math.sqrt(due)))


def steady_count(faults: Faults) -> float | None:
    """Give the faults in the last quarter of the history, if they show no slowing."""
    ends = faults.end * np.arange(1, 5) / 4
    second, third, last = np.diff(np.interp(ends, np.append(0, faults.times), np.append(0, faults.cumulative)))
    # Small counts are level by chance, so they must be so for longer.
    is_steady = (last >= 5 and last >= 0.7 * max(second, third)) or (last >= 15 and last >= 0.9 * third)
    return float(last) if is_steady else None


def is_stopping_doubtful(case: Case, plan: Plan) -> bool:
    """Tell whether faults are still being found at a steady rate, or most are yet to come."""
    fitted = provenance_of(case).fitted
    return bool(fitted and steady_count(fitted.faults)) or _has_more_to_come(case, plan)


def _has_more_to_come(case: Case, plan: Plan) -> bool:
    """Tell whether a plan expects more failures after release than testing has found."""
    fitted = provenance_of(case).fitted
    return bool(fitted and (plan.total_failures or 0) - (plan.test_failures or 0) > fitted.faults.total)


def _unbounded(case: Case, gap: float, is_stretched: bool) -> list[str]:
    has_target = case.max_unreliability < 1
    uses_share = has_target or bool(case.reliability_cost or case.reliability_elasticity)
    if not gap < (_BOUNDED_FOR_A_STRETCH if is_stretched else _BOUNDED_FOR_A_SHARE if uses_share else _BOUNDED_BY):
        return []
    text = "The data cannot tell how many faults remain: a curve on which they never run out fits about as well."
    if has_target:
        return [
            f"{text} So the {named('max_unreliability')} cannot be planned for. Limit the rate of failures instead."
        ]
    if uses_share:
        return [f"{text} So the share of faults left is a guess, and so are the sales or costs that depend on it."]
    return [f"{text} So the number of faults left is a guess."]


def history_cautions(case: Case, plan: Plan, fitted: Fitted) -> list[str]:
    faults, found = fitted.faults, []
    if backlog(faults):
        first = int(faults.counted(len(faults.times)).counts[0])
        found.append(
            f"The first row looks like a backlog: it holds {first:,} of the {faults.total:,} faults, far more than "
            "the rows after it, which makes faults seem to be dying out. If they were found earlier, leave them out."
        )
    is_done = plan.release_time is not None and plan.release_time <= faults.end * (1 + 1e-7)
    if is_done and (count := steady_count(faults)):
        found.append(
            f"The plan stops testing now, but faults are still being found at a steady rate: about {count:,.0f} in the "
            f"last {duration(faults.end / 4, case.time_unit)}. Expect users to go on finding them."
        )
    elif is_done and _has_more_to_come(case, plan):
        found.append(
            f"The plan stops testing now, but expects more failures after release than the {faults.total:,} found so "
            "far. It stops because more testing would find them too slowly to pay, not because few are left."
        )
    if fitted.findings is None:
        return found
    doubts = fitted.findings.doubts
    if doubts.no_trend:
        found.append("The data do not clearly show that faults are becoming rarer, and the plan assumes that they are.")
    if doubts.misfit:
        allowed = " The plan allows for that scatter, but not for its cause." if case.curve == "average" else ""
        found.append(
            f"The {'best curve' if allowed else 'curve'} does not fit the data: it fails its test of fit, as the "
            f"faults stray from it by more than chance explains.{allowed} Look for a change in testing or the product."
        )
    is_stretched = (plan.release_time or 0) > STRETCHED * faults.end or (plan.remaining_faults or 0) > faults.total
    return found + _unbounded(case, doubts.infinite_gap, is_stretched)
