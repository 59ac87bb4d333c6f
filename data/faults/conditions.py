"""The conditions of --where, such as Severity=High, and the cells that meet them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from releaseopt.data.errors import InputError


class Condition(NamedTuple):
    """A row meets it if its cell holds any of the `wanted` values, and none of the `unwanted`."""

    column: str
    wanted: frozenset[str]
    unwanted: frozenset[str]
    positions: tuple[int, ...] = ()  # Jira repeats a column for each further label or version

    def is_met(self, values: set[str]) -> bool:
        return bool(values & self.wanted or not self.wanted) and not values & self.unwanted


def folded(value: str) -> str:
    """Give a value in the form in which values are compared.

    A spreadsheet stores the version 2.0 as 2, so the two are one value.
    """
    return re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(value.casefold().split()))


def values_in(cell: str) -> set[str]:
    """Give the cell, and each of its items if it is a list, as of labels."""
    return {folded(cell)} | {folded(item) for item in re.split("[,;]", cell) if item.strip()}


def read_conditions(texts: Iterable[str]) -> list[Condition]:
    found: dict[str, tuple[set[str], set[str]]] = {}
    for text in texts:
        match = re.fullmatch(r"([^=]*?[^=!\s])\s*(!?)==?(.*)", str(text).strip(), re.DOTALL)
        if not match:
            raise InputError(f"--where is {text!r}. Give COLUMN=VALUE or COLUMN!=VALUE, such as Priority=High.")
        found.setdefault(match[1].casefold(), (set(), set()))[bool(match[2])].add(folded(match[3]))
    return [Condition(column, frozenset(wanted), frozenset(unwanted)) for column, (wanted, unwanted) in found.items()]
