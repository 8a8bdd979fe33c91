"""The kinds of GNSS file, told by their content."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from drivers.gnss import readers
from drivers.journal_guard import is_journal_file
from drivers.language import _, later
from drivers.records import Note, Record

HEAD = 16_384
SUMMARY = later("RINEX, NMEA or a result of IBGE-PPP, CSRS-PPP, OPUS or RTKLIB; SINEX")


class Kind(NamedTuple):
    title: str
    hint: bytes
    """Bytes that such a file always holds near its start."""
    pattern: bytes = b""
    reader: Callable[[bytes, str], list[Record]] | None = None
    """A kind without one holds no result."""
    advice: str = ""
    any_size: bool = False
    """Whether its reader copes with any number and length of lines, so that they need no check beforehand."""

    def read(self, data: bytes, name: str) -> list[Record]:
        if not self.reader:
            text = _("it is {title}, which holds no result", title=_(self.title))
            return [Note(source=name, text=text, severity="info", cure=_(self.advice))]
        return self.reader(data, name)


def _read_pdf(data: bytes, name: str) -> list[Record]:
    """Reads the text of a PDF's first page as a file of its own kind."""
    from drivers.gnss.results import pdf

    text = pdf.first_page(data, name)
    content = text.encode(errors="replace")
    kind = kind_of(content)
    if kind and kind is not PDF:
        return kind.read(content, name)
    return [pdf.why_not_read(text, name)]


_RINEX = b"RINEX VERSION / TYPE"
_PROCESS = later("Give it to `fieldlink gnss`, with the observation files.")
_USE_REPORT = later("Use the .txt and .sum of the same download, or the whole zip.")


def _rinex(letters: bytes) -> bytes:
    return rb"\A(?:\xef\xbb\xbf)?\s*\d\.?\d* +[" + letters + rb"].*RINEX VERSION / TYPE"


OBSERVATIONS = Kind(later("a RINEX observation file"), _RINEX, _rinex(b"Oo"), readers.rinex_occupation, any_size=True)
NAVIGATION = Kind(later("a RINEX navigation file"), _RINEX, _rinex(b"NGHLJE"), advice=_PROCESS)
CLOCKS = Kind(later("a file of precise clocks"), _RINEX, _rinex(b"C"), advice=_PROCESS)
ORBITS = Kind(later("an SP3 file of precise orbits"), b"\n##", rb"\A#[a-d][PV ]\d{4}", advice=_PROCESS)
ANTENNAS = Kind(later("an ANTEX file of antenna calibrations"), b"ANTEX VERSION / SYST", advice=_PROCESS)
PDF = Kind(later("a PDF report"), b"%PDF-", rb"\A\s*%PDF-", _read_pdf, any_size=True)
IBGE_TXT = Kind(later("an IBGE-PPP .txt"), b"MARCO", rb"^(?:PROCES|INICIO) +\d{4}/", readers.ibge_txt)
OLD_SUM = Kind("a PPP .sum", b"-----", rb"\A\s*-{20,}\s+.*(?:(?:IBGE|CSRS)-PPP +ver|GPSPACE)", readers.gpspace_sum)
CSRS_SUM = Kind("a CSRS-PPP .sum", b"HDR ", rb"^HDR GRP [\s\S]*^(?:VER|MKR) ", readers.csrs_sum)
PPP_POS = Kind("a PPP .pos", b"DIR FRAME", rb"^DIR FRAME +STN", readers.ppp_track_pos)
CSRS_CSV = Kind("a CSRS-PPP .csv", b"latitude_decimal_degree,longitude_dec", reader=readers.ppp_track_csv)

# The first that fits reads the file.
KINDS = (
    PDF,
    OBSERVATIONS,
    NAVIGATION,
    CLOCKS,
    Kind(later("a RINEX weather file"), _RINEX, _rinex(b"M")),
    ORBITS,
    ANTENNAS,
    Kind(later("IBGE-PPP's list of its files (LEIAME)"), b"IBGE-PPP", rb"^PROCES +->", advice=_USE_REPORT),
    Kind(
        later("CSRS-PPP's description of its files"),
        b"describes the contents of CSRS-PPP",
        advice=later("Use the .sum."),
    ),
    IBGE_TXT,
    Kind(later("the text of an IBGE-PPP report"), b"Processamento do marco", reader=readers.ibge_report),
    PPP_POS,
    OLD_SUM,
    CSRS_SUM,
    CSRS_CSV,
    Kind(later("CSRS-PPP's messages"), b" | ", rb"\A\S[^|\n]* \| (?:Warning|Error) :", readers.csrs_messages),
    Kind(
        later("an RTKLIB solution"),
        b"%",
        rb"\A\s*% program +:|^%.*(?:latitude\(d|x-ecef\(m\)|e-baseline\(m\))",
        readers.rtklib,
    ),
    Kind(
        later("an RTKLIB solution"),
        b"/",
        rb"\A\s*\d{4}/\d\d/\d\d [\d:.]{8,}(?: +-?\d{1,3}\.\d{9}){2} +-?\d+\.\d{4} +\d +\d+ ",
        readers.rtklib,
    ),
    Kind(later("a SINEX file"), b"%=SNX", rb"\A\s*%=SNX", readers.sinex),
    Kind(later("a file of troposphere delays"), b"%=TRO", rb"\A%=TRO"),
    Kind(later("an OPUS report"), b"NGS OPUS", rb"NGS OPUS\S* SOLUTION REPORT", readers.opus_text),
    Kind(later("an OPUS report"), b"<OPUS_SOLUTION", reader=readers.opus_xml),
    Kind(
        later("a KML map"),
        b"<kml",
        advice=later(
            "It has no sigmas or epoch. For a PPP result, use the .txt and .sum of the same download, or the whole zip."
        ),
    ),
    Kind(
        later("an NMEA log"),
        b"$G",
        rb"(?:^(?:NMEA,|[\d:.,/ TZ-]*)|[^ -~])\$G[A-Z](?:GGA|RMC|GS[AV]),",
        readers.nmea_log,
        any_size=True,
    ),
    Kind(later("an NMEA log"), b"GGA,", rb"^\$[A-Z]{2}GGA,", readers.nmea_log, any_size=True),
)


def head_of(path: Path) -> bytes:
    """Empty for a file that cannot be read; reading the whole of it then gives the cause."""
    try:
        if not path.is_file() or is_journal_file(path):  # a pipe can be read only once
            return b""
        with path.open("rb") as file:
            return file.read(HEAD)
    except OSError:
        return b""


def kind_of(data: bytes) -> Kind | None:
    head = data[:HEAD].replace(b"\r", b"\n").replace(b"\xc2\xa0", b" ")  # text pasted from a web page or an e-mail
    return next((kind for kind in KINDS if kind.hint in head and re.search(kind.pattern, head, re.MULTILINE)), None)
