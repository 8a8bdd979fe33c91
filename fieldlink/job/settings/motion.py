"""The keys of `[gnss]` in job.toml that say how the ground moves, and what frame a file is in."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fieldlink.geodesy.epochs import Motion, Velocity
from fieldlink.geodesy.plates import Plate, PlateModel
from fieldlink.geodesy.realizations import realization_named
from fieldlink.job.settings.table import SettingsTable
from fieldlink.text.language import _

_FASTEST_GROUND = 0.3  # metres a year; a larger figure is in millimetres or centimetres
FIRST_EPOCH, LAST_EPOCH = 1980, 2100

Epoch = Annotated[float, Field(ge=FIRST_EPOCH, le=LAST_EPOCH)]


class VelocitySettings(SettingsTable):
    """In metres a year: north and east as VEMOS gives them, or geocentric."""

    north: float | None = None
    east: float | None = None
    up: float | None = None
    x: float | None = None
    y: float | None = None
    z: float | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        given = self.model_dump(exclude_none=True)
        if set(given) not in ({"north", "east"}, {"north", "east", "up"}, {"x", "y", "z"}):
            raise ValueError(_("A velocity has north and east, and perhaps up; or else x, y and z"))
        if math.hypot(*given.values()) > _FASTEST_GROUND:
            raise ValueError(_("A velocity is in metres a year, so 12 mm a year is 0.012"))
        return self

    def velocity(self) -> Velocity:
        if self.x is None:
            return Velocity((self.east or 0.0, self.north or 0.0, self.up or 0.0), geocentric=False)
        return Velocity((self.x, self.y or 0.0, self.z or 0.0), geocentric=True)


def frame_and_epoch(text: str) -> tuple[str, float | None]:
    """Of "IGS20" or "IGS20@2024.5". A national frame with no epoch is at its reference epoch."""
    name, _mark, epoch = (part.strip() for part in text.partition("@"))
    frame = realization_named(name)
    if not frame:
        raise ValueError(_('The frame {name} is not known; write one such as "ITRF2020" or "SIRGAS2000"', name=name))
    if not epoch:
        return name, frame.epoch
    if not (epoch.replace(".", "", 1).isdecimal() and FIRST_EPOCH <= float(epoch) <= LAST_EPOCH):
        raise ValueError(_('An epoch is a decimal year, as in "ITRF2020@2024.5"'))
    return name, float(epoch)


def _known_frame(text: str) -> str:
    frame_and_epoch(text)
    return text


class MotionSettings(SettingsTable):
    velocity: VelocitySettings | None = None
    velocities: dict[str, VelocitySettings] = Field(default_factory=dict)
    """By the point's name."""
    velocity_sigma: Annotated[float, Field(ge=0, le=0.1)] | None = None
    plate: Literal[Plate, "none"] | None = None
    plate_model: PlateModel = "ITRF2020"
    frames: dict[str, Annotated[str, AfterValidator(_known_frame)]] = Field(default_factory=dict)
    """By a file's name, for results that name no frame."""

    def motion(self, point: str = "") -> Motion:
        given = self.velocities.get(point, self.velocity)
        return Motion(given.velocity() if given else None, self.plate, self.plate_model, self.velocity_sigma)
