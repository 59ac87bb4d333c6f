"""The failures that each class or release is expected to have had by each time of a plan, from the Pyomo model."""

from dataclasses import dataclass

import numpy as np

from releaseopt.cases.case import Case, columns_of, usual_time
from releaseopt.data.arrays import Array
from releaseopt.model.algebra import pyo
from releaseopt.model.parameters.values import model_numbers
from releaseopt.model.structure import RELEASES, is_on
from releaseopt.solvers.plan import Plan, part_rows

_POINTS = 61


@dataclass(frozen=True, eq=False)
class Path:
    part: str
    times: Array  # from the start of the first test
    failures: Array
    released: float


def part_paths(case: Case, plan: Plan) -> list[Path]:
    """Follow each part through its test, and then through its warranty, for at most as long again."""
    from releaseopt.solvers.bridge.evaluation.mapped import Mapped
    from releaseopt.solvers.general.compiled_model import model_of

    compiled = model_of(case)
    program, space, m = compiled.program, compiled.space, compiled.program.model
    numbers = program.numbers(model_numbers(columns_of(case), compiled.structure))
    z = np.array([[plan.details.decisions[program.variable_names[each]] for each in space.decisions]])
    x, count = space.evaluate(z, numbers)[0], 2 * _POINTS
    tested, used = pyo.Var(), pyo.Var()
    tested.construct()
    used.construct()
    owners = m.releases.values() if is_on(m, RELEASES) else compiled.built.fault_process.types
    paths = []
    for row, owner in zip(part_rows(plan), owners, strict=True):
        decisions = row if is_on(m, RELEASES) else plan.to_dict()
        T, W = decisions["release_time"], np.inf if decisions.get("warranty") is None else decisions["warranty"]
        is_followed = is_on(m, RELEASES) and row["part"] != plan.details.parts[-1]
        last = W if is_followed else min(W, max(T, usual_time(case)))
        times = np.append(np.linspace(0, T, _POINTS), T + np.linspace(0, last, _POINTS))
        extra = row.get("extra_testing") or plan.extra_testing or 0
        inputs = np.column_stack([np.minimum(times, T + extra), np.maximum(times - T, 0)])
        failures = program.symbols([owner.fault_process.failures_at_any_time(tested, owner.field_rate * used)])
        evaluate = Mapped([program.x, program.p, program.symbols([tested, used])], [failures])
        values = evaluate(x.repeat(count, axis=0), numbers.repeat(count, axis=0), inputs)[0][:, 0]
        start = row.get("start_time") or 0
        paths.append(Path(row["part"], start + times, np.nan_to_num(values), start + T))
    return paths
