"""The tests for a scenario with no best plan: a decision diverges, or λ reaches the least that can be computed."""

from dataclasses import replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.general.compiled_model import CompiledModel
from releaseopt.solvers.general.local import FAR, solve_from
from releaseopt.solvers.general.multistart.hopping import DIVERGED
from releaseopt.solvers.general.scanning.search_problem import Points, Problems, SearchProblem
from releaseopt.solvers.general.scanning.sqp import solve_with_held
from releaseopt.solvers.general.scanning.time_grid import last_times, time_grid
from releaseopt.solvers.interface import TIME_LIMIT
from releaseopt.solvers.plan import Verdict

_MOST_TESTED = 12  # decisions that are each moved outwards alone, the largest first
_FAR = (10.0, 1e3, 1e6)
_PLATEAU = 8.0  # in units of 1/ρ. A release later than this is worth nearly what no release is
_QUADRATURE_NOISE = 1e-9
_NEVER_STOPS = (
    "More testing never stops paying, so no release time is best. Set release_time_max, or give testing a cost. "
    'If the paper\'s λ reaches zero early, set unreliability_measure to "remaining".'
)
_NEVER_RELEASES = (
    "With discounting, putting the release off for ever is as good as any release, so no release time is best. "
    "Set release_time_max, or lower discount_rate."
)
_AT_FLOOR = (
    "The objective is still improving at the least λ that can be computed, so there may be no best plan. "
    "Set release_time_max, or give reliability a cost that keeps up with what it earns."
)


def _best_at_times(compiled: CompiledModel, given: Problems, u: Array, times: Array) -> Points:
    """Solve for the other decisions, with each point's release time moved and held."""
    is_time, rows = np.arange(u.shape[1]) == compiled.nlp.time, np.arange(len(u))
    u = np.where(is_time, times[:, None], u)
    if compiled.scanned is compiled.nlp:
        return solve_with_held(compiled.nlp, given, rows, u, is_time | compiled.nlp.integers)
    held = replace(given, low=np.where(is_time, u, given.low), high=np.where(is_time, u, given.high))
    return solve_from(compiled, held, rows, u, FAR, TIME_LIMIT)


def _runs_off(nlp: SearchProblem, given: Problems, best: Points, moving: Array, outward: list[Array]) -> Array:
    """Tell whether every point further out is as good as the best, while it is not all the same where the decision
    lies.
    """

    def gain(u: Array) -> Array:
        value, residual = nlp.values(np.where(moving, u, best.u), given.numbers, given.goal)
        feasible = nlp.misses(residual, best.scales).max(axis=1, initial=0) <= 1e-6
        return np.where(feasible & np.isfinite(value), (best.value - value) / (np.abs(best.value) + 1e-300), np.nan)

    is_integrated = nlp.space.hints.discount_rate is not None
    beyond = np.array([gain(u) for u in outward])
    before = np.array([gain(np.clip(u, given.low, given.high)) for u in (given.start, best.u / 2)])
    return np.asarray(
        moving.any(axis=1)
        & (beyond >= (-_QUADRATURE_NOISE if is_integrated else -1e-13)).all(axis=0)
        & ((beyond > 1e-9).any(axis=0) | (before < -1e-9).any(axis=0))
    )


def _never_releases(compiled: CompiledModel, given: Problems, best: Points, last: Array) -> Array:
    """Give the points that lie where discounting has levelled the objective, and that a far later release matches."""
    nlp, names = compiled.nlp, compiled.program.parameter_names
    if (name := nlp.space.hints.discount_rate) not in names:
        return np.array([], dtype=int)
    rate, time = given.numbers[:, names.index(name)], best.u[:, nlp.time]
    late = np.flatnonzero((rate * time > _PLATEAU) & np.isinf(given.high[:, nlp.time]))
    if not len(late):
        return late
    is_time, value = np.arange(len(nlp.names)) == nlp.time, best.value[late]
    # The other decisions must follow: lateness, for one, grows with the release time.
    far = np.minimum(last, np.maximum(2 * time, 100 / rate))
    later, earlier = (
        _best_at_times(compiled, given.take(late), best.u[late], each[late])
        for each in (far, np.maximum(given.low[:, nlp.time], 1 / rate))
    )
    noise = _QUADRATURE_NOISE * np.abs(value)
    is_level = (earlier.violation <= 1e-6) & (earlier.value <= value + noise)
    # So far out that no step can be taken, it is enough that the objective has stopped changing.
    behind = np.where(is_time, best.u - 2 / rate[:, None], best.u)[late]
    is_still = np.abs(nlp.values(behind, given.numbers[late], given.goal[late])[0] - value) <= noise
    is_matched = (later.violation <= 1e-6) & (later.value <= value + noise)
    return np.asarray(late[(is_matched | (is_still & (rate * time > 4 * _PLATEAU)[late])) & ~is_level])


def _is_attained(nlp: SearchProblem, given: Problems, u: Array, moving: Array, sign: int) -> bool:
    """Tell whether the objective worsens again far out, or stops changing at a step or a kink.

    Its slope shows that long after rounding has levelled its value.
    """
    ladder = np.where(moving, given.start + sign * given.typical * 1.2 ** np.arange(-20, 120)[:, None], u)
    (gradient,) = nlp.gradient(ladder, given.numbers.repeat(len(ladder), axis=0))
    slopes = sign * (gradient * np.abs(ladder))[:, moving].sum(axis=1)
    slopes = slopes[~np.isnan(slopes)]
    last = slopes[np.abs(slopes) > 1e-250][-1:]
    size = np.abs(nlp.values(u[None], given.numbers, given.goal)[0])
    levels_abruptly = not nlp.space.program.is_smooth and not slopes[-1:].any() and (last < -1e-9 * size).all()
    return bool((last > 0).any() or levels_abruptly)


