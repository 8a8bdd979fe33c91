"""A project's settings, in metres and radians, whether they come from its own file or from a listing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from drivers.language import _
from drivers.records import Note, Preferences, StatedGrid
from drivers.starnet.systems import crs_named
from drivers.units import ARCSECOND, GON, INTERNATIONAL_FOOT, US_SURVEY_FOOT

METRES_IN = {
    "METERS": 1.0,
    "METRES": 1.0,
    "CENTIMETERS": 0.01,
    "MILLIMETERS": 0.001,
    "FEETUS": US_SURVEY_FOOT,
    "FEETINT": INTERNATIONAL_FOOT,
}
MILLIGON = GON / 1000
_FEET_IN_A_MILE = 5280
JobType = Literal["2D", "3D", "LEV"]


class Instrument(NamedTuple):
    """The standard errors of an observation that states none."""

    distance: float = 0.0
    distance_ppm: float = 0.0
    angle: float = 0.0
    direction: float = 0.0
    azimuth: float = 0.0
    zenith: float = 0.0
    height_difference: float = 0.0
    height_difference_ppm: float = 0.0
    instrument_centring: float = 0.0
    target_centring: float = 0.0
    vertical_centring: float = 0.0
    level: float | None = None
    """For the root of a metre, or of a turn. A library's entry may leave it to the project."""


ANGULAR_FIGURES = ("angle", "direction", "azimuth", "zenith")


class VectorErrors(NamedTuple):
    """Each pair is for plan and height."""

    factors: tuple[float, float] = (1.0, 1.0)
    centring: tuple[float, float] = (0.0, 0.0)
    """At each end."""
    default: tuple[float, float] | None = None
    default_ppm: tuple[float, float] = (0.0, 0.0)


class Unsupported(NamedTuple):
    """A setting that fieldlink cannot follow, and the quantities whose adjustment it would change."""

    source: str
    setting: str
    matters_to: tuple[str, ...]

    def note(self) -> Note:
        text = _("the project's setting {setting} is not supported, so the results may differ", setting=self.setting)
        cure = _("Switch it off in STAR*NET, and compare again.")
        if "geoid" in self.setting.lower():
            cure = _("Set geoid under [frame] in job.toml to a grid file. Until then its constant height is used.")
        return Note(source=self.source, text=text, severity="warning", cure=cure)


@dataclass
class Project:
    source: str
    job_type: JobType = "3D"
    unit: float = 1.0
    gons: bool = False
    east_first: bool = False
    from_first: bool = False
    """From-At-To, rather than At-From-To."""
    delta: bool = False
    """Horizontal distances and height differences, rather than slope distances and zenith angles."""
    positive_west: bool = True
    refraction: float = 0.07
    """As STAR*NET states it: half the usual coefficient."""
    scale: float = 1.0
    plane_height: float | None = None
    system: str | None = None
    """None for a local job."""
    geoid: float = 0.0
    elevation: float = 0.0
    alpha: float = 0.05
    levels_by_turns: bool = False
    instrument: Instrument = field(default_factory=Instrument)
    library: dict[str, Instrument] = field(default_factory=dict)
    """By name, in capitals."""
    vectors: VectorErrors = field(default_factory=VectorErrors)
    files: list[tuple[str, str]] = field(default_factory=list)
    """Each data file's name, after the source that gives it."""
    unsupported: list[Unsupported] = field(default_factory=list)

    def preferences(self) -> Preferences:
        grid = None
        if self.system is not None and self.job_type != "LEV":
            height = self.elevation if self.job_type == "2D" else None
            grid = StatedGrid(name=self.system, crs=crs_named(self.system), geoid_m=self.geoid, site_height_m=height)
        return Preferences(source=self.source, aposteriori=None, alpha=self.alpha, gross_m=0.0, grid=grid)


def metres_in(unit: str) -> float:
    if unit.upper() not in METRES_IN:
        raise ValueError(_("the unit {unit} is not known", unit=unit))
    return METRES_IN[unit.upper()]


def angular_error_unit(*, gons: bool) -> float:
    return MILLIGON if gons else ARCSECOND


def level_section(unit: float) -> float:
    """The length, in metres, that a level's standard error is stated for: a mile in a job in feet, else a kilometre."""
    return _FEET_IN_A_MILE * unit if unit in (US_SURVEY_FOOT, INTERNATIONAL_FOOT) else 1000.0
