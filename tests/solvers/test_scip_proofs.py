"""SCIP's bound covers every allowed plan, however poor the plan that it is handed."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pyomo.util.calc_var_value import calculate_variable_from_constraint

from hostile import FRECHET_CORNER, hostile_case
from oracle import best_plan
from releaseopt.solvers.backends import scip
from releaseopt.solvers.interface import Settings
from releaseopt.solvers.reduced.check import violation
from releaseopt.solvers.reduced.evaluate import evaluate
from releaseopt.solvers.reduced.proof.branch_and_bound import prove
from releaseopt.solvers.reduced.proof.curves import hazard
from releaseopt.solvers.reduced.proof.ranges import boxes
from releaseopt.solvers.reduced.rows import rows_of
from releaseopt.solvers.reduced.start import prepared
from support import SURVIVAL, TANDEM, closed_forms, random_case

NAMES = ("release_time", "price", "warranty", "fix_probability")
NO_TARGETS = TANDEM.replace(lambda0=1, X0=0)
REMAINING = NO_TARGETS.replace(unreliability_measure="remaining")


@pytest.fixture(autouse=True)
def _infinities_are_expected():
    with np.errstate(all="ignore"):
        yield


def plan_at(case, *decisions):
    rows = rows_of(case)
    return evaluate(rows.having(**{name: np.array([float(x)]) for name, x in zip(NAMES, decisions, strict=True)}))


def merit_at(case, T, P, W, p):
    profit, cost, _, _ = closed_forms(case, T, P, W, p)
    return {"profit": profit, "cost": -cost, "time": -T}[case.objective]


def attempt_from(case, *decisions):
    known = plan_at(case, *decisions)
    assert violation(known) == 0
    return prove(scip.solve_model, prepared(known), Settings("scip", 10))


POOR_PLANS = {
    "no testing, on a curve with no value there": (TANDEM.replace(**FRECHET_CORNER), 12, 1476, 50, 0.9618),
    "T fixed before growth starts": (TANDEM.replace(**FRECHET_CORNER | {"T": 0.5}), 0.5, 1476, 50, 0.9618),
    "faults found in no time": (NO_TARGETS.replace(curve="weibull", c=0.05, C3=1e16), 1e-6, 1700, 52, 0.96),
    "a price far above the known one": (
        NO_TARGETS.replace(T=5, delta=0.05, theta=1e-2, P_max=None, X0=1e-40), 5, 1000, 52, 0.96,
    ),
    "a warranty that outlasts a Gompertz curve": (TANDEM.replace(curve="gompertz", c=0.01, b=0.5), 11.5, 100, 52, 0.96),
    "a warranty that outlasts a Gumbel curve": (TANDEM.replace(curve="gumbel", c=3, b=0.5), 9, 100, 52, 0.96),
    "a warranty that outlasts a sharp curve": (TANDEM.replace(curve="log_logistic", c=25, b=0.5), 2.25, 100, 52, 0.96),
    "a warranty that ends before growth starts": (
        TANDEM.replace(**FRECHET_CORNER | {"c": 25, "X0": 0, "C3": 1e6, "W_max": 4}), 6, 1476, 4, 0.9618,
    ),
    "a known plan that costs far more": (REMAINING.replace(objective="cost", P=1670), 80, 1670, 52, 0.96),
}  # fmt: skip


@pytest.mark.parametrize("name", POOR_PLANS)
def test_the_best_plan_is_found_and_bounded_from_a_poor_one(name):
    case, *poor = POOR_PLANS[name]
    attempt, best = attempt_from(case, *poor), best_plan(case).merit
    assert merit_at(case, *poor) < best - 1e-3 * abs(best)
    assert attempt.claim == "optimal"
    assert merit_at(case, *map(attempt.decisions.get, NAMES)) == pytest.approx(best, rel=5e-7)
    assert attempt.bound * (1 if case.objective == "profit" else -1) == pytest.approx(best, rel=5e-7)


def test_no_bound_is_given_if_a_better_plan_may_lie_below_the_least_unreliability():
    case = NO_TARGETS.replace(S2=1e-12, m=0.5, gamma1=0.01, P=1670)
    attempt = attempt_from(case, 25, 1670, 52, 0.96)
    assert attempt.claim == "optimal"
    assert math.isnan(attempt.bound)


@settings(max_examples=200)
@given(st.sampled_from(list(SURVIVAL)), st.floats(0.3, 25), st.floats(-3, 3))
def test_a_curve_with_its_tails_replaced_is_the_same_curve(curve, shape, log_x):
    model, x = pyo.ConcreteModel(), 10**log_x
    model.x = pyo.Var(initialize=x)
    expression = hazard(model, curve, shape, model.x, (1e-3, 1e3), 0.5)
    if model.component("head") is not None:
        calculate_variable_from_constraint(model.head, model.clip, eps=1e-12)
    expected = SURVIVAL[curve](np.float64(x), shape)
    assert math.exp(-pyo.value(expression)) == pytest.approx(expected, rel=2e-6, abs=1e-300)


@settings(max_examples=100)
@given(st.sampled_from([random_case, hostile_case]), st.integers(0, 10**6))
def test_a_plan_outside_the_boxes_is_under_the_ceiling(draw, seed):
    case, rng = draw(seed), np.random.default_rng(seed)
    rows, count = rows_of(case), 4000
    natural = {"release_time": 1 / case.detection_rate, "price": 1 / case.price_sensitivity}
    T, P, W, p = (
        np.clip(natural[name] * 10 ** rng.uniform(-3, 3, count), *rows.limits(name))
        if name in natural
        else rng.uniform(*rows.limits(name), count)
        for name in NAMES
    )
    _, cost, sales, unreliability = closed_forms(case, T, P, W, p)
    allowed = (unreliability > 0) & (unreliability <= case.max_unreliability) & (sales >= case.min_sales)
    allowed &= np.isfinite(cost)
    assume((usable := allowed & (unreliability > 1e-9)).any())
    first = np.argmax(usable)
    searched, ceiling = boxes(prepared(plan_at(case, T[first], P[first], W[first], p[first])), cost[first])

    merits = merit_at(case, T, P, W, p)
    covered = merits <= ceiling + 1e-9 * np.abs(merits)
    for box in searched:
        low, high = box.log_unreliability
        inside = (box.time[0] * (1 - 1e-9) <= T) & (box.time[1] >= T)
        inside &= (np.log(unreliability) >= low - 1e-4) & (np.log(unreliability) <= high + 1e-4)
        capped = merit_at(case, T, np.minimum(P, box.price[1]), W, p)
        covered |= inside & (merits <= capped + 1e-9 * (cost[first] + np.abs(merits)))
    assert covered[allowed].all()


def test_any_model_with_integers_is_solved_and_bounded_in_its_own_units():
    model = pyo.ConcreteModel()
    model.testers = pyo.Var(domain=pyo.Integers, bounds=(1, 50))
    model.hours = pyo.Var(bounds=(1, 1e5))
    model.work = pyo.Constraint(expr=model.testers * model.hours >= 6e4)
    model.cost = pyo.Objective(expr=7e5 * model.testers + 2e3 * model.hours)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor.update([(model.testers, 0.1), (model.hours, 1e-3), (model.cost, 1e-7)])
    outcome = scip.solve_model(model, Settings("scip"))
    cost, testers = min((7e5 * n + 2e3 * 6e4 / n, n) for n in range(1, 51))
    assert (outcome.claim, model.testers.value) == ("optimal", pytest.approx(testers))
    assert [outcome.bound, pyo.value(model.cost)] == pytest.approx([cost, cost], rel=1e-6)
