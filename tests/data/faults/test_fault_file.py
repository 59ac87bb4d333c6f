import json
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from releaseopt import InputError, read_faults
from support import TANDEM_HOURS

TOTALS = [16, 24, 27, 33, 41, 49, 54, 58, 69, 75, 81, 86, 90, 93, 96, 98, 99, 100, 100, 100]
COUNTS, WEEKS = np.diff(TOTALS, prepend=0).tolist(), list(range(1, 21))
GAPS = [3, 0, 7, 2, 11, 5]
TIMES = list(accumulate(GAPS))


def table(columns, **keywords):
    pd.DataFrame(columns).to_csv("faults.csv", index=False)
    return read_faults("faults.csv", **keywords)


def text(content, name="faults.csv", **keywords):
    Path(name).write_text(content, "utf-8")
    return read_faults(name, **keywords)


def test_the_bundled_tandem_data():
    faults = read_faults("tandem")
    assert (list(faults.times), list(faults.cumulative), faults.time_unit) == (WEEKS, TOTALS, "week")


@pytest.mark.parametrize(
    "columns",
    [
        {"time": WEEKS, "faults": COUNTS, "cumulative_faults": TOTALS},
        {"CFC": TOTALS, "T": WEEKS},
        {"T": WEEKS, "FC": COUNTS, "E": TANDEM_HOURS, "F": COUNTS},
        {"time": [1] * 20, "fault": COUNTS},
        {"time": [1] * 20, "fault": COUNTS, "indicator": [0] * 20},
        {"Week": WEEKS, "Defects found": COUNTS, "Defects fixed": WEEKS},
        {"Week": WEEKS, "CPU hours": TANDEM_HOURS, "Cumulative faults": TOTALS},
        {"Week": [f"Week {n}" for n in WEEKS], "Bugs": TOTALS},
        {"Week": [0, *WEEKS], "Cumulative faults": [0, *TOTALS]},
        {"Week ending": [date(2024, 1, 7) + timedelta(weeks=n) for n in range(20)], "Defects": COUNTS},
        {"Defects": COUNTS},
        {"Week": WEEKS, "Defects found": COUNTS, "New critical defects": 1, "Weekly test count": 9, "Cumulative %": 5},
        {"Week": WEEKS, "Customer defects": COUNTS},
        {"Week": WEEKS, "Opened": COUNTS, "Closed": 3, "Cumulative tests run": TANDEM_HOURS},
        {"Week ending": [int(f"{date(2024, 1, 7) + timedelta(weeks=n):%Y%m%d}") for n in range(20)], "Bugs": COUNTS},
        {"Week": [f"2024-W{n:02}" for n in WEEKS], "Bugs": COUNTS},
    ],
    ids=" ".join,
)
def test_layouts_of_counts(columns):
    faults = table(columns)
    assert (list(faults.times), list(faults.counts)) == (WEEKS, COUNTS)


def test_it_says_how_the_file_was_read():
    assert table({"T": WEEKS, "CFC": TOTALS}).description.startswith(
        "20 intervals, 100 faults, cumulative counts from CFC"
    )


def test_flags_name_the_columns():
    faults = table({"Woche": WEEKS, "CPU": TANDEM_HOURS, "Fehler": TOTALS}, time_column="cpu", count_column="Fehler")
    assert (list(faults.times), list(faults.counts)) == (TANDEM_HOURS, COUNTS)


def test_series_in_rows_and_a_sheet():
    assert list(text(f"time,{str(WEEKS)[1:-1]}\ncumulative faults,{str(TOTALS)[1:-1]}").counts) == COUNTS
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"FT": TIMES}).to_excel(book, sheet_name="old", index=False)
        pd.DataFrame({"T": WEEKS, "FC": COUNTS}).to_excel(book, sheet_name="new", index=False)
    assert list(read_faults("book.xlsx", sheet="new").counts) == COUNTS
    with pytest.raises(InputError, match=r"old, new.*--sheet"):
        read_faults("book.xlsx")


