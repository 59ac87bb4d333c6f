"""A plan that loses money, and why."""

from releaseopt.cases.case import Case
from releaseopt.data.wording import amount
from releaseopt.model.parameters.labels import label_of, named
from releaseopt.solvers.cautions.reach import is_out_of_reach
from releaseopt.solvers.plan import Plan

_FORMULA = "reliability_cost"


def _costs(case: Case, plan: Plan) -> dict[str, float]:
    """Give the plan's costs, with development split into its fixed part and S₂λ^(−m)."""
    costs = {name: getattr(plan, name) or 0.0 for name in plan.details.costs}
    costs["a cost with no name"] = (plan.total_cost or 0) - sum(costs.values())
    if case.reliability_cost and "development_cost" in costs:
        costs[_FORMULA] = max(costs["development_cost"] - case.setup_cost, 0)
        costs["development_cost"] -= costs[_FORMULA]
    return costs


def loss_cautions(case: Case, plan: Plan) -> list[str]:
    goal = plan.details.goal
    if plan.profit is None or plan.profit >= 0 or goal == "total_cost":
        return []
    costs = _costs(case, plan)
    largest = max(costs, key=costs.__getitem__)
    opening = f"{'Even the best' if goal == 'profit' else 'This'} plan makes a loss."
    is_remote = is_out_of_reach(case, plan)
    if largest == _FORMULA:
        rest = plan.profit + costs[_FORMULA]
        without = (
            f" Without it, this plan would earn {amount(rest, case.currency)}." if rest > 0 and not is_remote else ""
        )
        return [
            f"{opening} Its largest cost is the paper's formula for the {named(_FORMULA)}, which soars as the last "
            f"faults are removed. That is an assumption, and no fact about your product.{without} "
            "Set that cost to 0 unless you have measured it."
        ]
    if is_remote:
        return [f"{opening} Its largest cost is {label_of(largest)}, with a release that far away."]
    cost, revenue = (amount(each, case.currency) for each in (costs[largest], plan.revenue or 0))
    return [f"{opening} Its largest cost is {label_of(largest)}, at {cost}, against a revenue of {revenue}."]
