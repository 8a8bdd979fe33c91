"""Moves positions from one frame and epoch to another: through the years in an ITRF, and between frames by EPSG."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from fieldlink.geodesy.ellipsoid import GRS80, horizons
from fieldlink.geodesy.plates import PlateModel, plate_velocities, stable_plate_at
from fieldlink.geodesy.realizations import ITRF2014, ITRF2020, OF_LIKE_VELOCITIES, Realization, Step, steps_between
from fieldlink.text.language import _

SAME_EPOCH = 0.05  # years; under a millimetre in Brazil, and 3 mm in Australia
# Sigmas of a velocity, in metres a year in each axis.
_GIVEN_SIGMA = 0.001
_PLATE_SIGMA = 0.0015  # how far the plate models are from the velocities that IBGE's reports imply
_DEFORMING_SIGMA = 0.01  # of a rigid plate outside its stable interior
_UNLIKE_THE_PLATE = 0.005  # metres a year


class Dated(NamedTuple):
    frame: Realization
    epoch: float


class Velocity(NamedTuple):
    """In metres a year, in a current ITRF."""

    components: tuple[float, float, float]
    geocentric: bool
    """X, Y and Z; else east, north and up."""

    def at(self, geocentric: Floats) -> Floats:
        if self.geocentric:
            return np.tile(self.components, (len(geocentric), 1))
        return np.asarray(np.array(self.components) @ horizons(GRS80.geodetic(geocentric)))


class Motion(NamedTuple):
    """What the user says of how the ground moves. A velocity comes before a plate."""

    velocity: Velocity | None = None
    plate: str | None = None
    """Unset, it is found from the place; "none" forbids a plate model."""
    model: PlateModel = "ITRF2020"
    sigma: float | None = None
    """Of the velocity in each axis, in metres a year."""


class Move(NamedTuple):
    geocentric: Floats
    operation: str
    errors: dict[str, float]
    """One sigma in each axis, in metres, by its cause. Moves with one cause share that error, with these signs."""
    years: float
    """0 where only the frame changes."""
    uplift_m: Floats
    """The part of each change of height that is the ground's own."""
    doubt: str
    """A sentence on why the velocity may be wrong, or empty."""

    @property
    def sigma_m(self) -> float:
        return math.hypot(*self.errors.values())


class CannotMoveError(Exception):
    """Its text is a sentence that says why."""


class _Drift(NamedTuple):
    velocities: Floats
    frame: Realization
    """The one that they are in."""
    name: str
    cause: str
    sigma: float
    doubt: str = ""


def at_epoch(frame: str, epoch: float | None) -> str:
    return _("{frame} at {epoch:.1f}", frame=frame, epoch=epoch) if epoch else frame


def epoch_of(frame: Realization, chosen: float | None, place: str) -> float | None:
    """Returns the frame's reference epoch, or else the one that was chosen at `place`."""
    if frame.epoch and chosen and abs(frame.epoch - chosen) >= SAME_EPOCH:
        cause = _("Coordinates in {frame} are at {epoch:.1f}.", frame=frame.name, epoch=frame.epoch)
        raise InputError(place, cause, _("Leave the epoch out, or use a system on an ITRF or WGS 84."))
    return frame.epoch or chosen


def move(geocentric: Floats, source: Dated, target: Dated, motion: Motion) -> Move:
    """Returns rows of X, Y and Z in the target's frame, at its epoch."""
    years = target.epoch - source.epoch
    if abs(years) < SAME_EPOCH:
        return _by_epsg_alone(geocentric, source, target, target if target.frame.frozen else source, 0.0)
    if (source.frame.own_plate_model or target.frame.own_plate_model) and not (motion.velocity or motion.plate):
        require_stable_plate(geocentric, source.frame, target.frame)
        return _by_epsg_alone(geocentric, source, target, source if target.frame.own_plate_model else target, years)
    drift = _drift(geocentric, source.frame, target.frame, motion)
    # IBGE's "SIRGAS2000 at the survey date" has had its change of frame, and lacks only the years.
    moving_in = source.frame if source.frame.frozen and source.frame == target.frame else drift.frame
    before, after = steps_between(source.frame, moving_in), steps_between(moving_in, target.frame)
    moved = _through(after, _through(before, geocentric, source) + drift.velocities * years, target)
    name = " + ".join([*(step.name for step in before), drift.name, *(step.name for step in after)])
    errors = _errors_of(before + after) | {drift.cause: drift.sigma * years}
    uplift = (drift.velocities * horizons(GRS80.geodetic(geocentric))[:, 2]).sum(axis=1) * years
    return Move(moved, name, errors, years, uplift, drift.doubt)


