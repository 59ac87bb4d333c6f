"""Which values in a file from `init` are still those of the example that it copied."""

import re
from collections.abc import Collection, Sequence

from releaseopt.model.parameters.schema import find_name

REMARK = "placeholder: put in your own"
HEADING = "Each placeholder is the value from"
_MARKED = re.compile(rf"\s*([^#=\s]+)\s*=[^#]*#\s*{REMARK}")


def marked_names(lines: Sequence[str]) -> list[str]:
    return [name for found in map(_MARKED.match, lines) if found and (name := find_name(found[1]))]


def example_named(lines: Sequence[str], bundled: Collection[str]) -> str:
    """Name the example that a case file was copied from.

    A user's own file may since have changed or gone, so a copy of one is held against the paper's example.
    """
    found = re.search(rf"{HEADING} (\w+)\.", lines[0])
    return found[1].lower() if found and found[1].lower() in bundled else "tandem"
