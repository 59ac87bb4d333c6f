"""Sensitivity and risk on models that a user has changed."""

import json

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from releaseopt import InputError, calibrate, risk, sensitivity, solve
from releaseopt.model.growth.debugging import share_left
from releaseopt.solvers.choice import quick_solver
from support import ROOT, TANDEM, closed_forms, run

OUTAGE = ROOT / "examples" / "outage.py"
REMAINING = TANDEM.replace(unreliability_measure="remaining")


def nothing(m):
    pass


def awkward(m):
    m.rebate = pyo.Param(initialize=-2e5, mutable=True)
    m.levy = pyo.Param(initialize=0, mutable=True)
    m.idle = pyo.Param(initialize=7.0, mutable=True)
    m.audits = pyo.Param(initialize=3, mutable=True)
    m.sites = pyo.Param(initialize=2, mutable=True, within=pyo.PositiveIntegers)
    m.fee = pyo.Param(initialize=5e5, mutable=True)
    m.costs.append(m.rebate * m.release_time + m.levy * m.sales + 3e5 * m.sites + pyo.value(m.fee))
    m.costs.append(sum(1e5 * audit for audit in range(1, int(m.audits.value) + 1)))


def trade_off(m):
    m.weight = pyo.Param(initialize=3e8, mutable=True)
    m.objective.expr, m.objective.sense = m.total_cost + m.weight * m.unreliability, pyo.minimize


def elasticity(case, name, output):
    value = getattr(case, name)
    below, above = (getattr(solve(case.replace(**{name: value + side * abs(value)})), output) for side in (-1e-4, 1e-4))
    return (above - below) / 1e-4 / abs(above + below)


def test_an_extension_that_changes_nothing_leaves_the_sensitivities():
    plain, opened = (sensitivity(case, jobs=1) for case in (TANDEM, TANDEM.extend(nothing)))
    assert opened.attrs["targets"] == plain.attrs["targets"]
    plain, opened = (table.set_index("name").sort_index() for table in (plain, opened))
    pd.testing.assert_frame_equal(opened, plain, rtol=1e-6, atol=1e-4)


def test_an_extensions_params_decisions_and_constraints_are_covered():
    case = TANDEM.extend(OUTAGE)
    table = sensitivity(case, jobs=1)
    assert "budget binds." in table.attrs["targets"]
    table = table.set_index("name")
    for name in ("outage_cost_rate", "detection_rate", "warranty"):
        assert table["profit_elasticity"][name] == pytest.approx(elasticity(case, name, "profit"), abs=1e-5)
        staff = elasticity(case, name, "support_staff")
        assert table["support_staff_elasticity"][name] == pytest.approx(staff, abs=1e-3)
    assert table["profit_high"]["outage_cost_rate"] == pytest.approx(solve(case.replace(outage_cost_rate=1.1e6)).profit)
    _, share, change = table["note"]["market_size"].split(" ", 2)
    assert change.startswith("min_sales starts to bind")
    plans = [solve(case.replace(theta=1e5 * (1 + float(share[:-1]) / 100 + side))) for side in (-1e-3, 1e-3)]
    assert [plan.min_sales_shadow_price < 0 for plan in plans] == [True, False]


def test_params_that_are_negative_zero_idle_whole_or_read_by_value():
    case = TANDEM.extend(awkward)
    plan, table = solve(case), sensitivity(case, jobs=1).set_index("name")
    slopes = {
        "rebate": -2e5 * plan.release_time,
        "levy": 0,
        "idle": 0,
        "audits": -3 * 3.5e5,
        "sites": -6e5,
        "fee": -5e5,
    }
    for column in ("profit_elasticity", "profit_elasticity_resolved"):
        assert (table[column][list(slopes)] * plan.profit).to_dict() == pytest.approx(slopes, rel=1e-4, abs=50)
    ends = table.loc[["rebate", "audits", "sites", "fee"], ["value_low", "value_high"]].to_numpy()
    assert ends == pytest.approx(np.array([[-2.2e5, -1.8e5], [2, 4], [1, 3], [4.5e5, 5.5e5]]))
    assert f"profit changes by {-plan.sales:,.6g} for each unit" in table["note"]["levy"]
    indices = sensitivity(case, sobol={"sites": (1, 2), "levy": (0, 1e-3)}, samples=32, jobs=1)
    assert indices.attrs["no_plan"]["count"] == 0
    assert list(indices.query("output == 'profit'")["total"]) == pytest.approx([1, 0], abs=0.15)


