"""Everything observed so far, as values that never change. A stage can cache its work on a setup by identity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from drivers.gnss.rtk import RtkShot
from drivers.records import Backsight, Covariance, Observation, Point, Preferences, Sighting, Vector
from fieldlink.model.actions import Correct, Correction, Part
from fieldlink.model.conditions import Conditions
from fieldlink.model.fieldwork import Fieldwork
from fieldlink.model.finding import Finding

if TYPE_CHECKING:
    from drivers.gnss.records import GnssBaseline, GnssOccupation, GnssPosition
    from fieldlink.geodesy.frame import Frame

    Gnss = GnssPosition | GnssBaseline | GnssOccupation | RtkShot


def file_of(source: str) -> str:
    """The file or stream in a record's source."""
    return source.rpartition(":")[0]


def line_of(source: str) -> str:
    """A data line with several values has a source for each, such as job.dat:12#zenith."""
    line, _mark, part = source.rpartition("#")
    return line if line and ":" not in part else source


class Position(NamedTuple):
    east: float
    north: float
    height: float | None


class Prism(NamedTuple):
    """The constants in a distance: the one that its file records, and what corrections that name it have added."""

    recorded_m: float | None = None
    added_m: float | None = None

    @property
    def constant_m(self) -> float | None:
        return None if self.recorded_m is None else round(self.recorded_m + (self.added_m or 0.0), 4)


@dataclass(frozen=True, eq=False)
class Setup:
    """One occupation of a station. `source`, that of its first record, identifies it."""

    source: str
    station: str
    instrument_height: float | None = None
    sightings: tuple[Sighting, ...] = ()
    backsight: Backsight | None = None
    stored: Position | None = None
    """Where the instrument believed it was."""
    named: bool = True
    resets: frozenset[str] = frozenset()
    """Sightings at which the operator says that the circle moved."""
    excluded: frozenset[tuple[str, Part]] = frozenset()
    added_constants: Mapping[str, float] = field(default_factory=dict)
    """By source: what corrections that name a sighting have added to its distance."""

    def prism_of(self, sighting: Sighting) -> Prism | None:
        """None if nothing is known of it."""
        added = self.added_constants.get(sighting.source)
        if sighting.prism_constant_m is None and added is None:
            return None
        return Prism(sighting.prism_constant_m, added)


@dataclass(frozen=True, eq=False)
class Survey:
    setups: tuple[Setup, ...] = ()
    points: tuple[Point, ...] = ()
    """Given coordinates; the first for a name counts."""
    observations: tuple[Observation, ...] = ()
    remarks: tuple[Finding, ...] = ()
    """What reading and grouping found."""
    corrections: dict[int, Correct] = field(default_factory=dict)
    """In force, by journal entry; not yet applied to the rest."""
    excluded: frozenset[str] = frozenset()
    """Sources of reduced observations that take no part."""
    covariances: tuple[Covariance, ...] = ()
    preferences: Preferences | None = None
    listed: frozenset[str] = frozenset()
    """Known points that only an instrument's own file lists. A job carries many that it never uses."""
    gnss: tuple[Gnss, ...] = ()
    vectors: tuple[Vector, ...] = ()
    frame: Frame | None = None
    """Once the survey is georeferenced; its GNSS results are then among its observations too."""
    heights_only: bool = False
    """Whether heights alone are adjusted: as the job says, or because it looks like leap-frog heighting."""
    fieldwork: Fieldwork = field(default_factory=Fieldwork)
    conditions: Conditions = field(default_factory=Conditions)
    """The typed air and prism. The sightings' distances include them already."""

    def same_as(self, other: Survey | None) -> bool:
        """Whether both adjust alike. What the crew is in the middle of may differ."""

        def content(survey: Survey) -> list[object]:
            setups = [vars(setup) for setup in survey.setups]
            return [setups, survey.points, survey.observations, survey.remarks, survey.corrections, survey.gnss]

        return other is not None and content(self) == content(other) and self.conditions == other.conditions

    @property
    def current_station(self) -> str:
        """Where the instrument stands, also before its first sighting there; empty if nothing says."""
        if self.fieldwork.started:
            return self.fieldwork.started[1].name
        return self.setups[-1].station if self.setups else ""

    @property
    def steps(self) -> list[Correction]:
        return [step for correction in self.corrections.values() for step in correction.steps]

    @cached_property
    def sightings(self) -> int:
        return sum(len(setup.sightings) for setup in self.setups)

    @cached_property
    def on_grid(self) -> frozenset[str]:
        """Sources of observations that need no reduction to the frame."""
        return frozenset(row.source for row in self.observations if row.unreduced and row.unreduced.on_grid)

    @cached_property
    def declared_side_shots(self) -> frozenset[str]:
        """The targets of ready-made observations that their file calls side shots."""
        return frozenset(row.target for row in self.observations if row.unreduced and row.unreduced.side_shot)

    @cached_property
    def rtk(self) -> tuple[RtkShot, ...]:
        return tuple(record for record in self.gnss if record.kind == "rtk")

    @cached_property
    def setup_by_source(self) -> dict[str, Setup]:
        return {setup.source: setup for setup in self.setups}
