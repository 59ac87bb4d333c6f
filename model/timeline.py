"""When failures are found and paid for, and their present values.

At a time u after release the curve's clock reads T + r·u + min(u, D), where r is `field_rate` and D `extra_testing`.
While testers and users both work, the testers find 1/(1 + r) of the failures, at the cost of a fix in test. Users
find the rest, until the warranty ends. In the paper, r = 1, D = 0 and nothing is discounted.
"""

from typing import Any

from releaseopt.model.algebra import Expr, one_minus_exp, pyo
from releaseopt.model.annotations import annotated
from releaseopt.model.faults import FaultType
from releaseopt.model.growth.debugging import all_failures, efficiency, failures_by, failures_within
from releaseopt.model.growth.quadrature import discounted_fall, nodes, within_horizon
from releaseopt.model.parameters.parameter import UNLIMITED
from releaseopt.model.structure import is_on, read_value
from releaseopt.model.term import Model


def named(m: Any, part: Expr) -> Expr:
    """Name an expression that is used many times, so that it is translated and written only once."""
    m = m.model()
    if m.component("_parts") is None:
        m._parts = pyo.Expression(pyo.NonNegativeIntegers)
    m._parts[index := len(m._parts)] = part
    return m._parts[index]


def discount(m: Any, time: Expr) -> Expr:
    """Give the discount factor e^(−ρt)."""
    return pyo.exp(-m.discount_rate * time) if is_on(m, "discount_rate") else 1


def _discounted_failures(m: Any, start: Expr, length: Expr, clock: Expr, speed: Expr) -> Expr:
    """Give the present value of the failures from `start` for `length`, while the clock runs on at `speed`."""
    on_the_clock = None if length is None else speed * length
    if not is_on(m, "discount_rate"):
        return failures_within(m, clock, on_the_clock)
    end, integrand = discounted_fall(m, clock, on_the_clock, m.discount_rate / speed, lambda part: named(m, part))
    points, weights = (each.tolist() for each in nodes(int(read_value(m, "quadrature_nodes")), 2))
    share = end + sum(weight * integrand(point) for point, weight in zip(points, weights, strict=True))
    present = discount(m, start) * all_failures(m) * share

    def intensity(u: Expr) -> Expr:
        return m.structure.growth.intensity(m, clock + speed * u, efficiency(m))

    return named(m, annotated(present, "discounted_failures", m.discount_rate, start, length, clock, speed, intensity))


def failures_to_fix(m: Any) -> tuple[Expr, Expr]:
    """Give one fault type's failures that are fixed in test, and those under warranty, as present values."""
    T, D, r, is_whole = m.release_time, m.extra_testing, m.field_rate, not isinstance(m, FaultType)
    if is_whole and not is_on(m, "field_rate", "discount_rate", "extra_testing", UNLIMITED):
        return m.test_failures, m.total_failures - m.test_failures
    if is_on(m, "discount_rate"):
        before = _discounted_failures(m, start=0, length=T, clock=0, speed=1)
    else:
        before = m.test_failures if is_whole else failures_by(m, T)
    together = _discounted_failures(m, start=T, length=D, clock=T, speed=1 + r) if is_on(m, "extra_testing") else 0
    rest = None if is_on(m, UNLIMITED) else m.warranty - D
    alone = _discounted_failures(m, start=T + D, length=rest, clock=T + (1 + r) * D, speed=r)
    return before + together / (1 + r), together * r / (1 + r) + alone


def failures_by_warranty_end(m: Model) -> Expr:
    if is_on(m, UNLIMITED):
        return m.fault_process.failures_within(0, None)
    return m.fault_process.failures_by(m.release_time + m.extra_testing + m.field_rate * m.warranty)


def testing_effort(m: Model) -> Expr:
    """Give the present value of t^κ, paid as it accrues until testing ends at T + D."""
    time, exponent = m.release_time + m.extra_testing, m.testing_cost_exponent
    if not is_on(m, "discount_rate"):
        return time**exponent
    if not is_on(m, "testing_cost_exponent"):
        gone = m.discount_rate * time
        return (1 - pyo.exp(-gone) if m.structure.plain else one_minus_exp(gone)) / m.discount_rate
    stands_for = "discounted_power", m.discount_rate, time, exponent
    time = named(m, within_horizon(time, m.discount_rate))
    gone, rule = named(m, m.discount_rate * time), zip(*(each.tolist() for each in nodes(48, 3)), strict=True)
    by_parts = sum(weight * point**exponent * pyo.exp(-gone * point) for point, weight in rule)
    return annotated(time**exponent * (pyo.exp(-gone) + gone * by_parts), *stands_for)