def _follows_for_ever(compiled: CompiledModel, given: Problems, best: Points, is_open: Array) -> Array:
    """Select the late points that a far later release matches once the decisions that equations tie to it follow."""
    nlp = compiled.nlp
    time = best.u[:, nlp.time]
    late = np.flatnonzero(is_open & (time > 10 * given.typical[:, nlp.time]))
    if not len(late) or not (nlp.uses[:, nlp.time] & (nlp.uses.sum(axis=1) > 1)).any():
        return late[:0]
    given, u, value = given.take(late), best.u[late], best.value[late]
    later, far_later, earlier = (
        _best_at_times(compiled, given, u, np.maximum(factor * time[late], given.low[:, nlp.time]))
        for factor in (2, 10, 0.01)
    )
    is_matched = [
        (each.violation <= 1e-6) & (each.value <= value + 1e-9 * np.abs(value)) for each in (later, far_later, earlier)
    ]
    return np.asarray(late[is_matched[0] & is_matched[1] & ~is_matched[2]])


def _last_with_a_value(nlp: SearchProblem, given: Problems, u: Array) -> Array:
    """Give the grid's last time with an objective. Later, a reliability_cost of zero meets a λ^(−m) that overflows."""
    times, is_time = time_grid(nlp, given, u, with_breakpoints=False), np.arange(u.shape[1]) == nlp.time
    line, each = np.where(is_time, times[:, :, None], u[:, None]), given.take(np.arange(len(u)).repeat(times.shape[1]))
    values = nlp.values(line.reshape(-1, len(is_time)), each.numbers, each.goal)[0].reshape(times.shape)
    return np.asarray(np.where(np.isfinite(values) & np.isfinite(times), times, 0).max(axis=1))


def unbounded_verdicts(compiled: CompiledModel, problems: Problems, found: Points) -> dict[int, Verdict]:
    """Give a verdict for each problem that has no best plan. A later cause overrides an earlier one."""
    nlp = compiled.nlp
    found = found.take(found.violation <= 1e-6)
    best = found.best()
    given = problems.take(best.owner)
    verdicts: dict[int, Verdict] = {}
    size, coordinates = np.maximum(np.abs(best.u), given.typical), np.arange(len(nlp.names))
    is_time = coordinates == nlp.time
    if nlp.time is not None and len(best.owner):
        last = last_times(nlp, given, best.u)
        is_open = is_time & (last < given.high)
        is_defined = np.isfinite(nlp.values(np.where(is_time, last, best.u), given.numbers, given.goal)[0])
        if len(rows := np.flatnonzero(~is_defined)):
            last[rows, 0] = _last_with_a_value(nlp, given.take(rows), best.u[rows])
        last = np.maximum(last, best.u[:, is_time])
        never_stops = _runs_off(nlp, given, best, is_open, [last])
        if compiled.scanned is not nlp and nlp.space.hints.discount_rate is None:
            never_stops[_follows_for_ever(compiled, given, best, is_open.any(axis=1) & ~never_stops)] = True
        for row in np.flatnonzero(never_stops).tolist():
            if not (compiled.pieces and _is_attained(nlp, given.take(np.array([row])), best.u[row], is_time, 1)):
                verdicts[best.owner[row].item()] = Verdict("unbounded", _NEVER_STOPS)
        put_off = _never_releases(compiled, given, best, last[:, 0])
        verdicts |= dict.fromkeys(best.owner[put_off].tolist(), Verdict("unbounded", _NEVER_RELEASES))
    floors = [i for i, each in enumerate(nlp.space.constraints) if each.is_floor]
    _, residual = nlp.values(found.u, problems.numbers[found.owner], problems.goal[found.owner])
    pressed = (residual[:, floors] > -0.05) & (found.multipliers[:, floors] > 1e-9 * np.abs(found.value[:, None]))
    verdicts |= dict.fromkeys(found.owner[pressed.any(axis=1)].tolist(), Verdict("failed", _AT_FLOOR))
    for sign, limit in ((1, given.high), (-1, given.low)):
        is_open, outward = np.isinf(limit) & ~is_time, [best.u + sign * far * size for far in _FAR]
        together = is_open & (sign * best.u > 1e3 * given.typical)
        largest = np.argsort(np.where(is_open, -sign * best.u / given.typical, np.inf), axis=1)[:, :_MOST_TESTED]
        alone = [is_open & (coordinates == rank[:, None]) for rank in largest.T]
        for moving in filter(np.any, (together, *alone)):
            huge = (moving & (sign * best.u > DIVERGED * given.typical)).any(axis=1) | (
                moving.any(axis=1) & (best.value < -1e150)
            )
            for row in np.flatnonzero(huge | _runs_off(nlp, given, best, moving, outward)).tolist():
                if _is_attained(nlp, given.take(np.array([row])), best.u[row], moving[row], sign):
                    continue
                names = " and ".join(np.array(nlp.names)[moving[row]][:4])
                remedy = "Set min_sales or price_max" if names == "price" else "Give it a bound, or a cost"
                text = (
                    f"The objective keeps improving as {names} runs off to {'-' if sign < 0 else ''}infinity. {remedy}."
                )
                verdicts[best.owner[row].item()] = Verdict("unbounded", text)
    return verdicts
