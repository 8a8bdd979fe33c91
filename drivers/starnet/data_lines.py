"""Turns the data lines of one file into records."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from drivers.decoder import cause_of
from drivers.language import _
from drivers.records import Observation, Point, Quantity, Record, Unreadable
from drivers.starnet import stations
from drivers.starnet.direction_set import DirectionSet
from drivers.starnet.exported import SHARES
from drivers.starnet.lines import DEFAULT, MISSING, Fields, Line, fields, without_heights
from drivers.starnet.options import Options
from drivers.starnet.project import JobType, Project
from drivers.starnet.rows import Ends, RowMaker, Value
from drivers.starnet.shares import Shares
from drivers.starnet.traverse import Traverse
from drivers.starnet.values import number
from drivers.starnet.vectors import OpenVector
from drivers.text import clean_name, printable

_TWO_NAMES = ("D", "V", "DV", "B", "BM", "L", "G1")
_IN_A_LEVEL_JOB = ("L", "V", *stations.CODES)
_SHORTEST_SECTION_M = 1.0


@dataclass
class Reading:
    """What the files of one project, or one bare file with its includes, have in common."""

    name: str
    project: Project | None
    level_sigma_mm: float
    records: list[Record] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By station: the source, and the text."""
    assumed: dict[str, Options] = field(default_factory=dict)
    """The options that were used although nothing had stated them, each with the state at its first use."""
    passed_over: list[str] = field(default_factory=list)
    """The sources of lines that this type of adjustment has no use for."""
    shares: Shares = field(default_factory=Shares)
    marks: int = 0

    @property
    def job_type(self) -> JobType:
        return self.project.job_type if self.project else "3D"

    def name_of(self, word: str) -> str:
        name = clean_name(word)
        return self.aliases.get(name, name)

    def new_mark(self) -> str:
        """The far end of a fixed bearing, named as in STAR*NET. Each of a job's bare files has its own."""
        self.marks += 1
        return f"DUMMY{self.marks:04}" + ("" if self.project else f" ({self.name})")

    def refuse(self, source: str, text: str, cause: str) -> None:
        """STAR*NET would stop here. The rest is adjusted, and this is an error."""
        cure = _("Correct the line, or put # before it.")
        self.records.append(
            Unreadable(source=source, text=printable(text[:200]), cause=cause, cure=cure, severity="error")
        )


