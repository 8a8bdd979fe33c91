"""`[stakeout]` in job.toml."""

from fieldlink.job.settings.checks import JobFile
from fieldlink.job.settings.table import Positive, SettingsTable


class StakeoutSettings(SettingsTable):
    design: JobFile | None = None
    """Unset, design.csv in the job's folder, if there is one."""
    horizontal_mm: Positive = 20
    height_mm: Positive | None = None
    """Unset, a height difference is cut or fill for the contractor, and no fault of the stake."""
