"""The studies on cases with terms, and with no market."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest

from releaseopt import Case, compare, load_case, run_batch, sensitivity, solve, sweep
from releaseopt.cases.case_file import BUNDLED
from releaseopt.cases.case_template import case_as_toml
from releaseopt.cases.scenarios import ScenarioTable
from releaseopt.model.parameters.schema import TERM_NAMES
from releaseopt.report.figures.landscape import near_best_sentence
from releaseopt.report.figures.sweep import sweep_lines
from releaseopt.report.plan_tables import money_rows, plan_rows
from releaseopt.report.words import recommendation
from releaseopt.studies.landscape import landscape
from support import TANDEM, files_in, random_case, run

BASIC = load_case("okumoto_goel")
MISSION = BASIC.replace(mission_time=10, R0=0.95)


def test_a_kept_column_turns_no_term_on():
    given = pd.DataFrame({"a": [100.0, 110.0]} | {name: ["7,5", "text"] for name in TERM_NAMES} | {"C4": 9, "R0": -1})
    keep = list(given.columns[1:])
    given.to_csv("given.csv", index=False)
    plain = run_batch(given[["a"]], solver="reduced")
    for source in (given, "given.csv"):
        results = run_batch(source, solver="reduced", keep=keep)
        assert list(results.columns) == ["initial_faults", *keep, *plain.columns[1:]]
        assert results[keep].astype(str).equals(given[keep].astype(str))
        assert results["profit"].equals(plain["profit"])


def test_keeping_one_of_the_papers_names_still_changes_the_case():
    assert run_batch(pd.DataFrame({"P": [1300]}), solver="reduced", keep=["P"])["price"][0] == 1300


def test_a_term_in_some_rows_only():
    rows = [{}, {"extra_testing": "free"}, {"W": "unlimited", "alpha": 0, "X0": 0}, {"F0": 0.8}, {"F0": "none"}]
    results = run_batch(pd.DataFrame(rows, dtype=object))
    for changes, row in zip(rows, results.to_dict("records"), strict=True):
        plan = solve(TANDEM.replace(**changes))
        assert (row["profit"], row["evidence"]) == (pytest.approx(plan.profit), plan.evidence)


def test_reduced_refuses_a_late_term_before_any_work():
    Path("late.csv").write_text("alpha,periods,selling_time\n" + "0,,\n" * 70_000 + "0,12,52\n")
    assert len(list(ScenarioTable("late.csv", TANDEM).blocks())) > 1
    done = run("batch", "late.csv", "--solver", "reduced", "--out", "out.csv")
    assert done.returncode == 2 and "Use --solver ipopt" in done.stderr
    assert files_in() == ["late.csv"]


def test_a_sweep_with_no_market_shows_cost_and_reliability():
    done = run("sweep", "okumoto_goel", "--vary", "mission_time=5,10", "--out", "s.csv", "--plot", "s.png")
    shown = [
        "mission_time",
        "status",
        "release_time",
        "unreliability",
        "total_cost",
        "reliability",
        "failure_intensity",
    ]
    assert done.stdout.splitlines()[0].split() == shown
    figure = sweep_lines(MISSION, sweep(MISSION, {"R0": [0.9, 0.95]}), "min_reliability")
    labels = [
        "release time (day)",
        "chance of no failure",
        "rate of failures at release (failures/day)",
        "total cost (money)",
    ]
    assert [panel.get_ylabel().replace("\n", " ") for panel in figure.axes] == labels


def test_a_plan_with_no_market_names_only_what_the_case_uses():
    plan = solve(MISSION)
    named = {row[0] for row in [*plan_rows(MISSION, plan), *money_rows(MISSION, plan)]} | {
        *sensitivity(MISSION)["name"]
    }
    assert not named & {"fix_probability", "development_cost", "setup_cost", "min_sales", "max_unreliability", "price"}
    assert recommendation(MISSION, plan).endswith("no failure in 10 days, is 0.95.")
    jiang = load_case("jiang").replace(extra_testing="free")
    assert recommendation(jiang, solve(jiang)).endswith("Testing goes on for 110.4 days after release.")
    assert "_lateness" not in near_best_sentence(jiang, landscape(jiang, solve(jiang)))
    assert compare(BASIC, solvers=["ipopt"])["total_cost"][0] == pytest.approx(5891.8203)


def test_no_target_has_no_slope_even_where_the_least_one_would_bind():
    row = sensitivity(random_case(21878283)).set_index("name").loc["max_unreliability"]
    assert (row["profit_elasticity"], row["profit_elasticity_resolved"]) == (0, 0)
    assert "binds at once" in row["note"]


@pytest.mark.parametrize("name", BUNDLED)
def test_a_case_survives_its_template_and_its_fields(name):
    case = load_case(name)
    Path("my.toml").write_text(text := case_as_toml(case, [], {}), "utf-8")
    assert load_case("my.toml") == case == Case(**asdict(case))
    assert all(f"\n# {term} =\n" in text for term in TERM_NAMES if getattr(case, term) is None)


def test_init_starts_from_a_bundled_case():
    run("init", "my.toml", "--case", "jiang", "--set", "extra_testing=free")
    assert load_case("my.toml") == load_case("jiang").replace(name="my", extra_testing="free")
