"""From a team's faults and three costs to a plan."""

import json
import os
import subprocess
import sys
import tomllib
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

import releaseopt
from releaseopt import InputError, load_case
from releaseopt.cases.case_provenance import provenance_of
from support import COMMAND, ROOT, run_here

COUNTS = [16, 8, 3, 6, 8, 8, 5, 4, 11, 6, 6, 5, 4, 3, 3, 2, 1, 1, 0, 0]
COSTS = ("--testing-cost", 18000, "--test-fix-cost", 500, "--field-fix-cost", 4000)
QUICK = ("--faults", "bugs.csv", "--curve", "exponential")


def write_counts(header="week", step=1, counts=COUNTS, path="bugs.csv"):
    Path(path).write_text(f"{header},new faults\n" + "".join(f"{n * step},{c}\n" for n, c in enumerate(counts, 1)))


def written():
    return tomllib.loads(Path("my.toml").read_text("utf-8"))


def test_two_lines_give_a_plan_with_none_of_the_papers_numbers():
    write_counts()
    run_here("init", "my.toml", "--faults", "bugs.csv", *COSTS)
    assert written()["faults"] == {"file": "bugs.csv", "curve": "average", "confidence": 0.95}
    case, plan = load_case("my.toml"), json.loads(run_here("solve", "my.toml", "--json").stdout)
    assert (case.curve, case.warranty, case.max_unreliability, case.min_sales) == ("average", 52, 1, 0)
    assert (plan["release_time"], plan["development_cost"], plan["release_date"]) == (pytest.approx(20), 0, None)
    assert plan["testing_cost"] == pytest.approx(18000 * 20)
    assert provenance_of(case).placeholders == ()


@pytest.mark.parametrize(
    ("header", "step", "rate", "year"),
    [("week", 1, "700", 52), ("day", 7, "700/week", 365), ("hours", 168, 700 / 168, 8760), ("day", 7, "100", 365)],
)
def test_the_plan_is_the_textbook_one_in_any_unit(header, step, rate, year):
    write_counts(header, step)
    run_here("init", "my.toml", *QUICK, *COSTS, "--testing-cost", rate)
    case = load_case("my.toml")
    a, b = case.initial_faults, case.detection_rate
    best = np.log(a * b * (4000 * -np.expm1(-b * year) - 500) / (700 / step)) / b
    assert case.warranty == year and best > 20 * step
    assert releaseopt.solve(case).release_time == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize(
    ("header", "step", "flags", "unit", "warranty"),
    [
        ("time", 1, (), "week", 52),
        ("time", 2.5, (), "time unit", 100),
        ("sprint", 1, (), "sprint", 40),
        ("time", 1, ("--time-unit", "months"), "month", 12),
        ("week", 1, ("--field-time", "6 months"), "week", 26),
        ("week", 1, ("--field-time", "unlimited"), "week", "unlimited"),
    ],
)
def test_the_time_in_the_field_is_stated(header, step, flags, unit, warranty):
    write_counts(header, step)
    assert "Field failures count for" in run_here("init", "my.toml", *QUICK, *COSTS, *flags).stderr
    assert (written()["time_unit"], written()["decisions"]["warranty"]) == (unit, warranty)


