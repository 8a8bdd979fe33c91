import json

import numpy as np
import pyproj
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

import fieldlink
from adjust.propagation import Uncertain, sigmas_of
from adjust.transformations import fit_transformation
from tests.support import EXAMPLES, run

PLACES = np.random.default_rng(4).uniform(-200, 200, (7, 3))
TURN = Rotation.from_euler("xyz", [100, -50, 170], degrees=True).as_matrix()
MATRICES = {"similarity": -1.2 * np.eye(2), "affine": np.array([[0.2, 1.1], [0.9, -0.3]]), "helmert": 0.8 * TURN}


def write(path, places, header="point,east,north,height", extra=""):
    path.write_text("\n".join([header, *(f"P{n},{','.join(map(str, row))}{extra}" for n, row in enumerate(places))]))
    return path


def closed_form(model, old, new, points):
    """For a stack of samples whose points weigh alike."""
    before, after = old.mean(axis=1, keepdims=True), new.mean(axis=1, keepdims=True)
    matrix = np.linalg.pinv(old - before) @ (new - after)
    if model != "affine":
        left, strengths, right = np.linalg.svd((old - before).mT @ (new - after))
        matrix = left @ right * (strengths.sum(axis=1) / ((old - before) ** 2).sum(axis=(1, 2)))[:, None, None]
    return after + (points - before) @ matrix


@pytest.mark.parametrize("model", MATRICES)
def test_sigmas_agree_with_monte_carlo(model):
    matrix, random = MATRICES[model], np.random.default_rng(5)
    old, far = PLACES[:5, : len(matrix)], 3 * PLACES[5:, : len(matrix)]
    new = old @ matrix.T + 5e5
    fit = fit_transformation(model, Uncertain.independent(old, 0.03), Uncertain.independent(new, 0.02))
    olds, news = (random.normal(mean, sigma, (10_000, *old.shape)) for mean, sigma in ((old, 0.03), (new, 0.02)))
    moved, forward = fit.transformation.apply(far)
    back, backward = fit.transformation.inverse().apply(moved)
    assert np.r_[moved, back] == pytest.approx(np.r_[far @ matrix.T + 5e5, far], abs=1e-6)
    assert sigmas_of(forward) == pytest.approx(closed_form(model, olds, news, far).std(axis=0), rel=0.03)
    assert sigmas_of(backward) == pytest.approx(closed_form(model, news, olds, moved).std(axis=0), rel=0.03)
    assert fit.transformed.sigmas == pytest.approx(closed_form(model, olds, news, olds).std(axis=0), rel=0.03)


def test_errors_in_both_systems_are_weighed_as_a_general_solver_weighs_them():
    random, old = np.random.default_rng(7), PLACES[:, :2]
    sigmas = random.uniform(0.5, 5, (2, 7, 2))
    seen = np.array([old, old @ [[0, 2], [-2, 0]]]) + sigmas * random.normal(size=sigmas.shape)

    def misfits(x):
        true = x[4:].reshape(-1, 2)
        return ((np.array([true, true @ [[x[0], x[1]], [-x[1], x[0]]] + x[2:4]]) - seen) / sigmas).ravel()

    peer = least_squares(misfits, np.r_[0, 2, 0, 0, old.ravel()], xtol=1e-14, ftol=1e-14)
    fit = fit_transformation("similarity", *map(Uncertain.independent, seen, sigmas))
    assert fit.test.chi_square == pytest.approx(2 * peer.cost, rel=1e-6)
    assert fit.transformation.shift().values == pytest.approx(peer.x[2:4], abs=1e-4)


