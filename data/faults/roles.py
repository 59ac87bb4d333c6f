"""What a column's cells say about its role, where the header alone would mislead."""

import re

import numpy as np
import pyarrow.compute as pc

from releaseopt.data.arrays import Array
from releaseopt.data.faults.fault_columns import FaultColumns
from releaseopt.data.faults.headers import COUNTS, NOUNS, count_role, is_other_date, words_of
from releaseopt.data.faults.trackers.report_days import TIME_OF_DAY
from releaseopt.data.faults.trackers.vocabulary import DATE, KEY_PATTERN, field_of, plain

# Counts of 1, 2, 3, ... are doubted from so many rows, and taken for a running number from so many.
_DOUBTED_ROWS, _SERIAL_ROWS = 4, 10


def has_tracker_columns(columns: FaultColumns) -> bool:
    return bool(columns.of_tracker("title", "address", "pull_request", "key"))


def _promote_a_lone_subset(columns: FaultColumns, created: int | None) -> None:
    """Take a column such as "Customer defects" as the count, if nothing else in the file could be."""
    roles = columns.roles
    subsets = [n for n, role in enumerate(roles) if role == "subset" and columns.holds_numbers(n)]
    if not subsets or set(roles) & set(COUNTS) or has_tracker_columns(columns):
        return
    # Bugs come in any order and share their days; the rows of a log of counts do not.
    is_log = created is not None and (np.diff(columns.dates(created)).astype(int) > 0).all()
    if is_log or (created is None and len(subsets) == 1 and all(roles)):
        roles[subsets[0]] = count_role(columns.headers[subsets[0]])


def _runs_from(columns: FaultColumns, position: int) -> float | None:
    """Give the first number of a column that goes up by one in every row."""
    values = columns.loose_numbers(position)
    return float(values[0]) if len(values) >= _DOUBTED_ROWS and (np.diff(values) == 1).all() else None


def _doubt_running_numbers(columns: FaultColumns) -> None:
    roles, layout = columns.roles, columns.layout
    clocks = [n for n, role in enumerate(roles) if role in ("clock", "effort", "failure_time", "between", "created")]
    has_own_clock = any(_runs_from(columns, n) is None for n in clocks)
    counts = [n for n, role in enumerate(roles) if role in ("counts", "faults")]
    if layout.count_column:
        counts = [n for n in columns.called(layout.count_column) if roles[n] != "cumulative"]
    elif layout.date_column or "cumulative" in roles:
        return  # a cumulative column is checked against the counts
    for position in counts if layout.cumulative is None else ():
        first, steps = _runs_from(columns, position), np.diff(columns.loose_numbers(position))
        skips_a_few = len(steps) > _DOUBTED_ROWS and steps.min() >= 1 and np.mean(steps == 1) >= 0.75
        if first is None and not skips_a_few:
            continue
        is_long = len(columns.lines) >= _SERIAL_ROWS
        is_sure = has_own_clock or (bool(clocks) and roles[position] == "faults")
        if first == 1 and is_long and is_sure and not layout.count_column:
            roles[position] = "serial"
            columns.notes.append(
                f"{columns.headers[position]} counts 1 to {len(columns.lines):,}, so it numbers the rows."
            )
        elif columns.loose_numbers(position)[0] > 1 or roles[position] == "counts":
            columns.fail(
                f"{columns.headers[position]} goes up by one from row to row, as a running number does. If it is one, "
                "call it Failure number; if it counts faults, give --cumulative or --per-interval."
            )


def _spaces_the_rows(columns: FaultColumns) -> bool:
    """Tell whether a column of times between failures gives the time between rows, and is no mean within each."""
    roles = columns.roles
    if "between" not in roles or "clock" not in roles:
        return "between" in roles
    gaps, times = (columns.loose_numbers(roles.index(role)) for role in ("between", "clock"))
    return bool(np.allclose(np.cumsum(gaps), times, rtol=0.01))


def _doubt_counts_beside_failures(columns: FaultColumns) -> None:
    """Set aside a column of counts where each row is one failure, as it was only a step in somebody's sums."""
    roles = columns.roles
    counts = [n for n, role in enumerate(roles) if role in ("counts", "faults") and columns.holds_numbers(n)]
    if columns.layout.count_column or columns.layout.date_column or {"indicator", "created"} & set(roles):
        return
    is_numbered = any(role == "serial" and _runs_from(columns, n) is not None for n, role in enumerate(roles))
    is_numbered |= any(_runs_from(columns, n) == 1 for n in counts)
    for position in counts:
        header = columns.headers[position]
        if (columns.loose_numbers(position) == 1).all() or _runs_from(columns, position) == 1:
            continue  # it says the same
        if is_numbered and {"between", "failure_time"} & set(roles) and (columns.loose_numbers(position) != 0).all():
            roles[position] = None
            columns.notes.append(f"Each row is one numbered failure, so {header} is not used. --count-column uses it.")
        elif is_numbered or _spaces_the_rows(columns):
            columns.fail(
                f"a row may be one failure, or a count of {header}. Give --count-column, or else remove {header}."
            )


