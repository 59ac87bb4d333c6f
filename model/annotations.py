"""What a piece of numerical work stands for, such as the integral behind a quadrature, so that it can be printed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# By the id of an expression: the expression, which keeps that id in use, its kind and its arguments.
Meanings = dict[int, tuple[Any, str, tuple[Any, ...]]]
_RECORD: ContextVar[Meanings | None] = ContextVar("meanings", default=None)


@contextmanager
def recorded() -> Iterator[Meanings]:
    meanings: Meanings = {}
    token = _RECORD.set(meanings)
    try:
        yield meanings
    finally:
        _RECORD.reset(token)


def meaning(term: Any, kind: str, *arguments: Any) -> Any:
    """Gives the term back unchanged."""
    if (meanings := _RECORD.get()) is not None and getattr(term, "is_expression_type", bool)():
        meanings[id(term)] = term, kind, arguments
    return term
