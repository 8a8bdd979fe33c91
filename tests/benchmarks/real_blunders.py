"""Puts a blunder into the records of a real survey, whatever its format, where the geometry can show it."""

import cmath
import math
from typing import NamedTuple

from fieldlink.job.setups.grouper import SetupGrouper
from tests.benchmarks.real_geometry import ACROSS, ALONG, UP, Geometry, lines_of
from tests.benchmarks.real_verdicts import Blunder

LEAST_M = 0.060  # at the target
CONSTANT_M = 0.0344
_APART_M = 2.0  # points that are nearer could be taken for one
_TRIES = 40


class Change(NamedTuple):
    """To every reading of a line. `up_m` moves the sight; `pole_m` and `instrument_m` only change what is booked."""

    turn_rad: float = 0.0
    along_m: float = 0.0
    up_m: float = 0.0
    pole_m: float = 0.0
    instrument_m: float = 0.0
    name: str = ""


class Case(NamedTuple):
    truth: Blunder
    place: object
    """As `Geometry.tells` takes it; None where a name is the place."""
    changes: dict
    moved: tuple[str, complex] | None = None
    """A control point, and its shift as north + i·east."""


class Book:
    """A job's records, and its untouched result."""

    def __init__(self, job, untouched):
        self.control, self.files = job.read_control(), job.read_files()
        self.lines = lines_of(untouched.recorded)
        self.setup_of = {each.source: setup for setup in untouched.recorded.setups for each in setup.sightings}
        given = {}
        for point in untouched.recorded.points:
            if point.role in ("fixed", "weighted"):
                axes = (point.east_m, point.north_m, point.height_m)
                given.setdefault(point.name, [axis for axis, value in enumerate(axes) if value is not None])
        self.geometry = Geometry(self.lines, given, {name: tuple(at[:3]) for name, at in untouched.points.items()})

    def case(self, kind, random):
        """One of this kind that the geometry shows, and whether it also tells the place; None if there is none."""
        for _ in range(_TRIES):
            try:
                case = KINDS[kind](self, random)
            except NowhereError:
                continue
            geometry, fault, place = self._as_modelled(case)
            if geometry.shows(fault):
                return case, place is None or geometry.tells(fault, place)
        return None

    def _as_modelled(self, case):
        geometry, fault = self.geometry, {}
        if case.moved:
            name, shift = case.moved
            fault = {(name, 0): shift.imag, (name, 1): shift.real}
        for line, change in case.changes.items():
            if change.name:
                return self._misnamed(line, change.name, has_place=case.place is not None)
            vector = geometry.plan_vector(line)
            fault[line, ACROSS] = change.turn_rad * (0.0 if vector is None else math.hypot(*vector))
            fault[line, ALONG] = change.along_m
            fault[line, UP] = change.up_m - change.pole_m + change.instrument_m
        return geometry, fault, case.place

    def _misnamed(self, line, name, has_place):
        """The line is lost to its true target, and checked only as one to the other point."""
        booked, at = line._replace(target=name), self.geometry.coordinates
        geometry = Geometry([booked if each is line else each for each in self.lines], self.geometry.control, at)
        true, taken = self.sight(line), self.sight(booked)
        fault = {(booked, ACROSS): cmath.phase(true / taken) * abs(taken), (booked, ALONG): abs(true) - abs(taken)}
        if None not in (heights := (at[line.target][2], at[name][2])):
            fault[booked, UP] = heights[0] - heights[1]
        return geometry, fault, booked if has_place else None

    def sight(self, line):
        """As north + i·east, so that its phase is the azimuth."""
        vector = self.geometry.plan_vector(line)
        if vector is None or not vector.any():
            raise NowhereError
        return complex(vector[1], vector[0])

    def survey(self, case):
        """The spoilt records, grouped into setups as a job's are."""
        grouper = SetupGrouper([_moved(record, case.moved) for record in self.control])
        for stream, records in self.files.items():
            for record in self._spoilt(records, case):
                grouper.add(stream, record)
        return grouper.survey()

    def _spoilt(self, records, case):
        line_of = {source: line for line in self.lines for source in line.sources}
        # A sighting that is in the file twice counts once, and must stay a copy.
        first = {}
        for record in (each for each in records if each.kind == "sighting"):
            original = first.setdefault((record.target, record.hz_rad, record.zenith_rad, record.slope_m), record)
            line_of.setdefault(record.source, line_of.get(original.source))
        spoilt, occupation = [], None
        for record in reversed(records):  # a station or backsight record belongs to the sightings after it
            line = line_of.get(record.source)
            if line and record.kind in ("sighting", "observation"):
                occupation = line.occupation
                if line in case.changes:
                    record = _reread(record, line, case.changes[line])
            elif record.kind in ("station", "backsight"):
                here = {line.target: each for line, each in case.changes.items() if line.occupation == occupation}
                record = _rebooked(record, here)
            spoilt.append(_moved(record, case.moved))
        return spoilt[::-1]

    def truth(self, codes, points, lines):
        sources = {source for line in lines for source in line.sources}
        sources |= {self.setup_of[source].source for source in sources if source in self.setup_of}
        return Blunder(codes, points, sources=frozenset(sources))


