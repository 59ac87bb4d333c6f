"""Which local solver a search uses, so that a user who did not choose IPOPT never loads it, or METIS with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from releaseopt.data.errors import InputError
from releaseopt.solvers.interface import SOLVER_VARIABLE, Settings, default_solver, loads_metis

MOST_WITHOUT_IPOPT = 300  # variables. SLSQP's matrices are dense
TOO_LARGE = (
    f"The model has over {MOST_WITHOUT_IPOPT} variables, so its search used the bundled IPOPT, which loads METIS."
)
_METHOD: ContextVar[str] = ContextVar("method", default="ipopt")


def local_method() -> str:
    return _METHOD.get()


@contextmanager
def searching_for(settings: Settings, variables: int) -> Iterator[None]:
    """Search with IPOPT for the solvers that load METIS anyway, and otherwise with SLSQP, if it can cope."""
    is_large = variables > MOST_WITHOUT_IPOPT
    if is_large and not loads_metis(settings.solver) and not loads_metis(default_solver()):
        raise InputError(
            f"The model has {variables:,} variables, and a search without the bundled IPOPT takes at most "
            f"{MOST_WITHOUT_IPOPT}. {SOLVER_VARIABLE} rules that out: make the model smaller, or give --solver ipopt."
        )
    token = _METHOD.set("ipopt" if is_large or loads_metis(settings.solver) else "slsqp")
    try:
        yield
    finally:
        _METHOD.reset(token)
