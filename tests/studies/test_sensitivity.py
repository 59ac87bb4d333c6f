import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from scipy.optimize import root

from releaseopt import InputError, run_batch, sensitivity, solve
from releaseopt.studies.landscape import landscape
from support import TANDEM, cases, closed_forms, planned

RANGES = {"theta": (1e5, 1.4e5), "beta1": (5e-4, 7e-4), "S1": (0, 1e5)}


@pytest.mark.parametrize("solver", ["reduced", "ipopt"])
def test_the_reference_elasticities(solver):
    table = sensitivity(TANDEM, solver).set_index("symbol")
    reference = {"theta": 1.04045, "beta1": -1.04262, "alpha": 0.61666, "m": -0.23506, "gamma1": 0.22632}
    for column in ("profit_elasticity", "profit_elasticity_resolved"):
        assert table[column][list(reference)].to_dict() == pytest.approx(reference, abs=1e-5)
    assert len(table) == 21
    assert table["release_time_elasticity"]["b"] == pytest.approx(-1, abs=1e-3)
    assert table["price_elasticity"]["beta1"] == pytest.approx(-1, abs=5e-3)


def stationary_point(case):
    """T and P where the oracle's profit is level. A root is found far more sharply than a peak."""

    def slopes(point):
        return [closed_forms(case, *(point + 1e-20j * step), 52, 0.96)[0].imag / 1e-20 for step in np.eye(2)]

    return root(slopes, [21, 1670], tol=1e-13).x


@pytest.mark.parametrize("solver", ["reduced", "ipopt"])
def test_time_and_price_elasticities_hold_to_the_four_decimals_printed(solver):
    table = sensitivity(TANDEM, solver).query("name not in ('warranty', 'fix_probability')")
    for row in table.itertuples():
        below, above = (stationary_point(TANDEM.replace(**{row.name: row.value * f})) for f in (1 - 1e-5, 1 + 1e-5))
        exact = np.log(above / below) / 2e-5
        assert [row.release_time_elasticity, row.price_elasticity] == pytest.approx(exact, abs=5e-5), row.name


@settings(max_examples=20)
@given(cases)
def test_the_envelope_agrees_with_re_solving(case):
    assume("free" not in (case.warranty, case.fix_probability))
    plan, table = planned(case), sensitivity(case)
    assert "failed" not in {*table["status_low"], *table["status_high"]}
    table = table.dropna(subset="profit_elasticity_resolved")
    assert len(table) >= 15
    assume(table["profit_elasticity"].abs().max() < 50)  # beyond this, a step of 0.1% is not small
    scale = max(1, plan.revenue / abs(plan.profit))
    assert list(table["profit_elasticity"]) == pytest.approx(
        list(table["profit_elasticity_resolved"]), rel=1e-2, abs=1e-3 * scale
    )


def test_it_says_where_a_target_is_about_to_bind():
    table = sensitivity(TANDEM)
    notes = table.set_index("name")["note"]
    assert notes["max_unreliability"] == f"at {0.0447171 / 0.05 - 1:+.1%} max_unreliability starts to bind"
    assert notes["min_sales"] == f"at {82540.17 / 75000 - 1:+.1%} min_sales starts to bind"


def test_the_swing_stays_within_each_domain_and_keeps_points_with_no_plan():
    table = sensitivity(TANDEM.replace(T_max=22), swing=0.2).set_index("symbol")
    assert list(table.loc["p", ["value_low", "value_high"]]) == [0.96 * 0.8, 1]
    assert table["profit_high"]["theta"] == solve(TANDEM.replace(T_max=22, theta=1.2e5), "reduced").profit
    assert table["status_low"]["T_max"] == "infeasible"


def test_a_case_with_no_plan_says_why():
    with pytest.raises(InputError, match=r"first met at week 20\.72"):
        sensitivity(TANDEM.replace(T_max=18))


def test_sobol_indices_agree_with_a_full_grid_and_are_seeded():
    table = sensitivity(TANDEM, sobol=RANGES, seed=0)
    pd.testing.assert_frame_equal(table, sensitivity(TANDEM, sobol=RANGES, seed=0, jobs=2))
    axes = [np.linspace(low, high, 81)[1::2] for low, high in list(RANGES.values())[:2]]
    grid = pd.MultiIndex.from_product(axes, names=["theta", "beta1"]).to_frame(index=False)
    profit = run_batch(grid, TANDEM, "reduced")["profit"].to_numpy().reshape(40, 40)
    exact = np.array([profit.mean(axis=1).var(), profit.mean(axis=0).var(), 0]) / profit.var()
    found = table[table["output"] == "profit"]
    assert list(found["first_order"]) == pytest.approx(exact, abs=0.01)
    assert list(found["total"][:2]) == pytest.approx(1 - exact[[1, 0]], abs=0.01)
    assert (found["total_low"] < found["total_high"]).all()


def test_sobol_points_with_no_plan_are_reported_with_their_region():
    table = sensitivity(TANDEM, sobol={"T_max": (20, 30), "theta": (1e5, 2e5)}, samples=256)
    missing = table.attrs["no_plan"]
    assert missing["count"] / table.attrs["points"] == pytest.approx(0.0725, abs=0.01)
    assert missing["region"]["release_time_max"] == pytest.approx([20, 20.7247], abs=0.05)


@pytest.mark.parametrize("ranges", [{}, {"p": (0.5, 1.5)}, {"a": (2, 1)}, {"curve": (1, 2)}])
def test_bad_ranges_are_refused(ranges):
    with pytest.raises(InputError, match="range"):
        sensitivity(TANDEM, sobol=ranges)


def test_the_release_times_within_one_per_cent():
    case = TANDEM.replace(lambda0=1)
    plan = solve(case)
    (ends,) = landscape(case, plan).near_best
    assert [solve(case.replace(T=end)).profit for end in ends] == pytest.approx([0.99 * plan.profit] * 2, rel=1e-7)
    assert landscape(TANDEM, plan).near_best[0][0] == pytest.approx(20.72470)
