"""Which feasible scenarios have no best plan, or one that floating point cannot hold, and why."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model import profit
from releaseopt.model.growth import debugging
from releaseopt.solvers.reduced import limits
from releaseopt.solvers.reduced.evaluate import Plans, before_pricing, decay, evaluate, time_at, unreliability_at
from releaseopt.solvers.reduced.nested_search import released_at
from releaseopt.solvers.reduced.price import RUNAWAY
from releaseopt.solvers.reduced.rows import Rows

_DIVERGES = (
    "Profit grows without limit as λ falls to zero: sales rise as λ^(−γ₁), and the cost S₂λ^(−m) does not "
    "keep up. Give reliability_cost a value above 0 and reliability_cost_exponent one above "
    "reliability_elasticity, or set a release_time_max at which λ is still above zero."
)
_PRICE_RUNS_OFF = (
    "The best price runs off to infinity: at every price, warranty claims cost more than sales earn, "
    "and min_sales = 0 allows selling nothing. Set min_sales or price_max."
)
_NEVER_STOPS = (
    "More testing always pays, until λ reaches zero, so no release time is best. Set release_time_max, or "
    'give reliability a cost. If the paper\'s λ reaches zero early, set unreliability_measure to "remaining".'
)
_BEYOND_PRECISION = (
    "The best plan lies at a λ too near zero, or a cost too large, to compute. "
    "Check reliability_cost and its exponent, or set an earlier release_time_max."
)


def _reaches_zero(rows: Rows) -> Array:
    best = limits.most_generous(rows)
    crosses = (debugging.share_at_zero(rows) > 0) & (unreliability_at(best, rows.release_time_max) <= 0)
    return np.asarray(np.isinf(rows.release_time_max) | crosses)


def _leading_margin(rows: Rows) -> Array:
    """Give the coefficient of λ^(−γ₁) in profit as λ → 0. Claims count only if δ = 1 and faults are left."""
    margins = []
    for warranty in rows.limits("warranty"):
        m = limits.most_generous(rows).having(warranty=warranty)
        bill = before_pricing(m, time_at(m, m.unreliability_floor)).repair_bill
        counts = (rows.claim_exponent == 1) & (debugging.share_at_zero(rows) > 0)
        margins.append(limits.best_unit_margin(m, np.where(counts, bill, 0)))
    return np.asarray(np.maximum(*margins))


def _diverges(rows: Rows) -> Array:
    gain, brake, scale = rows.reliability_elasticity, rows.reliability_cost_exponent, rows.reliability_cost
    suspect = np.asarray((rows.structure.objective == "profit") & (gain > 0) & ((scale == 0) | (brake <= gain)))
    if not suspect.any():
        return suspect
    outruns = _leading_margin(rows) > np.where(brake == gain, scale, 0)
    if rows.curve.power_tail:
        # Here T grows as λ^(−1/(kc)), so the testing cost can hold profit down on its own.
        steepness = 1 / (debugging.efficiency(limits.most_generous(rows)) * rows.curve.shape(rows))
        outruns &= (rows.testing_cost_rate == 0) | (debugging.share_at_zero(rows) > 0) | (gain > steepness)
    return np.asarray(suspect & outruns & _reaches_zero(rows))


def _may_be_better_below_floor(found: Plans) -> Array:
    """Tell whether an optimistic bound on profit, where the search cannot go, beats the plan found."""
    m = limits.most_generous(found)
    gain, brake, scale = m.reliability_elasticity, m.reliability_cost_exponent, m.reliability_cost
    revenue, floor = limits.best_unit_margin(m), m.unreliability_floor
    summit = np.where((scale > 0) & (brake > gain), np.log(gain * revenue / (brake * scale)) / (brake - gain), np.inf)
    last = unreliability_at(m, m.release_time_max)
    deepest = np.where(last > 0, -np.log(last), decay(m, m.release_time_max))
    depth = np.minimum(summit, np.where(_reaches_zero(m), np.inf, deepest))
    gross = np.exp(gain * depth) * (revenue - np.where(scale > 0, scale * np.exp((brake - gain) * depth), 0))
    testing = profit.testing_cost(m.having(fix_probability=m.fix_probability_min), time_at(m, floor))
    below = (m.structure.objective == "profit") & (gain > 0) & np.isfinite(depth) & (depth > -np.log(floor))
    return np.asarray(below & (gross - m.setup_cost - testing > found.profit))


def unbounded_verdicts(found: Plans) -> dict[int, tuple[str, str]]:
    """Give a status and message for each row whose search, by `reduced`, did not end at a true optimum."""
    if found.structure.objective == "time":
        found = evaluate(released_at(found, found.release_time))
    free_testing = found.testing_cost_rate == 0
    never_stops = np.isinf(found.release_time_max) & free_testing
    could_go_on = (found.release_time < found.release_time_max) | (found.fix_probability < found.fix_probability_max)
    matters = limits.unreliability_matters(found)
    at_floor = (found.unreliability <= 1.01 * found.unreliability_floor) & could_go_on & (matters | never_stops)
    never_stops = (
        _reaches_zero(found)
        & (found.reliability_cost == 0)
        & (found.reliability_elasticity * found.claim_exponent == 0)
        & ((debugging.share_at_zero(found) > 0) | free_testing)
    )
    overflows = ~(np.abs(found.profit) < 1e280) | (matters & (found.unreliability < 1e-290))
    overflows |= (found.release_time >= 0.99 * limits.LATEST) & (found.release_time < found.release_time_max)
    verdicts: dict[int, tuple[str, str]] = {}
    # A later cause overrides an earlier one.
    for mask, verdict in (
        (found.price * found.price_sensitivity > RUNAWAY / 2, ("unbounded", _PRICE_RUNS_OFF)),
        (at_floor | overflows | _may_be_better_below_floor(found), ("failed", _BEYOND_PRECISION)),
        (at_floor & never_stops, ("unbounded", _NEVER_STOPS)),
        (_diverges(found), ("unbounded", _DIVERGES)),
    ):
        verdicts |= dict.fromkeys(np.flatnonzero(mask).tolist(), verdict)
    return verdicts
