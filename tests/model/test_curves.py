import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import solve_ivp

from releaseopt import solve
from releaseopt.model.growth.classic import CLASSIC_CURVES
from releaseopt.model.growth.names import CURVE_SHAPES
from support import SURVIVAL, TANDEM


def hazard_rate(name, x, c):
    """−S′/S, by a complex step through the published S."""
    moved = SURVIVAL[name](x + 1e-30j, c)
    return -moved.imag / 1e-30 / moved.real


def test_every_curve_is_in_the_schema_and_has_an_oracle():
    assert set(CLASSIC_CURVES) == set(CURVE_SHAPES) == set(SURVIVAL)


@pytest.mark.parametrize("name", CLASSIC_CURVES)
@pytest.mark.parametrize(("p", "epsilon", "c"), [(0.96, 0.023, 1.205), (0.6, 0.3, 2.5)])
def test_closed_form_agrees_with_the_integrated_ode(name, p, epsilon, c):
    a, b, T, W = 110.0, 0.1, 7.0, 5.0
    case = TANDEM.replace(curve=name, a=a, b=b, beta=c, c=c, p=p, epsilon=epsilon, T=T, W=W, lambda0=1, X0=0)
    plan = solve(case.replace(unreliability_measure="remaining"), "reduced")

    def slope(t, removed):
        return p * b * hazard_rate(name, b * t, c) * (a + epsilon * removed - removed)

    at_release, after_warranty = solve_ivp(slope, (1e-11, T + W), [0], t_eval=[T, T + W], rtol=1e-11, atol=1e-11).y[0]
    assert plan.faults_removed == pytest.approx(at_release, rel=1e-7)
    assert plan.test_failures == pytest.approx(at_release / p, rel=1e-7)
    assert plan.total_failures == pytest.approx(after_warranty / p, rel=1e-7)
    assert plan.remaining_faults == pytest.approx(a + epsilon * at_release - at_release, rel=1e-7)


@pytest.mark.parametrize("curve", CLASSIC_CURVES.values(), ids=CLASSIC_CURVES)
@pytest.mark.parametrize("c", [0.4, 1.0, 3.0])
def test_all_forms_of_a_curve_describe_the_published_one(curve, c):
    x, shape = np.array([0.5, 0.8, 1.0, 2.5]), np.full(4, c)
    hazard = -np.log(SURVIVAL[curve.name](x, c))
    assert curve.hazard(x, shape) == pytest.approx(hazard, rel=1e-9)
    assert curve.inverse(hazard, shape) == pytest.approx(x, rel=1e-9)
    assert np.exp(curve.log_rate(x, shape)) == pytest.approx(hazard_rate(curve.name, x, c), rel=1e-9)
    m = pyo.ConcreteModel()
    m.x, m.c = pyo.Var(initialize=x[1]), pyo.Param(initialize=c, mutable=True)
    for form in filter(None, (curve.hazard, curve.plain_hazard)):
        assert pyo.value(form(m.x, m.c)) == pytest.approx(hazard[1], rel=1e-9)


@pytest.mark.parametrize("curve", CLASSIC_CURVES.values(), ids=CLASSIC_CURVES)
def test_the_inverse_holds_far_into_both_tails(curve):
    hazard, shape = np.logspace(-8, 2, 21), np.full(21, 1.7)
    with np.errstate(all="ignore"):
        assert curve.hazard(curve.inverse(hazard, shape), shape) == pytest.approx(hazard, rel=1e-7, abs=0)


@pytest.mark.parametrize("curve", CLASSIC_CURVES.values(), ids=CLASSIC_CURVES)
def test_the_hazard_keeps_rising_where_the_survival_underflows(curve):
    # With a low k, S^k is still of use there.
    hazard, c = np.array([399.0, 401, 720, 2000]), 8.0
    with np.errstate(all="ignore"):
        x = curve.inverse(hazard, np.full(4, c))
        assert curve.hazard(x, np.full(4, c)) == pytest.approx(hazard, rel=1e-12)
    limits = {"gumbel": x - np.log(c / -np.expm1(-c)), "frechet": c * np.log(x), "log_logistic": c * np.log(x)}
    assert limits.get(curve.name, hazard) == pytest.approx(hazard, rel=1e-12)


def test_an_optimum_far_in_the_tail():
    # So far out, the gumbel curve is a delayed exponential one.
    case = TANDEM.replace(c=1, unreliability_measure="remaining", p=0.3, m=0.11)
    gumbel, exponential = (solve(case.replace(curve=name), "reduced") for name in ("gumbel", "exponential"))
    assert gumbel.profit == pytest.approx(exponential.profit, rel=1e-9)
    assert gumbel.release_time - exponential.release_time == pytest.approx(-np.log(1 - np.exp(-1)) / 0.172, abs=0.01)
