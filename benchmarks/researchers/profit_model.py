"""The paper's profit model in NumPy, on the logistic curve, on which the kinds with a market are built."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from releaseopt import Case, Plan, load_case

from .instances import Extension, Instance, nearby
from .optimisers import grid_minimum, nested_minimum
from .writing import log_uniform

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_MONEY = (
    *("setup_cost", "reliability_cost", "testing_cost_rate"),
    *("test_fix_cost", "test_failed_fix_cost", "warranty_fix_cost", "warranty_failed_fix_cost"),
)


def draw_case(rng: Generator, money: float = 1) -> Case:
    """Draw a case near the Tandem one, with every amount of money multiplied by `money`."""
    case = load_case("tandem").replace(
        initial_faults=log_uniform(rng, 60, 300),
        detection_rate=log_uniform(rng, 0.08, 0.25),
        market_size=log_uniform(rng, 3e4, 2e5),
        price_sensitivity=log_uniform(rng, 4e-4, 1.2e-3) / money,
        reliability_cost=log_uniform(rng, 4e3, 2e4),
        testing_cost_rate=log_uniform(rng, 50, 1000),
        min_sales=1,
        max_unreliability=log_uniform(rng, 0.05, 0.25),
    )
    return case.replace(**{name: money * getattr(case, name) for name in _MONEY})


def efficiency(c: Case) -> float:
    """Return k = p(1 − ε)."""
    return c.fix_probability * (1 - c.error_generation)


def failures(c: Case, t: ArrayLike) -> np.ndarray:
    """Return the failures seen by time t."""
    survival = (1 + c.inflection) / (np.exp(c.detection_rate * t) + c.inflection)
    return c.initial_faults * (1 - survival ** efficiency(c)) / efficiency(c)


def unreliability(c: Case, T: ArrayLike) -> np.ndarray:
    """Return the paper's λ."""
    return 1 - c.fix_probability * failures(c, T) / c.initial_faults


def time_at(c: Case, level: float) -> float:
    """Return the time at which λ falls to a level."""
    survival = (c.error_generation + (1 - c.error_generation) * level) ** (1 / efficiency(c))
    return float(np.log((1 + c.inflection) / survival - c.inflection) / c.detection_rate)


def time_edges(c: Case) -> np.ndarray:
    """Return intervals of T from the first that meets λ₀ to one whose development cost exceeds any revenue."""
    return np.linspace(time_at(c, c.max_unreliability), time_at(c, 1e-3), 7)


def demand(c: Case, T: ArrayLike) -> np.ndarray:
    """Return the sales at a price of zero."""
    return c.market_size * c.warranty**c.warranty_elasticity * unreliability(c, T) ** -c.reliability_elasticity


def present_failures(c: Case, start: ArrayLike, end: ArrayLike) -> np.ndarray:
    """Return the failures between two times, each discounted to time 0."""
    rate = c.discount_rate
    if not rate:
        return failures(c, end) - failures(c, start)
    span = np.asarray(end - start)
    t = np.asarray(start)[..., None] + span[..., None] * (_NODES + 1) / 2
    by_parts = rate * span / 2 * ((np.exp(-rate * t) * failures(c, t)) @ _WEIGHTS)
    return np.exp(-rate * end) * failures(c, end) - np.exp(-rate * start) * failures(c, start) + by_parts


def repair_bill(c: Case, T: ArrayLike) -> np.ndarray:
    """Return the warranty cost without its factor X^δ."""
    each = c.warranty_fix_cost * c.fix_probability + c.warranty_failed_fix_cost * (1 - c.fix_probability)
    return each * present_failures(c, T, T + c.warranty)


def total_cost(c: Case, T: ArrayLike, sales: ArrayLike) -> np.ndarray:
    """Return the four costs of the paper."""
    development = c.setup_cost + c.reliability_cost * unreliability(c, T) ** -c.reliability_cost_exponent
    each = c.test_fix_cost * c.fix_probability + c.test_failed_fix_cost * (1 - c.fix_probability)
    duration = -np.expm1(-c.discount_rate * T) / c.discount_rate if c.discount_rate else T
    testing = c.testing_cost_rate * duration / (1 - efficiency(c))
    return development + each * present_failures(c, 0, T) + testing + repair_bill(c, T) * sales**c.claim_exponent


def profit(c: Case, T: ArrayLike, P: ArrayLike, factor: ArrayLike = 1) -> np.ndarray:
    """Return the profit with demand multiplied by `factor`, or NaN where a target is missed."""
    X = sales(c, T, P, factor)
    feasible = (unreliability(c, T) <= c.max_unreliability) & (c.min_sales <= X)
    return np.where(feasible, P * X - total_cost(c, T, X), np.nan)


def sales(c: Case, T: ArrayLike, P: ArrayLike, factor: ArrayLike = 1) -> np.ndarray:
    """Return the sales with demand multiplied by `factor`."""
    return demand(c, T) * factor * np.exp(-c.price_sensitivity * P)


def best_price(c: Case, T: ArrayLike, factor: ArrayLike = 1) -> np.ndarray:
    """Solve P = 1/β₁ + δwX^(δ − 1) by iteration, which is quick because the second term is small."""
    P, claims = 1 / c.price_sensitivity, c.claim_exponent * repair_bill(c, T)
    for _ in range(3):
        P = 1 / c.price_sensitivity + claims * sales(c, T, P, factor) ** (c.claim_exponent - 1)
    return P


def best_profit(c: Case, factor: float = 1) -> tuple[float, float]:
    """Return the best profit with demand multiplied by `factor`, and its release time."""
    loss, T = grid_minimum(lambda T: -profit(c, T, best_price(c, T, factor), factor), time_edges(c))
    return -float(loss), float(T)


def usual_plan(c: Case) -> tuple[float, float, float]:
    """Return the release time, price and sales that are best in the unextended case."""
    T = best_profit(c)[1]
    P = float(best_price(c, T))
    return T, P, float(sales(c, T, P))


def best_nearby(objective: Callable[[np.ndarray, np.ndarray], np.ndarray], plan: Plan) -> float:
    """Return the highest objective within the tolerance of a plan's release time and price."""
    return np.fmax.reduce(objective(nearby(plan.release_time)[:, None], nearby(plan.price)), axis=None)


def price_instance(
    case: Case,
    extend: Extension,
    objective: Callable[[np.ndarray, np.ndarray], np.ndarray],
    field: str = "profit",
    times: Sequence[float] = (),
    prices: Sequence[float] = (),
    volumes: Sequence[float] = (),
) -> Instance:
    """Make an instance that maximises a function of T and P, with steps or kinks at these times, prices and sales."""
    unit = 1 / case.price_sensitivity

    def price_edges(T: np.ndarray) -> list[ArrayLike]:
        at_volumes = [np.clip(unit * np.log(demand(case, T) / volume), 0, 8 * unit) for volume in volumes]
        return [0, 2 * unit, 8 * unit, *prices, *at_volumes]

    def optimise() -> float:
        return -nested_minimum(lambda T, P: -objective(T, P), np.r_[time_edges(case), times], price_edges)

    return Instance(case, extend, field, "max", optimise, lambda plan: best_nearby(objective, plan))
