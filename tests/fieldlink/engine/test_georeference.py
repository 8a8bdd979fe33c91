import shutil

import numpy as np
import pytest
from pyproj import Transformer

import fieldlink
from drivers.formats import decode_bytes
from drivers.gnss.records import GnssBaseline, GnssPosition
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.examples import copy_example
from fieldlink.job.folder import create_job
from fieldlink.job.settings import Settings
from fieldlink.job.setups.grouper import SetupGrouper
from tests.fieldlink.engine.on_the_ellipsoid import GNSS, TRUTH, book, geocentric, in_horizon_of, in_utm, sight
from tests.support import EXAMPLES, codes, corpus

BOOK = decode_bytes(book().encode(), "book.csv")
COVARIANCE = tuple(map(tuple, 1e-4 * np.eye(3)))
UTM = {"crs": "EPSG:31982"}


def ppp(name, source=None, **changes):
    fields = dict(
        zip(("x_m", "y_m", "z_m", "lon_deg", "lat_deg", "h_m"), (*geocentric(name), *TRUTH[name]), strict=True)
    )
    fields |= {"marker": name, "frame": "SIRGAS2000", "epoch": 2000.4, "covariance_m2": COVARIANCE, "at_marker": True}
    return GnssPosition(source=f"{source or name}:1", **fields | {"start": "2024-07-03T12:00:00"} | changes)


def table(text, name="control.csv"):
    return decode_bytes(text.encode(), name)


def control(names, position=in_utm):
    return table(
        "point,east,north,height\n" + "".join("{},{:.5f},{:.5f},{:.5f}\n".format(n, *position(n)) for n in names)
    )


def adjusted(*records, frame=UTM, **settings):
    grouper = SetupGrouper([])
    for record in records:
        grouper.add(record.source.partition(":")[0], record)
    return Pipeline(Settings(frame=frame, **settings)).result(grouper.survey())


def worst(result, truth=in_utm):
    return max(np.abs(np.subtract(result.points[name][:3], truth(name))).max() for name in TRUTH)


def messages(result, severity):
    return " ".join(f"{each.message} {each.advice}" for each in result.findings if each.severity == severity)


def test_a_10_km_traverse_between_ppp_points_returns_the_truth_in_utm():
    result = adjusted(*BOOK, *map(ppp, GNSS))
    assert worst(result) < 1e-4
    assert not codes(result, "error")
    assert result.to_dict()["frame"]["reductions"] == ["scale", "elevation", "arc to chord", "convergence"]
    assert result.closures[0].closure.length > 10_000
    assert result.closures[0].closure.linear < 1e-3
    assert 0.005 < result.points["G2"].sigma_east < 0.0102


def test_it_returns_the_truth_in_the_local_geodetic_system():
    result = adjusted(*BOOK, *map(ppp, GNSS), frame={"crs": "SGL"})
    latitude, longitude, height = map(float, result.frame.system.code[4:].split(","))
    mean = np.mean([in_horizon_of((longitude, latitude, height), TRUTH[name]) for name in GNSS], axis=0)
    assert mean == pytest.approx(0, abs=1e-3)
    assert (
        worst(result, lambda name: (*in_horizon_of((longitude, latitude, height), TRUTH[name])[:2], TRUTH[name][2]))
        < 1e-4
    )


def test_it_does_so_from_fixed_control_and_would_not_without_the_reductions():
    assert worst(adjusted(*BOOK, *control(GNSS))) < 1e-4
    assert worst(adjusted(*BOOK, *control(GNSS), frame={})) > 0.01


def test_control_in_another_system_is_converted():
    result = adjusted(*BOOK, *control(GNSS), frame={"crs": "PTL:-25,-48.1,800", "control_crs": "EPSG:31982"})
    assert result.adjustments[0].chi_square < 1e-3
    assert abs(result.points["T4"].east - 150_000) < 2000


