"""What a header in a fault file means."""

import re
import unicodedata

from releaseopt.data.faults.trackers.vocabulary import CREATED, field_of, is_update, plain
from releaseopt.data.tables.dates import NUMBERED_PERIOD

# The roles of columns that can be the clock, the likeliest first, and of those that can be the count.
CLOCKS = ("failure_time", "clock", "between", "length", "effort", "created")
COUNTS = ("counts", "faults", "cumulative")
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
    "open date": "created",
    "c i": "cumulative",  # C(i), in Lyu's handbook
}
_UNITS = {"week": "week", "wk": "week", "day": "day", "month": "month", "hour": "hour", "hr": "hour"}
_UNITS |= {
    name: name for name in ("minute", "second", "year", "quarter", "fortnight", "sprint", "iteration", "workday")
}
_TIME = {*_UNITS, "time", "period", "interval", "date"}
NOUNS = {"fault", "failure", "defect", "bug", "error", "issue", "incident"}
_FAULTS = {*NOUNS, "count", "found", "detected"}
_CUMULATIVE = {"cumulative", "cumulated", "accumulated", "cumul", "cum", "running", "far"}
_CREATED = {"created", "creation", "opened", "reported", "submitted", "filed", "raised", "logged"}
_NOT_FOUND = {"corrected", "fixed", "closed", "resolved", "removed", "open", "remaining", "updated", "due", "rate"}
_NOT_FOUND |= {"fix", "close", "closure", "resolution", "reopened", "backlog", "planned", "expected", "predicted"}
_PER_INTERVAL = {"new", "per", "weekly", "daily", "monthly", "this", "freq", "frequency"}
# A header with any other word counts only some of the faults, or something else.
_COUNTING = _FAULTS | _CUMULATIVE | _CREATED | _PER_INTERVAL | _TIME | {"total", "discovered", "observed", "software"}
_COUNTING |= {"number", "no", "num", "nr", "n", "of", "in", "during", "the", "to", "so", "test", "testing", "all"}
_DESCRIBES = {"id", "key", "type", "link", "description", "name", "title", "status", "by", "comment", "vote"}
_FILLER = {"test", "testing", "elapsed", "end", "ending", "number", "no", "of", "in", "calendar", "cumulative"}


def words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header)).lower()
    words = re.findall(r"[^\W_]+", spaced)
    return [word[:-1] if word[-1] == "s" and word[:-1] in _TIME | _FAULTS | {"vote"} else word for word in words]


def count_role(header: str) -> str:
    listed = words_of(header)
    if set(listed) & _CUMULATIVE or "to date" in " ".join(listed):
        return "cumulative"
    return "counts" if set(listed) & _PER_INTERVAL else "faults"


def _counts_all_faults(words: set[str]) -> bool:
    is_about_else = words & {"test", "testing"} or (words & _TIME and not words & {"per", "this", "to"})
    return words <= _COUNTING and bool(words & NOUNS or not is_about_else)


def role_of(header: str) -> str | None:
    """Give the role of the column that a header names.

    `faults` may be cumulative or not, and a `subset` is such as critical ones.

    A `clock` is a plain one, and `effort` one such as CPU hours.
    """
    header = field_of(header)
    if plain(header) in CREATED:
        return "created"
    if is_update(header):
        return None
    listed = words_of(header)
    words, phrase = set(listed), " ".join(listed)
    bare = " ".join(words_of(re.sub(r"[(\[].*", "", header)))
    if exact := _EXACT.get(phrase) or _EXACT.get(bare):
        return exact
    is_cumulative = count_role(header) == "cumulative"
    if words & (_NOT_FOUND | _DESCRIBES) or not 0 < len(listed) <= 7 or "%" in header:
        return None
    # "Week 3" is a value, and a text with several separators is a whole line, split by the wrong one.
    if re.match(NUMBERED_PERIOD, header.strip()) or len(re.findall(r"[,;\t|]", header)) > 1:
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
    if listed[0] in _FAULTS and (listed[-1] in ("number", "no") or header.strip().endswith("#")):
        return "serial"
    if words & _FAULTS or (is_cumulative and not words & _TIME) or phrase == "total":
        return count_role(header) if _counts_all_faults(words) else "subset" if words & NOUNS else None
    if words & _TIME:
        return "clock" if words <= _TIME | _FILLER and "date" not in words else "effort"
    return None


def is_other_date(header: str) -> bool:
    """Tell whether it names another day in a bug's life than that of its report."""
    return is_update(header) or bool(set(words_of(header)) & (_NOT_FOUND | {"last", "start", "end", "milestone"}))


def unit_of_header(header: str) -> str | None:
    return next((_UNITS[word] for word in words_of(header) if word in _UNITS), None)


def same_unit(first: str, second: str) -> bool:
    return (unit_of_header(first) or first.casefold()) == (unit_of_header(second) or second.casefold())
