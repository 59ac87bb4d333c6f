from pathlib import Path

import pytest

from releaseopt import InputError, read_faults

FILES = Path(__file__).parent / "files"
RULE = "-" * 40
FOLDED = f"A log\n-----\n\nOf 3 builds.\n\n{RULE}\n  T(i)   C(i)     T(i)   C(i)\n  Days            Days\n{RULE}\n\n"


def read(content, **keywords):
    Path("faults.DAT").write_text(content, newline="\r\n")
    return read_faults("faults.DAT", **keywords)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("casre_counts", (8, 44, 320, "hour")),
        ("casre_between", (10, 10, 200, "second")),
        ("handbook_counts", (8, 44, 8, "week")),
    ],
)
def test_one_file_of_each_format(name, expected):
    faults = read_faults(FILES / f"{name}.DAT")
    assert (len(faults.times), faults.total, faults.end, faults.time_unit) == expected


def test_casre_severities_are_summed_or_chosen():
    counts = "Days\n1 .9E+01 7 1\n1 3 7 2\n2 4 7.0 2\n3 2 14 1\n3 1 14 3\x1a"
    assert (list(read(counts).times), list(read(counts).counts)) == ([7, 14, 28], [12, 4, 3])
    assert list(read(counts, where="Severity=1").counts) == [9, 0, 2]
    between = read("Hours\n1 3 1\n2 5 2\n3 4 1\n4 9 1\n5 6 2", where="severity=1")
    assert (list(between.times[between.hits > 0]), between.end) == ([3, 12, 21], 27)


def test_the_older_casre_form():
    rows = "".join(f"{n} {count}e+000 5.6e+001 1.0 {n - 1} 1.0 1\n" for n, count in enumerate([9, 4, 1], 1))
    assert (list(read(f"Hours\n{rows}").counts), read(f"Hours\n{rows}").end) == ([9, 4, 1], 168)


@pytest.mark.parametrize("rows", ["1 4 4 12\n2 9 5 13\n3 11\n", "1 4 2 9\n3 11 4 12\n5 13\n"])
def test_folded_blocks_are_one_series(rows):
    faults = read(FOLDED + rows)
    assert (list(faults.cumulative), faults.end, faults.time_unit) == ([4, 9, 11, 12, 13], 5, "day")


def test_the_prose_tells_times_between_failures_even_if_they_rise():
    head = "Data Format 1: Time-between-failures data\n(time unit in seconds)\nColumn1: Failure Number\n"
    faults = read(head + "Column2: Time-To-Failure\n\n1\t3\n2\t30\n3\t113\n")
    assert (list(faults.times), faults.time_unit) == ([3, 33, 146], "second")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Hours\n1 15.25 56 1\n2 4 56 1\n3 1 56 1", "line 2: the count is 15.25. Fractional"),
        ("Hours\n1 5 56 1\n2 4 56 1\n4 1 56 1", "line 4: number 4 follows 2"),
        ("Hours\n1 5 56 1\n1 4 40 2\n2 1 56 1", "line 3: interval 1 is 40 long here, but 56"),
        ("Hours\n1 5 56\n2 4 56\n3 1 56", "line 2: 56 is no severity"),
        ("Hours\n1 5 1\n2 l4 1\n3 1 1", "line 3: '2 l4 1' is not 3 numbers"),
        (FOLDED + "1 4 1 2\n2 9 2 3\n3 11 3 7", "folded into blocks that do not continue"),
        (FOLDED + "1 4 3 19\n2 9 4 13", r"folded into 2 blocks\), line 12, C\(i\): the cumulative count falls"),
    ],
    ids=range(7),
)
def test_a_flaw_is_refused_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
