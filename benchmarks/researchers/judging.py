"""Solve an instance with releaseopt, and compare the verdict with the reference."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from releaseopt import InputError, Plan, solve

from .instances import Instance

RIGHT_WITHIN = 1e-5


@dataclass
class Result:
    """One solve. A positive `gap` is worse than the reference, relative to the objective's size."""

    outcome: str  # right, worse, better, false verdict, false optimal, or failed
    status: str
    message: str
    gap: float = np.nan
    seconds: float = np.nan
    plan: Plan | None = None


def judge(instance: Instance, plan: Plan) -> Result:
    """Classify a plan. An `optimal` one is false if its own decisions are infeasible or do not earn what it says."""
    reference, status, message = instance.reference, plan.status, plan.message or ""
    if status == "infeasible" and reference is None:
        return Result("right", status, message)
    if status in ("infeasible", "unbounded"):
        return Result("false verdict", status, message)
    if status != "optimal":
        return Result("failed", status, message)
    if reference is None:
        return Result("false optimal", status, "The instance has no feasible plan.")

    value, sign = getattr(plan, instance.field), 1 if instance.sense == "min" else -1
    size = max(abs(reference), plan.revenue) if instance.field == "profit" else abs(reference)
    gap = sign * (value - reference) / size
    with np.errstate(all="ignore"):
        earned = float(instance.evaluate(plan))
    if not np.isfinite(earned):
        return Result("false optimal", status, "Its decisions are infeasible.", gap)
    if not sign * (earned - value) <= RIGHT_WITHIN * size:
        return Result("false optimal", status, f"It reports {value:.10g}, but its decisions give {earned:.10g}.", gap)
    if abs(gap) <= RIGHT_WITHIN:
        return Result("right", status, message, gap)
    return Result("worse" if gap > 0 else "better", status, f"{value:.10g} against {reference:.10g}. {message}", gap)


def solve_and_judge(instance: Instance, solver: str | None) -> Result:
    """Solve an instance and judge the plan. The time includes extending the case."""
    plan, began = None, perf_counter()
    try:
        plan = solve(instance.case, solver) if solver else solve(instance.case)
    except InputError as error:
        result = Result("failed", "refused", str(error))
    except Exception as error:  # noqa: BLE001 - a crash is a result, and must not end a long run
        result = Result("failed", "crashed", f"{type(error).__name__}: {error}")
    seconds = perf_counter() - began
    if plan is not None:
        result = judge(instance, plan)
    result.seconds, result.plan = seconds, plan
    return result
