"""The field book's RTK shots: a table for each setting up of a base."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby

from drivers.gnss.rtk import RtkMark, RtkShot
from fieldlink.deliverables.positions import signed
from fieldlink.deliverables.report.blocks import Table
from fieldlink.deliverables.report.numbers import fixed
from fieldlink.engine.result import Result
from fieldlink.model.rtk import SOLUTION_NAMES, row_sources
from fieldlink.text.language import _
from fieldlink.text.words import NOTHING


def rtk_tables(result: Result) -> Iterator[Table]:
    headings = [_("Point"), _("Latitude"), _("Longitude"), "h", _("Antenna"), _("Solution"), "σH", "σV"]
    headings += [_("Source"), _("Code and remarks")]
    final = {shot.source: shot.name for shot in result.assembly.survey.rtk}
    for base, shots in groupby(result.recorded.rtk, lambda shot: shot.base):
        rows = [_row(shot, final[shot.source], result.assembly.survey.excluded) for shot in shots]
        caption = _("RTK positions with no base")
        if base:
            latitude, longitude, height, antenna = _position(base)
            caption = _(
                "RTK from the base {name} at {latitude}, {longitude}, h {height} m; antenna height {antenna} m "
                "({source})",
                name=base.name,
                latitude=latitude,
                longitude=longitude,
                height=height,
                antenna=antenna,
                source=base.source,
            )
        yield Table(headings, "pnnnntnnst", rows, caption)


def _position(mark: RtkMark) -> list[str]:
    angles = [signed(math.radians(degrees), 5) for degrees in (mark.lat_deg, mark.lon_deg)]
    return [*angles, fixed(mark.h_m, 3), NOTHING if mark.antenna_height_m is None else fixed(mark.antenna_height_m, 3)]


def _row(shot: RtkShot, final_name: str, excluded: frozenset[str]) -> list[str]:
    precisions = [NOTHING, NOTHING]
    if own := shot.covariance_m2:
        precisions = [fixed(math.sqrt(variance), 3) for variance in (own[0][0] + own[1][1], own[2][2])]
    remarks = [f"* → {final_name}"] if final_name != shot.name else []
    if left_out := excluded.intersection(row_sources(shot)):
        remarks.append("* " + (_("excluded") if len(left_out) == len(row_sources(shot)) else _("excluded in part")))
    solution = _(SOLUTION_NAMES[shot.solution])
    return [shot.name, *_position(shot), solution, *precisions, shot.source, " ".join([shot.code, *remarks]).strip()]
