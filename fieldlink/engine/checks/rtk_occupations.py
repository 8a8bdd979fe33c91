"""Puts a fault that the diagnosis found in an RTK shot into the words of the field."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from fieldlink.engine.georeference.rtk.repeats import disagreement
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.model.finding import Finding
from fieldlink.model.rtk import row_sources
from fieldlink.text.figures import span
from fieldlink.text.language import _


def with_occupations_named(group: list[Finding], adjusted: Adjusted) -> list[Finding]:
    """A cause and what is under it. A shot is named by its line, and compared with the others on its point."""
    shots = adjusted.assembly.survey.rtk
    if not shots or not (solution := adjusted.solution):
        return group
    shot_of = {source: shot for shot in shots for source in row_sources(shot)}

    def by_line(finding: Finding) -> Finding:
        if not finding.sources or not shot_of.keys() >= set(finding.sources):
            return finding
        lines = tuple(dict.fromkeys(shot_of[source].source for source in finding.sources))
        return replace(finding, message=finding.message.replace(span(finding.sources), span(lines)))

    leader = group[0]
    blamed = {shot_of.get(source) for source in leader.sources}
    if leader.code != "outlier" or len(blamed) != 1 or not (odd := blamed.pop()):
        return list(map(by_line, group))
    residuals: dict[str, list[float]] = defaultdict(lambda: [math.nan] * 3)  # by occupation of that point
    is_otherwise_observed = odd.name in adjusted.assembly.control.points
    for row, residual in zip(solution.network.observations, solution.residuals.tolist(), strict=True):
        shot = shot_of.get(row.sources[0]) if row.sources else None
        if shot and shot.name == odd.name:
            residuals[shot.source][row_sources(shot).index(row.sources[0])] = residual
        elif odd.name in row.points:
            is_otherwise_observed = True
    own = residuals.pop(odd.source, None)
    if not own or not residuals:
        return list(map(by_line, group))
    offsets = np.nan_to_num(np.array(list(residuals.values())) - own)
    message = disagreement(odd.name, offsets, (odd.source,), tuple(residuals))
    if len(residuals) == 1 and not is_otherwise_observed:  # nothing tells which of the two is wrong
        advice = _("Occupy it again after a new initialisation, to see which is right.")
        leader = replace(leader, points=(odd.name,), message=message, advice=advice, cure=())
    else:
        leader = replace(leader, message=f"{message} {by_line(leader).message}")
    return [leader, *map(by_line, group[1:])]
