"""One formula for many: the members of an indexed component, or the terms of a long sum.

The formula is guessed from two of them, and then checked against each one that it is to stand for.
"""

import math
from collections.abc import Sequence

from releaseopt.report.latex.equations.trees import Tree, add, is_a, parts, rewritten, times, walk

LEAST_RUN = 4
_MOST_TERMS = 60


def _guessed(before: Tree, last: Tree, index: float, letter: str) -> Tree:
    """Guess a formula for two trees whose numbers lie on a line, or give None if their shapes differ."""
    if before == last:
        return last
    if isinstance(before, float) and isinstance(last, float):
        step = float(f"{last - before:.11g}")
        start = last - step * index
        return add(times(step, letter), 0.0 if abs(start) < 1e-10 * abs(last) else float(f"{start:.11g}"))
    if not (isinstance(last, tuple) and is_a(before, last[0]) and len(before) == len(last)):
        return None
    arguments = [_guessed(one, other, index, letter) for one, other in zip(before[1:], last[1:], strict=True)]
    return None if None in arguments else (last[0], *arguments)


def _same(one: Tree, other: Tree) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9)
    return bool(one == other)


def general(trees: Sequence[Tree], last: float, letter: str) -> tuple[Tree, int]:
    """Give a formula in the letter, and how many trees it gives, counting back from the last, whose index is `last`."""
    formula = _guessed(trees[-2], trees[-1], last, letter) if len(trees) >= LEAST_RUN else None
    if formula is None:
        return None, 0

    def at(index: float) -> Tree:
        return rewritten(formula, lambda part: index if part == letter else part)

    count = next((back for back, tree in enumerate(reversed(trees)) if not _same(at(last - back), tree)), len(trees))
    return (rewritten(formula, lambda part: part), count) if count >= min(LEAST_RUN, len(trees) - 1) else (None, 0)


def _index_in(term: Tree) -> float | None:
    if any(is_a(part, "sum") for part in walk(term)):
        return None
    return next((part[-1] for part in walk(term) if is_a(part, "at") and isinstance(part[-1], float)), None)


def summed(tree: Tree) -> Tree:
    """Put runs of like terms under a sigma. A sum that is still very long keeps its ends."""
    terms, done = list(parts(tree, "+")), []
    while terms:
        last = _index_in(terms[-1]) if len(terms) >= LEAST_RUN else None
        formula, count = (None, 0) if last is None else general(terms, last, "i")
        done.append(("sum", last - count + 1, last, formula) if count and last is not None else terms[-1])
        del terms[-(count or 1) :]
    if len(done) > _MOST_TERMS:
        done[1:-3] = [rf"\cdots\text{{({len(done) - 4} more terms)}}\cdots"]
    return add(*reversed(done))
