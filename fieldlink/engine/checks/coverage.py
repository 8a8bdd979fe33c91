"""Which points are undetermined, and which have coordinates that nothing checks."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from adjust import Gap, Kind, Role, Solution
from adjust.arrays import EAST, Bools
from adjust.network import OBSERVED_COORDINATES
from adjust.start.gaps import listed
from drivers.records import Severity
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.heights_only import is_heighting, side_shot_rows
from fieldlink.engine.solve.points import Points
from fieldlink.model.finding import COVERAGE, UNFINISHED, Finding
from fieldlink.model.survey import Survey
from fieldlink.text.language import _, ngettext
from fieldlink.text.names import is_second_name

# Below this redundancy number a blunder must be some forty sigmas to show.
WEAKLY_CHECKED = 0.01
_ON_A_CLOSED_LINE = 1e-5  # a line of heights has one check for hundreds of sightings, and its closure shows a blunder
_MOST_GAPS = 12


def gap_findings(adjusted: Adjusted) -> list[Finding]:
    """The points that the observations leave open."""
    if not adjusted.network:
        return []
    findings = [_gap_finding(gap) for gap in adjusted.gaps[:_MOST_GAPS]]
    if rest := adjusted.gaps[_MOST_GAPS:]:
        names = tuple(name for gap in rest for name in gap.points)
        message = _("The observations also leave open {names}.", names=listed(names))
        advice, incomplete = _("Mend those above, then run again."), all(gap.incomplete for gap in rest)
        findings.append(_gap_finding(Gap(rest[-1].code, names, message, advice, incomplete=incomplete)))
    solution = adjusted.solution
    if solution and solution.sigmas == "gama" and not solution.dof:
        message = _(
            "The sigmas are 0 and mean nothing: the file asks for a posteriori ones, and there is no redundancy."
        )
        findings.append(Finding("unchecked", "warning", (), message, _('Set sigma-act="apriori" in its <parameters>.')))
    if solution and (names := _with_one_direction(solution, adjusted.datum.aliases)):
        message = _("{names}: only a direction from one station, so no coordinates.", names=listed(names))
        advice = _("Measure a distance, or sight from a second station; or add a known backsight to the control.")
        findings.append(Finding("undetermined", "warning", names, message, advice))
    return findings


def _with_one_direction(solution: Solution, aliases: set[str]) -> tuple[str, ...]:
    """The points that have only a direction, but for those that were never meant to get coordinates."""
    network, direction_only = solution.network, solution.start.direction_only.copy()
    given_azimuths = [row for row in network.rows(Kind.AZIMUTH) if not network.observations[row].group]
    direction_only[network.station[given_azimuths]] = direction_only[network.target[given_azimuths]] = False
    names = (network.names[place] for place in np.flatnonzero(direction_only))
    return tuple(name for name in names if name not in aliases and not is_second_name(name))


def _gap_finding(gap: Gap) -> Finding:
    return Finding(
        gap.code, "error", gap.points, gap.cause, gap.cure, gap.sources, part=UNFINISHED if gap.incomplete else ""
    )


def side_shot_findings(points: Points, solution: Solution | None) -> list[Finding]:
    names = points.names[points.first_shot :]
    if not names or not solution:
        return []
    # While only side shots have coordinates, nothing new is checked at all.
    alone = not (~np.isnan(solution.coordinates) & (solution.network.roles != Role.FIXED)).any()
    unchecked = sighted_from_one_station(names, "warning" if alone else "info", COVERAGE)
    return [*_lost_shots(points), unchecked]


def sighted_from_one_station(names: Sequence[str], severity: Severity, part: str = "") -> Finding:
    message = ngettext(
        "{names} is sighted from one station only, so it is provisional and unchecked.",
        "Sighted from one station only, so provisional and unchecked: {names}.",
        len(names),
        names=listed(names),
    )
    advice = _("Sight those that matter from a second station.")
    return Finding("unchecked", severity, tuple(names), message, advice, part=part)


def _lost_shots(points: Points) -> list[Finding]:
    places = np.flatnonzero(np.isnan(points.coordinates[points.first_shot :, EAST]))
    if not len(places):
        return []
    names = [points.names[points.first_shot + place] for place in places]
    message = ngettext(
        "The side shot {names} has no coordinates: its station is not fixed, or its set not oriented.",
        "The side shots {names} have no coordinates: their station is not fixed, or their set not oriented.",
        len(names),
        names=listed(names),
    )
    advice = _("Sight a known point in the same set.")
    return [Finding("undetermined", "error", tuple(names), message, advice, part=UNFINISHED)]


def single_rtk_shots(solution: Solution, survey: Survey) -> list[str]:
    """The points that one RTK occupation fixes and nothing else reaches. They are RTK's side shots."""
    if not survey.rtk:
        return []
    network = solution.network
    in_plan = network.in_plan & ~np.isin(network.kind, (Kind.NORTH, Kind.VECTOR_NORTH))
    uses = Counter(name for row in np.flatnonzero(in_plan).tolist() for name in network.observations[row].points)
    names = dict.fromkeys(shot.name for shot in survey.rtk if uses[shot.name] == 1)
    return [name for name in names if network.roles[network.index[name], EAST] != Role.FIXED]


def occupied_once(names: Sequence[str], solution: Solution) -> Finding:
    message = _("Occupied once by RTK, so a wrong fix or antenna height would not show: {names}.", names=listed(names))
    advice = _("Occupy those that matter again after a new initialisation, or sight them with the total station.")
    return Finding("unchecked", "info" if solution.dof else "warning", tuple(names), message, advice, part=COVERAGE)


def unchecked_rows(solution: Solution) -> Bools:
    """Observations that move a result and that no other observation checks."""
    network = solution.network
    lone = np.bincount(network.circle + 1)[network.circle + 1] == 1
    idle = (
        (lone & (network.circle >= 0))
        | solution.start.direction_only[network.target]
        | OBSERVED_COORDINATES.mask(network.kind)
        | side_shot_rows(network)
    )
    least = _ON_A_CLOSED_LINE if is_heighting(network) else WEAKLY_CHECKED
    unchecked: Bools = (solution.checked_share < least) & (network.sigma > 0) & ~idle
    return unchecked


def unchecked_finding(solution: Solution, apart: Collection[str] = ()) -> Finding | None:
    """The points in `apart` have a finding of their own."""
    network, rows = solution.network, unchecked_rows(solution)
    rows &= ~np.isin(network.target, [network.index[name] for name in apart])
    free = ~np.isnan(solution.coordinates) & (network.roles != Role.FIXED)
    if not rows.any() or not free.any():
        return None
    by_station: dict[str, list[str]] = defaultdict(list)
    for row in np.flatnonzero(rows).tolist():
        by_station[network.observations[row].station].append(network.observations[row].target)
    points = tuple(dict.fromkeys(name for station, targets in by_station.items() for name in (station, *targets)))
    if not solution.dof:
        message = _("Nothing is measured twice yet, so the coordinates are provisional and unchecked.")
    else:
        stations = listed(list(by_station))
        message = ngettext(
            "{count} observation from {stations} is unchecked: a blunder there would not show.",
            "{count} observations from {stations} are unchecked: a blunder there would not show.",
            int(rows.sum()),
            stations=stations,
        )
    advice = _("Close on a known point, or sight these points from another station.")
    return Finding("unchecked", "warning", points, message, advice, part=COVERAGE)
