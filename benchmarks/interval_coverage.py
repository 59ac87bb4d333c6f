"""How often `risk`'s 90% interval holds the true best release time, in histories from known parameters."""

import warnings

import numpy as np
import pandas as pd
from common import show
from joblib import Parallel, delayed

import releaseopt

HISTORIES, DRAWS, WEEKS = 500, 500, 20


def trial(truth: releaseopt.Case, best_time: float, seed: int) -> tuple[bool, bool, bool]:
    """Whether there is an interval, whether it holds the truth, and whether the safe release is safe."""
    warnings.simplefilter("ignore")
    k = truth.fix_probability * (1 - truth.error_generation)

    def left(time: np.ndarray) -> np.ndarray:
        decayed, beta = np.exp(-truth.detection_rate * time), truth.inflection or 0
        return ((1 + beta) * decayed / (1 + beta * decayed)) ** k

    means = -np.diff(left(np.arange(WEEKS + 1))) * truth.initial_faults / (1 - truth.error_generation)
    history = pd.DataFrame({"FC": np.random.default_rng([1, seed]).poisson(means)})
    try:
        found = releaseopt.risk(truth, history, curve=truth.curve, draws=DRAWS, seed=seed)
    except releaseopt.InputError:
        return False, False, True
    low, high = found.intervals["release_time"]
    safe = found.safe_release_time is None or left(found.safe_release_time) <= truth.max_unreliability
    return True, low <= best_time <= high, safe


tandem = releaseopt.load_case().replace(unreliability_measure="remaining")
for case in (tandem, tandem.replace(curve="exponential", inflection=None, detection_rate=0.11)):
    for faults in (100, 1_000):
        truth = case.replace(initial_faults=1.1 * faults)
        best_time = releaseopt.solve(truth).release_time
        trials = Parallel(-1)(delayed(trial)(truth, best_time, seed) for seed in range(HISTORIES))
        planned, covered, safe = 100 * np.mean(trials, axis=0)
        detail = f"{planned:.1f}% of {HISTORIES} histories had a plan; the 95% safe release was safe in {safe:.1f}%"
        show(f"coverage (%), {truth.curve}, about {faults:,} faults", covered, "85 to 95", detail)
