"""Every case gives the same kind of plan."""

import pickle
from dataclasses import asdict, replace

import pyomo.environ as pyo
import pytest

from releaseopt import Plan, load_case, solve
from support import ROOT, TANDEM

OUTAGE = TANDEM.extend(ROOT / "examples" / "outage.py")


@pytest.mark.parametrize("case", [TANDEM, OUTAGE, load_case("zhang_pham"), TANDEM.replace(T_max=1)])
def test_one_class_has_the_fields_of_every_term(case):
    plan = solve(case)
    assert type(plan) is Plan
    assert (plan.late_cost, plan.max_cost_shadow_price) == (None, None)
    assert (plan.reliability is None) == (case.mission_time is None)
    assert asdict(plan).keys() == asdict(solve(TANDEM)).keys()
    with pytest.raises(AttributeError, match="no field named 'reliabilty'"):
        _ = plan.reliabilty


def test_a_copy_keeps_the_added_fields():
    plan = solve(OUTAGE)
    for copy in (replace(plan, message="copied"), pickle.loads(pickle.dumps(plan))):
        assert (copy.support_staff, copy.evidence) == (plan.support_staff, plan.evidence)


def test_pyomos_classes_stay_as_they_are_while_an_extension_runs():
    def methods():
        return [dict(vars(kind)) for part in (pyo.Constraint, pyo.Block, type(pyo.Param())) for kind in part.__mro__]

    def compare(m):
        assert [each.get(name) for each in methods() for name in ("__init__", "__call__")] == before

    before = [each.get(name) for each in methods() for name in ("__init__", "__call__")]
    assert solve(TANDEM.extend(compare)).status == "optimal"
