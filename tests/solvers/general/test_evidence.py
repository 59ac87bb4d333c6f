"""What a plan says of the search behind it, and the options that steer that search."""

import re

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from releaseopt import InputError, build_model, solve
from support import TANDEM, hard_model


def starts_of(plan):
    found = re.search(r"the best of ([\d,]+) starts, of which ([\d,]+) agreed", plan.evidence)
    return [int(each.replace(",", "")) for each in found.groups()]


def test_a_run_repeats():
    first, second = (solve(hard_model("modules_many")) for _ in range(2))
    assert (first.total_cost, first.evidence) == (second.total_cost, second.evidence)
    assert first.schedule.equals(second.schedule)


def test_more_starts_can_be_asked_for():
    usual, longer = solve(hard_model("modules_few")), solve(hard_model("modules_few"), options={"starts": 300})
    assert starts_of(usual)[0] < 300 <= starts_of(longer)[0]
    assert 1 < starts_of(longer)[1] <= starts_of(longer)[0]
    assert longer.total_cost == pytest.approx(usual.total_cost, rel=1e-7)


@pytest.mark.parametrize("starts", [0, 2.5, "many", 10**7])
def test_a_bad_number_of_starts_is_refused(starts):
    with pytest.raises(InputError, match=r"starts is .* Give a whole number from 1 to 1,000,000"):
        solve(hard_model("modules_few"), options={"starts": starts})


def test_a_search_that_the_time_limit_ends_says_so():
    plan = solve(hard_model("modules_few"), options={"starts": 1_000_000}, time_limit=3)
    assert plan.status == "optimal"
    assert "The time limit ended the search" in plan.message


def test_a_plan_that_only_one_start_found_says_so():
    def narrow_well(m):
        m.x = pyo.Var(range(10), bounds=(0, 10), initialize=7)
        well = pyo.exp(-sum((x - 7) ** 2 for x in m.x.values()) / 1e-4)
        m.costs.append(sum(1e3 * (x - 2) ** 2 for x in m.x.values()) - 1e7 * well)

    plan = solve(TANDEM.replace(T=21, P=1670).extend(narrow_well))
    assert list(plan.schedule["x"]) == pytest.approx([7] * 10, abs=1e-3)
    assert starts_of(plan)[1] == 1
    assert "Only one of" in plan.message


def early_or_fined(m):
    m.fine = pyo.Var(bounds=(0, 5e7))
    m.either = Disjunction(expr=[[m.release_time <= 20.5, m.fine == 0], [m.release_time >= 20.5, m.fine == 3e7]])
    m.costs.append(m.fine)


def test_a_disjunction_needs_no_transformation():
    case = TANDEM.replace(lambda0=1, X0=0)
    best = max(solve(case.replace(T_max=20.5), "reduced").profit, solve(case, "reduced").profit - 3e7)
    assert solve(case.extend(early_or_fined)).profit == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("name", ["deadline_penalty", "dae", "gdp_transformed", "piecewise_default"])
def test_the_built_model_starts_at_the_optimum(name):
    model, plan = build_model(hard_model(name)), solve(hard_model(name))
    assert pyo.value(model.total_cost) == pytest.approx(plan.total_cost, rel=1e-6)
    for each in model.component_data_objects(pyo.Constraint, active=True):
        assert min(each.lslack(), each.uslack()) >= -1e-6 * max(1, abs(pyo.value(each.body))), each.name
