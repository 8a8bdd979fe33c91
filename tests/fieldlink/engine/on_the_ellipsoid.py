"""A 10 km traverse at 800 m, near the edge of UTM zone 22S. Its readings come from PROJ, not from our frames."""

import math

import numpy as np
from pyproj import Transformer

NAMES = ["G1", "G2", *(f"T{number}" for number in range(1, 10)), "G3", "G4"]
GNSS = ("G1", "G2", "G3", "G4")
# Longitude, latitude and height, in whole ten-thousandths of a second and centimetres, as IBGE prints them.
TRUTH = {
    name: (-(173_340 - 34.5 * place) / 3600, -(90_000 + 14 * (place % 2) + 3 * place) / 3600, 800.0 + 35 * (place % 3))
    for place, name in enumerate(NAMES)
}
TRUTH["SHOT"] = (TRUTH["T4"][0] + 0.002, TRUTH["T4"][1] - 0.004, 860.0)
REFRACTION = 0.13


def projected(pipeline, point):
    return np.array(Transformer.from_pipeline(pipeline).transform(*point))


def geocentric(name):
    return projected("+proj=cart +ellps=GRS80", TRUTH[name])


def in_horizon_of(origin, point):
    horizon = "+proj=topocentric +ellps=GRS80 +lon_0={} +lat_0={} +h_0={}".format(*origin)
    return projected(f"+proj=pipeline +step +proj=cart +ellps=GRS80 +step {horizon}", point)


def in_utm(name):
    return projected("+proj=utm +zone=22 +south +ellps=GRS80", TRUTH[name])


def sight(station, target, below=1.55, above=1.8):
    """Azimuth and zenith angle in degrees, and slope distance."""
    start, end = (np.add(TRUTH[name], (0, 0, up)) for name, up in ((station, below), (target, above)))
    east, north, up = in_horizon_of(start, end)
    zenith = math.atan2(math.hypot(east, north), up) - REFRACTION * math.hypot(east, north) / 2 / 6_371_000
    return math.degrees(math.atan2(east, north)), math.degrees(zenith), math.hypot(east, north, up)


def book():
    rows = ["station,instrument_height,target,target_height,hz (deg),zenith (deg),slope_distance"]
    for back, station, fore in zip(NAMES, NAMES[1:], NAMES[2:], strict=False):
        for target in (back, fore, *["SHOT"] * (station == "T4")):
            azimuth, zenith, slope = sight(station, target)
            rows.append(f"{station},1.55,{target},1.8,{(azimuth - 37) % 360:.9f},{zenith:.9f},{slope:.6f}")
    return "\n".join([*rows, ""])
