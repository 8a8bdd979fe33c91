"""Points in their new system."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from adjust.arrays import Floats, zero_or_nan
from fieldlink.engine.point_lists import decimals_of, points_grid, points_json
from fieldlink.job.point_file import PointList
from fieldlink.model.finding import Finding
from fieldlink.model.sheet import Grid, Sheet
from fieldlink.text.csv_cells import number_cell, text_cell
from fieldlink.text.language import ngettext

_MOST_SHOWN = 200


def own_covariances(sigmas: Floats) -> Floats:
    return sigmas[:, :, None] ** 2 * np.eye(sigmas.shape[1])


class Moved(Sheet):
    def __init__(self, points: PointList) -> None:
        self.points = replace(points, sigmas=points.sigmas + zero_or_nan(points.places))
        self.findings: list[Finding] = []

    def figures(self) -> dict[str, Any]:
        return {"points": points_json(self.points.names, self.points.places, self.points.sigmas, self.points.axes)}

    def blocks(self) -> Iterator[str | Grid]:
        shown = self.points.only(self.points.names[:_MOST_SHOWN])
        yield points_grid(shown.names, shown.places, shown.sigmas, shown.axes)
        if len(self.points.names) > _MOST_SHOWN:
            yield ngettext(
                "{count} more point is in the output of --json or --output.",
                "{count} more points are in the output of --json or --output.",
                len(self.points.names) - _MOST_SHOWN,
            )

    def to_csv(self) -> str:
        points, decimals = self.points, [*map(decimals_of, self.points.axes), 5, 5, 5]
        rows = [["point", *points.axes, *(f"sigma_{axis}" for axis in points.axes)]]
        for name, row in zip(points.names, np.hstack([points.places, points.sigmas]).tolist(), strict=True):
            rows.append([text_cell(name), *map(number_cell, row, decimals)])
        return "".join(",".join(row) + "\n" for row in rows)
