"""The advice in an `infeasible` message works exactly as it is printed."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from releaseopt import solve
from support import TANDEM, cases, closed_forms

STEP = re.compile(r"(?:raise|lower) (\w+) to ([\d.e+-]*\d)|allow a release at week ([\d.e+-]*\d)", re.IGNORECASE)


def advised(case, message):
    """The case after each alternative that the message offers."""
    if 'Set unreliability_measure to "remaining"' in message:
        case = case.replace(unreliability_measure="remaining")
    time_name = "release_time_max" if case.release_time == "free" else "release_time"
    for alternative in message.split(", or "):
        yield case.replace(**{name or time_name: value or time for name, value, time in STEP.findall(alternative)})


def assert_advice_works(case):
    refused = solve(case, "reduced")
    assert refused.status == "infeasible"
    for changed in advised(case, refused.message):
        plan = solve(changed, "reduced")
        assert plan.status == "optimal", (refused.message, plan.message)
        decisions = (plan.release_time, plan.price, plan.warranty, plan.fix_probability)
        _, _, sales, unreliability = closed_forms(changed, *decisions)
        if unreliability > 1e-8:  # below that, the paper's formula has too few digits to judge by
            assert sales >= changed.min_sales * (1 - 1e-7)
            assert unreliability <= changed.max_unreliability * (1 + 1e-7)


@pytest.mark.parametrize(
    "changes",
    [
        {"T_max": 18},
        {"T": 18},
        {"T": 18, "lambda0": 1e-9},
        {"P": 3000, "T_max": 25},
        {"P": 3000, "T_max": 18},
        {"X0": 1e9},
        {"lambda0": 1e-14},
        {"T_min": 30},
        {"T": 30, "lambda0": 1e-3},
    ],
    ids=str,
)
def test_the_advice_on_the_papers_example(changes):
    assert_advice_works(TANDEM.replace(**changes))


@settings(max_examples=100)
@given(cases, st.floats(0.05, 3), st.booleans(), st.sampled_from(["lambda0", "X0", "both"]), st.floats(1.001, 5))
def test_each_alternative_gives_a_plan(case, time, is_fixed, missed, factor):
    time /= case.detection_rate
    case = case.replace(T=time if is_fixed else "free", T_min=None, T_max=None if is_fixed else time)
    # The corner at which both targets are easiest to meet. Each target is set on one side of it.
    price = (case.price_min or 0) if case.price == "free" else case.price
    warranty = case.warranty_max if case.warranty == "free" else case.warranty
    probability = case.fix_probability_max if case.fix_probability == "free" else case.fix_probability
    _, _, sales, unreliability = closed_forms(case, time, price, warranty, probability)
    if not 1e-6 < unreliability < 1:
        case = case.replace(unreliability_measure="remaining", T=0.5 / case.detection_rate, T_max=None)
        _, _, sales, unreliability = closed_forms(case, case.release_time, price, warranty, probability)
    targets = {
        "lambda0": 1 if missed == "X0" else unreliability / factor,
        "X0": sales / factor if missed == "lambda0" else sales * factor,
    }
    assert_advice_works(case.replace(**targets))
