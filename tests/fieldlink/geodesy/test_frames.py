import struct

import numpy as np
import pytest

from drivers.errors import InputError
from fieldlink.geodesy.ellipsoid import GRS80, horizons
from fieldlink.geodesy.geoid import geoid_grid
from fieldlink.geodesy.names import system_named, utm_code
from fieldlink.geodesy.shifts import convert
from fieldlink.geodesy.systems import LocalGeodetic

GEOGRAPHIC = "EPSG:4674"


def converted(rows, source, target):
    return convert(np.array(rows, dtype=float), system_named(source), system_named(target))


def test_the_topographic_plane_gives_the_sao_paulo_metros_values():
    plane = f"PTL:{-(23 + 33 / 60 + 3.0482 / 3600)},{-(46 + 43 / 60 + 53.6793 / 3600)},760"
    points = [
        (-46.6896460210, -23.5502657175, 0),
        (-46.5603589138, -23.6548541109, 0),
        (-46.4996969032, -23.4815507536, 0),
    ]
    expected = np.array([(154281.8179, 250063.7288, 0), (167470.0125, 238469.1036, 0), (173690.5932, 257656.3908, 0)])
    assert converted(points, GEOGRAPHIC, plane).coordinates == pytest.approx(expected, abs=1e-4)
    assert converted(expected, plane, GEOGRAPHIC).coordinates == pytest.approx(np.array(points), abs=2e-9)


def test_the_local_geodetic_system_gives_its_worked_example():
    points = np.array([(-27.50, -48.50, 100), (-27.50, -48.49, 120), (-27.51, -48.49, 150), (-27.51, -48.50, 130)])
    geodetic = np.column_stack([np.radians(points[:, :2]), points[:, 2]])
    origin = GRS80.geodetic(GRS80.geocentric(geodetic).mean(axis=0, keepdims=True))[0]
    expected = [
        (-494.0692, 554.0676, -25),
        (494.0692, 554.0694, -5),
        (494.0269, -554.0694, 25),
        (-494.0269, -554.0676, 5),
    ]
    assert np.degrees(origin[:2]) == pytest.approx((-27.505000103, -48.494999992), abs=1e-9)
    assert LocalGeodetic(origin).from_geodetic(geodetic) == pytest.approx(np.array(expected), abs=5e-4)


def test_ibges_position_and_covariance_carry_into_utm_and_the_horizon():
    """RS-HV-207 as IBGE-PPP reports it."""
    position = [(-(49 + 55 / 60 + 31.5484 / 3600), -(29 + 27 / 60 + 22.4341 / 3600), 15.39)]
    assert converted(position, GEOGRAPHIC, "EPSG:31982").coordinates[0] == pytest.approx(
        (604203.306, 6740985.540, 15.39), abs=2e-3
    )
    sigmas, (xy, xz, yz) = np.array([0.0687, 0.0963, 0.0306]), (-0.8750, -0.4766, 0.6622)
    covariance = np.array([[1, xy, xz], [xy, 1, yz], [xz, yz, 1]]) * np.outer(sigmas, sigmas)
    xyz = [(3578254.6758, -4253143.9930, -3118038.6764)]
    for jacobian in (
        horizons(GRS80.geodetic(np.array(xyz)))[0],
        converted(xyz, "EPSG:4988", "EPSG:31982").jacobians[0],
    ):
        assert np.sqrt(np.diag(jacobian @ covariance @ jacobian.T)) == pytest.approx((0.0301, 0.0452, 0.1094), abs=2e-4)


@pytest.mark.parametrize(
    ("source", "operation", "expected"),
    [("EPSG:4618", "15485", (-46.600452993, -23.500489315)), ("EPSG:4225", "6193", (-46.600333732, -23.500379594))],
)
def test_a_datum_shift_names_its_operation_and_accuracy(source, operation, expected):
    result = converted([(-46.6, -23.5, 0)], source, GEOGRAPHIC)
    assert result.coordinates[0, :2] == pytest.approx(expected, abs=1e-9)
    assert (f"EPSG:{operation}" in result.shift.name, result.shift.accuracy_m) == (True, 5)


@pytest.mark.parametrize(("source", "point"), [("EPSG:5524", (-46.6, -23.5, 0)), ("EPSG:4225", (10, 50, 0))])
def test_a_ballpark_shift_and_one_outside_its_area_are_refused(source, point):
    with pytest.raises(InputError, match="ballpark"):
        converted([point], source, GEOGRAPHIC)


@pytest.mark.parametrize("name", ["UTM", "EPSG:1", "SGL:1,2", "EPSG:27572"])
def test_a_system_that_cannot_be_used_is_refused(name):
    with pytest.raises(InputError):
        system_named(name)


@pytest.mark.parametrize(
    ("place", "zone"), [((-8, -35), "25S"), ((2.8, -60.7), "20N"), ((-29, -49.9), "22S"), ((49, 2), "31N")]
)
def test_a_place_has_its_utm_zone(place, zone):
    assert system_named(utm_code(*place)).name.endswith(f"zone {zone}")


@pytest.mark.parametrize("form", ["text", "gtx"])
def test_a_geoid_grid_is_interpolated_and_has_an_edge(tmp_path, form):
    nodes = [
        (longitude, latitude, 2 * (longitude + 49) + latitude + 26)
        for latitude in (-26, -25)
        for longitude in (-49, -48)
    ]
    path = tmp_path / f"geoid grid.{form}"
    if form == "text":
        path.write_text("".join(f"{longitude + 360} {latitude} {height}\n" for longitude, latitude, height in nodes))
    else:
        path.write_bytes(struct.pack(">4d2i4f", -26, -49, 1, 1, 2, 2, *(height for *_, height in nodes)))
    heights = geoid_grid(path).at(np.radians([(-25.75, -48.5, 0), (-20, -48.5, 0)]))
    assert heights == pytest.approx([1.25, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("source", "target", "point"),
    [("EPSG:9000", GEOGRAPHIC, (-46.6, -23.5, 0)), ("EPSG:9000", "EPSG:4258", (10, 50, 0))],
)
def test_a_shift_that_depends_on_the_epoch_is_refused(source, target, point):
    with pytest.raises(InputError, match="epoch"):
        converted([point], source, target)