def test_reduced_observations_of_every_kind_are_reduced_too():
    azimuth, zenith, slope = sight("T1", "T2")
    angle = (sight("T2", "T3")[0] - sight("T2", "T1")[0]) % 360
    rows = [
        f"azimuth,T1,,T2,{azimuth:.9f}°,1,,",
        f"zenith,T1,,T2,{zenith:.9f}°,1,1.55,1.8",
        f"slope_distance,T1,,T2,{slope:.6f},0.001,1.55,1.8",
        f"angle,T2,T1,T3,{angle:.9f}°,1,,",
        f"slope_distance,T2,,T3,{sight('T2', 'T3', 0, 0)[2]:.6f},0.001,,",
        f"height_difference,T2,,T3,{TRUTH['T3'][2] - TRUTH['T2'][2]},0.001,,",
    ]
    header = "kind,station,backsight,target,value,sigma,instrument_height,target_height\n"
    result = adjusted(*control(["T1"]), *table(header + "\n".join(rows), "rows.csv"))
    assert result.points["T3"][:3] == pytest.approx(in_utm("T3"), abs=1e-4)
    assert "taken as geodetic" in messages(result, "warning")


def test_a_baseline_enters_as_a_vector_even_from_a_base_that_was_metres_out():
    ends = dict(zip(("base_x_m", "base_y_m", "base_z_m"), geocentric("G1") + 3, strict=True))
    ends |= dict(zip(("dx_m", "dy_m", "dz_m"), geocentric("G3") - geocentric("G1"), strict=True))
    vector = GnssBaseline(source="b.pos:9", base="G1", rover="G3", length_m=1e4, covariance_m2=COVARIANCE, **ends)
    point = adjusted(ppp("G1"), vector).points["G3"]
    assert point[:3] == pytest.approx(in_utm("G3"), abs=1e-4)
    assert point.sigma_east == pytest.approx((2e-4 + 3e-6) ** 0.5, rel=1e-3)


def test_the_files_of_one_session_count_once_and_lend_their_correlations():
    correlated = ((4e-4, 1e-4, 0), (1e-4, 4e-4, 0), (0, 0, 4e-4))
    later = ppp(
        "G1", "G1.sum", epoch=2024.5, lat_deg=TRUTH["G1"][1] + 2.7e-6, covariance_m2=correlated, correlated=True
    )
    result = adjusted(later, ppp("G1", "G1.txt"), later.model_copy(update={"source": "G1.pos:9", "marker": "G"}))
    assert list(result.points) == ["G1"]
    assert result.points["G1"][:3] == pytest.approx(in_utm("G1"), abs=1e-6)
    assert np.trace(result.points.covariance(["G1"])) == pytest.approx(12e-4 + 6e-6, rel=2e-3)


def test_epochs_are_never_mixed_in_silence():
    later, unmoved = ppp("G4", epoch=2024.5, lat_deg=TRUTH["G4"][1] + 2.7e-6), {"plate": "none"}
    mixed = adjusted(*BOOK, *map(ppp, GNSS[:3]), later, gnss=unmoved)
    assert worst(mixed) < 1e-4
    assert "G4 is not used: it is in SIRGAS2000 at 2024.5" in messages(mixed, "error")
    alone = adjusted(*BOOK, *(ppp(name, frame="IGb20", epoch=2024.5) for name in GNSS), gnss=unmoved)
    assert "is in IGb20 at 2024.5" in messages(alone, "warning")


def test_a_track_is_no_control_and_a_marker_that_matches_nothing_is_named():
    extra = [ppp("T1", unusable="it is a kinematic track"), ppp("T5", "base.sum", marker="UNKNOWN")]
    result = adjusted(*BOOK, *map(ppp, GNSS), *extra)
    assert "does not become control: it is a kinematic track" in messages(result, "warning")
    assert "marker base matches no observed point" in messages(result, "warning")
    told = adjusted(*BOOK, *map(ppp, GNSS), *extra, gnss={"markers": {"base.sum": "T5"}})
    assert told.solution.dof == result.solution.dof + 3


def levelled(name):
    return in_utm(name) - (0, 0, 3)


def test_ellipsoidal_and_levelled_heights_meet_only_through_a_geoid():
    records = [*BOOK, *control(GNSS[:2], levelled), *(ppp(name, geoid_m=3.0) for name in GNSS[2:])]
    unsaid = adjusted(*records)
    assert "GNSS heights are not used" in messages(unsaid, "error")
    assert unsaid.points["G4"].height == pytest.approx(levelled("G4")[2], abs=1e-3)
    for frame in ({"heights": "levelled"}, {"geoid": 3.0}):
        result = adjusted(*records, frame=UTM | frame)
        assert (worst(result, levelled) < 1e-4, codes(result, "error")) == (True, [])


