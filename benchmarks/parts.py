"""Plans with classes, effort and releases against a blind search, and how the time grows with the classes.

python benchmarks/parts.py FIRST_SEED COUNT     random cases
python benchmarks/parts.py FILE.json            stored cases, each with its least known total_cost
python benchmarks/parts.py                      3, 30 and 300 classes
"""

import json
import sys
from pathlib import Path
from time import process_time

from releaseopt import solve

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from parts_oracle import case_of, decisions_of, evaluate, least_cost, random_spec


def excess(spec: dict, least: float, decisions: list[float]) -> float:
    """Give the share by which the plan, valued by the oracle, costs more than the least known. No plan is infinite."""
    plan = solve(case_of(spec))
    if plan.status == "unbounded":  # right if putting off the longest test for ever is as good as the best known plan
        never = [1e7 if each == max(decisions) else each for each in decisions]
        cost, slack = evaluate(spec, never)
        return 0 if cost <= least * (1 + 1e-5) and min(slack, default=0) >= 0 else float("inf")
    if plan.status != "optimal":
        return float("inf")
    cost, slack = evaluate(spec, decisions_of(spec, plan))
    is_sound = abs(cost / plan.total_cost - 1) < 1e-6 and min(slack, default=0) > -1e-6
    return cost / least - 1 if is_sound else float("inf")


def judge(cases: dict) -> int:
    found = {name: float(excess(*each)) for name, each in cases.items()}
    worse = {name: share for name, share in found.items() if share > 1e-5}
    better = {name: share for name, share in found.items() if share < -1e-5}
    print(f"{len(found) - len(worse)} of {len(found)} are right to 1e-5. Worse: {worse}. Better: {better}.")
    return int(len(worse) > len(found) / 20 or max(found.values()) > 0.01)


def first_classes(spec: dict, count: int) -> dict:
    """Keep the first classes of a case, and their share of any limit on effort."""
    limit = {"max_test_effort": spec["max_test_effort"] * count / len(spec["classes"])} if "test_effort" in spec else {}
    return spec | limit | {"classes": dict(list(spec["classes"].items())[:count])}


def growth_in_time() -> None:
    solve(case_of(random_spec(1, 2)))  # loads the solver
    for family, seed in (("fixed effort", 15), ("free effort", 1)):
        first = None
        for count in (3, 30, 300):
            began = process_time()
            plan = solve(case_of(first_classes(random_spec(seed, 300), count)))
            first = first or process_time() - began
            seconds = process_time() - began
            print(f"{family}, {count} classes: {plan.status} in {seconds:.1f} s, {seconds / first:.0f} times as long")
            print(f"  {plan.evidence}. {plan.message}")


if len(sys.argv) == 3:
    specs = {seed: random_spec(seed) for seed in range(int(sys.argv[1]), int(sys.argv[1]) + int(sys.argv[2]))}
    raise SystemExit(judge({seed: (spec, *least_cost(spec)) for seed, spec in specs.items()}))
if len(sys.argv) == 2:
    stored = json.loads(Path(sys.argv[1]).read_text("utf-8"))
    raise SystemExit(
        judge({place: (each["case"], each["total_cost"], each["decisions"]) for place, each in enumerate(stored)})
    )
growth_in_time()
