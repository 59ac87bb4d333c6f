"""`releaseopt solve`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from releaseopt.cases.case import Case
from releaseopt.cases.team.fault_section import FITTED
from releaseopt.data.errors import InputError
from releaseopt.report import words
from releaseopt.report.average_words import confidence_sentences
from releaseopt.report.parts import part_sentences, part_table
from releaseopt.report.plan_json import plan_json
from releaseopt.report.plan_tables import money_rows, plan_rows, schedule_tables
from releaseopt.report.requirement_tables import requirement_tables
from releaseopt.report.schedule import period_count, period_rows, period_sentences
from releaseopt.scripts.fault_options import FaultOptions
from releaseopt.scripts.options import Bom, CaseOptions, Json, Plot, Solver, SolverOptions, check_plot
from releaseopt.scripts.printing import note, say, say_json, say_table
from releaseopt.solvers.cautions.reach import is_out_of_reach
from releaseopt.solvers.plan import Plan, later_results
from releaseopt.solvers.run import advised, result_fields

if TYPE_CHECKING:
    from releaseopt.fitting.calibrate import Calibration

_SCHEDULE_HELP = "Write the plan's periods as .csv, .tsv, .xlsx, .parquet or .jsonl."


def say_plan(case: Case, plan: Plan, tested: float | None = None) -> None:
    say(words.headline(case, plan))
    if plan.status != "optimal":
        say(plan.message, *words.caution_lines(plan), *words.evidence_lines(plan))
        return
    say(words.recommendation(case, plan, tested), *words.replaced_objective(case, plan))
    say(*words.caution_lines(plan), "")
    if is_out_of_reach(case, plan):
        say("The model's figures are left out, as they are no advice. --json gives them.", *words.evidence_lines(plan))
        return
    tables = [(plan_rows(case, plan), (0, 2, 3)), (money_rows(case, plan), (0,))]
    tables += [(part_table(case, plan), (0,))]
    tables += [(rows, (0, 3)) for rows in requirement_tables(case, plan)]
    tables += [(rows, (0,)) for rows in schedule_tables(plan)]
    for rows, text_columns in tables:
        if rows:
            say_table(rows, text_columns)
            say("")
    if period_count(plan):
        say_table(period_rows(plan))
        say(*period_sentences(case, plan), "")
    say(*part_sentences(case, plan), *confidence_sentences(case, plan), *words.evidence_lines(plan))


def _say_rivals(done: "Calibration", plan: Plan) -> None:
    from releaseopt.report.competing_curves import RIVALS, best_alone_sentences, rival_rows

    if done.posterior and not is_out_of_reach(done.case, plan) and plan.status == "optimal":
        say("", *best_alone_sentences(done.case, plan), "`releaseopt risk` gives a range for the best release time.")
    if rows := rival_rows(done, plan):
        say("", RIVALS)
        say_table(rows, (0, 1))


def _rivals(done: "Calibration", plan: Plan) -> list[dict[str, Any]]:
    from releaseopt.report.competing_curves import rivals_json

    return rivals_json(done, plan)


def _check_schedule(case: Case, path: Path, inputs: list[Path]) -> None:
    from releaseopt.data.tables.writer import check_table_output
    from releaseopt.studies.schedules import require_schedules

    check_table_output(path, 0, inputs)
    require_schedules(case, result_fields(case), "--schedule")


def _write_schedule(plan: Plan, path: Path, bom: bool) -> None:
    from releaseopt.data.files import whole_file
    from releaseopt.data.tables.writer import write_pieces
    from releaseopt.studies.schedules import one_schedule

    if plan.schedule is None:
        raise InputError(f"The plan has no periods or indexed parts, so {path} was not written. Leave out --schedule.")
    with whole_file(path) as draft:
        write_pieces(draft, [one_schedule(plan.schedule)], (), bom)
    note(f"Written to {path}.")


def _draw(case: Case, plan: Plan, path: Path) -> None:
    from releaseopt.report.figures.landscape import NO_LANDSCAPE, landscape_figure, near_best_sentence
    from releaseopt.report.figures.parts import parts_figure
    from releaseopt.report.figures.schedule import schedule_figure
    from releaseopt.report.figures.style import save
    from releaseopt.studies.landscape import landscape

    if plan.details.parts:
        save(parts_figure(case, plan), path)
        return
    if period_count(plan) > 1:
        save(schedule_figure(case, plan), path)
        return
    land = landscape(case, plan)
    if land is None:
        raise InputError(f"{NO_LANDSCAPE} Sweep release_time instead; {path} was not written.")
    save(landscape_figure(case, plan, land), path)
    note(near_best_sentence(case, land))


def command(
    *,
    given: CaseOptions,
    solver: Solver = "ipopt",
    as_json: Json = False,
    plot: Plot = None,
    schedule: Annotated[Path | None, typer.Option(metavar="FILE", help=_SCHEDULE_HELP)] = None,
    bom: Bom = False,
    solving: SolverOptions,
    data: FaultOptions,
) -> None:
    """Find the best release time and price for a case."""
    check_plot(plot)
    case, done = data.case(given)
    if schedule:
        _check_schedule(case, schedule, data.inputs(given))
    plan = advised(case, solving.settings(solver, case))
    if not as_json:
        say_plan(case, plan, done.faults.end if done else None)
        if done:
            _say_rivals(done, plan)
    elif done:
        growth = {name: getattr(case, name) for name in FITTED}
        whole = plan_json(case, plan, **growth, more_testing=words.more_testing(plan, done.faults.end))
        later = {name: whole.pop(name) for name in later_results(plan)}
        say_json(whole | {"rival_plans": _rivals(done, plan)} | later)
    else:
        say_json(plan_json(case, plan))
    if plan.status != "optimal":
        note(*([f"There is no plan to draw, so {plot} was not written."] if plot else []))
        note(*([f"There is no plan, so {schedule} was not written."] if schedule else []))
        raise typer.Exit(1)
    if schedule:
        _write_schedule(plan, schedule, bom)
    if plot:
        _draw(case, plan, plot)
