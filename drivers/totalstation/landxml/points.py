"""A LandXML file's points, and which of them are control. Most are the instrument's own results."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from drivers.decoder import cause_of
from drivers.language import _
from drivers.records import Point, Record, Sighting, Station, Unreadable
from drivers.text import clean_name
from drivers.totalstation.book import NOWHERE, Coordinates
from drivers.totalstation.landxml.document import Document
from drivers.xml_tree import Element

# By `role`, by `pntSurv` and by HeXML's `class`. Leica's `reference` is any occupied point, so it tells nothing.
_KNOWN = {"control point", "user entered point", "control", "monument"}
_RESULTS = {"measured", "calculated", "staked out", "to stake out", "assistance point", "sideshot", "traverse"}
_RESULTS |= {"averaged", "adjusted", "estimated", "navigated"}
_MOST_NAMED = 8


class Mark(NamedTuple):
    """A point as a setup or a reading refers to it."""

    name: str
    position: Coordinates = NOWHERE
    code: str = ""


class _Listed(NamedTuple):
    element: Element
    mark: Mark
    label: str


class Points:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._hexagon = {each.attributes.get("uniqueID"): each for each in document.hexagon("Point")}
        self._listed: list[_Listed] = []
        self._by_key: dict[str, Mark] = {}
        self._unreadable: list[Record] = []
        for element in document.all("CgPoint"):
            try:
                self._add(element)
            except ValueError as error:
                source, cure = document.source(element), _("Correct the point, or remove it.")
                self._unreadable.append(Unreadable(source=source, text=element.tag, cause=cause_of(error), cure=cure))

    def _add(self, element: Element) -> None:
        attributes = element.attributes
        key, position = attributes.get("name") or attributes.get("oID", ""), self._document.coordinates(element)
        if position == NOWHERE and "pntRef" in attributes:
            return  # a group's mention of a point that is listed elsewhere
        if position == NOWHERE:
            raise ValueError(_("the point {name} has no north and east", name=clean_name(key)))
        if not key.strip():
            raise ValueError(_("the point has no name"))
        own = self._hexagon.get(key)
        coded = own.find("PointCode") if own else None
        code = attributes.get("code") or (coded.attributes.get("code") if coded else "") or attributes.get("desc", "")
        label = (own.attributes.get("class") if own else "") or attributes.get("role") or attributes.get("pntSurv", "")
        mark = Mark(self._document.point_name(key), position, clean_name(code))
        self._listed.append(_Listed(element, mark, label.lower()))
        self._by_key.setdefault(key, mark)

    def mark(self, element: Element | None, name: str = "") -> Mark:
        """What an InstrumentPoint, BacksightPoint or TargetPoint stands for; `name` is the one given beside it."""
        attributes = element.attributes if element else {}
        own, reference, remark = (attributes.get(key, "") for key in ("name", "pntRef", "desc"))
        key = reference if reference in self._by_key else name or own or reference
        if not key:  # Total Open Station puts the name in the description
            key, remark = remark, ""
        listed = self._by_key.get(key) or Mark(self._document.point_name(key))
        position = self._document.coordinates(element) if element else NOWHERE
        code = clean_name(attributes.get("code", "")) or listed.code or clean_name(remark)
        return Mark(listed.name, listed.position if position == NOWHERE else position, code)

    def records(self, survey: Sequence[Record], backsights: set[str], resected: set[str]) -> list[Record]:
        """`backsights` has the sources of the readings that set a station up."""
        has_readings = any(type(record) is Sighting for record in survey)
        results = _fixed_by_readings(survey, backsights, {each.mark.name for each in self._listed})
        measured = {each.mark[:2] for each in self._listed if each.label in _RESULTS}
        labelled = {each.mark.name for each in self._listed if each.label in _KNOWN}
        records: list[Record] = []
        held: set[Mark] = set()
        guessed: list[_Listed] = []
        for each in self._listed:
            name, (east, north, height), code = each.mark
            known = not has_readings
            # Setting up on a measured point stores a copy of it, which may be labelled as control.
            if has_readings and each.mark[:2] not in measured and name not in resected and (east, north) != (0, 0):
                known = each.label in _KNOWN or (name not in results and name not in labelled)
                guessed += [each] if known and each.label not in _KNOWN else []
            if known and each.mark in held:
                continue
            held |= {each.mark} if known else set()
            source = self._document.source(each.element)
            records.append(Point.stored(source, name, (east, north, height), code, known=known))
        self._tell_of(guessed)
        return records + self._unreadable

    def _tell_of(self, guessed: list[_Listed]) -> None:
        if not guessed:
            return
        names = list(dict.fromkeys(each.mark.name for each in guessed))
        shown = ", ".join(names[:_MOST_NAMED]) + ("…" if len(names) > _MOST_NAMED else "")
        text = _(
            "the file does not say which points are known, so those that no reading gave are held: {names}", names=shown
        )
        cure = _("To hold others, or these at other coordinates, list them in the job's control.")
        self._document.tell(guessed[0].element, text, cure, "info")


def _fixed_by_readings(survey: Sequence[Record], backsights: set[str], listed: set[str]) -> set[str]:
    """The points that first appear as a shot from a station that had coordinates."""
    is_result: dict[str, bool] = {}
    is_placed = False
    for record in survey:
        if type(record) is Station:
            is_placed = record.east_m is not None
            is_result.setdefault(record.name, False)
        elif type(record) is Sighting and record.source in backsights:
            is_result.setdefault(record.target, False)
        elif type(record) is Sighting:
            is_result.setdefault(record.target, is_placed)
        elif record.kind == "backsight":
            is_result.setdefault(record.target, False)
    results = {name for name, computed in is_result.items() if computed}
    side_shots = results - {record.name for record in survey if type(record) is Station}
    # A file that lists its results lists nearly all of them. If it lists only a few of the shots, those were known.
    return results if 2 * len(side_shots & listed) > len(side_shots) else results - side_shots
