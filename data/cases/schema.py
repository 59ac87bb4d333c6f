"""Every parameter of a case, defined once: name, symbol, unit, domain and meaning."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

from releaseopt.data.cases.parameter import (
    ANY,
    BELOW_ONE,
    FREE,
    FROM_ONE,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    SHARE,
    UNLIMITED,
    Domain,
    Parameter,
    choice,
    limit,
    number,
    of_curve,
    term,
)
from releaseopt.data.errors import InputError, nearest

Decision = float | Literal["free"]
_OR_FREE = (FREE,)
_PERIODS = Domain(with_low=True, low=1, high=2000, with_high=True, whole=True)
DECISIONS = ("release_time", "price", "warranty", "fix_probability")
LABELS = ("name", "time_unit", "currency")
SECTIONS = ("growth", "costs", "market", "targets", "decisions")
# Each target, and the quantity that must meet it.
TARGETS = {
    "min_sales": "sales",
    "max_unreliability": "unreliability",
    "min_reliability": "reliability",
    "max_failure_intensity": "failure_intensity",
    "max_cost": "total_cost",
    "promotion_max": "promotion",
}

# Each curve, and the parameter that shapes it.
CURVE_SHAPES: dict[str, str | None] = {
    "logistic": "inflection",
    "exponential": None,
    "delayed_s": None,
    "weibull": "shape",
    "log_logistic": "shape",
    "pareto": "shape",
    "gompertz": "shape",
    "gumbel": "shape",
    "frechet": "shape",
}
_AB = ("initial_faults", "detection_rate")
# Every curve of ours, and the names that it needs. Those after the first nine are in model/growth/library.py.
CURVE_NAMES: dict[str, tuple[str, ...]] = {
    **{curve: (*_AB, shape) if shape else _AB for curve, shape in CURVE_SHAPES.items()},
    "zhang_teng_pham": (*_AB, "inflection", "shape"),
    "yamada_exponential": (*_AB, "total_effort"),
    "yamada_rayleigh": (*_AB, "total_effort"),
    "two_rates": (*_AB, "first_share", "second_rate"),
    "change_point": (*_AB, "second_rate", "change_time"),
    "gamma": (*_AB, "shape"),
    "lognormal": (*_AB, "shape"),
    "log_poisson": _AB,
    "power_law": ("detection_rate", "shape"),
    "yamada_imperfect": (*_AB, "fault_growth_rate"),
    "pnz": (*_AB, "fault_growth_rate", "inflection"),
}
GROWTH_NAMES = tuple(dict.fromkeys(name for names in CURVE_NAMES.values() for name in names))
ENDLESS = ("log_poisson", "power_law", "yamada_imperfect", "pnz")
FIT_ONLY = {"gamma": "the incomplete gamma function", "lognormal": "the normal distribution function"}
# What a case file or a table holds besides numbers, in any letter case.
KEYS = (*LABELS, "base", "format_version", "scenario")
# Columns of a table or a result that are no component of the model.
RESERVED = (
    *(*KEYS, "additions", "replace", "extend", "to_dict", "more_testing"),
    *("status", "message", "solver", "bound", "gap", "objective_value", "evidence", "schedule", "details", "index"),
    *("claim", "reached_profit", "reached_merit", "known_merit", "merit_scale", "violation", "iterations"),
    *("solve_seconds", "setup_seconds", "verdict"),
)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Inputs:
    """The fields of a case. In units, `time` and `money` stand for the case's own labels."""

    name: str = "case"
    time_unit: str = "week"
    currency: str = ""

    curve: str = choice("growth", tuple(CURVE_NAMES), "Shape of reliability growth")
    initial_faults: float | None = number(
        "growth", "a", POSITIVE, "faults", "Faults at the start of testing", None, neutral=1)
    detection_rate: float | None = number(
        "growth", "b", POSITIVE, "1/time", "Rate at which faults are found", None, neutral=1)
    inflection: float | None = number(
        "growth", "beta", NON_NEGATIVE, "", "Learning factor of the logistic curve", None)
    shape: float | None = number(
        "growth", "c", POSITIVE, "", "Shape of the other two-parameter curves", None)
    fix_probability: Decision = number("growth", "p", PROBABILITY, "", "Chance that a fix works", 1.0, words=_OR_FREE)
    error_generation: float = number("growth", "epsilon", BELOW_ONE, "", "New faults per fault removed", 0.0)
    unreliability_measure: str = choice("growth", ("paper", "remaining"), "How unreliability is measured")

    # A case may leave out what it does not use. omissions.py says when it does.
    setup_cost: float = number("costs", "S1", NON_NEGATIVE, "money", "Fixed cost of development", 0.0)
    reliability_cost: float = number(
        "costs", "S2", NON_NEGATIVE, "money", "Scale of the cost of reaching low unreliability", 0.0)
    reliability_cost_exponent: float | None = number(
        "costs", "m", POSITIVE, "", "How steeply that cost rises as unreliability falls", None, neutral=1)
    test_fix_cost: float | None = number(
        "costs", "C1", NON_NEGATIVE, "money", "Cost of a fix that works, in test", None, neutral=0)
    test_failed_fix_cost: float | None = number(
        "costs", "C1_prime", NON_NEGATIVE, "money", "Cost of a fix that fails, in test", None, neutral=0)
    warranty_fix_cost: float = number(
        "costs", "C2", NON_NEGATIVE, "money", "Cost of a fix that works, under warranty", 0.0)
    warranty_failed_fix_cost: float | None = number(
        "costs", "C2_prime", NON_NEGATIVE, "money", "Cost of a fix that fails, under warranty", None, neutral=0)
    testing_cost_rate: float | None = number(
        "costs", "C3", NON_NEGATIVE, "money/time", "Running cost of testing", None, neutral=0)
    testing_cost_form: str = choice(
        "costs", ("paper", "flat"), "Whether better debugging makes testing dearer (paper) or not (flat)")
    claim_exponent: float | None = number(
        "costs", "delta", SHARE, "", "How warranty claims grow with sales", None, neutral=0)

    market_size: float | None = number("market", "theta", POSITIVE, "units", "Scale of demand", None, neutral=1)
    price_sensitivity: float | None = number(
        "market", "beta1", POSITIVE, "1/money", "Share of sales lost per unit of price", None, neutral=1)
    warranty_elasticity: float | None = number(
        "market", "alpha", NON_NEGATIVE, "", "Elasticity of sales to the warranty's length", None, neutral=0)
    reliability_elasticity: float | None = number(
        "market", "gamma1", NON_NEGATIVE, "", "Elasticity of sales to lower unreliability", None, neutral=0)

    min_sales: float = number("targets", "X0", NON_NEGATIVE, "units", "Sales target", 0.0)
    max_unreliability: float = number("targets", "lambda0", PROBABILITY, "", "Reliability target", 1.0)

    objective: str = choice("decisions", ("profit", "cost", "time"), "What to optimise")
    release_time: Decision = number("decisions", "T", NON_NEGATIVE, "time", "Length of testing", FREE, words=_OR_FREE)
    price: Decision = number("decisions", "P", NON_NEGATIVE, "money", "Price of one unit", FREE, words=_OR_FREE)
    warranty: Decision | Literal["unlimited"] = number(
        "decisions", "W", POSITIVE, "time", "Length of the warranty", words=(FREE, UNLIMITED))
    release_time_min: float | None = limit("T_min", NON_NEGATIVE, "time", "Earliest release")
    release_time_max: float | None = limit("T_max", NON_NEGATIVE, "time", "Latest release")
    price_min: float | None = limit("P_min", NON_NEGATIVE, "money", "Lowest price")
    price_max: float | None = limit("P_max", NON_NEGATIVE, "money", "Highest price")
    warranty_min: float | None = limit("W_min", POSITIVE, "time", "Shortest warranty")
    warranty_max: float | None = limit("W_max", POSITIVE, "time", "Longest warranty")
    fix_probability_min: float | None = limit("p_min", PROBABILITY, "", "Lowest fix probability")
    fix_probability_max: float | None = limit("p_max", PROBABILITY, "", "Highest fix probability")

    # Release policies. Each turns on a page in model/terms.
    field_rate: float | None = term(
        "growth", "", POSITIVE, "", "How fast users meet faults, with the testers' pace as 1", neutral=1)
    discount_rate: float | None = term(
        "costs", "rho", NON_NEGATIVE, "1/time", "Continuous rate of discount", neutral=0, off_at_zero=True)
    testing_cost_exponent: float | None = term(
        "costs", "", POSITIVE, "", "Testing for t costs testing_cost_rate times t to this power", neutral=1)
    failure_loss: float | None = term(
        "costs", "C4", NON_NEGATIVE, "money", "Loss if the product fails within mission_time")
    late_cost_rate: float | None = term(
        "costs", "C5", NON_NEGATIVE, "money/time", "Cost of releasing one unit of time late")
    due_time: float | None = term(
        "costs", "", ANY, "time", "When a release starts to be late", neutral=0, needs=("late_cost_rate",))
    late_cost_exponent: float | None = term(
        "costs", "", FROM_ONE, "", "How steeply the cost of lateness grows", neutral=1, needs=("late_cost_rate",))
    unit_cost: float | None = term("costs", "", NON_NEGATIVE, "money", "Cost of each unit sold", neutral=0)
    mission_time: float | None = term("targets", "", POSITIVE, "time", "Time in use over which reliability is judged")
    min_reliability: float | None = term(
        "targets", "R0", BELOW_ONE, "", "Least chance of no failure within mission_time", off_at_zero=True)
    max_failure_intensity: float | None = term(
        "targets", "F0", POSITIVE, "failures/time", "Highest rate of failures at release")
    max_cost: float | None = term("targets", "", POSITIVE, "money", "Budget for the total cost")
    extra_testing: Decision | None = term(
        "decisions", "", NON_NEGATIVE, "time", "How long testing goes on after release", neutral=0, words=_OR_FREE)

    # The market over its life cycle.
    selling_time: float | None = term("market", "", POSITIVE, "time", "How long selling lasts from release", neutral=0)
    market_end: float | None = term("market", "", POSITIVE, "time", "When selling stops, however late the release")
    market_potential: float | None = term("market", "", POSITIVE, "units", "All who could ever buy")
    word_of_mouth: float | None = term(
        "market", "", NON_NEGATIVE, "", "How much buyers draw others", neutral=0, needs=("market_potential",))
    promotion_elasticity: float | None = term(
        "market", "", BELOW_ONE, "", "Elasticity of demand to promotion", neutral=0, needs=("promotion",))
    promotion_scale: float | None = term(
        "market", "", POSITIVE, "money", "Spending that multiplies demand by 2 to the power of that elasticity",
        neutral=1, needs=("promotion",))
    rival_strength: float | None = term(
        "market", "", NON_NEGATIVE, "", "At 1, and equal prices, the rival takes half of the buyers")
    switching_sensitivity: float | None = term(
        "market", "", NON_NEGATIVE, "1/money", "How buyers move with the gap between the prices",
        neutral=0, needs=("rival_strength",))
    rival_price: float | None = term(
        "market", "", NON_NEGATIVE, "money", "The rival's price", neutral=0, needs=("switching_sensitivity",))
    rival_entry: float | None = term(
        "market", "", ANY, "time", "When the rival is half established", needs=("rival_strength",))
    rival_ramp: float | None = term(
        "market", "", POSITIVE, "time", "How gradually the rival enters", needs=("rival_entry",))
    periods: float | None = term(
        "decisions", "", _PERIODS, "", "Periods, each with its own price and promotion if those are free", neutral=1)
    promotion: Decision | None = term("decisions", "", NON_NEGATIVE, "money", "Spending on promotion", words=_OR_FREE)
    promotion_max: float | None = term(
        "decisions", "", POSITIVE, "money", "Most spending on promotion", needs=("promotion",))

    # The library's curves.
    total_effort: float | None = of_curve(POSITIVE, "", "All the testing effort, times the rate of finding per effort")
    first_share: float | None = of_curve(SHARE, "", "Share of the faults that are found at detection_rate")
    second_rate: float | None = of_curve(POSITIVE, "1/time", "Rate of finding the other faults, or after the change")
    change_time: float | None = of_curve(NON_NEGATIVE, "time", "When the rate of finding changes")
    fault_growth_rate: float | None = of_curve(NON_NEGATIVE, "1/time", "Rate at which testing brings in new faults")
