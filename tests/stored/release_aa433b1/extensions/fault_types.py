"""Pham's (1996) critical, major and minor faults, for the case in fault_types.toml.

Each type has an exponential curve of its own. The case gives the rate and the costs of a minor fault.
"""

import pyomo.environ as pyo

# Share of the faults; new faults per fix; and as multiples of the case's: rate, cost in test, cost in the field.
TYPES = (
    (0.0173, 0.5, 2.4275 / 3.0495, 200 / 30, 1000 / 150),
    (0.3420, 0.2, 2.9322 / 3.0495, 80 / 30, 350 / 150),
    (0.6407, 0.05, 1, 1, 1),
)


def extend(m):
    T, rho = m.release_time, m.discount_rate
    left = found = ever = in_test = in_field = 0
    for share, new_faults, pace, test_cost, field_cost in TYPES:
        failures, rate = m.initial_faults * share / (1 - new_faults), (1 - new_faults) * pace * m.detection_rate
        left += share * pyo.exp(-rate * T)
        found += failures * (1 - pyo.exp(-rate * T))
        ever += failures
        present, after_release = failures * rate / (rate + rho), pyo.exp(-(rate + rho) * T)
        in_test += test_cost * present * (1 - after_release)
        in_field += field_cost * present * after_release

    m.faults_removed_equation.set_value(m.faults_removed == found)
    m.total_failures_equation.set_value(m.total_failures == ever)
    m.unreliability_equation.set_value(m.unreliability == left)
    m.remaining_faults.expr = m.initial_faults * left
    m.fixing_cost.expr = m.test_fix_cost * in_test
    m.warranty_cost.expr = m.warranty_fix_cost * in_field
