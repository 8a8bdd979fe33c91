"""Zeiss R4, R5 and REC500: the records of M5 in narrower fields. Each line is widened, and then read as M5."""

from __future__ import annotations

import re

from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting
from drivers.text import clean_name, decode
from drivers.totalstation.m5 import M5Decoder
from drivers.totalstation.unstated_angles import likely_unit
from drivers.units import AngleUnit

_R_LINE = re.compile(r"For[ _]R(?:4|5\|Adr[ \d]*)\|([KT])R ([^|]{7})\|([^|]{19})\|([^|]{19})\|([^|]{19})\|.?")
_R_CODE_WIDTH = 3
_REC500_LINE = re.compile(r"\d{1,4} (.{27}) (.{14}) (.{15}) (.{11}) *")
_REC500_WIDTH = 75  # from the address on
_REC500_ANGLE = re.compile(r" (Hz|V[1-3]|Om) *(-?\d+\.\d+)")
_REC500_NUMBER_WIDTH = 14
_M3_MARGIN, _ELTA_MARGIN = 10, 15  # the blanks before the code of one, and the number of the other
_ANGLES = ("Hz", "V1", "V2", "V3", "Om")
_OF_A_POINT = {"Hz", "V1", "V2", "V3", "SD", "D", "HD", "Tv", "Th", "Tl", "Tr", *"XYZNExyne"}
_TEXTS_WITH_VALUES = ("INPUT", "ADJUST")
_M5_UNITS: dict[AngleUnit, str] = {"packed": "DMS", "gon": "gon", "degrees": "deg", "mil": "mil"}
_UNIT_NAMES = {
    "packed": later("degrees, minutes and seconds"),
    "gon": later("gon"),
    "degrees": later("decimal degrees"),
    "mil": later("mil"),
}


def _m5_value(kind: str, value: str, unit: str) -> str:
    return f"{kind:2} {value.strip():>14} {unit:4}"


class R4R5Decoder(M5Decoder):
    station_mark = re.compile(r"STAT|\|KR S |\|Om ")

    def parts_of(self, line: str) -> list[str]:
        if not (match := _R_LINE.fullmatch(line)):
            raise ValueError(_("it does not have the columns of a {title} line", title="R4/R5"))
        tag, text, *values = match.groups()
        widened = (_m5_value(value[:2], value[2:14], value[14:].strip()) for value in values)
        return ["", "", ("PI1 " if tag == "K" else "TI  ") + text, *widened, ""]

    def name_and_code(self, text: str) -> tuple[str, str]:
        if text.endswith(" "):  # an office program's name, which starts at the left and has no code
            return clean_name(text), ""
        return clean_name(text[_R_CODE_WIDTH:]), clean_name(text[:_R_CODE_WIDTH])


class Rec500Decoder(M5Decoder):
    """Its values have no units, so the whole file is looked over for that of the angles before a line is read."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._data = bytearray()
        self._unit: AngleUnit = self.options.instrument_angles

    def feed(self, data: bytes) -> list[Record]:
        self._data += data
        return []

    def finish(self) -> list[Record]:
        data, self._data = bytes(self._data), bytearray()
        notes = [] if "instrument_angles" in self.options.model_fields_set else [self._find_unit(data)]
        super().feed(data)
        records = super().finish()
        return [*records, *notes] if any(type(record) is Sighting for record in records) else records

    def _find_unit(self, data: bytes) -> Note:
        angles = _REC500_ANGLE.findall(decode(data, self.options.encoding))
        zeniths = [float(value) for kind, value in angles if kind == "V1"]
        self._unit, is_clear = likely_unit([value for _kind, value in angles], zeniths)
        text = _(
            "the file states no units; lengths are read as metres, and angles as {unit}",
            unit=_(_UNIT_NAMES[self._unit]),
        )
        cure = _(
            'If the angles are not, set instrument_angles = "gon", "degrees" or "packed" under [reading] in job.toml.'
        )
        return Note(source=self.name, text=text, severity="info" if is_clear else "warning", cure=cure, ambiguous=True)

    def parts_of(self, line: str) -> list[str]:
        match = _REC500_LINE.fullmatch(line + " " * _REC500_WIDTH)
        # Values end at the right of their fields, so one that does not has been cut short or shifted.
        if not match or any(value.strip() and value.endswith(" ") for value in match.groups()[1:]):
            raise ValueError(_("it does not have the columns of a {title} line", title="REC500"))
        text, *values = match.groups()
        kinds = [value[:2].strip() for value in values]
        is_point = not _OF_A_POINT.isdisjoint(kinds) and not text.startswith(_TEXTS_WITH_VALUES)
        widened = (_m5_value(kind, value[2:], self._unit_of(kind)) for kind, value in zip(kinds, values, strict=True))
        return ["", "", ("PI1 " if is_point else "TI  ") + text, *widened, ""]

    def _unit_of(self, kind: str) -> str:
        if kind in _ANGLES:
            return _M5_UNITS[self._unit]
        return "m" if kind in _OF_A_POINT or kind in ("h", "th", "ih", "PC") else ""

    def name_and_code(self, text: str) -> tuple[str, str]:
        if text[: _ELTA_MARGIN if text.endswith(" ") else _M3_MARGIN].strip():  # a number, and then a remark
            return clean_name(text[:_REC500_NUMBER_WIDTH]), clean_name(text[_REC500_NUMBER_WIDTH:])
        return super().name_and_code(text)