@pytest.mark.parametrize("frame", [{}, UTM])
def test_a_job_on_assumed_coordinates_moves_onto_gnss_control(frame):
    assumed = table("point,east,north,height\nG2,1000,5000,100\n")
    before = adjusted(*assumed, *BOOK, frame=frame)
    assert (before.points["G2"].east, before.frame) == (1000, None)
    after = adjusted(*assumed, *BOOK, *map(ppp, GNSS), frame=frame)
    assert worst(after) < 1e-4
    assert "has moved onto its GNSS control" in messages(after, "warning")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda east, north, up: (east - 605_600, north, up), "zone 23S"),
        (lambda east, north, up: (north, east, up), "East and north seem to be exchanged"),
        (lambda east, north, up: (east, north - 1e7, up), "zone 22N"),
    ],
)
def test_control_in_the_wrong_zone_or_hemisphere_is_named(spoil, words):
    result = adjusted(*BOOK, *map(ppp, GNSS), *control(["T1"], lambda name: spoil(*in_utm(name))))
    assert words in messages(result, "error")
    assert worst(result) < 1e-4


@pytest.mark.parametrize("crs", ["EPSG:31985", "EPSG:31976"])
def test_a_job_in_the_wrong_zone_or_hemisphere_is_told_the_right_one(crs):
    assert 'crs = "EPSG:31982"' in messages(adjusted(ppp("G1"), frame={"crs": crs}), "error")


def test_gnss_reaches_a_classical_datum_by_a_named_shift():
    result = adjusted(*BOOK, *map(ppp, GNSS), frame={"crs": "EPSG:29192"})
    assert "EPSG:15485), accurate to 5 m" in messages(result, "warning")
    assert 50 < np.hypot(*np.subtract(result.points["T4"][:2], in_utm("T4")[:2])) < 80


def test_the_example_holds_the_truth_within_its_sigmas():
    result = fieldlink.adjust(EXAMPLES["ppp-traverse"])
    assert result.frame.realization == "SIRGAS2000 at 2000.4"
    assert not codes(result, "error")
    for name, point in result.points.items():
        assert (np.abs(point[:3] - in_utm(name)) < 3 * np.array(point[3:6])).all(), name


def test_a_ppp_result_dropped_into_the_watched_folder_ties_the_job(tmp_path):
    create_job(tmp_path)
    shutil.copytree(EXAMPLES["ppp-traverse"], tmp_path / "inbox")
    *_, result = fieldlink.watch(tmp_path, tmp_path / "inbox", until_idle=0.3)
    assert result.points["T5"][:2] == pytest.approx(in_utm("T5")[:2], abs=0.1)


def test_real_ibge_files_give_the_official_utm_position():
    folder = corpus("gnss/ibge-ppp")
    result = fieldlink.adjust(*(folder / f"RS-HV-207.22o.{kind}" for kind in ("sum", "pos", "txt", "pdf")))
    assert list(result.points) == ["RS-HV-207"]
    assert result.points["RS-HV-207"][:3] == pytest.approx((604203.306, 6740985.540, 15.3876), abs=0.002)
    assert result.points["RS-HV-207"][3:6] == pytest.approx(np.array([0.0301, 0.0452, 0.1094]) / 1.96, abs=2e-4)


def test_global_positions_of_different_years_are_not_mixed_either():
    sessions = [ppp(name, frame="ITRF2014", epoch=epoch) for name, epoch in (("G1", 2021.5), ("G2", 2012.0))]
    result = adjusted(*sessions, frame={"crs": "EPSG:32722"}, gnss={"plate": "none"})
    assert "G2 is not used" in messages(result, "error")


def test_an_old_datum_is_reached_from_the_official_position_and_not_the_survey_dates(tmp_path):
    copy_example("ppp-traverse", tmp_path)
    official = fieldlink.adjust(tmp_path).points["T5"]
    settings = tmp_path / "job.toml"
    settings.write_text(settings.read_text().replace("EPSG:31982", "EPSG:29192"))
    result = fieldlink.adjust(tmp_path)
    expected = Transformer.from_crs(31982, 29192).transform(official.east, official.north)
    # The two epochs lie 0.3 m apart. The shift keeps the heights, which is worth a ppm of these 10 km.
    assert result.points["T5"][:2] == pytest.approx(expected, abs=0.01)
    assert "EPSG:15485" in messages(result, "warning")
