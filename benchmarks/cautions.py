"""How often a caution about the data is given for a history that is drawn from one of our own curves."""

import warnings

import numpy as np
import pandas as pd

import releaseopt
from releaseopt.solvers.interface import Settings
from releaseopt.solvers.run import solve_case

HISTORIES = 12
# Each has found 95% of its faults by the last of 20 weeks.
LEFT = {
    "exponential": lambda x: np.exp(-3 * x),
    "delayed_s": lambda x: (1 + 4.74 * x) * np.exp(-4.74 * x),
    "logistic": lambda x: 6 / (5 + np.exp(4.75 * x)),
}
KINDS = ("far beyond", "well beyond", "backlog", "steady rate", "becoming rarer", "test of fit", "cannot tell")
# One plan releases as soon as 5% of the faults are left. The other goes by cost, on the average of the curves.
CASES = {
    "target": releaseopt.load_case("tandem").replace(unreliability_measure="remaining", S2=0, X0=0, objective="time"),
    "cost": releaseopt.load_case("okumoto_goel").replace(time_unit="week", C1=500, C2=4000, C3=18000, W=52),
}
CURVE = {"target": "best", "cost": "average"}


def main() -> None:
    warnings.simplefilter("ignore")
    random, rows = np.random.default_rng(1), []
    for total in (40, 150):
        for left in LEFT.values():
            for counts in random.poisson(-total * np.diff(left(np.arange(21) / 20)), (HISTORIES, 20)):
                for name, case in CASES.items():
                    try:
                        fitted = releaseopt.calibrate(case, pd.DataFrame({"FC": counts}), CURVE[name])
                    except releaseopt.InputError:
                        continue
                    said = " ".join(solve_case(fitted, Settings()).cautions)
                    rows.append({"case": name, "faults": total, "any": bool(said)} | {it: it in said for it in KINDS})
    groups = pd.DataFrame(rows).groupby(["case", "faults"])
    print((100 * groups.mean()).round().assign(plans=groups.size()).to_string())


if __name__ == "__main__":
    main()
