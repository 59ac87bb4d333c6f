"""Consoles that are not UTF-8."""

import io
import json
import sys
import warnings
from contextlib import suppress

import pytest

from releaseopt.scripts.console import spell_out_symbols
from releaseopt.scripts.main import COMMANDS, main
from releaseopt.scripts.printing import say, say_json, say_table


def printed(encoding, action):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(), suppress(SystemExit):
        patch.setattr(sys, "stdout", console)
        patch.setattr(sys, "stderr", console)
        spell_out_symbols()
        action()
    return console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "λ₀ = 0.05, R² ≥ −1, Φ′, été, 日"),
        ("cp1252", "lambda0 = 0.05, R² >= -1, Phi', été, \\u65e5"),
        ("ascii", "lambda0 = 0.05, R^2 >= -1, Phi', ete, \\u65e5"),
    ],
)
def test_what_a_console_lacks_is_spelled_out(encoding, shown):
    assert printed(encoding, lambda: say("λ₀ = 0.05, R² ≥ −1, Φ′, été, 日")) == shown + "\n"


def test_tables_stay_aligned_and_json_stays_whole():
    assert printed("ascii", lambda: say_table([["λ₀", "1"], ["T", "2"]])) == "lambda0  1\nT        2\n"
    assert json.loads(printed("ascii", lambda: say_json({"λ₀": "“é”"}))) == {"λ₀": "“é”"}


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_help_and_errors_are_spelled_out(encoding, monkeypatch):
    def output(*arguments):
        monkeypatch.setattr(sys, "argv", ["releaseopt", *arguments])
        return printed(encoding, main)

    for name in COMMANDS:
        text = output(name, "--help")
        assert "Usage" in text and "\\u" not in text and "Î" not in text
    assert "lambda0" in output("solve", "--λ₀")
    assert "lambda0" in output("solve", "--set", "λ₀")
