"""All of a plan's cautions, the gravest first."""

from dataclasses import replace

from releaseopt.cases.case import Case
from releaseopt.cases.case_provenance import provenance_of
from releaseopt.data.wording import listed
from releaseopt.model.parameters.labels import label_of
from releaseopt.solvers.cautions.fault_data import history_cautions
from releaseopt.solvers.cautions.loss import loss_cautions
from releaseopt.solvers.cautions.reach import reach_cautions
from releaseopt.solvers.plan import Plan

_MOST_IN_WORDS = 4


def _placeholders(names: tuple[str, ...]) -> list[str]:
    if not names:
        return []
    labels = [f"the {label_of(name)}" for name in names]
    if len(names) > _MOST_IN_WORDS:
        labels[_MOST_IN_WORDS - 1 :] = [f"{len(names) - _MOST_IN_WORDS + 1} more"]
    return [
        f"The case still holds placeholders from the paper's example, for {listed(labels)} ({', '.join(names)}). "
        "Until you give your own, the plan is not about your product."
    ]


def cautioned(case: Case, plan: Plan) -> Plan:
    origin = provenance_of(case)
    found = [
        *(origin.fitted.faults.cautions if origin.fitted else ()),
        *reach_cautions(case, plan),
        *(history_cautions(case, plan, origin.fitted) if origin.fitted else ()),
        *loss_cautions(case, plan),
        *_placeholders(origin.placeholders),
        *([plan.message] if plan.status == "optimal" and bool(plan.message) else []),
    ]
    return replace(plan, cautions=found)
