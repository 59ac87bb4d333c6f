import json
import tomllib
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest
from babel.dates import format_date
from typer.testing import CliRunner

from releaseopt import InputError, calibrate, load_case, read_faults
from releaseopt.scripts.main import application

FILES = Path(__file__).parent / "files"
DAYS = [f"{date(2024, 1, 1) + timedelta(weeks=n)}T09:30:00Z" for n in range(6)]
KINDS = ["Bug", "Story", "Bug", "Bug", "Bug", "Bug"]


def read(columns, **keywords):
    pd.DataFrame(columns).to_csv("bugs.csv", index=False)
    return read_faults("bugs.csv", **keywords)


@pytest.mark.parametrize(
    ("name", "total", "note"),
    [
        ("jira_mixed_types.csv", 5, "7 that are not bugs (5 Story, 1 Epic, 1 Test)"),
        ("github_api_with_pull_requests.json", 5, "7 pull requests"),
        ("jira_rest_search.json", 12, "Every row counts"),
        ("jira_spanish.csv", 12, "Every row counts"),
        ("jira_polish_custom_dates.csv", 12, "Every row counts"),
    ],
)
def test_exports_that_were_misread_or_refused(name, total, note):
    faults = read_faults(FILES / name)
    assert (faults.total, faults.end, read_faults(FILES / name, all_rows=True).total) == (total, 5, 12)
    assert note in faults.notes[0]


def test_an_export_with_no_date_says_so():
    with pytest.raises(InputError, match="Summary, Issue Type, Status, Priority, and no column holds a date"):
        read_faults(FILES / "jira_no_date_column.csv")
    with pytest.raises(InputError, match="If one of Resolved does, name it with --date-column"):
        read({"Summary": "x", "Resolved": DAYS})


def jira(day, kind, outcome):
    fields = {"issuetype": {"name": kind}, "resolution": outcome and {"name": outcome}, "comment": {"total": 2}}
    return {"key": "X-1", "fields": fields | {"summary": "\ud83d", "created": day, "timespent": 60}}


def github(day, kind, outcome):
    reason = {"Duplicate": "duplicate", "Invalid": "not_planned"}.get(outcome)
    labels = [{"name": "ui"}, {"name": "bug" if kind == "Bug" else "enhancement"}]
    nested = {"user": {"type": "User"}, "milestone": {"created_at": DAYS[0]}, "sub_issues_summary": {"total": 1}}
    return {"id": 1, **nested, "labels": labels, "type": None, "state_reason": reason, "created_at": day}


def gitlab(day, kind, outcome):
    labels = ["type::bug" if kind == "Bug" else "type::feature", *["invalid"] * (outcome == "Invalid")]
    links = {"closed_as_duplicate_of": "issues/1" if outcome == "Duplicate" else None}
    return {"id": 1, "created_at": day, "type": "ISSUE", "labels": labels, "user_notes_count": 3, "_links": links}


def bugzilla(day, kind, outcome):
    severity = "normal" if kind == "Bug" else "enhancement"
    return {"id": 1, "creation_time": day, "severity": severity, "resolution": (outcome or "").upper()}


def azure(day, kind, outcome):
    reason = {"Microsoft.VSTS.Common.ResolvedReason": "As Designed" if outcome == "Invalid" else outcome}
    return {"id": 1, "fields": {"System.WorkItemType": kind, "System.CreatedDate": day, **reason}}


@pytest.mark.parametrize(
    ("record", "key"), [(jira, "issues"), (github, None), (gitlab, None), (bugzilla, "bugs"), (azure, "value")]
)
def test_each_tracker_has_its_other_work_duplicates_and_rejections_left_out(record, key):
    records = list(map(record, DAYS, KINDS, ["Fixed", None, "Duplicate", None, "Invalid", None]))
    Path("bugs.json").write_text(json.dumps({key: records} if key else records))
    faults = read_faults("bugs.json")
    assert list(faults.counts) == [1, 0, 0, 1, 0, 1]
    for part in ("3 of 6 rows", "1 that is not a bug", "1 duplicate", "1 rejected"):
        assert part in faults.notes[0]


