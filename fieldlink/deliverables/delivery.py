"""What every deliverable is made from, and what its writer has to tell the user."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from adjust import Kind, Role
from adjust.arrays import EAST, HEIGHT
from drivers.errors import InputError
from drivers.text import printable
from fieldlink.deliverables.standards.alta import CornerPair, check_alta
from fieldlink.deliverables.standards.boundary import Boundary, boundaries
from fieldlink.deliverables.standards.incra import IncraCheck, check_incra
from fieldlink.engine.linework.line import Line
from fieldlink.engine.parcels.parcel import Parcel
from fieldlink.engine.result import Result
from fieldlink.text.language import _
from fieldlink.text.names import listed

PointClass = Literal["control", "assumed", "adjusted", "side_shot"]


def provisional_caution(names: list[str]) -> str:
    return _("Provisional, placed by an assumption that the sigmas leave out: {names}.", names=listed(names))


class ListedPoint(NamedTuple):
    """Metres; NaN for what is not known."""

    name: str
    east: float
    north: float
    height: float
    sigma_east: float
    sigma_north: float
    sigma_height: float
    code: str
    point_class: PointClass
    flag: Literal["", "unchecked", "provisional", "flagged"]
    place: int
    """In the arrays of `Result.points`."""


@dataclass
class Delivery:
    result: Result
    title: str
    path: Path
    notices: list[str] = field(default_factory=list)
    """What the user must know about the file: what failed, and what was left out."""
    standards: set[str] = field(default_factory=set)
    """Those that the job asks for, and any that the format needs."""
    failed_in_report: bool = False
    """By a check that only the report makes."""

    def __post_init__(self) -> None:
        self.title = printable(self.title)
        self.standards.update(self.result.settings.report.checks)

    @property
    def passed(self) -> bool:
        return self.result.passed and not self.failed_in_report and not self.over_the_limits

    @property
    def over_the_limits(self) -> list[str]:
        """A sentence for each standard that is not met."""
        found = []
        if "incra" in self.standards and (names := [each.code for each in self.incra.vertices if each.passed is False]):
            found.append(_("Over INCRA's limit: {names}.", names=listed(names)))
        if "alta" in self.standards and (
            names := ["–".join(each.side[:2]) for each in self.alta if each.passed is False]
        ):
            found.append(_("Over the ALTA/NSPS limit: {names}.", names=listed(names)))
        return found

    @cached_property
    def boundaries(self) -> list[Boundary]:
        return boundaries(self.result)

    @cached_property
    def vertices(self) -> set[str]:
        """Of the parcels that have an area."""
        return {name for parcel in self.result.parcels.values() for ring in parcel.rings for name in ring.vertices}

    @cached_property
    def incra(self) -> IncraCheck:
        return check_incra(self.result, self.boundaries)

    @cached_property
    def alta(self) -> list[CornerPair]:
        return list(check_alta(self.result))

    def measured_parcels(self) -> list[Parcel]:
        """The rest are named in a notice."""
        if lost := [name for name, parcel in self.result.parcels.items() if not parcel.measured]:
            self.notices.append(_("These parcels have no area and are left out: {names}.", names=listed(lost)))
        return [parcel for parcel in self.result.parcels.values() if parcel.measured]

    def lines(self) -> list[Line]:
        """Those of the feature codes. What is not drawn as it was coded is told in the notices."""
        self.notices += map(printable, self.result.linework.notices)
        return self.result.linework.lines

    def required_boundaries(self) -> list[Boundary]:
        if not self.measured_parcels():
            cure = _("List its vertices under [parcels] in job.toml; `fieldlink adjust` says what it lacks.")
            raise InputError(self.path, _("This format describes a parcel, and the job has none with an area."), cure)
        return self.boundaries

    @property
    def state(self) -> Literal["passed", "failed", "unchecked"]:
        if not self.passed:
            return "failed"
        return "passed" if any(test.dof for test in self.result.adjustments) else "unchecked"

    @property
    def standing(self) -> str:
        if self.state == "failed":
            failed = _("A check FAILED. Find out why before you use these coordinates.")
            return " ".join([failed, *self.over_the_limits])
        if self.state == "unchecked":
            return _("Nothing is checked: no measurement is redundant, so a blunder would not show.")
        if warnings := sum(finding.severity == "warning" for finding in self.result.findings):
            return _("No check failed, but there are warnings to read among the findings: {count}.", count=warnings)
        if "incra" in self.standards and any(vertex.passed is None for vertex in self.incra.vertices):
            return _("No check failed, but INCRA's precision could not be checked.")
        return _("Every check that could be made passed.")

    @property
    def rule(self) -> str:
        """A sentence if the coordinates are not those of least squares."""
        method = self.result.comparison.method if self.result.comparison else ""
        by_rule = {"compass": _("Adjusted by the compass rule."), "transit": _("Adjusted by the transit rule.")}
        return by_rule.get(method, "")

    @property
    def system(self) -> str:
        frame, datum = self.result.frame, self.result.adjusted.datum
        if datum.assumed_points:
            return _("Local plane, on an assumed datum")
        name = (
            f"{frame.system.name} ({frame.system.code})"
            if frame
            else _("Plane coordinates of the control; no map system is applied")
        )
        return _("{system}; the orientation is assumed", system=name) if datum.orientation_is_assumed else name

    @property
    def realization(self) -> str:
        """The frame and epoch of any GNSS control, which the coordinates share."""
        return self.result.frame.realization if self.result.frame else ""

    @cached_property
    def points(self) -> list[ListedPoint]:
        """Also those that have no coordinates."""
        points, codes, classes, flags = self.result.points, self._codes(), self._classes(), self._flags()
        numbers = np.hstack([points.coordinates, points.sigmas]).tolist()
        return [
            ListedPoint._make((name, *numbers[place], codes.get(name, ""), classes[place], flags.get(name, ""), place))
            for name, place in points.index.items()
        ]

    def located(self, *, in_plan: bool = False) -> list[ListedPoint]:
        """The points that a file can hold. The rest are named in a notice."""
        known = ~np.isnan(self.result.points.coordinates)
        usable = (known[:, EAST] if in_plan else known[:, EAST] | known[:, HEIGHT]).tolist()
        if lost := [point.name for point in self.points if not usable[point.place]]:
            self.notices.append(_("Left out, for want of coordinates: {names}.", names=listed(lost)))
        kept = [point for point in self.points if usable[point.place]]
        level = [each.name for each in kept if math.isnan(each.east) and each.point_class in ("adjusted", "side_shot")]
        if level and known[:, EAST].any():
            self.notices.append(_("These have a height but no position in plan: {names}.", names=listed(level)))
        if provisional := [point.name for point in kept if point.name in self.result.provisional]:
            self.notices.append(provisional_caution(provisional))
        return kept

    @property
    def remarks(self) -> list[str]:
        """For a file that has room for words."""
        control = [_("GNSS control") + f": {self.realization}"] if self.realization else []
        return [self.title, self.system, *control, self.standing, *self.notices]

    def _codes(self) -> dict[str, str]:
        survey = self.result.assembly.survey
        codes = {shot.name: shot.code for shot in survey.rtk if shot.code}
        for setup in survey.setups:
            for each in setup.sightings:
                # A sighting is often excluded for its wrong code, and then taken again.
                if each.code and not (each.target in codes and (each.source, "direction") in setup.excluded):
                    codes[each.target] = each.code
        codes |= {point.name: point.code for point in survey.points if point.code}
        return {name: printable(code) for name, code in codes.items()}

    def _classes(self) -> list[PointClass]:
        points, assembly = self.result.points, self.result.assembly
        weighted = {row.station for row in assembly.observations if row.kind == Kind.EAST}
        weighted -= {shot.name for shot in assembly.survey.rtk} - assembly.control.points.keys()
        held = {point.name for point in assembly.points if Role.FIXED in (point.plan_role, point.height_role)}
        held -= self.result.adjusted.datum.assumed_points
        classes: list[PointClass] = ["side_shot"] * len(points.names)
        for place, name in enumerate(points.names[: points.first_shot]):
            if points.fixed[place]:
                classes[place] = "control" if name in held else "assumed"
            else:
                classes[place] = "control" if name in weighted else "adjusted"
        return classes

    def _flags(self) -> dict[str, str]:
        points, findings = self.result.points, self.result.findings
        flags = {
            name: "unchecked"
            for finding in findings
            if finding.code == "unchecked"
            for name in finding.points
            if name in points.index and not points.fixed[points.index[name]]
        }
        flags |= dict.fromkeys(self.result.provisional, "provisional")
        return flags | {name: "flagged" for each in findings if each.severity == "error" for name in each.points}
