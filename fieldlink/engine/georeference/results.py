"""A survey's GNSS positions and baselines, each once and under the survey's own point names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fieldlink.engine.georeference import markers, sessions
from fieldlink.geodesy.systems import GeodeticDatum
from fieldlink.model.survey import Survey

if TYPE_CHECKING:
    from drivers.gnss.records import GnssBaseline, GnssPosition


def named_results(
    survey: Survey, told: Mapping[str, str], datum: GeodeticDatum | None
) -> tuple[list[GnssPosition], list[GnssBaseline]]:
    """`told` is `[gnss] markers`."""
    names = {setup.station for setup in survey.setups}.union(point.name for point in survey.points)
    names.update(name for row in survey.observations for name in (row.station, row.target))
    names.update(mark.name for shot in survey.rtk for mark in (shot, shot.base) if mark)
    if any(
        name not in names
        for record in survey.gnss
        if record.kind == "gnss_position" or record.kind == "gnss_baseline"
        for name in markers.ends_of(record)
    ):
        names.update(sighting.target for setup in survey.setups for sighting in setup.sightings)
    solved = [each for each in survey.gnss if each.kind == "gnss_position" and not each.relative]
    positions = [
        each.model_copy(update={"marker": markers.point_name(each.marker, each.source, told, names)})
        for each in sessions.one_for_each_session(solved, datum)
    ]
    baselines = {
        (each.start, round(each.length_m, 3)): each.model_copy(
            update={
                "base": told.get(each.base) or markers.point_name(each.base or "BASE", each.source, {}, names),
                "rover": markers.point_name(each.rover, each.source, told, names),
            }
        )
        for each in survey.gnss
        if each.kind == "gnss_baseline"
    }
    return positions, list(baselines.values())
