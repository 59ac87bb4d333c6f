"""Monotonic basin hopping: move from the best plan, solve locally, and keep the result if it is better."""

from dataclasses import dataclass, replace
from itertools import cycle
from time import perf_counter

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.attempts import FEASIBILITY
from releaseopt.solvers.general.local import FAR, RELAXED, has_converged, solve_from
from releaseopt.solvers.general.models import Opened
from releaseopt.solvers.general.multistart.moves import RandomMoves
from releaseopt.solvers.general.multistart.neighbours import Edges, alternatives
from releaseopt.solvers.general.searching.scan import fine_times
from releaseopt.solvers.general.searching.stations import STATIONS, stations
from releaseopt.solvers.general.searching.terrain import MET, OBJECTIVE, Points, Problems

SAME_OPTIMUM = 1e-6  # relative to the objective's size
_GAIN = 1e-9
# The starts without a gain after which the search ends: at least; more for each local optimum that it has seen; and
# at most, which grows with the number of decisions.
_LEAST_PATIENCE, _PATIENCE_PER_OPTIMUM = 7, 12
_MOST_PATIENCE, _PATIENCE_PER_DECISION, _MOST_DECISIONS = 30, 5, 50
_MOST_RESOLVES = 30
_FEW_LINES, _MANY_LINES = 16, 512
DIVERGED = 1e18  # in sizes of a decision


@dataclass(frozen=True)
class Effort:
    """How many starts a search made, how many ended at its best plan, and whether the time limit ended it."""

    starts: int = 0
    agreed: int = 0
    was_cut_short: bool = False


