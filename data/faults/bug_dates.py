"""Faults with calendar dates, counted per period."""

from typing import Any

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.faults.fault_columns import FaultColumns
from releaseopt.data.faults.headers import words_of
from releaseopt.data.faults.history import Calendar, Faults
from releaseopt.data.faults.trackers import bug_rows
from releaseopt.data.tables.dates import date_readings, read_dates

_DAYS = {"day": 1, "week": 7, "fortnight": 14, "month": 30.436875, "quarter": 91.310625}
_MONTHS = {"month": 1, "quarter": 3}
_STARTING = {"start", "starting", "beginning", "commencing", "of", "from"}


def _stated_day(value: Any, flag: str, columns: FaultColumns) -> Any:
    return np.datetime64(read_dates({str(value): flag}, columns.layout.date_order)[str(value)], "D")


def _period_starts(first: Any, last: Any, period: str) -> Array:
    """List the starts of periods, from the first day to the first start after the last day."""
    steps = np.arange(int((last - first).astype(int) / _DAYS[period]) + 3)
    if period in _MONTHS:
        months = first.astype("datetime64[M]") + steps * _MONTHS[period]
        same_day = months.astype("datetime64[D]") + (first - first.astype("datetime64[M]"))
        starts = np.minimum(same_day, (months + 1).astype("datetime64[D]") - 1)
    else:
        starts = first + steps * int(_DAYS[period])
    return np.asarray(starts[: np.searchsorted(starts, last, side="right") + 1])


def tracker_faults(columns: FaultColumns, position: int) -> Faults:
    """Count the faults in a table that has a row for each bug, in any order."""
    layout, days = columns.layout, columns.dates(position)  # any row's date may tell the order of day and month
    is_bug, counted = bug_rows(columns)
    columns.keep(is_bug)
    days = days[is_bug]
    first = days.min() if layout.first_day is None else _stated_day(layout.first_day, "--first-day", columns)
    last = days.max() if layout.end is None else _stated_day(layout.end, "--end", columns)
    outside = (
        f"the date is not within {first} to {last}. "
        "Change --first-day or --end, which a case file holds as first_day and end, or remove the row."
    )
    columns.refuse_where((days < first) | (days > last), position, outside)
    starts = _period_starts(first, last, layout.period)
    times = np.arange(1.0, len(starts))
    counts = np.bincount(np.searchsorted(starts, days, side="right") - 1, minlength=len(times)).astype(float)
    notes = [counted] if layout.end is None or not is_bug.all() else []
    if layout.end is None:
        last = starts[-1] - 1
        notes.append(f"Testing is taken to end on {last}. --end gives the real day.")
    else:
        times[-1] -= (starts[-1] - last - 1) / (starts[-1] - starts[-2])
    ordered = np.sort(days)
    gaps = np.diff(ordered).astype(int)
    if len(gaps) > 10 and gaps.max() > max(0.5 * gaps.sum(), 180):
        after = int(gaps.argmax())
        notes.append(f"No fault lies between {ordered[after]} and {ordered[after + 1]}. Check both dates for a typo.")
    how = f"dates from {columns.headers[position]}, counted per {layout.period} from {first} to {last}"
    calendar = Calendar(first.item(), _DAYS[layout.period], _MONTHS.get(layout.period, 0))
    return Faults(times, counts, np.zeros(len(times)), how, layout.period, tuple(notes), calendar)


def _shifted(edges: Array, position: int, direction: int) -> Any:
    """Give one of the edges between intervals, moved by the usual interval."""
    months = edges.astype("datetime64[M]")
    steps = months if (months == edges).all() else edges
    usual = np.sort(np.diff(steps))[(len(steps) - 2) // 2] if len(steps) > 1 else 1
    return (steps[position] + direction * usual).astype("datetime64[D]")


def _are_first_days(columns: FaultColumns, position: int, days: Array, first: Any) -> bool:
    words = set(words_of(columns.headers[position]))
    if words & {"end", "ending", "ended"}:
        return False
    return bool(words & _STARTING or days[0] == first or (days.astype("datetime64[M]") == days).all())


def dated_ends(columns: FaultColumns, position: int) -> tuple[Array, Any, str, list[str], Calendar]:
    """Give the ends of dated intervals in periods, --end on that clock, how they were read, notes and the clock."""
    layout, named = columns.layout, columns.holds_periods(position)
    days = columns.period_starts(position) if named else columns.dates(position)
    gaps = np.diff(days, prepend=days[0] - 1).astype(int)
    columns.refuse_where(gaps <= 0, position, "the date is not after the one above. Correct it, or sort the rows.")
    if named:
        # Jan-24 and Jan-25 may well be two days.
        columns.refuse_where(gaps > 360, position, "it is a year after the row above. Write dates as 2024-01-31.")
    first = None if layout.first_day is None else _stated_day(layout.first_day, "--first-day", columns)
    daily = len(days) > 1 and np.median(gaps[1:]) == 1
    starts = named or (not daily and _are_first_days(columns, position, days, first))
    after = np.append(days[1:], _shifted(days, -1, 1)) if starts else days + 1
    notes = []
    if first is None:
        first = days[0] if starts else _shifted(after, 0, -1)
        if not starts and len(set(gaps[1:])) > 1:
            notes.append(f"The intervals differ, and the first is taken to begin on {first}. --first-day changes that.")
    columns.refuse_where(after <= first, position, "its interval ends before --first-day. Correct one of them.")
    end = layout.end
    if end is not None and date_readings(str(end), layout.date_order):
        end = (_stated_day(end, "--end", columns) + 1 - first).astype(int) / _DAYS[layout.period]
    how = f"{'first' if starts else 'last'} days from {columns.headers[position]}, in {layout.period}s since {first}"
    calendar = Calendar(first.item(), _DAYS[layout.period])
    return (after - first).astype(int) / calendar.days, end, how, notes, calendar
