"""Discounted costs against adaptive quadrature. benchmarks/policies.py tries many more."""

import numpy as np
import pytest
from policy_oracle import hard_integral, present_value_errors

from releaseopt import load_case, solve

BASIC = load_case("okumoto_goel").replace(rho=1e-3)


@pytest.mark.parametrize("seed", range(9))  # one for each curve
def test_a_hard_present_value(seed):
    assert np.max(present_value_errors(*hard_integral(seed))) < 1e-8


@pytest.mark.parametrize(
    ("changes", "time"),
    [
        ({"curve": "pareto", "c": 1e-3}, 50),  # half the faults outlast any time that a float can hold
        ({"curve": "weibull", "c": 150, "rho": 0.62}, 19.9),  # all is found at once, where ρt is 12
    ],
)
def test_an_extreme_curve(changes, time):
    assert np.max(present_value_errors(BASIC.replace(**changes), time, 0)) < 1e-8


def test_a_plan_says_if_no_rule_could_be_confirmed(monkeypatch):
    case = BASIC.replace(curve="weibull", c=20, T=20)
    assert solve(case).message == ""
    monkeypatch.setattr("releaseopt.model.growth.quadrature._NODES", (8,))
    monkeypatch.setattr("releaseopt.model.growth.quadrature._CHECKING_NODES", 12)
    assert "approximate" in solve(case).message