def test_a_fix_probability_brings_no_multiplier_back():
    write_counts()
    more = ("--set", "p=0.9", "--set", "C1_prime=500", "--set", "C2_prime=4000", "--price", 100, "--sales", 9000)
    run_here("init", "my.toml", *QUICK, *COSTS, *more, "--max-unreliability", "10%")
    plan = releaseopt.solve(load_case("my.toml"))
    assert plan.testing_cost == pytest.approx(18000 * plan.release_time)
    assert plan.unreliability == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((*QUICK, "--testing-cost", 5), "also needs --test-fix-cost, --field-fix-cost"),
        (COSTS, "also needs --faults"),
        ((*QUICK, "--price", 5), "also needs --testing-cost, --test-fix-cost, --field-fix-cost"),
        ((*QUICK, *COSTS, "--testing-cost", "-5"), "--testing-cost is -5"),
        ((*QUICK, *COSTS, "--testing-cost", "5/hour"), "Give it per week"),
        ((*QUICK, *COSTS, "--time-unit", "day"), "timed in weeks"),
        ((*QUICK, *COSTS, "--price", 5), "Give --sales too"),
        ((*QUICK, *COSTS, "--price", 5, "--sales", 5, "--elasticity", 0), "The elasticity is 0"),
        ((*QUICK, *COSTS, "--ksloc", 5), "--person-month-cost"),
        ((*QUICK, *COSTS, "--case", "jiang"), "--case copies"),
        ((*QUICK, *COSTS, "--set", "a=5"), "replaced by the fit"),
        ((*QUICK, *COSTS, "--curve", "logistik"), "Did you mean logistic"),
    ],
)
def test_bad_input_writes_nothing(flags, message):
    write_counts()
    with pytest.raises(InputError, match=message):
        run_here("init", "my.toml", *flags)
    assert not Path("my.toml").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_asked_for_what_is_missing():
    write_counts()
    ours, theirs = os.openpty()
    os.write(ours, b"lots\n$500\n4000\n")
    command = [*COMMAND, "init", "my.toml", *QUICK, "--testing-cost", "18000"]
    assert subprocess.run(command, stdin=theirs, stderr=theirs, timeout=120).returncode == 0
    assert b"'lots' is not a number" in os.read(ours, 10_000)
    os.close(ours), os.close(theirs)
    assert (written()["currency"], written()["costs"]["test_fix_cost"]) == ("$", 500)


def test_dated_faults_give_a_date():
    first = date(2024, 1, 3)
    days = [first + timedelta(7 * week + n % 7) for week, count in enumerate(COUNTS) for n in range(count)]
    Path("bugs.csv").write_text("Created\n" + "\n".join(map(str, days)))
    run_here("init", "my.toml", *QUICK, *COSTS, "--testing-cost", 700, "--end", "2024-05-21")
    plan = releaseopt.solve(load_case("my.toml"))
    assert plan.release_date == first + timedelta(int(7 * plan.release_time)) > date(2024, 6, 1)
    assert json.loads(run_here("solve", "my.toml", "--json").stdout)["release_date"] == str(plan.release_date)
    assert str(plan.release_date) in run_here("solve", "my.toml").stdout.splitlines()[1]
    run_here("report", "my.toml", "--draws", 20, "--out", "plan.html")
    assert f"Release on {plan.release_date}" in Path("plan.html").read_text("utf-8")
    assert releaseopt.solve(load_case("my.toml").replace(C3=1e6)).release_date == date(2024, 5, 22)
    by_month = releaseopt.read_faults("bugs.csv", period="month", first_day="2023-12-31").calendar
    assert [by_month.date_at(t) for t in (2, 2.5, 1e30)] == [date(2024, 2, 29), date(2024, 3, 15), None]
    Path("ends.csv").write_text("Week ending,New bugs\n2024-01-07,5\n2024-01-14,3\n2024-01-21,1\n")
    assert releaseopt.read_faults("ends.csv").calendar.date_at(3) == date(2024, 1, 22)


def test_placeholders_are_known_until_they_are_changed():
    text = (ROOT / "tests" / "stored" / "1" / "case.toml").read_text("utf-8")
    Path("old.toml").write_text(text.replace("test_fix_cost = 200", "test_fix_cost = 900"), "utf-8")
    Path("above.toml").write_text('base = "old.toml"\nsetup_cost = 20000\n')
    left = set(provenance_of(releaseopt.calibrate(load_case("above.toml"), "tandem", "exponential")).placeholders)
    assert {"market_size", "reliability_cost", "warranty", "testing_cost_form"} <= left
    assert not left & {"test_fix_cost", "setup_cost", "initial_faults", "price"}
    run_here("init", "my.toml", "--case", "jiang", "--set", "C1=3")
    left = set(provenance_of(load_case("my.toml")).placeholders)
    assert "late_cost_rate" in left and not left & {"test_fix_cost", "testing_cost_form"}
    assert provenance_of(load_case("tandem")).placeholders == ()
