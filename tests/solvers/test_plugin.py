"""`casadi_ipopt` keeps Pyomo's contract, on models that are not ours too."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoOptimalSolutionError

from releaseopt import build_model, solve
from support import TANDEM


@pytest.fixture
def solver():
    build_model(TANDEM)
    return pyo.SolverFactory("casadi_ipopt")


@pytest.fixture
def m():
    """Hock and Schittkowski's problem 71."""
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.least = pyo.Param(initialize=25, mutable=True)
    m.cost = pyo.Expression(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.goal = pyo.Objective(expr=m.cost)
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= m.least)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def test_a_published_problem_with_its_duals(solver, m):
    pyo.assert_optimal_termination(solver.solve(m))
    assert pyo.value(m.goal) == pytest.approx(17.0140173, abs=1e-6)
    assert [x.value for x in m.x.values()] == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=1e-5)
    assert (m.dual[m.product], m.dual[m.sphere]) == pytest.approx((0.55229366, -0.16146857), abs=1e-6)


def test_an_added_constraint_has_the_dual_that_re_solving_gives(solver):
    m = build_model(TANDEM)
    m.cap = pyo.Constraint(expr=m.price <= 1500)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.assert_optimal_termination(solver.solve(m))
    below, above = (solve(TANDEM.replace(P_max=cap), "reduced").profit for cap in (1499.5, 1500.5))
    assert m.dual[m.cap] == pytest.approx(above - below, rel=1e-5)


CHANGES = {
    "a param": lambda m: m.least.set_value(30),
    "a bound": lambda m: m.x[1].setub(4.5),
    "a fixed variable": lambda m: m.x[0].fix(1.2),
    "a new constraint": lambda m: m.add_component("extra", pyo.Constraint(expr=m.x[3] >= 1.6)),
    "a constraint in a block": lambda m: m.add_component(
        "b", pyo.Block(rule=lambda b: setattr(b, "c", pyo.Constraint(expr=m.x[3] >= 1.6)))
    ),
    "a deactivated constraint": lambda m: m.product.deactivate(),
    "a rewritten constraint": lambda m: m.sphere.set_value(sum(x**2 for x in m.x.values()) == 30),
    "a rewritten expression": lambda m: m.cost.set_value(sum(m.x.values())),
    "the sense": lambda m: m.goal.set_sense(pyo.maximize),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_changed_model_gives_what_a_new_solver_gives(solver, m, change):
    solver.solve(m)
    before = pyo.value(m.goal)
    change(m)
    copy = m.clone()
    solver.solve(m)
    pyo.SolverFactory("casadi_ipopt").solve(copy)
    assert pyo.value(m.goal) == pytest.approx(pyo.value(copy.goal), rel=1e-8)
    assert pyo.value(m.goal) != pytest.approx(before, rel=1e-4)


def test_tee_shows_the_log(solver, m, capfd):
    solver.solve(m)
    assert capfd.readouterr().out == ""
    solver.solve(m, tee=True)
    assert "Optimal Solution Found" in capfd.readouterr().out


def test_load_solutions_false_leaves_the_model_until_asked(solver, m):
    results = solver.solve(m, load_solutions=False)
    assert m.x[1].value == 5
    m.solutions.load_from(results)
    assert m.x[1].value == pytest.approx(4.743, abs=1e-3)


def test_limits_end_one_call_only(solver, m):
    def nlp_result(**keywords):
        return solver.solve(m, load_solutions=False, **keywords).solver.termination_condition

    assert nlp_result(options={"max_iter": 1}) == pyo.TerminationCondition.maxIterations
    assert nlp_result(timelimit=1e-9) == pyo.TerminationCondition.maxTimeLimit
    assert nlp_result() == pyo.TerminationCondition.optimal
    solver.options["max_iter"] = 1
    assert nlp_result() == pyo.TerminationCondition.maxIterations


def test_an_infeasible_model_is_not_optimal(solver, m):
    m.least = 1000
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_the_newer_interface(solver, m):
    new = SolverFactory("casadi_ipopt")
    results = new.solve(m)
    assert new.available()
    assert new.version() >= (3, 14)
    assert results.solution_status == SolutionStatus.optimal
    assert results.incumbent_objective == pytest.approx(17.0140173)
    assert results.solution_loader.get_reduced_costs()[m.x[0]] == pytest.approx(1.08787, abs=1e-4)
    m.least = 1000
    with pytest.raises(NoOptimalSolutionError):
        new.solve(m)
    results = new.solve(m, raise_exception_on_nonoptimal_result=False, load_solutions=False)
    assert results.termination_condition == TerminationCondition.locallyInfeasible


UNTRANSLATABLE = {
    "not continuous": lambda m: setattr(m.x[0], "domain", pyo.Integers),
    "2 active objectives": lambda m: m.add_component("second", pyo.Objective(expr=m.x[0])),
    "Cannot translate floor": lambda m: m.cost.set_value(pyo.floor(m.x[0])),
    "SOSConstraint": lambda m: m.add_component("sos", pyo.SOSConstraint(var=m.x, sos=1)),
}


@pytest.mark.parametrize("phrase", UNTRANSLATABLE)
def test_what_cannot_be_translated_is_refused(solver, m, phrase):
    solver.solve(m)
    UNTRANSLATABLE[phrase](m)
    with pytest.raises(IncompatibleModelError, match=phrase):
        solver.solve(m)


def test_importing_the_package_after_pyomo_registers_the_solver():
    code = "import pyomo.environ as pyo, releaseopt; print(pyo.SolverFactory('casadi_ipopt').available())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True"
