import re
from itertools import accumulate
from pathlib import Path

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from releaseopt import InputError, read_faults

FILES = Path(__file__).parent / "files"


def read(rows, **keywords):
    text = rows if isinstance(rows, str) else "\n".join(",".join(map(str, row)) for row in rows)
    Path("faults.csv").write_text(text, "utf-8")
    return read_faults("faults.csv", **keywords)


@pytest.mark.parametrize(
    ("name", "keywords", "rows", "total", "note"),
    [
        ("total_row_hours", {}, 5, 59, "Left out line 7"),
        ("total_row_time_column", {"time_column": "CPU hours"}, 8, 95, "Left out line 10"),
        ("total_row_week_labels", {}, 8, 95, "Left out line 10"),
        ("total_row_unlabelled", {}, 8, 95, "Left out line 10"),
        ("row_per_failure_with_helper", {}, 13, 13, "Failures Per Time is not used"),
        ("serial_under_fc", {}, 12, 12, "FC counts 1 to 12"),
        ("two_tables_side_by_side", {"time_column": "Time Interval", "count_column": "Failure Count"}, 6, 13, "line 7"),
    ],
)
def test_files_that_were_misread(name, keywords, rows, total, note):
    faults = read_faults(FILES / f"{name}.csv", **keywords)
    assert (len(faults.times), faults.total) == (rows, total)
    assert note in " ".join(faults.notes)


@pytest.mark.parametrize(
    "content",
    [
        "Week,Bugs\nTotal,42\n1,21\n2,9\n3,11\n4,1",
        "Week,Bugs\n1,21\n2,9\nJan,30\n3,11\n4,1\nFeb,12\nYear,42",
        "Week,Bugs\n1,21\n2,9\nQ1 total,30\n3,11\n4,1\nAverage,10.5\nGrand Total,42",
        "Week,Bugs,Note\n1,21,\n2,9,Total outage\n3,11,\n4,1,\n5,42,Summe",
        "Month,Bugs\nJan-24,21\nFeb-24,9\nMar-24,11\nApr-24,1\n2024,42",
        "Week,1,2,3,4,Total\nBugs,21,9,11,1,42",
    ],
)
def test_totals_on_top_between_and_aside(content):
    assert list(read(content).counts) == [21, 9, 11, 1]


def test_a_last_row_that_only_happens_to_be_the_sum_stays():
    small = read("Week,Bugs\n1,2\n2,0\n3,1\n4,3")
    assert small.total == 6
    assert "line 5, Bugs: 3 is the sum of the others" in small.notes[0]
    large = "Week,Bugs\n1,9\n2,4\n3,5\n4,2\n5,20"
    with pytest.raises(InputError, match=r"line 6, Bugs: 20 is the sum.*--all-rows"):
        read(large)
    assert read(large, all_rows=True).total == 40


def test_a_total_that_does_not_add_up_is_refused_by_name():
    with pytest.raises(InputError, match="line 5: it is called a total"):
        read("Phase,Hours,Bugs\nunit,40,21\nint,95,17\nsys,150,12\nTotal,160,49")


@pytest.mark.parametrize(("header", "first"), [("FC", 1), ("Defect", 101)])
def test_a_doubtful_running_number_is_a_question_whose_answers_work(header, first):
    rows = list(enumerate([4, 9, 15, 24, 36, 51], first))
    with pytest.raises(InputError, match="goes up by one"):
        read([(header, "Time"), *rows])
    assert read([("Failure number", "Time"), *rows]).total == 6
    assert read([(header, "Time"), *rows], cumulative=False).total == 6 * first + 15


def test_a_running_number_with_a_gap_and_a_sum_of_the_clock_alone_are_questions():
    with pytest.raises(InputError, match="goes up by one"):
        read([("FC", "Time"), *((n, n * n) for n in range(1, 15) if n != 8)])
    with pytest.raises(InputError, match="Hours: 100 is the sum"):
        read("Phase,Hours,Cumulative faults\na,10,9\nb,20,14\nc,30,16\nd,40,17\nAlle,100,17")


