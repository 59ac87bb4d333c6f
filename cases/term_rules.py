"""Applies the rules that the optional terms state for their parameters."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from releaseopt.cases.omissions import NEEDS_MARKET
from releaseopt.data.arrays import Array
from releaseopt.model.parameters.columns import Breach, Columns, each_row, has_market
from releaseopt.model.parameters.grouping import columns_by_part, given_terms, switches, with_every_term
from releaseopt.model.parameters.schema import PARAMETERS, TERM_NAMES
from releaseopt.model.terms import TERMS


def idle_numbers(columns: Columns) -> Iterator[tuple[Array, str]]:
    """Yield the scenarios in which a given number has no effect, with a sentence that says so."""
    if parts := columns_by_part(columns, with_sums=True):
        by_part = [{text: where for where, text in idle_numbers(each)} for each in parts.values()]
        for text in dict.fromkeys(chain(*by_part)):  # a number is idle if it is so for every part that has it
            yield np.all([each[text] for each in by_part if text in each], axis=0), text
        return
    on = switches(columns)
    given = {name: where for name, where in given_terms(columns).items() if not PARAMETERS[name].is_fitted}
    for name, is_given in given.items():
        idle = is_given & ~on[name] & (columns[name] != PARAMETERS[name].neutral)
        yield idle, f"{name} has no effect without {' or '.join(PARAMETERS[name].needs)}."
    for term in TERMS if given else ():
        yield from term.warnings(with_every_term(columns))


def term_breaches(columns: Columns) -> Iterator[Breach]:
    if not any(name in columns for name in TERM_NAMES):
        return
    values = with_every_term(columns)
    for name in TERM_NAMES:
        if PARAMETERS[name].needs_market:
            text = f"{NEEDS_MARKET}, or set {name} to none."
            yield from each_row(~np.isnan(values[name]) & ~has_market(values), name, text)
    for term in TERMS:
        yield from term.rules(values)
