"""Each member of an indexed Param, and each Param of a Block, is a name like any other."""

import json
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest

from releaseopt import InputError, load_case, run_batch, sensitivity, solve, sweep
from releaseopt.cases.case import columns_of
from releaseopt.studies.running.record import differences, make_record
from support import TANDEM, run_here

SOURCE = """
import pyomo.environ as pyo

def site(b, j):
    b.rent = pyo.Param(initialize=1e4 * j, mutable=True)
    b.read = pyo.Expression(expr=pyo.value(b.rent))

def extend(m):
    m.fee = pyo.Param([1, 2], mutable=True, within=pyo.NonNegativeReals)
    m.fee[1], m.fee[2] = 1e5, 2e5
    m.toll = pyo.Param([("eu", "b")], initialize=3e5, mutable=True)
    m.office = pyo.Block()
    m.office.rent = pyo.Param(initialize=4e5, mutable=True)
    m.site = pyo.Block([1], rule=site)
    m.rigid = pyo.Param([1], initialize=7)
    m.costs.append(m.fee[1] + m.fee[2].value + m.toll["eu", "b"] + m.office.rent + m.site[1].read)
"""
VALUES = {"fee[1]": 1e5, "fee[2]": 2e5, "toll[eu,b]": 3e5, "office.rent": 4e5, "site[1].rent": 1e4}
PROFIT = solve(TANDEM, "reduced").profit - sum(VALUES.values())


@pytest.fixture
def case():
    Path("fees.py").write_text(SOURCE)
    return TANDEM.extend("fees.py")


@pytest.mark.parametrize("name", VALUES)
def test_a_member_takes_a_value_in_every_way(case, name):
    more = VALUES[name] + 5000
    Path("case.toml").write_text(f'base = "tandem"\n[extension]\n{name if "[" not in name else repr(name)} = {more}')
    pd.DataFrame({name.upper().replace(",", ", "): [more]}).to_csv("table.csv", index=False)
    flags = ["--extend", "fees.py", "--json"]
    profits = [
        solve(case.replace(**{name: more})).profit,
        solve(load_case("case.toml", extend="fees.py")).profit,
        sweep(case, {name: [more]})["profit"][0],
        run_batch("table.csv", case)["profit"][0],
        json.loads(run_here("solve", *flags, "--set", f"{name}={more}").stdout)["profit"],
    ]
    assert profits == pytest.approx([PROFIT - 5000] * 5, abs=5)
    assert solve(case).profit == pytest.approx(PROFIT, abs=5)


def test_an_empty_cell_keeps_the_extensions_value_and_a_domain_holds(case):
    table = run_batch(pd.DataFrame({"scenario": list("abc"), "fee[2]": [None, 0, -1]}), case)
    assert list(table["profit"][:2]) == pytest.approx([PROFIT, PROFIT + 2e5], abs=5)
    assert "out of range" in table["message"][2]
    assert solve(case).profit == pytest.approx(PROFIT, abs=5)


def test_sensitivity_has_a_row_for_each_member_and_names_what_it_leaves_out(case):
    table = sensitivity(case)
    found = table.set_index("name").loc[list(VALUES)]
    for column in ("profit_elasticity", "profit_elasticity_resolved"):
        assert list(found[column]) == pytest.approx([-value / PROFIT for value in VALUES.values()], rel=1e-2)
    assert table.attrs["left_out"] == [
        "Immutable Params are left out: rigid. To vary one, declare it with mutable=True."
    ]


def test_a_large_param_costs_no_columns_and_is_left_out_of_sensitivity_by_name():
    def large(m):
        m.demand = pyo.Param(range(1000), initialize=1, mutable=True)

    case = TANDEM.replace(T=22, P=1500).extend(large)
    assert "demand[0]" not in columns_of(case)
    assert "these are left out: demand." in sensitivity(case).attrs["left_out"][0]


def test_members_follow_the_number_of_periods():
    def by_period(m):
        m.fee = pyo.Param(m.period, initialize=0, mutable=True)
        m.costs.append(sum(m.fee.values()))

    case = TANDEM.replace(periods=2, selling_time=52, T=22, P=1500, X0=0).extend(by_period).replace(periods=3)
    dear = case.replace(**{"fee[3]": 100})
    assert solve(case).profit - solve(dear).profit == pytest.approx(100)
    with pytest.raises(InputError, match=r"fee\[3\] is given a value"):
        dear.replace(periods=2)


def test_a_checkpoint_notices_a_member_that_was_given_on_one_side_only(case):
    plain, given = (make_record(each, {"sha256": ""}, {}, {}) for each in (case, case.replace(**{"fee[1]": 1})))
    assert "fee[1]" not in plain["case"]
    assert differences(plain, given) == differences(given, plain) == ["fee[1]"]
