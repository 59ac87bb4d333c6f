"""What stands behind the verdict of the general search, in words."""

from releaseopt.solvers.general.compiled_model import CompiledModel
from releaseopt.solvers.general.multistart.hopping import Effort

_ONE_START = (
    "Only one of {starts:,} starts found this plan, so a better one may exist. "
    "Search longer with --option starts={more}, or try --solver scip."
)
_CUT_SHORT = (
    "The time limit ended the search after {starts:,} of its starts, so a better plan may exist. Raise --time-limit."
)


def _scan(compiled: CompiledModel, scan_points: int) -> list[str]:
    if compiled.scanned is None or not compiled.nlp.names:
        return []
    if compiled.nlp.time is None:
        return ["a scan of each free decision"]
    return [f"a scan of about {scan_points:,} release times"]


def plan_evidence(compiled: CompiledModel, effort: Effort, scan_points: int) -> str:
    """Say how a plan is known to be the best."""
    parts = _scan(compiled, scan_points)
    if effort.starts:
        starts = f"{effort.starts:,} starts" if effort.starts > 1 else "one start"
        parts.append(f"the best of {starts}, of which {effort.agreed:,} agreed")
    elif parts:
        parts.append("a local solve from each peak")
    return ", and ".join(parts) or "the only plan"


def infeasible_evidence(compiled: CompiledModel, effort: Effort, scan_points: int) -> str:
    """Say how a problem is known to have no plan."""
    if not compiled.nlp.names:
        return "a proof: no decision is free"
    parts = _scan(compiled, scan_points) + ([f"{effort.starts:,} starts"] if effort.starts > 1 else [])
    return (
        f"a search of all the decisions that found no feasible plan ({' and '.join(parts) or 'one start'}), not a proof"
    )


def search_caution(effort: Effort) -> str:
    """Give the sentence that a plan carries when its search was not thorough, or an empty one."""
    if effort.was_cut_short:
        return _CUT_SHORT.format(starts=effort.starts)
    if effort.starts > 1 and effort.agreed <= 1:
        return _ONE_START.format(starts=effort.starts, more=10 * effort.starts)
    return ""
