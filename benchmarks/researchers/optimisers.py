"""The reference methods: nested grids, dynamic programming, and a polish by SciPy."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.optimize import minimize

Function = Callable[[np.ndarray], np.ndarray]
_GRID = np.linspace(0, 1, 17)
_REFINEMENTS = 11  # each divides the spacing by 8


def grid_minimum(function: Function, edges: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the least value of a function of one variable, and where it is, by refining a grid in each interval.

    The last axis of `edges` lists the ends of the intervals, and must include every step of the function. Any other
    axes are separate problems. The function gets two more axes than those, and gives inf or NaN where infeasible.
    """
    edges = np.sort(edges, axis=-1)
    # Stay just inside each interval, so that the value across a step cannot mislead the refinement.
    margin = 1e-12 * np.diff(edges)[..., None]
    low, high = edges[..., :-1, None] + margin, edges[..., 1:, None] - margin
    for _ in range(_REFINEMENTS):
        points = low + (high - low) * _GRID
        values = np.fmin(function(points), np.inf)
        best = values.argmin(axis=-1, keepdims=True)
        low = np.take_along_axis(points, np.maximum(best - 1, 0), -1)
        high = np.take_along_axis(points, np.minimum(best + 1, len(_GRID) - 1), -1)
    values, points = values.min(axis=-1), np.take_along_axis(points, best, -1)[..., 0]
    return values.min(axis=-1), np.take_along_axis(points, values.argmin(axis=-1, keepdims=True), -1)[..., 0]


def nested_minimum(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], outer_edges: ArrayLike, inner_edges: Callable
) -> float:
    """Return the least value of a function of two variables. `inner_edges(x)` lists the second one's edges."""

    def profile(x: np.ndarray) -> np.ndarray:
        edges = np.stack(np.broadcast_arrays(x, *inner_edges(x))[1:], axis=-1)
        return grid_minimum(lambda y: function(x[..., None, None], y), edges)[0]

    return float(grid_minimum(profile, outer_edges)[0])


def best_split(table: np.ndarray) -> tuple[float, np.ndarray]:
    """Split whole units among items at least cost, by dynamic programming. Return the cost and each item's units.

    `table[k, i]` is the cost of item i with k units. The budget is the last row's k, and need not all be used.
    """
    budget = len(table) - 1
    least, choices = np.zeros(budget + 1), []
    for costs in table.T:
        # totals[j, k] gives k of j units to this item, and the rest to those before it.
        totals = sliding_window_view(np.r_[np.full(budget, np.inf), least], budget + 1)[:, ::-1] + costs
        choices.append(totals.argmin(axis=1))
        least = totals[np.arange(budget + 1), choices[-1]]
    units: list[int] = []
    for choice in reversed(choices):
        units.append(choice[budget - sum(units)])
    return least[-1], np.array(units[::-1])


def polish(
    function: Function, start: np.ndarray, bounds: Sequence[tuple[float, float]], total: float | None = None
) -> tuple[float, np.ndarray]:
    """Minimise locally within bounds, and under a limit on the variables' sum if `total` gives one.

    The function takes points along its last axis, and its variables should be of a size near 1.
    """
    size, count, step = abs(function(start)), len(start), 1e-6
    moves = np.vstack([np.zeros(count), step * np.eye(count), -step * np.eye(count)])

    def value_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
        values = function(point + moves) / size
        return values[0], (values[1 : count + 1] - values[count + 1 :]) / (2 * step)

    if total is None:
        method = {"method": "L-BFGS-B", "options": {"ftol": 1e-14, "gtol": 1e-10, "maxiter": 400, "maxcor": 30}}
    else:
        budget = {"type": "ineq", "fun": lambda x: total - x.sum(), "jac": lambda x: -np.ones(count)}
        method = {"method": "SLSQP", "constraints": budget, "options": {"ftol": 1e-14, "maxiter": 400}}
    point = np.clip(minimize(value_and_gradient, start, jac=True, bounds=bounds, **method).x, *np.transpose(bounds))
    if total is not None and point.sum() > total:
        point *= total / point.sum()
    best = min(start, point, key=function)
    return float(function(best)), best
