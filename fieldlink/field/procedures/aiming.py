"""From coordinates back to what the instrument must read: the way of a side shot, in reverse."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, Floats
from adjust.side_shots import SideShots
from drivers.errors import InputError
from fieldlink.engine.reduce.readings import reduce_slope_distance, sine_of
from fieldlink.engine.result import Result
from fieldlink.geodesy import cogo
from fieldlink.text.language import _

_STEPS = 4  # each gains three digits, since a frame changes a length by less than 0.1%
_NEAREST_M = 0.01


class Aim(NamedTuple):
    """Readings in face 1, on the circle as it now stands, and lengths on the ground."""

    hz_rad: float
    zenith_rad: float
    slope_m: float
    horizontal_m: float
    covariance: Floats
    """What the station and its orientation give a point there, in east, north and height."""


class OrientedSetup:
    """The current setup. Raises InputError unless the adjustment gives it a place and an orientation."""

    def __init__(self, result: Result, *, in_control_frame: bool) -> None:
        """Without `in_control_frame`, a datum that is assumed for the whole job will do."""
        self._result, solution, datum = result, result.solution, result.adjusted.datum
        if result.recorded.fieldwork.started or not solution or not result.assembly.setups:
            raise _not_oriented(result)
        self._reduced, occupation = result.assembly.setups[-1], result.assembly.occupations[-1]
        self.setup, network = self._reduced.setup, solution.network
        rounds, self._circle_zero = occupation.latest_zero
        circle = network.circles.get((self.setup.station, rounds.circle))
        if circle is None or not datum.plan or rounds.circle in datum.plan.provisional_sets:
            raise _not_oriented(result)
        is_assumed = bool(datum.assumed_points) or datum.orientation_is_assumed
        if self.setup.station in datum.plan.provisional_points or (in_control_frame and is_assumed):
            raise _not_oriented(result)
        station, tripod = network.index[self.setup.station], network.placings.get(occupation.tripod, -1)
        self.station: Floats = solution.coordinates[station]
        nothing = np.zeros((1, 3))  # with no sigmas of its own, a shot has just the setup's
        self._shot = SideShots(np.array([station]), np.array([circle]), nothing, nothing, np.array([tripod]))
        self._instrument_height = occupation.instrument_height
        if math.isnan(self._located(np.array([0.0, 1.0, 0.0]))[0][EAST]):
            raise _not_oriented(result)

    def _located(self, readings: Floats) -> tuple[Floats, Floats]:
        coordinates, covariances = self._result.points.located(self._shot._replace(values=readings[None, :]))
        return coordinates[0], covariances[0]

    def aim_at(self, position: Floats, target_height_m: float) -> Aim:
        """The readings to a prism over this position. Where a height is not known, the sight is level."""
        wanted = _polar(self.station, position)
        if wanted[1] < _NEAREST_M:
            raise InputError(self.setup.station, _("The instrument stands on that point."), _("Choose another."))
        readings = np.nan_to_num(wanted)
        for _step in range(_STEPS):
            reached, covariance = self._located(readings)
            miss = np.nan_to_num(wanted - _polar(self.station, reached))
            readings += [math.remainder(miss[0], math.tau), *miss[1:]]
        direction, horizontal, height_difference = readings.tolist()
        above_axis = height_difference - self._instrument_height + target_height_m
        slope, zenith = self._slope_and_zenith(horizontal, 0.0 if math.isnan(wanted[HEIGHT]) else above_axis)
        collimation, index_error = self._reduced.applied
        hz = (direction - self._circle_zero + collimation / sine_of(zenith)) % math.tau
        return Aim(hz, zenith + index_error, slope, slope * math.sin(zenith), covariance)

    def _slope_and_zenith(self, horizontal_m: float, vertical_m: float) -> tuple[float, float]:
        """The reduction for curvature and refraction, undone."""
        reduction = self._result.settings.reduction
        bent = reduce_slope_distance(
            math.hypot(horizontal_m, vertical_m), math.atan2(horizontal_m, vertical_m), reduction
        )
        along, up = 2 * horizontal_m - bent[0], 2 * vertical_m - bent[1]
        return math.hypot(along, up), math.atan2(along, up)


def _polar(start: Floats, end: Floats) -> Floats:
    """Azimuth, horizontal distance and height difference."""
    return np.array([*cogo.inverse(start, end), end[HEIGHT] - start[HEIGHT]])


def _not_oriented(result: Result) -> InputError:
    station = result.assembly.survey.current_station or "station"
    cure = _("Sight a known backsight from a known point, or two known points from a free station.")
    return InputError(station, _("This setup is not yet placed and oriented by the control."), cure)


def target_height_of(result: Result) -> float:
    """That which the next sighting will have, as far as is known."""
    typed, setups = result.recorded.fieldwork.target_height_m, result.recorded.setups
    if typed is not None:
        return typed
    return (setups[-1].sightings[-1].target_height_m or 0.0) if setups else 0.0
