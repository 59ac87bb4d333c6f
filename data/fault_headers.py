"""What a header in a fault file means."""

import re
import unicodedata

_EXACT = {
    "fc": "counts",
    "cfc": "cumulative",
    "if": "between",
    "tbf": "between",
    "ft": "failure_time",
    "fn": "serial",
    "t": "clock",
    "is failure": "indicator",
    "indicator": "indicator",
}
_UNITS = {"week": "week", "wk": "week", "day": "day", "month": "month", "hour": "hour", "hr": "hour"}
_UNITS |= {name: name for name in ("minute", "second", "year", "quarter", "fortnight")}
_TIME = {*_UNITS, "time", "period", "interval", "sprint", "iteration", "date"}
_FAULTS = {"fault", "failure", "defect", "bug", "error", "issue", "count", "found", "detected", "incident"}
_CUMULATIVE = {"cumulative", "cumulated", "accumulated", "cumul", "cum", "running", "far"}
_CREATED = {"created", "creation", "opened", "reported", "submitted", "filed"}
_NOT_FOUND = {"corrected", "fixed", "closed", "resolved", "removed", "open", "remaining", "updated", "due", "rate"}
_DESCRIBES = {"id", "key", "type", "link", "description", "name", "title", "status", "by", "comment", "vote"}
_FILLER = {"test", "testing", "elapsed", "end", "ending", "number", "no", "of", "in", "calendar", "cumulative"}


def words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header)).lower()
    words = re.findall(r"[^\W_]+", spaced)
    return [word[:-1] if word[-1] == "s" and word[:-1] in _TIME | _FAULTS | {"vote"} else word for word in words]


def role_of(header: str) -> str | None:
    """`faults` may be cumulative or not. A `clock` is a plain one, and `effort` one such as CPU hours."""
    listed = words_of(header)
    words, phrase = set(listed), " ".join(listed)
    bare = " ".join(words_of(re.sub(r"[(\[].*", "", header)))
    if exact := _EXACT.get(phrase) or _EXACT.get(bare):
        return exact
    is_cumulative = bool(words & _CUMULATIVE) or "to date" in phrase
    if words & _NOT_FOUND or words & _DESCRIBES or not 0 < len(listed) <= 7:
        return None
    if words & {"between", "interfailure", "interarrival", "inter", "gap"} or "since last" in phrase:
        return "between"
    if words & _CREATED and words <= _CREATED | {"at", "on", "date", "time", "ts", "utc", "createdat"}:
        return "created"
    if phrase == "createdat" or (words & _FAULTS and words & {"date", "timestamp"} and not is_cumulative):
        return "created"
    if words & {"length", "duration"}:
        return "length"
    if "time" in words and words & _FAULTS and "per" not in words:
        return "failure_time"
    if listed[0] in _FAULTS and listed[-1] in ("number", "no"):
        return "serial"
    if words & _FAULTS or (is_cumulative and not words & _TIME) or phrase == "total":
        per_interval = words & {"new", "per", "weekly", "daily", "monthly"}
        return "cumulative" if is_cumulative else "counts" if per_interval else "faults"
    if words & _TIME:
        return "clock" if words <= _TIME | _FILLER and "date" not in words else "effort"
    return None


def unit_of_header(header: str) -> str | None:
    return next((_UNITS[word] for word in words_of(header) if word in _UNITS), None)


def same_unit(first: str, second: str) -> bool:
    return (unit_of_header(first) or first.casefold()) == (unit_of_header(second) or second.casefold())
