"""`sensitivity` gives no elasticity across a jump."""

import numpy as np
import pyomo.environ as pyo
import pytest

from releaseopt import sensitivity, solve
from support import TANDEM

HELD = TANDEM.replace(T=22, P=1500)


def row_of(case, name):
    table = sensitivity(case).set_index("name")
    return table.loc[name], list(table.index[table["note"].str.contains("jumps")])


@pytest.mark.parametrize("threshold", [99.95, 100, 100.03])
def test_a_step_in_a_cost(threshold):
    def fee(m):
        m.staff = pyo.Param(initialize=100, mutable=True)
        m.costs.append(1e3 * m.staff + pyo.Expr_if(m.staff <= threshold, 0, 5e4))

    row, jumping = row_of(HELD.extend(fee), "staff")
    assert jumping == ["staff"]
    assert np.isnan([row["profit_elasticity"], row["profit_elasticity_resolved"]]).all()
    assert f"({threshold / 100 - 1:+.2%}), profit jumps" in row["note"]


def test_a_switch_to_another_peak():
    def two_peaks(m):
        m.tilt = pyo.Param(initialize=1.0004, mutable=True)
        m.x = pyo.Var(bounds=(0, 4))
        m.costs.append(1e8 * ((m.x - 1) ** 2 * (m.x - 3) ** 2 + (m.tilt - 1) * m.x))

    case = HELD.extend(two_peaks)
    row, jumping = row_of(case, "tilt")
    assert jumping == ["tilt"]
    assert "x jumps from 3 to 1" in row["note"]
    assert np.isnan(row["x_elasticity"])
    # Profit itself is continuous there, and has its slope on the plan's own peak.
    assert row["profit_elasticity"] == pytest.approx(-1e8 / solve(case).profit, rel=1e-3)


def test_a_switch_to_another_whole_number():
    def choice(m):
        m.saving = pyo.Param(initialize=1.0005e6, mutable=True)
        m.buy = pyo.Var(within=pyo.Binary)
        m.costs.append((1e6 - m.saving) * m.buy)

    row, jumping = row_of(HELD.extend(choice), "saving")
    assert jumping == ["saving"]
    assert "buy jumps from 0 to 1" in row["note"]
    assert np.isnan(row["buy_elasticity"])


def test_a_kink_is_no_jump():
    def kink(m):
        m.staff = pyo.Param(initialize=100, mutable=True)
        m.costs.append(1e7 * abs(m.staff - 100.02))

    assert row_of(HELD.extend(kink), "staff")[1] == []
    assert row_of(TANDEM.replace(lambda0=0.04472), "max_unreliability")[1] == []
