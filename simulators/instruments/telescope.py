"""A total station on a site, without its wire: where it points, what it sees there, and what it reads."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from simulators.air import Air
from simulators.site import Site
from simulators.synthetic.physics import Sight, circle_readings

SURFACE_CONSTANT_M = 0.0344
"""In Leica's convention the round prism has the constant 0, and a bare surface this one."""
_PRISM_RADIUS_M = 0.03
_BEAM_SPREAD_RAD = 2e-4


class Direction(NamedTuple):
    """The readings of both circles."""

    hz_rad: float
    zenith_rad: float

    @property
    def face(self) -> int:
        return 2 if self.zenith_rad % math.tau > math.pi else 1

    def offsets_to(self, other: Direction) -> tuple[float, float]:
        """Return how far each circle must turn, the short way round."""
        return math.remainder(other.hz_rad - self.hz_rad, math.tau), other.zenith_rad - self.zenith_rad

    def angle_to(self, other: Direction) -> float:
        hz_rad, zenith_rad = self.offsets_to(other)
        return math.hypot(hz_rad * math.sin(self.zenith_rad), zenith_rad)

    def turned(self, hz_rad: float, zenith_rad: float) -> Direction:
        return Direction((self.hz_rad + hz_rad) % math.tau, self.zenith_rad + zenith_rad)


class Reflector(NamedTuple):
    height_m: float
    constant_m: float


class Error(NamedTuple):
    hz_rad: float = 0.0
    zenith_rad: float = 0.0
    slope_m: float = 0.0


@dataclass
class Settings:
    """What is keyed in. `ppm` is the atmospheric correction; the geometric one also scales the slope distance."""

    ppm: float = 0.0
    geometric_ppm: float = 0.0
    air: Air = field(default_factory=Air)
    prism_constant_m: float = 0.0
    reflectorless: bool = False
    compensator_on: bool = True
    atr_on: bool = False
    lock_on: bool = False

    @property
    def constant_m(self) -> float:
        """The constant that is added to a distance."""
        return SURFACE_CONSTANT_M if self.reflectorless else self.prism_constant_m

    def key_in_air(self, air: Air) -> None:
        self.air, self.ppm = air, air.ppm


@dataclass
class Telescope:
    site: Site
    random: Random
    sigmas: Error
    collimation_rad: float
    index_rad: float
    tilt_rad: tuple[float, float]
    """How far the standing axis leans to the east and to the north."""
    air: Air
    settings: Settings = field(default_factory=Settings)
    station: str = ""
    height_m: float = 0.0
    circle_zero_rad: float = 0.0
    direction: Direction = field(default=Direction(0.0, math.pi / 2))
    prisms: dict[str, Reflector] = field(default_factory=dict)
    spoils: dict[str, Error] = field(default_factory=dict)

    def direction_to(self, mark: str, face: int) -> Direction:
        """Return what the circles read with the crosshairs on a mark's prism, or on the mark if it has none."""
        sight = self._sight(mark)
        if not self.settings.compensator_on:
            east, north = self.tilt_rad
            along = east * math.sin(sight.azimuth) + north * math.cos(sight.azimuth)
            across = east * math.cos(sight.azimuth) - north * math.sin(sight.azimuth)
            sight = Sight(sight.azimuth - across / math.tan(sight.zenith), sight.zenith - along, sight.slope)
        hz_rad, zenith_rad = circle_readings(sight, self.collimation_rad, self.index_rad, face_two=face == 2)
        return Direction((hz_rad - self.circle_zero_rad) % math.tau, zenith_rad)

    def prisms_in_sight(self) -> dict[str, Direction]:
        """Return the direction to each prism, in the present face."""
        return {mark: self.direction_to(mark, self.direction.face) for mark in self._others(list(self.prisms))}

    def mark_in_beam(self) -> str | None:
        """Return the nearest mark that sends the distance meter's light back."""
        hits = []
        for mark in self._others(list(self.site.marks if self.settings.reflectorless else self.prisms)):
            slope_m = self._sight(mark).slope
            miss_m = self.direction.angle_to(self.direction_to(mark, self.direction.face)) * slope_m
            if miss_m <= _PRISM_RADIUS_M + _BEAM_SPREAD_RAD * slope_m:
                hits.append((slope_m, mark))
        return min(hits)[1] if hits else None

    def distance_to(self, mark: str) -> float:
        """Return the distance as it is shown: the light's path, with the corrections that are keyed in."""
        true_constant_m = self.prisms[mark].constant_m if mark in self.prisms else SURFACE_CONSTANT_M
        raw_m = (self._sight(mark).slope - true_constant_m) / (1 + self.air.ppm * 1e-6)
        scale = 1 + (self.settings.ppm + self.settings.geometric_ppm) * 1e-6
        return raw_m * scale + self.settings.constant_m

    def error_of_reading(self, mark: str | None) -> Error:
        """Return the noise of one reading, with the blunder that was planted for this mark."""
        spoil = self.spoils.pop(mark or "", Error())
        return Error(*(self.random.gauss(blunder, sigma) for blunder, sigma in zip(spoil, self.sigmas, strict=True)))

    def _others(self, marks: list[str]) -> list[str]:
        return [mark for mark in marks if self.station and mark != self.station and mark in self.site.marks]

    def _sight(self, mark: str) -> Sight:
        target_height_m = self.prisms[mark].height_m if mark in self.prisms else 0.0
        return self.site.sight(self.station, self.height_m, mark, target_height_m)
