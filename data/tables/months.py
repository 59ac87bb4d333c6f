"""The names of months, in English and in the other languages that trackers are set to."""

import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

_ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = "bg ca cs da de el es et fi fr hr hu id is it ja ko lt lv nb nl pl pt ro ru sk sl sv tr uk zh"
# Older versions of Java, and so of Jira, write these.
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_OLDER = {"de": {"mrz": 3}, "cs": {name: number for number, name in enumerate(_ROMAN.split(), 1)}}


def _folded(word: str) -> str:
    return unicodedata.normalize("NFC", word).casefold().rstrip(".")


@cache
def _names(language: str) -> dict[str, int]:
    if language == "en":
        return {name: number for number, name in enumerate(_ENGLISH.split(), 1)}
    from babel.dates import get_month_names

    return _OLDER.get(language, {}) | {
        _folded(name).removeprefix("de ").removeprefix("d\u2019"): number
        for width in ("wide", "abbreviated")
        for context in ("format", "stand-alone")
        for number, name in get_month_names(width, context, language).items()
    }


@lru_cache(4096)
def month_in(language: str, word: str) -> int | None:
    """Give the month that a word names, in full or by three letters or more."""
    word, names = _folded(word), _names(language)
    begun = {number for name, number in names.items() if len(word) > 2 and name.startswith(word)}
    return names.get(word) or (begun.pop() if len(begun) == 1 else None)


def month_readings(words: Iterable[str]) -> list[dict[str, int]]:
    """Give each different way to read the most of these words in one language. "lis" is October or November."""
    distinct = set(words)
    found: list[dict[str, int]] = []
    for language in ["en", *_LANGUAGES.split()]:
        reading = {word: number for word in distinct if (number := month_in(language, word))}
        if language == "en" and len(reading) == len(distinct):
            return [reading]
        found += [reading] if reading not in found else []
    return [reading for reading in found if len(reading) == max(map(len, found))]
