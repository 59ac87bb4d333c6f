"""A warranty chosen from a menu. A longer one sells more, and needs a dearer service contract."""

import pyomo.environ as pyo

CONTRACTS = {13: 0, 26: 2e6, 52: 9e6, 104: 3e7}  # by weeks of warranty


def extend(m):
    m.offered = pyo.Var(list(CONTRACTS), within=pyo.Binary)
    m.one_offer = pyo.Constraint(expr=sum(m.offered.values()) == 1)
    m.warranty.unfix()
    m.from_menu = pyo.Constraint(expr=m.warranty == sum(weeks * m.offered[weeks] for weeks in CONTRACTS))

    m.contract_cost = pyo.Expression(expr=sum(fee * m.offered[weeks] for weeks, fee in CONTRACTS.items()))
    m.costs.append(m.contract_cost)
