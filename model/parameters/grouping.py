"""From scenarios' values to the structures of their models."""

from collections.abc import Iterator

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.extensions.additions import additions_in
from releaseopt.model.growth.classic import CLASSIC_CURVES
from releaseopt.model.growth.curve import AVERAGE, AveragedCurve, FormulaCurve, GrowthCurve
from releaseopt.model.growth.names import CURVE_NAMES
from releaseopt.model.parameters.columns import Columns, has_market, take
from releaseopt.model.parameters.paper import DECISIONS
from releaseopt.model.parameters.parameter import UNLIMITED
from releaseopt.model.parameters.schema import CHOICES, PARAMETERS, TERM_NAMES
from releaseopt.model.structure import NO_MARKET, NO_TOTAL, Structure


def given_terms(columns: Columns) -> Columns:
    """Give for each optional parameter the scenarios that give it a value."""
    return {
        name: ~np.isnan(columns[name]) & ((columns[name] != 0) | (not PARAMETERS[name].off_at_zero))
        for name in TERM_NAMES
        if name in columns
    }


def switches(columns: Columns) -> Columns:
    """Give for each switch the scenarios in which it is on."""
    on = given_terms(columns)
    for name in on:
        if needs := PARAMETERS[name].needs:
            on[name] = on[name] & np.any([on[each] for each in needs if each in on], axis=0)
    return on | {NO_MARKET: ~has_market(columns), UNLIMITED: np.isinf(columns["warranty"])}


def _free(columns: Columns) -> Columns:
    ours = {name: np.isnan(columns[name]) & (name != "price" or has_market(columns)) for name in DECISIONS}
    return ours | {name: np.isinf(columns[name]) for name in TERM_NAMES if name in columns and PARAMETERS[name].words}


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
    choices = {name: additions.table[name].choices[int(one[name][0])] for name in CHOICES}
    free, terms = (tuple(name for name, holds in masks.items() if holds[0]) for masks in (_free(one), switches(one)))
    growth = curve_named(choices["curve"], additions.curves)
    terms += (NO_TOTAL,) if growth.is_infinite else ()
    terms += (AVERAGE,) if isinstance(growth, AveragedCurve) else ()
    extensions = tuple(each for each in additions.extensions if each.changes_model)
    return Structure(free=free, plain=False, terms=terms, extensions=extensions, growth=growth, **choices)


def group_by_structure(columns: Columns) -> Iterator[tuple[Array, Structure]]:
    """Split valid scenarios into groups that one model can solve, each with its positions."""
    key = np.zeros(len(columns["curve"]), dtype=np.int64)
    for name in CHOICES:
        key = key * len(additions_in(columns).table[name].choices) + columns[name].astype(np.int64)
    for count, mask in enumerate((*_free(columns).values(), *switches(columns).values()), 1):
        key = 2 * (key if count % 32 else np.unique(key, return_inverse=True)[1]) + mask
    for value in np.unique(key):
        index = np.flatnonzero(key == value)
        yield index, structure_at(columns, index[0])
