"""The one place that chooses between the two engines: the closed forms, and the search on the Pyomo model."""

from collections.abc import Collection

from releaseopt.cases.case import Case, columns_of
from releaseopt.model.parameters.grouping import structure_at
from releaseopt.model.parameters.schema import TERM_NAMES
from releaseopt.model.structure import Structure
from releaseopt.solvers.evaluator import Evaluator
from releaseopt.solvers.reduced.derivation import is_current
from releaseopt.solvers.reduced.evaluator import ClosedFormEvaluator

QUICK = "reduced"


def has_closed_form(structure: Structure) -> bool:
    """Tell whether the closed forms hold: the model is the paper's, and its source is what they were derived from."""
    return structure.is_papers and is_current()


def quick_solver(case: Case, named: str | None = None, varied: Collection[str] = ()) -> str:
    """Give the solver that was named, or else the quickest that can take the case with other values for `varied`.

    Naming the default, `reduced`, is the same as naming none.
    """
    if named is not None and named.strip().lower() != QUICK:
        return named
    adds_terms = any(name in TERM_NAMES for name in varied)
    return QUICK if has_closed_form(structure_at(columns_of(case))) and not adds_terms else "ipopt"


def evaluator(case: Case) -> Evaluator:
    if has_closed_form(structure_at(columns_of(case))):
        return ClosedFormEvaluator(case)
    from releaseopt.solvers.general.evaluator import CompiledEvaluator  # here, since it needs Pyomo and CasADi

    return CompiledEvaluator(case)
