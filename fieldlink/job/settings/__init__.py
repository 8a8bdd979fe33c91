"""job.toml."""

from __future__ import annotations

import difflib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.options import ReadOptions
from drivers.reasons import reason
from drivers.records import Severity
from drivers.text import decode, narrow
from fieldlink.job.settings.checks import AccuracySettings, AuditSettings
from fieldlink.job.settings.complaints import in_words
from fieldlink.job.settings.drawing import CodeSettings, DrawingSettings, LineworkSettings
from fieldlink.job.settings.mirror import MirrorSettings
from fieldlink.job.settings.motion import Epoch, MotionSettings
from fieldlink.job.settings.parcels import ParcelSettings
from fieldlink.job.settings.repair import repaired
from fieldlink.job.settings.report import ReportSettings
from fieldlink.job.settings.stakeout import StakeoutSettings
from fieldlink.job.settings.standards import Limits, class_limits
from fieldlink.job.settings.table import NotNegative, Positive, SettingsTable
from fieldlink.text.language import _, refuse_grouped

_NEGLIGIBLE_SHARE = 1 / 3  # of the size that makes a fault an error
_DENOMINATOR = re.compile(r"""(?im)^(?:[^#\n]*[{,.])?[ \t]*(?:relative|scale)[ \t]*=[ \t]*["']?([\d.,]+)""")  # of 1:n

FileNames = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Inputs(SettingsTable):
    control: FileNames = ()
    files: FileNames = ()


class Instrument(SettingsTable):
    """An angular sigma is that of a two-face mean, as data sheets state it."""

    direction_sigma_arcsec: Positive = 5
    zenith_sigma_arcsec: Positive = 5
    distance_sigma_mm: Positive = 2
    distance_sigma_ppm: NotNegative = 2
    centring_sigma_mm: NotNegative = 1
    height_sigma_mm: NotNegative = 2

    def distance_sigma(self, length: float) -> float:
        return self.distance_sigma_mm * 1e-3 + self.distance_sigma_ppm * 1e-6 * length


class Reduction(SettingsTable):
    curvature_refraction: bool = True
    refraction_coefficient: float = 0.13


class Adjustment(SettingsTable):
    sigmas: Literal["apriori", "aposteriori", "auto"] | None = None
    alpha: Annotated[float, Field(gt=0, lt=0.5)] = 0.05
    unknowns: tuple[Literal["scale", "additive_constant", "refraction"], ...] = ()
    heights_only: bool | None = None
    """Unset, it holds for a job that looks like leap-frog heighting."""


class Tolerance(SettingsTable):
    """A standard's class, the job's own limits, or a class with some of its figures replaced."""

    standard: str | None = None
    class_name: str | None = Field(default=None, alias="class")
    angular_constant_arcsec: NotNegative | None = None
    angular_arcsec: Positive | None = None
    linear_constant_m: NotNegative | None = None
    linear_m: Positive | None = None
    relative: Positive | None = None
    height_mm: Positive | None = None
    position_m: Positive | None = None
    blunder_mm: Positive = 15
    """The least fault in the readings that is an error, measured at the target."""
    control_mm: Positive = 30
    """The same, for held control."""
    blunder_ppm: NotNegative = 10
    """Of the line's length; it is added to both."""
    strict: bool = False
    """Whether every failed statistical test fails the job, however small the fault."""

    def blunder_m(self, length_m: float = 0.0) -> float:
        return self.blunder_mm * 1e-3 + self.blunder_ppm * 1e-6 * length_m

    def control_m(self, length_m: float = 0.0) -> float:
        return self.control_mm * 1e-3 + self.blunder_ppm * 1e-6 * length_m

    def severity(self, size_m: float, limit_m: float) -> Severity:
        """That of a significant fault of this size, against `blunder_m` or `control_m`."""
        if self.strict or size_m > limit_m:
            return "error"
        return "warning" if size_m > _NEGLIGIBLE_SHARE * limit_m else "info"

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        self.limits()
        return self

    def limits(self) -> Limits:
        own = self.model_dump(exclude_none=True, include=set(Limits._fields))
        if self.standard is None and self.class_name is None:
            return Limits(**own)
        preset = class_limits(self.standard, self.class_name)
        return (
            preset._replace(**own, title=_("{title}, with the job's own figures", title=preset.title))
            if own
            else preset
        )


class FrameSettings(SettingsTable):
    crs: str | None = None
    control_crs: str | None = None
    epoch: Epoch | None = None
    """The job's, where its datum has none."""
    control_epoch: Epoch | None = None
    heights: Literal["ellipsoidal", "levelled"] | None = None
    geoid: float | str | None = None
    """Metres, a grid file, or "ppp"."""
    site_height_m: float | None = None
    azimuths: Literal["geodetic", "grid"] | None = None
    distances: Literal["ground", "grid"] = "ground"

    @field_validator("geoid")
    @classmethod
    def _beside_the_settings(cls, value: float | str | None, info: ValidationInfo) -> float | str | None:
        return str(info.context / value) if isinstance(value, str) and value != "ppp" and info.context else value


