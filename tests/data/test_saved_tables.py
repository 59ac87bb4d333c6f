"""Tables in the many ways that they are saved: each gives the same history, or a short refusal with the true cause."""

import gzip
import hashlib
import io
import json
import os
import threading
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from releaseopt import InputError, read_faults, run_batch
from releaseopt.data.tables.reader import open_table
from releaseopt.data.tables.table import Dialect
from support import TANDEM

SAVED = Path(__file__).parent / "saved"
CLEAN = "Week,Bugs\n1,9\n2,4\n3,5\n4,1\n"


def saved(content, name="table.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def table_in(content, **dialect):
    table = open_table(saved(content), lambda header: False, Dialect(**dialect))
    (chunk,) = table.chunks()
    return dict(zip(table.headers, (c if isinstance(c, list) else c.to_pylist() for c in chunk.columns), strict=True))


def batch(source, **keywords):
    return run_batch(source, TANDEM, "reduced", **keywords)


@pytest.mark.parametrize(
    ("name", "intervals", "total", "end"),
    [
        ("jira_bug_row_taken_for_header.csv", 5, 12, 5),
        ("jira_semicolon_log_in_description.csv", 5, 12, 5),
        ("backslash_quotes.csv", 5, 12, 5),
        ("jira.xls", 7, 18, 7),
        ("tracker_gbk.csv", 7, 18, 7),
        ("space_separated.txt", 8, 44, 8),
        ("pysrat_with_r_row_names.csv", 8, 44, 244),
        ("units_row.csv", 8, 95, 8),
        ("comment_line.csv", 8, 95, 8),
        ("faults.csv.gz", 8, 95, 8),
        ("faults.ods", 8, 95, 8),
    ],
)
def test_files_as_people_have_them(name, intervals, total, end):
    faults = read_faults(SAVED / name)
    assert (len(faults.times), faults.total, faults.end) == (intervals, total, end)


@pytest.mark.parametrize(
    "content",
    [
        '"Week" "Bugs"\n"1" 1 9\n"2" 2 4\n"3" 3 5\n"4" 4 1\n',
        "  Week Bugs\n1    1    9\n2    2    4\n3    3    5\n4    4    1\n",
        "Test week   Bugs found\n---------   ----------\n1 9\n2 4\n3 5\n4 1\n",
        "# Week Bugs\n1 9\n2 4\n3 5\n4 1\n",
        "# bugs per week, test time, failures\nWeek,Bugs\n1,9\n2,4\n#holiday,\n3,5\n// audit, 2, 3\n4,1\n",
        "Week;Bugs\nweeks;count\n1;9\n2;4\n3;5\n4;1\n",
        "Severity,Count\nHigh,3\nLow,16\n\n" + CLEAN,
    ],
)
def test_other_layouts_of_text(content):
    faults = read_faults(saved(content))
    assert (list(faults.times), list(faults.counts)) == ([1, 2, 3, 4], [9, 4, 5, 1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((SAVED / "r_data_file.rda").read_bytes(), "not a table"),
        ((SAVED / "jira_no_date_column.csv").read_bytes(), "Summary, Issue Type, Status, Priority"),
        (b"%PDF-1.7\n1 0 obj", "not a table"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged gzip"),
        (gzip.compress(b"\n" * (33 << 20)), "unpacks to over 32 MiB"),
        ("<?xml version='1.0'?><report><bug/></report>", "no HTML table"),
        ("<table><tr><td>Week<td>Bugs<tr><td>1<td>9", "ends in the middle"),
        ("Week Hours Bugs\n1 40 9\n2     4\n3 90 5\n4 99 1", "line 3.*which is empty"),
        ("Failure time\n1 200\n1 500\n2 100", "one number or several.*--separator"),
        ("Week,Bugs\n1,9,1\n2,4,1\n3,5,1", "line 2: it has 3 cell"),
        ("Week,Bugs\n1,9\n#N/A,\n3,5\n4,1", "line 3"),
        (
            "Week,Bugs\n" + "".join(f"{n},{'x y' * 9_000}\n" for n in range(1, 99)),
            "line 2, Bugs: 'x yx.* is not a number. Correct it.",
        ),
        (",".join(["name " * 900] * 50) + "\n" + "1," * 49 + "1", "--count-column"),
    ],
    ids=range(13),
)
def test_a_refusal_is_short_and_names_the_cause(content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_faults(saved(content))
    assert len(str(refusal.value)) <= 4_000


def test_the_separator_can_be_stated():
    assert read_faults(saved(CLEAN.replace(",", ":")), separator=":").total == 19
    assert read_faults(saved("Failure time\n1 200\n1 500\n2 100"), separator="semicolon").end == 2100
    assert batch(saved("scenario~P\na~1300"), separator="~")["price"][0] == 1300
    with pytest.raises(InputError, match="--separator is 'tabs'"):
        read_faults(saved(CLEAN), separator="tabs")


def test_a_label_with_a_hash_is_no_comment():
    rows = "".join(f"#{n},Crash,2024-01-{7 * n:02}\n" for n in (1, 2, 3, 4))
    with warnings.catch_warnings(action="error"):
        assert read_faults(saved("#,Summary,Created\n" + rows)).total == 4


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once_and_hashed():
    os.mkfifo("pipe")
    for content in (CLEAN.encode(), gzip.compress(f"{CLEAN}5,2".encode())):
        (writer := threading.Thread(target=Path("pipe").write_bytes, args=[content], daemon=True)).start()
        assert read_faults("pipe").sha256 == hashlib.sha256(content).hexdigest()
        writer.join()


def test_standard_input(monkeypatch):
    from typer.testing import CliRunner

    from releaseopt.scripts.main import application

    words = ["batch", "-", "--out", "out.csv", "--solver", "reduced", "--separator", "tab"]
    assert CliRunner().invoke(application(words), words, input="P\tW\n1300\t24").exit_code == 0
    record = json.loads(Path("out.csv.meta.json").read_text())
    assert record["input"]["sha256"] == hashlib.sha256(b"P\tW\n1300\t24").hexdigest()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert read_faults("-").total == 19


def test_json_rows_under_a_key_with_nested_fields():
    assert list(table_in((SAVED / "jira_rest_search.json").read_bytes()))[2] == "fields.issuetype.name"
    pages = [{"total": 3, "bugs": [{"id": n, "labels": [{"name": "bug"}, "ui"]}], "faults": []} for n in (1, 2)]
    assert table_in("".join(map(json.dumps, pages))) == {"id": [1, 2], "labels": ["bug, ui"] * 2}
    assert open_table("table.csv", bool, Dialect()).paging.total == 3
    assert table_in('{"count": 1, "value": [{"fields": {"System.State": "New"}}]}') == {"fields.System.State": ["New"]}


def test_html_with_a_banner_and_a_table_in_a_cell():
    page = "<html><table><tr><td colspan=2>2 issues</table><table><tr><th>Key<th>Text"
    page += "<tr><td>X-1<td>a &amp; <table><tr><td>b</table><tr><td colspan=1>X-2<td>c<br>d</table>"
    assert table_in(page) == {"Key": ["X-1", "X-2"], "Text": ["a & b", "c d"]}


@pytest.mark.parametrize(
    ("encoding", "word"), [("gbk", "登录时崩溃"), ("cp932", "画面が固まる"), ("cp949", "화면 멈춤")]
)
def test_east_asian_code_pages(encoding, word):
    assert table_in(f"text,n\n{word},1\n{word},2".encode(encoding))["n"] == ["1", "2"]


def test_a_spreadsheets_error_is_not_taken_for_an_empty_cell():
    book = openpyxl.Workbook()
    for row in (["a", "P"], [90, "#DIV/0!"], [90, 1300]):
        book.active.append(row)
    book.save("in.xlsx")
    assert "'#DIV/0!' is not a number" in batch("in.xlsx")["message"][0]
    book.active["XFD1000000"] = 1
    book.save("in.xlsx")
    with pytest.raises(InputError, match="stray cell"):
        batch("in.xlsx")
    with zipfile.ZipFile(SAVED / "faults.ods") as whole, zipfile.ZipFile("in.ods", "w") as broken:
        error = b'<table:table-cell office:value-type="string" office:string-value=""><text:p>#REF!<'
        for part in whole.namelist():
            broken.writestr(part, whole.read(part).replace(b"<table:table-cell><text:p>21<", error))
    with pytest.raises(InputError, match="'#REF!' is not a number"):
        read_faults("in.ods")


def test_rows_are_counted_without_parsing_and_never_too_many():
    table = open_table(saved("n,text\n" + '1,"a\nb\nc"\n\n,\n' * 1000), bool, Dialect())
    assert (table.exceeds(999), table.exceeds(1000)) == (True, False)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ((SAVED / "total_row_scenarios.csv").read_bytes(), "line 5: it is labelled 'Total'"),
        ((SAVED / "commented_scenario.csv").read_bytes(), "line 3: '#strict' looks commented out"),
        ("scenario,theta,P\na,110000,1300\nb,120000,1400\nyhteensä,230000,", "line 4: it holds the sums"),
        ("scenario,theta,P\na,110000,1300\nb,120000,1400\n,230000,1350", "line 4: it holds the sums"),
    ],
    ids=range(4),
)
def test_a_doubtful_scenario_gets_a_note(content, note):
    with pytest.warns(UserWarning, match=note):
        batch(saved(content))


def test_units_and_capitals_in_a_header_of_scenarios():
    with warnings.catch_warnings(action="error"):
        assert batch(SAVED / "units_in_header.csv").loc[0, ["price", "market_size"]].tolist() == [1300, 120_000]
        assert list(batch(SAVED / "header_upper.csv", keep=["OWNER"])["max_unreliability"]) == [0.05, 0.03, 0.04]
        assert batch(saved(",P,W\n,($),(weeks)\n0,1300,24\n1,1400,24"))["warranty"][0] == 24
        assert len(batch(saved("scenario,P\n(base),\nhigh,1400"))) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Price (k$)\n1.3", r"price is given in 'k\$'"),
        ("Warranty (months)\n12", "warranty is given in 'months'"),
        ("P,W\n($),(months)\n1300,12", "warranty is given in 'months'"),
        ("lambda0 (%)\n0.5", "is given in '%'"),
        ("theta,P\n110000,1300\ntheta,W\n110000,24", "line 3: this is the header of a second table"),
        ((SAVED / "results_fed_back.csv").read_bytes(), r"\A.* is a results file.*\Z"),
    ],
    ids=range(6),
)
def test_scenarios_that_would_be_misread_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        batch(saved(content))


