"""How often the 90% intervals of fits by class and with covariates hold: class_coverage.py [FIRST_SEED] [COUNT]."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from simulated_parts import outcomes

first, count = map(int, [*sys.argv[1:], *("50000", "1000")[len(sys.argv) - 1 :]])
least = 1.0
for kind in ("shared", "one apart", "covariates"):
    found = [outcomes(kind, seed) for seed in range(first, first + count)]
    for name in found[0]:
        held, ratios = np.transpose([each[name] for each in found])
        least = min(least, held.mean())
        print(f"{kind}, {name}: {held.mean():.1%} held; the median estimate is {np.nanmedian(ratios):.3f} of the truth")
raise SystemExit(int(least < 0.85))
