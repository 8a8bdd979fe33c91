import json
import math
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fieldlink
from tests.support import EXAMPLES, book_job, codes, published, run

NORMAL = np.array([-1.0, -1.0, 0.2]) / math.sqrt(2.04)
CENTRE = np.array([0.0, 4.0, 0.1])
ACROSS = np.array([1.0, -1.0, 0.0]) / math.sqrt(2)
MARKS = np.array([CENTRE + a * ACROSS + b * np.cross(NORMAL, ACROSS) for a in (-0.4, 0.4) for b in (-0.4, 0.4)])
REAL = np.array([[-20.0, 4.0, 3.0], [-22.0, 6.0, 4.0], [-25.0, 3.0, 2.5]])
IMAGES = REAL - 2 * np.outer((REAL - CENTRE) @ NORMAL, NORMAL)
AXIS = np.array([1000, 5000, 101.5])


def table(folder, *groups, more=""):
    rows = [
        f"{'F' if role == 'fiducial' else 'T'}{n},{role},{x},{y},{z},0.0005,,"
        for role, places in groups
        for n, (x, y, z) in enumerate(places)
    ]
    (folder / "points.csv").write_text("\n".join(["point,role,east,north,height,sigma,azimuth,tilt", *rows, more]))
    return folder / "points.csv"


@pytest.mark.parametrize(("name", "factor", "weak"), [("mirror-100mm", 2.29, True), ("mirror-1000mm", 2.38, False)])
def test_the_published_mirrors(name, factor, weak):
    points, expected = EXAMPLES[name] / "points.csv", published(name)
    full = json.loads(run("mirror", points, "--fiducials", EXAMPLES[name] / "fiducials.csv", "--json").stdout)
    assert full["fiducials"]["variance_factor"] == pytest.approx(factor, abs=0.005)
    assert any("too small" in finding["message"] for finding in full["findings"]) == weak
    for found in (full, fieldlink.mirror(points).to_dict()):
        for point, values in expected["points"].items():
            for key, value in values.items():
                slack = {"rel": expected["sigma_tolerance"]} if "sigma" in key else {"abs": expected["tolerance_m"]}
                assert found["points"][point][key] == pytest.approx(value, **slack)


def test_the_joint_covariance_agrees_with_monte_carlo(tmp_path):
    found = fieldlink.mirror(table(tmp_path, ("fiducial", MARKS), ("virtual", IMAGES))).targets
    random = np.random.default_rng(2)
    marks, images = MARKS + random.normal(0, 5e-4, (20_000, 4, 3)), IMAGES + random.normal(0, 5e-4, (20_000, 3, 3))
    centres = marks.mean(axis=1, keepdims=True)
    normals = np.linalg.svd(marks - centres)[2][:, 2:]
    runs = (images - 2 * ((images - centres) * normals).sum(axis=2, keepdims=True) * normals).reshape(-1, 9)
    assert found.values == pytest.approx(REAL)
    assert found.covariance == pytest.approx(np.cov(runs.T), abs=0.03 * found.covariance.max())


def test_a_direct_sighting_improves_the_pose_only_if_it_agrees(tmp_path):
    groups = ("fiducial", MARKS), ("virtual", IMAGES)
    alone = fieldlink.mirror(table(tmp_path, *groups))
    better = fieldlink.mirror(table(tmp_path, *groups, ("direct", REAL[:1])))
    assert better.targets.sigmas.max() < alone.targets.sigmas.max() / 10
    wrong = fieldlink.mirror(table(tmp_path, *groups, ("direct", REAL[:1] + 0.3)))
    assert (wrong.findings[0].code, wrong.findings[0].points) == ("outlier", ("T0",))
    assert wrong.targets.values == pytest.approx(REAL)


