"""A risk study put into words and rounded figures."""

from typing import TYPE_CHECKING

from releaseopt.cases.case import Case
from releaseopt.data.wording import moment
from releaseopt.model.growth.curve import AVERAGE
from releaseopt.report.words import figure, money, per_cent, unit, with_unit
from releaseopt.solvers.cautions.reach import OUT_OF_REACH, is_remote
from releaseopt.studies.outputs import measure_of
from releaseopt.studies.uncertainty.safety import has_reliability_target, reliability_targets, targets_in_words

if TYPE_CHECKING:
    from releaseopt.studies.uncertainty.risk import Risk


def _estimate(value: float, digits: int) -> float:
    """Give a figure from random draws, without digits that would claim it is exact."""
    return float(f"{value:.{digits}g}")


def risk_rows(case: Case, found: "Risk") -> list[list[str]]:
    """Tabulate the intervals, headers first."""
    level = per_cent(found.level)
    return [["", "plan", f"{level} low", f"{level} high"]] + [
        [with_unit(case, name), figure(getattr(found.plan, name))]
        + ([figure(_estimate(end, 5)) for end in ends] if ends else ["", ""])
        for name, ends in found.intervals.items()
    ]


def _price_of_caution(case: Case, found: "Risk", cost: float) -> str:
    measure = measure_of(case, found.plan)
    if not cost:
        return "The plan already does."
    if measure == "profit":
        return f"That caution {'costs' if cost > 0 else 'adds'} about {money(abs(cost), case)} of profit."
    amount = money(abs(cost), case) if unit(case, measure) == unit(case, "profit") else figure(abs(cost))
    return f"That caution makes {measure} about {amount} {'worse' if cost > 0 else 'better'}."


def _safety_sentences(case: Case, found: "Risk") -> list[str]:
    targets, sure = reliability_targets(case), f"{per_cent(found.confidence)} confidence"
    if not has_reliability_target(case):
        return ["The case has no reliability target to miss."]
    which, them = ("", "it") if len(targets) == 1 else ("any of ", "them")
    safe = f"No release time can be given with {sure}: too many draws have no growth or no plan."
    if found.safe_release_time is not None and is_remote(case, found.safe_release_time):
        safe = f"No release within {OUT_OF_REACH} times the length of the data meets {them} with {sure}."
    elif found.safe_release_time is not None:
        safe = f"A release at {moment(found.safe_release_time, case.time_unit)} or later meets {them} with {sure}."
        if found.cost_of_caution is not None:
            safe += " " + _price_of_caution(case, found, _estimate(found.cost_of_caution, 3))
    chance = per_cent(found.miss_probability)
    return [f"The chance that this plan misses {which}{targets_in_words(case)} is {chance}.", safe]


def _plan_outside(found: "Risk") -> list[str]:
    if found.curve_is_known or found.curve == AVERAGE:
        return []
    for name, ends in found.intervals.items():
        planned = getattr(found.plan, name)
        slack = 1e-4 * abs(planned)
        if ends and not ends[0] - slack <= planned <= ends[1] + slack:
            return [
                f"The plan's {name} lies outside its interval, because the plan is on the {found.curve} curve alone. "
                "--curve average plans on all nine."
            ]
    return []


def _second_wave(found: "Risk") -> list[str]:
    if (wave := found.second_wave_probability or 0) < 0.05:
        return []
    return [f"No drawn curve rises again after a lull. The forecast gives such a second wave a chance of {wave:.0%}."]


def risk_sentences(case: Case, found: "Risk") -> list[str]:
    counts = ", ".join(f"{count:,} {status}" for status, count in found.counts.items())
    source = f"the {found.curve} curve" if found.curve_is_known else "nine curves, weighed by the data"
    return [
        *_safety_sentences(case, found),
        f"{found.draws:,} draws from {source} (seed {found.seed}): {counts}.",
        *_plan_outside(found),
        *_second_wave(found),
        *found.notes,
    ]
