"""Carlson and TDS RW5: a record type, then fields that each begin with their own tag."""

from __future__ import annotations

import math
import re

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Point, Record, Station
from drivers.text import clean_name
from drivers.totalstation import rw5_rtk
from drivers.totalstation.amending import AmendingDecoder, quadrant_azimuth
from drivers.totalstation.book import Coordinates
from drivers.totalstation.resection import as_result
from drivers.units import INTERNATIONAL_FOOT, US_SURVEY_FOOT, number

_LENGTH_UNITS = {"0": INTERNATIONAL_FOOT, "1": 1.0, "2": US_SURVEY_FOOT}
_SHOTS = {"SS", "TR", "BD", "BR", "FD", "FR", "RB", "RF", "OB", "SK"}
_SHOT_TAGS = {"OP", "FP", "BP", "HR", "AR", "AL", "AZ", "BR", "DR", "DL", "ZE", "VA", "CE", "SD", "HD", "--"}
_RESECTION_TAGS = {"PN", "CR", "ZE", "SD", "HR", "--"}
_MODE_TAGS = {"AD", "UN", "SF", "EC", "EO", "AU", "--"}
# An off-centre shot (OF) is followed by the shot that results from it; the rest is design and set-out.
_REMARKS = {"JB", "OF", "CF", "DE", "SL", "SD", "OE", "AT"}
_COMMENTED_RECORDS = ("--MO,", "--GS,", "--G1,", "--G2,", "--G3,")
_SCALE_REMARK = re.compile(r"--TS Scale: *([0-9]\.[0-9]+)")
_RESECTION_REMARK = re.compile(r"--Resection:.*,N (-?[0-9]+\.[0-9]+),E (-?[0-9]+\.[0-9]+)")
_SAME_RESULT_M = 0.5
_BEARING = re.compile(r"([NS])(.+)([EW])")


