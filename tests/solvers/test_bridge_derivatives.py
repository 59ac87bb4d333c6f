"""The bridge's derivatives, against CasADi's plain ones and the rules of calculus."""

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from releaseopt.solvers.bridge.derivatives import constraint_jacobian, lagrangian_hessian
from releaseopt.solvers.bridge.walker import Walker


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(0, 5))
def test_wide_rows_return_to_their_places(seed, wide):
    random = np.random.default_rng(seed)
    x = ca.SX.sym("x", 200)
    rows = [x[0] * ca.sin(x[i]) * x[j] for i, j in random.integers(200, size=(150, 2)).tolist()]
    for place in random.integers(150, size=wide):
        rows[place] = ca.dot(random.normal(size=200), x**3) * x[int(place)]
    problem = {"x": x, "p": ca.SX(0, 1), "f": ca.sumsqr(x), "g": ca.vertcat(*rows)}
    point, multipliers = random.normal(size=200), random.normal(size=150)
    hessian, _ = ca.hessian(2 * problem["f"] + ca.dot(multipliers, problem["g"]), x)
    plain = ca.Function("plain", [x], [ca.jacobian(problem["g"], x), ca.triu(hessian)])(point)
    ours = constraint_jacobian(problem, False)(point, []), lagrangian_hessian(problem)(point, [], 2, multipliers)
    for found, expected in zip(ours, plain, strict=True):
        assert found.nnz() == expected.nnz()
        np.testing.assert_allclose(found.full(), expected.full(), rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize(
    ("at", "power", "expected"),
    [(0, 0, [1, 0, 0]), (0, 1, [0, 1, 0]), (0, 2, [0, 0, 2]), (0, 2.5, [0, 0, 0]), (4, 0.5, [2, 1 / 4, -1 / 32])],
)
def test_a_mutable_power_has_its_value_slope_and_curvature(at, power, expected):
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(domain=pyo.Integers), pyo.Param(initialize=7, mutable=True)
    walker = Walker(discrete=True)
    value = walker.walk_expression(m.x**m.p)
    x, p = walker.variables[m.x], walker.parameters[m.p]
    curvature, slope = ca.hessian(value, x)
    assert list(map(float, ca.Function("terms", [x, p], [value, slope, curvature])(at, power))) == expected
