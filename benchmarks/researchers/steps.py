"""Steps, kinks, disjunctions and piecewise tariffs. The reference is a grid on each smooth piece.

Every step includes its better side, so that the optimum is attained.
"""

from functools import partial

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator
from pyomo.gdp import Disjunct, Disjunction

from releaseopt import Case

from . import cost_model
from .instances import Instance
from .profit_model import demand, draw_case, price_instance, profit, sales, time_at, time_edges, usual_plan
from .writing import larger, log_uniform, pick, smaller


def _draw_deadline(rng: Generator, case: Case) -> tuple[float, float]:
    """Draw a deadline that can be met, mostly before the usual release, and a penalty for missing it."""
    T, P, X = usual_plan(case)
    earliest = time_at(case, case.max_unreliability)
    return earliest + rng.uniform(0.1, 1.1) * max(T - earliest, 0.02 * T), P * X * log_uniform(rng, 0.003, 0.08)


def deadline_step(rng: Generator) -> Instance:
    """Pay a fixed penalty for a release after a deadline."""
    case = draw_case(rng)
    (deadline, penalty), strict = _draw_deadline(rng, case), rng.random() < 0.5

    def extend(m: pyo.ConcreteModel) -> None:
        T = m.release_time
        m.costs.append(pyo.Expr_if(deadline < T, penalty, 0) if strict else pyo.Expr_if(deadline >= T, 0, penalty))

    return price_instance(case, extend, lambda T, P: profit(case, T, P) - penalty * (deadline < T), times=[deadline])


def price_steps(rng: Generator) -> Instance:
    """Sell more at or below each of two price points."""
    case = draw_case(rng)
    usual = usual_plan(case)[1]
    low, high = usual * rng.uniform(0.55, 0.8), usual * rng.uniform(0.82, 1.05)
    small = rng.uniform(1.01, 1.1)
    large = small * rng.uniform(1.02, 1.2)

    def extend(m: pyo.ConcreteModel) -> None:
        m.demand_factors.append(pyo.Expr_if(m.price <= low, large, pyo.Expr_if(m.price <= high, small, 1.0)))

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        return profit(case, T, P, np.where(low >= P, large, np.where(high >= P, small, 1)))

    return price_instance(case, extend, objective, prices=[low, high])


def sales_step(rng: Generator) -> Instance:
    """Pay less for every unit once sales reach a volume."""
    case = draw_case(rng)
    _, price, usual = usual_plan(case)
    volume, dear = usual * rng.uniform(0.75, 1.4), price * rng.uniform(0.15, 0.45)
    cheap = dear * rng.uniform(0.5, 0.9)

    def extend(m: pyo.ConcreteModel) -> None:
        m.costs.append(m.sales * pyo.Expr_if(m.sales >= volume, cheap, dear))

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        X = sales(case, T, P)
        return profit(case, T, P) - X * np.where(volume <= X, cheap, dear)

    return price_instance(case, extend, objective, volumes=[volume])


def _draw_targets(rng: Generator, case: Case) -> tuple[float, float, float, float]:
    """Draw an announced date and price, and the cost for each unit by which each is missed."""
    T, P, X = usual_plan(case)
    date, price = T * rng.uniform(0.85, 1.08), P * rng.uniform(0.75, 1.15)
    return date, price, P * X / T * log_uniform(rng, 0.05, 1.5), X * log_uniform(rng, 0.03, 0.4)


def abs_kink(rng: Generator) -> Instance:
    """Pay for the distance from an announced date and price."""
    case = draw_case(rng)
    date, price, per_week, per_dollar = _draw_targets(rng, case)

    def extend(m: pyo.ConcreteModel) -> None:
        m.costs.append(per_week * abs(m.release_time - date) + per_dollar * abs(m.price - price))

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        return profit(case, T, P) - per_week * abs(T - date) - per_dollar * abs(P - price)

    return price_instance(case, extend, objective, times=[date], prices=[price])


def max_kink(rng: Generator) -> Instance:
    """Pay only for exceeding an announced date and price."""
    case, form = draw_case(rng), pick(rng, "if", "abs")
    date, price, per_week, per_dollar = _draw_targets(rng, case)

    def extend(m: pyo.ConcreteModel) -> None:
        late, over = larger(m.release_time - date, 0, form), larger(m.price - price, 0, form)
        m.costs.append(per_week * late + per_dollar * over)

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        return profit(case, T, P) - per_week * np.maximum(T - date, 0) - per_dollar * np.maximum(P - price, 0)

    return price_instance(case, extend, objective, times=[date], prices=[price])


def min_kink(rng: Generator) -> Instance:
    """Earn a subsidy on sales up to a quota, and pay a penalty for lateness up to a cap."""
    case, form = draw_case(rng), pick(rng, "if", "abs")
    date, _, per_week, _ = _draw_targets(rng, case)
    _, price, usual = usual_plan(case)
    quota, subsidy = usual * rng.uniform(0.95, 1.3), price * rng.uniform(0.1, 0.4)
    longest = date * rng.uniform(0.02, 0.1)

    def extend(m: pyo.ConcreteModel) -> None:
        late = smaller(larger(m.release_time - date, 0, form), longest, form)
        m.costs.append(per_week * late - subsidy * smaller(m.sales, quota, form))

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        earned = subsidy * np.minimum(sales(case, T, P), quota)
        return profit(case, T, P) - per_week * np.clip(T - date, 0, longest) + earned

    return price_instance(case, extend, objective, times=[date, date + longest], volumes=[quota])


