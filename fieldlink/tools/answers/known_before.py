"""What was known without the current setup: the control, and the adjustment of all the other observations."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np

from adjust import Observation
from adjust.arrays import EAST, HEIGHT, Floats
from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.engine.solve.adjusted import Solver
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.points import Points
from fieldlink.job.settings import Settings
from fieldlink.tools.answers.ties import Ties


class KnownBefore:
    """The network's points alone. An earlier side shot joins them as soon as the current setup sights it."""

    def __init__(self, earlier: Assembly, settings: Settings) -> None:
        adjusted = Solver(settings).adjust_afresh(earlier)
        self.ties = Ties(adjusted)
        self._points = Points(adjusted, replace(earlier, shots=[]))
        self.in_plan, self.in_height = self._known_in(EAST), self._known_in(HEIGHT)

    def _known_in(self, axis: int) -> list[str]:
        is_known = np.isfinite(self._points.coordinates[:, axis]).tolist()
        return [name for name, place in self._points.index.items() if is_known[place]]

    def position(self, name: str) -> Floats:
        """East, north and height; NaN for what was not known."""
        place = self._points.index.get(name)
        return np.full(3, np.nan) if place is None else self._points.coordinates[place]


def is_read_from(row: Observation, occupation: Occupation) -> bool:
    return row.placings[:1] == (occupation.tripod,)


_latest: deque[tuple[list[object], KnownBefore]] = deque(maxlen=1)


def known_before(assembly: Assembly, settings: Settings) -> KnownBefore:
    """It costs an adjustment, so it is kept for as long as only the current setup's own readings change."""
    *occupations, current = assembly.occupations
    others = [row for row in assembly.observations if not is_read_from(row, current)]
    key: list[object] = [settings, assembly.survey.frame, assembly.points, occupations, others]
    for known_key, known in list(_latest):
        if known_key == key:
            return known
    count = len(assembly.setups) - len(current.setups)
    earlier = replace(
        assembly,
        survey=replace(assembly.survey, setups=assembly.survey.setups[:count]),
        setups=assembly.setups[:count],
        occupations=occupations,
        observations=others,
        shots=[shots for shots in assembly.shots if shots.tripod != current.tripod],
    )
    known = KnownBefore(earlier, settings)
    _latest.append((key, known))
    return known
