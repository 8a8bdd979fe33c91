"""The known point whose sighting would most improve a free station's position, and where to turn to find it.

The verdict's `best_target` asks another question: which sighting would check most of what is unchecked.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adjust import Solution
from adjust.arrays import EAST, NORTH, Floats
from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.geodesy import cogo
from fieldlink.geodesy.frame import Frame
from fieldlink.tools.answers.ties import reductions

_SHORTEST_SIGHT_M = 2.0  # a telescope does not focus closer
# A point is in range up to this far, or up to so many times the longest sight to a known point so far.
_USUAL_RANGE_M, _RANGE_OVER_LONGEST_SIGHT = 300.0, 2.0
_MOST_CANDIDATES = 24


@dataclass(frozen=True)
class NextTarget:
    name: str
    circle_reading: float
    """In face 1, on the zero of the latest set; radians."""
    distance_m: float
    """Horizontal, on the ground."""
    sigma_position_m: float
    """The station's, once this point has been sighted in one face."""


def next_target(
    solution: Solution, occupation: Occupation, frame: Frame | None, sighted: Sequence[str], others: Sequence[str]
) -> NextTarget | None:
    """The best of the nearest `others`. Whether it can be seen from here is for the crew to judge."""
    network, here = solution.network, solution.point(occupation.station)
    rounds, circle_zero = occupation.latest_zero
    circle = network.circles.get((occupation.station, rounds.circle))
    names = _in_range(solution, here, sighted, others)
    if circle is None or not names:
        return None
    orientation = solution.fit.model.first_orientation + circle
    if math.isnan(solution.parameters[orientation]):
        return None
    with_distance = not occupation.distances.keys().isdisjoint(sighted)
    sigmas = _sigmas_after(solution, occupation, orientation, names, with_distance=with_distance)
    best = names[int(np.argmin(sigmas))]
    azimuth, distance = cogo.inverse(here, solution.point(best))
    turn, stretch, _lift = reductions(frame, here, solution.point(best)).tolist()
    reading = azimuth - turn - float(solution.parameters[orientation]) - circle_zero
    return NextTarget(best, reading % math.tau, distance - stretch, min(sigmas))


def _in_range(solution: Solution, here: Floats, sighted: Sequence[str], others: Sequence[str]) -> list[str]:
    """Nearest first."""

    def lengths(names: Sequence[str]) -> Floats:
        offsets = solution.coordinates[[solution.network.index[name] for name in names]] - here
        return np.asarray(np.hypot(offsets[:, EAST], offsets[:, NORTH]))

    reach = max(_USUAL_RANGE_M, _RANGE_OVER_LONGEST_SIGHT * np.nan_to_num(lengths(sighted)).max())
    to_others = lengths(others)
    usable = np.flatnonzero((to_others >= _SHORTEST_SIGHT_M) & (to_others <= reach))
    nearest = usable[np.argsort(to_others[usable], kind="stable")]
    return [others[place] for place in nearest[:_MOST_CANDIDATES].tolist()]


def _sigmas_after(
    solution: Solution, occupation: Occupation, orientation: int, names: Sequence[str], *, with_distance: bool
) -> list[float]:
    """The station's sigma of position after a sighting to each point, by a sequential update of its covariance."""
    network, errors, plan = solution.network, occupation.errors, np.array([EAST, NORTH])
    station = 3 * network.index[occupation.station] + plan
    # The tripod's centring error is the same in the new sighting as in those before, so no target can shrink it.
    offset = solution.fit.model.first_offset + 3 * network.placings[occupation.tripod] + plan
    targets = [3 * network.index[name] + plan for name in names]
    joint = np.nan_to_num(solution.joint_cofactors(np.concatenate([station, offset, [orientation], *targets])))
    shared, measured = 5, 2 if with_distance else 1

    sigmas = []
    for number, name in enumerate(names):
        azimuth, distance = cogo.inverse(solution.point(occupation.station), solution.point(name))
        by_target = cogo.inverse_derivatives(azimuth, distance)
        design = np.hstack([-by_target, -by_target, [[-1.0], [0.0]], by_target])[:measured]
        own = [
            errors.direction**2 + (errors.centring / distance) ** 2,
            errors.distance_meter(distance) ** 2 + errors.centring**2,
        ]
        places = [*range(shared), *(shared + 2 * number + plan)]
        before = joint[np.ix_(places, places)]
        response = design @ before
        after = before - response.T @ np.linalg.solve(response @ design.T + np.diag(own[:measured]), response)
        sigmas.append(math.sqrt(max(after[EAST, EAST] + after[NORTH, NORTH], 0.0)) * float(solution.sigma_scale[EAST]))
    return sigmas
