"""A market from prices and sales, and the cost of development from a size."""

import math
from pathlib import Path

import numpy as np
import pytest

from releaseopt import InputError, load_case, solve
from releaseopt.cases.team.cocomo import effort, person_months
from releaseopt.cases.team.market import regress
from support import run_here

INIT = ("init", "my.toml", "--faults", "tandem", "--curve", "exponential", "--testing-cost", 1000)
INIT += ("--test-fix-cost", 500, "--field-fix-cost", 4000)


@pytest.mark.parametrize("elasticity", ["1.5", "-1.5"])
def test_the_market_has_the_sales_and_the_elasticity_that_were_given(elasticity):
    run_here(*INIT, "--price", 200, "--sales", 5000, "--elasticity", elasticity)
    case = load_case("my.toml")
    at, above = (solve(case.replace(price=price)) for price in (200, 200.02))
    assert at.sales == pytest.approx(5000)
    assert math.log(above.sales / at.sales) / math.log(200.02 / 200) == pytest.approx(-1.5, rel=1e-3)
    assert at.warranty_cost == pytest.approx(4000 * (at.total_failures - at.test_failures))
    assert solve(case).price == pytest.approx(200 / 1.5)


def test_without_an_elasticity_the_price_stays_and_the_release_does_not_move():
    run_here(*INIT)
    plain = solve(load_case("my.toml"))
    Path("my.toml").unlink()
    run_here(*INIT, "--price", 200, "--sales", 5000)
    case = load_case("my.toml")
    plan = solve(case)
    assert (case.price, plan.revenue) == (200, pytest.approx(1e6))
    assert (plan.release_time, plan.total_cost) == pytest.approx((plain.release_time, plain.total_cost), rel=1e-5)


def test_a_table_of_sales_gives_the_market():
    prices, sales = [80.5, 90, 100, 110, 120], [1130, 1010, 880, 820, 700]
    rows = "".join(f"Q{n};{price};{sold}\n" for n, (price, sold) in enumerate(zip(prices, sales, strict=True)))
    Path("sales.csv").write_text("Quarter;Unit price (€);Units sold\n" + rows.replace(".", ","), "utf-8")
    assert "90% intervals" in run_here(*INIT, "--sales-history", "sales.csv").stderr
    slope, level = np.polyfit(prices, np.log(sales), 1)
    case = load_case("my.toml")
    assert (case.price_sensitivity, case.market_size) == pytest.approx((-slope, math.exp(level)))
    assert case.price == "free"


def test_a_table_that_shows_no_fall_keeps_the_price():
    Path("sales.csv").write_text("price,sales\n80,900\n90,1010\n100,880\n110,950\n")
    assert "does not show" in run_here(*INIT, "--sales-history", "sales.csv").stderr
    plan = solve(load_case("my.toml"))
    assert (plan.price, plan.sales) == pytest.approx((110, 950))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("price,sales\n80,900\n90,0\n100,880\n", "line 3, sales: give a number above 0"),
        ("price,sales\n80,900\n80,910\n80,880\n", "2 different prices"),
        ("price,Sales ($)\n80,900\n90,910\n70,880\n", "none could hold the sales"),
    ],
)
def test_a_bad_table_is_refused(text, message):
    Path("sales.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run_here(*INIT, "--sales-history", "sales.csv")


def test_the_regressions_intervals_hold_nine_times_in_ten():
    random, prices = np.random.default_rng(0), np.linspace(80, 120, 5)
    fits = [regress(prices, np.exp(8 - 0.01 * prices + random.normal(0, 0.1, 5))) for _ in range(1000)]
    for name, truth in (("price_sensitivity", 0.01), ("log_market_size", 8)):
        held = np.mean([getattr(each, name)[1] <= truth <= getattr(each, name)[2] for each in fits])
        assert held == pytest.approx(0.9, abs=0.03)


def test_cocomo():
    assert effort(100, 1.15) == pytest.approx(586.6, abs=0.05)  # the manual's example
    assert person_months(100) == pytest.approx(465.3, abs=0.05)
    ratings = ("--rating", "cplx=very high", "--rating", "PREC=extra_high")
    run_here(*INIT, "--ksloc", 100, "--person-month-cost", 10_000, *ratings)
    assert load_case("my.toml").setup_cost == pytest.approx(1e4 * 2.94 * 100 ** (1.0997 - 0.0372) * 1.34)
    with pytest.raises(InputError, match="TIME: 'low' is not one of nominal"):
        person_months(10, [("TIME", "low")])
