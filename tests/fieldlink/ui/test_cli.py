import json
import subprocess
import sys
from contextlib import closing

import pytest

import fieldlink
from drivers.ports import LineSettings, open_port
from fieldlink.field.commands import booking, vocabulary
from fieldlink.job.folder import create_job
from fieldlink.job.settings import read_settings
from simulators.wires import PtyWire
from tests.support import EXAMPLES, posix_only, run


def test_the_demo_shows_each_setup_the_failed_closure_and_the_misbooked_sightings():
    done = run("demo", "--headless", "--details")
    shown = " ".join(done.stdout.split())
    assert done.returncode == 0
    places = [shown.index(f"Setup {name} is complete") for name in ("P12", "P13", "P14", "P15", "P16", "PA02")]
    assert places == sorted(places)
    for words in (
        "+80.5″; limit 20″·√5 = 44.7″ FAIL",
        "class IIIP",
        "OUTLIER",
        "4 sightings booked at P16",
        "expect (95%)",
    ):
        assert words in shown


@pytest.mark.parametrize(("name", "status"), [("ufpe", 0), ("ts06-reduced", 1)])
def test_the_exit_status_says_whether_every_check_passed(name, status):
    done = run("adjust", EXAMPLES[name], "--json")
    assert done.returncode == status
    assert json.loads(done.stdout)["passed"] is (status == 0)


def test_read_prints_one_record_a_line():
    station, sighting, face_two, *_ = map(
        json.loads, run("read", EXAMPLES["ts06"] / "session.gsi", "--json").stdout.splitlines()
    )
    assert (station["kind"], station["name"], station["instrument_height_m"]) == ("station", "P12", 1.651)
    assert (sighting["target"], sighting["slope_m"], sighting["target_height_m"]) == ("P11", 92.875, 1.8)
    assert face_two["zenith_deg"] == pytest.approx(267 + 19 / 60 + 45 / 3600)


def test_init_makes_a_job_that_says_what_it_lacks(tmp_path):
    assert run("init", tmp_path / "obra nº 1").returncode == 0
    done = run("adjust", tmp_path / "obra nº 1", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "no observation" in done.stderr
    assert run("init", tmp_path / "obra nº 1").returncode == 2


def test_a_missing_port_is_named_with_the_cure(tmp_path):
    create_job(tmp_path)
    done = run("live", tmp_path, "--port", tmp_path / "ttyNONE")
    assert done.returncode == 2
    assert "ttyNONE" in done.stderr
    assert "fieldlink ports" in done.stderr


@posix_only
def test_a_busy_port_is_named_with_the_cure(tmp_path):
    create_job(tmp_path)
    with (
        closing(PtyWire()) as wire,
        open_port(wire.url, LineSettings()),
        pytest.raises(fieldlink.InputError, match="busy"),
    ):
        next(fieldlink.live(tmp_path, wire.url))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[instrument]\ndirection_sigma = 5", r"job.toml:2: .*Did you mean direction_sigma_arcsec"),
        ("sigmas = 'apriori'", r"job.toml:1: .*Move it under \[adjustment\]"),
        ("[instrument]\ndistance_sigma_mm = -2", r"job.toml:2: instrument.distance_sigma_mm"),
        ("[tolerance]\nclass = 'VIP'", r"none of IP, IIP"),
        ("[inputs]\nfiles = ['gone.gsi']", r"names gone.gsi, but there is no"),
        ("name = 'a\n", r"job.toml:\d: This is not valid TOML"),
    ],
)
def test_a_bad_setting_is_named_with_its_line(tmp_path, settings, message):
    (tmp_path / "job.toml").write_text(settings)
    with pytest.raises(fieldlink.InputError, match=message):
        fieldlink.adjust(tmp_path)


@pytest.mark.parametrize("line", ["station", "station A 1550", "target A B", "height", "dance", "station 'A"])
def test_a_mistyped_command_is_refused(line):
    with pytest.raises(fieldlink.InputError):
        booking.actions_for(vocabulary.split(line))


def test_help_loads_no_heavy_package():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fieldlink", "--help"], capture_output=True, text=True
    )
    assert "adjust" in done.stdout
    assert not {"numpy", "scipy", "pyproj", "pydantic"} & {line.split()[-1] for line in done.stderr.splitlines()}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_survive_a_word_processor(tmp_path, encoding):
    text = "Name =\u00a0“Sítio”\r\n[Instrument]\r\ndistance_sigma_mm = 1,5\r\n[adjustment]\r\nsigmas = 'A Priori'\r\n"
    text += '[reduction]\r\ncurvature_refraction = False\r\n[inputs]\r\nfiles = ["campo\\dia1.gsi"]\r\n'
    (tmp_path / "job.toml").write_bytes(text.encode(encoding))
    settings = read_settings(tmp_path / "job.toml")
    assert (settings.name, settings.instrument.distance_sigma_mm, settings.adjustment.sigmas) == (
        "Sítio",
        1.5,
        "apriori",
    )
    assert (settings.reduction.curvature_refraction, settings.inputs.files) == (False, ("campo/dia1.gsi",))


def test_deliverables_are_written_from_python(tmp_path):
    assert fieldlink.export(EXAMPLES["ufpe"], tmp_path / "points.csv").passed
    assert not fieldlink.report(EXAMPLES["trilateration"], tmp_path / "report.html").passed
    assert "149877.636" in (tmp_path / "points.csv").read_text(encoding="utf-8-sig")
    assert "M002" in (tmp_path / "report.html").read_text(encoding="utf-8")
