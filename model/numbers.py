"""From a scenario's columns to the numbers that the model's Params take."""

from types import SimpleNamespace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.cases.case import Case, columns_of
from releaseopt.data.cases.columns import ADDITIONS, Columns
from releaseopt.data.cases.parameter import UNLIMITED
from releaseopt.data.cases.schema import CHOICES, DECISIONS, PARAMETERS
from releaseopt.data.cases.term_rules import NO_MARKET
from releaseopt.model.curves import time_scale
from releaseopt.model.growth.in_model import least_survival
from releaseopt.model.quadrature import quadrature_numbers
from releaseopt.model.structure import Structure, structure_at

# Numbers that the model needs, and that follow from the case's.
DERIVED = ("unreliability_floor", "curve_middle", "curve_spread", "quadrature_nodes")


def unreliability_floor(numbers: Columns, structure: Structure) -> Array:
    """The least λ that floating point resolves.

    The paper's λ is a difference, so it runs out of digits first. Otherwise λ^(−m) overflows.
    """
    steepest = np.maximum(numbers["reliability_cost_exponent"] * (numbers["reliability_cost"] > 0), 2)
    overflow = np.exp(-600 / np.maximum(steepest, numbers["reliability_elasticity"]))
    if structure.growth and structure.growth.total == "endless":
        return np.full(len(overflow), 1e-30)
    if structure.growth:
        least_efficiency = numbers["fix_probability_min"] * (1 - numbers["error_generation"])
        overflow = np.maximum(overflow, least_survival(structure.growth) ** least_efficiency)
    is_difference = structure.unreliability_measure == "paper"
    return np.asarray(np.maximum(overflow, 1e-11 * numbers["error_generation"] * is_difference))


def _filled(columns: Columns, structure: Structure) -> Columns:
    """Without the terms that are off, and with neutral values for what the case leaves out."""
    numbers = {}
    for name, values in columns.items():
        parameter = PARAMETERS.get(name)
        if name in (*CHOICES, ADDITIONS) or (parameter and parameter.is_term and name not in structure.terms):
            continue
        if name in structure.free:
            values = np.full(len(values), np.nan)
        elif parameter and parameter.neutral is not None and np.isnan(values).any():
            values = np.where(np.isnan(values), parameter.neutral, values)
        numbers[name] = values
    # The paper's page is built first. The page of each switch then takes these two out of the model.
    for switch, name in ((NO_MARKET, "price"), (UNLIMITED, "warranty")):
        numbers |= {name: np.ones(len(numbers[name]))} if switch in structure.terms else {}
    return numbers


def usual_time(case: Case) -> float:
    """About how long the case's curve takes to change, for choosing the scale of a study."""
    columns = columns_of(case)
    structure = structure_at(columns)
    numbers = model_numbers(columns, structure)
    return float(time_scale(SimpleNamespace(structure=structure, **numbers))[0])


def model_numbers(columns: Columns, structure: Structure) -> Columns:
    """Each decision gets a `_min` and a `_max`, which are equal if it is fixed."""
    numbers = _filled(columns, structure)
    for name in DECISIONS:
        for bound, unset in ((f"{name}_min", 0.0), (f"{name}_max", np.inf)):
            given = np.where(np.isnan(numbers[bound]), unset, numbers[bound])
            numbers[bound] = given if name in structure.free else numbers[name]
    if "fix_probability" in structure.free and structure.testing_cost_form == "paper":
        # The paper's testing cost has a pole at k = 1.
        below_pole = np.maximum((1 - 1e-9) / (1 - numbers["error_generation"]), numbers["fix_probability_min"])
        numbers["fix_probability_max"] = np.minimum(numbers["fix_probability_max"], below_pole)
    if "market_end" in structure.terms and "release_time" in structure.free:
        # A release as the market closes would sell nothing, and sales are held in logarithms.
        before_the_end = np.maximum((1 - 1e-9) * numbers["market_end"], numbers["release_time_min"])
        numbers["release_time_max"] = np.minimum(numbers["release_time_max"], before_the_end)
    numbers["unreliability_floor"] = unreliability_floor(numbers, structure)
    return numbers | (
        quadrature_numbers(numbers, structure) if "discount_rate" in structure.terms or structure.growth else {}
    )
