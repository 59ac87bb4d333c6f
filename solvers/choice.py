"""The solver for studies that solve many times, where the user names none."""

from collections.abc import Collection

from releaseopt.data.cases.case import Case
from releaseopt.solvers.plan import PLAN_FIELDS
from releaseopt.solvers.run import is_open, result_fields


class _Unnamed(str):
    """Reads as the released default, but can be told from that name when a caller gives it."""


QUICK: str = _Unnamed("reduced")


def quick_solver(case: Case, named: str | None = None, varied: Collection[str] = ()) -> str:
    """The solver that was named, or else the quickest that can take the case with other values for `varied`."""
    if named is not None and not isinstance(named, _Unnamed):
        return named
    if not is_open(case):
        return "reduced" if result_fields(case, varied) == PLAN_FIELDS else "ipopt"
    return "ipopt"
