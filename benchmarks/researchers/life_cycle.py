"""The built-in life cycle with strong word of mouth, from the equations in docs/reference/life_cycle.md.

The reference is dynamic programming over the diffusion clock at a few release times, then a polish.
"""

from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import expit

from releaseopt import Case, Plan, load_case

from .instances import TOLERANCE, Instance
from .optimisers import polish
from .profit_model import sales, time_at, total_cost, unreliability
from .writing import log_uniform


def _period(c: Case, T: ArrayLike, j: ArrayLike, P: ArrayLike, A: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the demand z of period j, counted from 0, and its discount factor."""
    middle, share = T + (j + 0.5) * (c.market_end - T) / c.periods, (1 - T / c.market_end) / c.periods
    promoted = (1 + A / (c.promotion_scale * share)) ** c.promotion_elasticity if c.promotion else 1
    log_odds = np.log(c.rival_strength * expit((middle - c.rival_entry) / c.rival_ramp))
    kept = expit(-log_odds - c.switching_sensitivity * (P - c.rival_price))
    return sales(c, T, P) * share * promoted * kept, np.exp(-c.discount_rate * middle)


def _buyers(c: Case, clock: np.ndarray) -> np.ndarray:
    """Return the cumulative sales, by Bass's curve, for a cumulative demand."""
    x = (1 + c.word_of_mouth) * clock / c.market_potential
    return -c.market_potential * np.expm1(-x) / (1 + c.word_of_mouth * np.exp(-x))


def profit(c: Case, T: np.ndarray, P: np.ndarray, A: np.ndarray) -> np.ndarray:
    """Return the profit of plans whose prices and promotions run along the last axis."""
    demand, discount = _period(c, T[..., None], np.arange(c.periods), P, A)
    buyers = _buyers(c, demand.cumsum(axis=-1))
    margin = discount * ((P - c.unit_cost) * np.diff(buyers, prepend=0) - A)
    return margin.sum(axis=-1) - total_cost(c, T, buyers[..., -1])


def _grid_plan(c: Case, T: float) -> tuple[np.ndarray, np.ndarray]:
    """Choose each period's price and promotion from a grid, by backward induction on the cumulative demand."""
    prices = np.r_[0, np.geomspace(0.1, 12, 44)] / c.price_sensitivity
    most = c.market_potential / c.price_sensitivity
    promotions = np.r_[0, most * np.geomspace(1e-4, 1, 14)] if c.promotion else [0.0]
    P, A = (axis.ravel() for axis in np.meshgrid(prices, promotions))
    clocks = c.market_potential / (1 + c.word_of_mouth) * 20 * np.linspace(0, 1, 90) ** 2

    def totals(j: int, clock: np.ndarray, later: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        demand, discount = _period(c, T, j, P, A)
        sold = _buyers(c, clock + demand) - _buyers(c, clock)
        return discount * ((P - c.unit_cost) * sold - A) + np.interp(clock + demand, clocks, later), demand

    n = int(c.periods)
    values = {n: -total_cost(c, T, _buyers(c, clocks))}
    for j in range(n - 1, 0, -1):
        values[j] = totals(j, clocks[:, None], values[j + 1])[0].max(axis=1)
    clock, chosen = np.zeros(1), []
    for j in range(n):
        total, demand = totals(j, clock, values[j + 1])
        chosen.append(total.argmax())
        clock = clock + demand[chosen[-1]]
    return P[chosen], A[chosen]


def best_profit(c: Case) -> float:
    """Return the best profit found from the grid's plans, and from moving each period into or out of the market."""
    n, earliest, latest = int(c.periods), time_at(c, c.max_unreliability), time_at(c, 2e-3)

    # A point holds T, then β₁P for each period, then ln(1 + A/A₀) for each period.
    def loss(x: np.ndarray) -> np.ndarray:
        P, A = x[..., 1 : n + 1] / c.price_sensitivity, c.promotion_scale * np.expm1(x[..., n + 1 :])
        return -profit(c, x[..., 0], P, A)

    bounds = [(earliest, latest)] + [(0, 40)] * n + [(0, 12 if c.promotion else 0)] * n
    results = []
    for T in np.linspace(earliest, time_at(c, 0.02), 3):
        P, A = _grid_plan(c, T)
        results.append(polish(loss, np.r_[T, P * c.price_sensitivity, np.log1p(A / c.promotion_scale)], bounds))
    best = min(results, key=lambda result: result[0])[1]
    for j in range(n):
        for price in (c.rival_price * c.price_sensitivity, 12):
            start = best.copy()
            start[[1 + j, 1 + n + j]] = price, 0
            results.append(polish(loss, start, bounds))
    return -min(value for value, _ in results)


def life_cycle(rng: Generator, promoted: bool) -> Instance:
    """Price each period, and promote in it if `promoted`, in a market that closes and that a rival enters."""
    end, rival_price = rng.uniform(150, 270), rng.uniform(900, 2000)
    case = load_case("tandem").replace(
        periods=int(rng.integers(3, 7)),
        market_end=end,
        market_potential=log_uniform(rng, 6e4, 3e5),
        word_of_mouth=log_uniform(rng, 10, 200),
        market_size=log_uniform(rng, 1e4, 1e5),
        promotion="free" if promoted else 0.0,
        promotion_elasticity=rng.uniform(0.1, 0.65),
        promotion_scale=log_uniform(rng, 2e5, 2e6),
        rival_strength=log_uniform(rng, 0.5, 3),
        rival_price=rival_price,
        rival_entry=end * rng.uniform(0.15, 0.8),
        rival_ramp=log_uniform(rng, 2, 20),
        switching_sensitivity=log_uniform(rng, 1e-3, 1e-2),
        discount_rate=log_uniform(rng, 1e-3, 1e-2),
        # Below the rival's price, so that some sales pay and the best prices are finite.
        unit_cost=rival_price * rng.uniform(0, 0.7),
        min_sales=0,
    )

    def evaluate(plan: Plan) -> float:
        T, P = np.asarray(plan.release_time), plan.schedule["price"].to_numpy(float)
        A = plan.schedule["promotion"].to_numpy(float) if promoted else np.zeros_like(P)
        signs = min(P.min() * case.price_sensitivity, A.min() / case.promotion_scale) >= -TOLERANCE
        reliable = 0 < unreliability(case, T) <= case.max_unreliability * (1 + TOLERANCE)
        return profit(case, T, P, A) if signs and reliable else np.nan

    return Instance(case, None, "profit", "max", partial(best_profit, case), evaluate)


KINDS = {"life_cycle": partial(life_cycle, promoted=False), "life_cycle_promotion": partial(life_cycle, promoted=True)}
