"""What an extension changes outside the model's components reaches the plan, or is refused."""

import pytest

from releaseopt import InputError, solve
from support import TANDEM

PERIODS = TANDEM.replace(periods=2, selling_time=52, T=22, P=1500, X0=0)


def append(m):
    m.period_factors[2].append(3)


def assign_one(m):
    m.period_factors[2] = [3]


def assign_all(m):
    m.period_factors = {1: [], 2: [1.5, 2]}


def add_to(m):
    m.period_factors[2] += [3]


@pytest.mark.parametrize("extension", [append, assign_one, assign_all, add_to])
def test_a_period_factor_multiplies_the_sales_of_its_period(extension):
    first, second = solve(PERIODS).schedule["sales"]
    assert list(solve(PERIODS.extend(extension)).schedule["sales"]) == pytest.approx([first, 3 * second])


def test_a_later_extension_can_append_to_lists_that_were_assigned():
    first, second = solve(PERIODS).schedule["sales"]
    plan = solve(PERIODS.extend(assign_all).extend(append))
    assert list(plan.schedule["sales"]) == pytest.approx([first, 9 * second])


@pytest.mark.parametrize("change", [{3: [2]}, {1: 2}])
def test_a_factor_that_belongs_to_no_list_is_refused(change):
    with pytest.raises(InputError, match="one list for each period from 1 to 2"):
        PERIODS.extend(lambda m: m.period_factors.update(change))


def test_a_bound_on_a_fixed_decision_holds():
    case = TANDEM.extend(lambda m: m.warranty.setub(30))
    assert solve(case.replace(W=31)).status == "infeasible"
    assert solve(case.replace(W=30)).profit == pytest.approx(solve(TANDEM.replace(W=30), "reduced").profit)
