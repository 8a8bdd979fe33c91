"""The practice site's true coordinates, and its job. It is invented."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from fieldlink.text.language import _

_Place = tuple[float, float, float]

CRS = "EPSG:31982"
CONTROL = {
    "A": (677_020.000, 7_183_140.000, 912.400),
    "B": (677_010.000, 7_183_000.000, 909.150),
    "C": (677_215.000, 7_183_020.000, 906.720),
    "D": (677_230.000, 7_183_150.000, 910.310),
}
STATIONS = CONTROL | {"FS": (677_072.412, 7_183_066.187, 910.083), "T": (677_158.730, 7_183_094.522, 908.946)}
DETAILS = [(677_084.0 + 9.1 * step, 7_183_040.0 + 2.3 * step, 909.6 - 0.2 * step) for step in range(8)]
DESIGN = {"P1": (677_130.000, 7_183_125.000, 909.500), "P2": (677_150.000, 7_183_135.000, 909.400)}
INSTRUMENT_HEIGHT_M, PRISM_HEIGHT_M = 1.55, 1.7

_SETTINGS = """name = "{name}"
[inputs]
control = "control.csv"
[instrument]
direction_sigma_arcsec = 2
zenith_sigma_arcsec = 2
distance_sigma_mm = 1
distance_sigma_ppm = 1.5
centring_sigma_mm = 0.3
height_sigma_mm = 0.5
[frame]
crs = "{crs}"
heights = "ellipsoidal"
[tolerance]
relative = 10000
"""


def write_job(folder: Path) -> None:
    (folder / "job.toml").write_text(_SETTINGS.format(name=_("Practice site"), crs=CRS), encoding="utf-8")
    _write_points(folder / "control.csv", CONTROL)
    _write_points(folder / "design.csv", DESIGN)


def _write_points(path: Path, points: Mapping[str, _Place]) -> None:
    rows = [f"{name},{east:.3f},{north:.3f},{height:.3f}\n" for name, (east, north, height) in points.items()]
    path.write_text("point,east,north,height\n" + "".join(rows), encoding="utf-8")
