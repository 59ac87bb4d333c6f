"""Naming a default gives the same result as leaving it out."""

import pandas as pd
import pyomo.environ as pyo
import pytest
import typer

from releaseopt import load_case, risk, sensitivity
from releaseopt.model.parameters.schema import PARAMETERS
from releaseopt.scripts.main import application
from support import TANDEM, run_here

NO_MARKET = load_case("okumoto_goel")


def whole(m):
    m.teams = pyo.Var(bounds=(1, 3), within=pyo.Integers)
    m.costs.append(10 * m.teams)


@pytest.mark.parametrize(("case", "solver"), [(NO_MARKET, "reduced"), (NO_MARKET.extend(whole), "ipopt")])
def test_sensitivity_hands_on_a_case_that_reduced_cannot_take(case, solver):
    named, unnamed = sensitivity(case, "reduced"), sensitivity(case)
    pd.testing.assert_frame_equal(named, unnamed)
    assert named.attrs["solver"] == named.attrs["plan"]["solver"] == solver


def test_sensitivity_keeps_to_reduced_with_a_term():
    assert "(reduced)" in run_here("sensitivity", "okumoto_goel", "--solver", "Reduced").stdout
    assert sensitivity(TANDEM, "reduced", sobol={"unit_cost": (1, 9)}, samples=16).attrs["solver"] == "reduced"


@pytest.mark.parametrize(("extensions", "solver"), [([], "reduced"), ([whole], "ipopt")])
def test_risk_hands_on_a_case_that_reduced_cannot_take(extensions, solver):
    case = TANDEM.replace(unit_cost=5, unreliability_measure="remaining")
    case = case.extend(*extensions) if extensions else case
    named, unnamed = (risk(case, "tandem", *each, curve="logistic", draws=10, jobs=1) for each in (["reduced"], []))
    assert named.to_dict() == unnamed.to_dict()
    assert named.solver == named.plan.solver == solver


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "okumoto_goel"],
        ["solve", "--faults", "tandem", "--set", "unreliability_measure=remaining"],
        ["sweep", "--vary", "W=26,52"],
        ["sensitivity"],
        ["frontier"],
        ["fit", "tandem"],
    ],
    ids=" ".join,
)
def test_typing_every_default_of_a_command_changes_nothing(words):
    options = typer.main.get_command(application(words)).commands[words[0]].params
    defaults = {each.opts[0]: each.default for each in options if type(each.default) in (str, int, float)}
    typed = [f"{flag}={value}" for flag, value in defaults.items() if flag.startswith("--")]
    assert typed
    named, unnamed = run_here(*words, *typed), run_here(*words)
    assert (named.exit_code, named.stdout) == (0, unnamed.stdout)


@pytest.mark.parametrize("case", [TANDEM, NO_MARKET], ids=["market", "no market"])
def test_a_case_takes_each_of_its_own_values_by_name(case):
    assert case.replace(**{name: getattr(case, name) for name in PARAMETERS}) == case
