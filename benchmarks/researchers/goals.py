"""Fuzzy goals, a ratio and a utility in place of cost or profit. The reference is a grid."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator
from numpy.typing import ArrayLike

from releaseopt import Case

from . import profit_model
from .cost_model import cheapest, draw_case, faults_left, time_instance, total_cost
from .instances import Instance
from .writing import larger, log_uniform, pick, set_goal, smaller


def _reliability(case: Case, T: ArrayLike, mission: float) -> np.ndarray:
    return np.exp(faults_left(case, T + mission) - faults_left(case, T))


def _pyomo_reliability(m: pyo.ConcreteModel, mission: float) -> pyo.Expression:
    return pyo.exp(m.test_failures - m.failures_by(m.release_time + mission))


def fuzzy(rng: Generator, with_min: bool) -> Instance:
    """Maximise the lesser membership of a cost goal and a reliability goal, by min or by Zimmermann's inequalities."""
    case, form = draw_case(rng), pick(rng, "if", "if", "abs")
    mission = log_uniform(rng, 0.05, 0.4) / case.detection_rate
    least, early = cheapest(case)
    late = early + rng.uniform(1.5, 5) / case.detection_rate
    good_cost, bad_cost = least * rng.uniform(0.95, 1), float(total_cost(case, late))
    bad, good = float(_reliability(case, early, mission)), float(_reliability(case, late, mission))

    def extend(m: pyo.ConcreteModel) -> None:
        cheap = (bad_cost - m.total_cost) / (bad_cost - good_cost)
        reliable = (_pyomo_reliability(m, mission) - bad) / (good - bad)
        if with_min:
            cheap, reliable = (smaller(larger(each, 0, form), 1, form) for each in (cheap, reliable))
            set_goal(m, smaller(cheap, reliable, form), pyo.maximize)
        else:
            m.satisfaction = pyo.Var(bounds=(0, 1))
            m.cost_goal = pyo.Constraint(expr=m.satisfaction <= cheap)
            m.reliability_goal = pyo.Constraint(expr=m.satisfaction <= reliable)
            set_goal(m, m.satisfaction, pyo.maximize)

    def objective(T: np.ndarray) -> np.ndarray:
        cheap = (bad_cost - total_cost(case, T)) / (bad_cost - good_cost)
        lesser = np.minimum(cheap, (_reliability(case, T, mission) - bad) / (good - bad))
        return np.clip(lesser, 0, 1) if with_min else np.where(lesser >= 0, np.minimum(lesser, 1), np.nan)

    return time_instance(case, extend, objective, "goal", maximise=True, edges=[early, late])


def ratio(rng: Generator) -> Instance:
    """Maximise the return on cost."""
    case = profit_model.draw_case(rng)

    def extend(m: pyo.ConcreteModel) -> None:
        set_goal(m, m.profit / m.total_cost, pyo.maximize)

    def objective(T: np.ndarray, P: np.ndarray) -> np.ndarray:
        return profit_model.profit(case, T, P) / profit_model.total_cost(case, T, profit_model.sales(case, T, P))

    return profit_model.price_instance(case, extend, objective, "goal")


def utility(rng: Generator) -> Instance:
    """Maximise a weighted sum of reliability and an exponential utility of cost."""
    case, weight = draw_case(rng), rng.uniform(0.2, 0.8)
    mission, scale = log_uniform(rng, 0.05, 1) / case.detection_rate, cheapest(case)[0] * rng.uniform(0.8, 3)

    def extend(m: pyo.ConcreteModel) -> None:
        thrift = pyo.exp(-m.total_cost / scale)
        set_goal(m, weight * _pyomo_reliability(m, mission) + (1 - weight) * thrift, pyo.maximize)

    def objective(T: np.ndarray) -> np.ndarray:
        return weight * _reliability(case, T, mission) + (1 - weight) * np.exp(-total_cost(case, T) / scale)

    return time_instance(case, extend, objective, "goal", maximise=True)


KINDS = {
    "fuzzy": partial(fuzzy, with_min=False),
    "fuzzy_min": partial(fuzzy, with_min=True),
    "ratio": ratio,
    "utility": utility,
}