@pytest.mark.parametrize(
    ("columns", "keywords"),
    [
        ({"FN": range(1, 7), "IF": GAPS, "FT": TIMES}, {"end": 40}),
        ({"Time between failures": GAPS}, {"end": "40"}),
        ({"time": [*TIMES, 40], "time_between": [*GAPS, 12], "is_failure": [1] * 6 + [0]}, {}),
        ({"time": [*GAPS, 12], "fault": [0] * 7, "indicator": [1] * 6 + [0]}, {}),
    ],
)
def test_layouts_of_failure_times_with_a_tie_and_a_quiet_tail(columns, keywords):
    faults = table(columns, **keywords)
    assert (list(faults.times), list(faults.hits), faults.counts.sum()) == ([*TIMES, 40], [1] * 6 + [0], 0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("T,CFC\n1,98\n2,l04\n3,110", "line 3, CFC: 'l04' is not a number"),
        ("T,CFC\n1,98\n2,104\n3,101", "line 4, CFC: the cumulative count falls from 104 to 101"),
        ("T,FC\n1,9\n3,4\n2,1", "line 4, T: time runs backwards"),
        ("FT\n5\n9\n7\n12", "line 4, FT: time runs backwards"),
        ("T,FC\n1,9\n1,4\n2,1", "line 3, T: time stands still"),
        ("T,FC\n1,9\n2,\n3,1", "line 3, FC: the cell is empty"),
        ("T,FC\n1,9\n2,-4\n3,1", "line 3, FC: -4 is negative"),
        ("T,FC\n1,9\n2,4.5\n3,1", "line 3, FC: 4.5 is not a whole number"),
        ("T,FC,CFC\n1,9,9\n2,4,14\n3,1,15", "line 3, CFC: it rises by 5, but FC is 4"),
        ("T,FC\n1,9\n2,4\n3,1\nfour,2", "line 5, T: 'four'"),
        ("Week,Bugs\n1,2\n2,5\n3,9\n4,9", "--cumulative or --per-interval"),
        ("Week,Bugs\n" + "\n".join(f"{n},{5 if n == 8 else 3 * n}" for n in WEEKS), "line 9, Bugs: 5 is below the 21"),
        ("Week,Fehler\n1,9\n2,4\n3,1", "--count-column"),
        ("Week,Critical bugs,Major\n1,9,1\n2,4,1\n3,1,1", "--count-column"),
        ("Week,Planned defects,Actual\n1,9,1\n2,4,1\n3,1,1", "--count-column"),
        ("Date reported,Critical bugs,Major\n2024-01-01,9,1\n2024-01-02,4,1\n2024-01-03,1,1", "--count-column"),
        ("Week,Bugs\n202401,9\n202402,4\n202403,1", "line 2, Week: testing starts at 0"),
        ("Day,Bugs\nJan-24,9\nJan-25,4\nJan-26,1", "line 3, Day: it is a year after"),
        ("Bugs\n9\n4\n5\n1\n19", "sum of the others"),
        ("T,FC\n1,0\n2,0\n3,0", "no faults"),
        ("T,FC\n1,4\n2,1", "at least 3"),
        ("Created\n01/02/2024\n03/04/2024\n05/06/2024", "--date-order"),
        ("Created\n2024-01-05\n2024-02-30\n2024-03-09", "line 3, Created: '2024-02-30' is not a date"),
    ],
    ids=range(23),
)
def test_a_typo_or_a_doubt_is_refused_with_its_place(content, message):
    with pytest.raises(InputError, match=message):
        text(content)


def test_flags_settle_the_doubts():
    content = "Week,Bugs\n1,2\n2,5\n3,9\n4,9"
    assert [text(content, cumulative=flag).total for flag in (True, False)] == [9, 25]
    content = "Created\n01/02/2024\n03/04/2024\n05/06/2024"
    assert [text(content, date_order=order, period="month").end for order in ("dmy", "mdy")] == [5, 5]
    assert "from 2024-02-01" in text(content, date_order="dmy").description


