"""The model's objective, constraints, bounds and definitions, as formulas."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from releaseopt.cases.building import build_first
from releaseopt.cases.case import Case, columns_of
from releaseopt.model.annotations import recorded
from releaseopt.model.growth.classic import ClassicCurve
from releaseopt.model.growth.curve import AveragedCurve
from releaseopt.model.growth.debugging import efficiency, failures_by
from releaseopt.model.results import is_shown
from releaseopt.report.latex.equations import symbols
from releaseopt.report.latex.equations.patterns import general
from releaseopt.report.latex.equations.reading import Reader
from releaseopt.report.latex.equations.trees import Tree, exp, is_a, parts, rewritten, times

_MOST_MEMBERS, _FIRST_MEMBERS = 8, 3


@dataclass(frozen=True)
class Statement:
    """A relation, and the indices for which it holds. One with no relation says what is left out."""

    relation: Tree
    where: str = ""


def _over_members(component: Any, relation: Callable[[Any], Tree], members: list[Any]) -> list[Statement]:
    """State a relation once for all the members that follow one formula, and else for the first few."""
    formula, count, indices = None, 0, [each.index() for each in members]
    if component.is_indexed() and members and all(isinstance(each, int) for each in indices):
        first, last = indices[0], indices[-1]
        is_run = indices == list(range(first, last + 1))
        if is_run and general(list(map(relation, members[-4:])), float(last), "j")[1]:
            formula, count = general(list(map(relation, members)), float(last), "j")
    singles = members[: len(members) - count]
    shown = singles if len(singles) <= _MOST_MEMBERS else singles[:_FIRST_MEMBERS]
    statements = [Statement(relation(each)) for each in shown]
    if len(shown) < len(singles):
        statements.append(Statement(None, rf"\vdots \qquad \text{{({len(singles) - len(shown):,} more)}}"))
    return statements + ([Statement(formula, rf"j = {indices[-count]}, \dots, {indices[-1]}")] if count else [])


def _asks_something(constraint: Any) -> bool:
    return bool(constraint.active and constraint.expr is not pyo.Constraint.Feasible)


class Statements:
    def __init__(self, case: Case) -> None:
        time = pyo.Var(name="t")
        time.construct()
        with recorded() as annotations:
            built = build_first(columns_of(case), plain=True)  # the forms with the fewest guards
            self.model = m = built.model
            formulas = {} if m.structure.parts else self._function_formulas(time)
        self.reader = reader = Reader(case, built, annotations)
        reader.time = time
        objective = next(m.component_data_objects(pyo.Objective, active=True))
        self.maximises, self.goal = objective.sense == pyo.maximize, reader.read(objective.expr)
        self.constraints = [
            statement
            for each in m.component_objects(pyo.Constraint, active=True)
            for statement in _over_members(each, self._constraint, list(filter(_asks_something, each.values())))
        ]
        self.definitions = self._definitions()
        self.functions = list(self._functions(formulas))
        self.decisions = [
            each
            for each in m.component_objects(pyo.Var, active=True)
            if each.name in reader.met and not all(one.fixed for one in each.values())
        ]
        self.bounds = [statement for each in self.decisions for statement in self._bounds(each)]

    def _function_formulas(self, t: Any) -> dict[str, Any]:
        m, growth = self.model, self.model.structure.growth
        formulas = {symbols.FAILURES: failures_by(m, t)}
        if isinstance(growth, ClassicCurve):
            return formulas | {symbols.SURVIVAL: growth.survival(m.detection_rate * t, growth.shape(m))}
        formulas[symbols.SURVIVAL] = 1 - growth.mean_value(m, t) / growth.total_faults(m)
        return formulas if isinstance(growth, AveragedCurve) else formulas | {symbols.FOUND: growth.mean_value(m, t)}

    def _functions(self, formulas: dict[str, Any]) -> Iterator[Statement]:
        reader = self.reader
        if symbols.RATE in reader.functions:
            reader.functions.add(symbols.FAILURES)
        for name, formula in formulas.items():
            if name in reader.functions:
                yield Statement(("=", ("call", name, "t"), reader.spelled_out(formula)))

    def with_efficiency(self, tree: Tree) -> Tree:
        """Write k in place of p(1 − ε)."""
        if self.efficiency is None:
            return tree
        both = parts(self.efficiency, "*")

        def shortened(part: Tree) -> Tree:
            factors = list(parts(part, "*"))
            if not all(each in factors for each in both):
                return part
            factors[factors.index(both[0])] = symbols.EFFICIENCY
            factors.remove(both[1])
            return times(*factors)

        return rewritten(tree, shortened)

    @property
    def efficiency(self) -> Tree:
        """The formula for k. That is None with classes or releases, since each has its own."""
        return None if self.model.structure.parts else self.reader.read(efficiency(self.model))

    def _constraint(self, member: Any) -> Tree:
        operation, *sides = self.reader.read(member.expr)
        if operation == "=" and is_a(sides[0], "log"):
            return operation, *map(exp, sides)
        if operation == r"\le" and len(sides) == 2 and isinstance(sides[0], float):
            return r"\ge", *reversed(sides)
        return operation, *sides

    def _definitions(self) -> list[Statement]:
        """State the Expressions that a plan reports, and those that anything printed refers to."""
        reader, done = self.reader, dict[str, list[Statement]]()
        every = list(self.model.component_objects(pyo.Expression, active=True))

        def is_wanted(each: Any) -> bool:
            is_reported = is_shown(each.name) and not each.is_indexed() and each.local_name != "single_price_profit"
            return each.name not in done and (is_reported or each.name in reader.met)

        def defined(member: Any) -> Tree:
            return "=", reader.name(member), reader.read(member.expr)

        while waiting := list(filter(is_wanted, every)):
            for each in waiting:
                done[each.name] = _over_members(each, defined, [one for one in each.values() if one.expr is not None])
        return [statement for each in every for statement in done.get(each.name, ())]

    def _bounds(self, component: Any) -> list[Statement]:
        reader = self.reader

        def end(bound: Any) -> list[Tree]:
            return [] if bound is None or math.isinf(pyo.value(bound)) else [reader.read(bound)]

        def limits(member: Any) -> Tree:
            if member.fixed:
                return "=", reader.name(member), float(member.value)
            low, high = end(member.lower), end(member.upper)
            return (r"\le", *low, reader.name(member), *high) if high else (r"\ge", reader.name(member), *low)

        def is_binary(member: Any) -> bool:
            return bool(member.is_integer() and member.bounds == (0, 1) and not member.fixed)

        def whole(member: Any) -> Tree:
            return r"\in", reader.name(member), r"\{0, 1\}" if is_binary(member) else r"\mathbf{Z}"

        members = list(component.values())
        bounded = [each for each in members if not is_binary(each) and (each.fixed or len(limits(each)) > 2)]
        integers = [each for each in members if each.is_integer()]
        return _over_members(component, limits, bounded) + _over_members(component, whole, integers)
