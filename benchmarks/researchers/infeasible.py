"""Instances with no feasible plan. Each asks for a little more than a valid bound allows."""

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

from releaseopt import Case

from . import cost_model, profit_model
from .allocation import Modules
from .instances import Extension, Instance
from .optimisers import best_split
from .scenarios import Scenarios
from .writing import Style, pick


def _quality_beyond_budget(rng: Generator) -> tuple[Case, Extension]:
    modules = Modules.draw(rng, (3, 20))
    # Any split rounds down to one on the grid, so one more step for each module gives a lower bound.
    hours = modules.hours / 600 * np.arange(1, 602)
    bound = best_split(modules.left(hours[:, None]))[0]
    return cost_model.draw_case(rng), modules.extension(Style.draw(rng), float(bound * rng.uniform(0.85, 0.99)))


def _cvar_below_its_minimum(rng: Generator) -> tuple[Case, Extension]:
    drawn = Scenarios.draw(rng)
    # Between two times, testing costs at least what it does at the first, and faults what they do at the second.
    T = np.linspace(0, 100 / drawn.case.detection_rate, 20_000)
    rate = drawn.case.testing_cost_rate
    bound = min(drawn.cvar(T).min() - rate * T[1], rate * T[-1])
    return drawn.case, drawn.mean_under_cvar(float(bound * rng.uniform(0.85, 0.99)))


def _sales_beyond_reach(rng: Generator) -> tuple[Case, Extension]:
    case, lift = profit_model.draw_case(rng), rng.uniform(0.15, 0.8)
    latest, (_, price, usual) = profit_model.time_at(case, 0.02), profit_model.usual_plan(case)
    half = 0.1 * price * usual
    # Sales rise with T and with the spend, and fall with the price.
    bound = float(profit_model.sales(case, latest, price / 2, 1 + lift))

    def extend(m: pyo.ConcreteModel) -> None:
        m.advertising = pyo.Var(within=pyo.NonNegativeReals)
        m.demand_factors.append(1 + lift * m.advertising**2 / (half**2 + m.advertising**2))
        m.costs.append(m.advertising)

    return case.replace(release_time_max=latest, price_min=price / 2, min_sales=bound * rng.uniform(1.01, 1.2)), extend


def infeasible(rng: Generator) -> Instance:
    """Ask for a quality, a CVaR or a sales volume that no plan reaches."""
    case, extend = pick(rng, _quality_beyond_budget, _cvar_below_its_minimum, _sales_beyond_reach)(rng)
    return Instance(case, extend, "total_cost", "min", optimise=lambda: None, evaluate=lambda plan: np.nan)


KINDS = {"infeasible": infeasible}
