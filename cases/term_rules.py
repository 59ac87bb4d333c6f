"""Applies the rules that the optional terms state for their parameters."""

from collections.abc import Iterator

import numpy as np

from releaseopt.cases.omissions import NEEDS_MARKET
from releaseopt.data.arrays import Array
from releaseopt.model.parameters.columns import Breach, Columns, each_row, has_market
from releaseopt.model.parameters.grouping import given_terms, switches
from releaseopt.model.parameters.schema import PARAMETERS, TERM_NAMES
from releaseopt.model.terms import TERMS


def _with_every_term(columns: Columns) -> Columns:
    return dict.fromkeys(TERM_NAMES, np.full(len(columns["curve"]), np.nan)) | columns


def idle_numbers(columns: Columns) -> Iterator[tuple[Array, str]]:
    """Yield the scenarios in which a given number has no effect, with a sentence that says so."""
    on, given = switches(columns), given_terms(columns)
    for name, is_given in given.items():
        idle = is_given & ~on[name] & (columns[name] != PARAMETERS[name].neutral)
        yield idle, f"{name} has no effect without {' or '.join(PARAMETERS[name].needs)}."
    for term in TERMS if given else ():
        yield from term.warnings(_with_every_term(columns))


def term_breaches(columns: Columns) -> Iterator[Breach]:
    if not any(name in columns for name in TERM_NAMES):
        return
    values = _with_every_term(columns)
    for name in TERM_NAMES:
        if PARAMETERS[name].needs_market:
            text = f"{NEEDS_MARKET}, or set {name} to none."
            yield from each_row(~np.isnan(values[name]) & ~has_market(values), name, text)
    for term in TERMS:
        yield from term.rules(values)
