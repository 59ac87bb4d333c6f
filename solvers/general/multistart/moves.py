"""Random moves from the best known plan to a new starting point."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.general.multistart.integers import nearest_choice
from releaseopt.solvers.general.scanning.search_problem import Problems, SearchProblem

# How far below and above its size a decision is drawn, if a term gives that size; and if it was measured.
_HINTED_RANGE, _MEASURED_RANGE = (1 / 3, 4.0), (1 / 20, 20.0)
_PERTURBATION = 0.35  # the standard deviation of a factor's logarithm


def drawn(nlp: SearchProblem, given: Problems, best: Array, uniform: Array) -> Array:
    """Turn uniform random numbers into values of every decision, spread in logarithms about its size."""
    is_hinted = nlp.space.is_hinted
    least, most = (np.where(is_hinted, *factors) for factors in zip(_HINTED_RANGE, _MEASURED_RANGE, strict=True))
    nearest_zero = np.clip(0, given.low, given.high)
    # With room on both sides of zero, the first half of the random numbers goes below it.
    is_two_sided = (given.low < 0) & (given.high > 0)
    sign = np.where(is_two_sided, np.sign(uniform - 0.5), np.where(given.high > nearest_zero, 1, -1))
    uniform = np.where(is_two_sided, np.abs(2 * uniform - 1), uniform)
    room = np.abs(np.where(sign > 0, given.high, given.low) - nearest_zero)
    last = np.minimum(np.maximum(most * given.typical, 2 * np.abs(best)), room)
    first = np.minimum(least * given.typical, last / 3)
    distance = np.where(room <= 3 * given.typical, uniform * room, first * (last / first) ** uniform)
    values = nearest_zero + sign * np.nan_to_num(distance)
    return np.asarray(np.clip(np.where(nlp.integers, np.round(values), values), given.low, given.high))


class RandomMoves:
    """Draws moves for one problem. Decisions that share an index, such as those of one period, move together."""

    def __init__(self, nlp: SearchProblem, problem: Problems, times: Array) -> None:
        self._nlp, self._problem, self._times = nlp, problem, times
        self._random, self._count = np.random.default_rng(0), 0
        self._families = [each for each in nlp.space.families if each != [nlp.time]]
        self._by_index = [{nlp.space.indices[member]: member for member in each} for each in self._families]

    def _draw(self, u: Array) -> Array:
        values = drawn(self._nlp, self._problem, u[None], self._random.random(len(u)))[0]
        if self._nlp.time is not None:
            values[self._nlp.time] = self._random.choice(self._times)
        return np.asarray(values)

    def _two_groups(self) -> tuple[list[int], list[int]]:
        """Choose two indices, and give the decisions at each: those of one family, or of all that have both."""
        sizes = np.sqrt([len(each) for each in self._families])
        family = self._by_index[self._random.choice(len(sizes), p=sizes / sizes.sum())]
        first, second = self._random.choice(list(family), 2, replace=len(family) < 2)
        together = first and self._random.random() < 0.7
        families = [each for each in self._by_index if first in each and second in each] if together else [family]
        return [each[first] for each in families], [each[second] for each in families]

    def _redraw_all(self, u: Array) -> None:
        time = self._nlp.time
        kept = [] if time is None or self._random.random() < 0.5 else [time]
        u[:] = np.where(np.isin(np.arange(len(u)), kept), u, self._draw(u))

    def _redraw_group(self, u: Array) -> None:
        group, _ = self._two_groups()
        u[group] = self._draw(u)[group]

    def _redraw_time(self, u: Array) -> None:
        if (time := self._nlp.time) is None:
            self._redraw_all(u)
        else:
            u[time] = self._random.choice(self._times)

    def _swap(self, u: Array) -> None:
        for _ in range(8):  # a swap of equal values would waste a solve
            first, second = self._two_groups()
            if not np.allclose(u[first], u[second], rtol=0.05, atol=1e-4 * self._problem.typical[0, first]):
                u[first], u[second] = u[second], u[first]
                return
        self._redraw_group(u)

    def _switch_on_or_off(self, u: Array) -> None:
        """Move a group to zero or its nearest limit, or if it is there already, to random values."""
        group, _ = self._two_groups()
        low, high, typical = (each[0] for each in (self._problem.low, self._problem.high, self._problem.typical))
        off = np.clip(0, low, high)[group]
        if (np.abs(u[group] - off) > 1e-3 * typical[group]).all():
            u[group] = off
        else:
            u[group] = self._draw(u)[group]

    def _perturb(self, u: Array) -> None:
        """Multiply about half of the decisions by random factors, which have a common part so that an order is kept."""
        logs = _PERTURBATION * (self._random.normal() + 0.5 * self._random.normal(size=len(u)))
        u *= np.where((self._random.random(len(u)) < 0.6) & ~self._nlp.integers, np.exp(logs), 1)

    def _step_integers(self, u: Array) -> None:
        chosen = self._random.choice(np.flatnonzero(self._nlp.integers), self._random.integers(1, 4))
        steps = self._random.choice([-1, 1], len(chosen))
        leaves = (u[chosen] + steps < self._problem.low[0, chosen]) | (
            u[chosen] + steps > self._problem.high[0, chosen]
        )
        u[chosen] += np.where(leaves, -steps, steps)

    def __call__(self, best: Array) -> Array:
        """Give the next start. The kinds of move take turns."""
        nlp, problem, u = self._nlp, self._problem, best.copy()
        moves = [self._redraw_all, self._swap, self._redraw_all, self._switch_on_or_off, self._redraw_time]
        moves += [self._redraw_group, self._swap, self._perturb, self._perturb]
        moves += [self._step_integers] * (3 if nlp.integers.any() else 0)
        (moves[self._count % len(moves)] if self._families else self._redraw_time)(u)
        self._count += 1
        u = np.clip(u, problem.low[0], problem.high[0])
        if not nlp.integers.any():
            return u
        # The integers that did not move give way to those that did.
        weights = np.where(u != best, 100, 1 + self._random.random(len(u)))[nlp.integers]
        return nearest_choice(nlp, problem, u, weights)