def _moved(record, moved):
    if not moved or record.kind != "point" or record.name != moved[0] or record.east_m is None:
        return record
    return _added(record, east_m=moved[1].imag, north_m=moved[1].real)


def _added(record, **amounts):
    """With each amount added to a field that has a value."""
    sums = {key: getattr(record, key) + amount for key, amount in amounts.items() if getattr(record, key) is not None}
    return record.model_copy(update={key: each % math.tau if "_rad" in key else each for key, each in sums.items()})


def _rebooked(record, changes):
    """A station or backsight record, given the changes to its setup by target."""
    if record.kind == "backsight":
        return _added(record, circle_rad=changes[record.target].turn_rad) if record.target in changes else record
    if error := next((change.instrument_m for change in changes.values()), 0.0):
        return record.model_copy(update={"instrument_height_m": (record.instrument_height_m or 0.0) + error})
    return record


def _reread(record, line, change):
    if record.kind == "observation":
        return _added(record, value=change.up_m)
    record = _added(
        record,
        hz_rad=change.turn_rad,
        hz_face2_rad=change.turn_rad,
        instrument_height_m=change.instrument_m,
        height_m=change.up_m - change.pole_m + change.instrument_m,
    )
    stretch = 1.0
    if line.horizontal_m:
        old = complex(line.vertical_m, line.horizontal_m)  # its phase is the zenith angle
        new = old + complex(change.up_m, change.along_m)
        tilt, stretch = cmath.phase(new / old), new.imag / old.imag
        record = _added(
            record, zenith_rad=-tilt if (record.zenith_rad or 0) > math.pi else tilt, zenith_face2_rad=-tilt
        )
        if record.slope_m or record.horizontal_m:  # 0 stands for none
            record = _added(record, slope_m=abs(new) - abs(old), horizontal_m=change.along_m, vertical_m=change.up_m)
    if None not in (record.east_m, record.north_m, record.station_east_m, record.station_north_m):
        # The instrument computes its own coordinates from the readings.
        sight = complex(record.north_m - record.station_north_m, record.east_m - record.station_east_m)
        shift = sight * (cmath.rect(stretch, change.turn_rad) - 1)
        record = _added(record, east_m=shift.imag, north_m=shift.real)
    if change.pole_m:
        record = record.model_copy(update={"target_height_m": (record.target_height_m or 0.0) + change.pole_m})
    return record.model_copy(update={"target": change.name}) if change.name else record


class NowhereError(Exception):
    """This try found no place for the blunder."""


def _one_of(random, choices):
    if not (choices := list(choices)):
        raise NowhereError
    return random.choice(choices)


def _size(random, largest_m):
    """Of either sign, spread evenly over the orders of magnitude."""
    return random.choice((-1, 1)) * LEAST_M * (largest_m / LEAST_M) ** random.random()


def _height_error(random, booked_m):
    """One that leaves the booked height above the mark."""
    error = _size(random, 1.0)
    return error if (booked_m or 0.0) + error > 0 else abs(error)


def _sighted(book, random, part):
    return _one_of(random, (line for line in book.geometry.lines if line.horizontal_m and part in line.measured))


def _whole_setup(book, random, part):
    occupation = _sighted(book, random, part).occupation
    return [line for line in book.lines if line.occupation == occupation]


def _on_line(book, line, change, *codes):
    return Case(book.truth(codes, (line.station, line.target), [line]), line, {line: change})


def _on_setup(book, changes, code):
    line = next(iter(changes))
    return Case(book.truth((code,), (line.station,), changes), line.occupation, changes)


def _longer(line, error_m):
    share = error_m / math.hypot(line.horizontal_m, line.vertical_m)
    return Change(along_m=share * line.horizontal_m, up_m=share * line.vertical_m)


def distance(book, random):
    line = _sighted(book, random, ALONG)
    return _on_line(book, line, _longer(line, _size(random, 2.0)), "outlier")


def direction(book, random):
    line = _sighted(book, random, ACROSS)
    return _on_line(book, line, Change(turn_rad=_size(random, 2.0) / line.horizontal_m), "outlier")