def _follows_keys(columns: FaultColumns, keys: list[int], days: Array) -> bool:
    """Tell whether days rise with the keys' numbers, as those of reports do and those of updates seldom do."""
    if not keys:
        return True
    parts = pc.extract_regex(columns.as_text(keys[0]), r"^(?P<project>.*)-(?P<number>[0-9]{1,15})$").fill_null(
        {"project": "", "number": "0"}
    )
    projects, numbers = (
        parts.field("project").dictionary_encode().indices.to_numpy(),
        parts.field("number").cast("int64").to_numpy(),
    )
    order = np.lexsort((numbers, projects))
    falls = (np.diff(days[order]).astype(int) < 0) & (np.diff(projects[order]) == 0)
    return bool(falls.sum() <= 0.05 * len(days))  # an issue that was moved from another project keeps its day


def _set_aside_times_of_day(columns: FaultColumns) -> None:
    """Take a column of times of day as a part of the date beside it, and then a lone "Date" as the day of a report."""
    roles = columns.roles
    dated = [n for n in columns.kept if columns.holds_dates(n)]
    if dated and (times := [n for n in columns.kept if columns.holds(n, TIME_OF_DAY)]):
        for position in times:
            roles[position] = None
        if len(dated) == 1 and plain(columns.headers[dated[0]]) in DATE and not {*COUNTS, "subset"} & set(roles):
            roles[dated[0]] = "created"


def _find_the_day_of_report(columns: FaultColumns) -> None:
    """Find the date of report under a header in an unknown language: the date in every row that no other precedes."""
    keys = [n for n in columns.kept if columns.holds(n, KEY_PATTERN)]
    if not keys and any(columns.holds_numbers(n) for n in columns.kept):
        return  # they may be counts
    dated = [n for n in columns.kept if not columns.text(n).null_count and columns.holds_dates(n)]
    dated = [n for n in dated if columns.holds(n, "[0-9]:[0-9]{2}") and not is_other_date(columns.headers[n])]
    if dated and (len(dated) == 1 or keys) and len(columns.headers) > len(dated):
        days = np.array([columns.dates(n) for n in dated])
        earliest = (
            n for n, own in zip(dated, days, strict=True) if (own <= days).all() and _follows_keys(columns, keys, own)
        )
        for position in list(earliest)[:1]:
            columns.roles[position] = "created"
            header = columns.headers[position]
            columns.notes.append(f"{header} is taken for the day of each report. --date-column names another column.")


def _counts_no_faults(columns: FaultColumns, position: int) -> bool:
    """Tell whether a column beside dated bugs is such as a tracker's "Found In", or Sentry's "count" of events."""
    is_vague = not set(words_of(columns.headers[position])) & NOUNS
    is_of_bugs = has_tracker_columns(columns) or bool(columns.of_tracker("type"))
    return not columns.holds_numbers(position) or (is_vague and is_of_bugs)


def settle_roles(columns: FaultColumns) -> None:
    roles, layout = columns.roles, columns.layout
    if roles[0] is None and columns.label_of(0):
        roles[0] = "clock"
    _set_aside_times_of_day(columns)
    has_clock = bool({"clock", "effort"} & set(roles))
    dated = [n for n, role in enumerate(roles) if role == "created" and columns.holds_dates(n)]
    nested = [n for n, header in enumerate(columns.headers) if re.fullmatch(r"\w+(\.\w+)+", field_of(header))]
    created = next((n for n in [*(n for n in dated if n not in nested), *dated]), None)
    for position, role in enumerate(roles):
        if created is not None and created not in nested and position in nested and role not in COUNTS:
            roles[position] = None  # such as the day on which an issue's milestone was created
        elif role in COUNTS and created is not None and _counts_no_faults(columns, position):
            roles[position] = None
        elif role == "created" and has_clock and columns.holds_numbers(position, below=10_000):
            roles[position] = "faults"  # as in Week, Opened, Closed
    if not (layout.count_column or layout.date_column):
        _promote_a_lone_subset(columns, created)
    _doubt_running_numbers(columns)
    _doubt_counts_beside_failures(columns)
    roles[:] = [None if role == "subset" else role for role in roles]
    is_stated = layout.count_column or layout.date_column or layout.time_column
    if not is_stated and not {*COUNTS, "created", "failure_time", "between", "serial"} & set(roles):
        _find_the_day_of_report(columns)
