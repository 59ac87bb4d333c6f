"""Watching an extension at work: the names that it adds, and the numbers whose values it reads.

A model is built once for many scenarios. If a value was read, as in `range(int(m.periods.value))`, then the model's
form depends on it, and a scenario with another value needs a model of its own.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import get_ident
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.param import ScalarParam
from pyomo.core.base.var import ScalarVar


def _read(part: Any) -> None:
    part.model().read_numbers.add(part.name)


class _WatchedParam(ScalarParam):  # type: ignore[misc]
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        _read(self)
        return super().__call__(*arguments, **keywords)


class _WatchedVar(ScalarVar):  # type: ignore[misc]
    def __call__(self, *_: Any, **__: Any) -> Any:
        _read(self)
        return self._value

    value = property(__call__, ScalarVar.set_value)


_WATCHED = {ScalarParam: _WatchedParam, ScalarVar: _WatchedVar}


@dataclass(frozen=True)
class Watcher:
    """Who is told of each thing that an extension does, and may refuse it."""

    adding: Callable[[str, Any], None]  # a component, by name
    added: Callable[[Any], None]
    assigning: Callable[[str, Any], None]  # anything else, to a name in the model
    appended: Callable[[Any], None]  # a cost or a demand factor
    made_constraint: Callable[[Any], None]  # whether or not it reaches the model


@contextmanager
def _told_of_constraints(tell: Callable[[Any], None]) -> Iterator[None]:
    """One that is never added touches the model nowhere, so only its class can tell of it."""
    original, thread = pyo.Constraint.__init__, get_ident()

    def initialise(self: Any, *arguments: Any, **keywords: Any) -> None:
        original(self, *arguments, **keywords)
        # Pyomo's transformations make Constraints of their own, and drop some.
        if get_ident() == thread and not sys._getframe(1).f_globals.get("__name__", "").startswith("pyomo."):
            tell(self)

    pyo.Constraint.__init__ = initialise
    try:
        yield
    finally:
        pyo.Constraint.__init__ = original


@contextmanager
def watching(model: Any, watcher: Watcher) -> Iterator[None]:
    changed: list[tuple[Any, type]] = []

    def change(part: Any, kind: type | None) -> None:
        if kind:
            changed.append((part, type(part)))
            object.__setattr__(part, "__class__", kind)

    class Model(pyo.ConcreteModel):  # type: ignore[misc]
        def __setattr__(self, name: str, value: Any) -> None:
            if isinstance(value, pyo.Component) and name in vars(self) and vars(self)[name] is not value:
                self.add_component(name, value)
            else:
                if not isinstance(value, pyo.Component) or vars(self).get(name) is value:
                    watcher.assigning(name, value)
                super().__setattr__(name, value)

        def add_component(self, name: str, part: Any) -> None:
            watcher.adding(name, part)
            super().add_component(name, part)
            watcher.added(part)
            change(part, _WATCHED.get(type(part)))

    for part in list(model.component_objects((pyo.Param, pyo.Var))):
        change(part, _WATCHED.get(type(part)))
    change(model, Model)
    costs, factors = model.costs, model.demand_factors
    costs.told = factors.told = watcher.appended
    try:
        with _told_of_constraints(watcher.made_constraint):
            yield
    finally:
        costs.told = factors.told = None
        for part, kind in changed:
            object.__setattr__(part, "__class__", kind)
