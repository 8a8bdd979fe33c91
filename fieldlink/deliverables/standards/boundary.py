"""Parcels in the order of a deed, with what `[report]` says of each vertex and side."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from drivers.errors import InputError
from fieldlink.engine.parcels.parcel import Parcel, Side
from fieldlink.engine.result import Result
from fieldlink.job.settings.report import Stretch, Vertex
from fieldlink.text.language import _

_SIDE_SHOT = "PT5"
_Key = tuple[str, frozenset[str]]


class Leg(NamedTuple):
    """A vertex, and the side that leaves it."""

    code: str
    method: str
    side: Side
    boundary: str
    stretch: Stretch


class Boundary(NamedTuple):
    """Each ring runs clockwise from its northernmost vertex; the holes come after the outer one."""

    parcel: Parcel
    rings: list[list[Leg]]


def boundary_labels() -> dict[str, str]:
    return {
        "LA1": _("fence"),
        "LA2": _("wall"),
        "LA3": _("road"),
        "LA4": _("ditch"),
        "LA5": _("canal"),
        "LA6": _("unmarked line"),
        "LA7": _("other artificial boundary"),
        "LN1": _("water body or course"),
        "LN2": _("ridge"),
        "LN3": _("ravine"),
        "LN4": _("top of slope"),
        "LN5": _("foot of slope"),
        "LN6": _("other natural boundary"),
        "": "",
    }


def vertex_code(result: Result, name: str) -> str:
    return result.settings.report.vertices.get(name, Vertex()).code or name


def boundaries(result: Result) -> list[Boundary]:
    """Of the parcels that have an area."""
    settings, stretches, found = result.settings.report, _stretches(result), []
    known = {*result.points, *(name for each in result.parcels.values() for name in each.pending)}
    if unknown := [name for name in settings.vertices if name not in known]:
        raise InputError(
            "[report.vertices]", _("The job has no point {name}.", name=unknown[0]), _("Correct it in job.toml.")
        )

    def leg(parcel: str, side: Side) -> Leg:
        stretch = stretches.get((parcel, frozenset(side[:2]))) or Stretch.model_validate(
            {"from": side.start, "to": side.end}
        )
        is_shot = result.points.index[side.start] >= result.points.first_shot
        method = settings.vertices.get(side.start, Vertex()).method or (_SIDE_SHOT if is_shot else settings.method)
        return Leg(
            vertex_code(result, side.start), method or "", side, stretch.boundary or settings.boundary or "", stretch
        )

    for name, parcel in result.parcels.items():
        if parcel.measured:
            outer, *holes = (
                _from_the_north(result, ring.vertices[:: 1 if ring.clockwise else -1]) for ring in parcel.rings
            )
            # Measured again, since a geodetic azimuth and its reverse are not half a turn apart.
            turned = result.settings.parcels[name].model_copy(update={"vertices": outer, "holes": tuple(holes)})
            ordered = Parcel(name, turned, result.points, result.frame)
            found.append(Boundary(ordered, [[leg(name, side) for side in ring.sides] for ring in ordered.rings]))
    _refuse_shared_codes([leg for boundary in found for ring in boundary.rings for leg in ring])
    return found


def _refuse_shared_codes(legs: Sequence[Leg]) -> None:
    owners: dict[str, str] = {}
    for leg in legs:
        if (first := owners.setdefault(leg.code, leg.side.start)) != leg.side.start:
            cause = _(
                "{first} and {second} both have the code {code}.", first=first, second=leg.side.start, code=leg.code
            )
            raise InputError("[report.vertices]", cause, _("Correct it in job.toml."))


def _from_the_north(result: Result, names: tuple[str, ...]) -> tuple[str, ...]:
    positions = result.points.positions(names)
    first = int((result.frame.geodetic(positions)[:, 0] if result.frame else positions[:, 1]).argmax())
    return names[first:] + names[:first]


def _stretches(result: Result) -> dict[_Key, Stretch]:
    found: dict[_Key, Stretch] = {}
    for stretch in result.settings.report.sides:
        place = f"[[report.sides]] {stretch.start} – {stretch.end}"
        rings = [
            (name, ring)
            for name, parcel in result.settings.parcels.items()
            for ring in (parcel.vertices, *parcel.holes)
            if stretch.parcel in (None, name) and stretch.start in ring and stretch.end in ring
        ]
        if not rings:
            raise InputError(place, _("No ring of a parcel has both vertices."), _("Correct it in job.toml."))
        if len(rings) > 1:
            raise InputError(place, _("Several parcels have both vertices."), _('Add parcel = "NAME".'))
        name, ring = rings[0]
        for pair in pairwise(_walk(ring, stretch.start, stretch.end)):
            if found.setdefault((name, frozenset(pair)), stretch) is not stretch:
                cure = _("A stretch runs in the order in which [parcels] lists the vertices.")
                raise InputError(place, _("The side {side} is in two stretches.", side=" – ".join(pair)), cure)
    return found


def _walk(ring: Sequence[str], start: str, end: str) -> list[str]:
    """All the way round, if the two are the same."""
    first = ring.index(start)
    onward = [*ring[first:], *ring[:first], start]
    return onward[: onward.index(end, 1) + 1]
