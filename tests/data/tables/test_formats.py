"""What is written reads back the same, by a reader that shares no code with the writer."""

import os
import subprocess
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from releaseopt import run_batch
from releaseopt.data.files import whole_file
from releaseopt.data.tables.mixed import mixed_cells
from releaseopt.data.tables.writer import write_pieces
from releaseopt.scripts.main import application
from support import COMMAND, files_in


def batch(*arguments):
    arguments = ["batch", *arguments, "--solver", "reduced"]
    assert not application(arguments)(arguments, standalone_mode=False)


def cells_of(name="out.xlsx"):
    return list(openpyxl.load_workbook(name).active.iter_rows(min_row=2))


def through_a_sheet(*pieces):
    with whole_file(Path("out.xlsx")) as draft:
        write_pieces(draft, [pa.table(piece) for piece in pieces], ())
    return [[cell.value for cell in row] for row in cells_of()]


def test_a_parquet_name_with_a_colon():
    Path("in-12:30.parquet").write_bytes(pd.DataFrame({"P": [1300.0]}).to_parquet())
    batch("in-12:30.parquet", "--out", "run-12:30.parquet")
    with Path("run-12:30.parquet").open("rb") as file:
        assert list(pd.read_parquet(file)["price"]) == [1300]


def test_a_folder_with_accents_in_the_c_locale():
    Path("été").mkdir()
    Path("été/in.parquet").write_bytes(pd.DataFrame({"P": [1300.0, -1]}).to_parquet())
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [*COMMAND, "batch", "été/in.parquet", "--out", "été/out.parquet", "--solver", "reduced"]
    done = subprocess.run(command, env=plain, capture_output=True, timeout=120)
    assert "1 optimal, 1 invalid. Written to été/out.parquet." in done.stderr.decode()
    assert files_in("été") == ["in.parquet", "out.parquet", "out.parquet.meta.json"]


@given(st.lists(st.tuples(*[st.none() | st.floats(allow_nan=False, allow_infinity=False)] * 3), min_size=1, max_size=5))
def test_a_sheet_keeps_every_digit_in_its_place(rows):
    a, b, c = (list(column) for column in zip(*rows, strict=True))
    piece = {"a": pa.array(a, pa.float64()), "b": mixed_cells(b), "t": ["t"] * len(a), "c": mixed_cells([*c[1:], "w"])}
    expected = [[x, y, "t", z] for x, y, z in zip(a, b, [*c[1:], "w"], strict=True)]
    assert through_a_sheet(piece, piece) == expected * 2


def test_a_long_sheet_keeps_its_order():
    numbers = [row / 7 for row in range(5000)]
    assert through_a_sheet({"x": numbers, "n": range(5000)}) == [[x, n] for n, x in enumerate(numbers)]


def test_text_stays_text_in_a_sheet():
    texts = ["=1+1", "{=A1}", "https://example.org", "mailto:a@example.org", "007", "<r><t>x</t></r>", " é & ", "#N/A"]
    assert through_a_sheet({"=A2": texts}) == [[text] for text in texts]
    assert {(cell.data_type, cell.hyperlink) for (cell,) in cells_of()} == {("s", None)}


def test_what_a_sheet_would_change_is_text():
    piece = {"id": [2**60 + 1], "zoned": [datetime(2024, 1, 31, tzinfo=UTC)], "old": [date(1850, 1, 2)], "is": [True]}
    assert through_a_sheet(piece) == [[str(2**60 + 1), "2024-01-31 00:00:00+00:00", "1850-01-02", True]]


@pytest.mark.parametrize("source", ["in.xlsx", "in.parquet"])
def test_kept_dates_stay_dates(source):
    kept = {"day": date(2024, 1, 31), "at": datetime(2024, 2, 29, 12, 30, 5), "hour": time(6), "took": timedelta(1.5)}
    book = openpyxl.Workbook()
    for row in (["P", *kept, "text"], [1300, *kept.values(), "2024-01-31"]):
        book.active.append(row)
    book.save("in.xlsx")
    pd.DataFrame([{"P": 1300, **kept, "text": "2024-01-31"}]).to_parquet("in.parquet")
    batch(source, "--out", "out.xlsx", *(f"--keep={name}" for name in (*kept, "text")))
    expected = [datetime(2024, 1, 31), kept["at"], timedelta(hours=6), kept["took"], "2024-01-31"]
    assert [cell.value for cell in cells_of()[0][1:6]] == expected
    assert str(run_batch(source, solver="reduced", keep=[*kept, "text"])["at"][0]) == "2024-02-29 12:30:05"


def test_a_cell_too_long_for_excel_is_cut_aloud():
    with pytest.warns(UserWarning, match=r"out.xlsx: .* cut.*: 2, the first at A3\. Use .csv"):
        fits, long, wide = through_a_sheet({"text": ["x" * 32_767, "x" * 32_768, "😀" * 20_000]})
    assert (fits, long, wide) == (["x" * 32_767], ["x" * 32_761 + " [cut]"], ["😀" * 16_380 + " [cut]"])


def test_a_csv_gets_a_mark_for_excel_only_when_asked():
    Path("in.csv").write_text("scenario,P\nété,1300\n", "utf-8")
    batch("in.csv", "--out", "plain.csv")
    batch("in.csv", "--out", "marked.csv", "--bom")
    assert Path("plain.csv").read_bytes().startswith(b"scenario,")
    assert Path("marked.csv").read_bytes() == b"\xef\xbb\xbf" + Path("plain.csv").read_bytes()


def test_a_workbook_is_not_written_with_zeros_if_xlsxwriter_changes(monkeypatch):
    import pyarrow as pa

    from releaseopt.data.tables import sheet_writer

    monkeypatch.delattr(sheet_writer._Sheet, "_write_cell")
    with pytest.raises(RuntimeError, match="cannot write our numbers"):
        sheet_writer.write_sheet(Path("out.xlsx").absolute(), [pa.table({"x": [1.5]})])
