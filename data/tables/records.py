"""JSON records as columns, wherever an export keeps its rows and however it nests their fields."""

import json
import re
from collections.abc import Iterator
from typing import Any

from releaseopt.data.errors import InputError

# Where Jira, Bugzilla, Azure DevOps, GitHub and others keep the rows of each page.
_PAGE_KEYS = {"issues", "bugs", "value", "workItems", "items", "nodes", "edges", "data", "results", "records"}
_DEEPEST = 4


def _lists(value: dict[str, Any], depth: int = 0) -> Iterator[tuple[list[str], list[Any]]]:
    """Give each list of objects, with the keys that lead to it."""
    for key, inner in value.items():
        if isinstance(inner, list) and all(isinstance(each, dict) for each in inner):
            yield [key], inner
        elif isinstance(inner, dict) and depth < _DEEPEST:
            yield from (([key, *keys], rows) for keys, rows in _lists(inner, depth + 1))


def _rows_in(value: Any, is_alone: bool, name: str) -> list[Any]:
    """Give the rows on a page, or the value itself if it is a row."""
    if not isinstance(value, dict) or value.keys() & {"id", "key", "scenario"}:
        return [value]
    found = list(_lists(value))
    known = [(keys, rows) for keys, rows in found if keys[0] in _PAGE_KEYS and keys[-1] in _PAGE_KEYS]
    filled = [(keys, rows) for keys, rows in known or found * is_alone if rows]
    if len(filled) > 1:
        raise InputError(f"{name} has rows under both {filled[0][0][-1]} and {filled[1][0][-1]}. Keep one list.")
    return filled[0][1] if filled else [] if known else [value]


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 1) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and value and depth < _DEEPEST:
            yield from _flatten(value, f"{prefix}{key}.", depth + 1)
            if all(inner is None for inner in value.values()):
                yield prefix + key, "{}"  # that it is there at all can matter, as with GitHub's pull_request
        elif isinstance(value, list):  # such as labels or versions
            yield prefix + key, ", ".join(str(v.get("name", v) if isinstance(v, dict) else v) for v in value)
        else:
            yield prefix + key, value


def read_records(text: str, name: str) -> tuple[list[dict[str, Any]], tuple[str, ...]]:
    """Give the rows with their fields under dotted names, and a note if the export says that it has more."""
    values, position = [], 0
    decoder, gap = json.JSONDecoder(), re.compile(r"\s*")
    try:
        # One list, or several in a row as paged exports give, or a record on each line.
        while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            value, position = decoder.raw_decode(text, position)
            for page in value if isinstance(value, list) else [value]:
                values += page if isinstance(page, list) else [page]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Export it again.") from None
    rows = [row for value in values for row in _rows_in(value, len(values) == 1, name)]
    if not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError(f'{name} holds no list of records. Give one such as [{{"createdAt": "2024-01-31"}}].')
    last = values[-1] if values[-1] is not rows[-1] else {}
    total = last.get("total", last.get("total_count"))
    is_cut = (isinstance(total, int) and total > len(rows)) or last.get("isLast") is False
    note = f"{name} holds {len(rows):,} records, but says that there are more. Add the export's other pages to it."
    return [dict(_flatten(row)) for row in rows], (note,) * is_cut