def test_seven_parameters_are_those_of_proj(tmp_path):
    old = PLACES * 1000 + [3.7e6, -4.5e6, -2.6e6]
    old *= 6.375e6 / np.linalg.norm(old, axis=1, keepdims=True)
    helmert = "+proj=helmert +x=-67 +y=4 +z=-38 +rx=1 +ry=-2 +rz=3 +s=5 +convention=position_vector +exact"
    new = np.column_stack(pyproj.Transformer.from_pipeline(helmert).transform(*old.T))
    found = fieldlink.transform(write(tmp_path / "a", old, "point,X,Y,Z"), write(tmp_path / "b", new, "point,X,Y,Z"))
    values = np.array([each["value"] for each in found.to_dict()["parameters"].values()])
    assert (values - [0, 0, 0, 1, 0, 0, 0]) * [1, 1, 1, 1e6, 3600, 3600, 3600] == pytest.approx(
        [-67, 4, -38, 5, 1, -2, 3], abs=1e-3
    )
    assert found.passed


@pytest.mark.parametrize("sigma", ["", ",0.01"])
def test_an_outlier_is_named_and_can_be_left_out(tmp_path, sigma):
    new = PLACES @ TURN.T + np.random.default_rng(6).normal(0, 0.01, PLACES.shape)
    new[3, 1] += 0.5
    files = write(tmp_path / "a", PLACES), write(tmp_path / "b", new, "point,east,north,height,sigma", sigma)
    assert fieldlink.transform(*files, model="helmert").findings[0].points == ("P3",)
    assert fieldlink.transform(*files, model="helmert", exclude=["P3"]).passed


def test_a_saved_fit_goes_there_and_back(tmp_path):
    site, saved, moved = EXAMPLES["transform"] / "site.csv", tmp_path / "fit.json", tmp_path / "out.csv"
    assert run("transform", site, site.with_name("utm.csv"), "--save", saved, "--output", moved).returncode == 0
    back = json.loads(run("transform", moved, "--using", saved, "--inverse", "--json").stdout)["points"]
    given = np.loadtxt(site, delimiter=",", skiprows=1, usecols=(1, 2))
    assert np.array([(each["east"], each["north"]) for each in back.values()]) == pytest.approx(given, abs=1e-4)


@pytest.mark.parametrize(
    ("new", "model", "words"),
    [
        (PLACES[:2], "affine", r"\[P0, P1\]. Unmatched: \[P2, P3"),
        (np.outer([1, 2, 3], [1, 1, 1]), "helmert", "P0, P1, P2 lie in one place or on one line"),
        (PLACES[:, [1, 0, 2]], "similarity", "mirror image"),
    ],
)
def test_bad_input_is_named(tmp_path, new, model, words):
    with pytest.raises(fieldlink.InputError, match=words):
        fieldlink.transform(write(tmp_path / "a", PLACES), write(tmp_path / "b", new), model=model)


def test_conversions(tmp_path):
    file = tmp_path / "m.csv"
    file.write_text(
        "Vértice;Latitude;Longitude;Altitude;Sigma\nM001;8°03′18,13580″ S;34 57 02,62240 O;5,0;0,02", "utf-8"
    )
    utm = fieldlink.convert(file, "EPSG:4674", "EPSG:31985").points
    assert utm.places[0] == pytest.approx([285020.065, 9109104.678, 5], abs=0.002)  # Belo (2017)
    assert utm.sigmas[0] == pytest.approx(0.02, rel=1e-3)
    file.write_text(fieldlink.convert(file, "EPSG:4674", "EPSG:4988").to_csv())
    assert fieldlink.convert(file, "EPSG:4988", "EPSG:31985").points.places == pytest.approx(utm.places, abs=2e-4)
    assert not fieldlink.convert(file, "EPSG:4988", "EPSG:31982").passed


def test_the_output_keeps_names_as_text_in_a_spreadsheet_and_reads_back(tmp_path):
    (tmp_path / "in.csv").write_text("point,latitude,longitude\n=A1,-23.5,-46.6\nAçude,-23.6,-46.6", encoding="utf-8")
    run("transform", tmp_path / "in.csv", "--from", 4674, "--to", 31983, "--output", out := tmp_path / "out.csv")
    assert out.read_bytes().startswith(b"\xef\xbb\xbf") and b'\n" =A1",' in out.read_bytes()
    assert fieldlink.convert(out, "31983", "4674").points.names == ["=A1", "Açude"]
