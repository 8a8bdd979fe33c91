"""Chooses from a network solution, such as a SINEX file, the stations that concern the job.

Leaving out a station that nothing else observes changes no other point, however it is correlated with them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

from adjust.start.gaps import listed
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.model.actions import Rename, Restation
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.language import _, ngettext

if TYPE_CHECKING:
    from drivers.gnss.records import GnssBaseline, GnssPosition

_MOST_CARRIED = 50  # stations in a file, up to which those near the job are adjusted even if it does not observe them
_NEARBY = 100_000.0  # metres


def stations_of_the_job(
    survey: Survey, positions: list[GnssPosition], baselines: list[GnssBaseline]
) -> tuple[list[GnssPosition], list[Finding]]:
    networks: dict[str, list[GnssPosition]] = defaultdict(list)
    for position in positions:
        if position.network_place is not None:
            networks[file_named_in(position.source)].append(position)
    if not networks:
        return positions, []
    used = _names_in(survey, baselines) | {each.marker for each in positions if each.network_place is None}
    dropped, findings = set[str](), []
    for file, stations in networks.items():
        if spare := _spare(stations, used):
            dropped.update(each.source for each in spare)
            findings.append(_left_out(file, spare) if len(spare) < len(stations) else _none_observed(file, spare))
    return [each for each in positions if each.source not in dropped], findings


def _spare(stations: list[GnssPosition], used: set[str]) -> list[GnssPosition]:
    tied = [each for each in stations if each.marker in used]
    untied = [each for each in stations if each.marker not in used]
    is_large = len(stations) > _MOST_CARRIED
    if tied:
        return untied if is_large else [each for each in untied if _is_far(each, tied)]
    # With nothing observed, the file itself may be the job; but not one of hundreds of stations all over the world.
    return untied if is_large and any(_is_far(each, stations[:1]) for each in stations) else []


def _names_in(survey: Survey, baselines: list[GnssBaseline]) -> set[str]:
    names = {setup.station for setup in survey.setups}.union(point.name for point in survey.points)
    names.update(sighting.target for setup in survey.setups for sighting in setup.sightings)
    names.update(setup.backsight.target for setup in survey.setups if setup.backsight)
    names.update(name for row in survey.observations for name in (row.station, row.target, row.backsight) if name)
    names.update(name for each in baselines for name in (each.base, each.rover))
    names.update(name for each in survey.vectors for name in (each.station, each.target))
    names.update(name for shot in survey.rtk for name in (shot.name, shot.base.name if shot.base else ""))
    # The operator's corrections are applied later.
    names.update(step.new for step in survey.steps if isinstance(step, Rename))
    names.update(step.old for step in survey.steps if isinstance(step, Rename))
    names.update(step.station for step in survey.steps if isinstance(step, Restation))
    return names


def _is_far(station: GnssPosition, others: Iterable[GnssPosition]) -> bool:
    place = (station.x_m, station.y_m, station.z_m)
    return all(math.dist(place, (each.x_m, each.y_m, each.z_m)) > _NEARBY for each in others)


def _left_out(file: str, stations: list[GnssPosition]) -> Finding:
    message = ngettext(
        "{file}: {count} station that the job does not observe is left out, which changes no other point: {names}.",
        "{file}: {count} stations that the job does not observe are left out, which changes no other point: {names}.",
        len(stations),
        file=file,
        names=listed([each.marker for each in stations]),
    )
    advice = _("If one is observed under another name, give that in markers under [gnss] in job.toml.")
    return Finding("unchecked", "info", (), message, advice, (stations[0].source,))


def _none_observed(file: str, stations: list[GnssPosition]) -> Finding:
    message = _(
        "{file}: the job observes none of its {count} stations, so none is used.", file=file, count=len(stations)
    )
    advice = _("If one is observed under another name, give that in markers under [gnss] in job.toml.")
    return Finding("unchecked", "warning", (), message, advice, (stations[0].source,))
