"""Lengths of time and rates as a team states them, on the clock of its fault data."""

import re

from releaseopt.data.errors import InputError
from releaseopt.data.faults.headers import same_unit, unit_of_header
from releaseopt.data.numbers import parse_number, require_no_change

# In days. A year is taken as 52 weeks or 365 days, as people count it, and a week as five workdays.
CALENDAR = {"day": 1, "workday": 7 / 5, "week": 7, "fortnight": 14, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
RUNNING = {"hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86400}
_WHOLE_IN_A_YEAR = {"workday": 260, "week": 52, "fortnight": 26}


def per_year(unit: str) -> float | None:
    known = str(unit_of_header(unit))
    days = (CALENDAR | RUNNING).get(known)
    return None if days is None else round(_WHOLE_IN_A_YEAR.get(known, 365 / days), 9)


def amount(text: str) -> float:
    require_no_change(text, is_share=False)
    return parse_number(text)


def length_in(text: str, unit: str) -> float:
    """Read "26", which is on the clock already, or "6 months"."""
    found = re.fullmatch(r"(.*[\d.])\s*([^\W\d]{2,})", text.strip())
    if not found or same_unit(found[2], unit):
        return amount(found[1] if found else text)
    theirs, ours = per_year(found[2]), per_year(unit)
    if theirs is None or ours is None:
        raise InputError(f"{found[2]} cannot be converted to the data's unit, {unit}. Give a number in that unit.")
    return amount(found[1]) * _ratio(found[2], unit)


def rate_in(text: str, unit: str) -> float:
    """Read "18000", which is per unit of the clock, or "18000/week"."""
    number, *per = re.split(r"\s*/\s*|\s+per\s+", text.strip(), maxsplit=1)
    if not per or same_unit(per[0], unit):
        return amount(number)
    # Nothing says how many hours of testing a week holds.
    if not any({unit_of_header(per[0]), unit_of_header(unit)} <= kind.keys() for kind in (CALENDAR, RUNNING)):
        raise InputError(f"a rate per {per[0]} cannot be converted to the data's unit. Give it per {unit}.")
    return amount(number) / _ratio(per[0], unit)


def _ratio(first: str, second: str) -> float:
    """Tell how many of the second unit make one of the first."""
    names = [str(unit_of_header(each)) for each in (first, second)]
    if {"month", "quarter", "year"} & set(names):
        return (per_year(second) or 0) / (per_year(first) or 1)
    days = CALENDAR | RUNNING
    return days[names[0]] / days[names[1]]
