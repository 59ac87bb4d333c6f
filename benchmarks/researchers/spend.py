"""One advertising spend with an S-shaped effect on demand. The reference is a nested grid of the spend and T."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

from releaseopt import Plan

from .instances import TOLERANCE, Instance
from .optimisers import nested_minimum
from .profit_model import best_nearby, best_price, draw_case, profit, time_edges, usual_plan
from .writing import log_uniform, pick


def _spend(rng: Generator, looseness: float | None, money: float = 1, unit: float = 1) -> Instance:
    """Draw an instance whose spend is counted in `unit`s of money, and bounded at `looseness` times its useful size."""
    case = draw_case(rng, money)
    _, price, sales = usual_plan(case)
    lift, power = rng.uniform(0.15, 0.8), pick(rng, 2, 2, 3)
    # Spending stops paying where this share passes about a half, so that spending nothing is sometimes best.
    half = log_uniform(rng, 0.04, 0.6) * lift * price * sales / unit
    upper, start = looseness * half if looseness else None, pick(rng, None, None, 0, 1)

    def factor(spend: Any) -> Any:
        return 1 + lift * spend**power / (half**power + spend**power)

    def extend(m: pyo.ConcreteModel) -> None:
        m.advertising = pyo.Var(bounds=(0, upper), initialize=start)
        m.demand_factors.append(factor(m.advertising))
        m.costs.append(unit * m.advertising)

    def loss(spend: np.ndarray, T: np.ndarray) -> np.ndarray:
        return unit * spend - profit(case, T, best_price(case, T, factor(spend)), factor(spend))

    def optimise() -> float:
        return -nested_minimum(loss, half * np.array([0, 0.5, 1, 2, 4, 30]), lambda spend: time_edges(case)[::3])

    def evaluate(plan: Plan) -> float:
        spend = plan.advertising
        if not -TOLERANCE * half <= spend <= (upper or np.inf):
            return np.nan
        return best_nearby(lambda T, P: profit(case, T, P, factor(spend)), plan) - unit * spend

    return Instance(case, extend, "profit", "max", optimise, evaluate)


def spend_loose_bound(rng: Generator) -> Instance:
    """Bound the spend far above any useful amount."""
    return _spend(rng, looseness=log_uniform(rng, 30, 1e6))


def spend_no_bound(rng: Generator) -> Instance:
    """Leave the spend with no upper bound."""
    return _spend(rng, looseness=None)


def spend_units(rng: Generator) -> Instance:
    """Count all money, or the spend alone, in another unit."""
    scale, looseness = 10.0 ** pick(rng, -3, -2, -1, 1, 2, 3, 4, 5, 6), pick(rng, None, None, 30, 1e3)
    return _spend(rng, looseness, money=scale) if rng.random() < 0.6 else _spend(rng, looseness, unit=scale)


KINDS = {draw.__name__: draw for draw in (spend_loose_bound, spend_no_bound, spend_units)}
