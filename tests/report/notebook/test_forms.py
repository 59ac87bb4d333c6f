"""Results at a Python prompt, and the notes of a sweep."""

import warnings

import pyomo.environ as pyo
import pytest

from releaseopt import read_faults, risk, solve, sweep
from support import TANDEM, run_here

NAMED = TANDEM.replace(name="<b onclick=x>$a$", time_unit="<i>")


def with_a_fee(m):
    m.fee = pyo.Param(initialize=12.5, mutable=True)


@pytest.mark.parametrize(
    ("make", "line"),
    [
        (lambda: NAMED, "market_size theta 100,000 units"),
        (lambda: TANDEM.extend(with_a_fee), "fee 12.5"),
        (lambda: solve(NAMED, "reduced"), "profit 132,219,294 $"),
        (lambda: solve(NAMED.replace(T_max=18), "reduced"), "Plan for <b onclick=x>$a$: infeasible (reduced)"),
        (lambda: read_faults("tandem"), "20 0 100"),
        (lambda: risk(TANDEM, "tandem", draws=20, curve="exponential"), "plan 90% low 90% high"),
    ],
)
def test_a_result_reads_as_short_lines_and_as_safe_html(make, line):
    result = make()
    lines, page = repr(result).splitlines(), result._repr_html_()
    assert line in [" ".join(each.split()) for each in lines]
    assert max(map(len, lines)) <= 80
    assert line.split()[-1].strip("$") in page
    assert "<b onclick" not in page and "<i>" not in page and "$a$" not in page


def test_a_plan_shows_its_cautions():
    plan = solve(TANDEM.replace(setup_cost=1e9), "reduced")
    assert plan.cautions
    assert all(each in " ".join(repr(plan).split()) for each in plan.cautions)


@pytest.mark.parametrize(
    ("vary", "notes"),
    [
        ({"shape": [1, 2], "theta": [1e5, 2e5]}, ["shape has no effect"]),
        ({"lambda0": [0.1, 0.2]}, ["max_unreliability has no effect"]),
        (
            {"curve": ["logistic", "exponential"]},
            ["Every curve reuses the parameters that the case gives for logistic"],
        ),
        ({"setup_cost": [1000, 1010], "lambda0": [0.02, 0.2]}, []),
        ({"T_max": [1, 2]}, []),
    ],
)
def test_a_sweep_notes_what_may_mislead(vary, notes):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sweep(TANDEM, vary, "reduced")
    assert len(caught) == len(notes)
    assert all(str(each.message).startswith(note) for each, note in zip(caught, notes, strict=True))


def test_the_command_notes_it_too_and_draws_the_chosen_quantity(tmp_path):
    flags = [
        "--vary",
        "shape=1,2",
        "--vary",
        "P=1300,free",
        "--quantity",
        "revenue",
        "--plot",
        "f.svg",
        "--out",
        "o.csv",
    ]
    assert "shape has no effect" in run_here("sweep", "tandem", "--solver", "reduced", *flags).stderr
    assert "revenue ($)" in (tmp_path / "f.svg").read_text("utf-8")
