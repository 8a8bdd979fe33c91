import bz2
import gzip
import tracemalloc

import hatanaka
import ncompress
import pytest

from drivers import archives, formats
from drivers.errors import InputError
from drivers.gnss.rinex.observables import Observable, read_epochs
from tests.drivers.gnss.samples import (
    labelled,
    of_kind,
    read,
    rinex,
    rinex_epoch,
    rinex_event,
    rinex_header,
    site_lines,
    zipped,
)
from tests.support import TS06_BYTES

versions = pytest.mark.parametrize("version", [2.11, 3.04, 4.0])
NAVIGATION = labelled("     2.11           N: GPS NAV DATA", "RINEX VERSION / TYPE")
PACKERS = [
    gzip.compress,
    bz2.compress,
    lambda data: ncompress.compress(data),
    lambda data: zipped({"a/x.o": data, "x.n": NAVIGATION}),
]


@versions
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_an_hour_is_good(version, ending):
    (found,) = read(rinex(version, marker="São João").replace("\n", ending))
    assert (found.marker, found.antenna_height_m, found.x_m) == ("São João", 1.53, 3578256.2)
    assert (found.epochs, found.interval_s, found.span_s, found.end) == (120, 30, 3570, "2024-07-03T12:59:30")
    assert (len(found.satellites), found.frequencies, found.verdict) == (14, 2, "good")


@pytest.mark.parametrize(
    ("seconds", "verdict", "reason"),
    [
        (range(0, 1800, 15), "weak", "30 min"),
        (range(0, 600, 5), "insufficient", "10 min"),
        ([*range(0, 1200, 30), *range(2400, 3600, 30)], "weak", "33% of its epochs"),
        (range(0, 9000, 3000), "insufficient", "only 3"),
        ([*range(0, 3600, 30), 3570], "weak", "repeated"),
    ],
)
def test_verdict(seconds, verdict, reason):
    (found,) = read(rinex(3.04, seconds))
    assert found.verdict == verdict and reason in found.reasons[0]


def test_frequencies_are_those_observed_not_those_listed():
    epochs = (rinex_epoch(3.04, second, codes=("C1C", "L1C")) for second in range(0, 3600, 30))
    assert read(rinex_header(3.04) + "".join(epochs))[0].reasons == ("it has one frequency only",)


@versions
def test_gaps_events_and_stop_and_go(version):
    text = rinex(version, [0, 30, 60, 180]) + rinex_event(version, 2) + rinex_epoch(version, 210)
    text += rinex_event(version, 3, site_lines("M 02", 2.0)) + rinex_epoch(version, 240)
    text += rinex_event(version, 4, site_lines("M 02", 2.1)) + rinex_epoch(version, 270)
    (found,) = read(text)
    assert [(gap.start[11:], gap.end[11:]) for gap in found.gaps] == [("12:01:00", "12:03:00")]
    assert [event.flag for event in found.events] == [2, 3, 4]
    assert [(site.marker, site.antenna_height_m, site.moving, site.epochs) for site in found.sites] == [
        ("M 01", 1.53, False, 4),
        ("M 01", 1.53, True, 1),
        ("M 02", 2.0, False, 1),
        ("M 02", 2.1, False, 1),
    ]


@versions
def test_joined_files_are_one_occupation(version):
    (found,) = read(rinex(version, [0, 30]) + rinex(version, [60]))
    assert (found.epochs, len(found.sites)) == (3, 1)


@versions
@pytest.mark.parametrize("cut", [5, 150, 700])
def test_a_cut_file_keeps_its_whole_epochs(version, cut):
    found, damage = read(rinex(version, [0, 30, 60])[:-cut])
    assert found.epochs == 2 and "ends in the middle" in damage.cause


@versions
def test_reading_resumes_after_a_lost_line(version):
    lines = rinex(version, range(0, 300, 30)).splitlines(keepends=True)
    found, damage = read("".join(lines[:50] + lines[51:]))
    assert found.epochs == 9 and damage.kind == "unreadable"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rinex_header(3.04)[:250], "no END OF HEADER"),
        (rinex_header(3.04), "no whole epoch"),
        (rinex(3.04, [0]).replace("1.5300", "1.5x00"), "ANTENNA: DELTA"),
        (rinex(3.04, [0]).replace("3.04", "5.00", 1), "version 5.00"),
    ],
)
def test_bad_header(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@versions
def test_observables_are_lazy_and_typed(version, tmp_path):
    path = tmp_path / "x"
    path.write_text(rinex(version, [0, 30]) + "rubbish\n")
    epochs = read_epochs(path)
    next(epochs)
    assert next(epochs).observables[-1] == Observable("G14", "S2W" if version >= 3 else "S2", 20_014_035, None, 7)
    with pytest.raises(InputError, match="an epoch should begin"):
        next(epochs)


def test_a_plain_file_is_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.files.LARGEST_FILE", 1000)
    peaks = []
    for epochs in (10, 200, 2000):
        (tmp_path / "x").write_text(rinex(3.04, range(epochs)))
        tracemalloc.start()
        assert formats.read_file(tmp_path / "x")[0].epochs == epochs
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 50_000


@pytest.mark.parametrize("pack", [*PACKERS, bytes])
@pytest.mark.parametrize("version", [2.11, 3.04])
def test_packed(version, pack):
    (found,) = read(pack(hatanaka.rnx2crx(rinex(version, [0, 30, 60]).encode())))
    assert found.epochs == 3


def test_a_hatanaka_file_that_went_through_an_editor():
    text = hatanaka.rnx2crx(rinex(3.04, [0, 30, 60]).encode()).decode()
    for data in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.rstrip(),
        text + "\n \n",
        text.replace("\n", "\r"),
    ):
        assert read(data) == read(text)


@pytest.mark.parametrize("pack", [*PACKERS, hatanaka.rnx2crx])
def test_a_cut_or_oversized_archive_is_named(pack, monkeypatch):
    data = pack(rinex(3.04).encode())
    try:
        # Unix compress has no check of its own, so the cut shows in what it holds.
        assert of_kind(read(data[: len(data) // 2 + 1]), "unreadable")
    except InputError as error:
        assert "cut short" in error.cause
    monkeypatch.setattr(archives, "LARGEST_CONTENT", 50_000)
    with pytest.raises(InputError, match="over the limit"):
        read(data)


def test_any_format_may_be_packed():
    assert read(gzip.compress(TS06_BYTES)) == read(TS06_BYTES)
    with pytest.raises(InputError, match="more than one field book"):
        read(zipped({"a.gsi": TS06_BYTES, "b.gsi": TS06_BYTES}))
    with pytest.raises(InputError, match="No file in the archive"):
        read(zipped({"a.jpg": b"\xff\xd8", "b.jpg": b"\xff\xd8"}))


def test_a_file_without_a_result_says_what_it_is():
    assert "navigation file" in read(NAVIGATION)[0].text
