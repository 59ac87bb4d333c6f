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
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import ScalarVar


class _WatchedVar(ScalarVar):  # type: ignore[misc]
    def __call__(self, *_: Any, **__: Any) -> Any:
        self.model().read_numbers.add(self.name)
        return self._value

    value = property(__call__, ScalarVar.set_value)


_WATCHED = {ScalarVar: _WatchedVar}


@dataclass(frozen=True)
class Watcher:
    """Who is told of each thing that an extension does, and may refuse it."""

    adding: Callable[[str, Any], None]  # a component, by name
    added: Callable[[Any], None]
    assigning: Callable[[str, Any], None]  # anything else, to a name in the model
    appended: Callable[[Any], None]  # a cost, or a factor on demand
    made_constraint: Callable[[Any], None]  # whether or not it reaches the model
    reading: Callable[[Any], None]  # a Param or one of its members, just before its value is read


@contextmanager
def _told_of_calls(kind: type, method: str, tell: Callable[[Any], None]) -> Iterator[None]:
    """Pass each object to `tell` before this thread calls that method of it.

    This reaches what the model cannot report: a Constraint that is never added, or a Param in a Block's rule.
    """
    original, thread = getattr(kind, method), get_ident()

    def telling(self: Any, *arguments: Any, **keywords: Any) -> Any:
        # Pyomo's transformations make Constraints of their own, and drop some.
        is_pyomos = method == "__init__" and sys._getframe(1).f_globals.get("__name__", "").startswith("pyomo.")
        if get_ident() == thread and not is_pyomos:
            tell(self)
        return original(self, *arguments, **keywords)

    setattr(kind, method, telling)
    try:
        yield
    finally:
        setattr(kind, method, original)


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

    for part in list(model.component_objects(pyo.Var)):
        change(part, _WATCHED.get(type(part)))
    change(model, Model)
    lists = [model.costs, model.demand_factors, *getattr(model, "period_factors", {}).values()]
    for each in lists:
        each.told = watcher.appended
    try:
        with (
            _told_of_calls(pyo.Constraint, "__init__", watcher.made_constraint),
            _told_of_calls(ParamData, "__call__", watcher.reading),
        ):
            yield
    finally:
        for each in lists:
            each.told = None
        for part, kind in changed:
            object.__setattr__(part, "__class__", kind)
