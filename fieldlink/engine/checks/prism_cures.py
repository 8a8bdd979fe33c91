"""Keeps a prism constant's cure to the distances that its evidence covers, and makes one finding of one mix-up.

The diagnosis sees the network alone, and is not made again when side shots arrive. So they are dealt with here.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from adjust import Kind
from adjust.start.gaps import listed
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.model.actions import CorrectDistances
from fieldlink.model.finding import SEVERITY_ORDER, Finding
from fieldlink.text.language import _


class _Distance(NamedTuple):
    source: str
    setup: str
    target: str
    constant_m: float | None
    on_a_pole: bool
    is_side_shot: bool


def with_prism_findings(
    groups: Sequence[Sequence[Finding]], recorded: Sequence[Finding], assembly: Assembly
) -> list[list[Finding]]:
    """The diagnosed causes, each with what is under it, and the findings on constants that the file records."""
    if not recorded and not any(each.code == "prism_constant" for group in groups for each in group):
        return [list(group) for group in groups]
    distances = _distances(assembly)
    by_target = [group for group in groups if _is_by_target(group[0])]
    by_target[:0] = [[finding] for finding in recorded if finding.cure]
    others = [
        [_with_side_shots(finding, distances) for finding in group] for group in groups if not _is_by_target(group[0])
    ]
    others += [[finding] for finding in recorded if not finding.cure]
    if not by_target:
        return others
    merged = _naming_the_unchecked(_merged([group[0] for group in by_target]), distances)
    family = [merged, *(finding for group in by_target for finding in group[1:])]
    # The other causes were found with the recorded constants put right, so those come first.
    place = 0 if recorded else next(place for place, group in enumerate(groups) if _is_by_target(group[0]))
    return [*others[:place], family, *others[place:]]


def _distances(assembly: Assembly) -> list[_Distance]:
    in_network = {source for row in assembly.observations for source in row.sources}
    found = [
        _Distance(
            sighting.source,
            setup.source,
            sighting.target,
            prism.constant_m if (prism := setup.prism_of(sighting)) else None,
            bool(sighting.target_height_m),
            sighting.source not in in_network,
        )
        for setup in assembly.survey.setups
        for sighting in setup.sightings
        if (sighting.slope_m or sighting.horizontal_m) and (sighting.source, "distance") not in setup.excluded
    ]
    of_tables = {row.source for row in assembly.survey.observations}
    return found + [
        _Distance(row.sources[0], row.station, row.target, None, bool(row.target_height), is_side_shot=False)
        for row in assembly.observations
        if row.kind in (Kind.DISTANCE, Kind.SLOPE_DISTANCE) and of_tables.intersection(row.sources)
    ]


def _steps(finding: Finding) -> list[CorrectDistances]:
    steps = finding.cure if finding.code == "prism_constant" else ()
    return [step for step in steps if isinstance(step, CorrectDistances)]


def _is_by_target(finding: Finding) -> bool:
    return any(step.sources for step in _steps(finding)) and "recorded_constant_m" not in finding.figures


def _with_side_shots(finding: Finding, distances: Sequence[_Distance]) -> Finding:
    """A constant of a setup, a kind or the job holds for the side shots that seem to be to the same kind of prism."""
    steps = _steps(finding)
    if not steps or _is_by_target(finding):
        return finding
    named, setups = set(steps[0].sources), {step.setup for step in steps}
    in_scope = [each for each in distances if setups == {""} or each.setup in setups]
    evidence = [each for each in in_scope if (each.source in named if named else not each.is_side_shot)]
    constants = {each.constant_m for each in evidence}
    all_on_poles = all(each.on_a_pole for each in evidence)

    def is_alike(shot: _Distance) -> bool:
        # Where no constant is recorded, a target height of 0 among poles is the only sign of a shot with no prism.
        return shot.constant_m in constants and (shot.constant_m is not None or shot.on_a_pole or not all_on_poles)

    alike = [each for each in in_scope if each.is_side_shot and is_alike(each)]
    unlike = [each for each in in_scope if each.is_side_shot and not is_alike(each)]
    message = finding.message
    if alike:
        message += " " + _("The side shots to {names} are taken to share it.", names=_names(alike))
    if unlike:
        message += " " + _(
            "The side shots to {names} seem to be to another prism or none, and are left as they are.",
            names=_names(unlike),
        )
    # A cure for the whole job would also reach what is measured after the instrument's setting is put right.
    if not named and not unlike and (setups != {""} or constants == {None}):
        return replace(finding, message=message)
    sources = tuple(each.source for each in (*evidence, *alike))
    return replace(finding, message=message, cure=(CorrectDistances(sources=sources, constant_m=steps[0].constant_m),))


def _merged(findings: Sequence[Finding]) -> Finding:
    first = findings[0]
    if len(findings) == 1:
        return first
    points = tuple(dict.fromkeys(name for finding in findings for name in finding.points))
    largest = max(findings, key=lambda finding: abs(finding.figures["size_m"]))
    return replace(
        first,
        severity=min((finding.severity for finding in findings), key=SEVERITY_ORDER.__getitem__),
        points=points,
        message=" ".join(finding.message for finding in findings),
        advice=_("Check which prism stands on {names}, and set its constant.", names=listed(points)),
        sources=tuple(dict.fromkeys(source for finding in findings for source in finding.sources)),
        figures=first.figures | largest.figures,
        cure=tuple(step for finding in findings for step in finding.cure),
        part="",
    )


def _naming_the_unchecked(finding: Finding, distances: Sequence[_Distance]) -> Finding:
    """Where one setting served for several wrong prisms, any side shot that was taken with it may be wrong too."""
    cured = {source for step in _steps(finding) for source in step.sources}
    constants = {each.constant_m for each in distances if each.source in cured}
    unchecked = [
        each
        for each in distances
        if each.is_side_shot and each.constant_m in constants and each.target not in finding.points
    ]
    if len(finding.points) < 2 or not unchecked:
        return finding
    remark = _("Nothing checks the prisms on {names}, which are left as they are.", names=_names(unchecked))
    return replace(finding, message=f"{finding.message} {remark}")


def _names(distances: Iterable[_Distance]) -> str:
    return listed(list(dict.fromkeys(each.target for each in distances)), 4)
