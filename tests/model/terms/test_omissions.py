"""What a case may leave out, and what each term adds."""

from pathlib import Path

import pytest
from pytest import approx

from releaseopt import InputError, load_case, solve
from releaseopt.cases.building import build_first
from releaseopt.cases.case import columns_of
from releaseopt.model.parameters.grouping import structure_at
from releaseopt.model.parameters.schema import TARGETS
from releaseopt.model.results import result_names
from releaseopt.model.terms import term_results
from support import TANDEM

BASIC = {
    "curve": "exponential", "initial_faults": 100, "detection_rate": 0.05, "test_fix_cost": 10,
    "warranty_fix_cost": 500, "testing_cost_rate": 50, "warranty": "unlimited",
}  # fmt: skip
MARKET = {
    "market_size": 1e4, "price_sensitivity": 0.01, "warranty_elasticity": 0, "reliability_elasticity": 0,
    "claim_exponent": 0.5,
}  # fmt: skip
POLICIES = {
    "field_rate": 2, "discount_rate": 0.01, "testing_cost_exponent": 1.2, "failure_loss": 1, "late_cost_rate": 1,
    "unit_cost": 1, "mission_time": 1, "min_reliability": 0.5, "max_failure_intensity": 1, "max_cost": 1e9,
    "extra_testing": "free",
}  # fmt: skip


def written(values, without=None):
    Path("case.toml").write_text("".join(f"{name} = {value!r}\n" for name, value in values.items() if name != without))
    return load_case("case.toml")


@pytest.mark.parametrize(
    ("values", "name"),
    [(BASIC, name) for name in list(BASIC)[1:]] + [(BASIC | MARKET, name) for name in (*MARKET, "warranty")],
)
def test_a_forgotten_number_is_refused_by_name(values, name):
    written(values)
    with pytest.raises(InputError, match=rf"\b{name}\b"):
        written(values, without=name)


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        ({"fix_probability": 0.9}, "test_failed_fix_cost"),
        ({"test_failed_fix_cost": 5}, "fix_probability"),
        ({"reliability_cost": 5}, "reliability_cost_exponent"),
        ({"reliability_cost_exponent": 2}, "reliability_cost"),
        ({"curve": "logistic"}, "inflection"),
        ({"min_reliability": 0.9}, "mission_time"),
        ({"failure_loss": 10}, "mission_time"),
        ({"objective": "profit"}, "needs a market"),
        ({"price": 10}, "needs a market"),
        ({"min_sales": 10}, "needs a market"),
        ({"unit_cost": 10}, "needs a market"),
        ({"warranty": 5, "extra_testing": 6}, "outlasts the warranty"),
        (MARKET | {"warranty_elasticity": 0.1}, "cannot be unlimited"),
    ],
)
def test_a_number_that_needs_another_is_refused(extra, named):
    with pytest.raises(InputError, match=rf"\b{named}\b"):
        written(BASIC | extra)


def test_what_is_left_out_is_neutral_and_not_the_papers():
    case = written(BASIC)
    assert (case.fix_probability, case.max_unreliability, case.testing_cost_form) == (1, 1, "flat")
    assert (case.error_generation, case.setup_cost, case.reliability_cost, case.min_sales) == (0, 0, 0, 0)
    assert case.market_size is None


def test_new_faults_put_no_end_to_testing_in_a_case_with_no_market():
    # The cost's slope is zero where 490 · 5 · e^(−0.04T) = 50. The paper's λ is zero long before, at T = 40.2.
    assert solve(written(BASIC | {"error_generation": 0.2})).release_time == approx(97.29551)


def test_the_earliest_release_needs_no_costs():
    growth = {name: BASIC[name] for name in ("curve", "initial_faults", "detection_rate")}
    plan = solve(written(growth | {"objective": "time", "max_failure_intensity": 0.05}))
    assert plan.release_time == approx(92.10340)  # 5 · e^(−0.05T) = 0.05


@pytest.mark.parametrize("market", [{}, MARKET])
def test_an_unlimited_warranty_is_the_limit_of_long_ones(market):
    endless, long = (solve(written(BASIC | market | {"warranty": W})) for W in ("unlimited", 1e4))
    assert (endless.warranty, endless.total_failures) == (None, approx(100))
    assert (endless.release_time, endless.total_cost) == approx((long.release_time, long.total_cost))


@pytest.mark.parametrize("name", ["okumoto_goel", "zhang_pham", "jiang"])
def test_a_bundled_case_is_a_base(name):
    plan = solve(written({"base": name, "testing_cost_rate": 30}))
    assert plan.release_time == solve(load_case(name).replace(C3=30)).release_time
    assert plan.release_time != approx(solve(load_case(name)).release_time)


@pytest.mark.parametrize("names", [*([name] for name in POLICIES), list(POLICIES)], ids=" ".join)
def test_the_terms_list_the_results_that_they_add(names):
    needed = {"mission_time": 1} if names[0] in ("failure_loss", "min_reliability") else {}
    columns = columns_of(TANDEM.replace(**needed | {name: POLICIES[name] for name in names}))
    structure = structure_at(columns)
    built = build_first(columns)
    prices = [f"{name}_shadow_price" for name in TARGETS if name in structure.terms]
    assert sorted(term_results(structure.terms) + prices) == sorted(result_names(built.model, built.added))
