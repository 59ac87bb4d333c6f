"""The IPOPT, Bonmin and SCIP executables, which read our models through `.nl` files.

They are taken from the folder that RELEASEOPT_TEST_PROGRAMS names, as in .ci/run, or else from the PATH.
"""

import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pyomo.environ as pyo
import pytest

from releaseopt import build_model, calibrate, load_case, solve
from releaseopt.solvers.export import export_model
from support import ROOT, SURVIVAL, TANDEM, run

EXAMPLES = ROOT / "examples"
MENU = {13: 0, 26: 2e6, 52: 9e6, 104: 3e7}


def nested_sums(m):
    """Sums of named Expressions within sums, in the objective and in a constraint that binds."""
    m.rent = pyo.Expression(expr=300 * m.release_time**2)
    m.wages = pyo.Expression(expr=2e4 * m.release_time**1.5)
    m.overheads = pyo.Expression(expr=m.rent + m.wages)
    m.testing_cost.expr = m.testing_cost.expr + m.overheads
    m.within_means = pyo.Constraint(expr=m.total_cost <= 7e6)


def own_tanh(m):
    m.costs.append(1e6 * pyo.tanh((m.release_time - 25) / 10))


CASES = {curve: lambda curve=curve: TANDEM.replace(curve=curve, c=2) for curve in SURVIVAL} | {
    "library_curve": lambda: TANDEM.replace(curve="zhang_teng_pham", c=1.2),
    "free_warranty": lambda: TANDEM.replace(W="free", W_min=10, W_max=100),
    "cost_only": lambda: load_case("okumoto_goel"),
    "risk": lambda: load_case("zhang_pham"),
    "reliability_target": lambda: TANDEM.replace(min_reliability=0.5, mission_time=1),
    "intensity_target": lambda: TANDEM.replace(curve="gumbel", c=2, max_failure_intensity=0.5),
    "discounting": lambda: TANDEM.replace(discount_rate=0.002),
    "life_cycle": lambda: load_case("life_cycle").replace(periods=3),
    "averaged": lambda: calibrate(TANDEM.replace(unreliability_measure="remaining"), "tandem", "average"),
    "outage": lambda: TANDEM.extend(EXAMPLES / "outage.py"),
    "nested_sums": lambda: TANDEM.extend(nested_sums),
    "own_tanh": lambda: TANDEM.extend(own_tanh),
}


def program(name):
    folder = os.environ.get("RELEASEOPT_TEST_PROGRAMS")
    path = shutil.which(name, path=folder)
    if not path and not folder:
        pytest.skip(f"{name} is not on the PATH. conda-forge has ipopt, coin-or-bonmin and scip.")
    assert path, f"{name} is not in {folder}"
    return path


def objective_of(case, plan):
    return plan.profit if case.objective == "profit" else plan.total_cost


@cache
def solved(name):
    """The case, and our own optimum, to the tolerance within which the check calls a solver right."""
    case = CASES[name]()
    plan = solve(case)
    assert plan.status == "optimal"
    return case, pytest.approx(objective_of(case, plan), rel=5e-7)


def objective_from_nl_file(case, command, solved_codes=range(100)):
    """Start away from the optimum, so that the solver has to find it. Our model then evaluates its answer."""
    export_model(case, Path("model.nl"))
    text, count = re.subn(
        r"^(\d+) (\S+)(\t#release_time)$",
        lambda found: f"{found[1]} {1.05 * float(found[2])}{found[3]}",
        (halves := re.split(r"^(?=r\t#)", Path("model.nl").read_text(), flags=re.M))[0],
        flags=re.M,
    )
    assert count == 1
    Path("model.nl").write_text(text + halves[1])
    subprocess.run([command, "model.nl", "-AMPL"], check=True, capture_output=True, timeout=120)
    values, nlp_result = Path("model.sol").read_text().split("objno")
    assert int(nlp_result.split()[1]) in solved_codes, values[:200]
    model, names = build_model(case), Path("model.col").read_text().split()
    for name, value in zip(names, values.split()[-len(names) :], strict=True):
        model.find_component(name).set_value(float(value), skip_validation=True)
    return pyo.value(model.objective)


