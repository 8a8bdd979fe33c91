"""Files that surveyors have and that we know but do not read. Each gets its name, and the export to make instead."""

from __future__ import annotations

import re
from typing import NamedTuple

from drivers.errors import UnknownFormatError, UnsupportedFormatError
from drivers.language import _, later
from drivers.records import Note

_TO_JOB_XML = later("Export the job as JobXML (.jxl), from Trimble Access or Business Center.")
_TO_HEXML = later("Export the job as HeXML (.xml) or GSI, from the instrument or from Infinity.")
_TO_RINEX = later("Convert it to RINEX with the maker's program, and give that to `fieldlink gnss`.")
_TO_POINTS = later("Export its points as CSV, with the columns point, east, north and height, or as LandXML.")
_TO_RAW = later(
    "Export the raw readings instead, as GSI, HeXML, JobXML, RW5, SDR, GTS-7 or Nikon RAW; or save one table as CSV, "
    "with a header row."
)


class Unsupported(NamedTuple):
    title: str
    cure: str
    start: bytes = b""
    """A pattern for the start of its content."""
    endings: str = ""
    """A pattern for the end of its name, which decides only for a file that nothing can read."""
    has_readings: bool = True

    def error(self, name: str) -> UnsupportedFormatError:
        cause = _("It is {title}, which fieldlink does not read.", title=_(self.title))
        return UnsupportedFormatError(name, cause, _(self.cure), has_readings=self.has_readings)


REPORT = Unsupported(later("a text report or listing"), _TO_RAW)
_KINDS = (
    Unsupported(
        later("a Trimble DC file"),
        _TO_JOB_XML,
        rb"[\s\x02]*(?:00[A-Z]{2}SC ?V ?\d|(?:6[6-9][A-Z]{2}[^\r\n,;\t]{16} *-?\d+\.\d{5}[^\r\n]*\s+){2})",
        "dc",
    ),
    Unsupported(later("a Trimble JOB file"), _TO_JOB_XML, rb"(?s)(?=.*\x00).{0,64}Trimble (?:General )?Survey"),
    Unsupported(later("a Trimble Business Center project"), _TO_JOB_XML, endings="vce"),
    Unsupported(later("a Leica DBX job"), _TO_HEXML, endings="xcf|dbx"),
    # A job has some twenty of these, and its XCF speaks for them.
    Unsupported(later("a part of a Leica DBX job"), _TO_HEXML, endings=r"x\d\d", has_readings=False),
    Unsupported(later("a Leica System 1200 text report"), _TO_HEXML, rb"\s*System 1200 Data Export"),
    Unsupported(
        later("a Topcon MAGNET or TopSURV job"),
        later("Export the raw data as GTS-7, TDS RW5 or LandXML."),
        endings="mjf|tsj|tlsv|mxl",
    ),
    Unsupported(
        later("a Carlson coordinate database"),
        later("Use the job's .rw5 file for the readings, and export the points as CSV."),
        endings="crd|crdb",
        has_readings=False,
    ),
    Unsupported(later("a Survey Pro job"), later("Export it as TDS RAW or JobXML."), endings="survey"),
    Unsupported(
        later("a GNSS receiver's own log"),
        _TO_RINEX,
        rb"\xb5\x62[\x01\x02\x0a]|JP055RLOGF",
        r"t0[0-4]|tps|jps|ubx|sbf|m0\d|hcn|sth|gns",
        has_readings=False,
    ),
    Unsupported(later("a DWG drawing"), _TO_POINTS, rb"AC10\d\d\x00", "dwg", has_readings=False),
    Unsupported(
        later("a DXF drawing"),
        _TO_POINTS,
        rb"AutoCAD Binary DXF|\s*(?:999 *[\r\n]+[^\r\n]*\s+){0,20}0\s+SECTION\s+2\s",
        "dxf",
        has_readings=False,
    ),
    Unsupported(
        later("a map for a GIS"),
        _TO_POINTS,
        rb"\x00\x00\x27\x0a|\s*\{[^\x00]{0,400}\"Feature(?:Collection)?\"|\s*(?:<\?xml[^>]*>\s*)?<gpx\s",
        "shp|shx|dbf|gpkg|geojson|gpx|dgn",
        has_readings=False,
    ),
    Unsupported(later("a point cloud"), _TO_POINTS, rb"LASF|ASTM-E57", "las|laz|e57|rcp|rcs", has_readings=False),
    Unsupported(
        later("a web page or a document"),
        _TO_RAW,
        rb"(?i)\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html[\s>])|\{\\rtf",
        has_readings=False,
    ),
    Unsupported(later("a picture"), _TO_RAW, rb"\x89PNG\r|\xff\xd8\xff|II\*\x00|MM\x00\*", has_readings=False),
    Unsupported(
        later("a RAR or 7-Zip archive"), later("Unpack it first."), rb"Rar!\x1a|7z\xbc\xaf", has_readings=False
    ),
)
_DATABASE = Unsupported(later("a program's own database"), _TO_RAW, rb"SQLite format 3\x00|.{4}Standard (?:Jet|ACE) DB")
_BINARY_JOB = Unsupported(
    later("a Trimble JOB file, or a Survey Pro job"), later("Export the job as JobXML (.jxl), or as TDS RAW.")
)
_CONTROL_BYTES = re.compile(rb"[\x00\x01\x05-\x08\x0e-\x19]")
_BINARY_SHARE = 0.02
_REPORT_WORDS = re.compile(
    rb"(?i)\b(?:report|listing|relat\S{1,2}rio|caderneta|protokoll|job|obra|setup|instrument\w*|operat\w+|operador)\b"
)
_FIGURES = re.compile(rb"\d[.,]\d{2}[^\r\n]{1,40}?\d[.,]\d{2}[^\r\n]*")
_LEAST_LINES_OF_FIGURES = 3


def passed_over(name: str, error: UnknownFormatError) -> Note:
    """For a file among others, in a folder or an archive. Only readings that go unused deserve a warning."""
    text = _("the file was passed over: {cause}", cause=error.cause)
    if not isinstance(error, UnsupportedFormatError):
        return Note(source=name, text=text, severity="info")
    return Note(source=name, text=text, severity="warning" if error.has_readings else "info", cure=error.cure)


def by_content(head: bytes) -> Unsupported | None:
    return next((kind for kind in _KINDS if kind.start and re.match(kind.start, head)), None)


def is_binary(head: bytes) -> bool:
    """A transfer may pad text with zeros at either end."""
    head = head.strip(b"\x00")
    return len(_CONTROL_BYTES.findall(head)) > _BINARY_SHARE * len(head)


def best_guess(head: bytes, name: str) -> Unsupported | None:
    """For a file that no reader takes. Most makers do not publish what theirs start with, so its name counts too."""
    ending = name.rpartition(".")[2].lower() if "." in name else ""
    if named := next((kind for kind in _KINDS if kind.endings and re.fullmatch(kind.endings, ending)), None):
        return named
    if re.match(_DATABASE.start, head):
        return _DATABASE
    if is_binary(head):
        return _BINARY_JOB if ending == "job" else None  # as text, it would be Geodimeter's
    has_figures = len(_FIGURES.findall(head)) >= _LEAST_LINES_OF_FIGURES
    is_text = has_figures and _REPORT_WORDS.search(head) and not head.lstrip().startswith(b"<")
    return REPORT._replace(has_readings=False) if is_text else None  # it may be no more than somebody's notes
