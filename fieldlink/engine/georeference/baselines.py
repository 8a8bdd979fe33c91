"""Hangs GNSS baselines on the job's control."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from drivers.records import Point
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.engine.georeference.observations import Observer, base_of
from fieldlink.geodesy.frame import Frame
from fieldlink.model.finding import Finding
from fieldlink.text.language import _

if TYPE_CHECKING:
    from drivers.gnss.records import GnssBaseline


def add_baselines(observer: Observer, frame: Frame, baselines: list[GnssBaseline], held: list[Point]) -> list[Finding]:
    known = {point.name: point for point in (*held, *observer.rows.points) if point.east_m is not None}
    findings = [_hold_base(observer, frame, baselines[0])] if baselines and not known else []
    for baseline in baselines:
        start = base_of(baseline)
        if point := known.get(baseline.base):
            site = replace(frame, site_height=float(start[2]))
            start = site.geodetic(np.array([[point.east_m, point.north_m, point.height_m]], dtype=float))[0]
        observer.baseline(baseline, baseline.base, baseline.rover, start)
    return findings


def _hold_base(observer: Observer, frame: Frame, baseline: GnssBaseline) -> Finding:
    """Its coordinates are often a header's, metres out; but the vectors must hang somewhere."""
    name, source = baseline.base, baseline.source
    east, north, height = frame.system.from_geodetic(base_of(baseline)[None])[0].tolist()
    height = height if frame.heights == "ellipsoidal" else None
    observer.rows.points.append(Point(source=source, name=name, east_m=east, north_m=north, height_m=height))
    message = _(
        "There is no control, so the base {name} is held where {file} puts it.", name=name, file=file_named_in(source)
    )
    return Finding("unchecked", "warning", (name,), message, _("Add its known coordinates to the control."))
