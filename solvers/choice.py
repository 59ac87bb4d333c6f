"""The solver for studies that solve many times, where the user names none."""

from collections.abc import Collection

from releaseopt.data.cases.case import Case
from releaseopt.solvers.run import is_open

QUICK = "reduced"


def quick_solver(case: Case, named: str | None = None, varied: Collection[str] = ()) -> str:
    """The solver that was named, or else the quickest that can take the case with other values for `varied`.

    Naming the default, `reduced`, is the same as naming none.
    """
    if named is not None and named.strip().lower() != QUICK:
        return named
    return "ipopt" if is_open(case, varied) else QUICK
