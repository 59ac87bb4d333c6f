import dataclasses
import math
from pathlib import Path

import pytest
from hypothesis import given

from releaseopt import InputError, load_case, solve
from releaseopt.cases.case_template import case_as_toml
from support import TANDEM, cases


def written(text, name="case.toml", encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name


def test_a_case_is_frozen_and_replace_copies():
    with pytest.raises(dataclasses.FrozenInstanceError):
        TANDEM.price = 1
    assert (TANDEM.replace(P=1300).price, TANDEM.price) == (1300, "free")


def test_names_match_in_any_case_and_symbols_exactly():
    case = TANDEM.replace(**{"P": 1300, "p": "90%", "Market_Size": "1e6", "λ₀": 0.03})
    assert (case.price, case.fix_probability, case.market_size, case.max_unreliability) == (1300, 0.9, 1e6, 0.03)
    with pytest.raises(InputError, match=r"unknown name 'x0'. Did you mean X0"):
        TANDEM.replace(x0=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"market_sise": 1}, "Did you mean market_size"),
        ({"a": math.nan}, "not a finite number"),
        ({"T": math.nan}, "not a finite number"),
        ({"T_max": math.inf}, "not a finite number"),
        ({"a": 10**400}, "not a finite number"),
        ({"a": "1e999"}, "too large"),
        ({"a": True}, "not a number"),
        ({"a": 0}, "Give a number > 0"),
        ({"epsilon": 1}, r"in \[0, 1\)"),
        ({"p": 1.01}, r"in \(0, 1\]"),
        ({"a": "free"}, "can be free"),
        ({"P": "1,205"}, "ambiguous"),
        ({"T_min": 9, "T_max": 8}, "9 is above release_time_max = 8"),
        ({"T": 9, "T_max": 8}, "fixed at 9"),
        ({"W": "free", "W_min": 1}, "give both"),
        ({"objective": "cost"}, "fixed price"),
        ({"curve": "weibul"}, "Did you mean weibull"),
        ({"curve": "weibull"}, "shape: the weibull curve needs it"),
        ({"a": 1, "initial_faults": 2}, "given twice"),
    ],
)
def test_a_bad_value_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        TANDEM.replace(**changes)


def test_all_of_a_files_errors_come_together_with_their_lines():
    text = 'base = "tandem"\n[growht]\nb = -1\n[costs]\nsetup_cst = 1\nC1 = nan\n'
    with pytest.raises(InputError) as raised:
        load_case(written(text))
    lines = sorted(str(raised.value).split("\n"))
    assert [line.split(":")[0] for line in lines] == [f"case.toml, line {number}" for number in (2, 3, 5, 6)]
    assert "Did you mean growth" in lines[0]


def test_without_a_base_no_number_comes_from_the_paper():
    with pytest.raises(InputError, match=r"no value for detection_rate, .*warranty"):
        load_case(written("a = 100"))


def test_bases_chain_relative_to_each_file():
    written('base = "tandem"\na = 50\nb = 0.3', "team/common.toml")
    case = load_case(written('base = "common.toml"\n[growth]\ndetection_rate = 0.2', "team/mine.toml"))
    assert case == TANDEM.replace(name="mine", a=50, b=0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "other.toml"', "circular"),
        ('base = "case.toml"', "circular"),
        ('base = "absent.toml"', "was not found"),
        ('base = "tandem"\n[costs]\nbase = "x"', "given again"),
        ("a = 1,5", "not valid TOML.*line 1"),
        ('format_version = 2\nbase = "tandem"', "newer releaseopt"),
        ("#" * (1 << 21), "larger than the limit"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused(text, message):
    written('base = "case.toml"', "other.toml")
    with pytest.raises(InputError, match=message):
        load_case(written(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_way_of_saving_gives_the_same_case(encoding, newline):
    text = newline.join(['base = "tandem"', 'name = "Café"', 'currency = "€"', "P = 1300", ""])
    assert load_case(written(text, encoding=encoding)) == TANDEM.replace(name="Café", currency="€", P=1300)


@given(cases)
def test_a_written_case_reads_back_the_same(case):
    case = case.replace(name='a "b" \\ c\n= 🙂')
    assert load_case(written(case_as_toml(case, ["two\nlines"], {}))) == case


def test_a_name_in_place_of_a_case_points_to_load_case():
    with pytest.raises(InputError, match="load_case"):
        solve("tandem")
