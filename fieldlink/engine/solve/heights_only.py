"""What a heights-only job takes from its survey, and how its poles and lines are weighted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from adjust import Kind, Network, Observation, Placing, Role
from adjust.arrays import HEIGHT, Bools
from drivers.records import Point
from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.model.cache import per_setup
from fieldlink.model.survey import Setup, Survey

KINDS = (Kind.HEIGHT_DIFFERENCE, Kind.HEIGHT)
# What is left of a pole's error in each line: it is turned and plumbed again, and its prism has no sharp centre.
_SEATING_SIGMA_M = 3e-4


def without_plan(survey: Survey) -> Survey:
    """The survey without its horizontal circle, its coordinates in plan and its GNSS results."""
    unbooked = all(sighting.target_height_m is None for setup in survey.setups for sighting in setup.sightings)
    # One pole that is never changed needs no height, unless the instrument's own is taped from a mark.
    cancels = unbooked and axis_stations(survey).issuperset(setup.station for setup in survey.setups)
    benchmarks = _benchmarks(survey.points)
    setups = tuple(_without_circle(setup, cancels, bool(benchmarks)) for setup in survey.setups)
    return replace(survey, setups=setups, points=benchmarks, gnss=())


@per_setup
def _without_circle(setup: Setup, pole_height_cancels: bool, has_benchmarks: bool) -> Setup:
    changes = {"hz_rad": None, "target_height_m": 0.0} if pole_height_cancels else {"hz_rad": None}
    sightings = tuple(sighting.model_copy(update=changes) for sighting in setup.sightings)
    # What a free station has stored is as a rule a dummy, which must not stand in for a missing tie to a benchmark.
    return replace(setup, sightings=sightings, backsight=None, stored=None if has_benchmarks else setup.stored)


@lru_cache(maxsize=4)
def _benchmarks(points: tuple[Point, ...]) -> tuple[Point, ...]:
    return tuple(
        point.model_copy(update={"east_m": None, "north_m": None, "role": "fixed", "height_role": role})
        for point in points
        if (role := point.role_of_height) == "datum" or point.height_m is not None
    )


def axis_stations(survey: Survey) -> set[str]:
    """The stations that are no mark and have no instrument height: all that they stand for is the telescope's axis."""
    stations = {setup.station for setup in survey.setups}
    stations -= {setup.station for setup in survey.setups if setup.instrument_height}
    stations -= {sighting.target for setup in survey.setups for sighting in setup.sightings}
    stations -= {name for row in survey.observations for name in (row.station, row.target)}
    return stations - {point.name for point in survey.points}


def height_differences(occupations: Sequence[Occupation]) -> list[Observation]:
    """Those of all lines, each with the placing of its pole.

    A pole that is booked with one height from two setups in a row has stayed on its turning point, so the error of
    that height cancels along the line. Poles on different points may be different poles, and share nothing.
    """
    rows: list[Observation] = []
    standing: dict[tuple[str, float], Placing] = {}
    for occupation in occupations:
        taped = occupation.errors.taped_height
        stood, standing = standing, {}
        for row in (row for line in occupation.lines.values() for row in line if row.kind in KINDS):
            pole = (row.target, row.target_height)
            standing[pole] = stood.get(pole) or Placing((occupation.tripod.key, *pole), 0.0, taped)
            own_variance = max(row.sigma**2 - taped**2, 0.0) + _SEATING_SIGMA_M**2
            rows.append(row._replace(sigma=math.sqrt(own_variance), placings=(occupation.tripod, standing[pole])))
    return rows


def is_heighting(network: Network) -> bool:
    """Whether it has sightings to poles, and nothing in plan."""
    return bool(network.placings) and not network.in_plan.any()


def side_shot_rows(network: Network) -> Bools:
    """In a network of heights alone, the sightings to points that nothing else observes."""
    if not is_heighting(network):
        return np.zeros(len(network.kind), dtype=bool)
    uses = np.bincount(np.r_[network.station, network.target], minlength=len(network.names))
    is_new = (uses == 1) & (network.roles[:, HEIGHT] == Role.FREE)
    to_a_pole = network.placing_of[:, 1] >= 0
    side_shots: Bools = is_new[network.target] & to_a_pole
    return side_shots
