"""Chooses a job's coordinate system: the one that job.toml names, or one at its control."""

from __future__ import annotations

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from fieldlink.engine.georeference import placement
from fieldlink.geodesy.ellipsoid import GRS80
from fieldlink.geodesy.names import system_named, utm_code
from fieldlink.geodesy.systems import LocalGeodetic, System
from fieldlink.job.settings import FrameSettings
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.language import _


def named_system(options: FrameSettings) -> System | None:
    """None where it must wait for the control."""
    crs = options.crs
    system = system_named(crs, for_job=True) if crs and crs.strip().upper() != "SGL" else None
    if system and not system.planar:
        raise InputError(
            f"[frame] crs {crs}",
            _("A job cannot be adjusted in degrees or geocentric axes."),
            _('Use a projected system, or "SGL".'),
        )
    return system


def system_at(options: FrameSettings, site: Floats, survey: Survey, findings: list[Finding]) -> System | None:
    """Where job.toml names none, or the local geodetic system with no origin."""
    if options.crs and options.control_crs and not len(site):
        control = [point for point in survey.points if point.east_m is not None]
        coordinates = placement.plan_of(control)
        coordinates[:, 2] = [point.height_m or 0.0 for point in control]
        site = system_named(options.control_crs).to_geodetic(coordinates)
    if not len(site):
        if options.crs and any(point.east_m is not None for point in survey.points):
            cure = _('Write crs = "SGL:LATITUDE,LONGITUDE,HEIGHT", or give the control\'s own system as control_crs.')
            raise InputError(
                "[frame] crs", _("The local geodetic system needs an origin, and there is no GNSS control."), cure
            )
        return None
    if options.crs:
        return LocalGeodetic(GRS80.geodetic(GRS80.geocentric(site).mean(axis=0, keepdims=True))[0], ellipsoidal=True)
    system = system_named(utm_code(*np.degrees(site[0, :2])))
    message = _("job.toml names no coordinate system, so the GNSS control's zone is used: {name}.", name=system.name)
    findings.append(
        Finding(
            "ambiguous",
            "warning",
            (),
            message,
            _('Set crs = "{code}", or another, under [frame].', code=system.code),
        )
    )
    return system
