"""Uno's filter SQP, which CasADi's wheels hold."""

from dataclasses import replace
from typing import Any

import casadi as ca

from releaseopt.model.rows import Rows
from releaseopt.solvers.in_process import attempt_nlpsol
from releaseopt.solvers.interface import Attempt, Claim, Settings, UnavailableError

ROWS_PER_TASK = 200
# Its own tolerances stop at wrong points of this model.
_DEFAULTS = {
    "preset": "filtersqp",
    "primal_tolerance": 1e-10,
    "dual_tolerance": 1e-9,
    "loose_primal_tolerance": 1e-8,
    "loose_dual_tolerance": 1e-7,
    "max_iterations": 500,
}
_CLAIMS: dict[str, Claim] = {
    "Converged with feasible KKT point": "optimal",
    "Converged with feasible FJ point": "optimal",
    "Converged with infeasible stationary point": "infeasible",
}


def version(settings: Settings) -> str:
    if not ca.has_nlpsol("uno"):
        raise UnavailableError("uno is not in this build of CasADi. Run: pip install --upgrade casadi")
    return f"Uno, in CasADi {ca.__version__}"


def attempt(start: Rows, settings: Settings) -> Attempt:
    shared = {"logger": "INFO" if settings.log else "SILENT", "time_limit": settings.time_limit}
    options: dict[str, Any] = _DEFAULTS | shared | dict(settings.options)
    result = attempt_nlpsol(start, "uno", options, _CLAIMS)
    # Uno's status does not say that it was a limit that stopped it.
    if result.claim == "error" and result.iterations >= options["max_iterations"]:
        return replace(result, claim="limit", reason="iteration limit")
    return result
