"""IPOPT, in process."""

import casadi as ca

from releaseopt.data.errors import InputError
from releaseopt.solvers.backends.in_process import attempt_with
from releaseopt.solvers.bridge.methods import ipopt_version
from releaseopt.solvers.bridge.program import Job
from releaseopt.solvers.interface import Settings, SolverResult

ROWS_PER_TASK = 256
# The start is close to the optimum, and pushing it far from a bound can land it on another peak.
NEAR_START = {"mu_init": 1e-11, "bound_push": 1e-11, "bound_frac": 1e-11}
_NEAR_IN_PROCESS = NEAR_START | {"bound_mult_init_method": "mu-based", "slack_bound_push": 1e-11}
# The problem comes scaled, and on one this small these steps of IPOPT's take longer than the solving.
_LEAN = {"nlp_scaling_method": "none", "min_refinement_steps": 0, "mumps_pivot_order": 0, "mumps_mem_percent": 100}
TUNING = {"computed": _LEAN | _NEAR_IN_PROCESS, "naive": {}}


def version(settings: Settings) -> str:
    return f"IPOPT {'.'.join(map(str, ipopt_version()))}, in CasADi {ca.__version__}"


def attempt(job: Job, settings: Settings) -> SolverResult:
    result = attempt_with("ipopt", job, settings, TUNING[settings.start])
    if result.reason == "Invalid_Option":
        raise InputError(f"ipopt refused the options {dict(settings.options)}. Correct or remove them.")
    return result
