"""`releaseopt solve` as a whole process, against importing Pyomo."""

import sys

import numpy as np
from common import RELEASEOPT, seconds, show

pairs = [(seconds(RELEASEOPT, "solve"), seconds(sys.executable, "-c", "import pyomo.environ")) for _ in range(21)]
ours, pyomo = np.median(pairs, axis=0)
show("solve / import pyomo.environ", ours / pyomo, "<= 3", f"medians of 21: {ours:.2f} s and {pyomo:.2f} s")
