"""The fixes that belong to a station named by the operator, while the antenna stays on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from datetime import datetime

from drivers.gnss.nmea.average import GRADES, averaged, reach_m
from drivers.gnss.nmea.sentences import DAY_S, Fix
from drivers.language import _
from drivers.records import Note, Record

_DEPARTURE = 5  # fixes in a row away from the mark
_SHORTEST_STAY_S = 10


@dataclass
class Occupation:
    marker: str
    antenna_height_m: float | None
    start: datetime | None = None
    fixes: list[Fix] = field(default_factory=list)
    _anchor: Fix | None = None  # the first fix of the best grade
    _away: list[Fix] = field(default_factory=list)

    @property
    def left(self) -> bool:
        return len(self._away) >= _DEPARTURE

    def add(self, fix: Fix) -> None:
        anchor = self._anchor
        if anchor and math.dist(fix.xyz, anchor.xyz) > reach_m(fix) + reach_m(anchor):
            self._away.append(fix)
            return
        self.fixes += (*self._away, fix)
        self._away = []
        if not anchor or GRADES[fix.quality] < GRADES[anchor.quality]:
            self._anchor = fix

    def result(self, name: str) -> list[Record]:
        if not self.fixes:
            return []
        records = averaged(self.fixes, name, self.marker, self.start, self.antenna_height_m)
        if not self._away:
            return records
        source = f"{name}:{self._away[0].line}"
        if (self.fixes[-1].seconds - self.fixes[0].seconds) % DAY_S < _SHORTEST_STAY_S:
            text = _(
                "{marker} got no position: the antenna moved within {shortest_stay_s} s",
                marker=self.marker,
                shortest_stay_s=_SHORTEST_STAY_S,
            )
            return [
                Note(
                    source=source, text=text, severity="warning", cure=_("Hold it still, then name the station again.")
                )
            ]
        return [
            *records,
            Note(
                source=source, text=_("the antenna left {marker}, which ended it", marker=self.marker), severity="info"
            ),
        ]
