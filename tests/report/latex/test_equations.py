"""The printed model is the one that is solved."""

import math
import random
import shutil
import subprocess

import pyomo.environ as pyo
import pytest
from latex_reader import Page
from typer.testing import CliRunner

from releaseopt import load_case
from releaseopt.cases.building import build_first
from releaseopt.cases.case import columns_of
from releaseopt.data.errors import InputError
from releaseopt.model.growth.names import CURVE_SHAPES
from releaseopt.report.latex.equations.model_document import model_document
from releaseopt.report.latex.equations.symbols import FUNCTIONS, OURS
from releaseopt.scripts.main import application
from support import ROOT, TANDEM

EXAMPLES = ROOT / "examples"
STORED = ROOT / "tests" / "stored"
ONE_TYPE = STORED / "release_aa433b1" / "fault_types.toml"
POLICIES = {"extra_testing": "free", "field_rate": 0.5, "testing_cost_exponent": 1.2, "mission_time": 2}
POLICIES |= {"min_reliability": 0.5, "failure_loss": 1e4, "late_cost_rate": 1e3, "due_time": 10, "unit_cost": 40}
POLICIES |= {"max_failure_intensity": 3, "warranty": "free", "warranty_min": 10, "warranty_max": 100}


def _indexed(m):
    m.k = pyo.Var(range(1, 8), bounds=(0, 5))
    m.steps = pyo.Constraint(range(2, 8), rule=lambda m, j: m.k[j] - m.k[j - 1] <= 0.3 * j)
    m.uneven = pyo.Constraint(range(1, 8), rule=lambda m, j: m.k[j] >= (2 if j == 2 else 1) * m.fix_probability)
    m.so_far = pyo.Expression(range(1, 8), rule=lambda m, j: sum(m.k[i] for i in range(1, j + 1)))
    m.odd_cost = pyo.Expression(expr=sum(j**2 * m.so_far[j] for j in m.so_far) - (1 - m.price) ** 2 / -(m.k[1] + 2))
    m.costs.append(m.odd_cost)


def _wide(m):
    T = m.release_time
    many = sum(pyo.exp(-T / (n + 0.37)) * m.price ** (n / 7) for n in range(9))
    m.cost_of_a_long_and_windy_kind = pyo.Expression(expr=many / (1 + many * math.prod(T + n for n in range(12))))
    m.costs.append(m.cost_of_a_long_and_windy_kind)
    m.window = pyo.Constraint(expr=(3, T + abs(T - 20), 90))


CASES = {
    **{curve: lambda curve=curve: TANDEM.replace(curve=curve, shape=1.3) for curve in CURVE_SHAPES},
    "policies": lambda: TANDEM.replace(**POLICIES),
    "discounted": lambda: TANDEM.replace(discount_rate=0.004, **POLICIES),
    "life_cycle": lambda: load_case("life_cycle"),
    "no_market": lambda: load_case("okumoto_goel"),
    "extended": lambda: TANDEM.extend(EXAMPLES / "outage.py").extend(EXAMPLES / "menu.py"),
    "objective": lambda: TANDEM.extend(EXAMPLES / "reliability.py"),
    "fault_types": lambda: load_case(ONE_TYPE).extend(STORED / "release_798f2ad" / "fault_types.py"),
    "for_ever": lambda: load_case(ONE_TYPE),
    "endless": lambda: load_case("okumoto_goel").replace(curve="log_poisson", mission_time=1, warranty=30),
    "limited": lambda: TANDEM.replace(
        curve="yamada_exponential", total_effort=3, warranty="unlimited", warranty_elasticity=0
    ),
    "wide": lambda: TANDEM.extend(_wide),
    "own_curve": lambda: TANDEM.extend(EXAMPLES / "own_curve.py").replace(curve="linear_learning", learning=0.01),
    "change_point": lambda: TANDEM.replace(curve="change_point", second_rate=0.1, change_time=8),
    "indexed": lambda: TANDEM.extend(_indexed),
}


def solvers_model(case):
    """With its guards and quadratures, at a random point."""
    columns, draw = columns_of(case), random.Random(1)
    built = build_first(columns)
    m = built.model
    m.ours = built.ours
    sizes = {"release_time": 15, "warranty": 40, "price": 1500, "period_price": 1500, "_demand_so_far": 1e4}
    for each in m.component_data_objects(pyo.Var):
        if not each.fixed:
            each.set_value(sizes.get(each.parent_component().name, 1) * draw.uniform(0.5, 0.9), skip_validation=True)
    return m


def key_of(m, member):
    name = member.parent_component().name
    is_ours = name in m.ours and name in OURS
    return OURS[name] if is_ours else "\\textsf{" + name.replace("_", r"\_") + "}", member.index()


@pytest.mark.parametrize("name", CASES)
def test_the_printed_formulas_have_the_models_values(name):
    case = CASES[name]()
    m, document = solvers_model(case), model_document(case)
    free = [each for each in m.component_data_objects(pyo.Var) if not each.fixed]
    page = Page(document, {key_of(m, each): each.value for each in free})

    objective = next(m.component_data_objects(pyo.Objective, active=True))
    assert page.goal({}) == pytest.approx(objective(), rel=1e-6)
    assert ("maximise" in document) == (objective.sense == pyo.maximize)
    for each in m.component_data_objects(pyo.Expression):
        if key_of(m, each) in page.rules:
            assert page.value(*key_of(m, each)) == pytest.approx(pyo.value(each), rel=1e-5), each.name
    for each, printed in zip(
        m.component_data_objects(pyo.Constraint, active=True), page.sides(page.constraints), strict=True
    ):
        sides = [pyo.value(side) for side in each.expr.args]
        in_logarithms = str(each.expr).startswith("log(sales)")
        assert printed == pytest.approx(list(map(math.exp, sides)) if in_logarithms else sides, rel=1e-5), each.name
    limits = [
        [end for end in (each.lb, each.value, each.ub) if end is not None] for each in free if each.is_continuous()
    ]
    assert list(page.sides(page.bounds)) == [
        pytest.approx(each, rel=1e-7, abs=1e-9) for each in limits if len(each) > 1
    ]
    assert "10^{-" not in document.split("Numbers are rounded")[0]


def test_no_two_names_share_a_symbol():
    scalars = [symbol for name, symbol in OURS.items() if not name.startswith("period_")]
    every = [*scalars, *FUNCTIONS, "e", "i", "j", "t", "u"]
    assert len(set(every)) == len(every)


def test_many_periods_take_no_more_room_than_few():
    few, many = (model_document(load_case("life_cycle").replace(periods=count)) for count in (12, 520))
    assert r"j = 2, \dots, 520" in many and many.count("\n") == few.count("\n")


def test_members_with_no_pattern_are_cut_short():
    def squares(m):
        m.cap = pyo.Constraint(range(100), rule=lambda m, j: m.price <= 2000 + j**2)

    assert "(97 more)" in model_document(TANDEM.extend(squares))


def test_a_formula_too_large_to_print_is_refused():
    def doubled(m):
        part = m.price
        for _ in range(16):
            part = pyo.sin(part) * pyo.cos(part)
        m.costs.append(part)

    with pytest.raises(InputError, match="too many to print"):
        model_document(TANDEM.extend(doubled))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_an_exported_model_compiles_and_fits_the_page(tmp_path):
    changes = [word for name, value in POLICIES.items() for word in ("--set", f"{name}={value}")]
    arguments = ["export", "life_cycle", "--extend", str(EXAMPLES / "outage.py"), *changes, "--out", "model.tex"]
    assert CliRunner().invoke(application(arguments), arguments).exit_code == 0
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "model"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout
