"""What every decoder returns. Metres and radians; None for what the input does not say."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from drivers.gnss.records import GnssBaseline, GnssOccupation, GnssPosition, Matrix
from drivers.gnss.rtk import RtkShot
from drivers.record_base import BaseRecord

Severity = Literal["error", "warning", "info"]
Quantity = Literal[
    "direction",
    "angle",
    "azimuth",
    "zenith",
    "distance",
    "slope_distance",
    "height_difference",
    "vector_east",
    "vector_north",
    "vector_height",
    "east",
    "north",
    "height",
]
ANGULAR: tuple[Quantity, ...] = ("direction", "angle", "azimuth", "zenith")
SLOPING: tuple[Quantity, ...] = ("zenith", "slope_distance")
# `computed` is an instrument's own result: shown, never used. `datum` carries a free network.
PointRole = Literal["fixed", "weighted", "approximate", "datum", "computed"]


class Station(BaseRecord):
    """The instrument is set up. The coordinates are those stored in it, which are often stale."""

    kind: Literal["station"] = "station"
    name: str
    instrument_height_m: float | None = None
    east_m: float | None = None
    north_m: float | None = None
    height_m: float | None = None
    code: str = ""


class Backsight(BaseRecord):
    """The circle reads `circle_rad` towards `target`, whose azimuth the instrument takes to be `azimuth_rad`."""

    kind: Literal["backsight"] = "backsight"
    target: str = ""
    circle_rad: float = 0.0
    azimuth_rad: float | None = None


class Sighting(BaseRecord):
    """One pointing, as read: clockwise circle, zenith angle with face 2 not folded, distance already corrected.

    `horizontal_m` and `vertical_m` (axis to prism) are used only where there is no slope distance. The coordinates
    are the instrument's own, for the target and for the station that it believed it stood on.
    """

    kind: Literal["sighting"] = "sighting"
    target: str = ""
    hz_rad: float | None = None
    zenith_rad: float | None = None
    slope_m: float | None = None
    target_height_m: float | None = None
    horizontal_m: float | None = None
    vertical_m: float | None = None
    instrument_height_m: float | None = None
    hz_face2_rad: float | None = None
    zenith_face2_rad: float | None = None
    """Only from formats that keep both faces in one record."""
    scale: float | None = None
    """The file's factor from ground to grid, still to be applied to the horizontal distance."""
    prism_constant_m: float | None = None
    """The constant that was set, in the maker's own convention. The distance already includes it."""
    ppm: float | None = None
    """The atmospheric correction that the distance already includes."""
    reflectorless: bool | None = None
    compensator_on: bool | None = None
    code: str = ""
    number: int | None = None
    """The instrument's own count, by which a record that is sent twice is known."""
    east_m: float | None = None
    north_m: float | None = None
    height_m: float | None = None
    station_east_m: float | None = None
    station_north_m: float | None = None
    station_height_m: float | None = None


class Point(BaseRecord):
    """Given coordinates. `height_role` is set only where it differs from `role`."""

    kind: Literal["point"] = "point"
    name: str
    east_m: float | None = None
    north_m: float | None = None
    height_m: float | None = None
    role: PointRole = "fixed"
    height_role: PointRole | None = None
    sigma_east_m: float | None = None
    sigma_north_m: float | None = None
    sigma_height_m: float | None = None
    code: str = ""
    lat_deg: float | None = None
    lon_deg: float | None = None
    """In place of east and north, on the datum of the job's system."""
    ellipsoidal: bool = False
    """Whether the height is ellipsoidal, whatever the job's are."""

    @property
    def role_of_height(self) -> PointRole:
        return self.height_role or self.role

    @classmethod
    def stored(
        cls,
        source: str,
        name: str,
        position: tuple[float | None, float | None, float | None],
        code: str,
        *,
        known: bool,
    ) -> Point:
        """One that an instrument's file holds: control if it is `known`, and else the instrument's own result."""
        east, north, height = position
        return cls(
            source=source,
            name=name,
            east_m=east,
            north_m=north,
            height_m=height,
            role="fixed" if known else "computed",
            # Zero is what an instrument stores when nobody types a height.
            height_role="approximate" if known and height == 0 else None,
            code=code,
        )


