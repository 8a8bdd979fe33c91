"""Which points are undetermined, and which have coordinates that nothing checks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product, takewhile

import numpy as np

from adjust import Gap, Kind, Role, Solution
from adjust.arrays import EAST, Bools
from adjust.network import OBSERVED_COORDINATES
from adjust.start.gaps import listed
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.heights_only import is_heighting, side_shot_rows
from fieldlink.engine.solve.points import Points
from fieldlink.model.finding import COVERAGE, Finding
from fieldlink.model.survey import Setup
from fieldlink.text.language import _, ngettext

# Below this redundancy number a blunder must be some forty sigmas to show.
WEAKLY_CHECKED = 0.01
_ON_A_CLOSED_LINE = 1e-5  # a line of heights has one check for hundreds of sightings, and its closure shows a blunder
_MOST_GAPS = 12


def gap_findings(adjusted: Adjusted) -> list[Finding]:
    network = adjusted.network
    if not network:
        return []
    findings = [_gap_finding(gap) for gap in adjusted.gaps[:_MOST_GAPS]]
    if rest := [name for gap in adjusted.gaps[_MOST_GAPS:] for name in gap.points]:
        message = _("The observations also leave open {names}.", names=listed(rest))
        findings.append(
            Finding(adjusted.gaps[-1].code, "error", tuple(rest), message, _("Mend those above, then run again."))
        )
    if adjusted.solution and adjusted.solution.sigmas == "gama" and not adjusted.solution.dof:
        message = _(
            "The sigmas are 0 and mean nothing: the file asks for a posteriori ones, and there is no redundancy."
        )
        findings.append(Finding("unchecked", "warning", (), message, _('Set sigma-act="apriori" in its <parameters>.')))
    if adjusted.solution:
        marks = adjusted.solution.start.direction_only.copy()
        azimuths = [row for row in network.rows(Kind.AZIMUTH) if not network.observations[row].group]
        marks[network.station[azimuths]] = marks[network.target[azimuths]] = False
        marks[[network.index[name] for name in adjusted.datum.aliases]] = False
        if names := [network.names[place] for place in np.flatnonzero(marks)]:
            message = _("{names}: only a direction from one station, so no coordinates.", names=listed(names))
            advice = _("Measure a distance, or sight from a second station; or add a known backsight to the control.")
            findings.append(Finding("undetermined", "warning", tuple(names), message, advice))
    return findings


def _gap_finding(gap: Gap) -> Finding:
    return Finding(gap.code, "error", gap.points, gap.cause, gap.cure, gap.sources)


def side_shot_findings(points: Points, solution: Solution | None) -> list[Finding]:
    names = points.names[points.first_shot :]
    if not names or not solution:
        return []
    # While only side shots have coordinates, nothing new is checked at all.
    alone = not (~np.isnan(solution.coordinates) & (solution.network.roles != Role.FIXED)).any()
    message = ngettext(
        "{names} is sighted from one station only, so it is provisional and unchecked.",
        "Sighted from one station only, so provisional and unchecked: {names}.",
        len(names),
        names=listed(names),
    )
    advice = _("Sight those that matter from a second station.")
    unchecked = Finding("unchecked", "warning" if alone else "info", tuple(names), message, advice, part=COVERAGE)
    return [*_lost_shots(points), unchecked]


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
    return [Finding("undetermined", "error", tuple(names), message, _("Sight a known point in the same set."))]


def shots_by_a_moved_circle(group: Sequence[Finding], setups: Sequence[Setup], points: Points) -> list[Finding]:
    """With the fault set aside the rest looks sound, but nothing shows on which side of the move these were read."""
    moves = [each for each in group if each.code == "disturbed_setup" and each.sources]
    # A circle that was set to zero again tells when that was.
    moves = [each for each in moves if not each.figures or "size_arcsec" in each.figures]
    if not moves or not group[0].set_aside:
        return []
    shots, names = set(points.names[points.first_shot :]), dict[str, None]()
    for move, setup in product(moves, setups):
        place = next((at for at, each in enumerate(setup.sightings) if each.source in move.sources), None)
        if place is not None:
            # One bad direction leaves both sides open; a whole run of them, only the time before it.
            for side in (setup.sightings[:place][::-1], () if move.figures else setup.sightings[place:]):
                others = (each.target for each in side if each.source not in move.sources)
                names |= dict.fromkeys(takewhile(shots.__contains__, others))
    if not names:
        return []
    message = _(
        "If the circle moved, the directions to these side shots may be wrong: {names}.", names=listed(list(names))
    )
    return [Finding("ambiguous", "warning", tuple(names), message, _("Sight the backsight and these points again."))]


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


def unchecked_finding(solution: Solution) -> Finding | None:
    network, rows = solution.network, unchecked_rows(solution)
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
