"""What tests share. The oracle here uses none of the package's formulas."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import assume, reject
from hypothesis import strategies as st

from forked import CAN_FORK, run_forked
from releaseopt import load_case, solve

TANDEM = load_case("tandem")
ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
POUNCE = str(Path(find_spec("pounce").origin).parent / "bin" / "pounce")
COMMAND = [sys.executable, "-m", "releaseopt.scripts.main"]
EVERY_SOLVER = ("ipopt", "uno", "slsqp", "scip", "reduced", "pyomo:ipopt")
# Wood (1996): cumulative CPU hours at the end of each week.
TANDEM_HOURS = [
    519, 968, 1430, 1893, 2490, 3058, 3625, 4422, 5218, 5823, 6539, 7083, 7487,
    7846, 8205, 8564, 8923, 9282, 9641, 10000,
]  # fmt: skip

SURVIVAL = {
    "logistic": lambda x, c: (1 + c) * np.exp(-x) / (1 + c * np.exp(-x)),
    "exponential": lambda x, c: np.exp(-x),
    "delayed_s": lambda x, c: (1 + x) * np.exp(-x),
    "weibull": lambda x, c: np.exp(-(x**c)),
    "log_logistic": lambda x, c: 1 / (1 + x**c),
    "pareto": lambda x, c: (1 + x) ** -c,
    "gompertz": lambda x, c: np.exp(-c * (np.exp(x) - 1)),
    "gumbel": lambda x, c: np.expm1(-c * np.exp(-x)) / np.expm1(-c),
    "frechet": lambda x, c: -np.expm1(-(x**-c)),
}


def read_workbook(path):
    """By a library that the package does not read with."""
    return pd.read_excel(path, engine="openpyxl")


def files_in(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def solver_keywords(solver):
    return {"solver": solver, "executable": POUNCE if ":" in solver else None}


def run(*arguments, cwd=None, **keywords):
    environment = os.environ | {"COLUMNS": "120", "PYTHONUTF8": "1"}
    if CAN_FORK and not keywords:
        return run_forked(list(map(str, arguments)), cwd, environment)
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, **keywords)


def closed_forms(c, T, P, W, p):
    """Profit, cost, sales and unreliability, straight from the published formulas."""
    with np.errstate(all="ignore"):
        a, e = c.initial_faults, c.error_generation
        k, shape = p * (1 - e), c.inflection if c.curve == "logistic" else c.shape
        now, later = (SURVIVAL[c.curve](c.detection_rate * np.asarray(t), shape) ** k for t in (T, T + W))
        removed = a / (1 - e) * (1 - now)
        lam = (a - removed) / a if c.unreliability_measure == "paper" and e else now
        demand = c.market_size * W**c.warranty_elasticity * lam**-c.reliability_elasticity
        sales = demand * np.exp(-c.price_sensitivity * P)
        cost = c.setup_cost + c.reliability_cost * lam**-c.reliability_cost_exponent
        cost = cost + (c.test_fix_cost * p + c.test_failed_fix_cost * (1 - p)) * removed / p
        per_failure = c.warranty_fix_cost * p + c.warranty_failed_fix_cost * (1 - p)
        cost = cost + per_failure * a / (1 - e) / p * (now - later) * sales**c.claim_exponent
        cost = cost + c.testing_cost_rate * T / (1 - k if c.testing_cost_form == "paper" else 1)
        return P * sales - cost, cost, sales, lam


def has_digits(case, plan):
    """The paper's λ is a difference, so near zero neither its formula nor a finite difference can judge a plan."""
    return case.unreliability_measure == "remaining" or plan.unreliability > 1e-8


def brute_force(c, points=250_000):
    """The best merit (more is better) on a dense grid of all free decisions; -inf if none is feasible."""
    names = ("release_time", "price", "warranty", "fix_probability")
    free = [name for name in names if getattr(c, name) == "free"]
    count = int(points ** (1 / max(len(free), 1)))
    natural = {"release_time": 1 / c.detection_rate, "price": 1 / c.price_sensitivity}
    axes = []
    for name in names:
        low, high = getattr(c, f"{name}_min") or 0, getattr(c, f"{name}_max")
        if name not in free:
            axes.append([getattr(c, name)])
        elif high is None:
            axes.append(low + natural[name] * np.sinh(np.linspace(0, 7 if name == "release_time" else 3, count)))
        else:
            axes.append(np.linspace(low, high, count))
    T, P, W, p = np.meshgrid(*axes, sparse=True)
    profit, cost, sales, lam = closed_forms(c, T, P, W, p)
    feasible = (lam > 1e-9) & (lam <= c.max_unreliability) & (sales >= c.min_sales)
    merit = {"profit": profit, "cost": -cost, "time": -T}[c.objective]
    return np.where(feasible & np.isfinite(merit), merit, -np.inf).max()


