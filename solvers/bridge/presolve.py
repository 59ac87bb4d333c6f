"""Removal of the rows that are left with one free variable or none, once integers and switches are held.

Such rows often leave a problem no interior, as x ≥ 0 with x ≤ M·y does at y = 0, and IPOPT then fails.
"""

from dataclasses import replace

import casadi as ca
import numpy as np

from releaseopt.solvers.bridge.derivatives import jacobian
from releaseopt.solvers.bridge.evaluation.mapped import Mapped
from releaseopt.solvers.bridge.program import BoundRow, Job, Program

_MOST_PASSES = 5
_SAME = 1e-12  # bounds this close, for the variable's size, fix it


class Presolve:
    def __init__(self, program: Program) -> None:
        slopes = jacobian(program.g, program.x)
        self._rows, self._columns = (np.array(each, dtype=int) for each in slopes.sparsity().get_triplet())
        continuous = program.x[np.flatnonzero(~program.integers).tolist()]
        count = program.g.numel()
        self._is_linear = np.ones(count, dtype=bool)
        if count and continuous.numel():
            self._is_linear = ~np.array(ca.which_depends(program.g, continuous, 2, True), dtype=bool)
        self._has_integers = np.bincount(self._rows, program.integers[self._columns], count) > 0
        self._linearised = Mapped([program.x, program.p], [program.g, slopes.nz[:]])

    def __call__(self, job: Job) -> Job:
        """Turn each linear row with one free variable into bounds, and drop each row with none."""
        rows, columns = self._rows, self._columns
        values, slopes = (each[0] for each in self._linearised(job.start[None], job.numbers[None]))
        low, high, row_low, row_high = (each.copy() for each in (job.low, job.high, job.row_low, job.row_high))
        # A binary of zero may have multiplied a nonlinear row away.
        is_live = (slopes != 0) | ~(self._is_linear | self._has_integers)[rows]
        sources = []
        for _ in range(_MOST_PASSES):
            is_free = is_live & (low < high)[columns]
            free_count = np.bincount(rows, is_free, len(values))
            row_low[free_count == 0], row_high[free_count == 0] = -np.inf, np.inf
            is_single = (free_count == 1) & self._is_linear & (np.isfinite(row_low) | np.isfinite(row_high))
            entries = np.flatnonzero(is_free & is_single[rows] & np.isfinite(slopes + values[rows]))
            if not len(entries):
                break
            moved = np.where(low < high, 0, low - job.start)
            now = values + np.bincount(rows, np.nan_to_num(slopes * moved[columns]), len(values))
            for row, at, slope in zip(rows[entries], columns[entries], slopes[entries], strict=True):
                least, most = sorted(job.start[at] + (limit[row] - now[row]) / slope for limit in (row_low, row_high))
                sides = [side for side, tighter in ((-1, least > low[at]), (1, most < high[at])) if tighter]
                low[at], high[at] = np.clip([least, most], low[at], high[at])
                if high[at] - low[at] <= _SAME * job.sizes[at]:
                    high[at] = low[at]
                row_low[row], row_high[row] = -np.inf, np.inf
                sources.append(BoundRow(row, at, sides, columns[rows == row], slopes[rows == row]))
        start = np.clip(job.start, low, high)
        return replace(job, start=start, low=low, high=high, row_low=row_low, row_high=row_high, bound_rows=sources)
