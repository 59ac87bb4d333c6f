"""The solver for studies that solve many times, where the user names none."""

from collections.abc import Collection

import numpy as np

from releaseopt.data.cases.case import Case, columns_of
from releaseopt.model.numbers import model_numbers
from releaseopt.solvers.registry import ENUMERATION
from releaseopt.solvers.run import is_open

QUICK = "reduced"


def quick_solver(case: Case, named: str | None = None, varied: Collection[str] = ()) -> str:
    """The solver that was named, or else the quickest that can take the case with other values for `varied`.

    Naming the default, `reduced`, is the same as naming none.
    """
    if named is not None and named.strip().lower() != QUICK:
        return named
    if not is_open(case):
        return "ipopt" if is_open(case, varied) else QUICK
    from releaseopt.solvers.general.evaluate import model_of
    from releaseopt.solvers.general.searching.search import lists_every_choice, problems_for

    opened = model_of(case)
    if not opened.program.integers.any():
        return "ipopt"
    with np.errstate(all="ignore"):
        numbers = opened.program.numbers(model_numbers(columns_of(case), opened.structure))
        return ENUMERATION if lists_every_choice(opened.terrain, problems_for(opened.terrain, numbers), 0) else "scip"