def zenith_angle(book, random):
    """In both faces. On all but a steep line that is the same thing as a wrong pole height, so either name counts."""
    line = _sighted(book, random, UP)
    sight = complex(line.vertical_m, line.horizontal_m)
    shift = sight * (cmath.rect(1, _size(random, 1.0) / line.horizontal_m) - 1)
    return _on_line(book, line, Change(along_m=shift.imag, up_m=shift.real), "outlier", "target_height")


def staff_reading(book, random):
    line = _one_of(random, (line for line in book.geometry.lines if line.occupation is None))
    return _on_line(book, line, Change(up_m=_size(random, 1.0)), "outlier")


def pole_height(book, random):
    line = _sighted(book, random, UP)
    booked = next(each for each in book.setup_of[line.sources[0]].sightings if each.source == line.sources[0])
    return _on_line(book, line, Change(pole_m=_height_error(random, booked.target_height_m)), "target_height")


def instrument_height(book, random):
    lines = _whole_setup(book, random, UP)
    error = _height_error(random, book.setup_of[lines[0].sources[0]].instrument_height)
    return _on_setup(book, dict.fromkeys(lines, Change(instrument_m=error)), "instrument_height")


def constant_of_setup(book, random):
    lines, error = _whole_setup(book, random, ALONG), random.choice((-1, 1)) * CONSTANT_M
    return _on_setup(book, {line: _longer(line, error) for line in lines if line.horizontal_m}, "prism_constant")


def constant_of_target(book, random):
    target, error = _sighted(book, random, ALONG).target, random.choice((-1, 1)) * CONSTANT_M
    changes = {line: _longer(line, error) for line in book.lines if line.target == target and line.horizontal_m}
    if len(changes) < 2:  # that would be one bad distance
        raise NowhereError
    return Case(book.truth(("prism_constant",), (target,), changes), target, changes)


def setup_off_centre(book, random):
    offset, changes = cmath.rect(_size(random, 0.3), random.uniform(0, math.pi)), {}
    for line in _whole_setup(book, random, ALONG):
        if book.geometry.plan_vector(line) is not None:
            sight = book.sight(line)
            changes[line] = Change(cmath.phase(1 - offset / sight), abs(sight - offset) - abs(sight))
    if not changes:
        raise NowhereError
    return _on_setup(book, changes, "setup_off_centre")


def _is_named_only_by_its_sightings(book, line):
    backsights = (book.setup_of[source].backsight for source in line.sources)
    return all(backsight.target != line.target for backsight in backsights if backsight)


def wrong_name(book, random):
    """That of one of the three nearest points of the network that the setup does not sight."""
    line = _sighted(book, random, ALONG)
    taken = {line.station, *(each.target for each in book.lines if each.occupation == line.occupation)}
    names = {name for each in book.geometry.lines for name in (each.station, each.target)} - taken
    placed = (name for name in names if book.geometry.plan_vector(line._replace(target=name)) is not None)
    apart = sorted((abs(book.sight(line._replace(target=name)) - book.sight(line)), name) for name in placed)
    name = _one_of(random, [name for length, name in apart if length > _APART_M][:3])
    if not _is_named_only_by_its_sightings(book, line):
        raise NowhereError
    return Case(book.truth(("wrong_target",), (line.station, name), [line]), line, {line: Change(name=name)})


def reused_number(book, random):
    """A side shot gets the name of an earlier one."""
    shots = [line for line in book.geometry.side_shots if line.horizontal_m]
    second = _one_of(random, shots)
    first = _one_of(random, shots[: shots.index(second)])
    apart = abs(book.sight(second._replace(target=first.target)) - book.sight(second))
    if apart < _APART_M or not _is_named_only_by_its_sightings(book, second):
        raise NowhereError
    truth = book.truth(("wrong_target",), (first.target,), [first, second])
    return Case(truth, None, {second: Change(name=first.target)})


def moved_control(book, random):
    name = _one_of(random, (name for name, axes in book.geometry.control.items() if 0 in axes))
    shift = cmath.rect(_size(random, 1.0), random.uniform(0, math.pi))
    return Case(Blunder(("control_moved",), (name,)), ("control", name), {}, (name, shift))


KINDS = {
    kind.__name__.replace("_", " "): kind
    for kind in (
        distance,
        direction,
        zenith_angle,
        staff_reading,
        pole_height,
        instrument_height,
        constant_of_setup,
        constant_of_target,
        setup_off_centre,
        wrong_name,
        reused_number,
        moved_control,
    )
}
