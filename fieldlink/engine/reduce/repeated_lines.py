"""STAR*NET weights each repeat of a line as if it had its own centring. Judged so, sound sets would look like blunders.

So for the diagnosis, and for that alone, the repeats from one placing of the tripod count together as one reading.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import groupby

import numpy as np

from drivers.records import Covariance, Observation
from fieldlink.model.survey import Survey, file_of

_MOST_REPEATS = 200  # in one matrix


def with_repeats_correlated(survey: Survey) -> Survey:
    """The mean of a line's repeats gets the sigma of one of them. Their differences keep theirs."""
    correlated = {source for each in survey.covariances for source in each.sources}
    rows = (row for row in survey.observations if row.unreduced and row.sigma and row.source not in correlated)
    lines: dict[object, list[Observation]] = defaultdict(list)
    for placing, (_station, own) in enumerate(groupby(rows, lambda row: (file_of(row.source), row.station))):
        for row in own:
            lines[placing, row.target, row.backsight, row.quantity].append(row)
    shared = [
        _covariance(repeats[start : start + _MOST_REPEATS])
        for repeats in lines.values()
        for start in range(0, len(repeats) - 1, _MOST_REPEATS)
    ]
    return replace(survey, covariances=(*survey.covariances, *shared)) if shared else survey


def _covariance(repeats: list[Observation]) -> Covariance:
    sigmas = np.array([row.sigma for row in repeats], dtype=float)
    matrix = np.diag(sigmas**2) + (1 - 1 / len(repeats)) * np.outer(sigmas, sigmas)
    return Covariance(source=repeats[0].source, sources=tuple(row.source for row in repeats), matrix=matrix.tolist())
