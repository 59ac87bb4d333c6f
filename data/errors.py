"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


def nearest(typed: str, known: Iterable[str]) -> str | None:
    """The known word that was most likely meant, if any is close."""
    by_folded = {word.casefold(): word for word in known}
    matches = get_close_matches(typed.strip().casefold(), by_folded, n=1, cutoff=0.5)
    return by_folded[matches[0]] if matches else None


def not_one_of(typed: str, known: Iterable[str]) -> str:
    """Say that a word is none of the known ones, and which was probably meant."""
    words = list(known)
    guess = nearest(typed, words)
    return f"{typed!r} is not one of {', '.join(words)}." + (f" Did you mean {guess}?" if guess else "")


def refuse(problems: list[str], most: int = 40) -> None:
    """Raise one error that lists the problems, if there are any."""
    if problems:
        rest = [f"... and {len(problems) - most:,} more."] if len(problems) > most else []
        raise InputError("\n".join(problems[:most] + rest))


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {value}. Give a value from {low:,} to {high:,}.")