def test_the_pose_from_attitude_angles_or_from_one_pair(tmp_path):
    attitude = f"mirror,attitude,,,,100,225-00-00,{math.degrees(math.asin(NORMAL[2]))}°"
    found = fieldlink.mirror(table(tmp_path, ("fiducial", MARKS[:1]), ("virtual", IMAGES), more=attitude))
    assert found.targets.values == pytest.approx(REAL)
    assert found.to_dict()["normal"]["sigma_arcsec"] == pytest.approx(100 * math.sqrt(2), rel=0.02)
    assert fieldlink.mirror(table(tmp_path, ("virtual", IMAGES), ("direct", REAL[:1]))).targets.values == pytest.approx(
        REAL
    )


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ([("fiducial", MARKS[:2]), ("virtual", IMAGES)], r"\[F0, F1\] are too few"),
        (
            [("fiducial", [*MARKS[:2], MARKS[:2].mean(axis=0)]), ("virtual", IMAGES)],
            r"F2\] are too few, or on one line",
        ),
        ([("fiducial", MARKS), ("virtual", [*IMAGES[:2], REAL[2]])], "wrong side of the mirror: T2"),
        ([("fiducial", MARKS), ("virtual", REAL), ("instrument", [[0, 0, 0]])], "mirror: T0, T1, T2"),
        ([("fiducial", MARKS), ("virtual", IMAGES[:1]), ("direct", REAL)], "the name of T1, T2"),
    ],
)
def test_bad_input_is_named(tmp_path, groups, words):
    with pytest.raises(fieldlink.InputError, match=words):
        fieldlink.mirror(table(tmp_path, *groups))


def test_a_bent_mirror_fails(tmp_path):
    bent = MARKS + np.outer([0.01, 0, 0, 0], NORMAL)
    assert "not flat" in fieldlink.mirror(table(tmp_path, ("fiducial", bent), ("virtual", IMAGES))).findings[0].message


def test_the_prediction_follows_the_lever():
    # Four marks fix the tilt to sigma / size, and a mirror doubles it.
    plan = fieldlink.plan_mirror(0.1, 25, sigma=1e-4)
    assert (plan.sigmas[0], plan.least_size) == pytest.approx((2 * 25 * 1e-4 / 0.1, 0.5), rel=0.001)


def sight(name, offset, code="", pole=0.0):
    """From A, with the circle's zero 30° west of north."""
    hz, slope = (math.degrees(math.atan2(*offset[:2])) + 30) % 360, np.linalg.norm(offset)
    return f"A,1.5,{name},{pole},{hz:.9f}°,{math.degrees(math.acos(offset[2] / slope)):.9f}°,{slope:.7f},{code}"


def mirror_job(folder, rows, settings=""):
    fine = "[instrument]\ndistance_sigma_mm = 0.3\ndistance_sigma_ppm = 0\ncentring_sigma_mm = 0\nheight_sigma_mm = 0\n"
    book = book_job(folder, [sight("B", [0, 100, -1.5]), *rows], settings=fine + settings) / "book.csv"
    book.write_text(book.read_text("utf-8").replace("slope_distance", "slope_distance,code"), "utf-8")
    return folder


def round_of(marks=MARKS, images=IMAGES, first=0, pole=0.0):
    fiducials = [sight(f"F{n}", mark, "fid", 1.3) for n, mark in enumerate(marks)]
    return fiducials + [sight(f"T{n}", image, "MIR", pole) for n, image in enumerate(images, first)]


def test_coded_sightings_become_points_and_stay_out_of_the_network(tmp_path):
    turned = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    rows = round_of(pole=0.2) + round_of(MARKS @ turned, IMAGES @ turned, first=3)
    result = fieldlink.adjust(mirror_job(tmp_path, rows))
    assert list(result.points) == ["A", "B", *(f"T{n}" for n in range(6))]
    assert result.points.coordinates[2:] - AXIS == pytest.approx(
        np.vstack([REAL - [0, 0, 0.2], REAL @ turned]), abs=1e-4
    )
    assert (result.solution.network.names, result.sightings, len(result.to_dict()["mirrors"])) == (("A", "B"), 15, 2)
    assert list(fieldlink.replay(tmp_path))[-1].to_dict() == result.to_dict()


