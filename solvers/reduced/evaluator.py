"""The paper's model for studies, from its closed forms."""

from collections.abc import Collection, Mapping

import numpy as np

from releaseopt.cases.case import Case
from releaseopt.data.arrays import Array
from releaseopt.model.parameters.columns import Columns, take
from releaseopt.model.parameters.grouping import group_by_structure
from releaseopt.model.profit import GOALS
from releaseopt.solvers.attempts import FEASIBILITY
from releaseopt.solvers.binding import LIMITS
from releaseopt.solvers.evaluator import Evaluator, Safety, Surroundings
from releaseopt.solvers.plan import Plan
from releaseopt.solvers.reduced.check import violation
from releaseopt.solvers.reduced.evaluate import evaluate, time_at
from releaseopt.solvers.reduced.multipliers import log_slopes, multipliers
from releaseopt.solvers.reduced.nested_search import search
from releaseopt.solvers.reduced.rows import rows_from, rows_of
from releaseopt.solvers.reduced.timing import at_best_price


class _ProfitSurroundings(Surroundings):
    """Shows the profit, with the warranty and the fix probability at the plan's values."""

    def __init__(self, case: Case, plan: Plan) -> None:
        super().__init__(case)
        assert plan.profit is not None
        self.goal, self.maximises, self.at_plan = "profit", True, plan.profit
        held = {name: np.array([getattr(plan, name)]) for name in ("warranty", "fix_probability")}
        self._rows = rows = rows_of(case).having(**held)
        self.latest = time_at(rows, rows.unreliability_floor).item()

    def _allows(self, name: str, values: Array) -> Array:
        low, high = self.limits(name)
        return np.asarray((values >= low) & (values <= high))

    def best(self, times: Array) -> Array:
        m = at_best_price(self._rows, times)
        return np.where((violation(m) <= FEASIBILITY) & self._allows("release_time", times), m.profit, np.nan)

    def on_grid(self, times: Array, prices: Array) -> tuple[Array, Array, Columns]:
        m = evaluate(self._rows.having(release_time=times[None], price=prices[:, None]))
        is_allowed = self._allows("release_time", times) & self._allows("price", prices)[:, None]
        residuals = {"max_unreliability": m.unreliability - m.max_unreliability, "min_sales": m.min_sales - m.sales}
        missed = violation(m)
        return np.where(np.isfinite(missed), m.profit, np.nan), (missed <= FEASIBILITY) & is_allowed, residuals


class ClosedFormEvaluator(Evaluator):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self.goal, self.maximises = GOALS[case.objective], case.objective == "profit"

    def slopes(self, plan: Plan, names: Collection[str]) -> Mapping[str, float]:
        if self.goal != "profit":
            return {}
        # The search's own plan lies exactly on what binds, which another solver's may not.
        optimum, slopes = search(rows_of(self.case)), {}
        on_sales, on_reliability = multipliers(optimum)
        for name in names:
            # A limit that binds carries its decision along, and one that does not changes nothing.
            moved = LIMITS[name] if name in LIMITS and name in plan.details.binds else name
            gain, sales, unreliability = log_slopes(optimum, moved)
            sales, unreliability = sales - (name == "min_sales"), unreliability - (name == "max_unreliability")
            slopes[name] = (
                (gain + on_sales * sales - on_reliability * unreliability) / getattr(self.case, name)
            ).item()
        return slopes

    def around(self, plan: Plan) -> Surroundings:
        return _ProfitSurroundings(self.case, plan)

    def safety(self, plan: Plan, scenarios: Columns, targets: Mapping[str, float], tested: float) -> Safety:
        assert plan.release_time is not None
        needed = np.empty(len(scenarios["curve"]))
        for index, structure in group_by_structure(scenarios):
            rows = rows_from(take(scenarios, index), structure)
            held = rows.having(fix_probability=np.full(len(rows), plan.fix_probability))
            needed[index] = time_at(held, rows.max_unreliability)
        return Safety(needed > plan.release_time * (1 + 1e-9), needed, {})

    def decisions_behind(self, quantities: list[str]) -> set[str]:
        return {"release_time", "fix_probability"} & set(rows_of(self.case).structure.free)
