"""Leap-frog heighting from the physics: a round earth, refraction, an index error, and poles that are not as booked."""

import math
import random
from itertools import pairwise
from typing import NamedTuple

RADIUS, REFRACTION = 6_371_000.0, 0.13
ARCSECOND = math.radians(1 / 3600)
HEIGHTS = {"BM1": 100.0, "T1": 102.315, "T2": 106.871, "T3": 105.204, "T4": 111.048, "BM2": 113.592, "KERB": 104.44}
LINE = ("BM1", "T1", "T2", "T3", "T4", "BM2")
THERE_AND_BACK = ("BM1", "T1", "T2", "T3", "T2", "T1", "BM1")
LOOP = ("BM1", "T1", "T2", "T4", "T3", "BM1")


class Sight(NamedTuple):
    """Angles in radians. `horizontal` is the true length."""

    setup: int
    target: str
    pole: float
    hz: float
    zenith: float
    slope: float
    horizontal: float


def observe(route, *, seed=1, noise=0.0, faces=2, pole_error=0.0, side_shots=(), heights=HEIGHTS, equal_sights=False):
    """A setup between each two points. `noise` is in units of the default sigmas; `side_shots` has setup and name."""
    rng, sights = random.Random(seed), []
    for setup, (back, fore) in enumerate(pairwise(route)):
        axis = (heights[back] + heights[fore]) / 2 + rng.uniform(1.2, 1.9)
        zero = rng.uniform(0, math.tau)
        targets = [back, fore, *(name for at, name in side_shots if at == setup)]
        for place, target in enumerate(targets):
            horizontal = 60.0 if equal_sights else rng.uniform(40, 90)
            # From the earth's centre, with the instrument on the vertical axis.
            reach, arc = RADIUS + heights[target] + 1.6 + pole_error, horizontal / RADIUS
            across, up = reach * math.sin(arc), reach * math.cos(arc) - (RADIUS + axis)
            zenith = math.atan2(across, up) - REFRACTION * arc / 2
            hz = zero + place * rng.uniform(2.6, 3.6)
            index_error = 8 * ARCSECOND if faces == 2 else 0.0
            for face in range(faces):
                read = (math.tau - zenith if face else zenith) + index_error + rng.gauss(0, noise * 7 * ARCSECOND)
                slope = math.hypot(across, up) + rng.gauss(0, noise * 0.001)
                sights.append(Sight(setup, target, 1.6, (hz + face * math.pi) % math.tau, read, slope, horizontal))
    return sights


def as_csv(sights, *, station="S{}", circle="true", instrument_height=""):
    """`station` and `circle` are None for a book without that column. `circle` may also be "zero" or "blank"."""
    lines = [["station", "instrument_height", "target", "target_height", "hz (deg)", "zenith (deg)", "slope_distance"]]
    for sight in sights:
        hz = {"true": f"{math.degrees(sight.hz):.6f}", "zero": "0"}.get(circle, "")
        name, pole = (station or "").format(sight.setup + 1), "" if sight.pole is None else f"{sight.pole:.3f}"
        zenith = f"{math.degrees(sight.zenith):.7f}"
        lines.append([name, instrument_height, sight.target, pole, hz, zenith, f"{sight.slope:.5f}"])
    kept = [column for column in range(7) if (station is not None or column > 1) and (circle or column != 4)]
    return "".join(",".join(line[column] for column in kept) + "\n" for line in lines)


def as_gsi(sights, *, station=None):
    """GSI-16 in gon and tenths of a millimetre. With no `station`, nothing records the setups."""
    lines, setup = [], None
    for sight in sights:
        if station and sight.setup != setup:
            place = " ".join(f"{word}..16+{value:016}" for word, value in ((84, 10**7), (85, 5 * 10**7), (86, 10**6)))
            lines.append(f"+{station.format(sight.setup + 1):0>16} {place} 88..16+{0:016} ")
        setup = sight.setup
        hz, zenith = (round(angle * 200 / math.pi * 1e5) for angle in (sight.hz, sight.zenith))
        lines.append(
            f"+{sight.target:0>16} 21.322+{hz:016} 22.322+{zenith:016} 31..06+{round(sight.slope * 1e4):016} "
            f"87..16+{round(sight.pole * 1e4):016} "
        )
    return "".join(f"*11{number:04}{line}\r\n" for number, line in enumerate(lines, 1))


def write_job(folder, book, *, benchmarks=("BM1", "BM2"), settings="[adjustment]\nheights_only = true\n"):
    folder.mkdir(exist_ok=True)
    name = "line.gsi" if book.startswith("*") else "line.csv"
    (folder / name).write_text(book, encoding="utf-8", newline="")
    control = "".join(f"{each},{HEIGHTS[each]}\n" for each in benchmarks)
    (folder / "control.csv").write_text(f"point,height\n{control}", encoding="utf-8")
    inputs = f'[inputs]\nfiles = ["{name}"]\n' + ('control = "control.csv"\n' if benchmarks else "")
    (folder / "job.toml").write_text(inputs + settings, encoding="utf-8")
    return folder
