"""From Pyomo's expressions to formulas, with each piece of numerical work replaced by what it stands for."""

import math
from numbers import Real
from typing import Any

import pyomo.core.expr as ex
import pyomo.environ as pyo

from releaseopt.cases.case import Case
from releaseopt.data.errors import InputError
from releaseopt.model.annotations import Annotations
from releaseopt.model.build import BuiltModel
from releaseopt.model.parameters.paper import DECISIONS
from releaseopt.model.structure import public_name
from releaseopt.report.latex.equations import symbols
from releaseopt.report.latex.equations.patterns import summed
from releaseopt.report.latex.equations.trees import Tree, add, built, exp, is_a, negated, power, times
from releaseopt.report.latex.escaping import escaped

MOST_OPERATIONS = 200_000
_LIMITS = {f"{name}_{end}" for name in DECISIONS for end in ("min", "max")}
_OPERATIONS = {
    ex.SumExpression: "+",
    ex.ProductExpression: "*",
    ex.DivisionExpression: "/",
    ex.PowExpression: "^",
    ex.EqualityExpression: "=",
    ex.Expr_ifExpression: "if",
}


def index_of(member: Any) -> tuple[Tree, ...]:
    index = member.index()
    pieces = index if isinstance(index, tuple) else (index,)
    return tuple(float(each) if isinstance(each, Real) else rf"\text{{{escaped(each)}}}" for each in pieces)


class Reader:
    """`met` holds each component that a formula has named, and `functions` each function."""

    def __init__(self, case: Case, built: BuiltModel, annotations: Annotations) -> None:
        self._case, self._m, self._annotations, self.ours = case, built.model, annotations, built.ours
        # S and m_f are the functions of the case's own curve, so the types of an extension are written out.
        self._has_types = built.fault_process.types[0] is not built.model
        self._integrated = pyo.Var(name="u")
        self._integrated.construct()
        self._done: dict[int, tuple[Any, Tree, int]] = {}
        self._operations = 0
        self.met: dict[str, Any] = {}
        self.functions: set[str] = set()
        self.time: Any = None  # the Var that stands for t in a function's definition

    def symbol(self, component: Any) -> str:
        """Give a component's symbol.

        Other people's names are set in another face, so that none can pass for one of ours.
        """
        part = getattr(component.parent_block(), "part_name", None)
        name = component.name if part is None else component.local_name
        is_ours = component.name in self.ours and name in symbols.OURS
        symbol = symbols.OURS[name] if is_ours else rf"\textsf{{{escaped(name)}}}"
        return symbol if part is None else rf"{{{{{symbol}}}_{{\text{{{escaped(part)}}}}}}}"

    def name(self, member: Any) -> Tree:
        component = member.parent_component()
        self.met[component.name] = component
        return ("at", self.symbol(component), *index_of(member)) if component.is_indexed() else self.symbol(component)

    def read(self, node: Any) -> Tree:
        self._operations = 0
        return self._tree(node)

    def spelled_out(self, node: Any) -> Tree:
        """Read an expression without the name that it goes by as a whole."""
        self._annotations.pop(id(node), None)
        return self.read(node)

    def _tree(self, node: Any) -> Tree:
        if isinstance(node, Real):
            return float(node)
        before = self._operations
        if id(node) not in self._done:
            self._done[id(node)] = node, self._converted(node), self._operations - before + 1
        _, tree, size = self._done[id(node)]
        self._operations = before + size
        if self._operations > MOST_OPERATIONS:
            raise InputError(
                f"An equation has over {MOST_OPERATIONS:,} operations, too many to print. "
                "Give its parts names with pyo.Expression, or export to .nl."
            )
        return tree

    def _converted(self, node: Any) -> Tree:
        if node is self.time:
            return "t"
        if node is self._integrated:
            return "u"
        if node.is_named_expression_type():
            is_inner = node.parent_component().local_name in ("_parts", "_demand_factor")
            is_inner &= node.parent_component().is_indexed() or isinstance(self._tree(node.expr), float)
            return self._tree(node.expr) if is_inner else self.name(node)
        if not node.is_expression_type():
            return self._leaf(node)
        _, kind, given = self._annotations.get(id(node), (None, "", ()))
        if kind == "pace":
            return self._tree(*given)
        if kind == "discounted_failures":
            return self._present_value(*given)
        if kind == "unfixed_failures":
            return self._unfixed(*given)
        if kind in ("discounted_power", *symbols.AVERAGED) or (kind and not self._has_types):
            return self._meant(kind, *(math.inf if each is None else self._tree(each) for each in given))
        arguments = tuple(map(self._tree, node.args))
        if isinstance(node, ex.NegationExpression):
            return times(-1.0, *arguments)
        if isinstance(node, ex.InequalityExpression):
            return "<" if node.strict else r"\le", *arguments
        if isinstance(node, ex.RangedExpression):
            return r"\le", *arguments
        operation = next((name for kind, name in _OPERATIONS.items() if isinstance(node, kind)), None)
        tree = built(operation or node.getname(), *arguments)
        return summed(tree) if is_a(tree, "+") else tree

    def _leaf(self, node: Any) -> Tree:
        if not node.is_component_type():
            return float(ex.value(node))
        if node.local_name == "unreliability_floor":
            return 0.0
        is_limit = node.local_name in _LIMITS and node.name in self.ours
        if is_limit and getattr(self._case, public_name(node)) is None is getattr(self._case, node.local_name):
            return float(f"{node.value:.8g}")
        return self.name(node)

    def call(self, function: str, time: Tree) -> Tree:
        self.functions.add(function)
        return "call", function, math.inf if time == self._m.structure.growth.far else time

    def _present_value(self, *given: Any) -> Tree:
        *arguments, intensity = given
        rate, start, length, clock, speed = (math.inf if each is None else self._tree(each) for each in arguments)
        failures = self._rate_of_failures(intensity, clock, speed)
        return "integral", length, times(speed, exp(times(-1.0, rate, add(start, "u"))), failures)

    def _unfixed(self, *given: Any) -> Tree:
        *arguments, intensity = given
        rate, length, clock, speed = map(self._tree, arguments)
        failures = self._rate_of_failures(intensity, clock, speed)
        return "integral", length, times(speed, exp(times(-1.0, rate, add(length, negated("u")))), failures)

    def _rate_of_failures(self, intensity: Any, clock: Tree, speed: Tree) -> Tree:
        if self._has_types:
            return self._tree(intensity(self._integrated))
        return self.call(symbols.RATE, add(clock, times(speed, "u")))

    def _meant(self, kind: str, *arguments: Tree) -> Tree:
        match kind, arguments:
            case "survival", (time, k):
                return 1.0 if time == 0 else power(self.call(symbols.SURVIVAL, time), k)
            case "found", (time,):
                return self.call(symbols.FOUND, time)
            case "failures", (time,):
                return self.call(symbols.FAILURES, time)
            case "failure_rate", (time,):
                return self.call(symbols.RATE, time)
            case "failures_within", (clock, length):
                return add(self.call(symbols.FAILURES, add(clock, length)), negated(self.call(symbols.FAILURES, clock)))
            case "discounted_power", (rate, time, exponent):
                return "integral", time, times(exponent, power("u", add(exponent, -1.0)), exp(times(-1.0, rate, "u")))
        called = self.call(symbols.AVERAGED[kind][0], arguments[0])
        return power(called, arguments[1]) if kind == "quantile_survival" else called
