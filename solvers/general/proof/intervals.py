"""Interval arithmetic on a graph, for many boxes of decisions at once."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.general.proof.graph import ONE, Affine, Graph, Node

Interval = tuple[Array, Array]
LARGEST = 1e300  # stands for no limit
_ROUNDING = 1e-15


def _outward(low: Array, high: Array) -> Interval:
    """Round an interval outwards. An end that is undefined, as ∞ − ∞ is, could be anything."""
    low, high = np.minimum(low, LARGEST), np.maximum(high, -LARGEST)
    return np.fmax(low - _ROUNDING * np.abs(low), -np.inf), np.fmin(high + _ROUNDING * np.abs(high), np.inf)


def _affine(part: Affine, known: dict[int, Interval]) -> Interval:
    low, high = known[part.node][:: 1 if part.weight >= 0 else -1]
    low, high = _outward(part.weight * low, part.weight * high)
    return _outward(low + part.shift, high + part.shift) if part.shift else (low, high)


def _magnitudes(low: Array, high: Array) -> Interval:
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _power(low: Array, high: Array, exponent: float) -> Interval:
    if exponent % 2 == 0:
        low, high = _magnitudes(low, high)
    elif exponent % 1:
        low, high = np.maximum(low, 0), np.maximum(high, 0)
    low, high = low + 0.0, high + 0.0  # no negative zero
    if exponent > 0:
        return low**exponent, high**exponent
    across = (low < 0) & (high >= 0)
    return np.where(across, -np.inf, high**exponent), np.where(across, np.inf, low**exponent)


def _blur(terms: Array) -> Array:
    """Tell how far rounding may move their sum."""
    return np.asarray(_ROUNDING * len(terms) * np.where(np.isfinite(terms), np.abs(terms), 0).sum(axis=0))


def _image(node: Node, parts: list[Interval]) -> Interval:
    low, high = parts[0]
    if node.kind == "sum":
        lows, highs = np.array(parts).transpose(1, 0, 2)
        return lows.sum(axis=0) - _blur(lows), highs.sum(axis=0) + _blur(highs)
    if node.kind == "product":
        corners = np.array([one * other for one in parts[0] for other in parts[1]])
        corners[np.isnan(corners)] = 0  # 0 · ∞
        return corners.min(axis=0), corners.max(axis=0)
    if node.kind == "power":
        return _power(low, high, node.number)
    if node.kind == "exp":
        return np.exp(low), np.exp(high) + 1 / LARGEST
    if node.kind == "log":
        return np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0))
    if node.kind == "sin":
        middle, half = np.sin((low + high) / 2), (high - low) / 2
        return np.fmax(middle - half, -1), np.fmin(middle + half, 1)
    return _magnitudes(low, high)


def _others(terms: Array) -> Array:
    """Give for each term the sum of the others."""
    before, after = np.zeros_like(terms), np.zeros_like(terms)
    before[1:], after[:-1] = terms[:-1].cumsum(axis=0), terms[:0:-1].cumsum(axis=0)[::-1]
    return np.asarray(before + after)


def _sources(node: Node, value: Interval, parts: list[Interval]) -> list[Interval]:
    """Tell where each part must lie for the node to have its value. Nothing, if that is not known."""
    low, high = value
    if node.kind == "sum":
        lows, highs = np.array(parts).transpose(1, 0, 2)
        least, most = low - _others(highs) - _blur(highs), high - _others(lows) + _blur(lows)
        return list(zip(least, most, strict=True))
    if node.kind == "product":
        inverses = [_power(*other, -1) for other in parts[::-1]]
        # 0 times anything is 0.
        is_safe = [(other[0] > 0) | (other[1] < 0) for other in parts[::-1]]
        return [
            (np.where(safe, least, -np.inf), np.where(safe, most, np.inf))
            for safe, (least, most) in zip(is_safe, (_image(node, [value, each]) for each in inverses), strict=True)
        ]
    if node.kind in ("exp", "log"):
        low = np.where(low < 2 / LARGEST, 0, low) if node.kind == "exp" else low
        return [_image(Node("log" if node.kind == "exp" else "exp"), [(low, high)])]
    if node.kind == "power":
        least, most = _power(np.maximum(low, 0), np.maximum(high, 1 / LARGEST), 1 / node.number)
        safe = (parts[0][0] >= 0) | bool(node.number % 1)
        return [(np.where(safe, least * (1 - 1e-12), -np.inf), np.where(safe, most * (1 + 1e-12), np.inf))]
    return []


class Boxes:
    """Each node's range in each box. A box is `alive` until it is shown to hold no plan that is wanted."""

    def __init__(self, graph: Graph, low: Array, high: Array) -> None:
        self._graph, self.alive = graph, np.ones(len(low), dtype=bool)
        self.ranges: dict[int, Interval] = {ONE: (np.zeros(len(low)), np.zeros(len(low)))}
        self.ranges |= {place: (low[:, position], high[:, position]) for position, place in graph.decisions.items()}
        self._forward()

    @property
    def least_goal(self) -> Array:
        return _affine(self._graph.goal, self.ranges)[0]

    def _keep(self, place: int, low: Array, high: Array) -> None:
        low, high = _outward(low, high)
        if place in self.ranges:
            least, most = self.ranges[place]
            self.alive &= (low <= most) & (high >= least)
            low, high = np.minimum(np.maximum(low, least), most), np.maximum(np.minimum(high, most), least)
        self.ranges[place] = low, high

    def _keep_part(self, part: Affine, low: Array, high: Array) -> None:
        if part.node != ONE:
            low, high = _outward(low, high)
            ends = (low - part.shift) / part.weight, (high - part.shift) / part.weight
            self._keep(part.node, *ends[:: 1 if part.weight > 0 else -1])

    def _forward(self) -> None:
        for place in self._graph.needed:
            if (node := self._graph.nodes[place]).parts:
                self._keep(place, *_image(node, [_affine(part, self.ranges) for part in node.parts]))
            if place in self._graph.limits:
                self._keep(place, *np.array(self._graph.limits[place]))

    def narrow(self, cutoff: float) -> None:
        """Narrow the intervals to the feasible plans whose objective is at most the cutoff."""
        self._keep_part(self._graph.goal, *np.array([-np.inf, cutoff]))
        for place in reversed(self._graph.needed):
            node = self._graph.nodes[place]
            sources = _sources(node, self.ranges[place], [_affine(part, self.ranges) for part in node.parts])
            for part, source in zip(node.parts, sources, strict=False):
                self._keep_part(part, *source)
        self._forward()
        self.alive &= self.least_goal <= cutoff
