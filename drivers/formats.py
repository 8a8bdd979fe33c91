"""The registry of file formats. A file is read by its content, never by its name."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from drivers import archives, loaders, unsupported
from drivers.decoder import LONGEST_LINE, Decoder, LineDecoder, refuse_if_many
from drivers.errors import InputError
from drivers.errors import UnknownFormatError as UnknownFormatError
from drivers.files import MOST_LINES, read_bytes
from drivers.gnss import formats as gnss
from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Record, Unreadable, renamed
from drivers.starnet import recognition as starnet
from drivers.text import narrow

_HEAD, _PIECE = 16_384, 65_536


class Format(NamedTuple):
    title: str
    load_decoder: Callable[[], type[Decoder]]
    hint: bytes = b""
    """Bytes that such a file always holds near its start. Looking for them is far quicker than compiling a pattern."""
    pattern: bytes = b""
    confirms: Callable[[bytes], bool] | None = None
    """For a format that no pattern can tell."""

    def recognises(self, head: bytes) -> bool:
        if self.hint not in head:
            return False
        if self.confirms:
            return self.confirms(head)
        return bool(re.search(self.pattern, head.replace(b"\r", b"\n"), re.MULTILINE))

    def open(self, name: str, options: ReadOptions) -> Decoder:
        return self.load_decoder()(name, options)


def _has_a_header_row(head: bytes) -> bool:
    return not unsupported.is_binary(head.replace(b"\0", b"")) and _nature_of(head) == "table"


def _nature_of(head: bytes) -> str:
    from drivers.tables.survey_tables import nature_of_text

    return nature_of_text(head)


# The first that recognises a file reads it, so the least particular comes last.
FORMATS = (
    Format("gama-local XML", loaders.gama, b"gama-", rb"<(?:\w+:)?gama-(?:local|xml)[\s>]"),
    Format(later("a STAR*NET project"), loaders.starnet, confirms=starnet.is_project),
    Format(later("a STAR*NET listing"), loaders.starnet, confirms=starnet.is_listing),
    Format("Trimble JobXML", loaders.job_xml, b"JOBFile", rb"<(?:\w+:)?JOBFile[\s>]"),
    Format(later("LandXML or Leica HeXML"), loaders.land_xml, b"LandXML", rb"<(?:\w+:)?LandXML[\s>]"),
    Format(
        later("Leica GSI from a level"),
        loaders.gsi_level,
        b" 33",
        rb" 33[01][0-9.]{3}[+-]\d{7}",
    ),
    Format(
        "Leica GSI",
        loaders.gsi,
        pattern=rb"^[ \t]*\*?(?:(?:11|41)[0-9.]{4}|(?:16|21|8[14])\.[0-9.]{3})[+-][^\s,;]{4}",
    ),
    Format(
        later("Topcon GTS-6 copied from a terminal"),
        loaders.gts6_bare_blocks,
        b"_",
        rb"^_['+][^\x02\x03\n]{126}\d{4}$",
    ),
    Format(
        "Topcon GTS-6",
        loaders.gts6,
        b"_",
        rb"_\+[^\n]{0,32}_ (?:[?R(Wx/][+-]|[<'])\d{7}|_'.*_\(.*_\)",
    ),
    Format("Sokkia SDR", loaders.sdr, b"SDR", rb"^[ \t\x02]*00[A-Z]{2}SDR"),
    Format(later("a Sokkia SET card"), loaders.set_card, b",E", rb"^[^,\n]*,E[ae],\d{4},.*,\w\w *$"),
    Format(later("M5 from a DiNi level"), loaders.dini, b"M5|", rb"^\s*For[ _]M5\|.*\|(?:R[bfz]?|L[rvz]?) "),
    Format("Trimble M5", loaders.m5, b"M5|", rb"^\s*For[ _]M5\|"),
    Format("Zeiss R4", loaders.zeiss_r, b"R4|", rb"^[ \t]*For[ _]R4\|"),
    Format("Zeiss R5", loaders.zeiss_r, b"R5|", rb"^[ \t]*For[ _]R5\|"),
    Format(
        "Zeiss REC500",
        loaders.rec500,
        # An address, 27 characters, and a typed value in the first or second of its fixed places.
        pattern=rb"^[ \t]*\d{1,4} .{27} (?:[A-Za-z][a-z ][ \d-]{4}[ \d.-]{7}\d| {14}) "
        rb"(?:Hz|Om|ih|[XYxyneNE] )[ \d-]{5}[ \d.-]{7}\d(?: |$)",
    ),
    Format(
        "FOIF MES",
        loaders.foif,
        b",",
        rb"^[ \t]*(?:A,[^,\n]*(?:,-?\d+\.\d+){4},\d|[CF],[^,\n]*,\d+,\d+(?:,-?\d+\.\d+){7},\d,\d)(?:,\d{1,4}){6},",
    ),
    Format(
        "Nikon DTM-300",
        loaders.dtm300,
        b",",
        rb"\A(?:[^\n]*\n){0,6}[ \t]*[01] *, *[0-3] *, *[MFN][DGM] *,[^,\n]*(?:, *-?\d+\.\d+ *){2}",
    ),
    Format(
        later("CSV from a Sokkia SDL level"),
        loaders.sdl,
        # Its header with a reading below, or two readings as the level writes them.
        pattern=rb"^[ \t\x02\x22]*(?:SDL|DL-?5)\w*(?:[ \x22]*[,;\t][^,;\t\n]*){5}(?:.*\n){1,12}[ \x22]*"
        rb"\d+[ \x22]*[,;\t][^,;\t\n]*(?:[,;\t][ \x22]*\d[ \x22]*){3}[,;\t]"
        rb"|\A\s*(?:\d{4},\d{4},[01],\d,[12],\d+\.\d+,-?\d\.\d{3,5},-?\d+\.\d{3,5},\s+){2}",
    ),
    Format("Leica IDEX", loaders.idex, b"HEADER", rb"^\s*END[ \t]+(?:HEADER|UNITS)\s*$"),
    Format(
        "Carlson RW5",
        loaders.rw5,
        b",",
        rb"^[ \t-]*(?:JB,NM|MO,(?:AD|UN)\d|(?:OC,OP|SP,PN)[^,\n]*,N[ \d-]|(?:SS|TR),OP[^,\n]*,FP)",
    ),
    Format(
        "Nikon RAW",
        loaders.nikon,
        b",",
        rb"^[ \t]*(?:CO,(?:.*(?i:raw data)|Dist Units:)|(?:SS|F1),[^,\n]*(?:,[-\d. ]*){4}, ?\d\d:\d\d:\d\d)",
    ),
    Format(
        "Topcon GTS-7",
        loaders.gts7,
        b",",
        rb"^[ \t]*(?:GTS-[67]00|UNITS[ \t]+[MF],[DG]|STN[ \t]+[^,\s\x22]*,[-\d. ]+,"
        rb"|(?:SD|HV|HD)[ \t]+-?\d+\.\d+,\d+\.)",
    ),
    Format(
        "Autodesk FBK",
        loaders.fbk,
        pattern=rb"(?i)^[ \t]*(?:UNITS? +\w+ +(?:DMS|DECDEG) *$|(?:AD|FC?1|ZD) +V[AD] "
        rb"|(?:NEZ|AD) +\S+ +-?\d+\.\d+ +-?\d)",
    ),
    Format(later("Geodimeter JOB or ARE"), loaders.geodimeter, b"=", rb"^ *[25]=.*\s+\d{1,3}="),
    Format(later("STAR*NET data"), loaders.starnet, confirms=starnet.is_data),
    Format(later("a table of control, readings or observations"), loaders.table, confirms=_has_a_header_row),
)


def decode_bytes(
    data: bytes, name: str, options: ReadOptions | None = None, folder: Path | None = None
) -> list[Record]:
    """The records in a whole file; `name` goes into each record's source. `folder` holds the files that it names."""
    options = options or ReadOptions()
    members = archives.unpack(data, name)
    if not members:
        raise UnknownFormatError(name, _("The archive is empty."), _("Download or copy it again."))
    if len(members) == 1:
        records = _decode_plain(members[0][1], members[0][0], options, folder)
    else:
        from drivers.gnss.downloads import read_members

        records = read_members(name, members, partial(_decode_plain, options=options))
    return renamed(records, options.same_points) if options.same_points else records


