"""Time and memory of reading a large tracker export: python benchmarks/reading.py [ANOTHER_RELEASES_PYTHON]."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import show

ROWS, REPEATS = 500_000, 3
# Run in a process of its own, after a small file has paid for the imports.
_MEASURE = """
import sys, time, releaseopt
peak = lambda: int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]) / 1024
releaseopt.read_faults(sys.argv[1])
began, before = time.process_time(), peak()
releaseopt.read_faults(sys.argv[2])
print(time.process_time() - began, peak() - before)
"""


def write_export(path: Path, rows: int) -> Path:
    random = np.random.default_rng(0)
    created = pd.Timestamp("2022-01-03") + pd.to_timedelta(random.integers(0, 700 * 1440, rows), "min")
    columns = {
        "Summary": [f"Screen {n} does not save" for n in range(rows)],
        "Issue key": [f"PAY-{n}" for n in range(1, rows + 1)],
        "Issue Type": random.choice(["Bug", "Story", "Task"], rows, p=[0.8, 0.1, 0.1]),
        "Status": random.choice(["Open", "Done"], rows),
        "Resolution": random.choice(["Fixed", "Duplicate", ""], rows, p=[0.7, 0.1, 0.2]),
        "Affects Version/s": random.choice(["2.0", "2.1", "2.0, 2.1", "3.0"], rows),
        "Created": created.strftime("%d/%b/%y %I:%M %p"),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def measured(python: str, first: Path, second: Path) -> list[float]:
    """Give the least CPU seconds, and the least megabytes by which the peak memory rises."""
    command = [python, "-c", _MEASURE, str(first), str(second)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(REPEATS)]
    return list(np.array(runs, float).min(axis=0))


with tempfile.TemporaryDirectory() as folder:
    tiny, small, large = (write_export(Path(folder, f"{rows}.csv"), rows) for rows in (200, ROWS // 5, ROWS))
    fifth, whole = (measured(sys.executable, tiny, each) for each in (small, large))
    for what, unit, less, more in zip(("time", "memory"), ("s", "MB"), fifth, whole, strict=True):
        show(f"{what} for {ROWS:,} rows / a fifth of them", more / less, "<= 5.5", f"{more:.1f} / {less:.1f} {unit}")
    for python in sys.argv[1:]:
        other = measured(python, tiny, large)[0]
        show("time / that of the other release", whole[0] / other, "<= 1.3", f"{whole[0]:.1f} / {other:.1f} s")
