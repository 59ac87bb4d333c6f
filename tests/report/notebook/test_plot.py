"""Figures and reports from Python."""

import inspect
import pickle
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import releaseopt
from releaseopt import InputError, plot
from releaseopt.solvers.interface import Settings
from releaseopt.solvers.run import solve_case
from support import TANDEM, closed_forms

GRID = {"max_unreliability": [0.02, 0.03, 0.2], "market_size": [1e5, 3e5]}
PROFILE = {"solver": ["a", "b"], "verdict": "right", "status": "optimal", "solve_seconds": [1.0, 3.0]}
MAKERS = {
    "plan": lambda: releaseopt.solve(TANDEM, "reduced"),
    "schedule": lambda: releaseopt.solve(releaseopt.load_case("life_cycle").replace(periods=2)),
    "lines": lambda: releaseopt.sweep(TANDEM, {"lambda0": [0.02, 0.05]}, "reduced"),
    "map": lambda: releaseopt.sweep(TANDEM, GRID, "reduced"),
    "frontier": lambda: releaseopt.frontier(TANDEM, solver="reduced", points=3),
    "profile": lambda: pd.DataFrame(PROFILE),
    "fit": lambda: releaseopt.fit("tandem", "delayed_s"),
    "sensitivity": lambda: releaseopt.sensitivity(TANDEM),
    "forecast": lambda: releaseopt.forecast("tandem"),
    "risk": lambda: releaseopt.risk(TANDEM, "tandem", draws=20, curve="exponential"),
    "faults": lambda: releaseopt.read_faults("tandem"),
}


@cache
def result(name):
    return MAKERS[name]()


def texts(figure):
    return [" ".join(each.get_text().split()) for each in figure.findobj(Text)]


@pytest.mark.parametrize("name", MAKERS)
def test_every_result_is_drawn_in_words_on_the_axes_given(name):
    figure = Figure()
    other, panel = figure.subplots(2)
    assert plot(result(name), ax=panel) is figure
    assert panel.has_data() and not other.has_data() and not figure.legends
    assert panel.get_title() and panel.get_xlabel()
    assert [each for each in texts(figure) if re.search(r"_|\(s\)", each.replace("life_cycle", ""))] == []


def test_a_name_is_no_formula_on_the_axes_given():
    figure = plot(result("lines"), ax=Figure().subplots(), case=TANDEM.replace(name="$x^{$"))
    figure.draw_without_rendering()
    assert figure.axes[0].get_title().startswith("$x^{$")


def test_a_pdf_has_no_type_3_font():
    plot(result("faults")).savefig("figure.pdf")
    written = Path("figure.pdf").read_bytes()
    assert b"/CIDFontType2" in written and b"/Type3" not in written


def test_a_table_survives_concat_parquet_and_pickle():
    table = result("map")
    pd.concat([table.iloc[:2], table.iloc[2:]]).to_parquet("table.parquet")
    assert b"releaseopt" not in pickle.dumps(table)
    for stored in (pd.read_parquet("table.parquet"), pickle.loads(pickle.dumps(table))):
        assert stored.equals(table)
        panel = plot(stored, quantity="T").axes[0]
        assert panel.collections[0].get_array().T.ravel().tolist() == table["release_time"].tolist()
        assert [each.get_text() for each in panel.get_xticklabels()] == ["0.02", "0.03", "0.2"]
        assert np.ptp(np.diff(panel.collections[0].get_coordinates()[0, :, 0])) == 0


def test_a_plan_is_the_same_value_with_its_case_as_without():
    plan, bare = result("plan"), solve_case(TANDEM, Settings("reduced"))
    assert plan == bare == pickle.loads(pickle.dumps(plan)) and hash(plan) == hash(bare)
    with pytest.raises(InputError, match="Give case="):
        plot(bare)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot(TANDEM), "cannot draw a Case"),
        (lambda: plot(pd.concat([result("map"), result("lines")])), "does not say which study"),
        (lambda: plot(result("map"), quantity="status"), "Choose one of release_time"),
        (lambda: plot(result("map")[["profit"]]), "which the table lacks"),
        (lambda: plot(result("faults"), quantity="profit"), "no sweep"),
        (lambda: plot(result("faults"), ax=Figure()), "Give Matplotlib axes"),
        (lambda: releaseopt.report(TANDEM, curve="weibull"), "Give faults="),
    ],
)
def test_what_cannot_be_drawn_says_why(draw, message):
    with pytest.raises(InputError, match=message):
        draw()


def test_the_tornado_has_a_labelled_row_for_each_visible_bar():
    table, figure = result("sensitivity"), plot(result("sensitivity"))
    panel = figure.axes[0]
    rows = panel.get_yticks()
    assert [bar.get_center()[1] for bar in panel.patches] == pytest.approx([*rows, *rows])
    assert any(f"Not shown: {len(table) - len(rows)} more inputs" in each for each in texts(figure))


@pytest.mark.parametrize("extended", [False, True])
def test_the_landscapes_edges_lie_on_the_targets_that_they_name(extended):
    figure = plot(releaseopt.solve(TANDEM.replace(unit_cost=10)) if extended else result("plan"))
    keys = [each.get_text() for each in figure.legends[0].get_texts()]
    assert keys[:2] == ["misses the target for the share of faults left", "misses the sales target"]
    edges = [each.get_paths()[0].vertices.T for each in figure.axes[0].collections if not each.filled]
    reached = [closed_forms(TANDEM, *each, TANDEM.warranty, TANDEM.fix_probability) for each in edges]
    # One step of the grid is worth 0.6% of sales, and 1% of λ.
    assert reached[0][3] == pytest.approx(TANDEM.max_unreliability, rel=1e-4)
    assert reached[1][2] == pytest.approx(TANDEM.min_sales, rel=1e-4)


def test_a_long_title_wraps_within_the_figure():
    figure = plot(result("lines"), case=TANDEM.replace(name="Billing platform for the northern region, " * 3))
    figure.draw_without_rendering()
    title = figure.axes[0].title
    assert title.get_text().endswith("left")
    assert 0 < title.get_window_extent().x0 < title.get_window_extent().x1 < figure.bbox.x1


def test_report_is_both_a_function_and_a_package():
    from releaseopt.report.words import per_cent

    assert releaseopt.report.words.per_cent is per_cent
    assert list(inspect.signature(releaseopt.report).parameters)[:3] == ["case", "out", "faults"]
    page = releaseopt.report(TANDEM.replace(name="<i>", T_max=1), "report.html", solver="reduced")
    assert page == Path("report.html").read_text("utf-8") and "infeasible" in page
    assert "<i>" not in page and "<html" not in page._repr_html_()
