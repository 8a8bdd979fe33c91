"""The labels of an observation file's header lines, in RINEX 2, 3 and 4."""

from __future__ import annotations

import re
from typing import NamedTuple

COLUMN = 60  # where a label begins
OFFSET = "ANTENNA: DELTA H/E/N"
OFFSET_ON_A_VEHICLE = "ANTENNA: DELTA X/Y/Z"
_READ = (
    "RINEX VERSION / TYPE",
    "MARKER NAME",
    "REC # / TYPE / VERS",
    "ANT # / TYPE",
    "APPROX POSITION XYZ",
    OFFSET,
    OFFSET_ON_A_VEHICLE,
    "# / TYPES OF OBSERV",
    "SYS / # / OBS TYPES",
    "SYS / SCALE FACTOR",
    "TIME OF LAST OBS",
    "END OF HEADER",
)
_OF_NO_USE = (
    "COMMENT",
    "PGM / RUN BY / DATE",
    "CRINEX VERS / TYPE",
    "CRINEX PROG / DATE",
    "MARKER NUMBER",
    "MARKER TYPE",
    "OBSERVER / AGENCY",
    "ANTENNA: PHASECENTER",
    "ANTENNA: B.SIGHT XYZ",
    "ANTENNA: ZERODIR AZI",
    "ANTENNA: ZERODIR XYZ",
    "CENTER OF MASS: XYZ",
    "WAVELENGTH FACT L1/2",
    "SIGNAL STRENGTH UNIT",
    "INTERVAL",
    "TIME OF FIRST OBS",
    "RCV CLOCK OFFS APPL",
    "SYS / DCBS APPLIED",
    "SYS / PCVS APPLIED",
    "SYS / PHASE SHIFT",
    "SYS / PHASE SHIFTS",  # as version 3.01 spelt it
    "GLONASS SLOT / FRQ #",
    "GLONASS COD/PHS/BIS",
    "GLONASS COD/PHS/BIS#",  # as phones write it, after a misprint in the standard
    "LEAP SECONDS",
    "# OF SATELLITES",
    "PRN / # OF OBS",
    "DOI",
    "LICENSE OF USE",
    "STATION INFORMATION",
)
_SHORTEST_STUMP = 5  # characters of a cut label; fewer could be the end of any long text
_LEFTMOST, _RIGHTMOST = COLUMN - 10, COLUMN + 20  # accents and careless editing shift a label


class Labelled(NamedTuple):
    label: str
    """Empty for a line that is of no use to us."""
    content: str = ""
    cut: bool = False


def _squeezed(text: str) -> str:
    return text.replace(" ", "").upper()


# Programs differ in a label's blanks and case.
_BY_SQUEEZED = {_squeezed(label): label for label in (*_READ, *_OF_NO_USE)}
_AT_THE_END = re.compile(
    "(?:" + "|".join(" *".join(map(re.escape, squeezed)) for squeezed in _BY_SQUEEZED) + ")$", re.IGNORECASE | re.ASCII
)


def labelled(line: str, version: str) -> Labelled | None:
    """A header line's label and what stands before it. None for a line that is not understood."""
    line = line.rstrip(" \t\r\n\0\x1a")
    if not line:
        return Labelled("")
    in_place = _BY_SQUEEZED.get(_squeezed(line[COLUMN : COLUMN + 20]))
    shifted = _AT_THE_END.search(line, max(len(line) - 30, 0))
    if in_place:
        if shifted and shifted.start() >= _RIGHTMOST:  # two lines have run together
            return None
        return Labelled(in_place, line[:COLUMN]) if in_place in _READ else Labelled("")
    if not shifted:
        return _with_a_cut_label(line, version)
    label = _BY_SQUEEZED[_squeezed(shifted[0])]
    if label not in _READ:
        return Labelled("") if not any(read in line for read in _READ) or label == "COMMENT" else None
    return Labelled(label, line[: shifted.start()]) if _LEFTMOST <= shifted.start() < _RIGHTMOST else None


def _with_a_cut_label(line: str, version: str) -> Labelled | None:
    stump = _squeezed(line[COLUMN:])
    fitting = [label for squeezed, label in _BY_SQUEEZED.items() if squeezed.startswith(stump)]
    if version < "3" and OFFSET_ON_A_VEHICLE in fitting:  # it came with version 3
        fitting.remove(OFFSET_ON_A_VEHICLE)
    if len(stump) < _SHORTEST_STUMP or not fitting:
        return None
    if not any(label in _READ for label in fitting):
        return Labelled("")
    return Labelled(fitting[0], line[:COLUMN], cut=True) if len(fitting) == 1 else None
