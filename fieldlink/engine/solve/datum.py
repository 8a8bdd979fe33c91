"""What the control leaves open is assumed, and no more: an assumed datum adds no redundancy and changes no residual."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from adjust import Network, Observation, Point, Role
from fieldlink.engine.reduce.occupation import Shots
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.height_datum import HeightDatum
from fieldlink.engine.solve.hints import Hints
from fieldlink.engine.solve.plan_datum import ASSUMED, Hinge, PlanDatum
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup

__all__ = ["ASSUMED", "Datum"]


@dataclass(frozen=True, eq=False)
class Datum:
    """The control, and all that is assumed beside it. With neither `plan` nor `height`, the control alone."""

    assembly: Assembly
    plan: PlanDatum | None = None
    height: HeightDatum | None = None

    @classmethod
    def of(cls, assembly: Assembly, network: Network) -> Datum:
        """The datum for a network of the control and the observations. It takes no adjustment to find."""
        hints = Hints(assembly)
        return cls(assembly, PlanDatum(assembly, network, hints), HeightDatum(assembly, network, hints))

    def joined_by(self, network: Network, differences: Sequence[Observation]) -> Datum:
        """The datum once these height differences join parts of that same network."""
        return replace(self, height=HeightDatum(self.assembly, network, Hints(self.assembly), differences))

    @cached_property
    def points(self) -> dict[str, Point]:
        """The given points, and those that are held."""
        points = self.assembly.control.points | (self.plan.points if self.plan else {})
        for name, height in self.height.heights.items() if self.height else ():
            points[name] = points.get(name, Point(name))._replace(height=height, height_role=Role.FIXED)
        return points

    @cached_property
    def assumed_points(self) -> set[str]:
        """Those that are held in plan."""
        points = self.plan.points.values() if self.plan else ()
        return {point.name for point in points if point.plan_role == Role.FIXED}

    @property
    def observations(self) -> list[Observation]:
        """The azimuths and distances that are held."""
        return self.plan.observations if self.plan else []

    @property
    def measured(self) -> list[Observation]:
        """The assembly's observations, in which rays that only assumptions would make meet have separate targets."""
        rows = list(self.assembly.observations)
        for row, ray in self.plan.parted_rays.items() if self.plan else ():
            rows[row] = ray
        return rows

    @property
    def aliases(self) -> set[str]:
        """The names of those separate targets. They are no points of the job."""
        return self.plan.aliases if self.plan else set()

    @property
    def orientation_is_assumed(self) -> bool:
        """That of the whole job, rather than of a part."""
        return bool(self.plan and self.plan.orientation_is_assumed)

    @property
    def hinges(self) -> list[Hinge]:
        return self.plan.hinges if self.plan else []

    @property
    def findings(self) -> list[Finding]:
        """One for each thing that is assumed. That on a part with no tie covers its stored height too."""
        if not (self.plan and self.height):
            return []
        untied = self.assumed_points & self.plan.provisional_points & self.height.at_stored_height
        return [*self.plan.findings, *(each for each in self.height.findings if untied.isdisjoint(each.points))]

    def overlaid(self, side_shots: Iterable[Shots]) -> set[str]:
        """The points, with these side shots, that may lie on others only because their parts share an origin."""
        names = self.plan.overlaid_points if self.plan else set()
        return names.union(*(each.names for each in side_shots if each.station in names))

    def provisional(self, side_shots: Iterable[Shots]) -> set[str]:
        """The points, with these side shots, that only an assumption places in the rest of the job."""
        names = {name for part in (self.plan, self.height) if part for name in part.provisional_points}
        sets = self.plan.provisional_sets if self.plan else ()
        return names.union(*(each.names for each in side_shots if each.station in names or each.circle in sets))

    def hinges_alone(self, setup: Setup) -> bool:
        """Whether this setup's orientation is provisional."""
        sets = self.plan.provisional_sets if self.plan else ()
        own = (each for each in self.assembly.occupations if setup.source in (one.source for one in each.setups))
        return bool(sets) and any(rounds.circle in sets for occupation in own for rounds in occupation.rounds)

    def lacks_height_tie(self, station: str, target: str) -> bool:
        """Whether a zenith angle along this line may bring a height: its length must owe nothing to an assumption."""
        if not (self.plan and self.height and self.height.could_join(station, target)):
            return False
        return (station, target) not in self.plan.unscaled_lines

    def joining(self, differences: Sequence[Observation]) -> list[Observation]:
        """Those of these height differences that bring a height to a part which has no other."""
        return self.height.joining(differences) if self.height else []
