"""The GNSS points of a JobXML file. Vectors run between phase centres, and a base's position is its mark's."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from drivers.gnss import geodesy
from drivers.gnss.records import Matrix, Vector
from drivers.gnss.rtk import CollectorGrid, RtkBase, RtkShot, SolutionType
from drivers.language import _
from drivers.text import clean_name
from drivers.totalstation import rtk_values
from drivers.totalstation.jobxml_values import number_in, text_in
from drivers.xml_tree import Element

_AXES = {
    "ECEFDeltas": ("DeltaX", "DeltaY", "DeltaZ"),
    "ECEF": ("X", "Y", "Z"),
    "WGS84": ("Latitude", "Longitude", "Height"),
}
_VCV = ("VCVxx", "VCVxy", "VCVxz", "VCVyy", "VCVyz", "VCVzz")
# The first that is part of a SurveyMethod, such as NetworkFix or WideAreaFloat.
_SOLUTIONS: dict[str, SolutionType] = {
    "Float": "float",
    "Fix": "fixed",
    "Autonomous": "autonomous",
    "Code": "code",
    "WAAS": "code",
    "SBAS": "code",
}


def is_rtk(point: Element) -> bool:
    """Whether a rover measured it. A base, and a point that was keyed in, may have a position too."""
    if point.tag != "PointRecord" or text_in(point, "Method") == "FromBase":
        return False
    if point.find("ECEFDeltas"):
        return True
    return bool((point.find("ECEF") or point.find("WGS84")) and (point.find("Precision") or point.find("AntennaID")))


class JobXmlRtk:
    def __init__(self, root: Element, book: list[Element], reductions: list[Element], file: str) -> None:
        self._file, self._grid = file, _collector_grid(root, book)
        self._by_id = {element.attributes["ID"]: element for element in book if "ID" in element.attributes}
        self._reduced = {text_in(point, "ID"): point for point in reductions}
        self._place = {id(element): place for place, element in enumerate(book)}
        self._named: dict[str, list[Element]] = defaultdict(list)
        self._before: dict[int, dict[str, Element]] = {}  # the antenna and the reference in force at each point
        in_force: dict[str, Element] = {}
        for element in book:
            if element.tag == "PointRecord":
                self._named[text_in(element, "Name")].append(element)
                self._before[id(element)] = in_force
            elif element.tag in ("AntennaRecord", "ReferenceRecord"):
                in_force = in_force | {element.tag: element}
        self._base_names = {text_in(element, "PointName") for element in book if element.tag == "ReferenceRecord"}
        self._bases: dict[tuple[int, str], RtkBase | None] = {}

    def is_shot(self, point: Element) -> bool:
        """A base's own reading of where it stands is stored like a rover's, and is no check on it."""
        is_own_reading = "Autonomous" in text_in(point, "SurveyMethod") and text_in(point, "Name") in self._base_names
        return is_rtk(point) and not is_own_reading

    def shot(self, point: Element, source: str) -> RtkShot:
        if not (name := clean_name(text_in(point, "Name"))):
            raise ValueError(_("the point has no name"))
        antenna_height, base = (
            _phase_centre_height(self._linked(point, "AntennaID", "AntennaRecord"), self._by_id),
            None,
        )
        if point.find("ECEFDeltas"):
            delta = _triple(point, "ECEFDeltas")
            base = self._base(point, delta, antenna_height)
            start = rtk_values.raised((base.lat_deg, base.lon_deg, base.h_m), base.antenna_height_m)
            antenna = rtk_values.moved(start, delta)
        else:
            antenna = _position(point)
        method = text_in(point, "SurveyMethod")
        return RtkShot(
            source=source,
            name=name,
            code=clean_name(text_in(point, "Code")),
            **self._mark(point, rtk_values.raised(antenna, -(antenna_height or 0.0))),
            antenna_height_m=antenna_height,
            solution=next((solution for word, solution in _SOLUTIONS.items() if word in method), "unknown"),
            covariance_m2=_covariance(point, antenna),
            start=point.attributes.get("TimeStamp"),
            base=base,
            grid=self._grid,
        )

    def _linked(self, point: Element, link: str, tag: str) -> Element | None:
        if not (key := text_in(point, link)):
            return self._before.get(id(point), {}).get(tag)
        if key not in self._by_id:
            raise ValueError(_("the {tag} {key!r} that it refers to is missing", tag=tag, key=key[:16]))
        return self._by_id[key]

    def _reduction_of(self, point: Element | None) -> Element | None:
        return self._reduced.get(point.attributes["ID"]) if point and "ID" in point.attributes else None

    def _mark(self, point: Element | None, position: Vector) -> dict[str, Any]:
        reduced = self._reduction_of(point)
        grid = (point and (point.find("ComputedGrid") or point.find("Grid"))) or (reduced and reduced.find("Grid"))
        east, north, height = (number_in(grid, tag) for tag in ("East", "North", "Elevation"))
        if east is None or north is None:
            east = north = None
        keys = ("lat_deg", "lon_deg", "h_m", "east_m", "north_m", "height_m")
        return dict(zip(keys, (*position, east, north, height), strict=True))

    def _base(self, rover: Element, delta: Vector, rover_height: float | None) -> RtkBase:
        reference = self._linked(rover, "ReferenceRecordID", "ReferenceRecord")
        name = text_in(rover, "RTK_Base") or text_in(reference, "PointName")
        if (key := (id(reference), name)) in self._bases:
            if not (known := self._bases[key]):  # it is being worked out, so it hangs on itself
                raise _no_position(name)
            return known
        self._bases[key] = None
        try:
            self._bases[key] = base = self._read_base(name, reference, rover, delta, rover_height)
        except (ValueError, RecursionError):
            del self._bases[key]
            raise _no_position(name) from None
        return base

    def _read_base(
        self, name: str, reference: Element | None, rover: Element, delta: Vector, rover_height: float | None
    ) -> RtkBase:
        antenna = self._linked(reference, "AntennaID", "AntennaRecord") if reference else None
        height, point = _phase_centre_height(antenna, self._by_id), self._point_named(name, reference or rover)
        reduced, reduced_rover = self._reduction_of(point), self._reduction_of(rover)
        if point and point.find("ECEFDeltas"):
            earlier = self.shot(point, "")
            position = (earlier.lat_deg, earlier.lon_deg, earlier.h_m)
        elif point and (point.find("WGS84") or point.find("ECEF")) and not is_rtk(point):
            position = _position(point)
        elif reduced and reduced.find("WGS84"):
            position = _position(reduced)
        elif reduced_rover and reduced_rover.find("WGS84"):
            end = rtk_values.raised(_position(reduced_rover), rover_height)
            position = rtk_values.raised(rtk_values.moved(end, delta, -1), -(height or 0.0))
        elif point:
            position = _position(point)
        else:
            raise _no_position(name)
        return RtkBase(
            source=f"{self._file}:{(reference or point or rover).line}",
            name=clean_name(name) or "BASE",
            **self._mark(point, position),
            antenna_height_m=height,
            autonomous="Autonomous" in text_in(point, "SurveyMethod"),
        )

    def _point_named(self, name: str, user: Element) -> Element | None:
        """A name may be stored again. One that was not deleted comes first, and then the last before its use."""
        here = self._place[id(user)]

        def merit(point: Element) -> tuple[bool, bool, int]:
            place = self._place[id(point)]
            return text_in(point, "Deleted") != "true", place < here, -abs(place - here)

        return max(self._named.get(name, ()), key=merit, default=None)


def _no_position(base: str) -> ValueError:
    return ValueError(_("the file gives no latitude and longitude for its base {name!r}", name=clean_name(base)))


def _triple(point: Element, tag: str) -> Vector:
    values = [number_in(point.find(tag), axis) for axis in _AXES[tag]]
    if None in values:
        raise ValueError(_("its {tag} is not complete", tag=tag))
    return geodesy.vector(value or 0.0 for value in values)


def _position(point: Element) -> Vector:
    is_geocentric = point.find("ECEF") is not None
    return rtk_values.on_earth(geodesy.geodetic(*_triple(point, "ECEF")) if is_geocentric else _triple(point, "WGS84"))


def _phase_centre_height(antenna: Element | None, by_id: dict[str, Element]) -> float | None:
    """Where the controller has not reduced it: a height taped on the slant to the antenna's rim, or straight up."""
    if (reduced := number_in(antenna, "ReducedHeight")) is not None:
        return reduced
    measured = number_in(antenna, "MeasuredHeight")
    if measured is None or text_in(antenna, "MeasurementType") == "Corrected":
        return measured
    equipment = by_id.get(text_in(antenna, "GPSEquipmentID"))
    tape, radius, offset = (
        number_in(equipment, f"Antenna{tag}") or 0.0 for tag in ("TapeAdjustment", "HorizontalOffset", "VerticalOffset")
    )
    return math.sqrt(max((measured + tape) ** 2 - radius**2, 0.0)) + offset


