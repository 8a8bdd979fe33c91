"""What the GNSS readers return. Every sigma is one sigma; times are ISO text on the file's own time scale."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from drivers.record_base import BaseRecord

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
Verdict = Literal["good", "weak", "insufficient"]


class GnssPosition(BaseRecord):
    """A solved position. A file gives one for each frame or epoch, the one to adopt first."""

    kind: Literal["gnss_position"] = "gnss_position"
    marker: str
    """Empty where the file names none."""
    frame: str | None = None
    epoch: float | None = None
    x_m: float
    y_m: float
    z_m: float
    lat_deg: float
    lon_deg: float
    h_m: float
    """Ellipsoidal."""
    covariance_m2: Matrix | None = None
    """Of X, Y and Z."""
    sigma_x_m: float | None = None
    sigma_y_m: float | None = None
    sigma_z_m: float | None = None
    sigma_east_m: float | None = None
    sigma_north_m: float | None = None
    sigma_up_m: float | None = None
    correlated: bool = False
    """Whether the file gave correlations."""
    network_place: int | None = Field(default=None, exclude=True)
    """Its number, from 0, among the stations of a network solution."""
    cross_covariances: bytes = Field(default=b"", exclude=True, repr=False)
    """A 3 × 3 block with each earlier station, packed as doubles. Its own X, Y and Z are the rows."""
    formal: bool = False
    """The covariance is RTKLIB's own, which is far too small and has not been scaled."""
    relative: bool = False
    """It is the end of a baseline in the same file, and so no second measurement."""
    start: str | None = None
    """The session's first epoch, to the second."""
    antenna_height_m: float | None = None
    at_marker: bool | None = None
    """False for a position of the antenna; None where the file does not say."""
    geoid_m: float | None = None
    """The ellipsoidal height minus the report's levelled height."""
    geoid_model: str | None = None
    unusable: str = ""
    """Why it must not become control, as a clause."""


class GnssBaseline(BaseRecord):
    """Rover minus base, in geocentric axes. The covariance leaves out the base's own error."""

    kind: Literal["gnss_baseline"] = "gnss_baseline"
    base: str
    rover: str
    base_x_m: float
    base_y_m: float
    base_z_m: float
    dx_m: float
    dy_m: float
    dz_m: float
    length_m: float
    covariance_m2: Matrix | None = None
    formal: bool = False
    start: str | None = None
    fixed: bool = False
    """Whether the ambiguities were fixed."""
    at_marker: bool | None = None
    unusable: str = ""


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Gap(_Part):
    """No epoch lies between these two."""

    start: str
    end: str


class Event(_Part):
    """A RINEX epoch flag other than 0. Where the file gives it no time, it has the last epoch's."""

    flag: int
    meaning: str
    time: str | None
    line: int


class Site(_Part):
    """A stretch of a file spent on one mark at one antenna height, or on the move."""

    marker: str
    antenna_height_m: float | None
    moving: bool
    start: str
    end: str
    epochs: int
    verdict: Verdict


class GnssOccupation(BaseRecord):
    """An observation file. The coordinates are the header's: a starting value, never control."""

    kind: Literal["gnss_occupation"] = "gnss_occupation"
    marker: str
    x_m: float | None = None
    y_m: float | None = None
    z_m: float | None = None
    antenna_height_m: float | None = None
    antenna: str = ""
    receiver: str = ""
    version: str = ""
    epochs: int = 0
    start: str | None = None
    end: str | None = None
    span_s: float = 0.0
    interval_s: float | None = None
    completeness: float = 0.0
    """The share of the span's epochs that are there."""
    satellites: tuple[str, ...] = ()
    mean_satellites: float = 0.0
    frequencies: int = 0
    """The number of carrier bands that have phase observations."""
    gaps: tuple[Gap, ...] = ()
    events: tuple[Event, ...] = ()
    sites: tuple[Site, ...] = ()
    """A stop-and-go file has several."""
    verdict: Verdict = "insufficient"
    reasons: tuple[str, ...] = ()
    """Why the verdict is not `good`, as clauses."""
