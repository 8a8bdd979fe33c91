"""Real jobs against the listings that STAR*NET made of them."""

import json
import math
import re
import shutil
from functools import cache

import numpy as np
import pytest

import fieldlink
from adjust import ARCSECOND, Kind
from tests.fieldlink.starnet.projects import project
from tests.support import codes, corpus, run


@cache
def result_of(name):
    return fieldlink.adjust(corpus(f"starnet/{name}.lst"))


def listing(name):
    return corpus(f"starnet/{name}.lst").read_text(encoding="latin-1")


def table(name, title):
    """The rows under a title's heading, as words."""
    after = listing(name).partition(title)[2]
    block = re.search(r"(?m)^\s*(?:Station|From|At) .*\n((?:.*\S.*\n)+)", after)[1]
    return [line.split() for line in block.splitlines()]


def total(name):
    return float(re.search(r"Total +\d+ +([\d.]+)", listing(name))[1])


def test_underground_from_a_project_file(tmp_path):
    figures = {"distance_std_err": 0.001, "edm_ppm": 1, "angle_std_err": 0.5, "instrument_centering_error": 0.0005}
    data = corpus("starnet/underground.dat").read_text(encoding="latin-1")
    result = fieldlink.adjust(project(tmp_path, data, figures))
    assert result.solution.chi_square == pytest.approx(total("underground"), abs=0.001)
    assert result.passed


@pytest.mark.parametrize(("name", "count"), [("underground", 16), ("combined", 43)])
def test_coordinates_and_sigmas(name, count):
    points = result_of(name).points
    coordinates, sigmas = table(name, "Adjusted Coordinates"), table(name, "Station Coordinate Standard Deviations")
    assert len(coordinates) == len(sigmas) == count
    for station, *listed in coordinates:
        ours = points[station].north, points[station].east, points[station].height
        assert ours[: len(listed)] == pytest.approx(list(map(float, listed)), abs=0.0001)
    for station, *listed in sigmas:
        ours = points[station].sigma_north, points[station].sigma_east, points[station].sigma_height
        assert ours[: len(listed)] == pytest.approx(list(map(float, listed)), rel=0.005)


@pytest.mark.parametrize("name", ["underground", "leveling", "combined"])
def test_sum_of_squares_and_redundancy(name):
    solution = result_of(name).solution
    assert solution.chi_square == pytest.approx(total(name), rel=0.0005)
    assert solution.dof == int(re.search(r"Redundant Obs = +(\d+)", listing(name))[1])


def test_levelled_heights():
    listed = table("leveling", "Adjusted Elevations")
    assert len(listed) == 12
    for station, height, sigma, _limit in listed:
        point = result_of("leveling").points[station]
        assert point.height == pytest.approx(float(height), abs=0.0001)
        assert point.sigma_height == pytest.approx(float(sigma), rel=0.005)


@pytest.mark.parametrize(
    ("name", "title", "kind", "column", "unit", "within"),
    [
        ("underground", "Number of Angle Observations", Kind.ANGLE, 4, ARCSECOND, 0.006),
        ("combined", "Number of Zenith Observations", Kind.ZENITH, 3, ARCSECOND, 0.02),
        ("combined", "Number of Measured Distance Observations", Kind.SLOPE_DISTANCE, 3, 1, 0.000051),
    ],
)
def test_weights_line_by_line(name, title, kind, column, unit, within):
    network = result_of(name).solution.network
    ours = [
        row.sigma / unit for row in network.observations if row.kind == kind and not re.match("Chim|Meri", row.target)
    ]
    assert ours == pytest.approx([float(words[column]) for words in table(name, title)], abs=within)


def test_each_side_shot_is_a_point_of_its_own():
    result, seen = result_of("combined"), []
    for name, north, east, height in table("combined", "Sideshot Coordinates Computed"):
        seen.append(name)
        point = result.points[name if seen.count(name) == 1 else f"{name} ({seen.count(name)})"]
        assert math.dist(point[:3], map(float, (east, north, height))) < 0.00015
    assert len(seen) == 13
    assert "unchecked" not in codes(result, "warning")


def test_repeated_sets_raise_no_alarm_of_their_own():
    """The two setups on 102 differ on 103 by 36″, 9 mm and 53″ in the file itself. Nothing else is told."""
    loud = [each for each in result_of("combined").findings if each.severity != "info" and each.under is None]
    assert [each.points for each in loud] == [("102", "103")]


def test_coldstream_agrees_with_its_collector():
    """The collector's own coordinates stand in comments. They are unadjusted, but have the same datum."""
    folder = corpus("starnet/coldstream")
    result = fieldlink.adjust(folder / "coldstream.snproj")
    assert result.passed
    assert result.frame.system.code == "EPSG:2955"
    text = "".join(path.read_text(encoding="latin-1") for path in folder.glob("*.dat"))
    stored = {name: place for name, *place in re.findall(r"(?m)^# C (\S+) +([\d.]+) +([\d.]+)", text)}
    ours = result.points.positions(list(stored))[:, 1::-1]
    apart = np.linalg.norm(ours - np.array(list(stored.values()), dtype=float), axis=1)
    assert len(stored) > 10
    assert np.median(apart) < 0.02
    assert not np.isnan(result.points.coordinates).any()


def test_audit_reads_a_listing(tmp_path):
    for suffix in ("dat", "lst"):
        shutil.copyfile(corpus(f"starnet/underground.{suffix}"), tmp_path / f"underground.{suffix}")
    done = run("audit", "underground.lst", "underground.lst", "--json", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["horizontal"]["method"]) == (0, "least_squares")
    (tmp_path / "moved.lst").write_text(listing("underground").replace("101.4502", "101.4602"), encoding="utf-16")
    audit = fieldlink.audit(tmp_path / "underground.lst", tmp_path / "moved.lst")
    assert audit.parts["horizontal"].beyond == ("9",)
