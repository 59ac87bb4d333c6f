"""Dates as trackers and spreadsheets write them. Only the day counts; any time of day is left out."""

import re
from contextlib import suppress
from datetime import date, timedelta

from releaseopt.data.errors import InputError
from releaseopt.data.tables.months import month_in, month_readings

DATE_ORDERS = ("dmy", "mdy", "ymd")
NUMBERED_PERIOD = r"(?i)^(week|wk|w|day|month|sprint|iteration)[ .]*([0-9]+)$"
_WORD = r"[^\W\d_]{1,14}"
_PARTS = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    rf"([0-9]{{1,4}}|{_WORD})([-/. ]) *([0-9]{{1,2}}[月월]?|{_WORD})[-/., ]+([0-9]{{1,4}})"
    rf"(?:(?:t|,? +(?:{_WORD} *)?)[0-9]{{1,2}}[:.][0-9]{{2}}.*)?"
)
_YEARS = range(1950, 2101)


def _from_number(number: float) -> date | None:
    """Give a spreadsheet's serial day, YYYYMMDD, or seconds or milliseconds since 1970."""
    if 18_264 <= number < 73_416:
        return date(1899, 12, 30) + timedelta(days=int(number))
    if 19_500_101 <= number <= 21_001_231:
        return _from_parts("ymd", (f"{number:.0f}"[:4], f"{number:.0f}"[4:6], f"{number:.0f}"[6:]))
    for per_day in (86_400, 86_400_000):
        if 3_000 <= number / per_day < 47_000:
            return date(1970, 1, 1) + timedelta(days=int(number // per_day))
    return None


def _from_parts(order: str, parts: tuple[str, ...], months: dict[str, int] | None = None) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) != 2 else 2000 if int(year) < 70 else 1900
        found = date(int(year) + century, (months or {}).get(month) or month_in("en", month) or int(month), int(day))
    except ValueError:
        return None
    return found if found.year in _YEARS else None


def _parts(text: str) -> tuple[str, ...]:
    """Split a date into its first part, the mark after it and the other two parts. Other text gives nothing."""
    text = " ".join(text.lower().split()).replace(" de ", " ")
    match = _PARTS.fullmatch(re.sub(r"^([0-9]{4})[年년] ?([0-9]+)[月월] ?([0-9]+)[日일]", r"\1-\2-\3", text))
    return match.groups() if match else ()


def _month_words(text: str) -> list[str]:
    return [part for part in _parts(text)[:3:2] if not part.isdigit()]


def date_readings(text: str, stated: str | None = None, months: dict[str, int] | None = None) -> dict[str, date]:
    """Give the date under each order of its parts that fits. The key is "" where the text leaves no choice."""
    if re.fullmatch(r"[0-9]+([.,][0-9]+)?", text):
        day = _from_number(float(text.replace(",", ".")))
        return {"": day} if day else {}
    if not (parts := _parts(text)):
        return {}
    first, separator, second, third = parts
    if first.isalpha() or len(first) == 4 or not second.isdigit():
        fixed = "mdy" if first.isalpha() else "ymd" if len(first) == 4 or stated == "ymd" else "dmy"
        orders = {"": fixed}
        if months is None and (first.isdigit() or second.isdigit()):
            months = month_readings(_month_words(text))[0]
    else:
        orders = {order: order for order in ([stated] if stated else ["dmy"] if separator == "." else ["dmy", "mdy"])}
    return {key: day for key, order in orders.items() if (day := _from_parts(order, (first, second, third), months))}


def period_start(text: str, weekly: bool) -> date | None:
    """Give the first day of a month such as 2024-01 or Jan-24, or of an ISO week such as 2024-W01."""
    if named := re.fullmatch(r"([a-z]{3,9})[-/. ']+([0-9]{2}|[0-9]{4})", text.lower()):
        return _from_parts("myd", (*named.groups(), "1"))
    numbered = re.fullmatch(r"([0-9]{4})([-/]|[- ]?w)([0-9]{1,2})", text.lower())
    if numbered and (weekly or "w" in numbered[2]):
        with suppress(ValueError):
            return date.fromisocalendar(int(numbered[1]), int(numbered[3]), 1)
    elif numbered:
        return _from_parts("ymd", (numbered[1], numbered[3], "1"))
    return None


def _months_of(places: dict[str, str]) -> dict[str, int]:
    """Give the months that the texts name, all in one language."""
    words = {word: place for text, place in reversed(places.items()) for word in _month_words(text)}
    first, *others = month_readings(words)
    for other in others:
        for word in sorted(words):
            if len(first) == len(words) and first[word] != other[word]:
                raise InputError(
                    f"{words[word]}: {word!r} is month {first[word]} in one language and {other[word]} in another, "
                    "and no other date tells which. Write dates as 2024-01-31."
                )
    return first


def read_dates(places: dict[str, str], stated: str | None) -> dict[str, date]:
    """Give the date of each text, which `places` maps to where it first stands. All must share one order."""
    months = _months_of(places)
    readings = {text: date_readings(text, stated, months) for text in places}
    orders = {stated} if stated else {"dmy", "mdy"}
    for text, found in readings.items():
        if not found or ("" not in found and not orders & set(found)):
            cause = "puts day and month in another order than the dates above" if found else "is not a date"
            raise InputError(f"{places[text]}: {text[:60]!r} {cause}. Write it as 2024-01-31.")
        orders &= orders if "" in found else set(found)
    chosen = {}
    for text, found in readings.items():
        chosen[text], *others = sorted({day for key, day in found.items() if key in ("", *orders)})
        if others:
            raise InputError(
                f"{places[text]}: {text!r} could be {chosen[text]} or {others[0]}, and no other date tells "
                "whether the day or the month comes first. Give --date-order dmy or --date-order mdy."
            )
    return chosen


def read_date(text: str, place: str, order: str | None) -> date:
    """Read one date. An error names the `place` at which it was given."""
    return read_dates({text: place}, order)[text]


def is_written_as_date(text: str) -> bool:
    """Tell whether a text can be read as a date, and is not just a number."""
    return not re.fullmatch(r"[0-9]+([.,][0-9]+)?", text) and bool(date_readings(text))
