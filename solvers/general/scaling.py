"""A solver's job at a given start, scaled from the model itself so that a user sets no factors."""

from functools import cached_property

import casadi as ca
import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.bridge.derivatives import jacobian
from releaseopt.solvers.bridge.evaluation.mapped import Mapped
from releaseopt.solvers.bridge.pieces import Pieces
from releaseopt.solvers.bridge.presolve import Presolve
from releaseopt.solvers.bridge.program import Job, Program, column, jobs
from releaseopt.solvers.general.scanning.search_problem import Problems, SearchProblem

_OFFSETS = (1e-30, 1e-12, 1e-8, 1e-5, 1e-3)  # from a limit at which the model has no slope, in sizes
_MARGIN = 1e-9  # keeps a plan off the very edge of a step, where rounding would decide its side


def _positive(sizes: Array, otherwise: Array | float = 1.0) -> Array:
    return np.where((sizes > 0) & np.isfinite(sizes), sizes, otherwise)


class Scaling:
    """Makes jobs for a model, or if it has steps or kinks, for the smooth piece in which each start lies."""

    def __init__(self, nlp: SearchProblem, pieces: Pieces | None) -> None:
        self._nlp, self._pieces, space = nlp, pieces, nlp.space
        self.program: Program = pieces.smooth if pieces else space.program
        program = self.program
        self._presolve = Presolve(program) if pieces or program.integers.any() else None
        sizes, slopes = ca.SX.sym("size", program.x.numel()), ca.fabs(jacobian(program.g, program.x))
        owners = {row: position for position, row in space.equations.items()}
        own = column(
            slopes[row, owners[row]] * sizes[owners[row]] if row in owners else 0 for row in range(slopes.size1())
        )
        gradient = ca.fabs(ca.gradient(program.f, program.x))
        outputs = [ca.mtimes(slopes, sizes), own, ca.mmax(gradient * sizes), program.f, gradient + ca.sum1(slopes).T]
        self._reach = Mapped([program.x, program.p, sizes], outputs)
        self._is_positive = np.isin(program.variable_names, space.hints.positive)
        names = [name.partition("[")[0] for name in program.variable_names]
        self._on_a_clock = [each for each, name in enumerate(names) if name == "release_time"]

    @cached_property
    def _curvatures(self) -> Mapped:
        program, total = self.program, self.program.f + ca.sum1(self.program.g)
        slopes = ca.gradient(total, program.x)
        seconds = (ca.jacobian(slopes[each], program.x[each]) for each in self._on_a_clock)
        return Mapped([program.x, program.p], [column(seconds)])

    def _variable_sizes(self, given: Problems, x: Array) -> Array:
        nlp, space = self._nlp, self._nlp.space
        # What follows from the decisions may be zero here, as the faults removed are at T = 0.
        usual = space.evaluate(given.start, given.numbers)[0]
        sizes = np.fmax(np.abs(x), np.where(self._is_positive, 0, 0.01 * _positive(np.abs(usual), 0.0)))
        z = np.abs(x[:, space.decisions])
        is_time = np.arange(z.shape[1]) == nlp.time
        sizes[:, space.decisions] = np.where(is_time & (z > 0), z, np.maximum(z, 0.1 * given.typical))
        return np.where(space.program.integers, 1, _positive(sizes))

    def jobs(self, given: Problems, z: Array, local: bool = True, holds_integers: bool = True) -> list[Job]:
        """Make a scaled job at each start.

        For a `local` solver, integers keep their values, and so does a decision at a limit with no slope.
        """
        space, program = self._nlp.space, self.program
        x = space.evaluate(z, given.numbers)[0]
        sizes = self._variable_sizes(given, x)
        numbers = self._pieces.numbers(x, given.numbers) if self._pieces else given.numbers
        low, high, row_low, row_high = program.bounds(numbers)
        reach, own, goal_reach, value, slopes = self._reach(x, numbers, sizes)
        held = (x <= low) & ~np.isfinite(slopes)
        start = x.copy()
        for offset in _OFFSETS:
            if not (stuck := held & ~np.isfinite(slopes)).any():
                break
            start = np.where(stuck, x + offset * sizes, start)
            reach, own, goal_reach, value, slopes = self._reach(start, numbers, sizes)
        if local:
            # A power such as T^1.5 has a slope at T = 0, but no curvature.
            is_zero = (x == 0) & np.isin(np.arange(x.shape[1]), self._on_a_clock)
            for offset in _OFFSETS if is_zero.any() else ():
                is_steep = is_zero.copy()
                is_steep[:, self._on_a_clock] &= ~np.isfinite(self._curvatures(start, numbers)[0])
                if not is_steep.any():
                    break
                held, start = held | is_steep, np.where(is_steep, np.maximum(start, offset * sizes), start)
            low, high = (np.where(held | (program.integers & holds_integers), start, limit) for limit in (low, high))
            # Active-set solvers step onto bounds, where a logarithm has no value; and λ ≤ 1 is no target.
            low = np.where(self._is_positive, np.maximum(low, 1e-9 * sizes), low)
            high[np.isin(program.variable_names, space.hints.floored) & (high == 1)] = 2
        bounds = np.fmax(*(_positive(np.abs(limit), 0.0) for limit in (row_low, row_high)))
        row_sizes = _positive(np.fmax(_positive(own, _positive(bounds, reach)), 1e-5 * _positive(reach, 0.0)))
        margin = _MARGIN * row_sizes * (row_low < row_high) * (np.arange(row_low.shape[1]) >= len(program.constraints))
        return list(
            jobs(
                program,
                numbers=numbers,
                start=np.clip(np.where(np.isfinite(start), start, sizes), low, high),
                low=low,
                high=high,
                sizes=sizes,
                row_low=row_low + margin,
                row_high=row_high - margin,
                row_sizes=row_sizes,
                goal_size=_positive(np.fmax(_positive(goal_reach, 0.0), 1e-3 * np.abs(value))),
            )
        )

    def presolved(self, job: Job) -> Job:
        return self._presolve(job) if self._presolve else job
