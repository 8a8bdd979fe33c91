"""Positions in other frames and at other epochs. The expected moves come from the IERS's figures, without PROJ."""

import numpy as np
import pytest
from pyproj import Transformer

import fieldlink
from drivers.errors import InputError
from drivers.formats import decode_bytes
from drivers.gnss.records import GnssPosition
from fieldlink.geodesy.plates import stable_plate_at
from fieldlink.job.settings import parse_settings
from tests.fieldlink.engine.on_the_ellipsoid import GNSS, TRUTH, geocentric, in_utm
from tests.fieldlink.engine.test_georeference import BOOK, adjusted, control, messages, table, worst
from tests.support import codes, corpus

CART = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
MAS = np.radians(1 / 3.6e6)
SMALL = tuple(map(tuple, 4e-6 * np.eye(3)))
# Millimetres and parts per billion at 2015.0, and their rates: from ITRF2020 to each frame.
FROM_ITRF2020 = {
    "ITRF2020": ((0, 0, 0, 0), (0, 0, 0, 0)),
    "ITRF2014": ((-1.4, -0.9, 1.4, -0.42), (0, -0.1, 0.2, 0)),
    "ITRF2000": ((-0.2, 0.8, -34.2, 2.25), (0.1, 0, -1.7, 0.11)),
}


def frame_offset(xyz, frame, epoch):
    *shift, scale = np.add(FROM_ITRF2020[frame][0], np.multiply(FROM_ITRF2020[frame][1], epoch - 2015))
    return np.array(shift) * 1e-3 + scale * 1e-9 * xyz


def east_north_up(xyz):
    longitude, latitude, _height = np.radians(CART.transform(*xyz, direction="INVERSE"))
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    return np.array([east, np.cross(up, east), up])


def south_america(xyz):
    velocity = np.cross(np.array([-0.261, -0.282, -0.157]) * MAS, xyz) + np.array([0.37e-3, 0.35e-3, 0.74e-3])
    level = east_north_up(xyz)[:2]
    return level.T @ level @ velocity


def carried(official, epoch, frame="ITRF2020", velocity=None):
    """Where a mark of these SIRGAS2000 coordinates is seen."""
    xyz = official - frame_offset(official, "ITRF2000", 2000.4)
    xyz = xyz + (south_america(xyz) if velocity is None else velocity) * (epoch - 2000.4)
    return xyz + frame_offset(xyz, frame, epoch)


def at(name, xyz, frame, epoch, **changes):
    fields = zip(
        ("x_m", "y_m", "z_m", "lon_deg", "lat_deg", "h_m"),
        (*xyz, *CART.transform(*xyz, direction="INVERSE")),
        strict=True,
    )
    common = {"source": f"{name}:1", "marker": name, "covariance_m2": SMALL, "at_marker": True}
    return GnssPosition(frame=frame, epoch=epoch, **dict(fields) | common | changes)


def seen(name, epoch=2024.5, frame="IGS20", itrf="ITRF2020", velocity=None, blunder=(0, 0, 0)):
    xyz = carried(geocentric(name), epoch, itrf, velocity)
    return at(name, xyz + np.array(blunder) @ east_north_up(xyz), frame, epoch)


def place(latitude, longitude):
    return np.array(CART.transform(longitude, latitude, 500))


def sigma_between(result, first, second):
    difference = np.hstack([-np.eye(3), np.eye(3)])
    return np.sqrt(np.diag(difference @ result.points.covariance([first, second]) @ difference.T))


def test_positions_of_several_itrfs_and_years_meet_sirgas2000_control():
    positions = [seen("G2"), seen("G3", 2019.2, "IGb14", "ITRF2014"), seen("G4", 2026.0, "WGS 84 (G2296)")]
    result = adjusted(*BOOK, *control(["G1"]), *positions, frame={"crs": "EPSG:31982", "heights": "ellipsoidal"})
    assert (worst(result) < 1e-4, codes(result, "error")) == (True, [])
    assert "ITRF2020 plate motion model, plate SOAM" in messages(result, "warning")
    frame = result.to_dict()["frame"]
    assert frame["realization"] == "SIRGAS2000 at 2000.4"
    by_points = {tuple(shift["points"]): shift for shift in frame["shifts"]}
    assert "EPSG:9991" in by_points["G3",]["operation"]
    assert by_points["G2", "G4"]["accuracy_m"] == round(np.sqrt(2 * 0.01**2 + (0.0015 * 25.6) ** 2), 3)


