"""A curve that is written with growing exponentials or powers, and so is inf/inf at late times."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.environ import exp
from scipy.optimize import minimize_scalar

from releaseopt import InputError, curve, fit, load_case, solve
from releaseopt.model.growth.curve import DEFINED

RANGES = {"a": (1, 1e5), "b": (1e-3, 1)}
# The share found by x = bt: as a user might write it, and in a form that cannot overflow.
SHARES = {
    "ratio": (lambda x: (exp(x) - 1) / (exp(x) + 1), lambda x: np.tanh(x / 2)),
    "product": (lambda x: (exp(x) - 1) * exp(-x), lambda x: -np.expm1(-x)),
    "cubed": (lambda x: (exp(3 * x) - 1) / (exp(x) + 1) ** 3, lambda x: -np.expm1(-3 * x) / (1 + np.exp(-x)) ** 3),
    "shifted": (lambda x: (exp(x - 2) - exp(-2)) / (exp(x - 2) + 1), lambda x: -np.expm1(-x) / (1 + np.exp(2 - x))),
    "delayed": (lambda x: (exp(x) - 1 - x) / exp(x), lambda x: 1 - (1 + x) * np.exp(-x)),
    "base_two": (lambda x: (2**x - 1) / (2**x + 3), lambda x: (1 - 0.5**x) / (1 + 3 * 0.5**x)),
    "hyperbolic": (lambda x: pyo.sinh(x) / pyo.cosh(x), np.tanh),
    "root": (lambda x: (exp(x) - 1) / pyo.sqrt(exp(2 * x) + 1), lambda x: -np.expm1(-x) / np.hypot(1, np.exp(-x))),
    "high_power": (lambda x: x**40 / (1 + x**40), lambda x: 1 / (1 + x**-40)),
    "twice_a": (lambda x: 2 * (exp(x) - 1) / (exp(x) + 1), lambda x: 2 * np.tanh(x / 2)),
}


@pytest.fixture(autouse=True)
def _forget_the_curves():
    yield
    DEFINED.pop("mine", None)


def curve_of(share):
    def mine(t, a, b):
        return a * share(b * t)

    return curve(**RANGES)(mine)


@pytest.mark.parametrize("name", SHARES)
def test_the_plan_is_that_of_the_stable_form(name):
    written, stable = SHARES[name]
    case = load_case("okumoto_goel").replace(curve=curve_of(written))
    a, b = case.initial_faults, case.detection_rate

    def cost(t):
        found, in_all = a * stable(b * t), a * stable(1e6)
        return case.test_fix_cost * found + case.warranty_fix_cost * (in_all - found) + case.testing_cost_rate * t

    times = np.linspace(1, 500, 5000)
    near = times[cost(times).argmin()]
    best, plan = minimize_scalar(cost, bounds=(near - 0.1, near + 0.1), options={"xatol": 1e-9}), solve(case)
    assert (plan.release_time, plan.total_cost) == pytest.approx((best.x, best.fun), rel=1e-6)


def test_the_fit_is_that_of_the_stable_form():
    written = fit("tandem", [curve_of(SHARES["product"][0])]).iloc[0]
    stable = fit("tandem", ["exponential"]).iloc[0]
    names = ["initial_faults", "detection_rate", "log_likelihood", "remaining_faults"]
    assert list(written[names]) == pytest.approx(list(stable[names]), rel=1e-5)


@pytest.mark.parametrize(
    "share", [lambda x: exp(2 * x) - exp(x), lambda x: pyo.log((1 + exp(x)) / 2), lambda x: x * exp(x) / (1 + exp(x))]
)
def test_a_curve_that_overflows_and_has_no_total_is_still_endless(share):
    assert curve_of(share).total == "infinite"


def test_a_curve_that_cannot_be_rewritten_is_told_how_to_be():
    with pytest.raises(InputError, match=r"levels off, but then overflows.*largest term"):
        curve_of(lambda x: abs(exp(x) - 1) / (exp(x) + 1))
