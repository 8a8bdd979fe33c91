"""Small STAR*NET projects, and a site whose readings come from geometry on a sphere."""

import math

import numpy as np

import fieldlink

RADIUS = 6_371_000.0
INSTRUMENT = {
    "distance_std_err": 0.002,
    "edm_ppm": 2,
    "angle_std_err": 3,
    "direction_std_err": 2,
    "azimuth_std_err": 4,
    "zenith_std_err": 5,
    "delta_elev_std_err": 0.01,
    "level_std_err": 0.001 / math.sqrt(1000),
}


def project(folder, data, instrument=None, library="", **adjustment):
    """`data` is the text of job.dat, or several files by name; those whose names begin with `inc` are not listed."""
    files = {"job.dat": data} if isinstance(data, str) else data
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    sections = {"Adjustment": {"adjustment_type": "2D"} | adjustment, "Instrument": INSTRUMENT | (instrument or {})}
    lines = ["*STAR*NET 3"]
    for title, keys in sections.items():
        lines += [f"[{title}]", "#", *(f"{key:30} {value}" for key, value in keys.items())]
    lines += ["[InstrumentLibrary]", library, "[DataFileList]", '2 "switched off.dat"']
    lines += [f'3 "{name}"' for name in files if not name.startswith("inc")]
    (folder / "job.snproj").write_text("\r\n".join(lines), encoding="utf-8")
    return folder / "job.snproj"


def adjusted(folder, data, instrument=None, **more):
    return fieldlink.adjust(project(folder, data, instrument, **more))


def dms(degrees):
    seconds = round(degrees % 360 * 3600, 5)
    return f"{int(seconds // 3600)}-{int(seconds % 3600 // 60):02}-{seconds % 60:08.5f}"


def plan(result, name):
    return result.points[name].east, result.points[name].north


def rows(result):
    """The network's observations by source."""
    return {row.sources[0]: row for row in result.solution.network.observations if row.sources}


def sight(length, low, high, k):
    """The slope distance and the zenith angle in degrees, between heights whose feet are `length` apart at height 0."""
    turn = length / RADIUS
    line = (RADIUS + high) * np.array([math.sin(turn), math.cos(turn)]) - [0, RADIUS + low]
    slope = float(np.linalg.norm(line))
    return slope, math.degrees(math.atan2(*line) - k * slope / (2 * RADIUS))
