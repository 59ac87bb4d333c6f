"""Which scenarios have no feasible plan, which demands conflict there, and what would work."""

from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.wording import moment
from releaseopt.model.growth import debugging
from releaseopt.model.parameters.values import unreliability_floor
from releaseopt.solvers.reduced import limits
from releaseopt.solvers.reduced.evaluate import time_at, unreliability_at
from releaseopt.solvers.reduced.remedies import limit_name, remedies
from releaseopt.solvers.reduced.rows import Rows


def _each(rows: Rows, mask: Array, **facts: Array) -> Iterator[tuple[int, SimpleNamespace]]:
    facts |= rows.arrays
    table = np.array([values[mask] for values in facts.values()]).T
    for row, values in zip(np.flatnonzero(mask).tolist(), table.tolist(), strict=True):
        yield row, SimpleNamespace(**dict(zip(facts, values, strict=True)))


def _past_zero(rows: Rows, unit: str) -> Iterator[tuple[int, str]]:
    slowest = rows.having(fix_probability=rows.fix_probability_min)
    has_zero = debugging.share_at_zero(rows) > 0
    past = has_zero & (unreliability_at(slowest, rows.release_time_min) <= 0)
    if not past.any():
        return
    # The other measure is higher at any time, so it may miss a target in its turn.
    other = rows.take(past).having(structure=replace(rows.structure, unreliability_measure="remaining"))
    other = other.having(unreliability_floor=unreliability_floor(other.arrays, other.structure))
    each_row = _each(rows, past, zero_time=time_at(slowest, np.zeros(len(rows))))
    for (row, m), further in zip(each_row, remedies(other, unit), strict=True):
        then = f" Then {', or '.join(further)}." if further else ""
        yield row, (
            f"The paper's λ reaches zero at {moment(m.zero_time, unit)} and has no meaning after it, but "
            f"{limit_name(rows, 'release_time', 'min')} is {m.release_time_min:g}. "
            f'Set unreliability_measure to "remaining", which stays positive.{then}'
        )  # fmt: skip


def _too_unreliable(rows: Rows, m: SimpleNamespace, unit: str) -> str:
    if m.max_unreliability < m.floor:
        return f"λ₀ = {m.max_unreliability:g} is below {m.floor:.2g}, the least λ that can be computed."
    return (
        f"λ₀ = {m.max_unreliability:g} is first met at {moment(m.reliable_time, unit)}; "
        f"{limit_name(rows, 'release_time', 'max')} is {m.release_time_max:g}, where λ = {m.lowest:.4g}."
    )


def _too_few_sales(rows: Rows, m: SimpleNamespace) -> str:
    price, warranty = limit_name(rows, "price", "min"), limit_name(rows, "warranty", "max")
    given = f"{price} = {m.price_min:g} and {warranty} = {m.warranty_max:g}"
    if m.reliability_elasticity > 0 and m.lowest <= m.floor:
        given += f", even at λ = {m.floor:.2g} (the least that can be computed)"
    elif m.reliability_elasticity > 0:
        given += f", and {limit_name(rows, 'release_time', 'max')} = {m.release_time_max:g}"
    return f"X₀ = {m.min_sales:g} cannot be met: with {given}, sales reach at most {m.most_sales:.6g}."


def _missed_targets(rows: Rows, unit: str) -> Iterator[tuple[int, str]]:
    unreliable, unsold = limits.missed_targets(rows)
    misses = unreliable | unsold
    if not misses.any():
        return
    best = limits.most_generous(rows)
    lowest = limits.lowest_unreliability(best)
    facts = {
        "lowest": lowest,
        "floor": rows.unreliability_floor,
        "reliable_time": time_at(best, rows.max_unreliability),
        "most_sales": rows.min_sales * np.exp(limits.sales_surplus(best, lowest)),
    }
    for (row, m), advice in zip(_each(best, misses, **facts), remedies(rows.take(misses), unit), strict=True):
        sentences = [_too_unreliable(rows, m, unit)] if unreliable[row] else []
        if unsold[row]:
            sentences.append(_too_few_sales(rows, m))
        if text := ", or ".join(advice):
            sentences.append(f"{text[0].upper()}{text[1:]}.")
        yield row, " ".join(sentences)


def conflicts(rows: Rows, unit: str) -> dict[int, str]:
    """Give a message for each infeasible row, with its cause and the changes that would make it feasible."""
    return dict(_missed_targets(rows, unit)) | dict(_past_zero(rows, unit))
