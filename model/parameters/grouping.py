"""From scenarios' values to the structures of their models."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.extensions.additions import ADDITIONS, additions_in
from releaseopt.model.growth.classic import CLASSIC_CURVES
from releaseopt.model.growth.curve import AVERAGE, AveragedCurve, FormulaCurve, GrowthCurve
from releaseopt.model.growth.names import CURVE_NAMES
from releaseopt.model.parameters.columns import Columns, has_market, take
from releaseopt.model.parameters.paper import DECISIONS
from releaseopt.model.parameters.parameter import UNLIMITED
from releaseopt.model.parameters.parts import overlaid
from releaseopt.model.parameters.schema import CHOICES, PARAMETERS, TERM_NAMES
from releaseopt.model.structure import CLASSES, NO_MARKET, NO_TOTAL, RELEASES, Structure
from releaseopt.model.terms import TERMS


def given_terms(columns: Columns) -> Columns:
    """Give for each optional parameter the scenarios that give it a value."""
    taken = additions_in(columns).taken
    return {
        name: ~np.isnan(columns[name]) & ((columns[name] != 0) | (not PARAMETERS[name].off_at_zero))
        for name in TERM_NAMES
        if name in columns and name not in taken
    }


def with_every_term(columns: Columns) -> Columns:
    """Give the columns with one for each optional parameter, which is NaN where that is not given."""
    unset = np.full(len(columns["curve"]), np.nan)
    return dict.fromkeys(TERM_NAMES, unset) | columns | dict.fromkeys(additions_in(columns).taken, unset)


def _terms_on(columns: Columns) -> Columns:
    on = given_terms(columns)
    for name in on:
        if needs := PARAMETERS[name].needs:
            on[name] = on[name] & np.any([on[each] for each in needs if each in on], axis=0)
    return on


def with_implied(columns: Columns) -> Columns:
    """Give the columns with the values that terms put in the place of the paper's."""
    on = _terms_on(columns)
    for term in reversed(TERMS):
        if term.implied and np.any(where := on.get(term.parameters[0].name, False)):
            implied = term.implied(with_every_term(columns))
            columns = columns | {name: np.where(where, values, columns[name]) for name, values in implied.items()}
    return columns


def columns_by_part(columns: Columns, with_sums: bool = False) -> dict[str, Columns]:
    """Give each class or release as a case with no parts. It has the limits on their sum only `with_sums`."""
    additions = additions_in(columns)
    if not additions.parts:
        return {}
    plain = additions.without_parts
    shared = {name: each for name, each in columns.items() if with_sums or not additions.parts.limits_the_sum(name)}
    marker = {ADDITIONS: np.full(len(columns["curve"]), plain, dtype=object)}
    return {part: overlaid(shared, part, plain.table) | marker for part in additions.parts.names}


def switches(columns: Columns) -> Columns:
    """Give for each switch the scenarios in which it is on."""
    is_unlimited = np.isinf(with_implied(columns)["warranty"])
    return _terms_on(columns) | {NO_MARKET: ~has_market(columns), UNLIMITED: is_unlimited}


def _free(columns: Columns) -> Columns:
    ours = {name: np.isnan(columns[name]) & (name != "price" or has_market(columns)) for name in DECISIONS}
    return ours | {name: np.isinf(columns[name]) for name in given_terms(columns) if PARAMETERS[name].words}


def curve_named(name: str, own: tuple[FormulaCurve, ...] = ()) -> GrowthCurve:
    if name in CLASSIC_CURVES:
        return CLASSIC_CURVES[name]
    if name not in CURVE_NAMES:
        return next(each for each in own if each.name == name)
    from releaseopt.model.growth.library import library_curve  # here, since it needs Pyomo

    return library_curve(name)


def structure_at(columns: Columns, row: int = 0) -> Structure:
    one = take(columns, slice(row, row + 1))
    additions = additions_in(one)
    if additions.parts:
        return _with_parts(one)
    choices = {name: additions.table[name].choices[int(one[name][0])] for name in CHOICES}
    free, terms = (tuple(name for name, holds in masks.items() if holds[0]) for masks in (_free(one), switches(one)))
    growth = curve_named(choices["curve"], additions.curves)
    terms += (NO_TOTAL,) if growth.is_infinite else ()
    terms += (AVERAGE,) if isinstance(growth, AveragedCurve) else ()
    extensions = tuple(each for each in additions.extensions if each.changes_model)
    return Structure(free=free, plain=False, terms=terms, extensions=extensions, parts=(), growth=growth, **choices)


def _with_parts(one: Columns) -> Structure:
    """Give the structure of the whole, which is the first part's with the switches that the whole needs."""
    parts = additions_in(one).parts
    own = {name: structure_at(columns) for name, columns in columns_by_part(one).items()}
    first = own[parts.names[0]]
    sums = [name for name, is_given in given_terms(one).items() if is_given[0] and parts.limits_the_sum(name)]
    if parts.kind == RELEASES:
        terms = [name for name in first.terms if name in (NO_MARKET, NO_TOTAL, "discount_rate")]
    else:
        terms = [name for each in own.values() for name in each.terms]
    free = tuple(name for name, holds in _free(one).items() if holds[0]) if parts.kind == CLASSES else first.free
    return replace(first, terms=tuple(dict.fromkeys([*terms, *sums, parts.kind])), free=free, parts=tuple(own.items()))


def _forms_of_members(columns: Columns) -> Iterator[Array]:
    """Yield masks that tell apart the scenarios whose parts differ in form."""
    additions = additions_in(columns)
    for name in columns.keys() & additions.table.keys() - additions.without_parts.table.keys():
        values = columns[name]
        if additions.table[name].choices:
            yield from (values == code for code in np.unique(values))
        yield from (mask for mask in (np.isnan(values), values == np.inf, values == -np.inf, values == 0) if mask.any())


def group_by_structure(columns: Columns) -> Iterator[tuple[Array, Structure]]:
    """Split valid scenarios into groups that one model can solve, each with its positions."""
    key = np.zeros(len(columns["curve"]), dtype=np.int64)
    for name in CHOICES:
        key = key * len(additions_in(columns).table[name].choices) + columns[name].astype(np.int64)
    masks = (*_free(columns).values(), *switches(columns).values())
    if additions_in(columns).parts:
        masks += (*given_terms(columns).values(), np.isnan(columns["market_size"]), *_forms_of_members(columns))
    for count, mask in enumerate(masks, 1):
        key = 2 * (key if count % 32 else np.unique(key, return_inverse=True)[1]) + mask
    for value in np.unique(key):
        index = np.flatnonzero(key == value)
        yield index, structure_at(columns, index[0])
