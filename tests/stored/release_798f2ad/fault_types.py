"""Pham's (1996) critical, major and minor faults, for the case in fault_types.toml.

Each type has an exponential curve of its own. The case gives the rate and the costs of a minor fault.
"""

import releaseopt

# Share of the faults; new faults per fix; and as multiples of the case's: rate, cost in test, cost in the field.
TYPES = (
    (0.0173, 0.5, 2.4275 / 3.0495, 200 / 30, 1000 / 150),
    (0.3420, 0.2, 2.9322 / 3.0495, 80 / 30, 350 / 150),
    (0.6407, 0.05, 1, 1, 1),
)


@releaseopt.fault_types
def by_severity(m):
    return [
        {
            "initial_faults": share * m.initial_faults,
            "error_generation": new_faults,
            "detection_rate": pace * m.detection_rate,
            "test_fix_cost": test_cost * m.test_fix_cost,
            "warranty_fix_cost": field_cost * m.warranty_fix_cost,
        }
        for share, new_faults, pace, test_cost, field_cost in TYPES
    ]
