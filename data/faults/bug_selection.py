"""The rows that the user's options choose."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.conditions import Condition, values_in
from releaseopt.data.faults.fault_columns import FaultColumns, listed
from releaseopt.data.tables.cells import mask


def end_with_the_named_columns(columns: FaultColumns) -> None:
    """End the table where the named columns end, even if a longer table stands beside them."""
    layout = columns.layout
    names = [name for name in (layout.time_column or layout.date_column, layout.count_column) if name]
    named = [position for name in names for position in columns.called(name)]
    if len(named) == 2:
        filled = [mask(columns.text(n).is_valid()) | ~np.isnan(columns.stored(n)) for n in named]
        rows = np.flatnonzero(filled[0] | filled[1])
        if len(rows) and rows[-1] + 1 < len(columns.lines):
            columns.notes.append(f"{' and '.join(names)} end at {columns.table.place(columns.lines[rows[-1]])}.")
            columns.keep(np.arange(len(columns.lines)) <= rows[-1])


def _meeting(columns: FaultColumns, condition: Condition) -> Array:
    wanted, unwanted = np.full(len(columns.lines), not condition.wanted), np.zeros(len(columns.lines), bool)
    seen: set[str] = set()
    cells = [each for position in condition.positions for each in columns.categories(position)]
    for cell, rows in cells:
        seen |= (values := values_in(cell))
        wanted[rows] |= bool(values & condition.wanted)
        unwanted[rows] |= bool(values & condition.unwanted)
    if missing := sorted((condition.wanted | condition.unwanted) - seen):
        header, held = columns.headers[condition.positions[0]], listed(sorted({cell for cell, _ in cells} - {""}))
        text = f"no row's {header} is {missing[0]!r}. It holds {held or 'nothing'}."
        if not wanted.any():
            columns.fail(f"{text} Correct --where.")
        columns.notes.append(f"For --where, {text}")
    return np.asarray(wanted & ~unwanted)


def apply_conditions(columns: FaultColumns) -> None:
    if not columns.conditions:
        return
    chosen = np.logical_and.reduce([_meeting(columns, each) for each in columns.conditions])
    if not chosen.any():
        columns.fail("no row meets every --where. Leave one out.")
    columns.has_gaps = bool(np.any(np.diff(np.flatnonzero(chosen)) > 1))
    clock = next(iter(columns.called(columns.layout.time_column or columns.layout.date_column or "")), None)
    for position in columns.meant:
        may_run_on = columns.roles[position] in ("cumulative", "faults", None)
        if columns.has_gaps and may_run_on and position != clock and columns.layout.cumulative is not False:
            steps = np.diff(columns.loose_numbers(position))
            if (steps >= 0).all() and steps.any():
                header = columns.headers[position]
                columns.fail(f"{header} runs on through the rows that --where leaves out. Give counts per row instead.")
    columns.notes.append(f"--where keeps {chosen.sum():,} of {len(chosen):,} rows.")
    columns.keep(chosen)
