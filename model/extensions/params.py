"""An extension's Params as inputs: which of them a case can set, and giving them the case's values."""

from collections.abc import Iterator, Mapping
from math import isfinite, isnan, nan
from numbers import Real
from typing import Any

import pyomo.environ as pyo

from releaseopt.data.errors import InputError
from releaseopt.model.parameters.parameter import is_member


def is_number(part: Any) -> bool:
    """Tell whether a component is a scalar mutable Param."""
    return bool(part.ctype is pyo.Param and part.mutable and not part.is_indexed())


def _holds_a_number(member: Any) -> bool:
    return isinstance(value := member(exception=False), Real) and isfinite(value)


def inputs_in(part: Any) -> Iterator[Any]:
    """Give the members of a component to which a case can give a value. A scalar Param is its own only member."""
    if part.ctype is pyo.Param and part.mutable:
        yield from filter(_holds_a_number, part.values())


def why_unsettable(part: Any) -> str | None:
    """Give the reason why a case cannot give the component a value, with the remedy."""
    if part.ctype is pyo.Param and not part.mutable:
        return "is an immutable Param. Declare it with mutable=True."
    if part.ctype is pyo.Param and part.is_indexed() and (first := next(inputs_in(part), None)) is not None:
        return f"is an indexed Param. Name one of its members that holds a number, such as {first.name}."
    if part.ctype in (pyo.Var, pyo.Expression):
        return "is a result of the extension, not an input. To set it, tie it to a mutable Param there."
    return None


def give_value(member: Any, numbers: Mapping[str, float]) -> None:
    """Set a mutable Param, or a member of one, to the case's value if there is one."""
    if not isnan(given := numbers.get(member.name, nan)):
        member.set_value(int(given) if given.is_integer() else given)


def give_declared(part: Any, numbers: Mapping[str, float]) -> None:
    """Give a new scalar Param the case's value, or else require one of its own."""
    if is_number(part):
        give_value(part, numbers)
        if not _holds_a_number(part):
            raise InputError(f"{part.name} holds no number. Give it one, with initialize=.")


def give_members(m: Any, numbers: Mapping[str, float]) -> None:
    """Set the members of indexed Params and the Params of Blocks, which an extension may fill in after declaring."""
    names = [name for name, value in numbers.items() if is_member(name) and not isnan(value)]
    members = {each.name: each for part in m.component_objects(pyo.Param) for each in inputs_in(part)} if names else {}
    for name in names:
        if name not in members:
            raise InputError(f"{name} is given a value, but this case's model has no such Param. Leave it out.")
        give_value(members[name], numbers)
