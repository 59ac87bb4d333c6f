"""The document: the problem, its definitions, and a table of symbols."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import pyomo.environ as pyo

from releaseopt.cases.case import Case
from releaseopt.data.errors import InputError
from releaseopt.model.growth.curve import AveragedCurve
from releaseopt.model.parameters.schema import PARAMETERS
from releaseopt.model.structure import public_name
from releaseopt.report.latex.equations import symbols
from releaseopt.report.latex.equations.statements import Statement, Statements
from releaseopt.report.latex.equations.typesetting import DIGITS, Setter
from releaseopt.report.latex.escaping import escaped, font_remark, in_words, number
from releaseopt.report.latex.table_layout import breakable
from releaseopt.report.words import unit

MOST_EQUATIONS = 1000
_OPENING = r"""% Written by releaseopt. Compile it as it is, or copy from it.
\documentclass[fleqn]{article}
\usepackage{amsmath,array,booktabs,longtable}
\allowdisplaybreaks
\setlength{\mathindent}{1em}
\begin{document}
"""
_COLUMNS = "".join(rf">{{\raggedright\arraybackslash}}p{{{share}\textwidth}}" for share in (0.13, 0.56, 0.23))
_REMARK = (
    f"Numbers are rounded to {DIGITS} digits. The solver is given equivalent forms, with guards against overflow "
    "and with quadrature in place of any integral."
)


def _aligned(statements: Iterable[Statement], problem: Statements, setter: Setter) -> str:
    rows, waiting = [], list(statements)[::-1]
    while waiting:
        each = waiting.pop()
        if each.relation is None:
            rows.append(rf"& {each.where} \notag")
            continue
        is_k = each.relation[1] == symbols.EFFICIENCY
        lines = setter.lines(each.relation if is_k else problem.with_efficiency(each.relation), each.where)
        rows.append(" \\notag \\\\*\n".join(f"& {line}" for line in lines))
        waiting += map(Statement, reversed(setter.taken_out))
        setter.taken_out.clear()
        if len(rows) > MOST_EQUATIONS:
            raise InputError(f"This model has over {MOST_EQUATIONS:,} equations to print. Export it to .nl.")
    return "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}\n" if rows else ""


def _value(case: Case, component: Any, is_decision: bool) -> str:
    measure = unit(case, public_name(component))
    label = f"({escaped(measure)})" if measure else ""
    if is_decision or component.ctype is pyo.Expression:
        return label
    values = [pyo.value(each, exception=False) for each in islice(component.values(), 7)]
    texts = [f"${number(each, DIGITS)}$" if isinstance(each, int | float) else escaped(each) for each in values]
    if component.is_indexed():
        texts = [f"{escaped(index)}: {text}" for index, text in zip(component, texts, strict=False)]
    return f"{'; '.join(texts[:6])}{'; ...' if len(texts) > 6 else ''} {label}".strip()


def _meaning(problem: Statements, component: Any) -> str:
    name, whole = component.local_name, public_name(component)
    if component.name not in problem.reader.ours or name not in symbols.OURS:
        return breakable(component.doc or in_words(whole))
    if name in PARAMETERS:
        return rf"{escaped(PARAMETERS[name].description)} (\texttt{{{escaped(whole)}}})"
    return escaped(symbols.WORDS.get(name, in_words(name)))


def _symbol_rows(case: Case, problem: Statements) -> Iterator[str]:
    reader, chosen = problem.reader, {each.name for each in problem.decisions}
    used = [each for each in problem.model.component_objects() if each.name in reader.met]

    def row(each: Any) -> str:
        symbol = reader.symbol(each)
        cell = f"${symbol}{'_j' if each.is_indexed() else ''}$"
        rest = rf"{_meaning(problem, each)} & {_value(case, each, each.name in chosen)} \\"
        # A long name gets a line to itself.
        is_long = symbol.startswith(r"\textsf") and len(each.name) > 7
        return rf"\multicolumn{{3}}{{@{{}}l}}{{{cell}}} \\* & {rest}" if is_long else f"{cell} & {rest}"

    functions = dict(symbols.FUNCTIONS)
    if isinstance(problem.model.structure.growth, AveragedCurve):
        functions[symbols.FOUND] += ": the mean of the curves that were fitted to the fault data"
    groups = {
        "Variables": [row(each) for each in used if each.name in chosen],
        "Given": [row(each) for each in used if each.name not in chosen and each.ctype is not pyo.Expression],
        "Defined": [row(each) for each in used if each.ctype is pyo.Expression]
        + [
            rf"${name}$ & {text} & \\"
            for name, text in functions.items()
            if name in {*reader.functions, "k" if problem.efficiency else ""}
        ],
    }
    for title, rows in groups.items():
        yield from [r"\midrule", rf"\multicolumn{{3}}{{@{{}}l}}{{\emph{{{title}}}}} \\*", *rows]


def _body(case: Case) -> str:
    problem, setter = Statements(case), Setter()
    aim = rf"\text{{{'maximise' if problem.maximises else 'minimise'}}} \quad"
    efficiency = [Statement(("=", symbols.EFFICIENCY, problem.efficiency))] if problem.efficiency else []
    growth = rf"and, for the curve \texttt{{{escaped(case.curve)}}}," if problem.functions else "and" * len(efficiency)
    sections = [
        rf"\section*{{The model of {breakable(case.name)}}}",
        _aligned([Statement(("=", "f", problem.goal))], problem, setter).replace("& f =", f"& {aim}", 1) + "subject to",
        _aligned(problem.constraints, problem, setter) + ("and the bounds" if problem.bounds else ""),
        _aligned(problem.bounds, problem, setter) + "where",
        _aligned(problem.definitions, problem, setter) + growth,
        _aligned([*problem.functions, *efficiency], problem, setter) + _REMARK,
        "\n\\subsection*{Symbols}\n{\\small",
        rf"\begin{{longtable}}{{@{{}}{_COLUMNS}@{{}}}}",
        r"\toprule Symbol & Meaning & Value \\",
        *_symbol_rows(case, problem),
        "\\bottomrule\n\\end{longtable}}\n\\end{document}\n",
    ]
    return "\n".join(sections)


def model_document(case: Case) -> str:
    try:
        body = _body(case)
    except RecursionError:
        raise InputError("An equation is nested too deeply to print. Name its parts with pyo.Expression.") from None
    return font_remark(body) + _OPENING + body
