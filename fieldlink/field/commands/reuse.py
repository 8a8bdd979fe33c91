"""Warns before a point's number is given to another point."""

from __future__ import annotations

from fieldlink.job.setups.numbering import is_numbered
from fieldlink.model.survey import Survey
from fieldlink.text.language import _


def reuse_warning(name: str, survey: Survey) -> str:
    """An empty text for what is sighted again as a matter of course: control, stations, ties and the other face."""
    work, setups = survey.fieldwork, survey.setups
    if not is_numbered(name) or work.in_rounds or (work.staking and work.staking.design.name == name):
        return ""
    marks = {*(point.name for point in survey.points), *(setup.station for setup in setups)}
    if name in marks or name == survey.current_station:
        return ""
    uses = [(setup, each) for setup in setups for each in setup.sightings if each.target == name]
    if len(uses) != 1:
        return ""
    setup, sighting = uses[0]
    if setup is setups[-1] and not work.started:
        is_detail = bool(sighting.code) or name.isdecimal()
        if sighting is setup.sightings[-1] or not is_detail:
            return ""
    point = f"{name} ({sighting.code})" if sighting.code else name
    text = _(
        "{name} is taken: it was measured from {station}. This sighting must be to that same point.",
        name=point,
        station=setup.station,
    )
    return f"{text} {_next_free(work.next_name)}".rstrip()


def _next_free(name: str) -> str:
    return _("The next free number is {name}.", name=name) if name else ""


def names_in_files(survey: Survey) -> tuple[str, ...]:
    """The names that the control and the job's other files hold."""
    from_files = [setup for setup in survey.setups if not setup.sightings[0].source.startswith("journal/")]
    names = [
        *(point.name for point in survey.points),
        *(name for row in survey.observations for name in (row.station, row.target)),
        *(name for setup in from_files for name in (setup.station, *(each.target for each in setup.sightings))),
    ]
    return tuple(dict.fromkeys(names))
