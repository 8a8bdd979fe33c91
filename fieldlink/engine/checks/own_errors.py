"""Which errors are a setup's own, so that the tripod must stay, and which targets to sight again for them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import get_args

from fieldlink.engine.checks.support import Support
from fieldlink.model.family import Family
from fieldlink.model.finding import Finding, GapCode
from fieldlink.model.survey import Setup

_FOR_A_WHOLE_SETUP = 2  # targets to sight again, where an error is in no single sighting


class Tripod:
    """The records since the tripod was placed: one setup, or several if the station was recorded again."""

    def __init__(self, setups: Sequence[Setup]) -> None:
        self._setups, self.station = setups, setups[-1].station
        self.sightings = [sighting for setup in setups for sighting in setup.sightings]

    @cached_property
    def targets(self) -> list[str]:
        return list(dict.fromkeys(sighting.target for sighting in self.sightings))

    @cached_property
    def _sources(self) -> set[str]:
        return {setup.source for setup in self._setups} | {sighting.source for sighting in self.sightings}

    def is_named_by(self, finding: Finding) -> bool:
        """Whether the finding names one of these records. A point that both share is not enough."""
        return bool(finding.sources) and not self._sources.isdisjoint(finding.sources)

    def targets_of(self, findings: Sequence[Finding]) -> list[str]:
        """By their records if the findings name any sighting, else by their points."""
        sources = {source for finding in findings for source in finding.sources}
        points = {name for finding in findings for name in finding.points}
        by_record = [sighting.target for sighting in self.sightings if sighting.source in sources]
        return by_record or self.targets_among(points)

    def targets_among(self, points: set[str]) -> list[str]:
        return [name for name in self.targets if name in points] or self.targets[:_FOR_A_WHOLE_SETUP]


def is_gap(finding: Finding) -> bool:
    """Whether it tells of something that is missing, rather than of readings that disagree."""
    return finding.code in get_args(GapCode)


def targets_in_error(tripod: Tripod, family: Family, support: Support) -> list[str]:
    """The targets to sight again for a family that has an error; none if the error is not this setup's."""
    leader = family.leader
    if is_gap(leader):
        # The next sighting may fill a gap. One with no points is an adjustment that failed altogether.
        failed = leader.code == "undetermined" and not leader.points
        return list(support.misfitting[:_FOR_A_WHOLE_SETUP]) if failed else []
    if leader.code == "closure_exceeded":  # it names its whole route; `Support.closures` tells who closed it
        return []
    causes = [leader, *(alternative.finding for alternative in family.alternatives)]
    if suspects := [cause for cause in causes if tripod.is_named_by(cause)]:
        return tripod.targets_of(suspects)

    failed_checks = [each for _number, each in family.followers if each.severity == "error" and each.sources]
    failed_here = [each for each in failed_checks if tripod.is_named_by(each)]
    if not leader.sources:  # a scale, a constant, the control, or a failed test with no known cause
        misfitting = support.misfitting_as_measured if leader.set_aside else support.misfitting
        return tripod.targets_of(failed_here) if failed_here else list(misfitting[:_FOR_A_WHOLE_SETUP])
    # The fault is put in another setup. If nothing showed it before, that rests on this setup's readings alone.
    first_shows_here = bool(failed_here) and failed_here == failed_checks
    return tripod.targets_of(failed_here) if first_shows_here else []


def targets_of_failed_closures(tripod: Tripod, support: Support) -> list[str]:
    """The setup's targets along the routes that it has closed and that are over a limit."""
    routes = {name for checked in support.closures if not checked.passed for name in checked.closure.route}
    return tripod.targets_among(routes) if routes else []
