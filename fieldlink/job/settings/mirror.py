"""`[mirror]` in job.toml."""

from fieldlink.job.settings.checks import JobFile
from fieldlink.job.settings.table import Positive, SettingsTable

USEFUL_SIGMA = 0.01  # metres


class MirrorSettings(SettingsTable):
    fiducial_codes: tuple[str, ...] = ("FID", "FIDUCIAL")
    mirrored_codes: tuple[str, ...] = ("MIR", "MIRROR", "ESPELHO")
    fiducials: JobFile | None = None
    limit_m: Positive | None = None
