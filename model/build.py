"""The recipe by which a case's Pyomo model is put together."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan
from typing import Any

from releaseopt.model import profit
from releaseopt.model.algebra import pyo
from releaseopt.model.concrete import ReleaseModel
from releaseopt.model.extensions.applying import apply_extensions
from releaseopt.model.extensions.fault_types import fault_process
from releaseopt.model.extensions.reformulation import is_generated
from releaseopt.model.faults import FaultProcess
from releaseopt.model.hints import SearchHints
from releaseopt.model.parameters.paper import DECISIONS, MARKET
from releaseopt.model.parameters.parameter import UNLIMITED
from releaseopt.model.parameters.schema import PARAMETERS, TERM_NAMES
from releaseopt.model.parameters.values import DERIVED
from releaseopt.model.structure import NO_MARKET, NO_TOTAL, Structure
from releaseopt.model.terms import terms_on

# The paper's parameters for which a model has no use while a switch is on.
_UNUSED = {
    NO_MARKET: (*MARKET, "min_sales", "price_min", "price_max"),
    NO_TOTAL: ("max_unreliability", "reliability_cost", "reliability_cost_exponent"),
    UNLIMITED: ("warranty_min", "warranty_max"),
}
_EQUATIONS = ("faults_removed", "test_failures", "total_failures", "unreliability", "sales")
_OF_THE_PAPER = {*DECISIONS, *profit.QUANTITIES, *(f"{name}_equation" for name in _EQUATIONS), "objective"}


@dataclass(frozen=True)
class BuiltModel:
    """A Pyomo model, with what its build knows about it."""

    model: Any
    fault_process: FaultProcess
    hints: SearchHints
    added: list[Any]  # the components that the paper lacks
    ours: set[str]  # the names of the components that no extension added


def build(structure: Structure, numbers: Mapping[str, float]) -> BuiltModel:
    """Build the model of one scenario. `model.read_numbers` then names the values that shaped it."""
    m, terms, hints = ReleaseModel("releaseopt"), terms_on(structure.terms), SearchHints()
    m.structure, m.read_numbers = structure, set()

    declared = _declare_parameters(m, numbers)
    profit.define_decisions(m, numbers)
    faults, theirs = fault_process(m, numbers)

    m.fault_process, m.search_hints = faults, hints
    profit.define_variables(m)
    for term in terms:
        term.variables(m)
    profit.define_growth(m)
    profit.define_costs(m)
    for term in terms:
        term.components(m)
    profit.define_objective(m)
    _fix_optional_decisions(m, numbers)
    hints.share_to_come = faults.share_to_come(m)
    del m.fault_process, m.search_hints  # an extension may have chosen these names

    ours = {part.name for part in m.component_objects()} - theirs
    m.failures_by = faults.failures_by
    apply_extensions(m, hints, numbers)

    papers = _OF_THE_PAPER | (declared - set(TERM_NAMES))
    added = [part for part in m.component_objects(active=True) if part.name not in papers and not is_generated(part)]
    return BuiltModel(m, faults, hints, added, ours)


def _declare_parameters(m: Any, numbers: Mapping[str, float]) -> set[str]:
    """Declare a mutable Param for each number in use, and give their names. Those of terms that are off are neutral."""
    structure, declared = m.structure, set()
    unused = {name for switch in structure.terms for name in _UNUSED.get(switch, ())}
    for name in dict.fromkeys((*PARAMETERS, *DERIVED, *structure.growth.names)):
        parameter = PARAMETERS.get(name)
        if parameter and parameter.is_term and name not in structure.terms:
            if parameter.neutral is not None:
                setattr(m, name, parameter.neutral)
        elif not (name in unused or (parameter and parameter.words) or isnan(numbers.get(name, float("nan")))):
            symbol = parameter.symbol if parameter else None
            m.add_component(name, pyo.Param(initialize=numbers[name], mutable=True, doc=symbol))
            declared.add(name)
    return declared


def _fix_optional_decisions(m: Any, numbers: Mapping[str, float]) -> None:
    """Fix each decision of a term that the case gives as a number."""
    for name in TERM_NAMES:
        if PARAMETERS[name].words and name in m.structure.terms and name not in m.structure.free:
            m.component(name).fix(numbers[name])
