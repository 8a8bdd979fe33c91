"""`[accuracy]` and `[audit]` in job.toml: checks that a job asks to have in its report."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from fieldlink.job.settings.table import Positive, SettingsTable


def _in_the_job(name: str, info: ValidationInfo) -> str:
    return str(info.context / name.replace("\\", "/")) if info.context else name


JobFile = Annotated[str, AfterValidator(_in_the_job)]


class AccuracySettings(SettingsTable):
    file: JobFile
    scale: Positive
    alpha: Annotated[float, Field(gt=0, lt=0.5)] = 0.1
    contour_interval_m: Positive | None = None
    map_crs: str | None = None
    required_class: Literal["A", "B", "C", "D"] | None = Field(default=None, alias="class")


class AuditSettings(SettingsTable):
    files: tuple[JobFile, ...] = ()
