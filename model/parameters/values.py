"""From a scenario's columns to the numbers that the model's Params take."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.model.extensions.additions import ADDITIONS
from releaseopt.model.growth.curve import FormulaCurve
from releaseopt.model.growth.quadrature import quadrature_numbers
from releaseopt.model.parameters.columns import Columns
from releaseopt.model.parameters.paper import DECISIONS
from releaseopt.model.parameters.schema import CHOICES, PARAMETERS
from releaseopt.model.structure import Structure

# Numbers that the model needs, and that follow from the case's.
DERIVED = ("unreliability_floor", "curve_middle", "curve_spread", "quadrature_nodes")


def unreliability_floor(numbers: Columns, structure: Structure) -> Array:
    """Give the least λ that floating point resolves.

    The paper's λ is a difference, so it runs out of digits first. Otherwise λ^(−m) overflows.
    """
    steepest = np.maximum(numbers["reliability_cost_exponent"] * (numbers["reliability_cost"] > 0), 2)
    overflow = np.exp(-600 / np.maximum(steepest, numbers["reliability_elasticity"]))
    if structure.growth.is_infinite:
        return np.full(len(overflow), 1e-30)
    if isinstance(structure.growth, FormulaCurve):
        least_efficiency = numbers["fix_probability_min"] * (1 - numbers["error_generation"])
        overflow = np.maximum(overflow, structure.growth.least_survival**least_efficiency)
    is_difference = structure.unreliability_measure == "paper"
    return np.asarray(np.maximum(overflow, 1e-11 * numbers["error_generation"] * is_difference))


def _filled(columns: Columns, structure: Structure) -> Columns:
    """Give the columns without the terms that are off, and with neutral values for what the case leaves out."""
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
    return numbers


def model_numbers(columns: Columns, structure: Structure) -> Columns:
    """Give the values of the model's Params.

    Each decision gets a `_min` and a `_max`, which are equal if it is fixed.
    """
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
        quadrature_numbers(numbers, structure) if "discount_rate" in structure.terms or not structure.is_classic else {}
    )
