"""Seeded instances of the models that researchers write, each with an independently computed optimum.

To add a kind, write a function from a random generator to an `Instance`, and list it in its module's `KINDS`.
"""

from zlib import crc32

import numpy as np

from . import allocation, dynamics, goals, infeasible, integers, life_cycle, scenarios, spend, steps, times
from .instances import Instance

_GROUPS = (allocation, spend, scenarios, steps, goals, life_cycle, dynamics, times, integers, infeasible)
KINDS = {name: draw for group in _GROUPS for name, draw in group.KINDS.items()}


def instance(kind: str, seed: int) -> Instance:
    """Draw one instance. It depends only on the kind's name and the seed."""
    return KINDS[kind](np.random.default_rng([crc32(kind.encode()), seed]))
