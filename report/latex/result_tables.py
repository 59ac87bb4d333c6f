"""The results of each study, cut down to the columns that a paper would print."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any

from releaseopt.cases.case import Case
from releaseopt.data.wording import listed
from releaseopt.report.latex.escaping import SYMBOLS, escaped, in_words
from releaseopt.report.latex.table_layout import Column, given_numbers, heading, numbers, table, unlike_numbers, words
from releaseopt.report.words import spoken, unit

if TYPE_CHECKING:
    import pandas as pd

if TYPE_CHECKING:
    from releaseopt.fitting.comparison.fit_table import Comparison

_SMALL_MATTERS = ("unreliability", "reliability", "failure_intensity")
_FIT_SCORES = {
    "log_likelihood": ([r"$\ln L$"], 2),
    "aic": (["AIC"], 2),
    "bic": (["BIC"], 2),
    "mse": (["MSE"], 2),
    "r_squared": (["$R^2$"], 4),
    "p_value": (["$p$-value"], 3),
    "remaining_faults": (["Faults", "left"], 1),
}


def _header(case: Case, name: str, star: str = "") -> list[str]:
    lines = [f"${SYMBOLS[name]}{star}$"] if name in SYMBOLS else heading(in_words(name))
    return lines + (heading(f"({unit(case, name)})", 16) if unit(case, name) else [])


def _results(case: Case, results: "pd.DataFrame", names: Sequence[str]) -> list[Column]:
    """Make the columns of results. A row with no plan has its status in place of the first number."""
    if not names:
        return [words("Status", results["status"])]
    cells = {name: list(results[name]) for name in names}
    pairs = zip(cells[names[0]], results["status"], strict=True)
    cells[names[0]] = [cell if status == "optimal" else status for cell, status in pairs]
    return [numbers(_header(case, name, "^*"), cells[name], relative=name in _SMALL_MATTERS) for name in names]


def _key(names: Sequence[str]) -> str:
    """Say what the symbols stand for."""
    meanings = [f"${SYMBOLS[name]}$: {escaped(name.replace('_', ' '))}" for name in names if name in SYMBOLS]
    return f" {'; '.join(dict.fromkeys(meanings))}." if meanings else ""


def _status(statuses: Any) -> list[Column]:
    return [] if set(statuses) <= {"optimal"} else [words("Status", statuses)]


def _input(case: Case, name: str, cells: Any) -> Column:
    if all(isinstance(cell, str) for cell in cells):
        return Column(_header(case, name), words("", (cell.replace("_", " ") for cell in cells)).cells, True)
    return given_numbers(_header(case, name), cells)


def sweep_table(case: Case, results: "pd.DataFrame", varied: Mapping[str, str], shown: Sequence[str]) -> str:
    """Write a sweep as a LaTeX table. `varied` gives the column of each varied name."""
    inputs = [_input(case, name, results[column]) for name, column in varied.items()]
    echoes = [name for name, column in varied.items() if "free" not in list(results[column])]
    names = [name for name in shown if name != "status" and name not in echoes and results[name].notna().any()]
    what = listed([f"${SYMBOLS[name]}$" if name in SYMBOLS else escaped(name.replace("_", " ")) for name in varied])
    caption = f"{escaped(case.name)}: the best plan by {what}.{_key([*varied, *names])}"
    return table(caption, [*inputs, *_results(case, results, names)], len(inputs))


def frontier_table(case: Case, results: "pd.DataFrame") -> str:
    from releaseopt.studies.sweep import shown_decisions

    of, target, goal = (results.attrs[name] for name in ("of", "target", "objective"))
    names = list(dict.fromkeys([*shown_decisions(case), of, goal]))
    columns = [
        numbers(_header(case, target), results[target], relative=True),
        *_results(case, results, names),
        numbers(["Shadow", "price"], results[f"{target}_shadow_price"]),
    ]
    caption = (
        f"{escaped(case.name)}: the best {escaped(spoken(goal))} as the target is tightened.{_key([target, *names])} "
        f"A shadow price is the change in the best {escaped(spoken(goal))} per unit rise in the target."
    )
    if results["jump"].any():
        columns.append(Column([""], [(r"$\dagger$" if jump else "") for jump in results["jump"]], True))
        caption += r" $\dagger$: the best release time has jumped since the row before."
    return table(caption, columns)


def _names(header: str, names: Sequence[str]) -> list[Column]:
    """Give each name in words, and then its symbol."""
    symbols = [f"${SYMBOLS[name]}$" if name in SYMBOLS else "" for name in names]
    return [words(header, map(in_words, names)), *([Column([""], symbols, True)] if any(symbols) else [])]


def _once(cells: Sequence[Any]) -> list[Any]:
    return [cell if place == 0 or cell != cells[place - 1] else "" for place, cell in enumerate(cells)]


def fit_tables(found: Mapping[str, "Comparison"]) -> str:
    def keys(pairs: list[tuple[str, str]]) -> list[Column]:
        curves = [pair and pair[1].replace("_", " ") for pair in _once(pairs)]
        return ([words("Data set", _once([name for name, _ in pairs]))] if len(found) > 1 else []) + [
            words("Curve", curves)
        ]

    rows = [(name, row) for name, each in found.items() for row in each.rows]
    first = keys([(name, row["curve"]) for name, row in rows])
    scores = [
        numbers(header, [row.get(key) for _, row in rows], decimals=places)
        for key, (header, places) in _FIT_SCORES.items()
    ]
    method = "maximum likelihood" if next(iter(found.values())).method == "mle" else "least squares"
    about = f"Growth curves fitted by {method}" + (f" to {escaped(*found)}" if len(found) == 1 else "")
    doubts = dict.fromkeys(row["status"] for _, row in rows if row["status"] != "ok")
    marks = {status: f"$^{{{letter}}}$" for status, letter in zip(doubts, ascii_lowercase, strict=False)}
    for place, (_, row) in enumerate(rows):
        first[-1].cells[place] += marks.get(row["status"], "")
        if row["p_value"] is not None and row["p_value"] < 0.001:
            scores[list(_FIT_SCORES).index("p_value")].cells[place] = "$<0.001$"
    notes = "".join(f" {mark}Status: {escaped(status.replace('_', ' '))}." for status, mark in marks.items())
    text = table(f"{about}, best first.{notes}", [*first, *scores], len(first))

    fits = [(name, fit) for name, each in found.items() for fit in each.fits]
    estimates = [(name, fit, key) for name, fit in fits for key in fit.names if key in fit.numbers]
    if not estimates:
        return text
    symbols = [f"${SYMBOLS[key]}$" if key in SYMBOLS else words("", [in_words(key)]).cells[0] for *_, key in estimates]
    columns = [*keys([(name, fit.curve) for name, fit, _ in estimates]), Column(["Parameter"], symbols, True)]
    columns += [
        unlike_numbers([header], [fit.numbers.get(key + end) for _, fit, key in estimates], digits)
        for header, end, digits in (("Estimate", "", 4), (r"95\% from", "_low", 3), ("to", "_high", 3))
    ]
    return f"{text}\n{table(f'{about}: the estimates.{_key([key for *_, key in estimates])}', columns, len(first) + 1)}"


def comparison_table(case: Case, results: "pd.DataFrame", scenarios: int) -> str:
    from releaseopt.studies.compare import VERDICTS, summary

    if scenarios == 1:
        goal = "total_cost" if "total_cost" in results and results["profit"].isna().all() else "profit"
        columns = [words("Solver", results["solver"]), words("Verdict", results["verdict"])]
        columns += [*_status(results["status"]), numbers(_header(case, goal, "^*"), results[goal], 9)]
        caption = f"{escaped(case.name)}: each solver's result.{_key([goal])}"
    else:
        results = summary(results).reset_index()
        columns = [words("Solver", results["solver"])]
        columns += [numbers([in_words(verdict)], results[verdict], decimals=0) for verdict in VERDICTS]
        caption = f"The solvers on {scenarios:,} scenarios. Iterations and times are medians; the gap and the"
        caption += " violation are the worst among the plans that passed the check."
    columns += [numbers([in_words(name)], results[name], 2, relative=True) for name in ("gap", "violation")]
    columns += [given_numbers(["Iterations"], results["iterations"])]
    columns += [numbers(["Time", "(ms)"], 1000 * results["solve_seconds"], decimals=1)]
    return table(f"{caption} The gap is the relative shortfall from the best plan known.", columns)


def sensitivity_tables(case: Case, local: Any, indices: Any = None) -> str:
    goal = local.attrs.get("objective", "profit")
    slopes = {name.removesuffix("_elasticity"): name for name in local if name.endswith("_elasticity")}
    slopes = {goal: slopes.pop("objective", "profit_elasticity")} | {k: v for k, v in slopes.items() if k != goal}
    slopes = {name: column for name, column in slopes.items() if local.attrs["plan"].get(name) is not None}
    keys = _names("Input", list(local["name"]))
    columns = [*keys, unlike_numbers(["Value"], local["value"], 6)]
    columns += [
        numbers([f"${SYMBOLS[name]}^*$"] if name in SYMBOLS else heading(in_words(name)), local[column], decimals=4)
        for name, column in slopes.items()
    ]
    caption = rf"{escaped(case.name)}: elasticities at the optimum, the change in per cent that follows a 1\% rise."
    text = table(caption + _key(list(slopes)), columns, len(keys))
    return text if indices is None else f"{text}\n{_sobol_table(case, indices)}"


def _sobol_table(case: Case, indices: Any) -> str:
    keys = [words("Output", _once([in_words(name) for name in indices["output"]]))]
    keys += _names("Input", list(indices["name"]))
    headers = ("$S_i$", "from", "to", "$S_{Ti}$", "from", "to")
    values = [numbers([top], indices[name], decimals=3) for top, name in zip(headers, indices.columns[2:], strict=True)]
    caption = (
        rf"{escaped(case.name)}: first-order ($S_i$) and total ($S_{{Ti}}$) Sobol' indices with 95\% intervals, "
        f"from {indices.attrs['points']:,} points. {escaped(indices.attrs['no_plan'].get('message', ''))}"
    )
    return table(caption.strip().replace(" to leave out the region below", ""), [*keys, *values], len(keys))