class Gnss(MotionSettings):
    markers: dict[str, str] = Field(default_factory=dict)
    """From a marker's or a file's name to the point's."""
    formal_factor: Positive = 10
    rtk_horizontal_mm: NotNegative = 8
    rtk_vertical_mm: NotNegative = 15
    """The least that a fixed RTK solution is taken to be out, whatever the receiver says."""
    localisation: bool = True
    """Whether RTK points follow the collector's localisation or site calibration."""


class Settings(SettingsTable):
    name: str = ""
    inputs: Inputs = Inputs()
    reading: ReadOptions = ReadOptions()
    instrument: Instrument = Instrument()
    reduction: Reduction = Reduction()
    adjustment: Adjustment = Adjustment()
    tolerance: Tolerance = Tolerance()
    frame: FrameSettings = FrameSettings()
    gnss: Gnss = Gnss()
    parcels: dict[str, ParcelSettings] = Field(default_factory=dict)
    codes: dict[str, CodeSettings] = Field(default_factory=dict)
    linework: LineworkSettings = LineworkSettings()
    drawing: DrawingSettings = DrawingSettings()
    mirror: MirrorSettings = MirrorSettings()
    stakeout: StakeoutSettings = StakeoutSettings()
    accuracy: AccuracySettings | None = None
    audit: AuditSettings = AuditSettings()
    report: ReportSettings = ReportSettings()


class SettingError(InputError):
    """A known key has a value that it cannot have."""

    def __init__(self, place: str, key: str, complaint: str) -> None:
        super().__init__(place, f"{key}: {complaint}.", _("Correct it; docs/job.md lists the settings."))
        self.key, self.complaint = key, complaint


def read_settings(path: Path) -> Settings:
    return parse_settings(settings_text(read_bytes(path)), path)


def settings_text(data: bytes) -> str:
    return re.sub(r"\r*\n|\r", "\n", decode(narrow(data)))


def parse_settings(text: str, path: Path) -> Settings:
    """`path` is where the text stands, or is to stand."""
    for found in _DENOMINATOR.finditer(text):
        line_number = text.count("\n", 0, found.start()) + 1
        refuse_grouped(f"{path}:{line_number}", found[1].rstrip(","))
    try:
        return Settings.model_validate(_parsed(text), context=path.parent)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        cause = _("This is not valid TOML: {error}.", error=reason(str(error).partition(" (at ")[0]))
        cure = _('Write key = "text" in straight quotes, numbers with a decimal point, and paths with /.')
        raise InputError(f"{path}:{line[1] if line else text.count(chr(10)) + 1}", cause, cure) from None
    except ValidationError as error:
        raise _explain(path, text, error.errors()[0]) from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(repaired(text))


def _explain(path: Path, text: str, error: Any) -> InputError:
    keys = [key for key in error["loc"] if isinstance(key, str)]
    place, name = f"{path}:{_line_of(text, keys)}", ".".join(keys)
    if error["type"] != "extra_forbidden":
        return SettingError(place, name, in_words(error))
    tables: dict[str, Any] = {key: field.annotation for key, field in Settings.model_fields.items()}
    owner = _table_at(Settings, keys[:-1])
    known = [field.alias or key for key, field in owner.model_fields.items()]
    homes = [table for table, model in tables.items() if keys[-1] in getattr(model, "model_fields", ())]
    if homes:
        return InputError(
            place, _("The key {name} is not known here.", name=name), _("Move it under [{home}].", home=homes[0])
        )
    close = difflib.get_close_matches(keys[-1].lower(), known, n=1)
    cure = _("Did you mean {close}?", close=close[0]) if close else _("Use one of: {names}.", names=", ".join(known))
    return InputError(place, _("The key {name} is not known.", name=name), cure)


def _table_at(kind: Any, keys: list[str]) -> Any:
    """The model of a table, however deep, also under a mapping such as `[parcels.NAME]`."""
    if get_origin(kind) is dict:
        return _table_at(get_args(kind)[1], keys[1:])
    if arguments := get_args(kind):
        return _table_at(arguments[0], keys)
    return _table_at(kind.model_fields[keys[0]].annotation, keys[1:]) if keys else kind


def _line_of(text: str, keys: list[str]) -> int:
    offset = 0
    for key in keys:
        if found := re.compile(rf'^[ \t]*[\["]*{re.escape(key)}\b', re.MULTILINE).search(text, offset):
            offset = found.start()
    return text.count("\n", 0, offset) + 1
