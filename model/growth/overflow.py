"""Rewrite a curve's formula so that it does not overflow at late times.

Each sum is divided by its fastest-growing term, as one would do by hand: (e^x − 1)/(e^x + 1) becomes
(1 − e^(−x))/(1 + e^(−x)). To that end, each part of the formula is held as factor · e^exponent.
"""

from collections.abc import Callable
from functools import reduce
from itertools import product

from releaseopt.model.growth.formula import Formula, parts_of, plus, times

# A polynomial: the coefficient of each product of formulas. In this form, equal exponents cancel exactly.
Exponent = dict[tuple[Formula, ...], float]


def _added(left: Exponent, right: Exponent, sign: float = 1.0) -> Exponent:
    terms = {key: left.get(key, 0.0) + sign * right.get(key, 0.0) for key in left | right}
    return {key: coefficient for key, coefficient in terms.items() if coefficient}


def _multiplied(left: Exponent, right: Exponent) -> Exponent:
    terms: Exponent = {}
    for (ours, a), (theirs, b) in product(left.items(), right.items()):
        terms = _added(terms, {tuple(sorted(ours + theirs, key=repr)): a * b})
    return terms


def _expanded(formula: Formula) -> Exponent:
    """Multiply the formula out into a polynomial."""
    match formula:
        case float():
            return {(): formula}
        case ("+", left, right):
            return _added(_expanded(left), _expanded(right))
        case ("neg", x):
            return _added({}, _expanded(x), -1.0)
        case ("*", left, right):
            return _multiplied(_expanded(left), _expanded(right))
        case ("/", top, bottom):
            return _multiplied(_expanded(top), {(("/", 1.0, bottom),): 1.0})
    return {(formula,): 1.0}


def _as_formula(exponent: Exponent) -> Formula:
    total: Formula = 0.0
    for factors, coefficient in exponent.items():
        total = plus(total, reduce(times, (coefficient, *factors)))
    return total


def _joined(factor: Formula, exponent: Exponent) -> Formula:
    return times(factor, ("exp", _as_formula(exponent))) if exponent else factor


def without_overflow(formula: Formula, is_positive_late: Callable[[Formula], bool]) -> Formula:
    """Give an equal formula in which growing exponentials and powers cancel before they are evaluated.

    `is_positive_late` tells whether a formula is above zero at late times, and so which of two terms grows faster.
    """

    def split(part: Formula) -> tuple[Formula, Exponent]:
        if not isinstance(part, tuple) or "t" not in parts_of(part):
            return part, {}
        match part:
            case ("exp", x):
                return 1.0, _expanded(rewritten(x))
            case ("sinh" | "cosh" as name, x):
                return split(("*", 0.5, ("+", ("exp", x), ("*", -1.0 if name == "sinh" else 1.0, ("exp", ("neg", x))))))
            case ("neg", x):
                factor, exponent = split(x)
                return ("neg", factor), exponent
            case ("*", left, right):
                (a, first), (b, second) = split(left), split(right)
                return times(a, b), _added(first, second)
            case ("/", top, bottom):
                (a, first), (b, second) = split(top), split(bottom)
                return ("/", a, b), _added(first, second, -1.0)
            case ("+", left, right):
                (a, first), (b, second) = split(left), split(right)
                larger = second if is_positive_late(_as_formula(_added(second, first, -1.0))) else first
                return ("+", _joined(a, _added(first, larger, -1.0)), _joined(b, _added(second, larger, -1.0))), larger
            case ("log", x):
                factor, exponent = split(x)
                return plus(("log", factor), _as_formula(exponent)), {}
            case ("sqrt", x):
                return split(("**", x, 0.5))
            case ("**", base, power) if "t" not in parts_of(base):
                return split(("exp", ("*", power, ("log", base))))
            case ("**", base, power):
                (factor, exponent), power = split(base), rewritten(power)
                if not exponent and not is_positive_late(("+", 1e300, ("neg", ("**", factor, power)))):
                    # x = (x/r) · e^(ln r). Unlike x itself, r = √(1 + x²) has a logarithm at every time.
                    size = ("sqrt", ("+", 1.0, ("*", factor, factor)))
                    factor, exponent = ("/", factor, size), {(("log", size),): 1.0}
                return ("**", factor, power), _multiplied(exponent, _expanded(power))
        return (part[0], *map(rewritten, part[1:])), {}

    def rewritten(part: Formula) -> Formula:
        return _joined(*split(part))

    return rewritten(formula)
