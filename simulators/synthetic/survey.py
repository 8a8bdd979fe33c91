"""Measures a layout as a crew would, with the errors that the instrument's figures describe."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

from drivers.records import Sighting, Station
from drivers.units import ARCSECOND
from simulators.gsi_lines import gsi_bytes
from simulators.synthetic.layouts import Layout, Position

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


EXACT = Noise(0, 0, 0, 0, 0, 0)
_TARGET_HEIGHTS = (1.5, 1.5, 1.8, 1.65)


def measure(layout: Layout, noise: Noise, random: Random) -> Book:
    """Both faces to points that something else observes, and one face to side shots."""
    uses = Counter(name for station, targets in layout.setups for name in (station, *targets))
    book: Book = []
    for station, targets in layout.setups:
        tripod, zero = round(random.uniform(1.4, 1.7), 3), random.uniform(0, math.tau)
        book.append(Station(source=f"synthetic:{len(book) + 1}", name=station, instrument_height_m=tripod))
        for target in targets:
            pole = random.choice(_TARGET_HEIGHTS)
            east, north, up = _line(layout.points[station], layout.points[target], pole - tripod, noise, random)
            slope = math.hypot(east, north, up)
            slope += random.gauss(0, noise.distance_sigma_mm * 1e-3 + noise.distance_sigma_ppm * 1e-6 * slope)
            for face_two in (False, True) if uses[target] > 1 or target in layout.control else (False,):
                hz = math.atan2(east, north) - zero + random.gauss(0, _one_face(noise.direction_sigma_arcsec))
                zenith = math.atan2(math.hypot(east, north), up) + random.gauss(0, _one_face(noise.zenith_sigma_arcsec))
                book.append(
                    Sighting(
                        source=f"synthetic:{len(book) + 1}",
                        target=target,
                        hz_rad=(hz + math.pi * face_two) % math.tau,
                        zenith_rad=math.tau - zenith if face_two else zenith,
                        slope_m=slope,
                        target_height_m=pole,
                    )
                )
    return book


def _one_face(two_face_sigma_arcsec: float) -> float:
    return math.sqrt(2) * two_face_sigma_arcsec * ARCSECOND


def _line(start: Position, end: Position, rise: float, noise: Noise, random: Random) -> Position:
    """From the instrument's axis to the prism; each end is off its mark."""
    centring, height = (math.sqrt(2) * sigma * 1e-3 for sigma in (noise.centring_sigma_mm, noise.height_sigma_mm))
    return (
        end[0] - start[0] + random.gauss(0, centring),
        end[1] - start[1] + random.gauss(0, centring),
        end[2] - start[2] + rise + random.gauss(0, height),
    )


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
        "curvature_refraction = false",
        "[instrument]",
        *(f"{key} = {value}" for key, value in vars(Noise() if noise == EXACT else noise).items()),
    ]
    (folder / "job.toml").write_text("\n".join([*settings, ""]), encoding="utf-8")
    return folder