def _by_epsg_alone(geocentric: Floats, source: Dated, target: Dated, at: Dated, years: float) -> Move:
    steps = steps_between(source.frame, target.frame)
    name = " + ".join(step.name for step in steps)
    return Move(_through(steps, geocentric, at), name, _errors_of(steps), years, np.zeros(len(geocentric)), "")


def _through(steps: list[Step], geocentric: Floats, end: Dated) -> Floats:
    epoch = end.frame.epoch if end.frame.frozen and end.frame.epoch else end.epoch
    for step in steps:
        geocentric = step.apply(geocentric, epoch)
    return geocentric


def _errors_of(steps: list[Step]) -> dict[str, float]:
    """A step that is taken there and back leaves none."""
    errors: dict[str, float] = defaultdict(float)
    for step in steps:
        errors[step.frame.name] += step.accuracy_m if step.direction == "to parent" else -step.accuracy_m
    return dict(errors)


def _drift(geocentric: Floats, source: Realization, target: Realization, motion: Motion) -> _Drift:
    stable = stable_plate_at(geocentric)
    if motion.velocity:
        velocities = motion.velocity.at(geocentric)
        frame = next((each for each in (source, target) if each in OF_LIKE_VELOCITIES), ITRF2020)
        sigma = _GIVEN_SIGMA if motion.sigma is None else motion.sigma
        doubt = _unlike_the_plate(geocentric[:1], velocities[0], stable) if stable else ""
        return _Drift(velocities, frame, _given(motion.velocity), "given velocity", sigma, doubt)
    if motion.plate == "none":
        raise CannotMoveError(_("No velocity is given, and the plate model is turned off."))
    plate = motion.plate or require_stable_plate(geocentric, source, target)
    doubt, sigma = "", _PLATE_SIGMA
    if plate != stable:
        doubt = _(
            "The site is not in the stable interior of the plate {plate}, so the move may be decimetres out.",
            plate=plate,
        )
        sigma = _DEFORMING_SIGMA
    return _Drift(
        plate_velocities(geocentric, plate, motion.model),
        ITRF2020 if motion.model == "ITRF2020" else ITRF2014,
        _("{model} plate motion model, plate {plate}", model=motion.model, plate=plate),
        plate,
        sigma if motion.sigma is None else motion.sigma,
        doubt,
    )


def require_stable_plate(geocentric: Floats, *frames: Realization) -> str:
    """Returns the plate that carries both the points and the regional frames among these."""
    plate = stable_plate_at(geocentric)
    if not plate:
        raise CannotMoveError(
            _("The site is not in the stable interior of a plate, so a rigid plate model may be decimetres out.")
        )
    if foreign := [frame.name for frame in frames if frame.plate not in (None, plate)]:
        raise CannotMoveError(_("The site is not on the plate of {frame}.", frame=foreign[0]))
    return plate


def _given(velocity: Velocity) -> str:
    first, second, third = velocity.components
    if velocity.geocentric:
        return _("the given velocity (X {x:.4f}; Y {y:.4f}; Z {z:.4f} m/yr)", x=first, y=second, z=third)
    return _(
        "the given velocity (north {north:.4f}; east {east:.4f}; up {up:.4f} m/yr)", north=second, east=first, up=third
    )


def _unlike_the_plate(geocentric: Floats, velocity: Floats, plate: str) -> str:
    """Exchanged axes, a lost sign and a velocity relative to the plate all show here."""
    level = horizons(GRS80.geodetic(geocentric))[0, :2]
    expected = level @ plate_velocities(geocentric, plate, "ITRF2020")[0]
    if np.linalg.norm(level @ velocity - expected) < _UNLIKE_THE_PLATE:
        return ""
    return _(
        "The given velocity is unlike the plate's, which is {north:.4f} m/yr north and {east:.4f} east: check its axes "
        "and signs.",
        north=float(expected[1]),
        east=float(expected[0]),
    )
