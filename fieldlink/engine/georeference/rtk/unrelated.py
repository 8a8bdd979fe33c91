"""A job in local coordinates whose files also hold RTK shots of something else. One frame cannot take both."""

from __future__ import annotations

from collections.abc import Sequence

from adjust.start.gaps import listed
from drivers.gnss.rtk import RtkShot
from drivers.records import Point
from fieldlink.engine.georeference import placement
from fieldlink.engine.georeference.rtk.fitting import geodetic_of
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding
from fieldlink.model.rtk import row_sources
from fieldlink.model.survey import Survey
from fieldlink.text.language import _


def is_unrelated(survey: Survey, placed: Survey) -> bool:
    """Whether the other readings reach no RTK point, and would lose all their coordinates in the frame of `placed`."""
    if not placed.frame or not (survey.setups or survey.observations):
        return False
    final = corrected(survey, survey.steps)
    reached = {setup.station for setup in final.setups}
    reached.update(sighting.target for setup in final.setups for sighting in setup.sightings)
    reached.update(name for row in final.observations for name in (row.station, row.target))
    in_use = (shot for shot in final.rtk if not final.excluded.issuperset(row_sources(shot)[:2]))
    marks = {mark.name for shot in in_use for mark in (shot, shot.base) if mark}
    if marks & reached:
        return False
    # Control at a base shows that the job is meant to be in the frame of the shots.
    on_marks = marks - survey.listed
    given = [
        point
        for point in final.points
        if point.east_m is not None and (point.name in reached or (point.name in on_marks and point.role != "computed"))
    ]
    given += [
        Point(source=setup.source, name=setup.station, east_m=setup.stored.east, north_m=setup.stored.north)
        for setup in final.setups
        if setup.stored
    ]
    elsewhere = placement.misplaced(placed.frame.system, given, geodetic_of(survey.rtk[:1])[0])
    return bool(given) and len(elsewhere) == len(given)


def unused_shots(shots: Sequence[RtkShot]) -> Finding:
    names = tuple(dict.fromkeys(shot.name for shot in shots))
    message = _(
        "The RTK shots of {names} are not used: the job is in local coordinates, and no other reading reaches them.",
        names=listed(names),
    )
    advice = _(
        "Sight two of them to move the job onto them. For the RTK points alone, set crs under [frame] in job.toml."
    )
    return Finding("unchecked", "warning", names, message, advice, tuple(shot.source for shot in shots))