def test_the_error_of_a_move_is_in_each_sigma_and_not_between_two_points():
    moved = adjusted(seen("G1"), seen("G2"), seen("G3", 2014.5))
    own = 4e-6 + 1e-6
    assert moved.points["G1"].sigma_east == pytest.approx(np.sqrt(own + 2e-4 + (0.0015 * 24.1) ** 2), rel=2e-3)
    assert sigma_between(moved, "G1", "G2")[0] == pytest.approx(np.sqrt(2 * own), rel=2e-3)
    assert sigma_between(moved, "G1", "G3")[0] == pytest.approx(np.sqrt(2 * own + 0.015**2), rel=2e-3)


def test_a_blunder_smaller_than_the_shared_error_is_still_found():
    names = ("G1", "G2", "G3", "G4")
    rows = "".join(
        f"distance,{a},{b},{np.hypot(*(in_utm(a) - in_utm(b))[:2]):.5f},0.001\n" for a in names for b in names if a < b
    )
    distances = table("kind,station,target,value,sigma\n" + rows, "rows.csv")
    frame = {"crs": "EPSG:31982", "distances": "grid", "heights": "ellipsoidal"}
    positions = [seen(name, blunder=(0.035 * (name == "G2"), 0, 0)) for name in names]
    leading = adjusted(*distances, *positions, frame=frame).findings[0]
    assert (leading.code, leading.points) == ("control_moved", ("G2",))
    assert "35.0 mm" in leading.message
    # The same error in all of them is the plate model's, and no fault.
    shifted = [seen(name, blunder=(0.035, 0, 0)) for name in names[1:]]
    assert not codes(adjusted(*distances, *control(["G1"]), *shifted, frame=frame), "error")


def test_the_shared_error_widens_no_closure():
    # A linear sigma is taken along the misclosure, so there must be one.
    errors = {name: np.array([0, 0.01 * (name == "G3"), 0]) for name in GNSS}
    places = {name: geocentric(name) + error @ east_north_up(geocentric(name)) for name, error in errors.items()}
    official = adjusted(*BOOK, *(at(name, xyz, "SIRGAS2000", 2000.4) for name, xyz in places.items()))
    moved = adjusted(*BOOK, *(seen(name, blunder=error) for name, error in errors.items()))
    sigmas = [
        [getattr(result.closures[0].closure, f"{kind}_sigma") for kind in ("angular", "linear", "height")]
        for result in (official, moved)
    ]
    assert sigmas[1] == pytest.approx(sigmas[0], rel=1e-3)


def test_a_given_velocity_serves_in_either_axes_and_by_point():
    local = np.array([-0.002, 0.012, 0.001])
    velocity = local @ east_north_up(geocentric("G1"))
    own = 1.1 * local @ east_north_up(geocentric("G4"))
    settings = {
        "velocity": dict(zip("xyz", velocity, strict=True)),
        "velocities": {
            "G4": dict(zip(("east", "north", "up"), 1.1 * local, strict=True)),
            "G5": {"north": 0, "east": 0},
        },
    }
    result = adjusted(seen("G1", velocity=velocity), seen("G4", velocity=own), gnss=settings)
    for name in ("G1", "G4"):
        assert result.points[name][:3] == pytest.approx(in_utm(name), abs=1e-4)
    assert "north 0.0132; east -0.0022; up 0.0011" in messages(result, "info")
    assert "names G5, but no GNSS position" in messages(result, "warning")
    assert "unlike the plate's" not in messages(result, "warning")
    exchanged = adjusted(seen("G1"), gnss={"velocity": {"north": -0.002, "east": 0.012}})
    assert "unlike the plate's" in messages(exchanged, "warning")


