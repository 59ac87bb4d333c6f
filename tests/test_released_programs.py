"""Extensions, case files, a checkpoint and outputs that commit aa433b1 made. Never rewrite them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from support import ROOT, run_here

STORED = ROOT / "tests" / "stored" / "release_aa433b1"
PLANS = json.loads((STORED / "plans.json").read_text())
PROSE = ("evidence", "message", "cautions")


@pytest.fixture(autouse=True)
def _in_a_copy():
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def assert_keeps(stored, now, place):
    """Every stored field is still there, in the same order and with the same value."""
    if isinstance(stored, dict):
        assert [name for name in now if name in stored] == list(stored), place
        for name in stored.keys() - PROSE:
            assert_keeps(stored[name], now[name], f"{place}.{name}")
    elif isinstance(stored, list):
        for number, (then, since) in enumerate(zip(stored, now, strict=True)):
            assert_keeps(then, since, f"{place}[{number}]")
    else:
        assert now == (pytest.approx(stored, rel=1e-6, abs=1e-6) if isinstance(stored, float) else stored), place


@pytest.mark.parametrize("command", PLANS)
def test_a_command_gives_the_released_plan(command):
    assert_keeps(PLANS[command], json.loads(run_here(*command.split(), "--json").stdout), "plan")


def test_a_checkpoint_of_an_extended_model_resumes():
    run_here("batch", "scenarios.csv", "--extend", "extensions/outage.py", "--out", "resumed.csv", "--resume")
    stored, resumed = pd.read_csv("results.csv"), pd.read_csv("resumed.csv")
    assert list(resumed)[: len(stored.columns)] == list(stored)
    kept = stored.columns.difference(PROSE)
    pd.testing.assert_frame_equal(resumed[kept], stored[kept], rtol=1e-6)
    assert json.loads(Path("resumed.csv.meta.json").read_text())["resumed"]["rows"] == 2
