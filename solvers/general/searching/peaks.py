"""The scan and its peaks: scan, climb every peak, and scan again from any other branch that shows itself."""

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.solvers.general.searching.climb import climb, settle
from releaseopt.solvers.general.searching.scan import (
    NEARLY_MET,
    Leads,
    Tracks,
    follow,
    leads_beside,
    leads_in_time,
)
from releaseopt.solvers.general.searching.terrain import MET, Points, Problems, Terrain

_PROBE_EVERY = 4  # stations
_ELSEWHERE = 0.05  # of a coordinate's size
_ROUNDS = 3


def _climbed(terrain: Terrain, problems: Problems, leads: Leads, held: Array) -> Points:
    """First between its neighbours, so that a narrow peak is not stepped over, and then wherever it leads."""
    low, high = (np.where(held, leads.u, limit) for limit in (leads.low, leads.high))
    found = climb(terrain, problems, leads.owner, leads.u, low=low, high=high)
    free_low, free_high = (np.where(held, leads.u, limit[leads.owner]) for limit in (problems.low, problems.high))
    hemmed = np.flatnonzero(
        (((found.u <= low) & (low > free_low)) | ((found.u >= high) & (high < free_high))).any(axis=1)
    )
    further = climb(
        terrain, problems, leads.owner[hemmed], found.u[hemmed], low=free_low[hemmed], high=free_high[hemmed]
    )
    worse = (found.violation[hemmed] <= MET) & (further.violation > MET)
    found.put(hemmed[~worse], further.take(~worse))
    # A step can land where a requirement has no slope to lead back. A feasible start is then not to be lost.
    lost = np.flatnonzero(found.violation > MET)
    stayed = climb(terrain, problems, leads.owner[lost], leads.u[lost], low=leads.u[lost], high=leads.u[lost])
    found.put(lost[stayed.violation <= MET], stayed.take(stayed.violation <= MET))
    return found


def _other_branches(
    terrain: Terrain, problems: Problems, tracks: Tracks, seeds: Array, held: Array
) -> tuple[Array, Array]:
    """Seeds at either limit of a decision from which, at some station, a climb ends somewhere new."""
    rank = np.cumsum(tracks.settled, axis=1)
    probed = np.flatnonzero(tracks.settled & ((rank % _PROBE_EVERY == 1) | (rank == 2)))
    at, track = tracks.points.take(probed), probed // tracks.settled.shape[1]
    owners, found = [tracks.owner[:0]], [seeds[:0]]
    ends = [(coordinate, limits) for coordinate in np.flatnonzero(~held) for limits in (problems.low, problems.high)]
    ranged = np.isfinite(problems.high - problems.low)[at.owner] & (problems.high > problems.low)[at.owner]
    which, end = np.nonzero(ranged[:, [coordinate for coordinate, _ in ends]])
    starts = at.u[which]
    for number, (coordinate, limits) in enumerate(ends):
        starts[end == number, coordinate] = limits[at.owner[which[end == number]], coordinate]
    other = settle(terrain, problems, at.owner[which], starts, held)
    size = np.maximum(np.abs(at.u[which]), 0.1 * problems.typical[other.owner])
    # A difference that the objective does not feel is no other branch.
    felt = ~(np.abs(other.value - at.value[which]) <= 1e-6 * np.abs(at.value[which]))
    promising = (felt & (other.violation <= NEARLY_MET)) | np.isinf(other.value)
    promising |= (other.violation < at.violation[which] / 2) & (at.violation[which] > NEARLY_MET)
    is_new = (np.abs(other.u - at.u[which]) > _ELSEWHERE * size).any(axis=1) & promising
    for number, (coordinate, limits) in enumerate(ends):
        chosen = np.unique(track[which[is_new & (end == number)]])
        owners.append(tracks.owner[chosen])
        found.append(seeds[chosen])
        found[-1][:, coordinate] = limits[owners[-1], coordinate]
    return np.concatenate(owners), np.concatenate(found)


def scan(terrain: Terrain, problems: Problems, owner: Array, seeds: Array, scan_points: int) -> Points:
    """Find local optima, or the points nearest to feasible, by a scan of release times from each seed.

    Integer decisions keep their seed's values.
    """
    kept = terrain.integers
    held = kept | (np.arange(len(kept)) == terrain.time)

    def leads_from(tracks: Tracks) -> Leads:
        return leads_in_time(terrain, problems, tracks, held, scan_points)

    tracks = follow(terrain, problems, owner, seeds, held)
    leads = [leads_from(tracks)]
    if (~held).any() and len((others := _other_branches(terrain, problems, tracks, seeds, held))[0]):
        leads.append(leads_from(follow(terrain, problems, *others, held)))
    found = _climbed(terrain, problems, Leads.joined(*leads), kept)
    best = found.best()
    for _ in range(_ROUNDS if (~held).any() else 0):
        beside = _climbed(terrain, problems, leads_beside(terrain, problems, best, np.flatnonzero(~held)), kept)
        rivals = Points.joined(best, beside).best()
        found = Points.joined(found, beside)
        nearer = (best.violation > MET) & (rivals.violation < 0.99 * best.violation)
        better = rivals.take(
            nearer | ((rivals.violation <= MET) & (rivals.value < best.value - 1e-9 * np.abs(best.value)))
        )
        if not len(better.owner):
            break
        again = leads_from(follow(terrain, problems, better.owner, better.u, held))
        found = Points.joined(found, _climbed(terrain, problems, again, kept))
        best = found.take(np.isin(found.owner, better.owner)).best()
    return found
