"""What was released keeps working, and what it stored keeps opening. Add to `stored/`; never rewrite it."""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer

import releaseopt
from releaseopt.scripts.main import application
from support import ROOT, TANDEM, run

STORED = ROOT / "tests" / "stored"


def interface():
    """Each way to call the package, as one line."""
    lines = set()
    for name in set(releaseopt.__all__) - {"InputError"}:
        for position, each in enumerate(inspect.signature(getattr(releaseopt, name)).parameters.values()):
            if each.name.startswith("_"):
                continue
            place = "" if each.kind == each.KEYWORD_ONLY else f"{position}: "
            lines.add(f"{name}({place}{each.name}{'' if each.default is each.empty else f'={each.default!r}'})")
    for name, command in typer.main.get_command(application([])).commands.items():
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        lines |= {f"releaseopt {name}", *(f"releaseopt {name} {flag}" for flag in flags if flag.startswith("-"))}
    return lines


def test_the_interface_is_the_released_one():
    assert interface() == set((STORED / "interface.txt").read_text().splitlines())


def test_a_stored_case_opens():
    assert releaseopt.load_case(STORED / "1" / "case.toml") == TANDEM.replace(name="case", P=1300, T_max=25)


@pytest.mark.parametrize("folder", sorted(STORED.glob("[0-9]*")), ids=lambda folder: folder.name)
def test_a_stored_checkpoint_resumes_to_the_stored_results(folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    run("batch", "scenarios.csv", "--case", "case.toml", "--solver", "reduced", "--out", "resumed.csv", "--resume")
    stored = pd.read_csv("results.csv")
    pd.testing.assert_frame_equal(pd.read_csv("resumed.csv")[stored.columns], stored, rtol=1e-6)
    record = json.loads(Path("resumed.csv.meta.json").read_text())
    assert record["resumed"]["rows"] == 2
    assert record.keys() >= json.loads(Path("results.csv.meta.json").read_text()).keys()
