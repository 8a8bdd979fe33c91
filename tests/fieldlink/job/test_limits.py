"""Past each limit of docs/limits.md the refusal is clear, within a cap on memory and CPU time."""

import bz2
import gzip
import io
import os
import sys
import threading
import weakref
import zipfile
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest

import fieldlink
from drivers.errors import InputError
from fieldlink.field.session.session import Session
from fieldlink.field.sources import flood
from fieldlink.field.sources.folder import FolderSource
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import current_survey
from fieldlink.model.actions import CorrectDistances
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.survey import Setup, Survey
from simulators.player import Burst, play
from simulators.wires import SocketWire
from tests.recorded import BOOK, DATA, LINES, in_child, recorded_job
from tests.support import wait_for

MIB = 2**20
TABLE = b"point,east,north,height\nA,1,2,3\n"
capped = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
pytestmark = pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")


def refusal(work):
    def under_caps():
        import resource
        import signal

        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + 400 * MIB
        resource.setrlimit(resource.RLIMIT_AS, (size, size))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
        signal.alarm(100)
        with pytest.raises(InputError) as raised:
            work()
        return str(raised.value)

    return in_child(under_caps)


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(rows, prologue=""):
    openpyxl.Workbook().save(packed := io.BytesIO())
    with zipfile.ZipFile(packed) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'{prologue}<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet})


LAUGHS = '<!DOCTYPE a [<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12)) + "]>"
FILES = {
    "a long row": (lambda: TABLE + b"1," * 10 * MIB, "f:3: The line is longer than the limit"),
    "many lines": (lambda: TABLE + b"B,1,2,3\n" * 1_000_000, "limit of 1000000 lines"),
    "much noise": (lambda: DATA + b"x\n" * 900_000, "Over 10000 lines cannot be read"),
    "many bad rows": (lambda: TABLE + b"B,x,y,z\n" * 50_000, "Over 10000 lines cannot be read"),
    "many rows": (lambda: TABLE + b"B,1,2,3\n" * 500_000, "limit of 500000 rows"),
    "many cells": (lambda: TABLE + (b"B,1,2,3" + b"," * 9000 + b"\n") * 600, "5000000 cells"),
    "gzip": (lambda: gzip.compress(bytes(8 * MIB)) * 100, "Unpacked, it is over the limit"),
    "bzip2": (lambda: bz2.compress(bytes(MIB)) * 5000, "Unpacked, it is over the limit"),
    "zip in zip": (
        lambda: zipped(dict.fromkeys(map(str, range(900)), zipped({"a": bytes(9 * MIB)}))),
        "over the limit",
    ),
    "many members": (lambda: zipped(dict.fromkeys(map(str, range(1001)), TABLE)), "more than 1000 files"),
    "many layers": (lambda: zipped({"a": zipped({"b": zipped({"c": zipped({"d": gzip.compress(DATA)})})})}), "4 times"),
    "a large sheet": (lambda: workbook("<row/>" * 3 * MIB), "Unpacked, it is over the limit"),
    "a sparse sheet": (lambda: workbook('<row r="900000000"><c><v>1</v></c></row>'), "workbook is over the limit"),
    "a wide sheet": (lambda: workbook('<row><c r="XFD1"><v>1</v></c></row>' * 9000), "workbook is over the limit"),
    "entities in a sheet": (lambda: workbook("<row><c><v>&e12;</v></c></row>", LAUGHS), "declares an entity"),
    "a deep sheet": (lambda: workbook("<a>" * 100 + "</a>" * 100), "64 levels"),
    "entities": (lambda: f"{LAUGHS}<gama-local>&e12;</gama-local>".encode(), "declares an entity"),
    "defaults": (lambda: b'<!DOCTYPE a [<!ATTLIST a b CDATA "c">]><gama-local><a/></gama-local>', "default attribute"),
    "deep XML": (lambda: b"<gama-local>" + b"<a>" * MIB, "64 levels"),
    "wide XML": (lambda: b"<JOBFile>" + b"<a/>" * 3 * MIB, "3000000 elements"),
}


@capped
@pytest.mark.parametrize("case", FILES)
def test_a_file_past_a_limit(tmp_path, case):
    (tmp_path / "f").write_bytes(FILES[case][0]())
    assert FILES[case][1] in refusal(lambda: fieldlink.read(tmp_path / "f"))


