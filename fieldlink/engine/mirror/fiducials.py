"""The table of distances between a mirror's fiducial marks."""

from __future__ import annotations

from adjust import Kind, Observation
from drivers.tables.headers import plain
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import open_table, reading, spelled
from fieldlink.text.language import _


def read_distances(file: StrPath) -> list[Observation]:
    """Between fiducial marks, as reduced observations."""
    table, found = open_table(file, spelled({"value": "distance|distancia"})), []
    table.require("station", "target", "value", "sigma")
    for row in table.rows:
        with reading(row):
            ends, value, sigma = (row.name("station"), row.name("target")), row.length("value"), row.length("sigma")
            is_distance = "dist" in plain(row.cell("kind") or "distance") and all(ends) and ends[0] != ends[1]
            if not (is_distance and value and sigma and min(value, sigma) > 0):
                raise ValueError(_("it needs two marks, and a distance and a sigma above 0"))
            found.append(Observation(Kind.DISTANCE, *ends, value, sigma, sources=(row.source,)))
    return found
