"""Finding a Pyomo solver and its program."""

import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common import Executable
from pyomo.common.log import LoggingIntercept

from releaseopt.solvers.bridge import plugin
from releaseopt.solvers.interface import UnavailableError

# Solvers that call an NLP solver, each with its keyword for that solver's name.
_INNER_KEYWORDS = {"multistart": "solver", "mindtpy": "nlp_solver"}
_UNSUITED = {
    "scipy.": "solves equations and does not optimise",
    "gdpopt": "is for models with disjunctions",
    "mpec_": "is for complementarity problems",
    "trustregion": "is for models with black-box functions",
}


def inner_keyword(name: str) -> str | None:
    return _INNER_KEYWORDS.get(name.partition(".")[0])


def _installed_elsewhere(name: str) -> str | None:
    """Look where `idaes get-extensions` and conda put programs, which is often not on the PATH."""
    homes = [os.environ.get("IDAES_DATA"), Path.home() / ".idaes", Path(os.environ.get("LOCALAPPDATA", "/")) / "idaes"]
    for prefix in filter(None, (os.environ.get("CONDA_PREFIX"), sys.prefix)):
        homes += [prefix, Path(prefix) / "Library"]
    return shutil.which(name, path=os.pathsep.join(str(Path(home) / "bin") for home in homes if home))


def _program_name(name: str) -> str:
    return name.rpartition(":")[2].removeprefix("appsi_").removesuffix("_v2")


@contextmanager
def solver_at(name: str, path: str | None) -> Iterator[Any]:
    """Make a new solver, since some keep their options.

    Not all take a path, so Pyomo's register of programs gets it.
    """
    entry = Executable(_program_name(name))
    kept = entry.path()
    # Pyomo logs a traceback for each solver that it cannot find.
    with LoggingIntercept(level=logging.CRITICAL):
        try:
            if path:
                entry.set_path(path)
            takes_path = path and not name.startswith("appsi_")
            yield pyo.SolverFactory(name, **({"executable": path} if takes_path else {}))
        finally:
            if path:
                entry.set_path(kept)


@lru_cache(maxsize=8)
def _working_path(name: str, path: str | None) -> str | None:
    for candidate in [path] if path else [None, _installed_elsewhere(_program_name(name))]:
        with solver_at(name, candidate) as solver:
            if name and solver.available(exception_flag=False):
                return candidate
    how = "Run `conda install -c conda-forge ipopt` or `idaes get-extensions`" if name == "ipopt" else "Install it"
    raise UnavailableError(f"Pyomo cannot find the solver {name!r}. {how}, or give its path with --executable.")


def linear_solver() -> str:
    """Give the first mixed-integer linear solver that is installed, of those that MindtPy takes."""
    for name in ("gurobi", "cplex", "appsi_highs", "cbc", "glpk"):
        with suppress(UnavailableError):
            _working_path(name, None)
            return name
    raise UnavailableError("MindtPy needs a mixed-integer linear solver. Run: pip install highspy")


def locate(name: str, executable: str | None) -> str | None:
    """Give the full path of a solver's program, or None if Pyomo needs none. Refuses a solver that cannot run."""
    plugin.register()
    for prefix, purpose in _UNSUITED.items():
        if name.startswith(prefix):
            raise UnavailableError(f"Pyomo's {name} {purpose}. Choose an NLP solver, such as pyomo:ipopt.")
    if not executable:
        return _working_path(name, None)
    path = shutil.which(executable) or shutil.which(Path(executable).expanduser().absolute())
    if not path:
        raise UnavailableError(f"{executable} is not a program that can be run. Check the path.")
    return _working_path(name, str(Path(path).absolute()))