def test_a_jobs_mirrored_points_agree_with_monte_carlo(tmp_path):
    side = np.array([[-30.0, -20.0, 1.0]])
    result = fieldlink.adjust(
        mirror_job(tmp_path, [*round_of(), sight("S", side[0])], '[parcels]\nlot = ["T0", "T2", "S"]')
    )
    random, true, one_face = np.random.default_rng(3), np.vstack([MARKS, IMAGES, side]), math.radians(5 / 3600) * 2**0.5
    noise, slope = random.normal(size=(3, 20_000, 8)), np.linalg.norm(true, axis=1)
    hz = np.arctan2(true[:, 0], true[:, 1]) + one_face * (noise[0] + random.normal(size=(20_000, 1)))
    zenith, slope = np.arccos(true[:, 2] / slope) + one_face * noise[1], slope + 3e-4 * noise[2]
    seen = slope[..., None] * np.stack(
        [np.sin(zenith) * np.sin(hz), np.sin(zenith) * np.cos(hz), np.cos(zenith)], axis=2
    )
    centres = seen[:, :4].mean(axis=1, keepdims=True)
    normals = np.linalg.svd(seen[:, :4] - centres)[2][:, 2:]
    real = seen[:, 4:7] - 2 * ((seen[:, 4:7] - centres) * normals).sum(axis=2, keepdims=True) * normals
    assert result.points.sigmas[-3:] == pytest.approx(real.std(axis=0), rel=0.1)
    areas = np.cross(real[:, 0] - seen[:, 7], real[:, 2] - seen[:, 7])[:, 2] / 2
    assert result.parcels["lot"].sigma_area == pytest.approx(areas.std(), rel=0.1)


def test_in_a_job_a_direct_shot_checks_the_mirror_and_bad_input_stops_nothing(tmp_path):
    result = fieldlink.adjust(mirror_job(tmp_path, [*round_of(), sight("T0", REAL[0])]))
    assert result.to_dict()["mirrors"][0]["checks"]["T0"]["passed"]
    assert result.points.sigmas[-1].max() < 0.003
    assert "outlier" in codes(
        fieldlink.adjust(mirror_job(tmp_path, [*round_of(), sight("T0", REAL[0] + 0.5)])), "error"
    )
    result = fieldlink.adjust(mirror_job(tmp_path, round_of(MARKS[:2])))
    assert list(result.points) == ["A", "B"]
    assert any("[F0, F1] are too few" in finding.message for finding in result.findings)


def test_on_a_map_grid_a_mirrored_point_falls_where_a_direct_shot_does(tmp_path):
    job = mirror_job(
        tmp_path,
        [*round_of(), sight("D", REAL[2])],
        '[frame]\ncrs = "EPSG:31982"\nheights = "ellipsoidal"\n[reduction]',
    )
    (job / "control.csv").write_text("point,east,north,height\nA,800000,7000000,900\nB,800000,7000100.057,900\n")
    direct, mirrored = fieldlink.adjust(job).points.positions(["D", "T2"])
    assert mirrored == pytest.approx(direct, abs=5e-5)


def test_live_from_a_port_with_the_instruments_own_codes(tmp_path):
    def line(number, name, offset, code):
        slope = np.linalg.norm(offset)
        hz, zenith = math.degrees(math.atan2(*offset[:2])) % 360, math.degrees(math.acos(offset[2] / slope))
        angles = f"21.323+{round(hz * 1e5):08} 22.323+{round(zenith * 1e5):08}"
        return (
            f"11{number:04}+{name:0>8} {angles} 31..06+{round(slope * 1e4):08} 71....+{code:0>8} 87..10+00000000 \r\n"
        )

    shots = [("B", [0, 100, -1.5], "")] + [(f"F{n}", mark, "FID") for n, mark in enumerate(MARKS)]
    shots += [(f"T{n}", image, "MIR") for n, image in enumerate(IMAGES)]
    text = "410001+00000002 42....+0000000A 43....+00001500 \r\n" + "".join(
        line(n, *shot) for n, shot in enumerate(shots, 2)
    )
    job = mirror_job(tmp_path, [])
    (job / "job.toml").write_text((job / "job.toml").read_text().replace('["book.csv"]', "[]"))
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as pool:
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        results = pool.submit(lambda: list(fieldlink.live(job, port, until_idle=1.5)))
        server.settimeout(60)
        with server.accept()[0] as wire:
            time.sleep(0.3)  # opening a port empties its buffer
            wire.sendall(text.encode())
            last = results.result(60)[-1]
    assert last.points.positions(["T0", "T1", "T2"]) - AXIS == pytest.approx(REAL, abs=0.005)
