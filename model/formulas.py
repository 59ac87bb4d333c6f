"""The model's closed forms. `m` is the Pyomo model or rows of NumPy arrays: both have the same names."""

from typing import Any

from releaseopt.model.algebra import Term, exp, log, power
from releaseopt.model.curves import CURVES


def shape(m: Any) -> Term:
    name = CURVES[m.structure.curve].shape_name
    return getattr(m, name) if name else None


def efficiency(m: Any) -> Term:
    """k = p(1 − ε)"""
    return m.fix_probability * (1 - m.error_generation)


def decay(m: Any, time: Term) -> Term:
    """−ln S(t)^k"""
    curve = CURVES[m.structure.curve]
    hazard = curve.plain_hazard if m.structure.plain and curve.plain_hazard else curve.hazard
    return efficiency(m) * hazard(m.detection_rate * time, shape(m))


def share_left(m: Any, time: Term) -> Term:
    """S(t)^k: the faults left at t, as a share of a"""
    return exp(-decay(m, time))


def removable_faults(m: Any) -> Term:
    """a / (1 − ε): the initial faults and all that fixing them will generate"""
    return m.initial_faults / (1 - m.error_generation)


def faults_removed(m: Any, left: Term) -> Term:
    """m_r(t) = a / (1 − ε) · (1 − S(t)^k)"""
    return removable_faults(m) * (1 - left)


def share_at_zero(m: Any) -> Term:
    """The value of S^k at which the chosen measure of λ is zero"""
    return m.error_generation if m.structure.unreliability_measure == "paper" else 0.0


def unreliability(m: Any, left: Term) -> Term:
    """paper: λ = (a − m_r) / a = (S^k − ε) / (1 − ε). remaining: λ = S^k"""
    return (left - share_at_zero(m)) / (1 - share_at_zero(m))


def log_demand(m: Any, log_unreliability: Term) -> Term:
    """ln K = ln(θ · W^α · λ^(−γ₁)): sales at a price of zero"""
    reach = log(m.market_size) + m.warranty_elasticity * log(m.warranty)
    return reach - m.reliability_elasticity * log_unreliability


def log_sales(m: Any, log_k: Term, price: Term) -> Term:
    """ln X = ln K − β₁P"""
    return log_k - m.price_sensitivity * price


def development_cost(m: Any) -> Term:
    """S₁ + S₂ · λ^(−m)"""
    return m.setup_cost + m.reliability_cost * power(m.unreliability, -m.reliability_cost_exponent)


def fixing_cost(m: Any) -> Term:
    """(C₁p + C₁′(1 − p)) · m_f(T)"""
    p = m.fix_probability
    return (m.test_fix_cost * p + m.test_failed_fix_cost * (1 - p)) * m.test_failures


def repair_bill(m: Any, warranty_failures: Term) -> Term:
    """w = (C₂p + C₂′(1 − p)) · (m_f(T + W) − m_f(T)): the warranty cost without its factor X^δ"""
    p = m.fix_probability
    return (m.warranty_fix_cost * p + m.warranty_failed_fix_cost * (1 - p)) * warranty_failures


def testing_cost(m: Any, time: Term) -> Term:
    """paper: C₃T / (1 − k). flat: C₃T"""
    cost = m.testing_cost_rate * time
    return cost / (1 - efficiency(m)) if m.structure.testing_cost_form == "paper" else cost


def total_cost(m: Any) -> Term:
    return m.development_cost + m.fixing_cost + m.warranty_cost + m.testing_cost
