"""What a terminal shows: tables and sentences that fit it, help, completion and progress."""

import io
import shlex
import sys
from contextlib import redirect_stdout

import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from releaseopt import solve
from releaseopt.report.requirement_tables import requirement_tables
from releaseopt.scripts.help import examples
from releaseopt.scripts.main import COMMANDS, application
from releaseopt.scripts.printing import say, say_table
from releaseopt.solvers.interface import Settings
from releaseopt.studies.batch import solve_table
from releaseopt.studies.running import tasks
from releaseopt.studies.sweep import grid_table
from support import TANDEM, run_here


class Window(io.StringIO):
    def isatty(self):
        return True


def shown(action, columns, stream=Window):
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(stream()) as out:
        patch.setenv("COLUMNS", str(columns))
        action()
    return out.getvalue()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(3, 24), min_size=2, max_size=14), st.integers(1, 6), st.integers(40, 120))
def test_a_table_fits_and_keeps_each_cell_beside_its_key(widths, keys, columns):
    rows = [[f"{row}{place:02}".ljust(width, "9") for place, width in enumerate(widths)] for row in "habc"]
    keys, columns = min(keys, len(widths) - 1), max(columns, widths[0] + 2 + max(widths))
    text = shown(lambda: say_table(rows, (), keys), columns)
    assert max(map(len, text.splitlines())) <= columns
    tables = [[line.split() for line in table.splitlines()] for table in text.split("\n\n")]
    for place, row in enumerate(rows):
        assert {cell for table in tables for cell in table[place]} - {"row", str(place)} == set(row)
        assert len({table[place][0] for table in tables}) == 1
    assert (len(tables) == 1) == (sum(widths) + 2 * len(widths) - 2 <= columns)


def test_a_pipe_gets_whole_rows_and_sentences():
    assert shown(lambda: say_table([["a" * 70] * 3]), "", io.StringIO).count("\n") == 1
    assert shown(lambda: say("word " * 50), 80, io.StringIO).count("\n") == 1


def test_a_window_gets_whole_words_and_a_whole_command():
    command = "releaseopt solve " + "folder/" * 8 + "my.toml"
    text = f"{'a closed-form 1,234.5 --test-fix-cost ' * 7}run: {command}"
    lines = shown(lambda: say(text), 50).splitlines()
    assert (" ".join(lines), lines[-1]) == (text, command)
    assert max(map(len, lines[:-1])) <= 50


@pytest.mark.parametrize(
    "command",
    ["solvers", "solve tandem --solver reduced", "sweep --vary P=1200,1300 --vary lambda0=3% --solver reduced"],
)
def test_eighty_columns_lose_no_word(command):
    words = command.split()

    def action():
        application(words)(words, standalone_mode=False)

    narrow, wide = shown(action, 80), shown(action, 1000)
    assert max(map(len, narrow.splitlines())) <= 80 < max(map(len, wide.splitlines()))
    assert set(narrow.split()) == set(wide.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_option_and_examples_that_parse(name):
    command = typer.main.get_command(application([name])).commands[name]
    text = run_here(name, "-h").stdout
    assert max(map(len, text.splitlines())) <= 80
    flags = [each.opts[0] for each in command.params if each.opts[0].startswith("-")]
    listed = [line.split()[0] for line in text.splitlines() if line.startswith("  --")]
    assert set(flags) <= set(listed)
    if {"--faults", "--curve"} <= set(flags):
        assert "Fault data:\n  --faults" in text
        assert listed.index("--faults") < listed.index("--time-column") < listed.index("--sheet")
    for example in examples(name):
        assert f"\n  {example}\n" in text
        command.make_context(name, shlex.split(example)[2:])


@pytest.mark.parametrize(("typed", "offered"), [("sw", ["sweep"]), ("solve --fau", ["--faults"])])
def test_a_shell_is_offered_completions(typed, offered):
    asked = {"_RELEASEOPT_COMPLETE": "complete_bash", "COMP_WORDS": f"releaseopt {typed}"}
    done = CliRunner().invoke(
        application([]), env=asked | {"COMP_CWORD": str(len(typed.split()))}, prog_name="releaseopt"
    )
    assert done.stdout.split() == offered


@pytest.mark.skipif(sys.platform == "win32", reason="the home folder is not HOME")
def test_completion_is_installed(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("_TYPER_COMPLETE_TEST_DISABLE_SHELL_DETECTION", "1")
    CliRunner().invoke(application([]), ["--install-completion", "bash"], prog_name="releaseopt")
    assert "_RELEASEOPT_COMPLETE" in (tmp_path / ".bash_completions" / "releaseopt.sh").read_text()


def test_the_total_is_told_before_any_row_is_solved():
    told = []
    workers = tasks.Workers(1, progress=lambda *counts: told.append(counts))
    solve_table(grid_table(TANDEM, {"price": [1200.0, 1300.0]}), Settings("reduced"), workers)
    assert (told[0], told[-1]) == ((0, 2), (2, 2))


def test_targets_that_ask_for_nothing_are_not_listed():
    def listed(**changes):
        case = TANDEM.replace(**changes)
        return [row[0] for rows in requirement_tables(case, solve(case, "reduced")) for row in rows[1:]]

    assert listed(min_sales=0) == ["max_unreliability"]
    assert listed(min_sales=0, max_unreliability=1) == []


def test_an_averaged_plan_shows_no_mean_of_the_faults_left():
    costs = ["--testing-cost", 18000, "--test-fix-cost", 500, "--field-fix-cost", 4000]
    run_here("init", "my.toml", "--faults", "tandem", *costs)
    text = run_here("solve", "my.toml").stdout
    assert "faults_removed" in text and "remaining_faults" not in text
