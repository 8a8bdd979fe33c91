"""The setups and readings of a LandXML file."""

from __future__ import annotations

import cmath
import math
import re
from collections import Counter
from typing import Any

from drivers.decoder import WholeFileDecoder, cause_of, refuse_if_many
from drivers.language import _
from drivers.records import Backsight, Note, Record, Severity, Sighting, Station, Unreadable
from drivers.text import clean_name
from drivers.totalstation.book import offset
from drivers.totalstation.landxml.corrections import Corrections, Shot
from drivers.totalstation.landxml.document import Document, properties
from drivers.totalstation.landxml.points import Mark, Points
from drivers.xml_tree import Element

_RESECTION = re.compile(r"resect|free ?station|helmert", re.IGNORECASE)
_SETTING_UP = ("backsight", "resection")
_OFFSETS = {"away": "offsetInOut", "right": "offsetLeftRight", "up": "offsetUpDown"}
_OTHER_OBSERVATIONS = ("GPSVector", "GPSPosition", "LaserSetup", "TestObservation", "ReducedArcObservation")
_DRAWN = ("Surfaces", "Alignments", "Parcels", "PlanFeatures", "PipeNetworks")
_SAME_DIRECTION = math.radians(0.1)


class LandXmlDecoder(WholeFileDecoder):
    def decode_file(self, data: bytes) -> list[Record]:
        document = self._document = Document(data, self.name, self.options)
        self._points, self._corrections = Points(document), Corrections(document)
        self._by_id: dict[str, list[Element]] = {}
        for element in document.all("InstrumentSetup", "TargetSetup"):
            self._by_id.setdefault(element.attributes.get("id", ""), []).append(element)
        self._methods = {each.attributes.get("uniqueID"): each for each in document.hexagon("InstrumentSetup")}
        self._shots: list[Shot] = []
        self._resected: set[str] = set()
        self._setting_up: set[str] = set()
        self._senses: Counter[str] = Counter()
        self._lost: list[Unreadable] = []
        survey = [record for setup, parts in self._setups().items() for record in self._setup(setup, parts)]
        corrected = self._corrections.applied(self._shots)
        survey = [corrected.get(each.source, each) if type(each) is Sighting else each for each in survey]
        points = self._points.records(survey, self._setting_up, self._resected)
        self._doubt_axes()
        for element in document.all(*_OTHER_OBSERVATIONS):
            self._not_used(element)
        drawn = {each.tag: each for each in reversed(document.all(*_DRAWN))}.values()
        remarks = [
            Note(source=document.source(each), text=_("its {tag} records are not used", tag=each.tag)) for each in drawn
        ]
        return [*points, *survey, *self._lost, *remarks, *document.fillers.notes(self.name), *document.notes.values()]

    def _not_used(self, element: Element) -> None:
        text = _("its {tag} records are not used", tag=element.tag)
        self._document.tell(element, text, _("List the points that they fix as control."), ambiguous=False)

    def _lose(self, element: Element, cause: str) -> None:
        source, cure = self._document.source(element), _("Correct the record, or export the file again.")
        severity: Severity = "error" if element.tag == "InstrumentSetup" else "warning"
        self._lost.append(Unreadable(source=source, text=element.tag, cause=cause, cure=cure, severity=severity))
        refuse_if_many(self._lost)

    def _referred(self, element: Element, key: str) -> Element | None:
        """The documents of one file may use an id again, so the last before the element counts."""
        if not (wanted := element.attributes.get(key)):
            return None
        if wanted not in self._by_id:
            raise ValueError(_("the {tag} {key!r} that it refers to is missing", tag=key, key=wanted[:16]))
        place = self._document.place
        return next(
            (each for each in reversed(self._by_id[wanted]) if place[each] < place[element]), self._by_id[wanted][0]
        )

    def _setups(self) -> dict[Element, list[Element]]:
        """Each setup with its backsights and readings, which may stand inside it or refer to it."""
        setups: dict[Element, list[Element]] = {each: [] for each in self._document.all("InstrumentSetup")}
        for element in self._document.all("Backsight", "RawObservation", "ReducedObservation"):
            try:
                setup = self._setup_of(element)
                if setup in setups:
                    setups[setup].append(element)
                elif not setup or setup.tag != "LaserSetup":  # which is told of as a whole
                    self._lose(element, _("it belongs to no setup"))
            except ValueError as error:
                self._lose(element, cause_of(error))
        return setups

    def _setup_of(self, element: Element) -> Element | None:
        for holder in self._document.around(element):
            if holder.tag in ("InstrumentSetup", "LaserSetup"):
                return holder
            if setup := self._referred(holder, "setupID"):
                return setup
            backsight = holder.find("Backsight") if holder.tag == "ObservationGroup" else None
            if backsight and (setup := self._referred(backsight, "setupID")):
                return setup
        return None

    def _setup(self, element: Element, parts: list[Element]) -> list[Record]:
        document = self._document
        if not (parts := self._usable(parts)):
            return []
        try:
            mark = self._points.mark(element.find("InstrumentPoint"), element.attributes.get("stationName", ""))
            above = document.fillers.above_mark(document.metres(element, "instrumentHeight"))
        except ValueError as error:
            self._lose(element, _("{cause}, so the setup's readings are not used", cause=cause_of(error)))
            return []
        east, north, height = mark.position
        station = Station(
            source=document.source(element),
            name=mark.name,
            instrument_height_m=above,
            east_m=east,
            north_m=north,
            height_m=height,
        )
        document.fillers.start_setup()
        if self._is_resection(element, parts):
            self._resected.add(mark.name)
        shots: dict[Element, Shot] = {}
        for part in (each for each in parts if each.tag != "Backsight"):
            try:
                shots[part] = self._shot(element, mark, part)
            except ValueError as error:
                self._lose(part, cause_of(error))
        self._shots += shots.values()
        self._senses[_sense(list(shots.values()))] += 1
        return [station, *self._oriented(element, mark, parts, shots)]

    def _usable(self, parts: list[Element]) -> list[Element]:
        """Reduced readings repeat the raw ones; with no circle reading, they are the figures of a plan."""
        has_raw, usable = any(part.tag == "RawObservation" for part in parts), []
        for part in parts:
            if part.attributes.get("status") == "deleted" or part.attributes.get("unused") in ("true", "1"):
                text = _("readings that are marked as deleted or unused are left out, here and below")
                self._document.tell(part, text, "", "info", ambiguous=False)
            elif part.tag != "ReducedObservation" or (not has_raw and "horizAngle" in part.attributes):
                usable.append(part)
            elif not has_raw:
                self._not_used(part)
        return usable

    def _is_resection(self, setup: Element, parts: list[Element]) -> bool:
        details = self._methods.get(setup.attributes.get("id"))
        methods = [properties(setup).get("type", ""), details.attributes.get("tpsSetupMethod", "") if details else ""]
        return any(map(_RESECTION.search, [*methods, *(part.attributes.get("purpose", "") for part in parts)]))

    def _oriented(
        self, setup: Element, station: Mark, parts: list[Element], shots: dict[Element, Shot]
    ) -> list[Record]:
        """The sightings, with the backsights in their places. The first comes first, wherever the file has it."""
        first = next((part for part in parts if part.tag == "Backsight"), setup)
        records: list[Record] = []
        ordered = [first, *(part for part in parts if part is not first)]
        for place, part in enumerate(ordered):
            if part in shots:
                records.append(shots[part].sighting)
            elif part.tag in ("Backsight", "InstrumentSetup"):
                following = [shots[each] for each in ordered[place:] if each in shots]
                try:
                    records += self._backsight(part, station, following)
                except ValueError as error:
                    source, cure = self._document.source(part), _("Correct the record, or export the file again.")
                    records.append(Unreadable(source=source, text=part.tag, cause=cause_of(error), cure=cure))
        return records

    def _backsight(self, element: Element, station: Mark, shots: list[Shot]) -> list[Record]:
        """Programs differ on what the stated azimuths mean, so the file's own coordinates come before them."""
        document, is_stated = self._document, element.tag == "Backsight"
        target = self._points.mark(element.find("BacksightPoint"))
        circle, azimuth = (
            document.angle(element, key)
            for key in (("circle", "azimuth") if is_stated else ("circleAzimuth", "orientationAzimuth"))
        )
        line, name = _line(station, target), target.name
        ties = [shot for shot in shots if shot.sighting.hz_rad is not None]
        if tie := next((shot for shot in ties if shot.sighting.target == name), None) if name else None:
            circle, line = _face_one(tie.sighting), line or tie.stored_line
        elif not name or circle is None:
            name = ""
            if tie := next((shot for shot in ties if shot.stored_line), None):
                circle, line = _face_one(tie.sighting), tie.stored_line
        azimuth = cmath.phase(line) % math.tau if line and circle is not None else azimuth
        if not name and azimuth is None:
            return []
        return [Backsight(source=document.source(element), target=name, circle_rad=circle or 0.0, azimuth_rad=azimuth)]

    def _shot(self, setup: Element, station: Mark, element: Element) -> Shot:
        document = self._document
        listed = self._corrections.listed_for(setup, element)
        pole = self._referred(element, "targetSetupID")
        target = self._target(element, pole)
        height = document.metres(element, "targetHeight")
        if height is None and pole and pole.tag == "TargetSetup":
            height = document.metres(pole, "targetHeight")
        sighting = Sighting(
            source=document.source(element),
            target=target.name,
            code=target.code or clean_name(properties(element).get("attrib1", "")),
            target_height_m=document.fillers.above_mark(height),
            prism_constant_m=listed.prism_constant_m,
            **self._readings(element, target.name),
        )
        if element.attributes.get("purpose") in _SETTING_UP:
            self._setting_up.add(sighting.source)
        return Shot(element, self._with_offsets(element, sighting), listed, _line(station, target))

    def _target(self, element: Element, pole: Element | None) -> Mark:
        for holder in (element, pole, self._document.parent[element]):
            if holder and (point := holder.find("TargetPoint")) and (mark := self._points.mark(point)).name:
                return mark
        if pole:
            return self._points.mark(pole.find("InstrumentPoint"), pole.attributes.get("stationName", ""))
        raise ValueError(_("it names no target"))

    def _readings(self, element: Element, target: str) -> dict[str, Any]:
        document = self._document
        hz, zenith = document.angle(element, "horizAngle"), document.angle(element, "zenithAngle")
        if hz is None and (hz := document.angle(element, "azimuth")) is not None:
            text = _("a reading with no horizAngle takes its azimuth as the circle reading, clockwise")
            document.tell(element, text, _("Check one such point against the instrument's coordinates."))
        if hz is not None and not zenith and element.attributes.get("directFace") in ("false", "0"):
            hz = (hz + math.pi) % math.tau  # nothing else would show the face
        slope, horizontal, vertical = (
            document.fillers.length(document.metres(element, key))
            for key in ("slopeDistance", "horizDistance", "vertDistance")
        )
        if min(slope or 0, horizontal or 0) < 0:
            raise ValueError(_("the distance is negative"))
        readings: dict[str, Any] = {"hz_rad": hz, "zenith_rad": zenith, "slope_m": slope}
        if horizontal and not (slope and zenith):
            readings |= {"slope_m": None, "horizontal_m": horizontal, "vertical_m": None if zenith else vertical}
        if readings.get("vertical_m") is not None:
            text = _("vertDistance is taken to run from the instrument's axis to the prism")
            document.tell(element, text, _("Check one such point against the instrument's coordinates."))
        document.fillers.screen(target, readings)
        if all(readings[key] is None for key in ("hz_rad", "zenith_rad", "slope_m", "horizontal_m")):
            raise ValueError(_("it holds no reading"))
        return readings

    def _with_offsets(self, element: Element, sighting: Sighting) -> Sighting:
        document, cure = self._document, _("Check one such point against the instrument's coordinates.")
        shifts = {way: document.metres(element.find("OffsetVals"), key) or 0.0 for way, key in _OFFSETS.items()}
        if not any(shifts.values()):
            return sighting
        if document.is_leica:  # whose manuals say that all recorded readings are to the offset point
            document.tell(element, _("readings with an offset are taken to include it"), cure)
            return sighting
        document.tell(
            element, _("readings with an offset are taken to be to the prism, and the offset is applied"), cure
        )
        return offset(sighting, **shifts)

    def _doubt_axes(self) -> None:
        if self._senses["mirrored"] > self._senses["clockwise"] and not self.options.instrument_axes:
            text = _(
                "the file's coordinates are read with north first, as LandXML has it, "
                "but they fit its readings only with east first"
            )
            cure = _('If east comes first, set instrument_axes = "east-north" under [reading] in job.toml.')
            self._document.tell(self._shots[0].element, text, cure)


def _line(station: Mark, target: Mark) -> complex | None:
    (east, north, _height), (to_east, to_north, _to_height) = station.position, target.position
    if east is None or north is None or to_east is None or to_north is None or not (to_east or to_north):
        return None
    return complex(to_north - north, to_east - east)


def _face_one(sighting: Sighting) -> float:
    return ((sighting.hz_rad or 0.0) + (math.pi if (sighting.zenith_rad or 0) > math.pi else 0.0)) % math.tau


def _sense(shots: list[Shot]) -> str:
    """Whether a setup's stored coordinates turn with its circle or against it; empty if they do not show."""
    pairs = [
        (cmath.phase(shot.stored_line), _face_one(shot.sighting))
        for shot in shots
        if shot.stored_line and shot.sighting.hz_rad is not None
    ]

    def fitting(sign: int) -> int:
        zeros = [azimuth - sign * circle for azimuth, circle in pairs]
        return sum(abs(math.remainder(zero - zeros[0], math.tau)) < _SAME_DIRECTION for zero in zeros)

    with_it, against_it = fitting(1), fitting(-1)
    return "" if with_it == against_it else "clockwise" if with_it > against_it else "mirrored"
