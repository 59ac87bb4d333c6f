"""Limits, options and logs mean the same for every solver, and no claim is taken on trust."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from releaseopt import InputError, solve
from releaseopt.solvers.interface import Settings, SolverResult
from releaseopt.solvers.reduced import nested_search as reduced
from releaseopt.solvers.reduced.check import checked_attempts
from releaseopt.solvers.reduced.rows import rows_of
from releaseopt.solvers.registry import SOLVERS
from support import EVERY_SOLVER, POUNCE, TANDEM, run, solver_keywords

BEST = {"release_time": 21.20193, "price": 1670.149, "warranty": 52, "fix_probability": 0.96}


def test_the_suite_covers_every_solver():
    assert set(SOLVERS) < set(EVERY_SOLVER)


@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_a_run_past_its_time_limit_is_never_optimal(solver):
    plan = solve(TANDEM, time_limit=1e-7, **solver_keywords(solver))
    assert (plan.status, plan.profit) == ("failed", None)
    assert "limit" in plan.message


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("ipopt", {"max_iter": 0}),
        ("uno", {"max_iterations": 1}),
        ("slsqp", {"maxiter": 1}),
        ("scip", {"limits/nodes": 0}),
        ("pyomo:ipopt", {"max_iter": 1}),
    ],
)
def test_an_option_reaches_the_solver_and_does_not_stay(solver, options):
    assert solve(TANDEM, options=options, **solver_keywords(solver)).status == "failed"
    assert solve(TANDEM, **solver_keywords(solver)).status == "optimal"


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unknown_option_is_refused(solver):
    with pytest.raises(InputError, match="no_such_option"):
        solve(TANDEM, solver, options={"no_such_option": 1})


@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_the_log_goes_to_standard_error(solver):
    flags = ["solve", "tandem", "--json", "--solver", solver, *["--executable", POUNCE] * (":" in solver)]
    quiet, logged = run(*flags), run(*flags, "--log")
    assert (quiet.returncode, quiet.stderr) == (0, "")
    assert logged.stdout == quiet.stdout
    assert logged.stderr


def test_scip_reports_its_bound_and_gap():
    plan = solve(TANDEM, "scip")
    assert plan.profit <= plan.bound == pytest.approx(132_219_294.49, rel=1e-6)
    assert plan.gap == pytest.approx((plan.bound - plan.profit) / plan.revenue, rel=1e-2, abs=1e-12)


@pytest.mark.parametrize(
    ("attempt", "phrase"),
    [
        (SolverResult("optimal", "", BEST | {"price": 1600}), "a known plan beats"),
        (SolverResult("optimal", "", BEST | {"release_time": 20}), "misses a target"),
        (SolverResult("optimal", "", BEST | {"release_time": 40}), "misses a target"),
        (SolverResult("optimal", "", BEST | {"warranty": 60}), "misses a target or limit"),
        (SolverResult("optimal", "", BEST | {"price": np.nan}), "misses a target"),
        (SolverResult("optimal", "", BEST, bound=1.3e8), "bound that a known plan beats"),
        (SolverResult("infeasible", "said so"), "it has a best plan"),
        (SolverResult("limit", "iterations", BEST), "hit a limit"),
    ],
)
def test_a_false_claim_is_not_passed_on(attempt, phrase):
    with np.errstate(all="ignore"):
        known = reduced.search(rows_of(TANDEM)).take(np.array([0, 0]))
        results = checked_attempts(known, [attempt, SolverResult("optimal", "", BEST)], Settings())
    assert list(results["status"]) == ["failed", "optimal"]
    assert phrase in results["message"][0]
    assert np.isnan(results["profit"][0])


@pytest.mark.parametrize(
    ("keywords", "phrase"),
    [
        ({"solver": "ipot"}, "Did you mean ipopt"),
        ({"solver": "pyomo:no_such_solver"}, "--executable"),
        ({"solver": "pyomo:ipopt", "executable": "missing"}, "not a program"),
        ({"solver": "uno", "executable": POUNCE}, "pyomo:ipopt"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_a_solver_that_cannot_run_says_how_to_get_one(keywords, phrase):
    with pytest.raises(InputError, match=phrase):
        solve(TANDEM, **keywords)


@pytest.mark.parametrize("variable", ["CONDA_PREFIX", "IDAES_DATA"])
def test_an_ipopt_from_conda_or_idaes_is_found(variable, monkeypatch):
    Path("bin").mkdir()
    shutil.copy(POUNCE, "bin/ipopt")
    monkeypatch.setenv(variable, str(Path.cwd()))
    assert "optimal" in run("solve", "--solver", "pyomo:ipopt").stdout


def test_threads_do_not_disturb_each_other():
    several = [TANDEM.replace(theta=size) for size in np.linspace(1e5, 2e5, 40)]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(solve, several)) == list(map(solve, several))


def test_scip_survives_more_output_than_a_pipe_holds():
    chatty = ["solve", "--solver", "scip", "--option", "display/verblevel=5", "--option", "display/lpinfo=true"]
    logged = run(*chatty, "--log", timeout=90)
    assert len(logged.stderr) > 1 << 16
    assert "optimal" in logged.stdout
    assert run(*chatty, timeout=90).stdout == logged.stdout
