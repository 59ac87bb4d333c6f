"""The faults that will be open at a plan's release, where a tracker's export tells and the case does not price them."""

from releaseopt.cases.case import Case, on_in, parts_of
from releaseopt.cases.case_provenance import provenance_of
from releaseopt.cases.team.fixing import fixing_values, lacking_values
from releaseopt.data.errors import InputError
from releaseopt.solvers.plan import Plan, with_results


def with_open_faults(case: Case, plan: Plan) -> Plan:
    """Add `open_faults` to a plan, by evaluating the model with the export's rate of fixing at the plan's decisions."""
    fitted = provenance_of(case).fitted
    if not (fitted and plan.release_time is not None and fixing_values(fitted.faults)) or "fix_rate" in on_in(case):
        return plan
    from releaseopt.solvers.general.evaluator import quantities_at  # here, since it needs Pyomo and CasADi

    try:
        found = quantities_at(
            case.replace(**lacking_values(fitted.faults, {"open_fault_cost": 0}, parts_of(case))),
            plan.details.decisions,
        )
    except InputError:  # an extension has one of the term's names
        return plan
    own = {name: value for name, value in found.items() if name.partition("[")[0] == "open_faults" and value >= 0}
    return with_results(plan, own)