def bug_days():
    days = [
        date(2024, 1, 1) + timedelta(days=7 * week + n % 7) for week, count in enumerate(COUNTS) for n in range(count)
    ]
    return np.random.default_rng(0).permutation(days)


@pytest.mark.parametrize("form", ["%d/%b/%y 3:07 PM", "%Y-%m-%d 23:59", "%m/%d/%Y", "%d.%m.%Y 08:15", "%b %d, %Y"])
def test_a_jira_export_in_any_order(form):
    days = [day.strftime(form) for day in bug_days()]
    columns = {
        "Summary": 'It says "no",\nthen stops',
        "Issue key": "X-1",
        "Issue id": 7,
        "Created": days,
        "Updated": days,
    }
    faults = table(
        columns
        | {
            "Time Spent": 60,
            "Parent issue": 1234,
            "Found In": "v2",
            "Sprint": 1,
            "Due date": None,
            "Custom field (Sprint)": 3,
        },
        end="2024-05-19",
    )
    assert (list(faults.times), list(faults.counts), faults.time_unit) == (WEEKS, COUNTS, "week")


def test_a_github_export_per_week_and_per_month():
    issues = json.dumps([{"createdAt": f"{day}T10:00:00Z", "number": 1, "labels": []} for day in bug_days()])
    assert list(text(issues, "issues.json").counts) == COUNTS[:18]
    monthly = text(issues, "issues.json", period="month")
    assert list(monthly.counts) == np.bincount([day.month for day in bug_days()])[1:].tolist()
    later = text(issues, "issues.json", first_day="2024-02-01", period="month")
    assert list(later.counts) == list(monthly.counts[1:])


@pytest.mark.parametrize(
    ("content", "keywords", "days"),
    [
        ("Week starting,Bugs\n2024-01-01,9\n2024-01-08,4\n2024-01-15,1", {"first_day": "2024-01-01"}, [7, 14, 21]),
        ("Date,Bugs\n2024-01-01,9\n2024-01-08,4\n2024-01-15,1", {"first_day": "2024-01-01"}, [7, 14, 21]),
        ("Week ending,Bugs\n2024-01-07,9\n2024-01-21,4\n2024-01-28,1\n2024-02-04,2", {}, [7, 21, 28, 35]),
        ("Week ending,Bugs\n2024-01-07,9\n2024-01-14,4\n2024-01-21,1", {"end": "2024-01-31"}, [7, 14, 21, 31]),
        ("Date,Bugs\n2024-01-05,9\n2024-01-08,4\n2024-01-09,1\n2024-01-10,2", {}, [1, 4, 5, 6]),
        ("Date,Bugs\n2024-01-01,9\n2024-02-01,4\n2024-03-01,1", {}, [31, 60, 91]),
        ("Date,Bugs\n2024-01-31,9\n2024-02-29,4\n2024-03-31,1", {}, [31, 60, 91]),
        ("Month,Bugs\nJan-24,9\nFeb-24,4\nMar-24,1", {}, [31, 60, 91]),
        ("Month,Bugs\n2024-01,9\n2024-02,4\n2024-03,1", {}, [31, 60, 91]),
    ],
)
def test_dated_counts_end_where_the_calendar_says(content, keywords, days):
    assert list(text(content, period="day", **keywords).times) == days


@pytest.mark.parametrize("header", ["Defect #", "Failure"])
def test_a_serial_number_is_no_count(header):
    faults = table({header: WEEKS, "Day": TANDEM_HOURS})
    assert (list(faults.times), faults.hits.sum()) == (TANDEM_HOURS, 20)


def test_the_clock_may_be_an_index_or_a_row_of_labels():
    assert read_faults(pd.DataFrame({"Week": [2, 4, 7], "Bugs": [9, 4, 1]}).set_index("Week")).end == 7
    faults = text(",Sprint 1,Sprint 2,Sprint 3\nDefects found,9,4,1")
    assert (list(faults.counts), faults.time_unit) == ([9, 4, 1], "sprint")