class Rw5Decoder(AmendingDecoder):
    station_mark = re.compile(r"^.?OC|^.{0,3},OP[^,]*,N ")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._has_mode = False
        self._azimuth_zero, self._factor = 0.0, 1.0
        self._instrument_height: float | None = None
        self._rtk = rw5_rtk.Rw5Rtk()

    def finish(self) -> list[Record]:
        records = super().finish()
        in_setups = {each.name if type(each) is Station else vars(each).get("target", "") for each in records}
        return records + self._rtk.finish(in_setups)

    def is_remark(self, line: str) -> bool:
        return "--" in line or line.startswith(("JB", "MO"))

    def decode_record(self, line: str) -> list[Record]:
        if (scale := _SCALE_REMARK.fullmatch(line)) and abs(float(scale[1]) - self._factor) > 1e-7:
            text = _("a comment gives the scale factor {factor}, which is not applied", factor=scale[1])
            return self.warn_once(text, _("If the distances need it, put it in the MO record as SF."))
        if result := _RESECTION_REMARK.match(line):
            return self._resection_remark(float(result[2]) * self.length_unit, float(result[1]) * self.length_unit)
        if line.startswith("--") and not line.startswith(_COMMENTED_RECORDS):
            self._rtk.comment(line[2:].strip(), self.length_unit)
            return self.note(line[2:])
        body, _mark, description = line.removeprefix("--").partition(",--")
        if body.startswith("GS,") and "--" in body:  # LandStar leaves out that comma
            body, _mark, description = line.removeprefix("--").partition("--")
        kind, *parts = (part.strip() for part in body.split(","))
        if kind in _REMARKS:
            return self.note(line)
        if kind in rw5_rtk.KINDS:
            return self._gnss_record(kind, line.removeprefix("--"), parts)
        if kind != "GS":
            self._rtk.close()
        fields = {"--": description}
        for part in filter(None, parts):
            tag = part[0] if re.match(r"[NE](?:[ 0-9+-]|$)", part) else part[:2]
            if tag in fields:
                raise ValueError(_("two records have run together"))
            fields[tag] = part[len(tag) :].strip()
        if kind == "MO":
            return self._mode(fields)
        try:
            records = self._record(kind, fields)
        except KeyError as missing:
            raise ValueError(_("its field {missing} is missing", missing=missing)) from None
        return records + self._units_assumed()

    def _units_assumed(self) -> list[Record]:
        if self._has_mode:
            return []
        return self.warn_once(_("no MO record gives the units, so metres are assumed"), _("Add the MO record."))

    def _gnss_record(self, kind: str, line: str, parts: list[str]) -> list[Record]:
        self._rtk.record(line, self.source, self.length_unit, self.target_height)
        if kind not in ("GPS", "G1", "BL"):
            return self.note(line)
        # Coordinates that are stored under its name from now on are its result.
        self.sighted.update(clean_name(part[2:]) for part in parts if part.startswith("PN"))
        return self._units_assumed()

    def _mode(self, fields: dict[str, str]) -> list[Record]:
        if fields.get("UN") not in _LENGTH_UNITS or fields.get("AU", "0") not in ("0", "1"):
            raise ValueError(_("its units are not known"))
        self._has_mode, self.length_unit = True, _LENGTH_UNITS[fields["UN"]]
        self.angle_unit = "gon" if fields.get("AU") == "1" else "packed"
        self._azimuth_zero = math.pi * (fields.get("AD") == "1")
        self._factor = number(fields.get("SF") or "1")
        records = self.set_scale(self._factor)
        for tag, value in fields.items():
            if tag not in _MODE_TAGS or (tag == "AD" and value not in ("0", "1")):
                records += self.not_understood(f"MO,{tag}{value}")
        if number(fields.get("EO") or "0"):
            records += self.warn_once(
                _("the distance meter's offset (EO) is not applied"), _("Check the steep sights.")
            )
        return records

    def _resection_remark(self, east: float, north: float) -> list[Record]:
        """SurvCE stores a resection's result as if it were keyed in, and says what it is in a comment below."""
        for place in reversed(range(len(self.records))):
            record = self.records[place]
            if isinstance(record, Point) and record.east_m is not None and record.north_m is not None:
                if math.dist((east, north), (record.east_m, record.north_m)) < _SAME_RESULT_M:
                    self.records[place] = as_result(record)
                    self.resection.results.add(record.name)
                break
        text = _("the readings of a resection that is given only in comments are not used, nor is its result control")
        return self.warn_once(text, _("Sight two known points from that station, or list it as control."))

    def _record(self, kind: str, fields: dict[str, str]) -> list[Record]:
        if kind in _SHOTS:
            return self._shot(fields)
        match kind:
            case "SP" | "GS" | "AP":
                point = self.point(fields["PN"], self._position(fields), fields["--"], keyed_in=kind == "SP")
                return self._beside_rtk(point, kind) + self.resection.add_point(point)
            case "DP" if self._rtk.delete(fields["PN"]):
                pass
            case "RS":
                return self._resection_reading(fields)
            case "OC":
                station = self.occupy(fields["OP"], self._instrument_height, self._position(fields), fields["--"])
                self.coordinates[station.name] = (station.east_m, station.north_m, station.height_m)
            case "BK":
                azimuth, circle = self.angle(fields.get("BS", "")), self.direction(fields["BC"])
                self._stand_on(fields["OP"])
                self.orient(
                    fields["BP"], circle, None if azimuth is None else (azimuth + self._azimuth_zero) % math.tau
                )
            case "LS":
                if not fields.keys() <= {"HI", "HR", "--"}:
                    raise ValueError(_("it has a field that is not a height"))
                self._take_target_height(fields)
                self._instrument_height = self.above_mark(fields["HI"]) if "HI" in fields else self._instrument_height
                if not self.has_sightings:
                    self.set_instrument_height(self._instrument_height)
            case _:
                raise ValueError(_("records of the type {kind!r} are not read", kind=kind[:8]))
        return []

    def _beside_rtk(self, point: Point, kind: str) -> list[Record]:
        position = (point.east_m, point.north_m, point.height_m)
        if kind == "GS":
            self._rtk.stored(point.name, position, point.code)
        elif point.role == "computed" and self._rtk.stored_again(point.name, position):
            text = _("{name} is stored again away from its RTK position, which is the one used", name=point.name)
            return self.warn_once(
                text, _("If it is an offset point or a known one, list it as control under a new name.")
            )
        return []

    def _stand_on(self, name: str) -> None:
        """A new instrument height may come before its OC record, so it counts only from the next reading."""
        self.standing_on(name)
        self.set_instrument_height(self._instrument_height)

    def _take_target_height(self, fields: dict[str, str]) -> None:
        if "HR" in fields:
            self.target_height = self.above_mark(fields["HR"])

    def _position(self, fields: dict[str, str]) -> Coordinates:
        return self.east_north_height(*(fields.get(tag, "") for tag in ("E", "N", "EL")))

    def _shot(self, fields: dict[str, str]) -> list[Record]:
        if unknown := fields.keys() - _SHOT_TAGS:
            raise ValueError(_("its field {unknown!r} is not known", unknown=min(unknown)))
        target = fields["BP"] if "BP" in fields and "FP" not in fields else fields["FP"]
        self._stand_on(fields["OP"])
        self._take_target_height(fields)
        elevation = self.angle(fields.get("VA", ""))
        sighting = self.sight(
            target,
            fields["--"],
            hz_rad=self._circle(fields),
            zenith_rad=self.angle(fields.get("ZE", "")) if elevation is None else (math.pi / 2 - elevation) % math.tau,
            slope_m=self.length(fields.get("SD", "")),
            horizontal_m=self.length(fields.get("HD", "")),
            vertical_m=self.length(fields.get("CE", "")),
            to_axis_m=(self.target_height or 0.0) - (self._instrument_height or 0.0),
        )
        return [sighting]

    def _resection_reading(self, fields: dict[str, str]) -> list[Record]:
        if unknown := fields.keys() - _RESECTION_TAGS:
            raise ValueError(_("its field {unknown!r} is not known", unknown=min(unknown)))
        self._take_target_height(fields)
        return self.resect(
            fields["PN"],
            fields["--"],
            hz_rad=self.direction(fields["CR"]),
            zenith_rad=self.angle(fields.get("ZE", "")),
            slope_m=self.length(fields.get("SD", "")),
        )

    def _circle(self, fields: dict[str, str]) -> float | None:
        if bearing := _BEARING.fullmatch(fields.get("BR", "")):
            south, west = bearing[1] == "S", bearing[3] == "W"
            return self.circle_at(quadrant_azimuth(self.angle(bearing[2]) or 0.0, south=south, west=west))
        tag = next((tag for tag in ("AR", "AZ", "AL", "DR", "DL") if tag in fields), None)
        if not tag:
            raise ValueError(_("it has no horizontal angle"))
        value = self.direction(fields[tag])
        if value is None or tag == "AR":
            return value
        if tag == "AZ":
            return self.circle_at(value + self._azimuth_zero)
        return self.circle_from_backsight({"AL": -value, "DR": math.pi + value, "DL": math.pi - value}[tag])
