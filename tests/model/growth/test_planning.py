"""Plans on the library's curves and on a user's own, against formulas that are written out again here."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import releaseopt
from releaseopt import InputError, load_case, run_batch, sensitivity, solve
from support import TANDEM, run

a, b, beta, c, r, w, b2, tau, g = 100, 0.05, 2, 0.6, 3, 0.3, 0.1, 30, 0.001
LIBRARY = {
    "zhang_teng_pham": lambda t: a * (1 - ((1 + beta) * np.exp(-b * t) / (1 + beta * np.exp(-b * t))) ** c),
    "yamada_exponential": lambda t: a * (1 - np.exp(-r * (1 - np.exp(-b * t)))),
    "yamada_rayleigh": lambda t: a * (1 - np.exp(-r * (1 - np.exp(-((b * t) ** 2) / 2)))),
    "two_rates": lambda t: a * (1 - w * np.exp(-b * t) - (1 - w) * np.exp(-b2 * t)),
    "change_point": lambda t: a * (1 - np.exp(-b * np.minimum(t, tau) - b2 * np.maximum(t - tau, 0))),
    "log_poisson": lambda t: a * np.log1p(b * t),
    "power_law": lambda t: (b * t) ** c,
    "yamada_imperfect": lambda t: a * b / (g + b) * (np.exp(g * t) - np.exp(-b * t)),
    "pnz": lambda t: a * ((1 - np.exp(-b * t)) * (1 - g / b) + g * t) / (1 + beta * np.exp(-b * t)),
}
ENDLESS = ("log_poisson", "power_law", "yamada_imperfect", "pnz")
COSTS = load_case("okumoto_goel").replace(
    W=100, C3=20, p=0.8, C1_prime=10, C2_prime=500, mission_time=1, beta=beta, c=c, total_effort=r, first_share=w,
    second_rate=b2, change_time=tau, fault_growth_rate=g,
)  # fmt: skip
TIMES = np.linspace(0, 600, 600_001)
OWN = """
import pyomo.environ as pyo
import releaseopt

@releaseopt.curve(size=(1, 1e5), pace=(1e-3, 10))
def levelling(t, size, pace):
    return 2 * size * pyo.tanh(pace * t)
"""


@releaseopt.curve(a=(1, 1e5), b=(1e-3, 10), beta=(0, 100))
def logistic_again(t, a, b, beta):
    return a * (1 - pyo.exp(-b * t)) / (1 + beta * pyo.exp(-b * t))


@pytest.mark.parametrize("curve", LIBRARY)
def test_the_least_cost_on_each_curve(curve):
    def failures(t):
        found = LIBRARY[curve](t)
        return found if curve in ENDLESS else a / 0.8 * (1 - np.maximum(1 - found / a, 0) ** 0.8)

    costs = 10 * failures(TIMES) + 500 * (failures(TIMES + 100) - failures(TIMES)) + 20 * TIMES
    plan = solve(COSTS.replace(curve=curve))
    assert plan.total_cost == pytest.approx(costs.min(), rel=1e-8)
    assert (plan.unreliability is None) == (curve in ENDLESS)
    if (T := plan.release_time) > 1e-3:
        assert plan.failure_intensity == pytest.approx((failures(T + 1e-4) - failures(T - 1e-4)) / 2e-4, rel=1e-6)


def test_an_endless_curve_meets_a_target_on_intensity():
    plan = solve(COSTS.replace(curve="log_poisson", F0=0.01))
    assert plan.release_time == pytest.approx((a * b / 0.01 - 1) / b, rel=1e-7)


def test_the_best_release_can_lie_on_the_change_point():
    plan = solve(COSTS.replace(curve="change_point", second_rate=0.004, W="unlimited", C3=100))
    assert plan.release_time == pytest.approx(tau, rel=1e-9)


def test_a_target_below_the_faults_that_are_never_found():
    plan = solve(COSTS.replace(curve="yamada_exponential", p=1, lambda0=0.04))
    assert plan.status == "infeasible"
    assert f"{np.exp(-r):.5g}" in plan.message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"curve": "gamma"}, "Pyomo lacks"),
        ({"curve": "log_poisson", "lambda0": 0.1}, "max_unreliability: .* no λ"),
        ({"curve": "pnz", "W": "unlimited"}, "never end"),
        ({"curve": "two_rates", "first_share": None}, "first_share: the two_rates curve needs it"),
    ],
)
def test_what_a_curve_cannot_do_is_said(changes, words):
    with pytest.raises(InputError, match=words):
        COSTS.replace(**changes)


@pytest.mark.parametrize(
    "changes", [{}, {"rho": 0.002, "F0": 0.8}, {"W": "free", "W_min": 20, "W_max": 400}], ids=["plain", "terms", "W"]
)
def test_one_of_ours_typed_again_gives_the_same_plan(changes):
    ours, again = solve(TANDEM.replace(**changes)), solve(TANDEM.replace(curve="logistic_again", **changes))
    assert (again.release_time, again.profit) == pytest.approx((ours.release_time, ours.profit), rel=1e-8)


def test_and_the_same_sensitivity():
    ours, again = (sensitivity(TANDEM.replace(curve=each)).set_index("name") for each in ("logistic", logistic_again))
    assert again["profit_elasticity"].to_dict() == pytest.approx(ours["profit_elasticity"].to_dict(), abs=1e-6)


def test_a_file_of_curves_on_the_command_line_and_in_workers():
    Path("own.py").write_text(OWN)
    Path("case.toml").write_text('base = "okumoto_goel"\ncurve = "levelling"\n[extension]\nsize = 50\npace = 0.05\n')
    assert "--extend" in run("solve", "case.toml").stderr
    table = pd.DataFrame({"size": [50, 80, -1, 50], "curve": ["levelling"] * 3 + ["exponential"]})
    results = run_batch(table, load_case("case.toml", extend="own.py"), jobs=2)
    best = np.arccosh(np.sqrt(490 * 2 * np.array([50, 80]) * 0.05 / 50)) / 0.05
    assert list(results["release_time"][[0, 1, 3]]) == pytest.approx([*best, 77.83641], rel=1e-6)
    assert results["status"][2] == "invalid"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda t, a, b: a / (1 + pyo.exp(-b * t)), r"does not start at zero: m\(0\) is"),
        (lambda t, a, b: a * b * t * pyo.exp(-b * t), "falls at t = 1.* with a = 10, b = 1"),
        (lambda t, a, b: a * (1 - np.exp(-b * t)), "pyo.exp"),
        (lambda t, a, b: a * t, "does not depend on b"),
        (lambda t, a, b: None, "Return m"),
    ],
)
def test_a_function_that_is_no_growth_curve_is_refused(formula, words):
    def mine(t, a, b):
        return formula(t, a, b)

    with pytest.raises(InputError, match=words):
        releaseopt.curve(a=(1, 100), b=(0.1, 10))(mine)


def test_a_conflict_on_an_endless_curve():
    plan = solve(COSTS.replace(curve="log_poisson", F0=0.01, T_max=100))
    assert plan.status == "infeasible"
    assert f"{a * b / (1 + b * 100):.4g}" in plan.message
