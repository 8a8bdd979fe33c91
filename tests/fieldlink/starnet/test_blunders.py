"""Closures and blunders in lines that are given on the slope."""

import math
import re
from itertools import combinations

import numpy as np
import pytest

import fieldlink
from tests.fieldlink.starnet.projects import adjusted, dms, project
from tests.fieldlink.starnet.test_data_lines import GRID, TO_XYZ

SITE = {"1": (0, 0, 100), "2": (300, 50, 112), "3": (350, 400, 95), "4": (-20, 350, 130), "5": (150, 200, 104)}
HELD = ".CURVE OFF\nC 1 0 0 100 !!!\nC 2 50 300 112 !!!\n"


def polar(station, target):
    """The azimuth in degrees, and the slope distance and zenith angle, from 1.5 m to 1.7 m on a flat earth."""
    east, north, up = np.subtract(SITE[target], SITE[station]) + np.array([0, 0, 0.2])
    zenith = math.degrees(math.atan2(math.hypot(east, north), up))
    return math.degrees(math.atan2(east, north)), f"{math.hypot(east, north, up):.5f} {dms(zenith)}"


def job_with(folder, booked):
    """All sights from 1 to 4. `booked` gives the heights that are written for some of them."""
    lines = []
    for station in "1234":
        lines.append(f"DB {station}")
        for target in sorted(SITE.keys() - {station}):
            azimuth, line = polar(station, target)
            lines.append(
                f"DM {target} {dms(azimuth)} {line} {booked.get(station, booked.get(station + target, '1.5/1.7'))}"
            )
    project(folder, HELD + "\n".join(lines), adjustment_type="3D")
    (folder / "job.toml").write_text('[inputs]\nfiles = ["job.snproj"]')
    return folder


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize(
    ("booked", "code", "words"),
    [({"3": "1.8/1.7"}, "instrument_height", "hi 3 1.5"), ({"35": "1.5/2.0"}, "target_height", "ht 3 5 1.7")],
)
def test_a_wrong_height_is_named_and_cured(tmp_path, booked, code, words, typed):
    job = job_with(tmp_path, booked)
    errors = [each for each in fieldlink.adjust(job).findings if each.severity == "error" and each.under is None]
    assert [(each.code, each.figures["size_m"]) for each in errors] == [(code, pytest.approx(0.3, abs=0.001))]
    cured = fieldlink.correct(job, *(words if typed else "accept").split(), reason="taped again")
    assert cured.points.positions(list(SITE)) == pytest.approx(np.array(list(SITE.values())), abs=1e-4)


def test_a_traverse_on_the_slope_has_a_closure_and_a_compass_rule(tmp_path):
    route = "412341"
    turns = [
        polar(at, fore)[0] - polar(at, back)[0] for back, at, fore in zip(route, route[1:], route[2:], strict=False)
    ]
    legs = [
        f"T {at} {dms(turn)} {polar(at, fore)[1]} 1.5/1.7" for at, fore, turn in zip("1234", "2341", turns, strict=True)
    ]
    legs[1] = legs[1].replace("1.5/1.7", "1.506/1.7")
    start = f".CURVE OFF\nC 1 0 0 100 !!!\nB 1-2 {dms(polar('1', '2')[0])} !\nTB 4\n"
    path = project(tmp_path, start + "\n".join(legs) + "\nTE 1", adjustment_type="3D")
    (closure,) = fieldlink.adjust(path).to_dict()["closures"]
    assert (closure["linear_m"], abs(closure["height_m"])) == pytest.approx((0, 0.006), abs=1e-4)
    assert fieldlink.adjust(path, method="compass").points["3"][:2] == pytest.approx(SITE["3"][:2], abs=1e-4)


def test_a_wrong_vector_is_told_in_its_largest_component(tmp_path):
    places = {
        name: TO_XYZ.transform(-49.25 + east / 1e4, -25.5 + north / 1e4, 900) for name, (east, north, _) in SITE.items()
    }
    lines = ["P 1 -25-30-00 49-15-00 900 !!!"]
    for start, end in combinations(places, 2):
        blunder = np.array([0.09, 0.05, 0]) * (start + end == "35")
        step = np.subtract(places[end], places[start]) + blunder
        lines += [f"G1 {start}-{end} {' '.join(map(str, step))}", "G2 2.5e-5 3.1e-5 1.6e-5", "G3 -1.2e-5 -5e-6 6e-6"]
    east = 0.09 * math.sin(math.radians(49.215)) + 0.05 * math.cos(math.radians(49.215))
    message = adjusted(tmp_path, "\n".join(lines), adjustment_type="3D", **GRID).findings[0].message
    size_m, sigma_mm = map(float, re.search(r"vector east .*?([\d.]+) m \(± ([\d.]+) mm", message).groups())
    assert size_m == pytest.approx(east, abs=sigma_mm / 1000)
