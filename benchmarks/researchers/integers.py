"""Integer decisions. The reference enumerates them, or uses dynamic programming, which is exact for them."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

from releaseopt import Plan

from . import cost_model
from .allocation import Modules, within_budget
from .instances import TOLERANCE, Instance
from .optimisers import best_split
from .profit_model import best_nearby, best_profit, draw_case, profit, usual_plan
from .writing import Style, log_uniform, pick, report_decisions, reported_decisions


def _whole(values: np.ndarray) -> bool:
    return bool(np.all(abs(values - np.round(values)) <= TOLERANCE))


def _warranty_menu(rng: Generator) -> Instance:
    case = draw_case(rng)
    _, price, sales = usual_plan(case)
    weeks = sorted(rng.choice([13, 26, 39, 52, 78, 104, 156], rng.integers(3, 7), replace=False).tolist())
    fees = [price * sales * rng.uniform(0.05, 0.15) * (each / 52) ** 1.3 for each in weeks]

    def extend(m: pyo.ConcreteModel) -> None:
        m.offered = pyo.Var(range(len(weeks)), within=pyo.Binary)
        m.one_offer = pyo.Constraint(expr=sum(m.offered.values()) == 1)
        m.warranty.unfix()
        m.from_menu = pyo.Constraint(expr=m.warranty == sum(weeks[i] * m.offered[i] for i in m.offered))
        m.costs.append(sum(fees[i] * m.offered[i] for i in m.offered))

    def optimise() -> float:
        return max(best_profit(case.replace(warranty=each))[0] - fee for each, fee in zip(weeks, fees, strict=True))

    def evaluate(plan: Plan) -> float:
        for each, fee in zip(weeks, fees, strict=True):
            if abs(plan.warranty - each) <= TOLERANCE * weeks[-1]:
                return best_nearby(partial(profit, case.replace(warranty=each)), plan) - fee
        return np.nan

    return Instance(case, extend, "profit", "max", optimise, evaluate)


def _support_staff(rng: Generator, most: int) -> Instance:
    case, elasticity, start = draw_case(rng), rng.uniform(0.02, 0.08), pick(rng, None, 1)
    _, price, sales = usual_plan(case)
    wage = elasticity * price * sales / (most * log_uniform(rng, 0.2, 0.9))

    def extend(m: pyo.ConcreteModel) -> None:
        m.staff = pyo.Var(within=pyo.Integers, bounds=(0, most), initialize=start)
        m.demand_factors.append((1 + m.staff) ** elasticity)
        m.costs.append(wage * m.staff)

    def optimise() -> float:
        return max(best_profit(case, (1 + staff) ** elasticity)[0] - wage * staff for staff in range(most + 1))

    def evaluate(plan: Plan) -> float:
        staff = round(plan.staff)
        if not (_whole(plan.staff) and 0 <= staff <= most):
            return np.nan
        return best_nearby(lambda T, P: profit(case, T, P, (1 + staff) ** elasticity), plan) - wage * staff

    return Instance(case, extend, "profit", "max", optimise, evaluate)


def _testers_by_module(rng: Generator) -> Instance:
    case, style = cost_model.draw_case(rng), Style.draw(rng)
    modules = Modules.draw(rng, (4, 10), concave=rng.random() < 0.6)
    count, team = len(modules.faults), int(rng.integers(12, 41))
    hours = modules.hours / team

    def extend(m: pyo.ConcreteModel) -> None:
        testers = style.declare(m, "testers", count, upper=team, start=1, whole=True)
        m.team = pyo.Constraint(expr=sum(testers) <= team)
        m.costs.append(m.warranty_fix_cost * sum(modules.left(hours * testers[i], i, pyo) for i in range(count)))
        report_decisions(m, testers)

    def optimise() -> float:
        left = best_split(modules.left(hours * np.arange(team + 1)[:, None]))[0]
        return cost_model.cheapest(case)[0] + case.warranty_fix_cost * left

    def evaluate(plan: Plan) -> float:
        testers = reported_decisions(plan, count)
        if not (_whole(testers) and within_budget(testers, team)):
            return np.nan
        left = modules.left(hours * testers).sum()
        return cost_model.total_cost(case, plan.release_time) + case.warranty_fix_cost * left

    return Instance(case, extend, "total_cost", "min", optimise, evaluate)


def integers_few(rng: Generator) -> Instance:
    """Choose a warranty from a menu, or a support staff of at most a dozen."""
    return _warranty_menu(rng) if rng.random() < 0.5 else _support_staff(rng, int(rng.integers(4, 13)))


def integers_many(rng: Generator) -> Instance:
    """Split a team of testers among modules, or choose a support staff of up to 150."""
    return _testers_by_module(rng) if rng.random() < 0.7 else _support_staff(rng, int(rng.integers(70, 151)))


KINDS = {draw.__name__: draw for draw in (integers_few, integers_many)}
