"""1,000 draws on the Tandem data, as a whole process, against 500 solves of the baseline."""

from baseline import baseline_seconds
from common import RELEASEOPT, one_core, scenarios, seconds, show

with one_core():
    baseline = baseline_seconds(scenarios(500))
    for curve in ("best", "logistic"):
        options = ["--faults", "tandem", "--curve", curve, "--set", "unreliability_measure=remaining"]
        ours = seconds(RELEASEOPT, "risk", *options, "--draws", 1000)
        show(
            f"1,000 draws / 500 baseline solves, curve {curve}",
            ours / baseline,
            "< 1",
            f"{ours:.1f} s and {baseline:.1f} s",
        )
