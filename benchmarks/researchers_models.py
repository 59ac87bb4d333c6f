"""Verdicts on researchers' own models, against independent references: python benchmarks/researchers_models.py."""

import argparse
import json
import sys
from collections import Counter
from dataclasses import replace
from hashlib import sha256
from math import ceil, isnan
from pathlib import Path
from statistics import median

from joblib import Parallel, delayed
from researchers import KINDS, instance
from researchers.judging import Result, solve_and_judge

References = dict[str, float | None]
COLUMNS = ("tried", "right", "worse", "worse >1%", "better", "false verdict", "false optimal", "failed")
LEGEND = """worse, better: `optimal`, and off the reference by over 1e-5. false verdict: `infeasible` or `unbounded`.
false optimal: the plan is infeasible, or does not earn what it reports. failed: also refused or crashed.
"""


def generators_version() -> str:
    """Return a hash of the generators' source, so that a cache written by other generators is not used."""
    files = sorted(Path(__file__).with_name("researchers").glob("*.py"))
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def read_cache(path: Path | None) -> References:
    if path is None or not path.exists():
        return {}
    try:
        stored = json.loads(path.read_text())
        return stored["references"] if stored["version"] == generators_version() else {}
    except (ValueError, KeyError, TypeError):
        sys.exit(f"{path} is not a cache of references. Give --cache another file name.")


def run_one(kind: str, seed: int, solver: str | None, cached: References) -> tuple[Result, float | None]:
    """Judge one instance, and return its reference too. `cached` holds that reference, or nothing."""
    drawn = instance(kind, seed)
    if cached:
        drawn.reference = cached[f"{kind}:{seed}"]
    return replace(solve_and_judge(drawn, solver), plan=None), drawn.reference


def count(results: list[Result]) -> Counter[str]:
    counts = Counter(result.outcome for result in results)
    counts["tried"] = len(results)
    counts["worse >1%"] = sum(result.outcome == "worse" and result.gap > 0.01 for result in results)
    return counts


def print_row(name: str, results: list[Result]) -> None:
    counts, seconds = count(results), [result.seconds for result in results]
    cells = "  ".join(f"{counts[column]:>{len(column)}}" for column in COLUMNS)
    print(f"{name:<22}{cells}  {median(seconds):>8.2f}  {max(seconds):>7.2f}", flush=True)


def print_targets(results: list[Result]) -> bool:
    """Print the totals beside their targets, and say whether all are met."""
    counts, optimal = count(results), sum(result.status == "optimal" for result in results)
    targets = [
        ("false `infeasible` or `unbounded`", counts["false verdict"], len(results), 0),
        ("false `optimal`", counts["false optimal"], optimal, 0),
        ("`optimal` but worse by over 1e-5", counts["worse"], optimal, 0.01),
        ("`optimal` but worse by over 1%", counts["worse >1%"], optimal, 0),
        ("failed, refused or crashed", counts["failed"], len(results), 0.02),
    ]
    for what, bad, among, share in targets:
        target, met = f"at most {share:.0%}" if share else "none", "met" if bad <= share * among else "MISSED"
        print(f"{what:<36}{bad:>5} of {among:<6}{bad / max(among, 1):>7.2%}   target {target}: {met}")
    return all(bad <= share * among for _, bad, among, share in targets)


def describe(name: str, result: Result) -> str:
    gap = "" if isnan(result.gap) else f", gap {result.gap:.2g}"
    return f"{name}: {result.outcome} ({result.status}{gap}, {result.seconds:.1f} s) {' '.join(result.message.split())}"


def show(kind: str, seed: int, solver: str | None) -> bool:
    """Print one instance's case, plan and reference, and say whether the verdict is right."""
    drawn = instance(kind, seed)
    result = solve_and_judge(drawn, solver)
    print(drawn.base)
    if result.plan is not None:
        print(result.plan)
        if (schedule := getattr(result.plan, "schedule", None)) is not None:
            print(schedule.to_string())
    print("Reference:", "infeasible" if drawn.reference is None else f"{drawn.sense} {drawn.field} = {drawn.reference}")
    print(describe(f"{kind}:{seed}", result))
    return result.outcome in ("right", "better")


def run(kinds: list[str], seeds: range, solver: str | None, jobs: int, cache: Path | None) -> bool:
    """Print the whole report, and say whether every target is met."""
    references, results = read_cache(cache), {}
    print(f"Seeds {seeds[0]} to {seeds[-1]}, solver {solver or 'default'}.\n{LEGEND}")
    print(f"{'kind':<22}{'  '.join(COLUMNS)}  median s  worst s")
    with Parallel(jobs, batch_size=1) as parallel:
        for kind in kinds:
            names = [f"{kind}:{seed}" for seed in seeds]
            solved = parallel(
                delayed(run_one)(kind, seed, solver, {name: references[name]} if name in references else {})
                for seed, name in zip(seeds, names, strict=True)
            )
            for name, (result, reference) in zip(names, solved, strict=True):
                results[name], references[name] = result, reference
            print_row(kind, [results[name] for name in names])
            if cache:
                cache.write_text(json.dumps({"version": generators_version(), "references": references}))
    print_row("all", list(results.values()))
    print()
    met = print_targets(list(results.values()))
    print()
    for name, result in results.items():
        if result.outcome != "right":
            print(describe(name, result))
    return met


def kind_name(text: str) -> str:
    if text not in KINDS:
        raise argparse.ArgumentTypeError(f"there is no kind {text!r}. Choose from {', '.join(KINDS)}.")
    return text


def kind_and_seed(text: str) -> tuple[str, int]:
    kind, _, seed = text.partition(":")
    if not seed.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} has no seed. Write it like modules_few:3.")
    return kind_name(kind), int(seed)


def kind_names(text: str) -> list[str]:
    return [kind_name(name.strip()) for name in text.split(",")]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0, metavar="N")
    parser.add_argument("--per-kind", type=int, default=ceil(1000 / len(KINDS)), metavar="K")
    parser.add_argument("--kinds", type=kind_names, default=list(KINDS), metavar="A,B", help=", ".join(KINDS))
    parser.add_argument("--jobs", type=int, default=1, metavar="J")
    parser.add_argument("--solver", metavar="S")
    parser.add_argument("--cache", type=Path, metavar="FILE", help="keep the references between runs")
    parser.add_argument("--show", type=kind_and_seed, metavar="KIND:SEED", help="solve and print one instance")
    given = parser.parse_args()
    if given.first_seed < 0 or given.per_kind < 1 or given.jobs < 1:
        parser.error("--first-seed must be at least 0, and --per-kind and --jobs at least 1.")
    if given.show:
        return 0 if show(*given.show, given.solver) else 1
    seeds = range(given.first_seed, given.first_seed + given.per_kind)
    return 0 if run(given.kinds, seeds, given.solver, given.jobs, given.cache) else 1


if __name__ == "__main__":
    sys.exit(main())
