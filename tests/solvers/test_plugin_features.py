"""What a user of Pyomo's `ipopt` relies on, and the two other solvers."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoFeasibleSolutionError

from releaseopt import InputError
from releaseopt.solvers.bridge import plugin

plugin.register()
every_solver = pytest.mark.parametrize("name", ["casadi_ipopt", "casadi_uno", "casadi_slsqp"])


def solved(m, name="casadi_ipopt", **keywords):
    results = pyo.SolverFactory(name).solve(m, **keywords)
    pyo.assert_optimal_termination(results)
    return results


def one_variable(goal, start=0.0):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=start)
    m.p = pyo.Param(initialize=1, mutable=True)
    m.goal = pyo.Objective(expr=goal(m))
    return m


def boxed(sense=pyo.minimize):
    """Each variable is held from its target by a different kind of limit, so each multiplier is twice the gap."""
    m = pyo.ConcreteModel()
    m.low, m.high = pyo.Var(bounds=(1, 9), initialize=4), pyo.Var(bounds=(None, -2), initialize=-5)
    m.b = b = pyo.Block()
    b.x = pyo.Var(range(3), initialize=7)
    b.equal, b.above = pyo.Constraint(expr=b.x[0] == 3), pyo.Constraint(expr=b.x[1] >= 4)
    b.within = pyo.Constraint(expr=(-8, b.x[2], -5))
    m.goal = pyo.Objective(expr=int(sense) * sum(x**2 for x in (m.low, m.high, *b.x.values())), sense=sense)
    for suffix in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        m.add_component(suffix, pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT))
    return m


def scale(m):
    m.scaling_factor, m.b.scaling_factor = pyo.Suffix(), pyo.Suffix()
    m.scaling_factor.update([(m.goal, 3), (m.low, 0.1), (m.high, 20)])
    m.b.scaling_factor.update([(m.b.x, 5), (m.b.above, 0.25)])


@every_solver
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("load", [True, False])
def test_multipliers_are_the_objective_s_slopes(name, sense, load):
    m = boxed(sense)
    scale(m)
    results = solved(m, name, load_solutions=load)
    if not load:
        m.solutions.load_from(results)
    lower, upper = m.ipopt_zL_out, m.ipopt_zU_out
    found = [lower[m.low], upper[m.low], upper[m.high], *(m.dual[c] for c in (m.b.equal, m.b.above, m.b.within))]
    assert found == pytest.approx([int(sense) * slope for slope in (2, 0, -4, 6, 8, -10)], abs=1e-5)
    assert m.high not in lower


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_warm_start_from_the_optimum_needs_no_step(sense):
    m = boxed(sense)
    scale(m)
    solved(m)
    pushes = [f"warm_start_{what}" for what in ("bound_push", "mult_bound_push", "slack_bound_push")]
    options = {"warm_start_init_point": "yes", "tol": 1e-6, "mu_init": 1e-9} | dict.fromkeys(pushes, 1e-10)

    def steps():
        results = SolverFactory("casadi_ipopt").solve(m, solver_options=options, load_solutions=False)
        return results.extra_info.iteration_count

    assert steps() > 0
    m.ipopt_zL_in, m.ipopt_zU_in = pyo.Suffix(direction=pyo.Suffix.EXPORT), pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    assert steps() == 0
    m.dual.clear()
    assert steps() > 0


def test_a_sub_block_s_scaling_factor_reaches_the_solver():
    m = pyo.ConcreteModel()
    m.b = pyo.Block()
    m.b.x = pyo.Var(initialize=0)
    m.b.goal = pyo.Objective(expr=1e-14 * (m.b.x - 3) ** 2)
    m.b.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.b.scaling_factor[m.b.goal] = 1e14
    solved(m, writer_config={"scale_model": False})
    assert m.b.x.value == 0
    solved(m, options={"nlp_scaling_method": "user-scaling"})
    assert m.b.x.value == pytest.approx(3)


def test_an_error_is_told_by_its_name():
    solver = pyo.SolverFactory("casadi_ipopt")
    m = one_variable(lambda m: pyo.log(m.x), start=-1)
    with pytest.raises(NoFeasibleSolutionError, match="Invalid_Number_Detected"):
        solver.solve(m)
    assert solver.solve(m, load_solutions=False).solver.message == "Invalid_Number_Detected"


@every_solver
def test_an_objective_that_is_not_a_number_is_not_optimal(name):
    m = one_variable(lambda m: pyo.log(m.x), start=-1)
    assert not pyo.check_optimal_termination(pyo.SolverFactory(name).solve(m, load_solutions=False))


@pytest.mark.parametrize("size", [1e5, 1e8, 1e12])
def test_slsqp_does_not_call_a_stall_optimal(size):
    m = boxed()
    m.goal.set_value(size * m.goal.expr)
    m.b.deactivate()
    results = pyo.SolverFactory("casadi_slsqp").solve(m, load_solutions=False)
    assert pyo.check_optimal_termination(results) == (results.problem.upper_bound == pytest.approx(5 * size))


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("casadi_ipopt", "colour", 1),
        ("casadi_ipopt", "mu_strategy", "bold"),
        ("casadi_ipopt", "tol", -1.0),
        ("casadi_ipopt", "linear_solver", "ma57"),
        ("casadi_uno", "colour", 1),
        ("casadi_slsqp", "colour", 1),
    ],
)
def test_a_wrong_option_is_named(name, option, value):
    with pytest.raises(InputError, match=option):
        solved(boxed(), name, options={option: value})


GOALS = {
    "Expr_if": (lambda m: pyo.Expr_if(m.x >= m.p, (m.x - 3) ** 2, 8 - 4 * m.x), 3),
    "a branch that is not a number": (lambda m: pyo.Expr_if(m.x > 9, pyo.sqrt(m.x - 9), (m.x - 3) ** 2), 3),
    "a range as a condition": (lambda m: pyo.Expr_if(pyo.inequality(0, m.p, 2), (m.x - 3) ** 2, m.x**2), 3),
    "floor and ceil": (lambda m: (m.x - pyo.floor(m.p + 0.5) - pyo.ceil(m.p + 0.5)) ** 2, 3),
    "a power at zero": (lambda m: m.x**2 - 6 * m.x**m.p + m.x ** (m.p - 1), 3),
    "a variable exponent": (lambda m: (2 * m.p) ** m.x - 8 * math.log(2) * m.x, 3),
}


@pytest.mark.parametrize(("goal", "best"), GOALS.values(), ids=GOALS)
def test_expressions(goal, best):
    m = one_variable(goal)
    m.rules = pyo.LogicalConstraintList()
    solved(m)
    assert m.x.value == pytest.approx(best)


def test_a_logical_constraint_and_an_external_function_are_refused_by_name():
    m = one_variable(lambda m: m.x**2)
    m.flag, m.rules = pyo.BooleanVar(), pyo.LogicalConstraintList()
    m.rules.add(~m.flag)
    with pytest.raises(IncompatibleModelError, match="rules"):
        solved(m)
    m.rules.deactivate()
    m.outside = pyo.ExternalFunction(math.gamma)
    m.goal.set_value(m.outside(m.x))
    with pytest.raises(IncompatibleModelError, match="outside"):
        solved(m)


def test_sixty_levels_of_named_expressions_each_used_twice():
    m = one_variable(lambda m: m.x)
    m.level = pyo.Expression(range(61), initialize=m.x)
    for depth in range(1, 61):
        m.level[depth] = 0.25 * m.level[depth - 1] + 0.75 * m.level[depth - 1]
    m.goal.set_value((m.level[60] - 3) ** 2)
    m.cap = pyo.Constraint(expr=m.level[60] <= 2)
    solved(m)
    assert m.x.value == pytest.approx(2)


@every_solver
def test_a_kernel_model(name):
    m = pmo.block()
    m.x, m.p = pmo.variable_list([pmo.variable(), pmo.variable(lb=2)]), pmo.parameter(5)
    m.b = pmo.block()
    m.b.total = pmo.linear_constraint(m.x, [1, 1], lb=m.p)
    m.squares = pmo.expression(m.x[0] ** 2 + m.x[1] ** 2)
    m.goal = pmo.objective(m.squares)
    m.dual, m.scaling_factor = pmo.suffix(direction=pmo.suffix.IMPORT), pmo.suffix()
    m.scaling_factor[m.x] = 4
    solved(m, name)
    assert [m.x[0].value, m.x[1].value, m.dual[m.b.total]] == pytest.approx([2.5, 2.5, 5])
    m.choice = pmo.sos1(m.x)
    with pytest.raises(IncompatibleModelError, match="choice"):
        solved(m, name)


def test_a_model_with_every_variable_fixed():
    m = one_variable(lambda m: m.x**2)
    m.cap = pyo.Constraint(expr=m.x <= 3)
    m.x.fix(2)
    assert solved(m).problem.upper_bound == 4
    m.x.fix(4)
    with pytest.raises(NoFeasibleSolutionError, match="cap is not met"):
        solved(m)


@every_solver
def test_a_solved_model_can_be_solved_again(name):
    m = boxed()
    for _ in range(3):
        solved(m, name)
    assert pyo.value(m.goal) == pytest.approx(55)


@every_solver
def test_the_log_and_the_timing_show_only_when_asked(name, capfd):
    results = SolverFactory(name).solve(boxed())
    assert tuple(capfd.readouterr()) == ("", "")
    assert "objective" in results.solver_log.lower()
    assert results.solver_version > (1,)
    solved(boxed(), name, tee=True, report_timing=True)
    shown = capfd.readouterr().out
    assert "objective" in shown.lower()
    assert "translate" in shown


def test_threads_can_share_a_solver():
    solver = pyo.SolverFactory("casadi_ipopt")

    def work(target):
        m = one_variable(lambda m: (m.x - target) ** 2)
        solver.solve(m, options={"max_iter": 50 * (target % 2)})
        return m.x.value

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(24))) == pytest.approx([target * (target % 2) for target in range(24)])


@every_solver
def test_the_time_limit_covers_set_up(name):
    results = pyo.SolverFactory(name).solve(boxed(), timelimit=1e-9, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert "during set-up" in results.solver.message


@pytest.mark.parametrize(("name", "option"), [("casadi_uno", "max_iterations"), ("casadi_slsqp", "maxiter")])
def test_an_iteration_limit_is_told(name, option):
    m = one_variable(lambda m: pyo.cosh(m.x - 5))
    results = SolverFactory(name).solve(m, solver_options={option: 1}, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition == TerminationCondition.iterationLimit


SWALLOWED = """
import contextlib, signal, time
from releaseopt.solvers.bridge.native import prompt_interrupt
signal.signal(signal.SIGINT, signal.default_int_handler)
with contextlib.suppress(KeyboardInterrupt), prompt_interrupt():
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    while True:
        time.sleep(0.01)
print("stopped")
"""


def test_ctrl_c_is_repeated_if_it_is_swallowed():
    assert subprocess.check_output([sys.executable, "-c", SWALLOWED], text=True, timeout=60).split() == ["stopped"]


ENDLESS = """
import signal, pyomo.environ as pyo, releaseopt
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
m = pyo.ConcreteModel()
m.x = pyo.Var(range(2000), initialize=1)
m.goal = pyo.Objective(expr=sum(m.x.values()))
endless = {"max_iter": 10**9, "diverging_iterates_tol": 1e300, "min_hessian_perturbation": 1.0}
for delay in (0.005, 0.02, 1.5):
    signal.setitimer(signal.ITIMER_REAL, delay)
    try:
        pyo.SolverFactory("casadi_ipopt").solve(m, options=endless | {"first_hessian_perturbation": 1.0})
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm signal")
def test_ctrl_c_stops_the_set_up_and_a_solve_that_would_not_end():
    assert subprocess.check_output([sys.executable, "-c", ENDLESS], text=True, timeout=60).split() == ["stopped"] * 3