@capped
def test_huge_files_devices_and_pipes(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**33)
    os.mkfifo(pipe := tmp_path / "pipe")
    assert "limit of 256 MiB" in refusal(lambda: fieldlink.read(tmp_path / "huge"))
    assert "a device" in refusal(lambda: fieldlink.read("/dev/zero"))
    assert "empty" in refusal(lambda: fieldlink.adjust(pipe))
    job = recorded_job(tmp_path / "job", [])
    for name, cause in (
        ("journal.sqlite", "not a fieldlink journal"),
        ("control.csv", "a pipe"),
        ("job.toml", "no job"),
    ):
        (job / name).unlink()
        os.mkfifo(job / name)
        assert cause in refusal(lambda: fieldlink.adjust(job))


@capped
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#" * MIB, "limit of 256 KiB"),
        ("name = " + "[" * 50_000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
        ("name = " + "1" * 50_000, "too long"),
        ('[inputs]\nfiles = ["a\\u0000b"]', "there is no"),
        (f'[inputs]\nfiles = ["{"a" * 5000}"]', "there is no"),
    ],
    ids=range(6),
)
def test_settings_past_a_limit(tmp_path, text, cause):
    (tmp_path / "job.toml").write_text(text)
    assert cause in refusal(lambda: fieldlink.adjust(tmp_path))


def test_an_endless_line_or_endless_noise_from_a_port_costs_one_finding(tmp_path):
    noise = [b"x" * MIB, b"\r\n", b"x\r\n" * 30_000]
    survey = current_survey(Job.open(recorded_job(tmp_path, [*LINES[:17], *noise, *LINES[17:]])))
    assert survey.sightings == len(LINES) - 8
    assert len(survey.remarks) == 10_000
    assert "longer than the limit" in survey.remarks[0].message
    assert "are not listed" in survey.remarks[-1].message


def test_the_fastest_line_and_a_large_download_are_never_held_back():
    allowance = flood.Allowance(0)
    assert allowance.spend(LINES[1] * 200_000, 0) == 0
    second = (LINES[1] * 200)[: 115_200 // 10]
    assert not any(allowance.spend(second, now) for now in range(12 * 3600))


def test_a_flood_is_told_of_and_held_to_the_rate(tmp_path, monkeypatch):
    monkeypatch.setattr(flood, "BURST", 100_000)
    job, stop = recorded_job(tmp_path, []), threading.Event()
    with closing(SocketWire()) as wire, Session(Job.open(job), source := PortSource(wire.url, "gsi")) as session:
        player = threading.Thread(target=play, args=(wire, [Burst(0, DATA * 1000)], stop))
        began = source.last_arrival
        player.start()
        wait_for(lambda: "more than any instrument" in session.link.text and source.bytes_received > 110_000)
        assert source.bytes_received <= flood.BURST + flood.RATE * (source.last_arrival - began) + 8192
        stop.set()
        player.join()


def test_watch_tells_of_a_file_that_is_too_large_and_refuses_a_crowded_folder(tmp_path, monkeypatch):
    job, inbox = Job.open(recorded_job(tmp_path / "job", [])), tmp_path / "inbox"
    inbox.mkdir()
    with (inbox / "film.mp4").open("wb") as file:
        file.truncate(65 * MIB)
    with Session(job, FolderSource(inbox, job)) as session:
        wait_for(lambda: "limit of 64 MiB" in session.link.text)
    assert job.journal_path.stat().st_size < MIB
    monkeypatch.setattr("fieldlink.field.sources.folder.MOST_FILES", 2)
    with pytest.raises(InputError, match="over 2 files"):
        FolderSource(tmp_path, job).open()


def test_a_correction_keeps_no_earlier_state_of_a_growing_setup():
    sightings, correction = tuple(each for each in BOOK if each.kind == "sighting"), CorrectDistances(constant_m=0.03)
    states = [Setup("book:1", "A", sightings=sightings[:count]) for count in range(1, 20)]
    answers = [weakref.ref(corrected(Survey((state,)), [correction]).setups[0]) for state in states]
    assert [answer() for answer in answers if answer()] == [corrected(Survey((states[-1],)), [correction]).setups[0]]
