"""STAR*NET computes each side shot alone, after the adjustment. A point of its own for each has the same effect."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from drivers.records import Observation
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey, line_of
from fieldlink.text.language import _
from fieldlink.text.names import listed, second_name


def with_own_names(survey: Survey) -> Survey:
    """A declared side shot to a name that anything else in the job uses gets a second name."""
    if not survey.declared_side_shots:
        return survey
    taken, repeated = _names_in_the_network(survey), dict[str, str]()
    rows: list[Observation] = []
    for line, of_line in groupby(survey.observations, lambda row: line_of(row.source)):
        own = list(of_line)
        if _is_side_shot(own[0]):
            if (name := own[0].target) in taken:
                repeated.setdefault(name, line)
                name = second_name(name, taken)
                own = [row.model_copy(update={"target": name}) for row in own]
            taken.add(name)
        rows += own
    if not repeated:
        return survey
    message = _(
        "Side shots are no part of the network, so each further shot to {names} gives a point such as {second}.",
        names=listed(repeated),
        second=second_name(next(iter(repeated)), ()),
    )
    advice = _("To have them checked against each other and adjusted, change SS to M.")
    told = Finding("ambiguous", "info", (), message, advice, tuple(repeated.values()))
    return replace(survey, observations=tuple(rows), remarks=(*survey.remarks, told))


def _is_side_shot(row: Observation) -> bool:
    return bool(row.unreduced and row.unreduced.side_shot)


def _names_in_the_network(survey: Survey) -> set[str]:
    measured = [row for row in survey.observations if not _is_side_shot(row)]
    names = {name for row in measured for name in (row.station, row.target, row.backsight)}
    names.update(name for vector in survey.vectors for name in (vector.station, vector.target))
    names.update(each.name for each in survey.points if {each.role, each.role_of_height} != {"approximate"})
    names.update(setup.station for setup in survey.setups)
    names.update(sighting.target for setup in survey.setups for sighting in setup.sightings)
    fields = ("name", "marker", "rover")
    return names.union(vars(record)[field] for record in survey.gnss for field in fields if field in vars(record))
