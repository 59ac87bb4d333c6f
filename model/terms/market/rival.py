"""A rival who enters along a logistic ramp, and takes more buyers the more we charge above its price."""

from typing import Any

import pyomo.environ as pyo

from releaseopt.model.algebra import Term, log_sigmoid
from releaseopt.model.parts import is_on

SWITCHES = ("rival_strength",)
AFTER = ("periods", "promotion")


def _pull(m: Any, time: Term, price: Term) -> Term:
    """The rival's pull on buyers: σ((t − t_r)/s) for its entry, times an exponential in the gap between the prices."""
    by_price = m.switching_sensitivity * (price - m.rival_price)
    if not is_on(m, "rival_entry"):
        return pyo.exp(by_price)
    since = (time - m.rival_entry) / m.rival_ramp
    if m.structure.plain:
        return 1 / (1 + pyo.exp(-since)) * pyo.exp(by_price)
    # Before the entry, a tiny σ can meet a huge exponential, so they are multiplied in logarithms.
    return pyo.exp(log_sigmoid(since) + by_price)


def extend(m: Any) -> None:
    def kept(m: Any, j: int) -> Term:
        return 1 / (1 + m.rival_strength * _pull(m, m._period_middle[j], m.period_price[j]))

    m._share_kept = pyo.Expression(m.period, rule=kept)
    m.period_rival_share = pyo.Expression(m.period, rule=lambda m, j: 1 - m._share_kept[j])
    for j in m.period:
        m.period_factors[j].append(m._share_kept[j])