def merit(case, plan):
    """A plan's objective, signed so that more is better, and the size to judge differences by."""
    if case.objective == "profit":
        return plan.profit, max(abs(plan.profit), plan.revenue)
    if case.objective == "cost":
        return -plan.total_cost, plan.total_cost
    return -plan.release_time, max(plan.release_time, 1e-3 / case.detection_rate)


def planned(case, solver="reduced"):
    """The optimal plan of a drawn case. A case that has none is discarded, but a solve that failed fails the test."""
    plan = solved(case, solver)
    assume(plan.status == "optimal")
    return plan


def solved(case, solver="reduced"):
    """A plan with a verdict: `failed` is an error, unless the case's best plan is beyond floating point."""
    plan = solve(case, solver)
    if plan.status == "failed":
        assert plan.message.startswith("The best plan lies at a λ too near zero"), plan.message
        reject()
    return plan


def random_case(seed, outer=0.15):
    """A widely drawn case, with every option in play. `outer` is the chance that W, or p, is free."""
    rng = np.random.default_rng(seed)

    def around(value, factor):
        return value * factor ** rng.uniform(-1, 1)

    def sometimes(chance, value, otherwise):
        return value if rng.random() < chance else otherwise

    b, sensitivity, size = around(0.15, 10), around(6e-4, 10), around(1e5, 10)
    objective = rng.choice(["profit", "cost", "time"], p=[0.7, 0.15, 0.15])
    values = {
        "curve": rng.choice(list(SURVIVAL)), "a": around(100, 8), "b": b, "c": around(1.8, 2.5),
        "beta": sometimes(0.1, 0, around(2, 30)), "p": rng.uniform(0.6, 0.99), "theta": size,
        "epsilon": sometimes(0.15, 0, rng.uniform(0, 0.15)), "S1": around(2e4, 10), "S2": around(1e4, 20),
        "m": rng.uniform(0.8, 3), "C3": around(200, 50), "beta1": sensitivity, "W": around(30, 8),
        "delta": sometimes(0.15, rng.choice([0.0, 1.0]), rng.uniform(0.2, 0.95)), "objective": objective,
        "alpha": rng.uniform(0, 0.3), "gamma1": sometimes(0.1, 0, rng.uniform(0, 0.3)),
        "X0": sometimes(0.15, 0, size * around(0.3, 5)), "lambda0": sometimes(0.25, 1, around(0.08, 10)),
        "unreliability_measure": rng.choice(["paper", "remaining"]),
        "testing_cost_form": rng.choice(["paper", "flat"]),
    } | {name: around(300, 15) for name in ("C1", "C1_prime", "C2", "C2_prime")}  # fmt: skip
    if objective == "cost" or rng.random() < 0.15:
        values["P"] = around(0.7 / sensitivity, 2)
    elif rng.random() < 0.25:
        values |= {"P_min": rng.uniform(0, 1.2) / sensitivity, "P_max": rng.uniform(1.2, 3) / sensitivity}
    if rng.random() < 0.1:
        values["T"] = around(2 / b, 2)
    elif rng.random() < 0.25:
        values |= {"T_min": rng.uniform(0, 1.5) / b, "T_max": rng.uniform(1.5, 8) / b}
    if rng.random() < outer:
        values |= {"W": "free", "W_min": around(3, 3), "W_max": around(60, 5)}
    if rng.random() < outer:
        values |= {"p": "free", "p_min": rng.uniform(0.4, 0.8), "p_max": sometimes(0.5, 0.999, 0.9)}
    return TANDEM.replace(**values)


cases = st.integers(0, 2**32 - 1).map(random_case)


def run_here(*arguments):
    """Run a command in this process, which is quicker. Bad input raises its InputError."""
    from typer.testing import CliRunner

    from releaseopt.scripts.main import application

    words = list(map(str, arguments))
    return CliRunner().invoke(application(words), words, catch_exceptions=False)


def hard_model(name):
    """Load a case from general/models, with its extension if it has one."""
    path = ROOT / "tests" / "solvers" / "general" / "models" / name
    extension = path.with_suffix(".py")
    return load_case(path.with_suffix(".toml"), extend=[extension] if extension.exists() else [])
