"""Changes that make an infeasible scenario feasible. Each is tried, with its numbers as they will be printed."""

from collections.abc import Callable, Iterator

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.growth.debugging import share_at_zero
from releaseopt.solvers.reduced import limits
from releaseopt.solvers.reduced.evaluate import time_at
from releaseopt.solvers.reduced.rows import Rows

# The longer form is for a feasible range so narrow that six digits would step over it.
_DIGITS = (6, 12)
# A plan at the least λ that can be computed is `failed`, so advice keeps this factor above it.
_ABOVE_FLOOR = 100


def limit_name(rows: Rows, decision: str, side: str) -> str:
    """Give the name that a user changes to move a decision's limit: the decision's own, if it is fixed."""
    return f"{decision}_{side}" if decision in rows.structure.free else decision


def _rounded(values: Array, digits: int, direction: Callable[[Array], Array]) -> Array:
    scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(values))))
    return np.where(np.abs(values) < 1e-290, 0, direction(values * scale) / scale)


def _is_feasible(rows: Rows) -> Array:
    unreliable, unsold = limits.missed_targets(rows)
    slowest = rows.having(fix_probability=rows.fix_probability_min)
    is_too_late = (share_at_zero(rows) > 0) & ~limits.is_computable(slowest, rows.release_time_min)
    return np.asarray(~(unreliable | unsold | is_too_late))


def _candidates(rows: Rows, unit: str, digits: int) -> Iterator[tuple[Array, Callable[[int], str]]]:
    """Yield for each kind of remedy the rows in which it works, and a function that words it for a row."""
    best = limits.most_generous(rows)
    unreliable, unsold = limits.missed_targets(rows)
    least, needed = _ABOVE_FLOOR * rows.unreliability_floor, limits.needed_unreliability(best)
    lowest = np.maximum(limits.lowest_unreliability(best), least)
    surplus = limits.sales_surplus(best, lowest)
    time = _rounded(time_at(best, needed), digits, np.ceil)
    target = np.where(unreliable, _rounded(lowest, digits, np.ceil), rows.max_unreliability)
    sales = np.where(unsold, _rounded(rows.min_sales * np.exp(surplus), digits, np.floor), rows.min_sales)
    price = _rounded(rows.price_min + surplus / rows.price_sensitivity, digits, np.floor)

    def lowering(name: str, values: Array, row: int) -> str:
        steps = [f"raise max_unreliability to {target[row]:.{digits}g}"] if unreliable[row] else []
        if unsold[row]:
            steps.append(f"lower {name} to {values[row]:.{digits}g}")
        return " and ".join(steps)

    relaxed = rows.having(max_unreliability=target)
    yield _is_feasible(relaxed.having(min_sales=sales)), lambda row: lowering("min_sales", sales, row)
    works = unsold & (price > 0) & _is_feasible(relaxed.having(price_min=price))
    yield works, lambda row: lowering(limit_name(rows, "price", "min"), price, row)
    earliest = rows.release_time_min if "release_time" in rows.structure.free else time
    later = rows.having(release_time_min=earliest, release_time_max=time)
    works = (needed >= least) & (time < limits.LATEST) & _is_feasible(later)
    yield works, lambda row: f"allow a release at {unit} {time[row]:.{digits}g}"


def remedies(rows: Rows, unit: str) -> list[list[str]]:
    """List for each row the changes of which any one is enough. A row that misses no target has none."""
    found: list[list[str]] = [[] for _ in range(len(rows))]
    misses = np.logical_or(*limits.missed_targets(rows))
    for forms in zip(*(_candidates(rows, unit, digits) for digits in _DIGITS), strict=True):
        lacking = misses.copy()
        for works, worded in forms:
            for row in np.flatnonzero(lacking & works).tolist():
                found[row].append(worded(row))
            lacking &= ~works
    return found
