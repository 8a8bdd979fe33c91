"""Brings the control file's points into the job's system, and leaves out those that lie elsewhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from drivers.records import Point
from fieldlink.engine.georeference import placement
from fieldlink.geodesy.epoch_shifts import EpochShifter, OptionNames
from fieldlink.geodesy.names import system_named
from fieldlink.geodesy.shifts import Shift, convert
from fieldlink.geodesy.systems import System
from fieldlink.job.settings import FrameSettings, Settings
from fieldlink.model.finding import FRAME, Finding
from fieldlink.text.language import _

_IN_JOB_TOML = OptionNames("[frame] control_epoch", "[frame] epoch", "[gnss] velocity")


def converted_into(
    system: System, settings: Settings, points: tuple[Point, ...], findings: list[Finding]
) -> tuple[list[Point], list[Shift]]:
    options = settings.frame
    control_crs = options.control_crs or (system.code if options.control_epoch else None)
    placed = [point for point in points if point.east_m is not None]
    if not control_crs or not placed:
        return list(points), []
    coordinates = placement.plan_of(placed)
    coordinates[:, 2] = [np.nan if point.height_m is None else point.height_m for point in placed]
    between_epochs = None
    if options.control_epoch:
        between_epochs = EpochShifter(
            options.control_epoch,
            options.epoch,
            settings.gnss.motion(),
            _IN_JOB_TOML,
            keeps_heights=options.heights != "ellipsoidal",
        )
    converted = convert(coordinates, system_named(control_crs, for_job=True), system, between_epochs)
    if between_epochs and between_epochs.doubt:
        advice = _("Check velocity under [gnss] in job.toml.")
        findings.append(Finding("unchecked", "warning", (), between_epochs.doubt, advice))
    moved = {}
    for point, (east, north, height) in zip(placed, converted.coordinates.tolist(), strict=True):
        if np.isnan(east):
            raise InputError(
                point.source,
                _("{name} is not a position in control_crs.", name=point.name),
                _("Check it, and [frame]."),
            )
        moved[id(point)] = point.model_copy(
            update={"east_m": east, "north_m": north, "height_m": None if np.isnan(height) else height}
        )
    return [moved.get(id(point), point) for point in points], list(filter(None, [converted.shift]))


def usable(
    options: FrameSettings,
    system: System,
    points: list[Point],
    listed: frozenset[str],
    site: Floats,
    findings: list[Finding],
) -> tuple[list[Point], bool]:
    """The control that may be used, and whether the job is known to lie in the system."""
    placed = [point for point in points if point.east_m is not None]
    centre = site[0] if len(site) else None
    wrong = placement.misplaced(system, placed, centre)
    if not wrong:
        return points, bool(placed) or centre is not None
    local = not options.crs or placement.looks_assumed(wrong) or listed.issuperset(each.name for each in wrong)
    if centre is not None and local:
        findings.append(placement.moved_onto_gnss(system, wrong))
    else:
        findings.append(replace(placement.misplaced_finding(system, wrong, centre), part=FRAME))
    if centre is None:
        return points, False
    dropped = {id(point) for point in wrong}
    return [point for point in points if id(point) not in dropped], True
