"""Batches of five models that add to the paper's, on one core and file to file, against the hand-written loop."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from baseline import baseline_seconds
from common import RELEASEOPT, one_core, scenarios, seconds, show

import releaseopt

BASELINE_ROWS, IPOPT_ROWS = 150, 1_500
OUTAGE = Path(__file__).parent.parent / "examples" / "outage.py"
COSTS = ("test_fix_cost", "warranty_fix_cost", "testing_cost_rate")
OF_TANDEM = ("initial_faults", "detection_rate", *COSTS, "reliability_cost", "market_size", "price_sensitivity")
TEAM = (
    'test_fix_cost = 500\nwarranty_fix_cost = 4000\ntesting_cost_rate = 3000\nwarranty = 52\n[faults]\nfile = "tandem"'
)
# The case file, its extensions, the names that vary, the rows for `reduced`, and its target.
MODELS = {
    "okumoto_goel": ('base = "okumoto_goel"', [], ("initial_faults", "detection_rate", *COSTS), 100_000, 100),
    "tandem with R0": ('base = "tandem"\nR0 = 0.3\nmission_time = 1', [], OF_TANDEM, 40_000, 20),
    "an averaged case": (TEAM, [], COSTS, 40_000, 15),
    "tandem with outage.py": ('base = "tandem"', [OUTAGE], OF_TANDEM, 12_000, 10),
    "tandem with discounting": ('base = "tandem"\nrho = 0.002', [], OF_TANDEM, 12_000, 5),
}

with one_core(), tempfile.TemporaryDirectory() as folder:
    case_file, source, out = (Path(folder) / name for name in ("case.toml", "in.csv", "out.csv"))
    for title, (text, extensions, names, rows, target) in MODELS.items():
        case_file.write_text(text)
        case, rates = releaseopt.load_case(case_file), {}
        before = baseline_seconds(scenarios(BASELINE_ROWS))
        for solver, count in (("ipopt", IPOPT_ROWS), ("reduced", rows)):
            moves = np.random.default_rng(0).uniform(0.75, 1.25, (count, len(names)))
            pd.DataFrame(moves * [getattr(case, name) for name in names], columns=names).to_csv(source, index=False)
            flags = ["--case", case_file, "--solver", solver, "--jobs", 1, *(f"--extend={each}" for each in extensions)]
            rates[solver] = count / seconds(RELEASEOPT, "batch", source, "--out", out, *flags)
        baseline = 2 * BASELINE_ROWS / (before + baseline_seconds(scenarios(BASELINE_ROWS)))
        detail = (
            f"{rows:,} rows; ipopt is at {rates['ipopt'] / baseline:.1f}; the baseline runs {baseline:.0f} a second"
        )
        show(f"reduced / baseline, {title}", rates["reduced"] / baseline, f">= {target}", detail)
