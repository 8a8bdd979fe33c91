"""Points that only lack observations, as one finding. They fail a job only if they are what it was for."""

from __future__ import annotations

import numpy as np

from adjust.arrays import EAST
from adjust.start.gaps import listed
from drivers.records import Severity
from fieldlink.engine.parcels.parcel import ring_names
from fieldlink.engine.solve.points import Points
from fieldlink.job.settings import Settings
from fieldlink.model.finding import UNFINISHED, Finding
from fieldlink.text.language import _


def with_open_points_as_one(findings: list[Finding], points: Points, settings: Settings) -> list[Finding]:
    """The findings, with one in place of all those on points that more sightings would fix."""
    gaps = [each for each in findings if each.code == "undetermined" and each.part == UNFINISHED]
    if not gaps:
        return findings
    first = gaps[0]
    names = tuple(dict.fromkeys(name for gap in gaps for name in gap.points))
    message = first.message
    if further := names[len(set(first.points)) :]:
        message += " " + _("The observations also leave open {names}.", names=listed(further))
    sources = tuple(source for gap in gaps for source in gap.sources)
    severity = _severity(names, points, settings)
    as_one = Finding("undetermined", severity, names, message, first.advice, sources, part=UNFINISHED)
    return [as_one, *(each for each in findings if each not in gaps)]


def _severity(names: tuple[str, ...], points: Points, settings: Settings) -> Severity:
    """An error if most new points have no coordinates, or a parcel's vertex has none."""
    computed = np.isfinite(points.coordinates).any(axis=1) & ~points.fixed
    lost = np.isnan(points.positions(names)).all(axis=1)
    vertices = {name for parcel in settings.parcels.values() for name in ring_names(parcel)}
    vertex_is_open = np.isnan(points.positions([name for name in names if name in vertices])[:, EAST]).any()
    if settings.tolerance.strict or vertex_is_open or not computed.any() or lost.sum() > computed.sum():
        return "error"
    return "warning"
