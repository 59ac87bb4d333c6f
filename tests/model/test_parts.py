"""Classes, effort, open faults, an end of support and releases: published values, an oracle, and properties."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parts_oracle import case_of, decisions_of, evaluate, least_cost, random_spec

from releaseopt import InputError, build_model, load_case, solve, sweep
from releaseopt.model.growth.names import CURVE_SHAPES
from support import ROOT, TANDEM, random_case

PHAM, OKUMOTO = load_case(ROOT / "examples" / "fault_types.toml"), load_case("okumoto_goel")
THREE = OKUMOTO.replace(releases={"a": {"a": 100, "W": 20}, "b": {"a": 60, "W": 20}, "c": {"a": 30}})
FEW = settings(max_examples=12, deadline=None, derandomize=True)


@pytest.mark.parametrize(
    ("case", "changes", "time", "cost"),
    [
        (PHAM, {}, 3366.723, 82_281.26),
        (PHAM, {"R0": 0.99, "mission_time": 10}, 19_046.446, 144_926.41),
        (PHAM, {f"max_remaining_faults[{name}]": 5 for name in ("critical", "major", "minor")}, 14_395.082, 125_785.30),
        (PHAM, {"max_remaining_faults": 5}, 17_518.654, 139_025.83),
        (OKUMOTO, {"support_end": 120}, 77.8364, 5_767.8827),
        (OKUMOTO, {"fix_rate": 0.1, "open_fault_cost": 490}, 91.4921, 6_579.8125),
        (OKUMOTO, {"fix_rate": 0.1, "max_open_faults": 1}, 91.9003, 6_090.0173),
    ],
)
def test_the_reference_values(case, changes, time, cost):
    plan = solve(case.replace(**changes))
    assert plan.release_time == pytest.approx(time, rel=1e-6) and plan.total_cost == pytest.approx(cost, rel=1e-7)
    assert not plan.cautions


def test_the_reference_effort():
    plan = solve(OKUMOTO.replace(test_effort="free", max_test_effort=10, effort_elasticity=0.6, effort_cost=20))
    assert (plan.release_time, plan.test_effort, plan.total_cost) == pytest.approx(
        (34.1027, 3.75, 6_393.9958), rel=2e-6
    )


@pytest.mark.parametrize(
    ("changes", "times", "cost"),
    [
        ({}, [69.0475, 59.5796, 54.5055], 14_000.8463),
        ({"rho": 0.002, "max_testing_time": 120}, [50.3118, 39.1995, 30.4888], 13_732.6042),
    ],
)
def test_the_reference_releases(changes, times, cost):
    plan = solve(THREE.replace(**changes))
    assert plan.parts["release_time"].tolist() == pytest.approx(times, abs=6e-5)
    assert plan.total_cost == pytest.approx(cost, rel=1e-8) and plan.release_time == plan.parts["release_time"][0]
    assert plan.fixing_cost + plan.warranty_cost + plan.testing_cost == pytest.approx(plan.total_cost)


# At 37 an even split of the effort makes no testing look best. At 5 and 20 some releases go untested.
@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 20, 37])
def test_random_cases_against_a_blind_search(seed):
    plan = solve(case_of(spec := random_spec(seed)))
    cost, slack = evaluate(spec, decisions_of(spec, plan))
    assert plan.total_cost == pytest.approx(cost, rel=1e-7) and min(slack, default=0) > -1e-6
    assert cost <= least_cost(spec, 10)[0] * (1 + 1e-6)


@pytest.mark.parametrize("curve", CURVE_SHAPES)
@pytest.mark.parametrize("more", [{}, {"discount_rate": 0.01, "data_end": 9}, {"data_end": 9, "open_at_data_end": 4}])
def test_every_term_together_against_quadrature(curve, more):
    spec = {"curve": curve, "initial_faults": 80, "detection_rate": 0.08, "inflection": 6, "shape": 1.7}
    spec |= {"test_fix_cost": 10, "warranty_fix_cost": 300, "testing_cost_rate": 40, "error_generation": 0.1}
    spec |= {"test_effort": 2.5, "effort_elasticity": 0.7, "effort_cost": 7, "fix_rate": 0.3, "open_fault_cost": 200}
    spec |= {"support_end": 90, "field_rate": 0.6, "release_time": 14} | more
    assert solve(case_of(spec)).total_cost == pytest.approx(evaluate(spec, [14])[0], rel=1e-8)


@pytest.mark.parametrize("mu", [1e-4, 0.0501, 3, 1e4])
@pytest.mark.parametrize("T", [0.01, 30, 250])
def test_open_faults_have_the_closed_form_of_the_exponential_curve(mu, T):
    exact = 100 * 0.05 * (np.exp(-0.05 * T) - np.exp(-mu * T)) / (mu - 0.05)
    assert solve(OKUMOTO.replace(fix_rate=mu, T=T)).open_faults == pytest.approx(exact, rel=1e-6)


def assert_same(plan, plain):
    assert plan.status == plain.status
    for name in (
        ("total_cost", "profit", "remaining_faults", "release_time", "price") if plain.status == "optimal" else ()
    ):
        assert getattr(plan, name) == pytest.approx(getattr(plain, name), rel=2e-4, abs=1e-6), name


def usual_case(seed):
    return random_case(seed, outer=0).replace(objective="profit")


@FEW
@given(st.integers(0, 999), st.sampled_from(["classes", "releases"]))
def test_one_part_is_the_plain_case(seed, kind):
    case = usual_case(seed)
    assert_same(solve(case.replace(**{kind: {"only": {}}})), solve(case))


@FEW
@given(st.integers(0, 999), st.floats(0.1, 0.9))
def test_splitting_a_class_changes_nothing(seed, share):
    case = usual_case(seed).replace(fix_rate=0.5, open_fault_cost=900)
    halves = {"x": {"a": share * case.initial_faults}, "y": {"a": (1 - share) * case.initial_faults}}
    assert_same(solve(case.replace(classes=halves)), solve(case))


@FEW
@given(st.integers(0, 999))
def test_a_very_fast_fix_leaves_nothing_open(seed):
    case = usual_case(seed)
    plan = solve(case.replace(fix_rate=1e9, open_fault_cost=1000))
    assert_same(plan, solve(case))
    assert (plan.open_faults or 0) < 1e-5


def test_releases_with_a_market_that_carry_nothing_over_are_separate_cases():
    first, second = TANDEM.replace(W=3000), TANDEM.replace(a=60, theta=1e4, X0=0, W=10)
    both = solve(first.replace(releases={"old": {}, "new": {"a": 60, "theta": 1e4, "X0": 0, "W": 10}}))
    alone = [solve(first), solve(second)]
    assert both.profit == pytest.approx(sum(each.profit for each in alone), rel=1e-8)
    assert both.parts["price"].tolist() == pytest.approx([each.price for each in alone], rel=1e-6)


def test_a_limit_outside_the_tables_is_on_the_sum_and_inside_on_the_part():
    assert solve(THREE.replace(max_testing_time=100)).parts["release_time"].sum() == pytest.approx(100)
    own = solve(THREE.replace(**{"max_testing_time[b]": 30})).parts["release_time"]
    assert own[1] == pytest.approx(30) and own.sum() > 100
    assert solve(THREE.replace(max_remaining_faults=1)).parts["remaining_faults"].tolist() == pytest.approx([1, 1, 1])


def test_a_parts_shadow_price_is_the_slope_of_the_cost():
    name = "max_remaining_faults[critical]"
    table = sweep(PHAM, {name: [1.999, 2, 2.001]}, solver="ipopt")
    slope = (table["total_cost"][2] - table["total_cost"][0]) / 0.002
    assert table[f"{name}_shadow_price"][1] == pytest.approx(slope, rel=1e-5)


def test_an_infeasible_limit_of_a_class_is_named():
    plan = solve(PHAM.replace(T_max=1000, **{"max_remaining_faults[critical]": 1}))
    assert plan.status == "infeasible" and "max_remaining_faults[critical] = 1" in plan.message


def test_an_extension_reads_the_totals_and_the_parts():
    def extend(m):
        m.gate = pyo.Constraint(expr=m.classes["critical"].remaining_faults <= 2)
        m.later = pyo.Expression(expr=m.failures_by(m.release_time + 100) - m.failures_by(m.release_time))

    case = PHAM.replace(test_effort=2)
    plan, plain = (
        solve(case.extend(extend)),
        solve(case.replace(mission_time=100, **{"max_remaining_faults[critical]": 2})),
    )
    assert plan.release_time == pytest.approx(plain.release_time) and plan.later == pytest.approx(
        -np.log(plain.reliability)
    )


def test_an_extension_adds_a_cost_to_several_releases():
    plan = solve(THREE.extend(lambda m: m.costs.append(25 * sum(each.release_time for each in m.releases.values()))))
    assert plan.total_cost == pytest.approx(solve(THREE.replace(testing_cost_rate=75)).total_cost)


def test_an_extension_keeps_a_name_that_a_later_term_has(tmp_path):
    def extend(m):
        m.effort_cost = pyo.Param(initialize=5, mutable=True)
        m.fix_rate = pyo.Param(initialize=-1, mutable=True)
        m.test_effort = pyo.Var(bounds=(1, 2))
        m.open_faults = pyo.Expression(expr=7)
        m.max_test_effort = pyo.Constraint(expr=m.test_effort <= 3)
        m.parts = pyo.Expression(expr=3)
        m.costs.append(-m.fix_rate * m.effort_cost * m.test_effort * m.release_time)

    (tmp_path / "own.toml").write_text('base = "okumoto_goel"\neffort_cost = 10\nfix_rate = -2')
    stored, changed = load_case("own.toml", extend=extend), OKUMOTO.extend(extend)
    assert (changed.effort_cost, stored.effort_cost) == (5, 10)
    for case in (stored, changed.replace(effort_cost=20)):
        plan = solve(case)
        assert plan.total_cost == pytest.approx(solve(OKUMOTO.replace(C3=70)).total_cost)
        assert (plan.open_faults, plan.parts) == (7, 3)
    table = sweep(changed, {"effort_cost": [20]}, solver="ipopt")
    assert table["total_cost"][0] == pytest.approx(plan.total_cost) and "test_effort_cost" not in table


@pytest.mark.parametrize("case", [PHAM, THREE])
def test_the_pyomo_model_can_be_cloned_and_solved_by_hand(case):
    model = build_model(case).clone()
    pyo.SolverFactory("casadi_ipopt").solve(model)
    assert pyo.value(model.total_cost) == pytest.approx(solve(case).total_cost, rel=1e-7)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ("[classes.x]\ninitial_faults = -1", r"line 3: initial_faults\[x\]: -1 is out of range"),
        ("[classes.x]\n[classes.y]\ninital_faults = 1", r"line 4: in \[classes.y\], unknown name 'inital_faults'"),
        ("[classes.x]\ntesting_cost_rate = 1", r"line 3: testing_cost_rate\[x\]: all the classes share"),
        ('[classes.x]\ncurve = "weibull"', r"shape\[x\]: the weibull curve needs it"),
        ('[classes.x]\ntest_effort = "free"', r"line 3: test_effort\[x\]: it is free, so give max_test_effort"),
        ("[classes.x]\nmax_open_faults = 1", r"max_open_faults\[x\]: it needs fix_rate"),
        ('[classes.x]\ncurve = "log_poisson"\n[classes.y]', r"curve\[x\]: that curve has no total"),
        ("[classes.x]\n[classes.X]", "differ only in letter case"),
        ('[classes."a,b"]', "cannot name one of the classes"),
        ("[classes]\nx = 1", "x in classes is no table"),
        ("[releases.1.0]\nwarranty = 3", r'write \[releases."1.0"\]'),
        ("[releases.a]\n[releases.b]", r"warranty\[a\]: only the last release's can be unlimited"),
        ("[releases.a]\ndiscount_rate = 1", "all the releases share discount_rate"),
        ('objective = "time"\n[releases.a]', "time has no meaning for several releases"),
        ("[releases.a]\n[classes.b]", "both classes and releases"),
        ("".join(f"[classes.c{n}]\n" for n in range(501)), "501 classes, and the limit is 500"),
        ("support_end = 5\nrelease_time_min = 6", "support ends at 5, before the earliest release"),
    ],
)
def test_a_mistake_is_named(tmp_path, tables, message):
    (tmp_path / "case.toml").write_text(f'base = "okumoto_goel"\n{tables}')
    with pytest.raises(InputError, match=message):
        load_case("case.toml")


def test_a_part_that_lacks_a_cost_is_refused():
    with pytest.raises(InputError, match=r"no value for warranty_fix_cost\[y\]"):
        case_of(
            {"curve": "exponential", "a": 9, "b": 1, "C1": 1, "C3": 1, "W": 9, "classes": {"x": {"C2": 5}, "y": {}}}
        )


@pytest.mark.parametrize("curve", [{"curve": "weibull", "shape": 1.4}, {"curve": "delayed_s"}])
@pytest.mark.parametrize("clock", [{"clock_at_data_end": 6}, {"test_effort": 9}])
def test_a_clock_that_has_no_reading_before_the_data_end_does_not_mislead_the_scan(curve, clock):
    case = OKUMOTO.replace(b=0.3 if "test_effort" not in clock else 0.1, W=52, data_end=17, **curve, **clock)
    times = np.linspace(17, 60, 87)
    plan, costs = solve(case), sweep(case, {"T": times}, solver="ipopt")["total_cost"]
    assert plan.total_cost <= costs.min() and plan.release_time == pytest.approx(times[costs.argmin()], abs=0.5)