@pytest.mark.parametrize(
    ("columns", "total"),
    [
        ({"Work Item Type": KINDS, "Created Date": DAYS, "State": ["New"] * 5 + ["Removed"]}, 4),
        ({"Title": "Total", "Created At (UTC)": DAYS, "Labels": ["bug,ui"] * 3 + ["", "ui", "not a bug"]}, 3),
        ({"bug_id": range(6), "opendate": DAYS, "resolution": [" ---"] * 4 + ["WORKSFORME", "FIXED"]}, 5),
        ({"Vorgangstyp": ["Fehler"] * 4 + ["Aufgabe"] * 2, "Erstellt": DAYS, "Lösung": ["Duplikat"] + [""] * 5}, 3),
        ({"Kunci": "AB-1", "Jenis": KINDS, "Diperbarui": DAYS[-1], "Dibuat": DAYS}, 5),
        ({"Type": ["Logic error", "Crash", "Documentation"] * 2, "Created": DAYS}, 6),
        ({"Issue Type": "Bug", "Labels": ["bug"] + [""] * 5, "Created": DAYS}, 6),
        ({"Summary": ["Total", "Sum is wrong", "Bug", "Test", "Duplicate", "x"], "Created": DAYS}, 6),
        ({"Summary": [*"abcdef", "Total"], "Created": [*DAYS, 6]}, 6),
        ({"Time Spent": [60] * 5 + [300], "Created": DAYS}, 6),
    ],
    ids=range(10),
)
def test_csv_exports(columns, total):
    assert read(columns).total == total


@pytest.mark.parametrize("language", ["de", "fr", "es", "pt", "pl", "cs", "fi", "ru", "tr", "ja", "ko", "zh"])
def test_month_names(language):
    days = [format_date(date(2024, month, 8), "dd/MMM/yy", language) + " 9:30" for month in range(1, 13)]
    faults = read({"Created": days}, period="month")
    assert (list(faults.counts), faults.calendar.first_day) == ([1] * 12, date(2024, 1, 8))


def test_a_month_that_two_languages_read_differently_is_refused():
    days = ["01/lis/24", "11/lis/24", "21/lis/24"]
    with pytest.raises(InputError, match="'lis' is month 11 in one language and 10 in another"):
        read({"Created": days})
    assert read({"Created": [*days, "02/gru/24"]}).calendar.first_day == date(2024, 11, 1)


def test_where():
    columns = {"Issue Type": KINDS, "Priority": ["High", "High", "Low", "Top", "High", "Low"], "Created": DAYS}
    assert read(columns, where=["priority=high", "Priority=Top"]).total == 3
    assert read(columns, where="Priority!=Low", all_rows=True).total == 4
    assert read(columns, where=["Issue Type=Story", "Issue Type=Bug", "Priority=High"]).total == 3
    for where, message in [("Priority=Hihg", "It holds High, Low, Top"), ("Prio=1", "mean Priority"), ("x", "=VALUE")]:
        with pytest.raises(InputError, match=message):
            read(columns, where=where)


@pytest.mark.parametrize("columns", [{"TBF": [3, 9, 4, 8, 20, 7]}, {"T": [3, 9, 14, 18, 20, 27], "CFC": range(1, 7)}])
def test_where_never_takes_rows_from_a_series_that_runs_through_them(columns):
    with pytest.raises(InputError, match="--where"):
        read(columns | {"Severity": [1, 2, 1, 1, 2, 1]}, where="Severity=1")


def test_the_flags_and_a_case_file_choose_rows():
    Path("bugs.csv").write_bytes((FILES / "jira_mixed_types.csv").read_bytes())
    words = ["fit", "bugs.csv", "--curve", "exponential", "--all-rows", "--where", "Issue Type!=Epic"]
    words += ["--where", "Issue Type!=Test"]
    assert "10 faults" in CliRunner().invoke(application(words), words).output
    section = 'file = "bugs.csv"\ncurve = "exponential"\nall_rows = true\nwhere = ["Issue Type!=Epic"]'
    Path("my.toml").write_text(f'base = "tandem"\n[faults]\n{section}')
    assert "11 faults" in CliRunner().invoke(application(["solve"]), ["solve", "my.toml"]).output
    expected = calibrate(
        load_case("tandem"), read_faults("bugs.csv", where="Issue Type!=Epic", all_rows=True), "exponential"
    )
    assert load_case("my.toml").initial_faults == pytest.approx(expected.initial_faults)


def test_init_writes_the_choice_of_rows_into_its_case():
    Path("bugs.csv").write_bytes((FILES / "jira_mixed_types.csv").read_bytes())
    words = ["init", "my.toml", "--faults", "bugs.csv", "--curve", "exponential", "--all-rows"]
    words += ["--where", "Issue Type!=Epic", "--testing-cost", "9000", "--test-fix-cost", "500"]
    words += ["--field-fix-cost", "4000"]
    assert CliRunner().invoke(application(words), words, catch_exceptions=False).exit_code == 0
    section = tomllib.loads(Path("my.toml").read_text("utf-8"))["faults"]
    assert (section["where"], section["all_rows"]) == (["Issue Type!=Epic"], True)