# fmt: on


PARAMETERS = {f.name: Parameter(f.name, f.default, **f.metadata) for f in fields(Inputs) if f.metadata}
NUMBERS = tuple(name for name, parameter in PARAMETERS.items() if not parameter.choices)
CHOICES = tuple(name for name, parameter in PARAMETERS.items() if parameter.choices)
TERM_NAMES = tuple(name for name, parameter in PARAMETERS.items() if parameter.is_term)
_BY_SYMBOL = {parameter.symbol: name for name, parameter in PARAMETERS.items() if parameter.symbol}
_SPELLED = str.maketrans(
    {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "θ": "theta", "λ": "lambda", "ρ": "rho"}
    | {"′": "_prime", "'": "_prime", "\u200b": "", "\ufeff": ""}
)


def plain_word(typed: str) -> str:
    """A typed name without stray spaces, subscripts or Greek letters."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", typed).translate(_SPELLED).strip())


def _folded(name: str) -> str:
    """A name in lower case, without the spaces and quotes that may stand around the indexes in `w[a, 'b']`."""
    return plain_word(re.sub(r"""[\s'"]*([][,])[\s'"]*""", r"\1", name)).lower()


def find_name(typed: str, added: Collection[str] = ()) -> str | None:
    """The parameter that a name (in any letter case) or a symbol (exactly) stands for. `added` are an extension's."""
    word = plain_word(typed)
    if typed.strip() in added:
        return typed.strip()
    if word in _BY_SYMBOL or word.lower() in PARAMETERS:
        return _BY_SYMBOL.get(word, word.lower())
    folded = _folded(typed)
    return next((name for name in added if _folded(name) == folded), None)


def unknown_name(typed: str, others: tuple[str, ...] = ()) -> str:
    guess = nearest(plain_word(typed), [*PARAMETERS, *_BY_SYMBOL, *others])
    if guess in _BY_SYMBOL:
        guess = f"{guess} ({_BY_SYMBOL[guess]})"
    hint = f"Did you mean {guess}?" if guess else "`releaseopt init` writes a case with every name."
    return f"unknown name {typed!r}. {hint} If an extension adds it, give that with --extend, or extend= in Python."


def parameter_name(typed: str, added: Collection[str] = ()) -> str:
    name = find_name(typed, added)
    if name is None:
        raise InputError(unknown_name(typed, tuple(added)))
    return name


def as_number(name: str, value: Any, parameters: Mapping[str, Parameter] = PARAMETERS) -> float:
    """A case's value as a table stores it: a choice by its position, a word by its code, and NaN for unset."""
    if name in CHOICES:
        return float(parameters[name].choices.index(value))
    if isinstance(value, str):
        return PARAMETERS[name].code_of(value)
    return math.nan if value is None else float(value)
