import pickle
from dataclasses import asdict

import releaseopt
from releaseopt.cases.case import columns_of
from releaseopt.cases.case_provenance import provenance_of, with_provenance


def test_a_fitted_case_remembers_its_history_while_its_curve_stands():
    case = releaseopt.calibrate(releaseopt.load_case("tandem"), "tandem", "logistic")
    fitted = provenance_of(case).fitted
    assert (fitted.faults.total, fitted.curve, fitted.findings.fits[0].curve) == (100, "logistic", "logistic")
    assert provenance_of(case.replace(C3=5).extend(lambda m: None)).fitted is fitted
    assert provenance_of(pickle.loads(pickle.dumps(case))).fitted.faults.total == 100
    assert provenance_of(case.replace(a=500)).fitted is None
    assert provenance_of(case.replace(curve="exponential")).fitted is None


def test_an_origin_is_no_part_of_the_value():
    plain = releaseopt.load_case("tandem")
    marked = with_provenance(plain, placeholders=("setup_cost", "test_fix_cost", "warranty"))
    assert marked == plain and hash(marked) == hash(plain) and asdict(marked) == asdict(plain)
    assert columns_of(marked).keys() == columns_of(plain).keys()
    assert provenance_of(plain).placeholders == ()
    assert provenance_of(marked.replace(S1=1, warranty=plain.warranty)).placeholders == ("test_fix_cost",)
