"""What a file does not say about itself. This is the `[reading]` table of job.toml."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from drivers.units import INTERNATIONAL_FOOT, US_SURVEY_FOOT, AngleUnit


class ReadOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    foot: Literal["international", "us"] = "international"
    """Which foot a format means when it says only "feet"."""
    station_codes: tuple[str, ...] = ("1", "2", "21")
    """GSI code blocks (word 41) that mark a station."""
    angles: Literal["degrees", "packed", "gon"] | None = None
    """What an angle written as a bare number in a table is."""
    axes: Literal["east-north", "north-east"] | None = None
    """What a table's X and Y, or its first and second unnamed coordinates, are."""
    instrument_angles: AngleUnit = "packed"
    """The angles of an instrument's file that does not state their unit."""
    instrument_axes: Literal["east-north", "north-east"] | None = None
    """What X and Y are in an instrument's file, or its first and second coordinates; overrides the file."""
    vertical_angles: Literal["zenith", "horizon"] | None = None
    """Where the vertical angles of an instrument or a raw book count from; overrides the file."""
    scale_factors: bool = True
    """Whether a file's own scale factor is applied to its distances."""
    ppm_included: bool | None = None
    """Whether a HeXML file's distances include the atmospheric correction that it lists; overrides its coordinates."""
    level_sigma_mm: float = Field(default=1.0, gt=0, allow_inf_nan=False)
    """A digital level's figure for a kilometre levelled there and back."""
    same_points: dict[str, str] = {}
    """Second names of marks, each with the name that it stands for."""
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    """The code page of text that is not Unicode; Windows-1252 unless given."""

    @property
    def foot_m(self) -> float:
        return US_SURVEY_FOOT if self.foot == "us" else INTERNATIONAL_FOOT
