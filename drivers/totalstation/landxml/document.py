"""A LandXML file's elements and units."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from drivers.errors import InputError
from drivers.fillers import Fillers, is_blank
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note, Severity
from drivers.text import clean_name
from drivers.totalstation.book import NOWHERE, Coordinates
from drivers.units import DEGREE, GON, INTERNATIONAL_FOOT, MIL, US_SURVEY_FOOT, packed
from drivers.xml_tree import Element, parse_xml

_METRES = {
    "millimeter": 1e-3,
    "centimeter": 1e-2,
    "meter": 1.0,
    "metre": 1.0,
    "kilometer": 1e3,
    "inch": INTERNATIONAL_FOOT / 12,
    "internationalfoot": INTERNATIONAL_FOOT,
    "ussurveyfoot": US_SURVEY_FOOT,
    "mile": 5280 * INTERNATIONAL_FOOT,
}
_RADIANS = {"radians": 1.0, "grads": GON, "gon": GON, "decimal degrees": DEGREE, "degrees": DEGREE, "mil": MIL}
_PACKED = ("decimal dd.mm.ss", "dd.mm.ss", "packed")
_DOUBLE = re.compile(r"[+-]?(?:[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE](?:-[0-9]{1,3}|\+?0*[0-9]))?")
_TWO_POINTS = re.compile(r"(-?[0-9]+\.[0-9]{2})\.([0-9]+)")
_ROUNDED_CIRCLE = math.tau + 1e-4
_NEXT_DOCUMENT = re.compile(rb"(?<=</LandXML>)([\s\x1a]*)(?:\xef\xbb\xbf)?(?=<\?xml|<LandXML)")
_MOST_DOCUMENTS = 50
_REPEAT_MARK = re.compile(r"(?<=.)@[0-9]+$")  # Leica's, on each further measurement of a point


class Document:
    """Its methods give metres and radians, and raise ValueError, with the cause as a clause, for a bad value."""

    def __init__(self, data: bytes, name: str, options: ReadOptions) -> None:
        self.name, self.options, self.fillers = name, options, Fillers()
        self.notes: dict[str, Note] = {}
        self.parent: dict[Element, Element] = {}
        self.place: dict[Element, int] = {}
        """Each element's rank in the file."""
        self._standard: dict[str, list[Element]] = defaultdict(list)
        self._hexagon: dict[str, list[Element]] = defaultdict(list)
        self._sources: dict[Element, str] = {}
        self._on_line: Counter[int] = Counter()
        for root in _roots(data, name):
            self._index(root, self._standard)
        makers = (each.attributes.get("manufacturer", "") for each in self.all("Application"))
        self.is_leica = bool(self._hexagon) or any("Leica" in maker for maker in makers)
        self._read_units()

    def _index(self, element: Element, by_tag: dict[str, list[Element]]) -> None:
        by_tag = self._hexagon if element.tag == "HexagonLandXML" else by_tag
        by_tag[element.tag].append(element)
        self.place[element] = len(self.place)
        for child in element.children if element.tag != "Surface" else ():
            self.parent[child] = element
            self._index(child, by_tag)

    def all(self, *tags: str) -> list[Element]:
        """In the file's order, and from outside the HeXML block, which uses some of the same tags."""
        return sorted((each for tag in tags for each in self._standard.get(tag, ())), key=self.place.__getitem__)

    def hexagon(self, tag: str) -> list[Element]:
        return self._hexagon.get(tag, [])

    def around(self, element: Element) -> Iterator[Element]:
        """The element itself, and then those that hold it."""
        yield element
        while element in self.parent:
            yield (element := self.parent[element])

    def source(self, element: Element) -> str:
        if element not in self._sources:
            self._on_line[element.line] += 1
            count = self._on_line[element.line]
            self._sources[element] = f"{self.name}:{element.line}" + (f".{count}" if count > 1 else "")
        return self._sources[element]

    def tell(
        self, element: Element, text: str, cure: str, severity: Severity = "warning", *, ambiguous: bool = True
    ) -> None:
        """Each thing is told once, at its first place."""
        if text not in self.notes:
            self.notes[text] = Note(
                source=f"{self.name}:{element.line}", text=text, cure=cure, severity=severity, ambiguous=ambiguous
            )

    def _read_units(self) -> None:
        systems = [system for units in self.all("Units") for system in units.children]
        stated: dict[str, str] = {}
        for system in systems:
            for key in system.attributes.keys() & {"linearUnit", "angularUnit", "directionUnit"}:
                unit = system.attributes[key].strip().lower()
                known = (*_METRES, "foot") if key == "linearUnit" else (*_RADIANS, *_PACKED)
                if unit not in known or stated.setdefault(key, unit) != unit:
                    cause = _("The unit {unit!r} is not known, or is not that of the rest of the file.", unit=unit[:24])
                    raise InputError(f"{self.name}:{system.line}", cause, _("Export it again, in metres and degrees."))
        if "linearUnit" not in stated and (roots := self.all("LandXML")):
            text = _("the file states no unit of length, and is read in metres")
            self.tell(roots[0], text, _("If it is in feet, export it again with its units."))
        self._metres = _METRES.get(stated.get("linearUnit", "meter"), self.options.foot_m)
        is_set = "instrument_angles" in self.options.model_fields_set
        self._angle_unit = stated.get("angularUnit", self.options.instrument_angles if is_set else "radians")
        self._azimuth_unit = stated.get("directionUnit", self._angle_unit)  # Leica states only the one
        if "angularUnit" not in stated and not is_set:
            self._refuse_unless_radians()

    def _refuse_unless_radians(self) -> None:
        for element in self.all("RawObservation"):
            texts = (element.attributes.get(key, "") for key in ("horizAngle", "zenithAngle"))
            if any(_DOUBLE.fullmatch(text) and abs(float(text)) > _ROUNDED_CIRCLE for text in texts):
                cause = _("The file states no unit for its angles, and they are not LandXML's usual radians.")
                cure = _('Set instrument_angles = "gon", "degrees" or "packed" under [reading] in job.toml.')
                raise InputError(f"{self.name}:{element.line}", cause, cure)

    def metres(self, element: Element | None, key: str) -> float | None:
        value = number_of(element.attributes.get(key, "") if element else "", key)
        return None if value is None else value * self._metres

    def angle(self, element: Element, key: str) -> float | None:
        text = element.attributes.get(key, "").strip()
        unit = self._azimuth_unit if "azimuth" in key.lower() else self._angle_unit
        if unit in _PACKED and (parts := _TWO_POINTS.fullmatch(text)):
            text = parts[1] + parts[2]
        if (value := number_of(text, key)) is None:
            return None
        # Rounded first, since a program may have written 12.30 as 12.299999999999999.
        radians = packed(f"{value:.10f}") if unit in _PACKED else value * _RADIANS[unit]
        if abs(radians) > _ROUNDED_CIRCLE:
            raise ValueError(_("the angle {text} is over a full circle", text=text))
        return radians % math.tau

    def coordinates(self, element: Element) -> Coordinates:
        """East, north and height, from a text that has north first."""
        values = [number_of(text, element.tag) for text in element.text.split()]
        if not values:
            return NOWHERE
        if len(values) not in (2, 3) or (values[0] is None) != (values[1] is None):
            raise ValueError(_("it does not hold two or three coordinates"))
        north, east, height = (None if value is None else value * self._metres for value in (*values, None)[:3])
        if self.options.instrument_axes == "east-north":
            east, north = north, east
        return (*self.fillers.plan(east, north), self.fillers.length(height))

    def point_name(self, text: str) -> str:
        return clean_name(_REPEAT_MARK.sub("", text) if self.is_leica else text)


def number_of(text: str, key: str) -> float | None:
    if is_blank(text) or text == "NaN":
        return None
    if not _DOUBLE.fullmatch(text.strip()):
        raise ValueError(_("its {tag} {text!r} is not a number", tag=key, text=text[:24]))
    return float(text)


def properties(element: Element) -> dict[str, str]:
    """The labels and values of the element's own Features, or of the Feature that it is."""
    features = [element, *(child for child in element.children if child.tag == "Feature")]
    found = (each.attributes for feature in features for each in feature.children if each.tag == "Property")
    return {each.get("label", ""): each.get("value", "") for each in found}


def _roots(data: bytes, name: str) -> Iterator[Element]:
    """A Leica FlexLine may write one document after another into the same file."""
    parts, lines_before = _NEXT_DOCUMENT.split(data, _MOST_DOCUMENTS), 0
    for document, gap in zip(parts[::2], [*parts[1::2], b""], strict=True):
        yield parse_xml(b"\n" * lines_before + document, name)
        lines_before += max((document + gap).count(ending) for ending in (b"\n", b"\r"))
