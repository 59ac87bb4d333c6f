"""Integer decisions, and the examples, against brute force."""

import re

import numpy as np
import pyomo.environ as pyo
import pytest

from releaseopt import InputError, solve
from support import ROOT, TANDEM, closed_forms

EXAMPLES = ROOT / "examples"
BOTH_SOLVERS = pytest.mark.parametrize("solver", ["ipopt", "scip"])


@BOTH_SOLVERS
def test_the_menu_example_takes_the_best_offer(solver):
    case = TANDEM.extend(EXAMPLES / "menu.py")
    plans = {
        (weeks, fee): solve(TANDEM.replace(W=weeks), "reduced")
        for weeks, fee in ((13, 0), (26, 2e6), (52, 9e6), (104, 3e7))
    }
    best = max((plan.profit - fee, weeks) for (weeks, fee), plan in plans.items() if plan.status == "optimal")
    plan = solve(case, solver)
    assert (plan.profit, plan.warranty) == pytest.approx(best, rel=1e-8)
    assert (plan.evidence == "a proven bound") == (solver == "scip")


def test_a_solver_without_integers_names_those_that_have_them():
    with pytest.raises(InputError, match=r"uno cannot choose whole numbers.*ipopt or scip"):
        solve(TANDEM.extend(EXAMPLES / "menu.py"), "uno")


def test_the_reliability_example_matches_a_grid():
    plan, times = solve(TANDEM.extend(EXAMPLES / "reliability.py")), np.linspace(15, 30, 150_001)
    _, _, demand, left = closed_forms(TANDEM, times, 0, 52, 0.96)
    # Fewer sales cost less, so the price is the highest that meets the target.
    cost = closed_forms(TANDEM, times, np.log(demand / TANDEM.min_sales) / TANDEM.price_sensitivity, 52, 0.96)[1]
    failures = (left - closed_forms(TANDEM, times + 1, 0, 52, 0.96)[3]) * TANDEM.initial_faults / 0.96
    utility = np.where((left > 0) & (left <= 0.05), (np.exp(-failures) - cost / 1e7) / 2, -np.inf)
    assert (plan.utility, plan.release_time) == pytest.approx((utility.max(), times[utility.argmax()]), rel=1e-4)


def test_the_manual_lists_the_examples_as_they_are():
    page = "\n".join(path.read_text("utf-8") for path in (ROOT / "docs").rglob("*.md"))
    listed = dict(re.findall(r'^```python title="(.*?)"\n(.*?)^```$', page, re.MULTILINE | re.DOTALL))
    files = {path.name: path.read_text("utf-8") for path in EXAMPLES.glob("*.py")}
    assert listed.keys() >= {"outage.py", "reliability.py", "menu.py"}
    assert [name for name in files if listed.get(name, files[name]) != files[name] or name not in page] == []


def profit_at(staff=0, warranty=52):
    return closed_forms(TANDEM.replace(theta=TANDEM.market_size * (1 + staff) ** 0.02), 21, 1670, warranty, 0.96)[0]


@BOTH_SOLVERS
@pytest.mark.parametrize("in_teams", [False, True])
def test_a_general_integer(in_teams, solver):
    def staffed(m):
        m.staff = pyo.Var(within=pyo.NonNegativeIntegers)
        m.costs.append(9e4 * m.staff)
        m.demand_factors.append((1 + m.staff) ** 0.02)
        if in_teams:  # no rounding up or down meets this
            m.teams = pyo.Var(within=pyo.Integers, bounds=(0, 500))
            m.whole = pyo.Constraint(expr=7 * m.staff + 11 * m.teams == 1000)

    best = max((profit_at(n) - 9e4 * n, n) for n in range(143) if not in_teams or (1000 - 7 * n) % 11 == 0)
    plan = solve(TANDEM.replace(T=21, P=1670).extend(staffed), solver)
    assert (plan.profit, plan.staff) == pytest.approx(best, rel=1e-9)


@BOTH_SOLVERS
def test_a_menu_with_too_many_choices_to_scan(solver):
    weeks, fees = np.linspace(40, 150, 70).tolist(), (3e7 * np.random.default_rng(1).random(70)).tolist()

    def menu(m):
        m.y = pyo.Var(range(70), within=pyo.Binary)
        m.one = pyo.Constraint(expr=sum(m.y.values()) == 1)
        m.warranty.unfix()
        m.chosen = pyo.Constraint(expr=m.warranty == sum(each * m.y[i] for i, each in enumerate(weeks)))
        m.costs.append(sum(each * m.y[i] for i, each in enumerate(fees)))

    plan = solve(TANDEM.replace(T=21, P=1670).extend(menu), solver)
    best = max((profit_at(warranty=each) - fee, each) for each, fee in zip(weeks, fees, strict=True))
    assert (plan.profit, plan.warranty) == pytest.approx(best, rel=1e-9)


@BOTH_SOLVERS
def test_a_rare_feasible_choice_among_many_is_found(solver):
    def squares(m):
        m.n = pyo.Var([0, 1], within=pyo.Integers, bounds=(1, 500))
        m.circle = pyo.Constraint(expr=m.n[0] ** 2 + m.n[1] ** 2 == 101**2 + 310**2)

    plan = solve(TANDEM.replace(T=21, P=1670).extend(squares), solver)
    assert plan.status == "optimal", plan.message
    assert (plan.schedule["n"] ** 2).sum() == 101**2 + 310**2
