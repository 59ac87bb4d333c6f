"""SciPy's SLSQP on the Pyomo model, with exact derivatives from CasADi."""

import scipy

from releaseopt.solvers.backends.in_process import attempt_with
from releaseopt.solvers.bridge.program import Job
from releaseopt.solvers.interface import Settings, SolverResult

ROWS_PER_TASK = 200


def version(settings: Settings) -> str:
    return f"SciPy {scipy.__version__}"


def attempt(job: Job, settings: Settings) -> SolverResult:
    return attempt_with("slsqp", job, settings)
