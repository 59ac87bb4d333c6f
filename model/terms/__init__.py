"""The terms of the model, one module each. A module gives a `TERM`, whose form is in model/term.py."""

import pkgutil
from collections.abc import Collection
from importlib import import_module

from releaseopt.model.term import Term

# A term may use the components of those before it. A module that is not listed comes last, so a new term is one file.
_ORDER = (
    *("support_end", "market.demand", "market.no_market", "market.single_sale"),
    *("averaged", "budget", "extra_testing", "field_use", "discounting", "testing_cost_exponent"),
    *("intensity", "lateness", "market.unit_cost", "reliability", "market.periods", "failure_loss"),
    *("market.promotion", "market.rival", "market.diffusion"),
    *("data_end", "effort", "open_faults", "remaining_faults", "testing_time"),
)
_FOUND = [each.name for each in pkgutil.walk_packages(__path__, f"{__name__}.") if not each.ispkg]
_MODULES = dict.fromkeys([*(f"{__name__}.{name}" for name in _ORDER), *sorted(_FOUND)])

TERMS: tuple[Term, ...] = tuple(import_module(name).TERM for name in _MODULES)
QUANTITIES_OF_TERMS = tuple(each for term in TERMS for each in (*term.results, *term.symbols))


def terms_on(switches: Collection[str]) -> list[Term]:
    return [term for term in TERMS if term.is_on(switches)]


def term_results(switches: Collection[str], by_class: bool = False) -> list[str]:
    """List the fields that these switches add to a plan, or only those that each class has too."""
    return [each.name for term in terms_on(switches) for each in term.results if each.by_class or not by_class]


def term_components(switches: Collection[str]) -> list[str]:
    """List the components that these switches add, and that a plan or a printed model names."""
    return [each.name for term in terms_on(switches) for each in (*term.results, *term.symbols)]
