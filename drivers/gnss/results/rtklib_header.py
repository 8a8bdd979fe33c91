"""What is wrong with the header of an RTKLIB solution."""

from __future__ import annotations

import re
from difflib import get_close_matches

from drivers.gnss.results.position import Report
from drivers.language import _
from drivers.records import Note, Record
from drivers.text import printable

_DECISIVE = ("pos mode", "antenna1", "antenna2", "ref pos")
_OURS = ("rover", "base", "base pos", "frame", "fieldlink")
_KEYS = (
    *_DECISIVE,
    *_OURS,
    *("program", "inp file", "obs start", "obs end", "freqs", "solution", "elev mask", "snr mask", "dynamics"),
    *("tidecorr", "ionos opt", "tropo opt", "ephemeris", "navi sys", "amb res", "amb glo", "amb bds", "val thres"),
    "baseline",
)
_LEGEND = re.compile(r"%\s*(?:$|\(|.*(?:latitude\(d|x-ecef\(m|e-baseline\(m))")
_WITH_OFFSETS = re.compile(r".*\(\s*\S+\s+\S+\s+\S+\s*\)")
_MOST_NOTES = 20


def header_notes(report: Report, *, is_ppp: bool) -> list[Record]:
    notes: list[Record] = []
    for line in report.lines(0):
        if not line.startswith("%") or _LEGEND.match(line) or len(notes) == _MOST_NOTES:
            continue
        key, colon, value = (part.strip() for part in line[1:].partition(":"))
        if not colon or key not in _KEYS or (key.startswith("antenna") and not _WITH_OFFSETS.match(value)):
            notes.append(_not_understood(report.source, line, key))
        elif is_ppp and key == "tidecorr" and not re.search("on|solid", value):
            text = _("solid Earth tides were not applied, so the height may be wrong by a decimetre or two")
            cure = _("Process it again with pos1-tidecorr=1.")
            notes.append(Note(source=report.source, text=text, severity="warning", cure=cure))
    return notes


def _not_understood(source: str, line: str, key: str) -> Note:
    """Forks add lines of their own, so it is a warning only where the line may have been one that counts."""
    text = _(
        "this header line is not understood, and is not used: {line}", line=printable(" ".join(line.split())[:100])
    )
    if get_close_matches(key[: len("antenna1")].strip(), _DECISIVE, cutoff=0.7):
        return Note(source=source, text=text, severity="warning", cure=_("Process it again."))
    return Note(source=source, text=text, severity="info")
