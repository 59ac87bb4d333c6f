"""Scenario tables as people save them."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from releaseopt import InputError, run_batch, solve
from releaseopt.data.numbers import parse_number
from support import TANDEM

CLEAN = "scenario,market_size,max_unreliability,price\ncafé,120000,0.05,1300.5\nb,,0.025,free\n"
EXPECTED = [TANDEM.replace(theta=120_000, P=1300.5), TANDEM.replace(lambda0=0.025)]


def batch(content, name="in.csv", case=TANDEM, **keywords):
    if content is not None:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return run_batch(name, case, "reduced", **keywords)


def assert_as_clean(results):
    assert list(results["scenario"]) == ["café", "b"]
    assert list(results["profit"]) == [solve(case, "reduced").profit for case in EXPECTED]


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "German thousands": "scenario;theta;lambda0;P\ncafé;120.000;0,05;1.300,5\nb;;0,025;free",
    "French thousands": "scenario;theta;lambda0;P\ncafé;120\u202f000;5 %;1\xa0300,5\nb;;2,5 %;free",
    "English thousands": 'scenario,theta,lambda0,P\ncafé,"120,000",5%,"$1,300.50"\nb,,2.5%,FREE',
    "loose headers": CLEAN.replace("scenario,market_size,max_unreliability", " Scenario , MARKET SIZE,λ₀ "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "a title": "Price scenarios, Q3\nby the pricing team\n\n" + CLEAN,
    "a stated separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "an empty last column": CLEAN.replace("\n", ",\n"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_text_file_gives_the_clean_result(content):
    assert_as_clean(batch(content))


def test_a_guessed_code_page_is_named_and_can_be_overruled():
    content = "scenario,a\nŁódź,100".encode("cp1250")
    with pytest.warns(UnicodeWarning, match="was read as cp1252.*--encoding"):
        batch(content)
    assert batch(content, encoding="cp1250")["scenario"][0] == "Łódź"


def test_a_stray_byte_does_not_garble_a_utf8_file():
    with pytest.raises(InputError, match="line 3: a byte is not UTF-8"):
        batch("scenario,a\nZoë Müller-Façadé,100\n".encode() + b"caf\xe9,90")


def test_a_workbook_with_a_title_notes_and_text_numbers():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("runs")
    for row in (["Q3"], [], [None, "scenario", "θ", "lambda0", "P"], [None, "café", "120000", 0.05, 1300.5]):
        sheet.append(row)
    sheet.append([None, "b", None, "2.5%", "free"])
    book.save("in.xlsx")
    assert_as_clean(batch(None, "in.xlsx"))
    book.copy_worksheet(sheet)["D4"] = "=1/20"
    book.save("in.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        batch(None, "in.xlsx")
    assert "'=1/20' is not a number" in batch(None, "in.xlsx", sheet="runs copy")["message"][0]


def test_parquet_and_a_dataframe_with_its_own_index():
    Path("in.csv").write_text(CLEAN, "utf-8")
    frame = pd.read_csv("in.csv").set_axis([7, 3]).astype({"scenario": "category", "max_unreliability": "float32"})
    frame.to_parquet("in.parquet")
    assert_as_clean(batch(None, "in.parquet"))
    assert_as_clean(results := run_batch(frame, TANDEM, "reduced"))
    assert list(results.index) == [7, 3]


@pytest.mark.parametrize("content", ['P,W\n"1,205",52', "P;W\n1,205;52", "P;W\n1.205;52"])
def test_an_ambiguous_number_names_the_flag_that_settles_it(content):
    assert "could be 1.205 or 1205. Give --decimal" in batch(content)["message"][0]
    assert {batch(content, decimal=mark)["price"][0] for mark in ("point", "comma")} == {1.205, 1205}


def test_one_column_of_decimal_commas():
    assert list(batch("lambda0\n0,05\n0,025")["max_unreliability"]) == [0.05, 0.025]


def test_an_empty_cell_keeps_the_case_and_free_frees():
    results = batch("scenario,P\nkept,\nfreed,free", case=TANDEM.replace(P=1300))
    assert list(results["price"]) == pytest.approx([1300, 1670.149])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,market_sise\n1,2", "Did you mean market_size.*--keep"),
        ("a,initial_faults\n1,2", "given twice"),
        ("a,,b\n1,2,3", "values but no header"),
        ("100,0.2\n110,0.3", "no header"),
        ("a,b\n", "no scenarios"),
        ("", "empty"),
        ('scenario,a\n"open,1\nb,2', "line 2.*quote"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 128)), "not (a )?text"),
        (b"PK\x03\x04 cut short", "workbook"),
        (b"PAR1 cut short", "Parquet"),
        ("a," * 3000 + "b\n1", "The limit is 2,000"),
    ],
    ids=range(11),
)
def test_a_bad_table_is_refused_whole(content, message):
    with pytest.raises(InputError, match=message):
        batch(content)


def test_a_kept_column_and_a_label_are_unchanged():
    results = batch("scenario,Owner,a\n007,1e5,100", keep=["owner"])
    assert results.iloc[0, :4].to_dict() == {
        "scenario": "007",
        "Owner": "1e5",
        "initial_faults": 100,
        "status": "optimal",
    }


def test_a_bad_row_names_its_cell_and_the_rest_run():
    results = batch("a,p,curve\nl04,,\n\n100,1.2,\n100,NaN,\n100,,gompers\n1,2,3,4\n100\n100,0.9,Exponential\n")
    assert list(results["status"]) == ["invalid"] * 6 + ["optimal"]
    starts = ["line 2, a: 'l04'", "line 4, p: 1.2", "line 5, p: 'NaN'", "line 6, curve:", "line 7: it has 4", "line 8:"]
    assert [message[: len(start)] for message, start in zip(results["message"], starts, strict=False)] == starts


@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_reads_back_in_any_locale(value, marks):
    text = f"{value:,.4f}".translate(str.maketrans(",.", marks))
    assert parse_number(text) == float(f"{value:.4f}")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("case,Lambda zero,Cost ($)\nS1,0.03,1300\nS2,0.04,1400", "unknown name 'Lambda zero'"),
        ("scenario,price,\na,1200,\n,,\nscenario,price,W\nc,1300,24", "above the header"),
        ("Assumptions,,\nlambda0,0.03,\nscenario,price,W\nc,1300,24", "'lambda0' stands with numbers above"),
    ],
)
def test_no_part_of_a_file_is_turned_or_skipped_in_silence(content, message):
    with pytest.raises(InputError, match=message):
        batch(content)


@pytest.mark.parametrize("content", ["P\n+10%", "theta\n110%", "lambda0\n+5%"])
def test_a_relative_change_is_not_taken_for_a_value(content):
    assert "relative change" in batch(content)["message"][0]
    with pytest.raises(InputError, match="relative change"):
        TANDEM.replace(**dict([content.split()]))


@pytest.mark.parametrize("warranties", [[24, 104], [24, 30, 104]])
def test_a_parameter_in_the_index_counts(warranties):
    frame = pd.DataFrame({"P": 1300, "W": warranties}).set_index("W")
    frame.to_parquet("in.parquet")
    for source in (frame, "in.parquet"):
        assert list(run_batch(source, TANDEM, "reduced")["warranty"]) == warranties
    assert "scenario" not in run_batch(frame.rename_axis("scenario"), TANDEM, "reduced")


def test_merged_cells_are_not_taken_for_empty():
    book = openpyxl.Workbook()
    for row in (["a", "curve", "P"], [90, "exponential"], [90], [90, None, 1300], [90]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active.merge_cells("C4:C5")
    book.save("in.xlsx")
    results = batch(None, "in.xlsx")
    assert results["profit"][1] == solve(TANDEM.replace(a=90, curve="exponential"), "reduced").profit
    assert "row 5, P: '1300 (in merged cells)'" in results["message"][3]