class Unreduced(BaseModel):
    """What is still to be done to an observation, once the length and slope of its line are known."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    instrument_centring_m: float = 0.0
    target_centring_m: float = 0.0
    vertical_centring_m: float = 0.0
    """These three add to its sigma, as if no other observation shared them."""
    ppm: float = 0.0
    """Of the line's length; it adds to the sigma of a height difference."""
    refraction: float | None = None
    """The coefficient k, or None for the job's. With 1, curvature and refraction are already out of a zenith angle."""
    scale: float = 1.0
    plane_height_m: float | None = None
    """These two bring a horizontal distance onto a local plane. A coordinate system takes their place."""
    on_grid: bool = False
    """It needs no reduction to the coordinate system."""
    free: bool = False
    """It takes no part, unless nothing else places its target."""
    side_shot: bool = False
    """Nothing is meant to check it."""


class Observation(BaseRecord):
    """Used as it stands, unless `unreduced`. A sigma of 0 holds it; None takes the instrument's figures."""

    kind: Literal["observation"] = "observation"
    quantity: Quantity
    station: str
    target: str
    value: float
    sigma: float | None = None
    backsight: str = ""
    circle: str = ""
    """Directions from a station with the same label share an orientation; vectors, the setting up of their base."""
    instrument_height_m: float = 0.0
    target_height_m: float = 0.0
    unreduced: Unreduced | None = None


class Vector(BaseRecord):
    """A GNSS vector in geocentric axes, from a file that does not say where it starts."""

    kind: Literal["vector"] = "vector"
    station: str
    target: str
    dx_m: float
    dy_m: float
    dz_m: float
    covariance_m2: Matrix
    factors: tuple[float, float] = (1.0, 1.0)
    """Its sigmas in plan and in height are multiplied by these."""
    added_sigmas_m: tuple[float, float] = (0.0, 0.0)
    """In plan and in height; added after the factors."""
    instrument_height_m: float = 0.0
    target_height_m: float = 0.0
    in_plan_only: bool = False


class Covariance(BaseRecord):
    """The full covariance of the observations with these sources, in metres and radians. It replaces their sigmas."""

    kind: Literal["covariance"] = "covariance"
    sources: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]


class StatedGrid(BaseModel):
    """The coordinate system that a project names. Its heights are levelled."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    name: str
    crs: str | None
    """EPSG's code or name for it, if that is known."""
    geoid_m: float
    site_height_m: float | None
    """Levelled; for a job without heights."""


class Preferences(BaseRecord):
    """How a network file asks to be adjusted: as a whole, plan and height together. job.toml overrides it."""

    kind: Literal["preferences"] = "preferences"
    aposteriori: bool | None
    """Whether the variance factor scales the sigmas; with None, only if it is too high."""
    alpha: float
    gross_m: float
    starting_lengths: tuple[tuple[str, str, float], ...] = ()
    """Station, target and horizontal length in metres of lines that take no part, but help to find starting values."""
    grid: StatedGrid | None = None


class Note(BaseRecord):
    """A comment or feature code; with a severity, something about the reading that the user should know."""

    kind: Literal["note"] = "note"
    text: str
    severity: Severity | None = None
    cure: str = ""
    ambiguous: bool = False
    """Whether it tells of something that was read, but might be meant otherwise."""


class Unreadable(BaseRecord):
    """Input that was kept but not understood."""

    kind: Literal["unreadable"] = "unreadable"
    text: str
    cause: str
    cure: str
    severity: Severity = "warning"
    may_be_station: bool = False
    """What follows may have been measured from somewhere else."""


Record = Annotated[
    Station
    | Backsight
    | Sighting
    | Point
    | Observation
    | Vector
    | Covariance
    | Preferences
    | GnssPosition
    | GnssBaseline
    | GnssOccupation
    | RtkShot
    | Note
    | Unreadable,
    Field(discriminator="kind"),
]


def renamed(records: list[Record], names: dict[str, str]) -> list[Record]:
    """With each point name that is a key of `names` replaced."""

    def changes(fields: dict[str, Any]) -> dict[str, str]:
        keys = ("name", "station", "target", "backsight", "marker", "base", "rover")
        return {key: names[fields[key]] for key in keys if fields.get(key) in names}

    return [record.model_copy(update=new) if (new := changes(vars(record))) else record for record in records]


def as_json(record: Record) -> dict[str, Any]:
    """The record as `fieldlink read --json` prints it: angles in degrees, and their sigmas in arc seconds."""
    fields: dict[str, Any] = {"kind": record.kind}
    for name, value in record.model_dump(mode="json").items():
        if name.endswith("_rad"):
            fields[f"{name[:-4]}_deg"] = None if value is None else round(math.degrees(value), 10)
        else:
            fields[name] = value
    if isinstance(record, Observation) and record.quantity in ANGULAR:
        fields["value"] = round(math.degrees(record.value), 10)
        fields["sigma"] = None if record.sigma is None else round(math.degrees(record.sigma) * 3600, 8)
    return fields