def _covariance(point: Element, position: Vector) -> Matrix | None:
    quality, precision = point.find("QualityControl2"), point.find("Precision")
    full = rtk_values.from_geocentric([number_in(quality, tag) for tag in _VCV], position)
    return full or rtk_values.from_precisions(number_in(precision, "Horizontal"), number_in(precision, "Vertical"))


def _collector_grid(root: Element, book: list[Element]) -> CollectorGrid:
    """The job's last: the controller computes every point again with it."""
    environment = root.find("Environment")
    system = environment.find("CoordinateSystem") if environment else None
    last = {element.tag: element for element in book}

    def part(tag: str) -> Element | None:
        return (system and system.find(tag)) or last.get(f"{tag}Record")

    names = system or last.get("CoordinateSystemRecord")
    site = part("LocalSite") or ((projection := last.get("ProjectionRecord")) and projection.find("LocalSite"))
    adjustments = (text_in(part(tag), "Type") for tag in ("HorizontalAdjustment", "VerticalAdjustment"))
    return CollectorGrid(
        system=clean_name(" ".join(text_in(names, tag) for tag in ("SystemName", "ZoneName", "DatumName"))),
        geoid=clean_name(text_in(part("VerticalAdjustment"), "GeoidName")),
        localised=any("Plane" in kind for kind in adjustments) or "Ground" in text_in(site, "Type"),
    )
