"""The profit model: test for a time T, then sell at a price P under a warranty of length W.

Each equation is a rule over `m`, which is the Pyomo model. The `reduced` solver gives the same rules arrays.
"""

from collections.abc import Mapping
from math import isnan, prod
from types import MethodType
from typing import Any

from releaseopt.data.cases.schema import DECISIONS, PARAMETERS
from releaseopt.model.algebra import Term, log, power
from releaseopt.model.curves import is_endless, survival, total
from releaseopt.model.lists import Combined
from releaseopt.model.meanings import meaning
from releaseopt.model.structure import Structure

COSTS = ("development_cost", "fixing_cost", "warranty_cost", "testing_cost")

# fmt: off
# Reliability growth under imperfect debugging. S is the curve's survival function, and a its total.

def efficiency(m: Any) -> Term:                      # k = p(1 − ε)
    return m.fix_probability * (1 - m.error_generation)

def share_left(m: Any, t: Term) -> Term:             # S(t)^k
    return survival(m, t, efficiency(m))

def faults_removed(m: Any, left: Term) -> Term:      # m_r = a/(1 − ε) · (1 − S^k)
    return total(m) / (1 - m.error_generation) * (1 - left)

def failures_by(m: Any, t: Term) -> Term:            # m_f = m_r/p
    return meaning(faults_removed(m, share_left(m, t)) / m.fix_probability, "failures", t)

def share_at_zero(m: Any) -> Term:                   # the S^k at which λ = 0
    return m.error_generation if m.structure.unreliability_measure == "paper" else 0.0

def unreliability(m: Any, left: Term) -> Term:       # paper: λ = (a − m_r)/a. remaining: λ = S^k
    return (left - share_at_zero(m)) / (1 - share_at_zero(m))

# Demand, X = θ · W^α · λ^(−γ₁) · e^(−β₁P), in logarithms, where it is linear.

def mean_unreliability(m: Any) -> Term:              # λ itself, unless the curve is an average of many
    return m.mean_unreliability if hasattr(m, "mean_unreliability") else m.unreliability

def log_unreliability(m: Any) -> Term:               # an endless curve has no λ
    return 0 if is_endless(m) else log(mean_unreliability(m))

def log_demand(m: Any, log_lambda: Term) -> Term:    # ln K, where K is sales at a price of zero
    by_warranty = 0 if "unlimited" in m.structure.terms else m.warranty_elasticity * log(m.warranty)
    return log(m.market_size) + by_warranty - m.reliability_elasticity * log_lambda

def log_sales(m: Any, log_k: Term, price: Term) -> Term:
    return log_k - m.price_sensitivity * price

def set_sales_equation(m: Any, factor: Term) -> None:   # `factor` is the product of m.demand_factors
    m.sales_equation = log(m.sales) == log_sales(m, log_demand(m, log_unreliability(m)) + log(factor), m.price)

# Costs.

def development_cost(m: Any) -> Term:                # S₁ + S₂ · λ^(−m)
    return m.setup_cost + m.reliability_cost * power(mean_unreliability(m), -m.reliability_cost_exponent)

def fixing_cost(m: Any, failures: Term) -> Term:     # (C₁p + C₁′(1 − p)) for each failure in test
    return (m.test_fix_cost * m.fix_probability + m.test_failed_fix_cost * (1 - m.fix_probability)) * failures

def repair_bill(m: Any, failures: Term) -> Term:     # (C₂p + C₂′(1 − p)) for each one under warranty
    return (m.warranty_fix_cost * m.fix_probability + m.warranty_failed_fix_cost * (1 - m.fix_probability)) * failures

def testing_cost(m: Any, t: Term) -> Term:           # paper: C₃t/(1 − k). flat: C₃t
    return m.testing_cost_rate * t / (1 - efficiency(m) if m.structure.testing_cost_form == "paper" else 1)
# fmt: on


def profit_model(structure: Structure, numbers: Mapping[str, float]) -> Any:
    import pyomo.environ as pyo  # here, so that the rules above load without it

    from releaseopt.model.concrete import ReleaseModel

    m = ReleaseModel("releaseopt")
    m.structure = structure
    for name, value in numbers.items():
        if name not in DECISIONS and not isnan(value):
            symbol = PARAMETERS[name].symbol if name in PARAMETERS else None
            m.add_component(name, pyo.Param(initialize=value, mutable=True, doc=symbol))

    # Decisions. One that the case gives as a number is fixed, and its value is then all that counts.
    m.release_time = T = pyo.Var(bounds=(m.release_time_min, m.release_time_max), doc="T")
    m.price = P = pyo.Var(bounds=(m.price_min, m.price_max), doc="P")
    m.warranty = W = pyo.Var(bounds=(m.warranty_min, m.warranty_max), doc="W")
    m.fix_probability = pyo.Var(bounds=(m.fix_probability_min, m.fix_probability_max), doc="p")
    for name in set(DECISIONS) - set(structure.free):
        m.component(name).bounds = (0, 1 if name == "fix_probability" else None)
        m.component(name).fix(numbers[name])

    # What follows from them. The two targets are bounds.
    m.faults_removed = pyo.Var(doc="m_r(T)")
    m.test_failures = pyo.Var(doc="m_f(T)")
    m.total_failures = pyo.Var(doc="m_f(T + W)")
    m.unreliability = pyo.Var(bounds=(m.unreliability_floor, m.max_unreliability), doc="λ ≤ λ₀")
    m.sales = X = pyo.Var(bounds=(m.min_sales, None), doc="X ≥ X₀")

    # An extension can use m.failures_by(t), and append to m.demand_factors and m.costs.
    m.failures_by = MethodType(failures_by, m)

    left = share_left(m, T)
    m.faults_removed_equation = pyo.Constraint(expr=m.faults_removed == faults_removed(m, left))
    m.test_failures_equation = pyo.Constraint(expr=m.test_failures == m.faults_removed / m.fix_probability)
    m.total_failures_equation = pyo.Constraint(expr=m.total_failures == m.failures_by(T + W))
    m.unreliability_equation = pyo.Constraint(expr=m.unreliability == unreliability(m, left))
    m.sales_equation = pyo.Constraint()
    m.demand_factors = Combined(prod, MethodType(set_sales_equation, m), target=m.sales_equation)
    m.remaining_faults = pyo.Expression(expr=total(m) * left)

    m.revenue = pyo.Expression(expr=P * X)
    m.development_cost = pyo.Expression(expr=development_cost(m))
    m.fixing_cost = pyo.Expression(expr=fixing_cost(m, m.test_failures))
    m.warranty_cost = pyo.Expression(expr=repair_bill(m, m.total_failures - m.test_failures) * X**m.claim_exponent)
    m.testing_cost = pyo.Expression(expr=testing_cost(m, T))
    m.total_cost = pyo.Expression()
    m.costs = Combined(sum, m.total_cost.set_value, map(m.component, COSTS), target=m.total_cost)
    m.profit = pyo.Expression(expr=m.revenue - m.total_cost, doc="Z")

    goal = {"profit": m.profit, "cost": m.total_cost, "time": T}[structure.objective]
    m.objective = pyo.Objective(expr=goal, sense=pyo.maximize if goal is m.profit else pyo.minimize)
    return m
