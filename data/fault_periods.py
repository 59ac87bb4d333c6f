"""Faults with calendar dates, counted per period."""

from typing import Any

import numpy as np

from releaseopt.data.dates import read_dates
from releaseopt.data.fault_columns import FaultColumns
from releaseopt.data.faults import Faults
from releaseopt.data.schema import Array

_DAYS = {"day": 1, "week": 7, "fortnight": 14, "month": 30.436875, "quarter": 91.310625}
_MONTHS = {"month": 1, "quarter": 3}


def _stated_day(value: Any, flag: str, columns: FaultColumns) -> Any:
    return np.datetime64(read_dates({str(value): flag}, columns.layout.date_order)[str(value)], "D")


def _period_starts(first: Any, last: Any, period: str) -> Array:
    """From the first day to the first start after the last day."""
    steps = np.arange(int((last - first).astype(int) / _DAYS[period]) + 3)
    if period in _MONTHS:
        months = first.astype("datetime64[M]") + steps * _MONTHS[period]
        same_day = months.astype("datetime64[D]") + (first - first.astype("datetime64[M]"))
        starts = np.minimum(same_day, (months + 1).astype("datetime64[D]") - 1)
    else:
        starts = first + steps * int(_DAYS[period])
    return np.asarray(starts[: np.searchsorted(starts, last, side="right") + 1])


def tracker_faults(columns: FaultColumns, position: int) -> Faults:
    """A row per bug, in any order."""
    layout, days = columns.layout, columns.dates(position)
    first = days.min() if layout.first_day is None else _stated_day(layout.first_day, "--first-day", columns)
    last = days.max() if layout.end is None else _stated_day(layout.end, "--end", columns)
    outside = f"the date is not within {first} to {last}. Remove the row, or change --first-day or --end."
    columns.refuse_where((days < first) | (days > last), position, outside)
    starts = _period_starts(first, last, layout.period)
    times = np.arange(1.0, len(starts))
    counts = np.bincount(np.searchsorted(starts, days, side="right") - 1, minlength=len(times)).astype(float)
    notes = []
    if layout.end is None:
        last = starts[-1] - 1
        notes.append(f"Every row counts as a fault, and testing is taken to end on {last}. --end gives the real day.")
    else:
        times[-1] -= (starts[-1] - last - 1) / (starts[-1] - starts[-2])
    ordered = np.sort(days)
    gaps = np.diff(ordered).astype(int)
    if len(gaps) > 10 and gaps.max() > max(0.5 * gaps.sum(), 180):
        after = int(gaps.argmax())
        notes.append(f"No fault lies between {ordered[after]} and {ordered[after + 1]}. Check both dates for a typo.")
    how = f"dates from {columns.headers[position]}, counted per {layout.period} from {first} to {last}"
    return Faults(times, counts, np.zeros(len(times)), how, layout.period, tuple(notes))


def dated_ends(columns: FaultColumns, position: int) -> tuple[Array, str]:
    """The ends of intervals that are given as dates, in periods since the first began."""
    layout, days = columns.layout, columns.dates(position)
    backwards = np.diff(days, prepend=days[0] - 1).astype(int) <= 0
    columns.refuse_where(backwards, position, "the date is not after the one above. Correct it, or sort the rows.")
    first = days[0] + 1 - (days[1] - days[0] if len(days) > 1 else 1)
    if layout.first_day is not None:
        first = _stated_day(layout.first_day, "--first-day", columns)
        columns.refuse_where(days < first, position, "the date is before --first-day. Correct one of them.")
    ends = (days + 1 - first).astype(int) / _DAYS[layout.period]
    return ends, f"last days from {columns.headers[position]}, in {layout.period}s since {first}"
