"""Starts that give a shared limit to only some of the decisions that share it, such as the effort on each class."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.general.scanning.search_problem import MET, Problems, SearchProblem

_MOST_MEMBERS, _MOST_TIMES, _BEST = 40, 24, 6


def concentrated_starts(nlp: SearchProblem, problem: Problems, u: Array, times: Array) -> Array:
    """Add members one at a time, each time the best, with the limit split evenly and at the best release time.

    An even split over all of them can make a release with no testing look best, and no slope leads away from there.
    """
    space = nlp.space
    sharing = {id(each) for each in space.hints.share_a_limit}
    members = [place for place, at in enumerate(space.decisions) if id(space.program.variables[at]) in sharing]
    if not 1 < len(members) <= _MOST_MEMBERS:
        return np.empty((0, len(u)))
    times, limit = times[:: -(-len(times) // _MOST_TIMES)], problem.high[0, members[0]]
    chosen, starts, ranks = list[int](), [], []
    while left := [each for each in members if each not in chosen]:
        points = np.tile(u, (len(left), len(times), 1))
        points[..., members] = 0
        for own, member in zip(points, left, strict=True):
            own[:, [*chosen, member]] = limit / (len(chosen) + 1)
        if nlp.time is not None:
            points[..., nlp.time] = np.where(times > 0, times, times.max())
        rows = np.zeros(len(left) * len(times), dtype=int)
        tried = nlp.evaluated(problem.take(rows), rows, points.reshape(-1, len(u)))
        order = tried.ranked()
        firsts = order[np.sort(np.unique(order // len(times), return_index=True)[1])][: 1 if chosen else _BEST]
        chosen.append(left[firsts[0] // len(times)])
        starts += list(tried.u[firsts])
        ranks += [(tried.violation[each] > MET, tried.value[each]) for each in firsts]
    return np.array([starts[each] for each in sorted(range(len(starts)), key=ranks.__getitem__)[: 2 * _BEST]])
