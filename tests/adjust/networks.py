"""Networks with a known truth. The observations are computed here, apart from the library's own models."""

import math

import numpy as np

from adjust import ARCSECOND, Kind, Network, Observation, Point

TRUTH = {
    "A": (0.0, 0.0, 100.0),
    "B": (400.0, 30.0, 112.0),
    "C": (180.0, 390.0, 95.0),
    "P": (120.0, 140.0, 131.0),
    "Q": (310.0, 210.0, 104.0),
    "R": (-60.0, 260.0, 88.0),
}
SHORT = {"dir": Kind.DIRECTION, "ang": Kind.ANGLE, "az": Kind.AZIMUTH, "zen": Kind.ZENITH, "dist": Kind.DISTANCE}
SHORT |= {"slope": Kind.SLOPE_DISTANCE, "dh": Kind.HEIGHT_DIFFERENCE}


def exact(kind, station, target, backsight="", truth=TRUTH):
    east, north, up = np.subtract(truth[target], truth[station])
    azimuth, horizontal = math.atan2(east, north), math.hypot(east, north)
    if kind == Kind.ANGLE:
        azimuth -= exact(Kind.AZIMUTH, station, backsight, truth=truth).value
    value = {
        Kind.DIRECTION: azimuth - 1.0,
        Kind.ANGLE: azimuth,
        Kind.AZIMUTH: azimuth,
        Kind.ZENITH: math.atan2(horizontal, up + 0.3),
        Kind.DISTANCE: horizontal,
        Kind.SLOPE_DISTANCE: math.hypot(horizontal, up + 0.3),
        Kind.HEIGHT_DIFFERENCE: up,
        Kind.VECTOR_EAST: east,
        Kind.VECTOR_NORTH: north,
        Kind.VECTOR_HEIGHT: up,
        Kind.EAST: truth[station][0],
        Kind.NORTH: truth[station][1],
        Kind.HEIGHT: truth[station][2],
    }[kind]
    sigma = 3 * ARCSECOND if kind.angular else 0.003
    return Observation(kind, station, target, value, sigma, backsight, instrument_height=1.5, target_height=1.8)


def observed(text, truth=TRUTH):
    """ "dir P ABC, dist A P, ang A BP": from a station to each target; an angle's first is its backsight."""
    rows = []
    for kind, station, targets in map(str.split, text.split(",")):
        back, targets = (targets[0], targets[1:]) if kind == "ang" else ("", targets)
        rows += [exact(SHORT[kind], station, target, back, truth) for target in targets]
    return rows


def fixed(names, truth=TRUTH):
    return [Point.fixed(name, *truth[name]) for name in names]


def noisy(rows, random, factor=1.0):
    return [row._replace(value=row.value + factor * row.sigma * random.standard_normal()) for row in rows]


BRACED = observed(
    "dir A BPR, dir B APQ, dir C QPR, dir P ABCQR, dir Q BPC, dir R APC, dist P ABCQR, dist Q BC, dist R AC"
)


def braced(rows=BRACED):
    return Network.of(fixed("ABC"), rows)
