"""Files that are named and not read, and reports that are no tables."""

import io
import zipfile

import pytest

from drivers.errors import UnknownFormatError, UnsupportedFormatError
from drivers.formats import decode_bytes, title_of
from drivers.options import ReadOptions
from drivers.tables.table import Table
from fieldlink.job.journal.watched import WatchedFile
from tests.support import corpus

BINARY = bytes(range(256)) * 4
DC = b"00NMSC V10-70       000001-Jan-26 08:00 113111\r\n10NMJOB\r\n"
POINTS = "Point  East  North  Height\nA  10.000  20.000  5.000\nB  11.000  21.000  5.100\n"


@pytest.mark.parametrize(
    ("name", "data", "title", "export"),
    [
        ("a", DC, "Trimble DC", "JobXML"),
        ("a", DC.decode().encode("utf-16"), "Trimble DC", "JobXML"),
        ("a.JOB", BINARY, "Trimble JOB", "JobXML"),
        ("a_1234.XCF", BINARY, "Leica DBX", "HeXML"),
        ("a_1234.X01", b"a\0" * 300, "Leica DBX", "HeXML"),
        ("a.mjf", b"SQLite format 3\0" + BINARY, "MAGNET", "GTS-7"),
        ("a.crdb", b"SQLite format 3\0" + BINARY, "Carlson", ".rw5"),
        ("a", b"SQLite format 3\0" + BINARY, "database", "raw readings"),
        ("a.T02", BINARY, "receiver", "RINEX"),
        ("a", b"AC1032\0\0" + BINARY, "DWG", "CSV"),
        ("a", b"  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF", "CSV"),
        ("a.xls", b"<html><body>\npoint, east, north\n", "web page", "CSV"),
        ("a", b"JOB 7\nSETUP 1\n" + b" 1, 10.00, 20.00, 5.00, WALL\n" * 3, "text report", "raw readings"),
    ],
)
def test_a_file_gets_its_name_and_the_export_to_make(name, data, title, export):
    with pytest.raises(UnsupportedFormatError) as refusal:
        decode_bytes(data, name)
    assert title in refusal.value.cause
    assert title in title_of(data, name)
    assert export in refusal.value.cure


def test_a_name_never_keeps_a_file_from_being_read():
    assert len(decode_bytes(POINTS.encode(), "points.crd")) == 2


@pytest.mark.parametrize(
    "text",
    [
        POINTS + "\nError ellipses\nStation  Major  Minor  Bearing\n  (m)  (m)\nA  0.003  0.002  45.0\n",
        "Point  Description\nA  pin 1\n\nFrom  To  Rise  Length\nA  B  1.250  311\n",
        "Ponto  Hz  Zenital\nA  10.1010  90.1010\n\n" + POINTS,
        POINTS.replace("  ", ";") + "Point;North;East;Height\nC;22.000;12.000;5.200\n",
        POINTS + "C  12.000  22.000  5.200\n" * 2000 + "Target  Hz  Zenith  Slope\nA  1.0000  90.0000  7.000\n",
        POINTS + "C  12.000  22.000  5.200\n" + "The adjustment has converged, and passed its test.\n" * 5,
    ],
    ids=["section below", "wider section", "section above", "other order", "far below", "prose"],
)
def test_a_report_is_no_table(text):
    for read in (decode_bytes, Table):
        with pytest.raises(UnsupportedFormatError, match="text report"):
            read(text.encode(), "f", ReadOptions())


def test_prose_that_names_two_columns_is_no_table():
    with pytest.raises(UnknownFormatError):
        decode_bytes(b"Drive from north gate\nand ask for the key\n", "f")


@pytest.mark.parametrize(
    ("text", "good", "bad"),
    [
        ("Job 7\nSurveyed in May\n" + POINTS * 3, 6, 0),
        (POINTS + "C  to be  set  out\nD  1.0  2.0  3.0\nChecked by Ana\n", 3, 2),
        (POINTS.replace("A ", "Old mark on the wall ").replace("B ", "Nail in the kerb "), 2, 0),
        ("kind station target value\ndistance A B 1.5\n", 1, 0),
        ("kind,station,target,value\ndistance,A,B,1.5\ndirection,E,N,\ndistance,1,2,3.5\n", 2, 1),
    ],
)
def test_a_table_with_pages_or_bad_rows_is_still_one(text, good, bad):
    kinds = [record.kind for record in decode_bytes(text.encode(), "f")]
    assert (len(kinds) - kinds.count("unreadable"), kinds.count("unreadable")) == (good, bad)


def test_the_leica_report_is_no_table_even_without_its_banner():
    data = corpus("more-formats/leica-1200-report.txt").read_bytes()
    assert "Leica" in title_of(data, "f")
    assert title_of(data.partition(b"\n")[2], "f") == "a text report or listing"


def test_a_zipped_job_is_named():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for ending in ("X01", "X02", "XCF"):
            archive.writestr(f"job.{ending}", BINARY)
    with pytest.raises(UnsupportedFormatError, match="Leica DBX job"):
        decode_bytes(packed.getvalue(), "job.zip")


@pytest.mark.parametrize(("name", "severity"), [("a.xcf", "warning"), ("a.x01", "info"), ("a.dwg", "info")])
def test_a_watched_folder_warns_only_of_unused_readings(name, severity):
    file = WatchedFile(name)
    file.data += BINARY
    (note,) = file.records(ReadOptions())
    assert (note.severity, "Export" in note.cure) == (severity, True)