class BasinHopping:
    """Searches one problem. `best` is the best feasible point so far, or else the one nearest to feasible."""

    def __init__(self, opened: Opened, problem: Problems, known: Points, time_limit: float, deadline: float) -> None:
        self._opened, self._problem, self._time_limit, self._deadline = opened, problem, time_limit, deadline
        self.best, self._ends = known, list[float]()  # the value at which each start ended, or NaN
        self._size, self._tried = self._objective_size(), set[bytes]()

    def _objective_size(self) -> float:
        best, (goal,) = self.best, self._problem.goal
        if goal != OBJECTIVE:
            return float(max(abs(best.value.item()), self._problem.bound_size[0, goal], 1e-300))
        if not np.isfinite(best.value):
            return 1.0
        return float(self._opened.objective_sizes(self._problem, best.u, best.value).item())

    def _solve(self, u: Array, problem: Problems | None = None) -> Points:
        arguments = self._opened, problem or self._problem, self.best.owner, u[None]
        point = solve_from(*arguments, FAR, self._time_limit)
        if point.ending[0].status in ("Restoration_Failed", "Error_In_Step_Computation"):
            point = solve_from(*arguments, RELAXED, self._time_limit)
        if has_converged(point.ending) and point.violation <= FEASIBILITY:
            point.violation = np.minimum(point.violation, MET)
        return point

    def _is_better(self, point: Points, other: Points) -> bool:
        if other.violation > MET:
            return bool(point.violation <= MET or point.violation < 0.99 * other.violation)
        return bool(point.violation <= MET and point.value < other.value - _GAIN * self._size)

    def _descend(self, u: Array, holds_time: bool) -> Points:
        """Solve from a start, and go on across the edges of smooth pieces while that gains."""
        if holds_time:  # so that the other decisions first come to suit the new release time
            is_time = np.arange(len(u)) == self._opened.terrain.time
            low, high = (np.where(is_time, u, limit) for limit in (self._problem.low, self._problem.high))
            held = self._solve(u, replace(self._problem, low=low, high=high))
            u = held.u[0] if np.isfinite(held.value) else u
        point = self._solve(u)
        for _ in range(_MOST_RESOLVES if self._opened.pieces else 0):
            across = Edges(self._opened, self._problem, point.u[0]).across_all_touched()
            if across is None or not self._is_better(other := self._solve(across), point):
                break
            point = other
        return point

    def _refined(self, point: Points) -> Points:
        """Solve again while that gains, since a solve is scaled for its start, which may have been far away."""
        for _ in range(_MOST_RESOLVES):
            again = self._solve(point.u[0])
            if not self._is_better(again, point):
                return point if self._is_better(point, again) or not has_converged(again.ending) else again
            point = again
            if self._has_diverged(point):
                break
        return point

    def _has_diverged(self, point: Points) -> bool:
        is_huge = point.value < -1e150 or (np.abs(point.u) > DIVERGED * self._problem.typical).any()
        return bool(is_huge and point.violation <= MET)

    def start_from(self, u: Array, holds_time: bool = False) -> bool:
        """Make one start, and tell whether it gave a better point."""
        if not np.isfinite(self._opened.terrain.values(u[None], self._problem.numbers, self._problem.goal)[0]):
            return False
        self._tried.add(u.tobytes())
        point = self._descend(u, holds_time)
        is_gain = self._is_better(point, self.best)
        if is_gain:
            self.best = point = self._refined(point)
            self._size = self._objective_size()
        elif has_converged(point.ending) and not has_converged(self.best.ending):
            self.best = self.best if self._is_better(self.best, point) else point
        is_optimum = point.violation <= MET and (is_gain or has_converged(point.ending))
        self._ends.append(point.value.item() if is_optimum else np.nan)
        return is_gain

    def _optima_seen(self) -> int:
        values = np.sort([each for each in self._ends if not np.isnan(each)])
        return int((np.diff(values) > SAME_OPTIMUM * self._size).sum()) + bool(len(values))

    def _patience(self) -> int:
        decisions = min(self.best.u.shape[1], _MOST_DECISIONS)
        # Starts that mostly fail say little about how many optima there are.
        extra = self._optima_seen() - 1 + (2 if np.isnan(self._ends).sum() > len(self._ends) / 2 else 0)
        return min(_LEAST_PATIENCE + _PATIENCE_PER_OPTIMUM * extra, _MOST_PATIENCE + _PATIENCE_PER_DECISION * decisions)

    def _is_done(self) -> bool:
        has_met_goal = self._problem.goal != OBJECTIVE and self.best.violation <= MET and self.best.value <= 0
        return bool(has_met_goal or self._has_diverged(self.best))

    def _times(self, scan_points: int) -> tuple[Array, Array]:
        """Give the release times from which starts are drawn, and a finer line of them."""
        terrain = self._opened.terrain
        if terrain.time is None:
            return np.zeros(1), np.zeros(1)
        times = stations(terrain, self._problem, self.best.u)
        times = times[:, np.isfinite(times[0])]
        usual = times[times <= max(30 * self._problem.typical[0, terrain.time], 3 * times[0, 0])]
        return usual, fine_times(times, max(1, scan_points // STATIONS))[0]

    def run(self, seeds: Array, least_starts: int, scan_points: int) -> Effort:
        """Start from each seed, and then hop until many starts in a row bring no gain, or time runs out."""
        terrain, problem, was_cut_short = self._opened.terrain, self._problem, False
        times, fine = self._times(scan_points)
        moves, turns = RandomMoves(terrain, problem, times), cycle((True, False))
        queue, suggested, lines, failures = list(seeds), list[Array](), 0, 0
        while not self._is_done():
            wanted_lines = _MANY_LINES if self._optima_seen() > 1 else _FEW_LINES
            if not queue and lines < wanted_lines:
                if self._opened.pieces and not lines:
                    queue = Edges(self._opened, problem, self.best.u[0]).across_each()
                lines = wanted_lines
                suggested = alternatives(terrain, problem, self.best, fine, lines, _GAIN * self._size)
                suggested = [each for each in suggested if each.tobytes() not in self._tried]
            if not queue and failures >= self._patience() and len(self._ends) + failures >= least_starts:
                if len(self._ends) >= least_starts or failures > 10 * least_starts:
                    break
            if self._ends and perf_counter() > self._deadline:
                was_cut_short = True
                break
            if queue:
                is_gain = self.start_from(queue.pop(0))
            else:
                start = suggested.pop(0) if suggested and next(turns) else moves(self.best.u[0])
                moved = np.flatnonzero(start != self.best.u[0]).tolist()
                is_gain = self.start_from(start, holds_time=moved == [terrain.time] and len(start) > 1)
                failures += 1
            if is_gain:
                lines, failures = 0, 0
                queue = queue if len(self._ends) < len(seeds) else []
        agreed = int((np.abs(np.array(self._ends) - self.best.value) <= SAME_OPTIMUM * self._size).sum())
        return Effort(len(self._ends), agreed, was_cut_short)
