import gzip
import json
import math
import os
import shutil

import pytest
from pytest import approx

from drivers.errors import InputError
from drivers.formats import read_file
from drivers.gnss import geodesy
from fieldlink.tools.rtklib import processing
from fieldlink.tools.rtklib.inputs import Inputs, base_position_of
from fieldlink.ui.terminal.gnss_view import describe
from tests.drivers.gnss.samples import labelled, read, rinex, xyz
from tests.fieldlink.engine.test_georeference import ppp
from tests.support import corpus, run

needs_rtklib = pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB's rnx2rtkp is not installed")
BASE = (-3978242.4348, 3382841.1715, 3649902.7667)
VECTOR = (2022.7699, -468.6280, 2610.2896)
PPP = (3582104.8438, 532590.1080, 5232755.2060)


@pytest.fixture
def files():
    return [corpus(f"gnss/baseline/{name}") for name in ("30400920.05o", "07590920.05o", "30400920.05n")]


def gathered(*paths):
    inputs = Inputs()
    for path in paths:
        inputs.add(path)
    return inputs


def changed(path, folder, label, text):
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = [labelled(text, label) if label in line else line for line in data.decode().splitlines(keepends=True)]
    (folder / path.stem).write_text("".join(lines))
    return folder / path.stem


def raised(path, folder, height):
    return changed(path, folder, "ANTENNA: DELTA H/E/N", f"{height:14.4f}{0:14.4f}{0:14.4f}")


def rise(record, start):
    return record.h_m - geodesy.geodetic(*start)[2]


@needs_rtklib
def test_the_published_baseline(files, tmp_path):
    base, rover, navigation = files
    (tmp_path / "é 1").write_bytes(gzip.compress(navigation.read_bytes()))
    done = run(
        "gnss", tmp_path / "é 1", rover, base, "--base-position", *BASE, "--json", "--output", tmp_path / "b.pos"
    )
    assert done.returncode == 0
    baseline, position = read_file(tmp_path / "b.pos")
    assert json.loads(done.stdout.splitlines()[0])["length_m"] == baseline.length_m == approx(3335.3893, abs=1e-4)
    assert (baseline.dx_m, baseline.dy_m, baseline.dz_m) == approx(VECTOR, abs=1e-4)
    assert (baseline.base, baseline.rover, baseline.at_marker, baseline.formal) == ("3040", "0759", True, False)
    assert geodesy.sigmas_of(baseline.covariance_m2) == approx((0.013, 0.017, 0.019))
    assert position.relative and not position.unusable


@needs_rtklib
def test_each_antenna_height_is_applied_once(files, tmp_path):
    inputs = gathered(raised(files[0], tmp_path, 1.2), raised(files[1], tmp_path, 2.0), files[2])
    _, position = read(processing.solve_baseline(inputs).text)
    assert rise(position, [a + b for a, b in zip(BASE, VECTOR, strict=True)]) == approx(1.2 - 2.0, abs=0.001)
    assert "approximate" in position.unusable


@needs_rtklib
def test_an_antenna_calibration_is_applied(files, tmp_path):
    lines = [("     1.4            M", "ANTEX VERSION / SYST"), ("", "END OF HEADER"), ("", "START OF ANTENNA")]
    lines += [("MADE_UP         NONE", "TYPE / SERIAL NO")]
    for band in ("   G01", "   G02"):
        lines += [(band, "START OF FREQUENCY"), (f"{0:10.2f}{0:10.2f}{100:10.2f}", "NORTH / EAST / UP")]
        lines += [(band, "END OF FREQUENCY")]
    (tmp_path / "a").write_text("".join(labelled(*line) for line in [*lines, ("", "END OF ANTENNA")]))
    rover = changed(files[1], tmp_path, "ANT # / TYPE", " " * 20 + "MADE_UP         NONE")
    text, cautions = processing.solve_baseline(gathered(files[0], rover, files[2], tmp_path / "a"))
    assert rise(read(text)[1], [a + b for a, b in zip(BASE, VECTOR, strict=True)]) == approx(-0.1, abs=0.001)
    assert "antenna TRM29659.00, so" in cautions[0]


@needs_rtklib
def test_the_settings_for_a_long_baseline_find_the_same_vector(files, monkeypatch):
    monkeypatch.setattr(processing, "LONG_BASELINE_M", 1000)
    baseline = read(processing.solve_baseline(gathered(*files)).text)[0]
    assert math.dist((baseline.dx_m, baseline.dy_m, baseline.dz_m), VECTOR) < 0.1


@needs_rtklib
def test_ppp(tmp_path):
    folder = corpus("gnss/ppp-inputs")
    (found,) = read(processing.solve_ppp(gathered(folder)).text)
    assert xyz(found) == approx(PPP, abs=1e-4)
    assert (found.marker, found.frame, found.antenna_height_m, found.unusable) == ("ESBC00DNK", "IGb14", 0.216, "")
    paths = [raised(path, tmp_path, 1.216) if "GO.rnx" in path.name else path for path in folder.iterdir()]
    assert rise(read(processing.solve_ppp(gathered(*paths)).text)[0], PPP) == approx(-1, abs=0.001)


@needs_rtklib
def test_what_cannot_be_solved_says_why(files):
    with pytest.raises(InputError, match="no solution"):
        processing.solve_baseline(gathered(*files[:2], corpus("gnss/rinex-nav/RS-HV-207.22n")))
    with pytest.raises(InputError, match="share no span"):
        processing.solve_baseline(gathered(files[0], corpus("gnss/rinex2/RS-HV-207.22o"), files[2]))


@pytest.fixture
def pair(tmp_path):
    (tmp_path / "a").write_text(rinex(3.04, marker="A"))
    (tmp_path / "b").write_text(rinex(2.11, range(0, 300, 30), marker="B"))
    (tmp_path / "n").write_text(labelled("     2.11           N: GPS NAV DATA", "RINEX VERSION / TYPE"))
    return tmp_path


def test_occupations_need_no_rtklib(pair):
    bare = {"env": os.environ | {"PATH": ""}}
    done = run("gnss", pair / "a", pair / "b", **bare)
    assert done.returncode == 1 and "A (a): good" in done.stdout and "B (b): insufficient" in done.stdout
    done = run("gnss", pair, **bare)
    assert done.returncode == 2 and "apt install rtklib" in done.stderr


def test_an_input_is_never_overwritten(pair):
    assert "not an RTKLIB solution" in run("gnss", pair, "--output", pair / "a").stderr


def test_the_base_is_chosen_and_checked(pair):
    inputs = gathered(pair / "b", pair / "a")
    assert inputs.base_and_rover()[0].name == "a"
    inputs.base_position = base_position_of(["29.456, -49.925, 15"])
    with pytest.raises(InputError, match="Check its signs"):
        inputs.base_and_rover()
    with pytest.raises(InputError, match="neither a place"):
        base_position_of(["604203.3,6740985.5,15"])
    with pytest.raises(InputError, match="navigation file, so it cannot be the base"):
        inputs.add(pair / "n", "base")


def test_a_position_without_sigmas_is_still_shown():
    lines = describe(ppp("G1", covariance_m2=None))
    assert "latitude -25.000000000" in lines[2] and not any("sigma east" in line for line in lines)
