"""The loop that a researcher writes by hand: build a ConcreteModel, call an executable, repeat."""

import logging
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from types import SimpleNamespace

import pandas as pd
import pyomo.environ as pyo

import releaseopt

# It speaks IPOPT's protocol, and is the one such executable that pip can install.
EXECUTABLE = Path(find_spec("pounce").origin).parent / "bin" / "pounce"


def hand_written_model(c: SimpleNamespace) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.T, m.P = pyo.Var(bounds=(0, None), initialize=20), pyo.Var(bounds=(0, None), initialize=1500)
    m.lam = pyo.Var(bounds=(1e-6, c.max_unreliability), initialize=c.max_unreliability)
    m.X = pyo.Var(bounds=(c.min_sales, None), initialize=c.min_sales)
    p, a = c.fix_probability, c.initial_faults
    k = p * (1 - c.error_generation)

    def removed(t: object) -> object:
        decayed = pyo.exp(-c.detection_rate * t)
        return a / (1 - c.error_generation) * (1 - ((1 + c.inflection) * decayed / (1 + c.inflection * decayed)) ** k)

    demand = c.market_size * c.warranty**c.warranty_elasticity * m.lam**-c.reliability_elasticity
    m.growth = pyo.Constraint(expr=m.lam == (a - removed(m.T)) / a)
    m.demand = pyo.Constraint(expr=demand * pyo.exp(-c.price_sensitivity * m.P) == m.X)
    claims = (removed(m.T + c.warranty) - removed(m.T)) / p * m.X**c.claim_exponent
    cost = c.setup_cost + c.reliability_cost * m.lam**-c.reliability_cost_exponent
    cost += (c.test_fix_cost * p + c.test_failed_fix_cost * (1 - p)) * removed(m.T) / p
    cost += (c.warranty_fix_cost * p + c.warranty_failed_fix_cost * (1 - p)) * claims
    m.profit = pyo.Objective(expr=m.P * m.X - cost - c.testing_cost_rate * m.T / (1 - k), sense=pyo.maximize)
    return m


def baseline_seconds(scenarios: pd.DataFrame) -> float:
    """The time for the loop alone: its imports and its files are not counted."""
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    tandem, solver = asdict(releaseopt.load_case()), pyo.SolverFactory("ipopt", executable=str(EXECUTABLE))
    solver.solve(hand_written_model(SimpleNamespace(**tandem)))
    began = perf_counter()
    for row in scenarios.to_dict("records"):
        solver.solve(hand_written_model(SimpleNamespace(**tandem | row)))
    return perf_counter() - began