def _decode_plain(data: bytes, name: str, options: ReadOptions, folder: Path | None = None) -> list[Record]:
    as_saved, data = data[:_HEAD], narrow(data)
    if not data.strip(b" \t\r\n\x00\x1a"):
        raise UnknownFormatError(name, _("The file is empty."), _("Export it from the instrument or program again."))
    if kind := gnss.kind_of(data):
        if kind.reader and not kind.any_size:
            _check_lines(data, name, lengths=True)
        return kind.read(data, name)
    found = _identify(as_saved, data, name)
    if isinstance(found, unsupported.Unsupported):
        raise found.error(name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnknownFormatError(name, _("It is an old or protected Office file."), _("Save it as XLSX or CSV."))
    if not found:
        titles = "; ".join((_(gnss.SUMMARY), *(_(known.title) for known in FORMATS)))
        raise UnknownFormatError(
            f"{name}:1",
            _("The format is not recognised."),
            _("Use one of: {titles}. A table needs a header row.", titles=titles),
        )
    decoder = found.open(name, options)
    decoder.folder = folder
    if not data[:_HEAD].lstrip().startswith(b"<"):  # XML has limits of its own, and may be one line
        _check_lines(data, name, lengths=not isinstance(decoder, LineDecoder))
    records = _fed(decoder, data)
    if decoder.unfit_angles > max(1, decoder.assumed_angles / 4):  # over half of all decimal angles are unfit
        from drivers.totalstation.unstated_angles import read_again

        records = read_again(lambda trial: _fed(found.open(name, trial), data), name, options)
    if all(isinstance(record, Note | Unreadable) for record in records):
        for record in records:
            if isinstance(record, Unreadable):
                cause = _(
                    "Nothing in this file can be read as {title}: {cause}.", title=_(found.title), cause=record.cause
                )
                raise InputError(record.source, cause, record.cure)
        cause = _("It is {title}, but holds no station, reading or point.", title=_(found.title))
        raise InputError(name, cause, _("Export the measurements again."))
    return records


def title_of(data: bytes, name: str) -> str:
    """The name of a file's format, or of the formats in an archive; empty for one that is not known."""
    members = [(content[:_HEAD], narrow(content), member) for member, content in archives.unpack(data, name)]
    kinds = (gnss.kind_of(plain) or _identify(as_saved, plain, member) for as_saved, plain, member in members)
    return "; ".join(dict.fromkeys(_(kind.title) for kind in kinds if kind))


def _identify(as_saved: bytes, plain: bytes, name: str) -> Format | unsupported.Unsupported | None:
    """`as_saved` is the file's start before `narrow`, to which the zeros of a binary file can look like UTF-16."""
    head = plain[:_HEAD]
    found = unsupported.by_content(as_saved) or unsupported.by_content(head) or _format_of(plain)
    if found:
        return found
    is_text = as_saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    guess = unsupported.best_guess(head if is_text else as_saved, name)
    return guess or (unsupported.REPORT if _nature_of(head) == "report" else None)


def _format_of(data: bytes) -> Format | None:
    return next((known for known in FORMATS if known.recognises(data[:_HEAD])), None)


def _check_lines(data: bytes, name: str, *, lengths: bool) -> None:
    """A line decoder sees to the lengths itself, and goes on after a line that is too long."""
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
        raise InputError(
            name, _("The file is over the limit of {most_lines} lines.", most_lines=MOST_LINES), _("Split it.")
        )
    at = 0
    while lengths and at + LONGEST_LINE < len(data):
        end = max(data.rfind(ending, at, at + LONGEST_LINE + 1) for ending in (b"\n", b"\r"))
        if end < 0:
            line = max(data.count(ending, 0, at) for ending in (b"\n", b"\r")) + 1
            cause = _("The line is longer than the limit of {longest_line} bytes.", longest_line=LONGEST_LINE)
            raise InputError(f"{name}:{line}", cause, _("Export the file again."))
        at = end + 1


def _fed(decoder: Decoder, data: bytes) -> list[Record]:
    records: list[Record] = []
    bad: list[Unreadable] = []
    for at in range(0, len(data), _PIECE):
        records += (more := decoder.feed(data[at : at + _PIECE]))
        bad += [record for record in more if type(record) is Unreadable]
        refuse_if_many(bad)
    return records + decoder.finish()


def follower(data: bytes, name: str, options: ReadOptions) -> LineDecoder | None:
    """A decoder that has read this file and can go on with what is added to it, if its format allows that."""
    plain = narrow(data)
    if len(plain) < _HEAD or not data.endswith(plain) or not data.endswith(b"\n") or options.same_points:
        return None
    found = None if archives.packing_of(data) or gnss.kind_of(plain) else _identify(data[:_HEAD], plain, name)
    decoder = found.open(name, options) if isinstance(found, Format) else None
    # One with a `finish` of its own holds records back.
    if not isinstance(decoder, LineDecoder) or type(decoder).finish is not LineDecoder.finish:
        return None
    decoder.feed(plain)
    return None if decoder.assumed_angles else decoder  # later lines may show them to be in another unit


def read_file(path: Path, options: ReadOptions | None = None, name: str | None = None) -> list[Record]:
    """A plain RINEX file is streamed, so it may be of any size."""
    head = gnss.head_of(path)
    if archives.packing_of(head) or gnss.kind_of(head) is not gnss.OBSERVATIONS:
        return decode_bytes(read_bytes(path), name or path.name, options, path.parent)
    from drivers.gnss.rinex.occupation import scan

    with path.open("rb") as file:
        return renamed(scan(file, name or path.name), options.same_points if options else {})


def files_named_in(path: Path, options: ReadOptions, name: str) -> dict[str, Path]:
    """The other files that are read with this one, as far as it can be read: a project's data, and includes."""
    head = narrow(gnss.head_of(path))
    if not (starnet.is_project(head) or starnet.is_listing(head) or starnet.is_data(head)):
        return {}
    from drivers.starnet.decoder import StarNetDecoder

    decoder = StarNetDecoder(name, options)
    decoder.folder = path.parent
    with suppress(InputError):  # reading the file itself will tell of it
        decoder.decode_file(narrow(read_bytes(path)))
    return decoder.files_read
