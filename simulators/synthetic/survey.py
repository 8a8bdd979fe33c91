"""Measures a layout as a crew would: each tripod and pole is placed once, and then all its readings are taken."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from statistics import fmean
from typing import NamedTuple

from drivers.records import Sighting, Station
from drivers.units import ARCSECOND
from simulators.gsi_lines import gsi_bytes
from simulators.synthetic.layouts import Layout, Position
from simulators.synthetic.physics import Sight, circle_readings, sight_on_a_plane, sight_on_the_earth

Book = list[Station | Sighting]


@dataclass(frozen=True)
class Noise:
    """The keys of `[instrument]` in job.toml."""

    direction_sigma_arcsec: float = 3
    zenith_sigma_arcsec: float = 3
    distance_sigma_mm: float = 2
    distance_sigma_ppm: float = 2
    centring_sigma_mm: float = 0.5
    height_sigma_mm: float = 1


@dataclass(frozen=True)
class Practice:
    """How the crew works."""

    sets: int = 1
    circle_moved_between_sets: bool = True
    station_recorded_for_each_set: bool = False


EXACT = Noise(0, 0, 0, 0, 0, 0)
"""No error and no rounding, on a flat earth."""
ONE_SET = Practice()
_TARGET_HEIGHTS = (1.5, 1.5, 1.8, 1.65)
_USUAL_REFRACTION, _REFRACTION_SIGMA = 0.13, 0.13
_DISPLAYED_ANGLE, _DISPLAYED_LENGTH = ARCSECOND, 0.001
# Most of a distance meter's error comes from the line and the prism, and is the same at every reading.
_REPEATABILITY_SHARE = 0.15  # of its sigma


class _Placing(NamedTuple):
    """A tripod or a pole: where its axis or prism truly is, and the height that was booked."""

    position: Position
    booked_height: float


class _Line(NamedTuple):
    """What stays the same through all the sets to one target."""

    target: str
    sight: Sight
    target_height: float
    meter_error: float
    is_side_shot: bool


def measure(layout: Layout, noise: Noise, random: Random, practice: Practice = ONE_SET) -> Book:
    """Sets in both faces to points that something else observes. A side shot is read once, in the last set."""
    crew = _Crew(layout, noise, random, practice)
    for station, targets in layout.setups:
        crew.occupy(station, targets)
    return crew.book


class _Crew:
    """Draws each error once for its owner: the instrument, the hour, a placing, a line or a pointing."""

    def __init__(self, layout: Layout, noise: Noise, random: Random, practice: Practice) -> None:
        self._layout, self._noise, self._random, self._practice = layout, noise, random, practice
        self._uses = Counter(name for station, targets in layout.setups for name in (station, *targets))
        self._site_height = fmean(height for _, _, height in layout.points.values())
        self._collimation = random.gauss(0, noise.direction_sigma_arcsec * ARCSECOND)
        self._index_error = random.gauss(0, noise.zenith_sigma_arcsec * ARCSECOND)
        self.book: Book = []

    def occupy(self, station: str, targets: Sequence[str]) -> None:
        random, practice = self._random, self._practice
        tripod = self._place(station, round(random.uniform(1.4, 1.7), 3))
        refraction = random.gauss(_USUAL_REFRACTION, _REFRACTION_SIGMA)
        lines = [self._line(tripod, target, refraction) for target in targets]
        first_zero = random.uniform(0, math.tau)
        for number in range(practice.sets):
            if number == 0 or practice.station_recorded_for_each_set:
                self.book.append(Station(source=self._source, name=station, instrument_height_m=tripod.booked_height))
            zero = first_zero
            if practice.circle_moved_between_sets:
                zero += number * math.pi / practice.sets
            for line in lines:
                if not line.is_side_shot:
                    self._read(line, zero, face_two=False)
                    self._read(line, zero, face_two=True)
                elif number == practice.sets - 1:
                    self._read(line, zero, face_two=False)

    @property
    def _source(self) -> str:
        return f"synthetic:{len(self.book) + 1}"

    def _place(self, mark: str, booked_height: float) -> _Placing:
        east, north, height = self._layout.points[mark]
        centring, taping = self._noise.centring_sigma_mm * 1e-3, self._noise.height_sigma_mm * 1e-3
        gauss = self._random.gauss
        position = (gauss(east, centring), gauss(north, centring), gauss(height + booked_height, taping))
        return _Placing(position, booked_height)

    def _line(self, tripod: _Placing, target: str, refraction: float) -> _Line:
        pole = self._place(target, self._random.choice(_TARGET_HEIGHTS))
        if self._noise == EXACT:
            sight = sight_on_a_plane(tripod.position, pole.position)
        else:
            sight = sight_on_the_earth(tripod.position, pole.position, self._site_height, refraction)
        meter_error = self._random.gauss(0, self._meter_sigma(sight) * math.sqrt(1 - _REPEATABILITY_SHARE**2))
        is_side_shot = self._uses[target] == 1 and target not in self._layout.control
        return _Line(target, sight, pole.booked_height, meter_error, is_side_shot)

    def _meter_sigma(self, sight: Sight) -> float:
        return self._noise.distance_sigma_mm * 1e-3 + self._noise.distance_sigma_ppm * 1e-6 * sight.slope

    def _read(self, line: _Line, zero: float, *, face_two: bool) -> None:
        gauss, noise = self._random.gauss, self._noise
        hz, zenith = circle_readings(line.sight, self._collimation, self._index_error, face_two=face_two)
        hz = gauss(hz - zero, _one_face(noise.direction_sigma_arcsec))
        zenith = gauss(zenith, _one_face(noise.zenith_sigma_arcsec))
        slope = gauss(line.sight.slope + line.meter_error, _REPEATABILITY_SHARE * self._meter_sigma(line.sight))
        self.book.append(
            Sighting(
                source=self._source,
                target=line.target,
                hz_rad=self._displayed(hz, _DISPLAYED_ANGLE) % math.tau,
                zenith_rad=self._displayed(zenith, _DISPLAYED_ANGLE),
                slope_m=self._displayed(slope, _DISPLAYED_LENGTH),
                target_height_m=line.target_height,
            )
        )

    def _displayed(self, value: float, step: float) -> float:
        return value if self._noise == EXACT else round(value / step) * step


def _one_face(two_face_sigma_arcsec: float) -> float:
    return math.sqrt(2) * two_face_sigma_arcsec * ARCSECOND


def write_job(folder: Path, layout: Layout, noise: Noise, book: Book | None = None) -> Path:
    """A job with the layout's control; with a book, also that as the file `survey.gsi`."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = [",".join([name, *(f"{value:.4f}" for value in layout.points[name])]) for name in layout.control]
    (folder / "control.csv").write_text("\n".join(["point,east,north,height", *rows, ""]), encoding="utf-8")
    if book:
        (folder / "survey.gsi").write_bytes(gsi_bytes(book))
    settings = [
        "[inputs]",
        'control = "control.csv"',
        'files = ["survey.gsi"]' if book else "",
        "[reduction]",
        "curvature_refraction = false" if noise == EXACT else "",
        "[instrument]",
        *(f"{key} = {value}" for key, value in vars(Noise() if noise == EXACT else noise).items()),
    ]
    (folder / "job.toml").write_text("\n".join([*settings, ""]), encoding="utf-8")
    return folder
