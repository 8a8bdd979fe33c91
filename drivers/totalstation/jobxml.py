"""Trimble JobXML. Its values are in degrees and metres whatever the job displays, and its distances are raw."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from drivers.decoder import WholeFileDecoder, cause_of
from drivers.fillers import Fillers
from drivers.language import _
from drivers.records import Backsight, Note, Point, Record, Sighting, Station, Unreadable
from drivers.text import clean_name
from drivers.totalstation.book import NOWHERE, Coordinates
from drivers.totalstation.jobxml_rtk import JobXmlRtk, is_rtk
from drivers.totalstation.jobxml_values import number_in, text_in
from drivers.units import DEGREE
from drivers.xml_tree import Element, parse_xml

# These keep the readings to the prism in an element of their own name; their Circle is worked out for the point.
_INDIRECT = ("DistanceOffset", "DualPrismOffset", "CircularObject", "RemoteObject")
_CIRCLE = ("HorizontalCircle", "VerticalCircle", "EDMDistance")
_NOT_READ = ("LevelData", "LaserOffset", "MTA")
_KEYED_IN = ("KeyedIn", "Coordinates", "CopiedPoint")


class JobXmlDecoder(WholeFileDecoder):
    def decode_file(self, data: bytes) -> list[Record]:
        root = parse_xml(data, self.name)
        book, reductions = (part.children if (part := root.find(tag)) else [] for tag in ("FieldBook", "Reductions"))
        self._by_id = {element.attributes["ID"]: element for element in book if "ID" in element.attributes}
        self._latest: dict[str, Element] = {}
        self._coordinates: dict[str, Coordinates] = {}
        self._sighted: set[str] = set()
        self._resected = {
            clean_name(text_in(element, "StationName"))
            for element in book
            if "Resection" in text_in(element, "StationType")
        }
        self._on_line: Counter[int] = Counter()
        self._in_use: dict[str, Element | None] = {}
        self._warnings: dict[str, Note] = {}
        self._fillers = Fillers()
        self._projection = _projection(root, book)
        self._has_rtk = any(map(is_rtk, book))  # which puts the job in its projection
        self._rtk = JobXmlRtk(root, book, reductions, self.name)
        records: list[Record] = []
        for element in (*book, *reductions):
            if text_in(element, "Deleted") == "true":
                continue
            self._latest[element.tag] = element
            self._on_line[element.line] += 1
            count = self._on_line[element.line]
            source = f"{self.name}:{element.line}" + (f".{count}" if count > 1 else "")
            try:
                records += self._read(element, source)
            except ValueError as error:
                cure = _("Correct the record, or export the point's coordinates instead.")
                lost = Unreadable(source=source, text=element.tag, cause=cause_of(error), cure=cure)
                is_station = element.tag == "StationRecord"
                records.append(lost.model_copy(update={"may_be_station": True}) if is_station else lost)
            records += self._fillers.notes(source)
        return [*records, *self._warnings.values()]

    def _warn(self, source: str, text: str, cure: str) -> None:
        self._warnings.setdefault(text, Note(source=source, text=text, severity="warning", cure=cure))

    def _read(self, element: Element, source: str) -> list[Record]:
        if element.tag == "StationRecord":
            return self._station(element, source)
        if element.tag == "BackBearingRecord":
            return [self._backsight(element, source)]
        if element.tag not in ("PointRecord", "Point"):
            return []
        name, code, method = (clean_name(text_in(element, tag)) for tag in ("Name", "Code", "Method"))
        grid = element.find("Grid") or element.find("ComputedGrid")
        plan = self._fillers.plan(number_in(grid, "East"), number_in(grid, "North"))
        position = (*plan, self._fillers.length(number_in(grid, "Elevation")))
        if position != NOWHERE:
            self._coordinates.setdefault(name, position)
        if (circle := element.find("Circle")) and method != "MeanTurnedAngle":
            if method in _INDIRECT and not _differs_from_raw(circle, element.find(method)):
                raise ValueError(
                    _("{name} was measured by the method {method}, which is not read", name=name, method=method)
                )
            if method in _INDIRECT:
                text = _("offset points are read from the readings that the controller worked out for them")
                self._warn(source, text, _("Check one such point against the instrument's coordinates."))
            self._sighted.add(name)
            return self._sighting(element, circle, source, position)
        shots: list[Record] = [self._rtk.shot(element, source)] if self._rtk.is_shot(element) else []
        if shots:
            self._sighted.add(name)
        unread = next((tag for tag in _NOT_READ if element.find(tag)), None)
        if unread and not (unread == "MTA" and name in self._sighted):
            text = _("its {tag} records are not used", tag=unread)
            self._warn(source, text, _("List the points that they fix as control."))
        if position == NOWHERE or not name or method == "MeanTurnedAngle":
            return shots
        keyed_in = text_in(element, "SurveyMethod") in ("KeyedIn", "Copied", "") and method in _KEYED_IN
        keyed_in = keyed_in and text_in(element, "Classification") != "Check"  # a second value under a name in use
        known = keyed_in and name not in self._sighted and name not in self._resected and position[:2] != (0, 0)
        east, north, height = position
        point = Point(source=source, name=name, east_m=east, north_m=north, height_m=height, code=code)
        if not known:
            return [*shots, point.model_copy(update={"role": "computed"})]
        return [point.model_copy(update={"height_role": "approximate"}) if height == 0 else point]

    def _station(self, element: Element, source: str) -> list[Record]:
        name = clean_name(text_in(element, "StationName"))
        east, north, height = self._coordinates.get(name, NOWHERE)
        above, scale = self._fillers.above_mark(number_in(element, "TheodoliteHeight")), self._scale(element)
        self._fillers.start_setup()
        self._in_use = {"StationRecord": element}
        if "NorthEast" not in (text_in(self._projection, "GridOrientation") or "NorthEast"):
            text = _("the job's coordinates do not increase to the north and east, but are read as if they did")
            self._warn(source, text, _("Give the control in a table, as east and north."))
        if (kind := text_in(self._projection, "Type")) not in ("", "ScaleOnly", "NoProjection") and not self._has_rtk:
            text = _(
                "the job is on a projection ({kind}), whose scale is not taken from the file", kind=clean_name(kind)
            )
            cure = _("For grid distances, set crs under [frame] in job.toml.")
            self._warnings.setdefault(text, Note(source=source, text=text, severity="info", cure=cure))
        station = Station(
            source=source, name=name, instrument_height_m=above, east_m=east, north_m=north, height_m=height
        )
        text = _(
            "horizontal distances from {name} are multiplied by the station's scale factor, {scale}",
            name=name,
            scale=scale,
        )
        return [station, Note(source=source, text=text, severity="info")] if scale else [station]

    def _scale(self, station: Element | None) -> float | None:
        whole_job = number_in(self._projection, "Scale") if text_in(self._projection, "Type") == "ScaleOnly" else None
        factor = (number_in(station, "ScaleFactor") or 1) * (whole_job or 1)
        if not 0.9 < factor < 1.1:
            raise ValueError(_("{factor} is not a likely scale factor", factor=factor))
        return factor if factor != 1 and self.options.scale_factors else None

    def _backsight(self, element: Element, source: str) -> Backsight:
        self._in_use["BackBearingRecord"] = element
        circle, second = number_in(element, "Face1HorizontalCircle"), number_in(element, "Face2HorizontalCircle")
        circle = second - 180 if circle is None and second is not None else circle
        turn = number_in(element, "OrientationCorrection")
        return Backsight(
            source=source,
            target="" if circle is None else clean_name(text_in(element, "BackSight")),
            circle_rad=(circle or 0.0) * DEGREE % math.tau,
            azimuth_rad=None if turn is None else ((circle or 0.0) + turn) * DEGREE % math.tau,
        )

    def _referred(self, element: Element | None, link: str, tag: str) -> Element | None:
        if not (key := text_in(element, link)):
            return self._latest.get(tag)
        if key not in self._by_id:
            raise ValueError(_("the {tag} {key!r} that it refers to is missing", tag=tag, key=key[:16]))
        return self._by_id[key]

    def _sighting(self, element: Element, circle: Element, source: str, position: Coordinates) -> list[Record]:
        station = self._referred(element, "StationID", "StationRecord")
        target = self._referred(element, "TargetID", "TargetRecord")
        air = self._referred(station, "AtmosphereID", "AtmosphereRecord")
        records: list[Record] = []
        if station and station is not self._in_use.get("StationRecord"):
            records += self._station(station, source)
        bearing = self._by_id.get(text_in(element, "BackBearingID"))
        if bearing and bearing is not self._in_use.get("BackBearingRecord"):
            records.append(self._backsight(bearing, source))
        hz, zenith, slope = (number_in(circle, tag) for tag in _CIRCLE)
        slope = self._fillers.length(slope)
        if slope and slope < 0:
            raise ValueError(_("the distance is negative"))
        constant = number_in(target, "PrismConstant") if slope else None
        ppm = number_in(air, "PPM") if slope and text_in(air, "ApplyPPMToRawDistances") != "false" else None
        if slope:
            slope = slope * (1 + (ppm or 0.0) * 1e-6) + (constant or 0.0)
        if hz is not None and not zenith and text_in(circle, "Face") == "Face2":
            hz += 180  # nothing else would show the face
        name = clean_name(text_in(element, "Name"))
        readings: dict[str, Any] = {
            "hz_rad": None if hz is None else hz * DEGREE % math.tau,
            "zenith_rad": None if zenith is None else zenith * DEGREE,
            "slope_m": slope,
            "east_m": position[0],
            "north_m": position[1],
            "height_m": position[2],
        }
        self._fillers.screen(name, readings)
        if all(readings[key] is None for key in ("hz_rad", "zenith_rad", "slope_m")):
            raise ValueError(_("it holds no reading"))
        sighting = Sighting(
            source=source,
            target=name,
            code=clean_name(text_in(element, "Code")),
            target_height_m=self._fillers.above_mark(number_in(target, "TargetHeight")),
            scale=self._scale(station),
            prism_constant_m=constant,
            ppm=ppm,
            **readings,
        )
        return [*records, sighting]


def _projection(root: Element, book: list[Element]) -> Element | None:
    """The job's last, which holds for all its readings."""
    environment = root.find("Environment")
    holders = [environment and environment.find("CoordinateSystem")]
    holders += [element for element in reversed(book) if element.tag == "ProjectionRecord"]
    return next((found for holder in holders if holder and (found := holder.find("Projection"))), None)


def _differs_from_raw(circle: Element, details: Element | None) -> bool:
    raw = [child for child in (details.children if details else ()) if child.tag.endswith("Observation")]
    return bool(raw) and all(any(number_in(each, tag) != number_in(circle, tag) for tag in _CIRCLE) for each in raw)
