"""The check of a point that the search found with no solver: the first-order conditions of the whole Pyomo model."""

from functools import lru_cache

import casadi as ca
import numpy as np

from releaseopt.solvers.bridge.evaluation.mapped import Mapped
from releaseopt.solvers.bridge.methods import STATIONARY
from releaseopt.solvers.bridge.nlpsol import NlpResult
from releaseopt.solvers.general.reduced_space import ReducedSpace
from releaseopt.solvers.general.scanning.search_problem import MET, Points, Problems, SearchProblem

_SLOPE = 1e-6  # of the objective's size, for each decision's size
_SLACK = 1e-9  # of the objective's size


@lru_cache(maxsize=48)
def _multipliers(space: ReducedSpace) -> Mapped:
    """Compile, from the multipliers of the residuals, those of every variable and constraint of the program."""
    program, given = space.program, ca.SX.sym("multiplier", len(space.constraints))
    on_x, on_g = ca.SX(program.x.numel(), 1), ca.SX(program.g.numel(), 1)
    for each, multiplier in zip(space.constraints, given.elements(), strict=True):
        own = (each.side or 1) * multiplier
        (on_x if each.is_bound else on_g)[each.position] += own / program.x[each.position] if each.in_logs else own
    rows = ca.jacobian(program.g, program.x)
    slope = ca.gradient(program.f, program.x) + ca.mtimes(rows.T, on_g) + on_x
    # The equations that give a variable take whatever multipliers cancel the slope in those variables.
    dependent, equations = list(space.equations), list(space.equations.values())
    if dependent:
        on_g[equations] = ca.solve(rows[equations, dependent].T, -slope[dependent, :])
        slope += ca.mtimes(rows[equations, :].T, on_g[equations, :])
    on_x[space.decisions] = -slope[space.decisions, :]
    return Mapped([space.z, program.p, given], [space.x, space.residual, *space.decided(on_x, on_g)])


def confirmed(nlp: SearchProblem, given: Problems, points: Points) -> Points:
    """Give the points with a result like a solver's, wherever they are feasible and stationary."""
    space = nlp.space
    x, residual, on_x, on_g = _multipliers(space)(points.u, given.numbers, points.multipliers)
    pull, size = on_x[:, space.decisions], np.abs(points.value)[:, None]
    is_held = ((points.u <= given.low) & (pull <= 0)) | ((points.u >= given.high) & (pull >= 0))
    is_level = np.abs(pull) * np.maximum(np.abs(points.u), 0.1 * given.typical) <= _SLOPE * size
    is_complementary = (points.multipliers == 0) | (np.abs(points.multipliers * residual) <= _SLACK * size)
    holds = (is_held | is_level).all(axis=1) & is_complementary.all(axis=1) & np.isfinite(on_g).all(axis=1)
    points = points.take(np.arange(len(holds)))
    for row in np.flatnonzero(holds & (points.violation <= MET)).tolist():
        found = NlpResult(STATIONARY, 0, 0.0, x[row], points.value[row], on_x[row], on_g[row])
        points.nlp_result[row] = points.nlp_result[row] or found
    return points
