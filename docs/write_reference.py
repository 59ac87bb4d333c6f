"""Write docs/reference/python.md from the docstrings, and the table of names in cases.md from the schema."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import releaseopt
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.stopping.decision import Decision
from releaseopt.model.parameters.schema import PARAMETERS, SECTIONS
from releaseopt.studies.uncertainty.risk import Risk

PAGE = Path(__file__).parent / "reference" / "python.md"
WIDTH = 100


def signature(name: str, function: Any) -> str:
    """Without annotations, which name private types, and broken between arguments."""
    bare = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    lines = [f"{name}("]
    for argument in str(inspect.Signature(bare))[1:-1].split(", "):
        if len(lines[-1] + argument) > WIDTH:
            lines.append(" " * (len(name) + 1))
        lines[-1] += f"{argument}, "
    return "\n".join(f"    {line}".rstrip() for line in lines).removesuffix(",") + ")"


def members(kind: type) -> Iterator[str]:
    # A case's fields have a page of their own.
    if dataclasses.is_dataclass(kind) and kind is not releaseopt.Case:
        yield "Fields: " + ", ".join(f"`{each.name}`" for each in dataclasses.fields(kind)) + "."
    for name, member in vars(kind).items():
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)) and member.__doc__:
            yield f"### {kind.__name__}.{name}"
            if inspect.isfunction(member):
                yield signature(name, member)
            yield inspect.cleandoc(member.__doc__)


def paragraphs() -> Iterator[str]:
    public = {name: getattr(releaseopt, name) for name in releaseopt.__all__}
    functions = {name: each for name, each in public.items() if not inspect.isclass(each)}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)} | {
        "Decision": Decision,
        "Faults": Faults,
        "Risk": Risk,
    }
    yield "# The Python interface"
    yield "<!-- Written by docs/write_reference.py. Change the docstrings, and run it again. -->"
    yield inspect.cleandoc(releaseopt.__doc__ or "").partition("\n\n")[2]
    yield "[Case files](cases.md#names) lists the names of a case, and [the model](model.md) defines a plan's fields."
    yield " · ".join(f"[{name}](#{name.lower()})" for name in functions | classes if name != "Risk")
    for name, function in functions.items():
        yield from (f"## {name}", signature(name, function), inspect.cleandoc(function.__doc__))
    for name, kind in classes.items():
        yield from (f"## {name}", inspect.cleandoc(kind.__doc__ or ""), *members(kind))


def page() -> str:
    return "\n\n".join(paragraphs()) + "\n"


def with_names(text: str) -> str:
    """Give the page on case files with its table of names as the schema has them."""
    by_section = sorted(PARAMETERS.values(), key=lambda each: SECTIONS.index(each.section))
    rows = "".join(
        f"| {p.section} | `{p.name}` | {p.symbol and f'`{p.symbol}`'} | {p.unit} | {p.allowed} | {p.description} |\n"
        for p in by_section
    )
    return re.sub(rf"(?m)(^\| ({'|'.join(SECTIONS)}) \| `.*\n)+", lambda _: rows, text, count=1)


if __name__ == "__main__":
    CASES = PAGE.with_name("cases.md")
    CASES.write_text(with_names(CASES.read_text("utf-8")), "utf-8", newline="\n")
    PAGE.write_text(page(), "utf-8", newline="\n")
