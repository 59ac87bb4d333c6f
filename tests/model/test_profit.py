from dataclasses import asdict

import pyomo.environ as pyo
import pytest
from hypothesis import assume, given

from releaseopt import build_model
from support import TANDEM, cases, closed_forms, has_digits, planned

# At the Tandem optimum. A new variable or expression fails the test below until it has a value here.
AT_OPTIMUM = {
    "release_time": 21.20193, "price": 1670.149, "warranty": 52, "fix_probability": 0.96,
    "faults_removed": 105.874, "test_failures": 105.874 / 0.96, "total_failures": 118.1643,
    "unreliability": 0.0447171, "sales": 82540.17, "remaining_faults": 7.391, "revenue": 137_854_414,
    "development_cost": 5_020_955, "fixing_cost": 22_167.37, "warranty_cost": 574_920.5, "testing_cost": 17_076.30,
    "total_cost": 5_635_119, "profit": 132_219_294.49,
}  # fmt: skip


def solved(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("casadi_ipopt").solve(model))
    return model


def test_every_variable_and_expression_has_its_reference_value():
    model = solved(build_model(TANDEM))
    found = {part.name: pyo.value(part) for part in model.component_objects((pyo.Var, pyo.Expression))}
    assert found == pytest.approx(AT_OPTIMUM, rel=2e-5)


def test_every_number_is_a_mutable_param_or_a_fixed_decision():
    model = build_model(TANDEM)
    for name, value in asdict(TANDEM).items():
        if isinstance(value, float):
            part = model.component(name)
            assert pyo.value(part) == value
            assert part.fixed if name in ("warranty", "fix_probability") else part.mutable


def test_the_targets_are_bounds_that_follow_their_params():
    model = build_model(TANDEM)
    assert all(each.equality for each in model.component_data_objects(pyo.Constraint))
    model.min_sales, model.max_unreliability = 100_000, 0.03
    assert (model.sales.lb, model.unreliability.ub) == (100_000, 0.03)
    assert pyo.value(solved(model).profit) == pytest.approx(128_022_619.00, rel=1e-8)


def test_a_fixed_decision_can_be_freed():
    model = build_model(TANDEM.replace(P=1300))
    model.price.unfix()
    assert solved(model).price.value == pytest.approx(1670.149, rel=1e-6)


def test_an_infeasible_case_still_builds():
    model = build_model(TANDEM.replace(T_max=18))
    result = pyo.SolverFactory("casadi_ipopt").solve(model, load_solutions=False)
    assert result.solver.termination_condition == pyo.TerminationCondition.infeasible


@given(cases)
def test_the_pyomo_model_holds_the_published_formulas(case):
    assume(has_digits(case, planned(case)))
    m = build_model(case)
    profit, cost, sales, _ = closed_forms(
        case, *(x.value for x in (m.release_time, m.price, m.warranty, m.fix_probability))
    )
    assert (pyo.value(m.total_cost), m.sales.value) == pytest.approx((cost, sales), rel=1e-6)
    assert pyo.value(m.profit) == pytest.approx(profit, abs=1e-6 * (cost + pyo.value(m.revenue)))
    for equation in m.component_data_objects(pyo.Constraint):
        left, right = map(pyo.value, equation.expr.args)
        assert left == pytest.approx(right, rel=1e-6, abs=1e-9), equation.name
