"""Every solver, `build_model` and `export` on an open model."""

import subprocess
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

from hostile import hostile_case
from releaseopt import InputError, build_model, solve
from releaseopt.solvers.export import export_model
from releaseopt.solvers.general.compiled_model import model_of
from releaseopt.solvers.general.proof.graph import Graph
from releaseopt.solvers.general.proof.intervals import Boxes
from support import POUNCE, ROOT, TANDEM, closed_forms, merit, solver_keywords

OUTAGE = TANDEM.extend(ROOT / "examples" / "outage.py")
ANSWER = pytest.approx((21.39566, 1670.701, 25.491), rel=2e-5)


def nothing(m):
    pass


@pytest.mark.parametrize("solver", ["uno", "slsqp", "scip", "pyomo:ipopt"])
def test_every_solver_gives_the_outage_answer(solver):
    plan = solve(OUTAGE, **solver_keywords(solver))
    assert (plan.release_time, plan.price, plan.support_staff) == ANSWER
    assert plan.budget_shadow_price == pytest.approx(solve(OUTAGE).budget_shadow_price, rel=1e-4)
    assert (plan.evidence == "a proven bound") == (solver == "scip")
    assert solver != "scip" or 135_672_846.9 <= plan.bound <= 135_672_846.97 * (1 + 1e-6)


def test_a_built_model_is_the_callers_own():
    built = build_model(OUTAGE)
    assert (built.release_time(), built.price(), built.support_staff()) == ANSWER
    for m in (built.clone(), built):
        pyo.assert_optimal_termination(pyo.SolverFactory("casadi_ipopt").solve(m))
        assert (m.release_time(), m.price(), m.support_staff()) == ANSWER
        m.costs.append(1e4 * m.support_staff)
        pyo.assert_optimal_termination(pyo.SolverFactory("casadi_ipopt").solve(m))
        assert m.support_staff() < 25
    assert build_model(OUTAGE).profit() == pytest.approx(135_672_846.97)


def test_a_case_with_no_plan_still_builds():
    assert build_model(OUTAGE.replace(outage_cost_rate=2e6)).outage_cost_rate() == 2e6


def test_another_solver_finds_the_answer_from_the_nl_file():
    export_model(OUTAGE, Path("model.nl"))
    subprocess.run([POUNCE, "model.nl", "-AMPL"], check=True, capture_output=True)
    names = Path("model.col").read_text().split()
    values = Path("model.sol").read_text().split("objno")[0].split()[-len(names) :]
    assert tuple(float(values[names.index(name)]) for name in ("release_time", "price", "support_staff")) == ANSWER


@pytest.mark.parametrize("name", ["model.gms", "model.bar"])
def test_the_other_formats_hold_the_extension(name):
    export_model(OUTAGE, Path(name))
    assert "budget" in Path(name).read_text()


def test_a_format_that_lacks_a_function_says_so():
    with pytest.raises(InputError, match="cannot hold this model"):
        export_model(TANDEM.extend(lambda m: m.costs.append(pyo.atan(m.price))), Path("model.bar"))


def test_scip_names_what_it_cannot_bound():
    with pytest.raises(InputError, match="uses atan"):
        solve(TANDEM.extend(lambda m: m.costs.append(pyo.atan(m.price))), "scip")


def test_scip_finds_a_well_that_lies_off_every_line_of_the_search():
    def well(m):
        m.x, m.y = pyo.Var(bounds=(0, 1), initialize=0.1), pyo.Var(bounds=(0, 1), initialize=0.1)
        depth = pyo.exp(-4e3 * (m.x - 0.8) ** 2 - 4e3 * (m.y - 0.7) ** 2)
        m.costs.append(1e6 * (abs(m.x - 0.1) + (m.y - 0.1) ** 2) - 2e7 * depth)

    plan = solve(TANDEM.replace(T=21, P=1670).extend(well), "scip")
    assert (plan.x, plan.y, plan.evidence) == (
        pytest.approx(0.8, abs=1e-3),
        pytest.approx(0.7, abs=1e-3),
        "a proven bound",
    )
    assert plan.min_sales_shadow_price == 0


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_scip_agrees_with_reduced_on_hostile_cases(seed):
    case = hostile_case(seed)
    plan, (best, size) = solve(case.extend(nothing), "scip"), merit(case, solve(case, "reduced"))
    assert merit(case, plan)[0] == pytest.approx(best, abs=1e-6 * size)
    # The last releases at once on a curve that has no value there.
    assert (plan.bound is None) == ("proved no bound" in plan.evidence) == (seed == 5)
    assert plan.bound is None or plan.bound * (1 if case.objective == "profit" else -1) >= best - 1e-9 * size


@pytest.mark.parametrize("curve", ["logistic", "delayed_s", "weibull", "log_logistic", "gompertz", "gumbel", "frechet"])
def test_narrowing_a_box_never_loses_a_plan_that_reaches_the_cutoff(curve):
    case, rng = TANDEM.replace(curve=curve, c=1.3, X0=2e4, lambda0=0.9), np.random.default_rng(0)
    opened = model_of(case.extend(nothing))
    z = rng.uniform((1, 500), (25, 2500), (2000, 2))
    profit, _, sales, unreliability = closed_forms(case, *z.T, case.warranty, case.fix_probability)
    cutoff = np.nanmedian(profit)
    wanted = (profit > cutoff + 1) & (sales > 2e4) & (unreliability > 1e-6) & (unreliability < 0.9)
    with np.errstate(all="ignore"):
        graph = Graph(opened.space, opened.program.numbers({"none": np.zeros(1)})[0])
        boxes = Boxes(graph, z * (1 - rng.random(z.shape) ** 6), z * (1 + rng.random(z.shape) ** 6))
        boxes.narrow(-cutoff)
    assert wanted.any() and boxes.alive[wanted].all() and not boxes.alive.all()
    assert (-boxes.least_goal >= profit - 1)[wanted].all()
    for position, place in graph.decisions.items():
        low, high = boxes.ranges[place]
        assert ((low <= z[:, position]) & (z[:, position] <= high))[wanted].all()