def test_advice_names_only_a_remedy_that_works():
    with pytest.raises(InputError, match=r"line 8, T: time runs backwards, from 27 to 26.5. Correct it.$"):
        read_faults(FILES / "elapsed_with_one_slip.csv")
    with pytest.raises(InputError, match=r"two columns are called Defects found. Rename one.$"):
        read_faults(FILES / "duplicate_count.csv")
    with pytest.raises(InputError, match="the earliest first"):
        read("Week,Bugs\n4,1\n3,5\n2,4\n1,9")
    lengths = "T,FC\n31,9\n29,4\n31,5\n30,2\n31,1"
    with pytest.raises(InputError, match="--lengths"):
        read(lengths)
    assert read(lengths, lengths=True).end == 152


LABELS = st.sampled_from(["Total", "TOTAL:", "Gesamt", "合計", "Jumlah", "All weeks", "Σ", ""])
KNOWN_LABELS = {"Total", "TOTAL:", "Gesamt"}
QUESTIONS = "is the sum of the others|time stands still|time runs backwards|never falls|goes up by one"


def assert_reads_as(rows, times, cumulative, clarified):
    """Only an ambiguous file may be refused. `clarified` is such a file with its doubt removed, or else None."""
    try:
        faults = read(rows)
    except InputError as error:
        if clarified is None or not re.search(QUESTIONS, str(error)):
            raise
        event("refused")
        faults = read(clarified)
    assert (list(faults.times), list(faults.cumulative)) == (times, cumulative)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 60), st.integers(0, 30)), min_size=4, max_size=14), LABELS, st.data())
def test_counts_with_a_total_and_helpers_are_the_same_unless_ambiguous(history, label, data):
    times, counts = list(accumulate(step for step, _ in history)), [count for _, count in history]
    counts[0] += 20  # a smaller sum in a row that looks like any other is kept, with a note
    counts[1] += 1
    totals, count = list(accumulate(counts)), len(counts)
    ending = data.draw(st.sampled_from([label, "", sum(times), times[-1] + 1]))
    columns = [["Hours", *times, ending], ["Defects found", *counts, totals[-1]]]
    helpers = [
        ["Phase", *["system"] * count, label],
        ["No.", *range(1, count + 1), ""],
        ["Cumulative defects", *totals, data.draw(st.sampled_from(["", totals[-1], sum(totals)]))],
        ["Defects fixed", *counts[::-1], totals[-1]],
    ]
    columns += data.draw(st.lists(st.sampled_from(helpers), unique_by=str))
    header, *rows, total = zip(*data.draw(st.permutations(columns)), strict=True)
    layouts = [[*rows, total], [total, *rows], [*rows, total, total], rows]
    layout = data.draw(st.sampled_from(layouts))
    # A total that has a time, and no word to say what it is, could be one more interval.
    is_ambiguous = layout != rows and isinstance(ending, int) and not KNOWN_LABELS & set(total)
    assert_reads_as([header, *layout], times, totals, [header, *rows] if is_ambiguous else None)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.lists(st.integers(5, 60), min_size=5, max_size=14), LABELS, st.data())
def test_failures_with_a_total_and_helpers_are_the_same_unless_ambiguous(gaps, label, data):
    times, count = list(accumulate(gaps)), len(gaps)
    serial = data.draw(st.sampled_from(["Failure number", "FN", "FC", "Failures", "Defect count"]))
    columns = [[serial, *range(1, count + 1), label], ["Time between failures", *gaps, times[-1]]]
    that_day = [sum(other // 50 == time // 50 for other in times[: n + 1]) for n, time in enumerate(times)]
    helpers = [["Cumulative time", *times, ""], ["Failures per day", *that_day, ""], ["Row", *range(count), ""]]
    columns += data.draw(st.lists(st.sampled_from(helpers), unique_by=str))
    rows = list(zip(*data.draw(st.permutations(columns)), strict=True))
    has_total = data.draw(st.booleans())
    # These headers may stand over counts as well as over a running number.
    is_ambiguous = serial in ("FC", "Failures", "Defect count") or (has_total and label not in KNOWN_LABELS)
    is_ambiguous |= "Failures per day" in rows[0] and that_day[-1] == count  # all on one day, so it runs 1, 2, 3
    kept = [[cell for name, cell in zip(rows[0], row, strict=True) if name != "Failures per day"] for row in rows]
    clarified = [["Failure number" if name == serial else name for name in kept[0]], *kept[1:-1]]
    assert_reads_as(
        rows if has_total else rows[:-1], times, list(range(1, count + 1)), clarified if is_ambiguous else None
    )