class DataLines:
    """A set, a traverse and a vector each take several lines, and end with their file."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._set: DirectionSet | None = None
        self._traverse: Traverse | None = None
        self._vector: OpenVector | None = None

    def take(self, line: Line, options: Options) -> None:
        if line.code not in ("G2", "G3"):
            self._end_vector()
        reading = self._reading
        handler = self._handler(line.code)
        if handler and not _counts_in(reading.job_type, line.code):
            reading.passed_over.append(line.source)
            return
        try:
            if not handler:
                raise ValueError(_("{code} is not a code that is supported", code=line.code[:24]))
            records = handler(line, options)
            if line.comment.startswith(SHARES):
                records = _with_shares(reading, line, options, records)
        except ValueError as error:
            reading.refuse(line.source, line.text, cause_of(error))
            return
        reading.records += records

    def finish(self) -> None:
        self._end_set()
        self._end_vector()
        self._drop_open_traverse()

    def _handler(self, code: str) -> Callable[[Line, Options], Sequence[Record]] | None:
        if code in stations.CODES:
            return self._station
        if code in ("A", "B", "D", "V", "DV", "M", "BM", "SS"):
            return self._measurement
        if code in ("DB", "DN", "DM", "DE"):
            return self._direction
        if code in ("TB", "T", "TE"):
            return self._traverse_line
        if code in ("G0", "G1", "G2", "G3"):
            return self._vector_line
        return self._level if code == "L" else None

    def _uses(self, options: Options, *names: str) -> None:
        for name in names:
            if name not in options.stated:
                self._reading.assumed.setdefault(name, options)

    def _maker(self, line: Line, options: Options) -> RowMaker:
        return RowMaker(line.source, options, in_plan_only=self._reading.job_type == "2D", side_shot=line.code == "SS")

    def _name(self, line: Line) -> str:
        if not line.words:
            raise ValueError(_("the point has no name"))
        return self._reading.name_of(line.words[0])

    def _ends(self, line: Line, options: Options) -> Ends:
        count = 2 if line.code in _TWO_NAMES else 3
        names = line.words[0].split(options.separator) if line.words else []
        if len(names) != count or not all(names):
            cause = _("it needs {count} station names joined by {separator}", count=count, separator=options.separator)
            raise ValueError(cause)
        names = [self._reading.name_of(name) for name in names]
        if count == 2:
            ends = Ends(*names)
        else:
            self._uses(options, "from_first")
            station, backsight = (names[1], names[0]) if options.from_first else names[:2]
            ends = Ends(station, names[2], backsight)
        if ends.station in (ends.target, ends.backsight):
            raise ValueError(_("it goes from {name} to itself", name=ends.station))
        return ends

    def _describe(self, line: Line, name: str) -> None:
        if line.description:
            self._reading.descriptions.setdefault(name, (line.source, line.description))

    def _angle_and_distance(self, line: Line, options: Options) -> Fields:
        self._uses(options, "unit", "in_3d", *(["delta"] if options.in_3d else []))
        found = fields(line.words[1:], 3 if options.in_3d else 2)
        self._uses_angle(options, found.values[0])
        return found

    def _uses_angle(self, options: Options, text: str) -> None:
        if text != MISSING and "-" not in text.lstrip("-"):
            self._uses(options, "gons")

    def _station(self, line: Line, options: Options) -> Sequence[Record]:
        records = stations.station_records(line, self._name(line), options, self._reading.job_type)
        self._uses(options, "unit", *{"C": ["east_first"], "P": ["positive_west"]}.get(line.code[0], []))
        if not records:
            self._reading.passed_over.append(line.source)
        return records

    def _measurement(self, line: Line, options: Options) -> Sequence[Record]:
        ends, maker = self._ends(line, options), self._maker(line, options)
        quantity: Quantity = "azimuth" if line.code in ("B", "BM") else "angle"
        if line.code in ("M", "BM", "SS"):
            found = self._angle_and_distance(line, options)
            rows = maker.horizontal_angle(quantity, ends, Value(found.values[0], found.errors[0]))
            rows += maker.distance_and_vertical(ends, found, 1)
        elif line.code == "DV":
            self._uses(options, "unit", "delta")
            rows = maker.distance_and_vertical(ends, fields(line.words[1:], 2), 0)
        else:
            found = fields(line.words[1:], 1)
            value = Value(found.values[0], found.errors[0])
            if line.code == "D":
                self._uses(options, "unit", "in_3d", *(["delta"] if options.in_3d else []))
                rows = maker.distance(ends, value, found.heights, is_slope=options.in_3d and not options.delta)
            elif line.code == "V":
                self._uses(options, "delta")
                rows = maker.vertical(ends, value, found.heights)
            else:
                self._uses_angle(options, value.text)
                rows = maker.horizontal_angle(quantity, ends, value)
        self._describe(line, ends.target)
        return rows

    def _level(self, line: Line, options: Options) -> Sequence[Record]:
        ends, words = self._ends(line, options), without_heights(line.words[1:])[0]
        if len(words) not in (2, 3):
            raise ValueError(_("it needs a height difference and a length, and may have a standard error"))
        self._uses(options, "unit")
        project = self._reading.project
        length, error = (words[1], DEFAULT) if len(words) == 2 else words[1:]
        if len(words) == 2 and length in "!*":
            length, error = "1", length
        section = number(length) * (1.0 if project and project.levels_by_turns else options.metres)
        if section < 0:
            raise ValueError(_("the length is negative"))
        if project:
            figure = options.level or (options.instrument or project.instrument).level or project.instrument.level
        else:  # the job's figure is for a kilometre levelled there and back
            figure = options.level or self._reading.level_sigma_mm * 1e-3 * math.sqrt(2 / 1000)
        if error == DEFAULT and not figure:
            raise ValueError(_("the project gives no standard error for this kind of observation"))
        if error == DEFAULT and not options.level:
            self._uses(options, "level")
        sigma = (figure or 0.0) * math.sqrt(max(section, _SHORTEST_SECTION_M))
        self._describe(line, ends.target)
        return [self._maker(line, options).levelled(ends, number(words[0]) * options.metres, error, sigma)]

    def _direction(self, line: Line, options: Options) -> Sequence[Record]:
        if line.code in ("DB", "DE"):
            self._end_set()  # also if this line is damaged: what follows must not join the last set
            if line.code == "DB":
                self._set = DirectionSet(line.source, self._name(line), len(self._reading.records))
                self._describe(line, self._set.station)
            return []
        if not self._set:
            raise ValueError(_("no {code} line comes before it", code="DB"))
        if (target := self._name(line)) == self._set.station:
            raise ValueError(_("it goes from {name} to itself", name=target))
        found = fields(line.words[1:], 1) if line.code == "DN" else self._angle_and_distance(line, options)
        self._uses_angle(options, found.values[0])
        self._describe(line, target)
        return self._set.rows(self._maker(line, options), target, found, options)

    def _end_set(self) -> None:
        if self._set:
            self._set.close(self._reading.records)
        self._set = None

    def _traverse_line(self, line: Line, options: Options) -> Sequence[Record]:
        maker, reading = self._maker(line, options), self._reading
        if line.code == "TB":
            self._drop_open_traverse()
            self._traverse = Traverse(line.source, maker, line.words, options, reading.name_of, reading.new_mark)
            return []
        if not (traverse := self._traverse):
            raise ValueError(_("no {code} line comes before it", code="TB"))
        station = self._name(line)
        self._describe(line, station)
        if line.code == "TE":
            self._traverse = None
            return traverse.ended(maker, station, line.words[1:])
        try:
            traverse.add(maker, station, self._angle_and_distance(line, options))
        except ValueError:
            # The station stays in the chain, or its neighbours would be joined to each other.
            traverse.add(maker, station, Fields([MISSING] * 2, [DEFAULT] * 2))
            raise
        return []

    def _drop_open_traverse(self) -> None:
        if self._traverse:
            self._reading.refuse(self._traverse.source, "TB", _("this traverse has no TE line, so none of it is used"))
        self._traverse = None

    def _vector_line(self, line: Line, options: Options) -> Sequence[Record]:
        if line.code == "G1":
            ends = self._ends(line, options)
            self._vector = OpenVector(line.source, ends, line.words[1:], options)
            self._describe(line, ends.target)
        elif line.code != "G0":
            if not self._vector:
                raise ValueError(_("no {code} line comes before it", code="G1"))
            self._vector.take(line.code, line.words)
        return []

    def _end_vector(self) -> None:
        vector, self._vector = self._vector, None
        if vector and not vector.is_damaged:
            try:
                self._reading.records.append(vector.vector(in_plan_only=self._reading.job_type == "2D"))
            except ValueError as error:
                self._reading.refuse(vector.source, "G1", cause_of(error))


def _counts_in(job_type: JobType, code: str) -> bool:
    return code in _IN_A_LEVEL_JOB if job_type == "LEV" else not (job_type == "2D" and code in ("L", "V"))


def _with_shares(reading: Reading, line: Line, options: Options, records: Sequence[Record]) -> Sequence[Record]:
    """Correlated coordinates become observations, as only those can have a covariance."""
    if len(records) == 1 and isinstance(point := records[0], Point):
        order: list[Quantity] = ["east", "north"] if options.east_first else ["north", "east"]
        axes = [axis for axis in (*order, "height") if getattr(point, f"sigma_{axis}_m")]
        observed = [
            Observation.model_validate(
                {"source": f"{line.source}#{axis}", "quantity": axis, "station": point.name, "target": point.name}
                | {"value": getattr(point, f"{axis}_m"), "sigma": getattr(point, f"sigma_{axis}_m")}
            )
            for axis in axes
        ]
        height_role = "approximate" if "height" in axes else point.height_role
        role = "approximate" if point.role == "weighted" else point.role
        records = [point.model_copy(update={"role": role, "height_role": height_role}), *observed]
    rows = [record for record in records if isinstance(record, Observation)]
    reading.shares.take(line.source.rpartition(":")[0], line.comment, rows)
    return records
