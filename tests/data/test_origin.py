import pickle
from dataclasses import asdict

import releaseopt
from releaseopt.cases.case import columns_of
from releaseopt.cases.origin import origin_of, with_origin


def test_a_fitted_case_remembers_its_history_while_its_curve_stands():
    case = releaseopt.calibrate(releaseopt.load_case("tandem"), "tandem", "logistic")
    fitted = origin_of(case).fitted
    assert (fitted.faults.total, fitted.curve, fitted.findings.fits[0].curve) == (100, "logistic", "logistic")
    assert origin_of(case.replace(C3=5).extend(lambda m: None)).fitted is fitted
    assert origin_of(pickle.loads(pickle.dumps(case))).fitted.faults.total == 100
    assert origin_of(case.replace(a=500)).fitted is None
    assert origin_of(case.replace(curve="exponential")).fitted is None


def test_an_origin_is_no_part_of_the_value():
    plain = releaseopt.load_case("tandem")
    marked = with_origin(plain, placeholders=("setup_cost", "test_fix_cost", "warranty"))
    assert marked == plain and hash(marked) == hash(plain) and asdict(marked) == asdict(plain)
    assert columns_of(marked).keys() == columns_of(plain).keys()
    assert origin_of(plain).placeholders == ()
    assert origin_of(marked.replace(S1=1, warranty=plain.warranty)).placeholders == ("test_fix_cost",)
