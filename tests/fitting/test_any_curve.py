"""Fitting the library's curves and a user's own."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import releaseopt
from releaseopt import InputError
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.bootstrap import refitted_draws
from releaseopt.fitting.calibrate import calibration
from releaseopt.fitting.estimation.estimate import estimate_beginnings
from releaseopt.fitting.fit import fit_curves
from releaseopt.model.growth.names import CURVE_NAMES, CURVE_SHAPES
from releaseopt.model.parameters.schema import PARAMETERS

exp = np.exp
# Each curve written out again, with values in the order of its names.
TRUTH = {
    "zhang_teng_pham": (lambda t, a, b, k, c: a * (1 - ((1 + k) / (exp(b * t) + k)) ** c), (0.2, 9, 0.4)),
    "yamada_exponential": (lambda t, a, b, r: a * (1 - exp(-r * (1 - exp(-b * t)))), (0.04, 2.5)),
    "yamada_rayleigh": (lambda t, a, b, r: a * (1 - exp(-r * (1 - exp(-((b * t) ** 2) / 2)))), (0.05, 2)),
    "two_rates": (lambda t, a, b, w, d: a * (1 - w * exp(-b * t) - (1 - w) * exp(-d * t)), (0.4, 0.3, 0.04)),
    "change_point": (
        lambda t, a, b, d, at: a * (1 - exp(-b * np.minimum(t, at) - d * np.maximum(t - at, 0))),
        (0.03, 0.09, 17.4),
    ),
    "gamma": (lambda t, a, b, c: a * special.gammainc(c, b * t), (0.12, 2.2)),
    "lognormal": (lambda t, a, b, c: a * special.ndtr(c * np.log(b * t)), (0.07, 1.3)),
    "log_poisson": (lambda t, a, b: a * np.log1p(b * t), (0.3,)),
    "power_law": (lambda t, b, c: (b * t) ** c, (0.7,)),
    "yamada_imperfect": (lambda t, a, b, g: a * b / (g + b) * (exp(g * t) - exp(-b * t)), (0.15, 0.008)),
    "pnz": (
        lambda t, a, b, g, k: a * ((1 - exp(-b * t)) * (1 - g / b) + g * t) / (1 + k * exp(-b * t)),
        (0.25, 0.006, 8),
    ),
}
TANDEM = releaseopt.read_faults("tandem")
WEEKS = np.arange(1.0, 51)


def counted(counts):
    return Faults(np.arange(1.0, len(counts) + 1), np.array(counts, dtype=float), np.zeros(len(counts)))


def drawn(mean, seed=0):
    return counted(np.random.default_rng(seed).poisson(np.diff(mean(WEEKS), prepend=0)))


def timed(mean, seed=0):
    generator, grid = np.random.default_rng(seed), np.linspace(1e-9, 50, 20_001)
    levels = np.sort(generator.uniform(0, mean(50.0), generator.poisson(mean(50.0))))
    times = np.append(np.interp(levels, mean(grid), grid), 50)
    return Faults(times, np.zeros(len(times)), np.append(np.ones(len(levels)), 0))


def one(faults, curve, method="mle", *debugging):
    return fit_curves(faults, curve, method, *debugging)[0]


@releaseopt.curve(a=(1, 1e5), b=(1e-3, 10), beta=(0, 1e3))
def logistic_again(t, a, b, beta):
    return a * (1 - pyo.exp(-b * t)) / (1 + beta * pyo.exp(-b * t))


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("curve", TRUTH)
def test_parameters_are_recovered_in_any_unit_of_time(curve, method):
    mean, rest = TRUTH[curve]
    truth = np.array([1e7, *rest])
    faults = drawn(lambda t: mean(t, *truth))
    for unit in (1, 6e5):
        fit = one(replace(faults, times=faults.times * unit), curve, method)
        units = [{"time": unit, "1/time": 1 / unit}.get(PARAMETERS[name].unit, 1) for name in fit.names]
        assert fit.status == "ok"
        assert np.all(np.abs(fit.estimates - truth * units) < 4 * np.sqrt(fit.covariance.diagonal()))
        assert fit.estimates == pytest.approx(truth * units, rel=0.1)


@pytest.mark.parametrize("curve", TRUTH)
def test_failure_times_get_a_likelihood_that_no_local_search_improves(curve):
    mean, rest = TRUTH[curve]
    truth = np.array([120, *rest])
    faults = timed(lambda t: mean(t, *truth))

    def likelihood(values):
        at = faults.times[:-1]
        # On the side of a kink that the failure lies on.
        step = 1e-6 * at * (np.where(at <= values[-1], -1, 1) if curve == "change_point" else 1)
        with np.errstate(all="ignore"):
            total = np.log((mean(at + step, *values) - mean(at, *values)) / step).sum() - mean(50.0, *values)
        return total if np.isfinite(total) else -1e9

    fit = one(faults, curve)
    theirs = -optimize.minimize(lambda x: -likelihood(exp(x)), np.log(truth), method="Nelder-Mead").fun
    assert fit.numbers["log_likelihood"] >= theirs - 0.01
    assert fit.numbers["log_likelihood"] == pytest.approx(likelihood(fit.estimates), abs=0.01)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("debugging", [(1, 0), (0.8, 0.1)])
def test_one_of_the_nine_typed_in_again_gives_the_same_fit(method, debugging):
    for faults in (TANDEM, timed(lambda t: 200 * (1 - exp(-0.2 * t)) / (1 + 9 * exp(-0.2 * t)))):
        ours, theirs = (one(faults, curve, method, *debugging) for curve in ("logistic", logistic_again))
        assert theirs.status == ours.status == "ok"
        # The nine take β's interval on the scale of ln(1 + β).
        same = [name for name in ours.numbers if not name.startswith("inflection_")]
        assert [theirs.numbers[name] for name in same] == pytest.approx([ours.numbers[name] for name in same], rel=2e-4)


def test_one_of_the_nine_typed_in_again_gives_the_same_plan_and_draws():
    case = releaseopt.load_case("tandem")
    ours, theirs = (calibration(case, TANDEM, curve, "mle", False) for curve in ("logistic", logistic_again))
    plan, again = releaseopt.solve(ours.case), releaseopt.solve(theirs.case)
    assert (again.release_time, again.price, again.profit) == pytest.approx(
        (plan.release_time, plan.price, plan.profit), rel=1e-4
    )
    draws, usable = refitted_draws(theirs, 60, 0)
    histories = np.random.default_rng(0).poisson(np.diff(theirs.fits[0].expected(TANDEM.times), prepend=0), (60, 20))
    alone = [one(counted(each), "logistic", "mle", case.fix_probability, case.error_generation) for each in histories]
    assert usable.tolist() == [each.usable for each in alone]
    totals = [each.numbers["initial_faults"] for each in alone if each.usable]
    assert draws["initial_faults"][usable] == pytest.approx(totals, rel=2e-3)


def test_faults_that_stop_dead_give_no_plan_by_a_rate_of_zero():
    fit = one(counted([30, 28, 25, 23, 21, 19, 18, 16, 0, 0, 0, 0]), "change_point")
    assert not fit.usable


def test_six_parameters_need_no_starting_values():
    wide = (1e-3, 10)

    @releaseopt.curve(a=(1, 1e8), b=wide, c=(0.2, 10), share=(0, 1), late=wide, steep=(0.2, 10))
    def two_waves(t, a, b, c, share, late, steep):
        return a * (1 - share * pyo.exp(-((b * t) ** c)) - (1 - share) * pyo.exp(-((late * t) ** steep)))

    def mean(t):
        return 1e5 * (1 - 0.6 * exp(-((0.15 * t) ** 1.4)) - 0.4 * exp(-((0.03 * t) ** 5)))

    fit = one(drawn(mean), two_waves)
    assert fit.status == "ok"
    assert fit.expected(WEEKS) == pytest.approx(mean(WEEKS), rel=0.03)
    assert sorted([fit.numbers["shape"], fit.numbers["steep"]]) == pytest.approx([1.4, 5], rel=0.03)


def test_a_fit_on_the_edge_of_a_range_names_it_and_carries_no_plan():
    @releaseopt.curve(a=(1, 1e5), b=(0.2, 10))
    def hurried(t, a, b):
        return a * (1 - pyo.exp(-b * t))

    fit = one(TANDEM, hurried)
    assert (fit.status, fit.usable) == ("at_limit", False)
    assert "detection_rate ends on the lower edge of its range, 0.2" in fit.message


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_parameters_that_the_data_cannot_tell_apart_are_named(method):
    @releaseopt.curve(a=(1, 1e5), b=(1e-3, 10), skill=(0.1, 10))
    def doubled(t, a, b, skill):
        return a * (1 - pyo.exp(-b * skill * t))

    fit, plain = one(TANDEM, doubled, method), one(TANDEM, "exponential", method)
    assert fit.status == "at_limit"
    assert "cannot tell detection_rate and skill apart" in fit.message
    assert fit.numbers["aic"] == pytest.approx(plain.numbers["aic"] + 2)
    assert fit.numbers["initial_faults_high"] == pytest.approx(plain.numbers["initial_faults_high"], rel=1e-3)
    assert np.isnan(fit.numbers["skill_high"])


def test_a_rising_rate_gives_no_total_but_a_likelihood():
    counts = np.arange(3, 23)
    flat = stats.poisson.logpmf(counts, counts.mean()).sum()
    for fit in fit_curves(counted(counts), ["gamma", "two_rates", "yamada_exponential"], "mle"):
        assert (fit.status, fit.usable) == ("no_growth", False)
        assert fit.numbers["log_likelihood"] >= flat - 1e-3


def test_an_endless_curve_counts_the_fixes_that_work():
    perfect, imperfect = one(TANDEM, "log_poisson"), one(TANDEM, "log_poisson", "mle", 0.8, 0.1)
    assert imperfect.estimates == pytest.approx(perfect.estimates / [0.8, 1], rel=1e-5)


def test_beginnings_are_refitted_as_they_would_be_alone():
    fit = one(TANDEM, "gamma")
    for length, head in zip((16, 19), estimate_beginnings(fit.process, "mle", TANDEM, np.array([16, 19])), strict=True):
        assert head == pytest.approx(one(TANDEM.first(length), "gamma").estimates, rel=5e-3)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 40), min_size=3, max_size=12).filter(any))
def test_no_curve_fits_worse_than_one_that_it_contains(counts):
    wider = ["zhang_teng_pham", "yamada_exponential", "two_rates", "change_point", "gamma", "yamada_imperfect", "pnz"]
    floor = one(counted(counts), "exponential").numbers["log_likelihood"]
    for fit in fit_curves(counted(counts), wider, "mle"):
        assert fit.numbers["log_likelihood"] >= floor - 0.02, fit.curve


def test_curves_are_chosen_by_word_list_or_object():
    def names(curve, own=()):
        return sorted(each.curve for each in fit_curves(TANDEM, curve, "mle", own=own))

    assert names("all") == names("best") == sorted(CURVE_SHAPES)
    assert names("every", [logistic_again]) == sorted([*CURVE_NAMES, "logistic_again"])
    assert names("Gamma, log-poisson,gamma") == ["gamma", "log_poisson"]
    assert names(["weibull", logistic_again]) == names("logistic_again,weibull") == ["logistic_again", "weibull"]
    for wrong, message in (("pnz,gama", "gamma"), ([], "names no curve"), (len, "@releaseopt.curve")):
        with pytest.raises(InputError, match=message):
            names(wrong)


def test_calibration_passes_over_curves_that_the_case_cannot_use():
    done = calibration(releaseopt.load_case("tandem"), TANDEM, "gamma,pnz,delayed_s", "mle", True)
    assert done.case.curve == done.fits[0].curve == "delayed_s"
    assert sorted(each.split()[0] for each in done.skipped) == ["gamma", "pnz"]


def test_the_remedy_for_a_falling_rate_with_no_total_works():
    faults = counted(np.diff(np.round(60 * np.arange(31) ** 0.6)))
    case = releaseopt.load_case("okumoto_goel")
    with pytest.raises(InputError, match="--curve power_law, with a case that needs no λ"):
        releaseopt.calibrate(case, faults, "weibull")
    case = releaseopt.calibrate(case.replace(warranty=30), faults, "power_law")
    assert releaseopt.solve(case).status == "optimal"