def test_in_the_andes_a_rigid_plate_moves_nothing_unasked():
    santiago, frame = place(-33.45, -70.66), {"crs": "EPSG:31979"}
    position = at("S", santiago, "IGS20", 2024.5)
    grid = Transformer.from_crs(4988, 31979).transform(*santiago)[:2]
    alone = adjusted(position, frame=frame)
    assert alone.points["S"][:2] == pytest.approx(grid, abs=1e-4)
    assert "not in the stable interior" in messages(alone, "warning")
    held = table(f"point,east,north\nA,{grid[0] + 100},{grid[1]}\n")
    assert "velocity = {north" in messages(adjusted(*held, position, frame=frame), "error")
    forced = adjusted(position, frame=frame, gnss={"plate": "soam"})
    assert "may be decimetres out" in messages(forced, "warning")
    assert forced.points["S"].sigma_east > 0.24
    velocity = np.array([0.02, 0.016, 0]) @ east_north_up(santiago)
    later = at("S", carried(santiago, 2024.5, velocity=velocity), "IGS20", 2024.5)
    given = adjusted(later, frame=frame, gnss={"velocity": {"north": 0.016, "east": 0.02}})
    assert given.points["S"][:2] == pytest.approx(grid, abs=1e-4)


def test_stable_interiors_hold_all_of_brazil_and_no_zone_of_deformation():
    brazil = [(-7.53, -73.98), (5.27, -60.2), (-33.75, -53.4), (-7.15, -34.8), (-3.85, -32.4), (-10.94, -69.57)]
    brazil += [
        (-4.25, -69.94),
        (1.7, -69.8),
        (-30.2, -57.6),
        (4.4, -51.5),
        (-12.4, -64.4),
        (-9.4, -73.2),
        (-16.3, -60.2),
    ]
    assert {stable_plate_at(place(*each)[None]) for each in brazil} == {"SOAM"}
    andes = [
        (-12.05, -77.04),
        (-0.2, -78.5),
        (4.7, -74.1),
        (-16.5, -68.15),
        (-32.9, -68.8),
        (10.5, -66.9),
        (-54.8, -68.3),
    ]
    others = [(34.05, -118.2), (38.0, 23.7), (41.9, 12.5), (35.7, 139.7), (-41.3, 174.8), (64.1, -21.9), (-0.7, -90.3)]
    assert {stable_plate_at(place(*each)[None]) for each in andes + others} == {None}


def test_a_job_on_wgs84_takes_the_first_epoch_or_its_own():
    positions, to_grid = [seen("G1"), seen("G2", 2012.0, "ITRF2014", "ITRF2014")], Transformer.from_crs(4978, 32722)
    for chosen, epoch in (({}, 2024.5), ({"epoch": 2030}, 2030)):
        result = adjusted(*positions, frame={"crs": "EPSG:32722"} | chosen)
        for name in ("G1", "G2"):
            expected = to_grid.transform(*carried(geocentric(name), epoch))
            assert result.points[name][:2] == pytest.approx(expected[:2], abs=1e-4)
    with pytest.raises(InputError, match=r"are at 2000\.4"):
        adjusted(*positions, frame={"crs": "EPSG:31982", "epoch": 2024.5})


def test_a_file_that_names_no_frame_is_moved_once_it_is_told():
    position = seen("G1", frame=None)
    assert 'frames = {"G1" = "ITRF2020"}' in messages(adjusted(position), "warning")
    result = adjusted(position, gnss={"frames": {"G1": "IGS20", "other.snx": "IGS20"}})
    assert result.points["G1"][:3] == pytest.approx(in_utm("G1"), abs=1e-4)
    assert "is not used for other.snx" in messages(result, "warning")


def test_control_with_an_epoch_is_moved_too():
    def later(name):
        return Transformer.from_crs(4978, 32722).transform(*carried(geocentric(name), 2024.5))

    frame = {"crs": "EPSG:31982", "control_crs": "EPSG:32722", "control_epoch": 2024.5}
    levelled = adjusted(*BOOK, *control(GNSS, later), frame=frame | {"heights": "levelled"})
    assert levelled.points["G1"].height == pytest.approx(later("G1")[2], abs=1e-5)
    result = adjusted(*BOOK, *control(GNSS, later), frame=frame | {"heights": "ellipsoidal"})
    assert worst(result) < 2e-4
    assert "plate SOAM" in messages(result, "warning")


