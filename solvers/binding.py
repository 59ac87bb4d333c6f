"""Which targets and limits hold a plan where it is."""

from typing import Any

import numpy as np

from releaseopt.data.cases.case import Case, columns_of
from releaseopt.data.cases.columns import Columns
from releaseopt.data.cases.schema import DECISIONS, TARGETS
from releaseopt.data.errors import InputError
from releaseopt.solvers.plan import Plan, details_of

LIMITS = {f"{name}_{side}": name for name in DECISIONS for side in ("min", "max")}
# A search lands on a corner only to within its own tolerance.
TOUCHING = 1e-6


class NoPlanError(InputError):
    """A study needs a plan to start from, and the case has none."""


def require_plan(plan: Plan) -> None:
    if plan.status != "optimal":
        raise NoPlanError(f"The case has no plan ({plan.status}). {plan.message}")


def require_release_time(plan: Plan, study: str) -> None:
    if plan.release_time is None:
        raise NoPlanError(
            f"{study} is about when to release, and this model does not use the release time. Use sweep or sensitivity."
        )


def binding(columns: Columns, results: Any) -> Columns:
    """For each target, and each limit of a free decision, the scenarios whose plan lies on it."""
    touches = {
        name: np.abs(results[quantity] - columns[name]) <= TOUCHING * columns[name]
        for name, quantity in (TARGETS | LIMITS).items()
        if name in columns
    }
    return touches | {name: touches[name] & np.isnan(columns[decision]) for name, decision in LIMITS.items()}


def binding_names(case: Case, plan: Plan) -> list[str]:
    if details := details_of(plan):
        return details.binds
    results = {name: np.array([getattr(plan, name, None)], dtype=float) for name in (*TARGETS.values(), *DECISIONS)}
    return [name for name, touches in binding(columns_of(case), results).items() if touches.item()]