def test_a_replaced_objective_takes_the_place_of_profit():
    case = REMAINING.replace(P=1500).extend(trade_off)
    table = sensitivity(case, jobs=1).set_index("name")
    for name in ("weight", "reliability_cost"):
        assert table["objective_elasticity"][name] == pytest.approx(elasticity(case, name, "objective_value"), abs=1e-5)
        assert table["profit_elasticity"][name] == pytest.approx(elasticity(case, name, "profit"), abs=1e-4)
    found = risk(case, "tandem", curve="logistic", draws=40, jobs=1)
    careful = solve(calibrate(case, "tandem", "logistic").replace(T=found.safe_release_time))
    assert 0 < found.cost_of_caution == pytest.approx(careful.objective_value - found.plan.objective_value, rel=1e-5)
    assert next(iter(found.intervals)) == "objective_value"


@pytest.mark.parametrize("case", [REMAINING, TANDEM], ids=["remaining", "paper"])
def test_an_extension_that_changes_nothing_leaves_the_risk(case):
    plain, opened = (risk(each, "tandem", curve="logistic", draws=40, jobs=1) for each in (case, case.extend(nothing)))
    assert (opened.counts, opened.miss_probability) == (plain.counts, plain.miss_probability)
    if plain.safe_release_time is None:
        assert (opened.safe_release_time, opened.cost_of_caution) == (None, None)
    else:
        assert opened.safe_release_time == pytest.approx(plain.safe_release_time, rel=1e-9)
        assert opened.cost_of_caution == pytest.approx(plain.cost_of_caution, rel=1e-6)
    pd.testing.assert_frame_equal(*(each.table.drop(columns="message") for each in (opened, plain)), rtol=1e-5)


def review(m):
    """Reviews remove a share of what testing leaves."""
    m.reviewed = pyo.Var(bounds=(0, 0.3), initialize=0.1)
    m.costs.append(3e8 * m.reviewed**2)
    m.unreliability_equation.set_value(m.unreliability == (1 - m.reviewed) * share_left(m, m.release_time))


def test_risk_holds_the_decisions_that_reliability_depends_on():
    case = REMAINING.replace(lambda0=0.03).extend(review)
    found = risk(case, "tandem", curve="logistic", draws=40, confidence=0.9, jobs=1)
    reviewed = found.plan.reviewed

    def unreliability(time):
        draws = found.table[["initial_faults", "detection_rate", "inflection"]].to_dict("records")
        return (1 - reviewed) * np.array([closed_forms(REMAINING.replace(**d), time, 1, 52, 0.96)[3] for d in draws])

    assert 0 < found.miss_probability == np.mean(unreliability(found.plan.release_time) > 0.03)
    assert np.sort(unreliability(found.safe_release_time))[35] == pytest.approx(0.03, rel=1e-9)
    later = calibrate(case, "tandem", "logistic").replace(T=found.safe_release_time)
    careful = solve(later.extend(lambda m: m.reviewed.fix(reviewed)))
    assert found.cost_of_caution == pytest.approx(found.plan.profit - careful.profit, rel=1e-6)


def test_risk_refuses_an_equation_that_it_cannot_follow():
    def implicit(m):
        m.unreliability_equation.set_value(2 * m.unreliability == share_left(m, m.release_time))

    with pytest.raises(InputError, match="unreliability_equation then no longer holds"):
        risk(REMAINING.extend(implicit), "tandem", curve="logistic", draws=10, jobs=1)


def test_the_solver_is_chosen_unless_it_is_named():
    def whole(m):
        m.teams = pyo.Var(bounds=(1, 3), within=pyo.Integers)
        m.costs.append(1e5 * m.teams)

    assert [quick_solver(each) for each in (TANDEM, TANDEM.extend(nothing))] == ["reduced", "reduced"]
    assert quick_solver(TANDEM.extend(whole)) == "ipopt"
    assert quick_solver(TANDEM.extend(whole), "scip") == "scip"
    quick, proven = (solve(TANDEM.extend(whole), each) for each in ("ipopt", "scip"))
    assert (quick.teams, quick.profit) == pytest.approx((proven.teams, proven.profit), rel=1e-7)


def test_risk_in_the_terminal_counts_the_draws_that_break_a_constraint():
    flags = ["--faults", "tandem", "--curve", "logistic", "--set", "unreliability_measure=remaining", "--draws", "10"]
    found = json.loads(run("risk", "tandem", "--extend", str(OUTAGE), *flags, "--json", "--plot", "risk.svg").stdout)
    assert list(found["intervals"]) == ["profit", "release_time", "price", "support_staff"]
    assert any("breaks budget in" in note for note in found["notes"])