def test_a_list_of_points_is_converted_with_its_epoch(tmp_path):
    file = tmp_path / "points.csv"
    file.write_text("point,x,y,z\nG1,{:.5f},{:.5f},{:.5f}\n".format(*carried(geocentric("G1"), 2022.5, "ITRF2014")))
    found = fieldlink.convert(file, "EPSG:7789", "EPSG:31982", epoch=2022.5)
    assert found.points.places[0] == pytest.approx(in_utm("G1"), abs=1e-4)
    assert found.to_dict()["shift"]["from"] == "ITRF2014 at 2022.5"
    file.write_text("point,latitude,longitude,height\nG1,{1},{0},{2}\n".format(*TRUTH["G1"]))
    back = fieldlink.convert(file, "EPSG:4674", "EPSG:7789", to_epoch=2022.5)
    assert back.points.places[0] == pytest.approx(carried(geocentric("G1"), 2022.5, "ITRF2014"), abs=1e-4)
    file.write_text("point,latitude,longitude\nLima,-12.05,-77.04\n")
    with pytest.raises(InputError, match="--velocity"):
        fieldlink.convert(file, "ITRF2020", "EPSG:4674", epoch=2022.5)


def test_gda2020_is_reached_as_in_the_worked_example_of_its_technical_manual(tmp_path):
    file = tmp_path / "alice.csv"
    file.write_text("point,x,y,z\nALIC,-4052052.6588,4212835.9938,-2545104.6946\n")
    found = fieldlink.convert(file, "EPSG:7789", "EPSG:7842", epoch=2018.0)
    assert found.points.places[0] == pytest.approx((-4052052.7373, 4212835.9835, -2545104.5867), abs=1e-4)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("velocity = {north = 12.1, east = -3.4}", "metres a year"),
        ("velocity = {north = 0.012}", "north and east"),
        ("velocity = {north = 0.012, east = 0, z = 0}", "or else x, y and z"),
        ("velocities = {P1 = {nort = 0.012, east = 0}}", "Did you mean north"),
        ('plate = "Brazil"', "SOAM"),
        ('frames = {"a.snx" = "SAD69"}', "SAD69 is not known"),
        ('frames = {"a.snx" = "IGS20@24"}', "decimal year"),
    ],
)
def test_a_setting_that_cannot_be_meant_is_refused(line, words, tmp_path):
    with pytest.raises(InputError, match=words):
        parse_settings(f"[gnss]\n{line}\n", tmp_path / "job.toml")


def positions_in(name):
    file = corpus(f"gnss/{name}")
    return [each for each in decode_bytes(file.read_bytes(), file.name) if each.kind == "gnss_position"]


@pytest.mark.parametrize(
    ("name", "official"),
    [
        ("RS-HV-207.22o.sum", (604203.306, 6740985.540, 15.39)),
        ("SC-HV-69.22o.sum", (625474.298, 6776252.677, 19.20)),
        ("ifsc0010.26o.excerpt.sum", (742610.071, 6945311.595, 26.50)),
    ],
)
def test_ibges_survey_date_reaches_its_official_position_within_the_stated_accuracy(name, official):
    for position in positions_in(f"ibge-ppp/{name}"):
        result = adjusted(position)
        apart = np.subtract(result.points[position.marker][:3], official)
        assert np.abs(apart).max() < result.frame.shifts[0].accuracy_m < 0.045


def test_opus_reaches_its_own_nad83_position_and_keeps_its_levelled_height():
    nad83, itrf = positions_in("opus/opus_2021_static.txt")
    frame = {"crs": "EPSG:6347", "heights": "levelled"}
    official, moved = (adjusted(each, frame=frame).points[nad83.marker] for each in (nad83, itrf))
    assert moved[:2] == pytest.approx(official[:2], abs=0.01)
    on_wgs84 = adjusted(nad83, itrf, frame=frame | {"crs": "EPSG:32618"}).points[nad83.marker]
    assert [moved.height, on_wgs84.height] == pytest.approx([official.height] * 2, abs=1e-3)


def test_the_report_names_the_operation(tmp_path):
    (tmp_path / "a.sum").write_bytes(corpus("gnss/ibge-ppp/RS-HV-207.22o.sum").read_bytes())
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = "a.sum"\n[frame]\ncrs = "EPSG:31982"\n')
    fieldlink.report(tmp_path, tmp_path / "report.html")
    assert "plate SOAM, accurate to 0.033 m, which is in the sigmas" in (tmp_path / "report.html").read_text()
