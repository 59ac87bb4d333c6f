"""Uno's filter SQP, which CasADi's wheels hold."""

import casadi as ca

from releaseopt.solvers.backends.in_process import attempt_with
from releaseopt.solvers.bridge.program import Job
from releaseopt.solvers.interface import Settings, SolverResult, UnavailableError

ROWS_PER_TASK = 200
# Variables are scaled to about 1. From Uno's own trust region of 10, a first step can leave the peak for good.
_TUNING = {"TR_radius": 1.0}


def version(settings: Settings) -> str:
    if not ca.has_nlpsol("uno"):
        raise UnavailableError("uno is not in this build of CasADi. Run: pip install --upgrade casadi")
    return f"Uno, in CasADi {ca.__version__}"


def attempt(job: Job, settings: Settings) -> SolverResult:
    return attempt_with("uno", job, settings, _TUNING)