def _whole_sprints(rng: Generator) -> Instance:
    case = cost_model.draw_case(rng)
    sprint = cost_model.cheapest(case)[1] / rng.uniform(2, 15)
    fee = case.testing_cost_rate * sprint * log_uniform(rng, 0.3, 3)

    def extend(m: pyo.ConcreteModel) -> None:
        m.costs.append(fee * pyo.ceil(m.release_time / sprint))

    def objective(T: np.ndarray) -> np.ndarray:
        return cost_model.total_cost(case, T) + fee * np.ceil(T / sprint)

    return cost_model.time_instance(case, extend, objective, edges=sprint * np.arange(1, 20))


def _whole_servers(rng: Generator) -> Instance:
    case = draw_case(rng)
    _, price, usual = usual_plan(case)
    capacity = usual / rng.uniform(2, 6)
    fee = price * capacity * rng.uniform(0.05, 0.4)

    def extend(m: pyo.ConcreteModel) -> None:
        m.costs.append(fee * pyo.ceil(m.sales / capacity))

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        return profit(case, T, P) - fee * np.ceil(sales(case, T, P) / capacity)

    return price_instance(case, extend, objective, volumes=capacity * np.arange(1, 8))


def ceil(rng: Generator) -> Instance:
    """Pay for every sprint that is begun, or for every server that the sales need."""
    return pick(rng, _whole_sprints, _whole_servers)(rng)


def floor(rng: Generator) -> Instance:
    """Pay a fee that is reduced for every whole period by which the release is early."""
    case = cost_model.draw_case(rng)
    usual = cost_model.cheapest(case)[1]
    due, period = usual * rng.uniform(1, 1.5), usual / rng.uniform(3, 15)
    bonus = case.testing_cost_rate * period * log_uniform(rng, 0.3, 3)

    def extend(m: pyo.ConcreteModel) -> None:
        m.costs.append(bonus * (due / period - pyo.floor((due - m.release_time) / period)))

    def objective(T: np.ndarray) -> np.ndarray:
        return cost_model.total_cost(case, T) + bonus * (due / period - np.floor((due - T) / period))

    return cost_model.time_instance(case, extend, objective, edges=np.arange(due, 0, -period))


def piecewise(rng: Generator) -> Instance:
    """Pay a hosting tariff that is piecewise linear in sales, in Pyomo's default SOS2 form."""
    case = draw_case(rng)
    _, price, usual = usual_plan(case)
    inner = usual * np.cumsum(rng.uniform(0.15, 0.45, rng.integers(2, 6)))
    volumes = np.r_[0, inner, 2 * demand(case, time_edges(case)[-1])]
    rates = price * rng.uniform(0.05, 0.6, len(volumes) - 1)
    if rng.random() < 0.6:  # volume discounts, which make the tariff concave
        rates = np.sort(rates)[::-1]
    charges = np.r_[0, np.cumsum(rates * np.diff(volumes))]

    def extend(m: pyo.ConcreteModel) -> None:
        m.units, m.hosting = pyo.Var(bounds=(0, float(volumes[-1]))), pyo.Var()
        m.link = pyo.Constraint(expr=m.units == m.sales)
        points, values = volumes.tolist(), charges.tolist()
        m.tariff = pyo.Piecewise(m.hosting, m.units, pw_pts=points, f_rule=values, pw_constr_type="EQ")
        m.costs.append(m.hosting)

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        return profit(case, T, P) - np.interp(sales(case, T, P), volumes, charges)

    return price_instance(case, extend, objective, volumes=inner)


def gdp(rng: Generator, transformed: bool) -> Instance:
    """Either meet a deadline or pay a penalty, and in some instances either cap the price or pay a listing fee."""
    case = draw_case(rng)
    case = case.replace(release_time_max=time_at(case, 0.005), price_max=5 / case.price_sensitivity)
    deadline, penalty = _draw_deadline(rng, case)
    _, price, usual = usual_plan(case)
    cap, fee = price * rng.uniform(0.7, 0.95), pick(rng, 0, price * usual * log_uniform(rng, 0.003, 0.05))
    transformation = pick(rng, "gdp.bigm", "gdp.bigm", "gdp.hull")

    def extend(m: pyo.ConcreteModel) -> None:
        T, m.penalty = m.release_time, pyo.Var(bounds=(0, penalty))
        m.timing = Disjunction(expr=[[deadline >= T, m.penalty == 0], [deadline <= T, m.penalty == penalty]])
        m.costs.append(m.penalty)
        if fee:
            m.budget_tier, m.premium_tier = Disjunct(), Disjunct()
            m.budget_tier.capped = pyo.Constraint(expr=m.price <= cap)
            m.premium_tier.above = pyo.Constraint(expr=m.price >= cap)
            m.tier = Disjunction(expr=[m.budget_tier, m.premium_tier])
            m.costs.append(fee * m.premium_tier.binary_indicator_var)
        if transformed:
            pyo.TransformationFactory(transformation).apply_to(m)

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        allowed = (case.release_time_max >= T) & (case.price_max >= P)
        return np.where(allowed, profit(case, T, P) - penalty * (deadline < T) - fee * (cap < P), np.nan)

    return price_instance(case, extend, objective, times=[deadline], prices=[cap])


_PLAIN = (deadline_step, price_steps, sales_step, abs_kink, max_kink, min_kink, ceil, floor, piecewise)
KINDS = {draw.__name__: draw for draw in _PLAIN} | {
    "gdp": partial(gdp, transformed=False),
    "gdp_transformed": partial(gdp, transformed=True),
}
