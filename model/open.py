"""The profit model with a case's terms and extensions, and what they add to it."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from releaseopt.data.cases.columns import Columns, additions_in
from releaseopt.data.cases.extension import Additions
from releaseopt.data.cases.parameter import Domain, Parameter, is_member
from releaseopt.data.cases.schema import PARAMETERS, TARGETS, TERM_NAMES
from releaseopt.model.algebra import Term
from releaseopt.model.extending import apply_extension
from releaseopt.model.inputs import give_members, inputs_in, why_unsettable
from releaseopt.model.numbers import DERIVED, model_numbers
from releaseopt.model.profit import profit_model, share_left, unreliability
from releaseopt.model.reformulation import is_generated, restate_with_binaries
from releaseopt.model.structure import Structure, structure_at
from releaseopt.model.terms import apply_terms


def open_model(structure: Structure, numbers: Mapping[str, float]) -> Any:
    """Besides its components, the model tells the search these things.

    `added`: the components that the paper lacks. `read_numbers`: the names whose values shaped it.
    `typical`: pairs of a Var and an expression for its size, where no one starting value would suit every scenario.
    `cautions`: pairs of an expression and a sentence, which a plan carries if the expression is above zero.
    `comparisons`: a result field, the quantity that it holds, and the indexed Var that is given one value for it.
    """
    names = (*PARAMETERS, *DERIVED, *(structure.growth.names if structure.growth else ()))
    m = profit_model(structure, {name: numbers[name] for name in names if name in numbers})
    papers = (
        {part.name for part in m.component_objects()} - set(TERM_NAMES) - {"extra_testing", "promotion"}
    )  # Vars, even when fixed
    m.read_numbers, m.typical, m.cautions = set(), [(m.price, 1 / m.price_sensitivity)], []
    m.comparisons, m.added = [], []
    apply_terms(m)
    m.ours = {part.name for part in m.component_objects()}
    for extension in structure.extensions:
        apply_extension(m, extension, numbers)
    give_members(m, numbers)
    restate_with_binaries(m)
    m.added = [part for part in m.component_objects(active=True) if part.name not in papers and not is_generated(part)]
    return m


def still_to_come(m: Any) -> Term:
    """Falls from 1 to 0 as testing goes on, in step with the curve, and so tells a scan where to look: mostly, λ."""
    growth = m.structure.growth
    if growth is None:
        return m.unreliability
    if growth.total == "endless":
        return 1 / (1 + m.release_time / m.curve_middle)
    last = unreliability(m, share_left(m, growth.far))
    never = pyo.Expr_if(last >= 2 * m.unreliability_floor, last, 0)  # some curves leave faults for ever
    return pyo.Expr_if(never <= 0, m.unreliability, (m.unreliability - never) / (1 - never) - 1e-11)


def is_shown(name: str) -> bool:
    """A name that begins with an underscore is the model's own business."""
    return not any(part.startswith("_") for part in re.sub(r"\[.*?\]", "", name).split("."))


def goal_name(m: Any) -> str:
    """The result field that holds the objective's value."""
    goal = next(m.component_data_objects(pyo.Objective, active=True)).expr
    is_field = goal.is_component_type() and not goal.parent_component().is_indexed() and is_shown(goal.name)
    return str(goal.name) if is_field else "objective_value"


def result_names(m: Any, added: list[Any]) -> list[str]:
    """The fields that a plan gains. Indexed components go to its schedule instead."""
    scalars = [part for part in added if is_shown(part.name) and not part.is_indexed()]
    names = [part.name for part in scalars if part.ctype in (pyo.Var, pyo.Expression)]
    names += ["objective_value"] * (goal_name(m) == "objective_value")
    inequalities = [part.name for part in scalars if part.ctype is pyo.Constraint and len(part) and not part.equality]
    return names + [f"{requirement_name(name)}_shadow_price" for name in inequalities]


def requirement_name(constraint: str) -> str:
    """A target's number has its name, so its constraint is NAME_target."""
    return target if (target := constraint.removesuffix("_target")) in TARGETS else constraint


def immutable_params(m: Any) -> list[str]:
    """The names of the extensions' Params that were declared without mutable=True."""
    theirs = (part for part in m.added if part.name not in m.ours and is_shown(part.name))
    return [part.name for part in theirs if part.ctype is pyo.Param and not part.mutable]


def _domain(part: Any) -> Domain:
    low, high, step = getattr(part.domain, "get_interval", lambda: None)() or (None, None, 0)
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    return Domain(math.isfinite(low) and low in part.domain, high, math.isfinite(high), low, whole=step == 1)


def _parameter(member: Any) -> Parameter:
    name, part = member.name, member.parent_component()
    description = " ".join((part.doc or "").split())
    # There may be thousands of members, so scenarios get a column only for those that are given.
    return Parameter(name, float(member.value), "extension", description, domain=_domain(part), is_rare=is_member(name))


def additions_to(columns: Columns) -> Additions:
    """What the extensions of the first scenario add, found by building its model."""
    structure, before = structure_at(columns), additions_in(columns)
    if not structure.extensions:
        return before
    m = open_model(structure, {name: float(each[0]) for name, each in model_numbers(columns, structure).items()})
    theirs = [part for part in m.added if part.name not in m.ours]
    parameters = tuple(_parameter(each) for part in theirs if is_shown(part.name) for each in inputs_in(part))
    unsettable = tuple((part.name, why) for part in theirs if (why := why_unsettable(part)))
    return Additions(before.extensions, parameters, tuple(result_names(m, theirs)), unsettable).with_curves(
        before.curves
    )
