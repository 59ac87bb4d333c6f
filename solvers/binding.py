"""What counts as binding, and what a study requires of the plan that it starts from."""

from releaseopt.data.errors import InputError
from releaseopt.model.parameters.paper import DECISIONS
from releaseopt.solvers.plan import Plan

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
