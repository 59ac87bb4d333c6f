"""A release that lies far beyond the fault data, and what puts it there."""

from releaseopt.cases.case import Case, additions_of, members_of
from releaseopt.cases.case_provenance import provenance_of
from releaseopt.data.wording import duration, listed
from releaseopt.model.parameters.labels import named
from releaseopt.model.parameters.parameter import FREE, split_member
from releaseopt.solvers.plan import Plan

# In lengths of the data.
STRETCHED, FAR, OUT_OF_REACH = 2, 3, 10
_DELAYING = (
    "max_unreliability",
    "min_reliability",
    "max_failure_intensity",
    "min_sales",
    "release_time_min",
    "max_remaining_faults",
    "max_open_faults",
)
_A_CENTURY = {"hour": 876_600, "day": 36_525, "week": 5_218, "month": 1_200, "quarter": 400, "year": 100}
_A_CENTURY_OF_SECONDS = 3.2e9


def tested_for(case: Case) -> float | None:
    fitted = provenance_of(case).fitted
    return fitted.faults.end if fitted else None


def is_remote(case: Case, time: float) -> bool:
    """Tell whether a release time is too remote to be given as advice. One that the user set is not advice."""
    if case.release_time != FREE or time <= (case.release_time_min or 0) * (1 + 1e-6):
        return False
    if tested := tested_for(case):
        return time > OUT_OF_REACH * tested
    return time > _A_CENTURY.get(case.time_unit.lower().removesuffix("s"), _A_CENTURY_OF_SECONDS)


def is_out_of_reach(case: Case, plan: Plan) -> bool:
    return plan.release_time is not None and is_remote(case, plan.release_time)


def _cause(case: Case, plan: Plan) -> str:
    if case.release_time != FREE:
        return f"The case fixes that {named('release_time')}."
    held = [split_member(name)[0] for name in plan.details.binds]
    if targets := [f"the {named(name)}" for name in _DELAYING if name in held]:
        return f"It is forced by {listed(targets)}."
    gains = ["warranty_fix_cost", "failure_loss", *(["reliability_elasticity"] if case.objective == "profit" else [])]
    of_parts = {split_member(name)[0] for name in members_of(case)}
    causes = [f"the {named(name)}" for name in gains if getattr(case, name) or name in of_parts]
    causes += ["what the extensions add"] if additions_of(case).extensions else []
    if not causes:
        return "No target forces it."
    return f"It comes from {listed(causes)}, set against the {named('testing_cost_rate')}."


def reach_cautions(case: Case, plan: Plan) -> list[str]:
    tested = tested_for(case)
    if plan.release_time is None:
        return []
    if not tested:
        remote = is_out_of_reach(case, plan)
        return (
            [f"The release lies more than a century away, so it is no advice. {_cause(case, plan)}"] if remote else []
        )
    ratio, data = plan.release_time / tested, f"the {duration(tested, case.time_unit)} that the data cover"
    if ratio <= STRETCHED:
        return []
    if ratio <= FAR:
        return [
            f"The release is well beyond the data, at {ratio:.1f} times {data}. {_cause(case, plan)} "
            "Expect it to move as more faults are found."
        ]
    how_far = f"more than {OUT_OF_REACH}" if ratio > OUT_OF_REACH else f"{ratio:.1f}"
    return [
        f"The release is far beyond the data, at {how_far} times {data}, and no curve can be trusted that far. "
        f"{_cause(case, plan)} Check that, or test on and plan again."
    ]
