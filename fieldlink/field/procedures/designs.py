"""Finds what is to be staked: a point, a line, or a point at an offset from a line."""

from __future__ import annotations

import difflib
import math

import numpy as np

from adjust.arrays import EAST, HEIGHT, Floats
from drivers.errors import InputError
from drivers.records import Point, Unreadable
from fieldlink.engine.cut_sheet import grid_factor
from fieldlink.engine.result import Result
from fieldlink.geodesy.cogo import Line
from fieldlink.job.folder import DESIGN_FILE, Job
from fieldlink.model.actions import Design, Place
from fieldlink.text.language import _

_SHORTEST_LINE_M = 0.1
_SAME_POINT_M = 0.001


class Designs:
    """The design file's points come first, and then the job's own. The file is read now, so that edits count."""

    def __init__(self, job: Job, result: Result) -> None:
        self._result, records = result, job.read_design()
        self._file = job.design_file
        self._points = [record for record in records if isinstance(record, Point)]
        self._unreadable = [record for record in records if isinstance(record, Unreadable)]

    def point(self, name: str) -> Design:
        position, given = self._position(name)
        return Design(name=name, place=_place(position), given=given)

    def line(self, start: str, end: str, offset_m: float, along_m: float | None) -> Design:
        """The offset, to the right, and the distance along from the start are on the ground."""
        (first, first_given), (second, second_given) = self._position(start), self._position(end)
        line, given = Line(first, second), first_given or second_given
        if line.length < _SHORTEST_LINE_M:
            raise InputError(f"{start} {end}", _("These two points make no line."), _("Name two that lie apart."))
        frame, side = self._result.adjusted.frame, f"{'R' if offset_m > 0 else 'L'}{abs(offset_m):g}"
        name = f"{start}-{end}" + (f"_{side}" if offset_m else "")
        if along_m is None:
            offset = offset_m * grid_factor(frame, line.point(line.length / 2))
            ends = _place(line.point(0, offset)), _place(line.point(line.length, offset))
            return Design(name=name, place=ends[0], towards=ends[1], given=given)
        along = along_m * grid_factor(frame, line.point(along_m / 2))
        position = line.point(along, offset_m * grid_factor(frame, line.point(along)))
        return Design(name=f"{name}_{along_m:g}", place=_place(position), given=given)

    def after(self, name: str) -> str:
        """The next point in the design file that is not staked yet, or an empty text."""
        staked = {each.design.name for each in self._result.recorded.fieldwork.staked} | {name}
        names = [point.name for point in self._points]
        place = names.index(name) if name in names else 0
        return next((each for each in (*names[place:], *names[:place]) if each not in staked), "")

    def _position(self, name: str) -> tuple[Floats, bool]:
        """Its coordinates, and whether they are given rather than measured in this survey."""
        listed = [point for point in self._points if point.name == name]
        if listed:
            positions = np.array([(point.east_m, point.north_m, point.height_m) for point in listed], dtype=float)
            if (np.ptp(positions, axis=0) > _SAME_POINT_M).any():
                cause = _("{name} is listed twice, with different coordinates.", name=name)
                raise InputError(listed[-1].source, cause, _("Keep one of them."))
            position, given = positions[0], True
        else:
            position, setups = self._result.points.positions([name])[0], self._result.assembly.setups
            given = not any(name == each.setup.station or name in each.targets for each in setups)
            plan = self._result.adjusted.datum.plan
            if name in self._result.provisional and plan and (plan.provisional_points or plan.provisional_sets):
                raise InputError(name, _("This point is only provisional."), _("Tie it to the control first."))
        if math.isnan(position[EAST]):
            raise self._unknown(name)
        return position, given

    def _unknown(self, name: str) -> InputError:
        if unread := next((each for each in self._unreadable if name in each.text), None):
            return InputError(unread.source, _("This line cannot be read: {cause}.", cause=unread.cause), unread.cure)
        known = {each.casefold(): each for each in (*self._result.points, *(point.name for point in self._points))}
        close = [known[each] for each in difflib.get_close_matches(name.casefold(), known, n=3) if known[each] != name]
        if close:
            cure = _("Did you mean {close}?", close=", ".join(close))
        else:
            cure = _("Put its east and north in {file}.", file=self._file.name if self._file else DESIGN_FILE)
        return InputError(name, _("Neither the design nor the job has coordinates for this point."), cure)


def _place(position: Floats) -> Place:
    east, north, height = position.tolist()
    return east, north, None if math.isnan(position[HEIGHT]) else height
