"""What a team is told: nothing is ignored in silence, and nothing is claimed that the model did not find."""

import json
import shutil
from pathlib import Path

import pytest

import releaseopt
from releaseopt import InputError, load_case
from support import ROOT, run_here

COSTS = "testing_cost_rate = 3000\ntest_fix_cost = 500\nwarranty_fix_cost = 4000\nwarranty = 52\n"
OWN = ("--extend", "own_curve.py", "--curve", "linear_learning")


@pytest.fixture(autouse=True)
def _team(_in_an_empty_folder):
    shutil.copy(ROOT / "examples" / "own_curve.py", ".")
    Path("my.toml").write_text(COSTS + '[faults]\nfile = "tandem"\n')


@pytest.mark.parametrize("name", ["learning", "Learning", "b"])
def test_a_value_that_the_fit_would_replace_is_refused(name):
    with pytest.raises(InputError, match=f"--set {name} would be replaced by the fit"):
        run_here("solve", "my.toml", *OWN, "--set", f"{name}=0.02")
    Path("own.toml").write_text(f'{name} = 0.02\n{COSTS}[faults]\nfile = "tandem"\ncurve = "linear_learning"\n')
    with pytest.raises(InputError, match=f"line 1: {name} would be replaced by the fit"):
        load_case("own.toml", extend="own_curve.py")


@pytest.mark.parametrize("name", ["release_time", "release_time_max"])
def test_a_forced_release_is_not_called_done(name):
    said = run_here("solve", "my.toml", "--set", f"{name}=20").stdout
    assert "The case allows no more testing" in said and "Testing is done" not in said


def test_the_report_of_a_fixed_date_does_not_say_that_others_are_no_better():
    page = releaseopt.report(load_case("my.toml").replace(release_time=20), draws=10, jobs=1)
    assert "No more testing is allowed" in page and "Any release from" not in page and "or beats" in page


@pytest.mark.parametrize(("time", "key"), [("free", "within 1%:"), (20, "within 1%, or better:")])
def test_the_figure_of_a_fixed_date_says_that_others_may_be_better(time, key):
    run_here("solve", "my.toml", "--set", f"release_time={time}", "--plot", "plan.svg")
    assert key in Path("plan.svg").read_text("utf-8")


@pytest.mark.parametrize("target", [1, 0.5])
def test_only_a_target_gets_a_mark_for_being_reliable_enough(target):
    case = load_case("my.toml").replace(max_unreliability=target)
    figure = releaseopt.plot(releaseopt.risk(case, "tandem", curve="logistic", draws=20, jobs=1))
    labels = figure.axes[0].get_legend_handles_labels()[1]
    assert any("reliable enough" in each for each in labels) == (target < 1)


def test_an_averaged_plan_tells_where_the_best_curve_differs():
    alone = json.loads(run_here("solve", "my.toml", "--curve", "best", "--json").stdout)["release_time"]
    assert f"fits best would release at week {alone:.2f}. This plan also" in run_here("solve", "my.toml").stdout


def test_forecast_takes_a_case_and_fit_says_that_it_does_not():
    assert run_here("forecast", "my.toml").stdout == run_here("forecast", "tandem").stdout
    with pytest.raises(InputError, match=r"my\.toml is a case file"):
        run_here("fit", "my.toml")


def test_a_latex_table_gains_the_chosen_quantity():
    run_here("sweep", "tandem", "--vary", "W=26,52", "--quantity", "testing_cost", "--out", "t.tex")
    assert f"{releaseopt.solve(load_case()).testing_cost:,.0f}" in Path("t.tex").read_text().replace("{,}", ",")