@pytest.mark.parametrize("solver", ["ipopt", "bonmin"])
@pytest.mark.parametrize("name", CASES)
class TestEachRoute:
    def test_the_exported_file(self, name, solver):
        path, (case, best) = program(solver), solved(name)
        assert objective_from_nl_file(case, path) == best

    def test_the_built_model(self, name, solver):
        path, (case, best) = program(solver), solved(name)
        model = build_model(case)
        model.release_time.value *= 1.05
        pyo.assert_optimal_termination(pyo.SolverFactory(solver, executable=path).solve(model))
        assert pyo.value(model.objective) == best

    def test_the_solver_flag(self, name, solver):
        path, (case, best) = program(solver), solved(name)
        plan = solve(case, f"pyomo:{solver}", executable=path)
        assert (plan.status, objective_of(case, plan)) == ("optimal", best)


def test_a_built_model_that_is_cloned_and_changed():
    model = build_model(TANDEM).clone()
    model.testing_cost.expr = 1000 * model.testing_cost.expr
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt", executable=program("ipopt")).solve(model))
    dearer = solve(TANDEM.replace(C3=1000 * TANDEM.testing_cost_rate))
    assert pyo.value(model.profit) == pytest.approx(dearer.profit, rel=5e-7)


@pytest.mark.parametrize("solver", ["mindtpy", "bonmin"])
@pytest.mark.parametrize(("elasticity", "weeks"), [(0.04, 26), (TANDEM.warranty_elasticity, 52), (0.3, 104)])
def test_the_menu_example(solver, elasticity, weeks):
    path, case = program("ipopt" if solver == "mindtpy" else solver), TANDEM.replace(alpha=elasticity, X0=0)
    best = max(solve(case.replace(W=each), "reduced").profit - fee for each, fee in MENU.items())
    plan = solve(case.extend(EXAMPLES / "menu.py"), f"pyomo:{solver}", executable=path)
    assert (plan.status, plan.warranty, plan.profit) == ("optimal", pytest.approx(weeks), pytest.approx(best, rel=1e-8))


def test_mindtpy_shows_its_log():
    flags = ["--solver", "pyomo:mindtpy", "--executable", program("ipopt"), "--log"]
    done = run("solve", "tandem", "--extend", EXAMPLES / "menu.py", *flags, timeout=120)
    assert "123,219,294" in done.stdout
    assert "Fixed NLP" in done.stderr
    assert "Fixed NLP" not in done.stdout


@pytest.mark.parametrize("name", ["gumbel", "frechet", "intensity_target", "life_cycle", "own_tanh"])
def test_scip_reads_a_model_with_tanh_and_accepts_our_optimum(name):
    path, (case, best) = program("scip"), solved(name)
    export_model(case, Path("model.nl"))
    # A proof would take minutes. With no presolving and no nodes, SCIP only evaluates the file's starting point.
    commands = "read model.nl set presolving maxrounds 0 set limits solutions 1 optimize quit"
    done = subprocess.run([path, "-c", commands], check=True, capture_output=True, text=True, timeout=120)
    assert float(re.search(r"Primal Bound *: (\S+)", done.stdout)[1]) == best


def test_scip_solves_a_file_with_tanh():
    path, case = program("scip"), load_case("okumoto_goel").replace(curve="frechet", c=2, T_min=1, T_max=1000)
    Path("scip.set").write_text("limits/gap = 1e-3")  # its default, a gap of 0, takes minutes
    at_the_gap = objective_from_nl_file(case, path, solved_codes=[409])  # SCIP's code for reaching that gap
    assert at_the_gap == pytest.approx(solve(case).total_cost, rel=1e-5)
