"""What a data collector keeps of an RTK point. Positions are of the mark, in the frame that its base is in."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict

from drivers.gnss.records import Matrix
from drivers.record_base import BaseRecord

SolutionType = Literal["fixed", "float", "code", "autonomous", "unknown"]


class RtkMark(BaseRecord):
    """A mark under an antenna."""

    name: str
    lat_deg: float
    lon_deg: float
    h_m: float
    """Ellipsoidal."""
    antenna_height_m: float | None = None
    """Of the phase centre. It is taken off already."""
    east_m: float | None = None
    north_m: float | None = None
    height_m: float | None = None
    """The collector's own coordinates, after its projection, geoid and localisation."""


class RtkBase(RtkMark):
    """One setting up of a base, or one station of a network. `source` tells it from another on the same mark."""

    autonomous: bool = False
    """Whether it took its position from its own receiver, which is metres out."""


class CollectorGrid(BaseModel):
    """What the collector says of its coordinates."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    system: str = ""
    geoid: str = ""
    localised: bool = False
    """Whether a localisation, a site calibration or a ground scale is in force."""
    revision: int = 0
    """Counts the changes to any of these within the file."""


class RtkShot(RtkMark):
    """One occupation by a rover. With a base it is a vector, from mark to mark; with none, a position."""

    kind: Literal["rtk"] = "rtk"
    code: str = ""
    solution: SolutionType = "unknown"
    covariance_m2: Matrix | None = None
    """Of east, north and up, as the receiver gave it."""
    start: str | None = None
    base: RtkBase | None = None
    grid: CollectorGrid = CollectorGrid()
