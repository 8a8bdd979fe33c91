"""The point whose sighting from a setup would check most of what is unchecked."""

from __future__ import annotations

import math

import numpy as np

from adjust import Role, Solution
from adjust.arrays import EAST, HEIGHT, Bools, Floats, Ints
from adjust.statistics.design import redundancy_gained
from fieldlink.engine.reduce.errors import ErrorSizes

_NEAREST_POINTS, _NEAREST_CONTROL = 10, 2
_SHORTEST_SIGHT_M = 0.5
_WELL_CHECKED = 0.3  # a redundancy number; more adds little
_LEAST_GAIN = 0.02
_NEARLY_AS_GOOD = 0.8


def best_target(solution: Solution, own_rows: Ints, circle: int, unchecked: Bools, errors: ErrorSizes) -> str | None:
    """The best among the nearest points. Whether it can be seen from here is for the crew to judge."""
    network = solution.network
    station = int(network.station[own_rows[0]])
    offsets = solution.coordinates - solution.coordinates[station]
    lengths = np.linalg.norm(offsets[:, :HEIGHT], axis=1)
    targets = _candidates(solution, lengths, network.target[own_rows])
    if not len(targets):
        return None
    sigmas = np.array([_sighting_sigmas(length, errors) for length in lengths[targets].tolist()])
    gained = redundancy_gained(solution, station, circle, targets, offsets[targets], sigmas)
    wanted = np.union1d(np.flatnonzero(unchecked), own_rows)
    merit = np.minimum(gained[wanted], _WELL_CHECKED).sum(axis=0)
    if merit.max() < _LEAST_GAIN:
        return None
    # A near point that does nearly as well is likelier to be in sight.
    good = targets[merit > _NEARLY_AS_GOOD * merit.max()]
    return network.names[int(good[lengths[good].argmin()])]


def _candidates(solution: Solution, lengths: Floats, sighted: Ints) -> Ints:
    """The nearest points and the nearest control that this setup has not sighted."""
    usable = lengths >= _SHORTEST_SIGHT_M  # also false for a point with no coordinates
    usable[sighted] = False
    places = np.flatnonzero(usable)
    nearest = places[np.argsort(lengths[places], kind="stable")]
    control = nearest[solution.network.roles[nearest, EAST] == Role.FIXED]
    return np.array(list(dict.fromkeys([*nearest[:_NEAREST_POINTS], *control[:_NEAREST_CONTROL]])), dtype=int)


def _sighting_sigmas(length_m: float, errors: ErrorSizes) -> tuple[float, float, float]:
    """The sigmas of direction, distance and height difference for a sighting in both faces, from tripod to pole."""
    two = math.sqrt(2)
    centring, taping = two * errors.centring, two * errors.taped_height
    return (
        math.hypot(errors.direction / two, centring / length_m),
        math.hypot(errors.distance_meter(length_m), centring),
        math.hypot(errors.zenith / two * length_m, taping, errors.refraction(length_m)),
    )