def as_text(rows, separator, quote):
    if separator == "aligned":
        return "\n".join("  ".join(str(cell).rjust(14) for cell in row) for row in rows)
    form = '"{}"' if quote else "{}"
    return "\n".join(separator.join(form.format(cell) for cell in row) for row in rows)


@pytest.mark.filterwarnings("ignore:.*looks commented out")
@settings(max_examples=120)
@given(st.lists(st.tuples(st.integers(1, 400), st.integers(1, 400)), min_size=4, max_size=9), st.data())
def test_a_history_reads_back_or_is_refused_but_is_never_another(steps, data):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    frame = pd.DataFrame(steps, columns=["T", "FC"]).assign(T=lambda rows: rows["T"].cumsum() + 0.5)
    times, counts = list(frame["T"]), list(frame["FC"])
    frame = frame.assign(Remark=one_of("ok", "error", "time;count", "#7"))
    frame = frame[data.draw(st.permutations(["T", "FC", "Remark"][: one_of(2, 3)]))]
    frame = frame.rename(columns={"T": one_of("T", "Test hours"), "FC": one_of("FC", "New defects")})
    rows = [list(frame.columns), *map(list, frame.itertuples(index=False))]
    if one_of(False, True):
        rows = [[number or "", *row] for number, row in enumerate(rows)]
    if one_of(False, True):
        rows.insert(1, ["(n)" if cell else "" for cell in rows[0]])
    if one_of(False, True):
        rows.insert(data.draw(st.integers(0, len(rows))), [one_of("# 2 days off", "# failures, time", "#audit")])
    rows = one_of([], [["Weekly defects"]], [["Project", "Apollo"], ["Build", 12], []]) + rows
    kind = one_of(",", ";", "\t", "|", " ", "aligned", "xlsx", "html", "json")
    grid = pd.DataFrame([row + [""] * (4 - len(row)) for row in rows])
    if kind == "xlsx":
        grid.to_excel(buffer := io.BytesIO(), header=False, index=False)
        content = buffer.getvalue()
    else:
        if kind == "html":
            text = grid.to_html(header=False, index=False)
        elif kind == "json":
            text = json.dumps({"results": frame.to_dict("records")})
        else:
            text = as_text(rows, kind, quote=one_of(False, True))
            text = text.replace(".5", ",5") if kind != "," and one_of(False, True) else text
        content = text.replace("\n", one_of("\n", "\r\n", "\r")).encode(one_of("utf-8", "utf-8-sig", "utf-16"))
    try:
        faults = read_faults(saved(gzip.compress(content) if one_of(False, True) else content))
    except InputError:
        event("refused")
        # Spaces leave doubt about where a cell ends. Otherwise only a last row that looks like a total is in doubt.
        assert kind in (" ", "aligned") or counts[-1] == sum(counts[:-1])
    else:
        assert (list(faults.times), list(faults.counts)) == (times, counts)


def test_a_comment_with_a_comma_is_no_header_over_decimal_commas():
    assert read_faults(saved("# failures, time\nT;FC\n1,5;4\n2,5;3\n3,5;2\n4,5;1\n")).total == 10
    assert read_faults(saved("T;FC\n1,5;4\n2,5;3\n3,5;2\n4,5;1\n# failures, time\n")).total == 10


def test_words_of_a_header_are_not_matched_to_the_wrong_columns():
    with pytest.raises(InputError, match="header is indented"):
        read_faults(saved(" T New defects\n1 1.5 9\n2 2.5 4\n3 3.5 5"))
