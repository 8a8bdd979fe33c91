"""A traverse, from TB to TE. A T line's target is known only from the line after it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.language import _
from drivers.records import Observation
from drivers.starnet import values
from drivers.starnet.lines import FIXED, MISSING, Fields, fields
from drivers.starnet.options import Options
from drivers.starnet.rows import Ends, RowMaker, Value

_UNKNOWN = "?"


class _Leg(NamedTuple):
    maker: RowMaker
    station: str
    line: Fields


class Traverse:
    """`name_of` gives a station's name for a word, and `new_mark` one for the far end of a fixed bearing."""

    def __init__(
        self,
        source: str,
        maker: RowMaker,
        words: Sequence[str],
        options: Options,
        name_of: Callable[[str], str],
        new_mark: Callable[[], str],
    ) -> None:
        self.source, self._maker, self._options = source, maker, options
        self._name_of, self._new_mark = name_of, new_mark
        self._legs: list[_Leg] = []
        self._bearing, self._backsight = self._reference(words)
        if not (self._bearing or self._backsight or options.map_mode):
            raise ValueError(_("it names no backsight and no bearing"))

    def add(self, maker: RowMaker, station: str, line: Fields) -> None:
        """Raises ValueError now for a value that cannot be read, so that the error names its own line."""
        ends = Ends(station, _UNKNOWN)
        maker.horizontal_angle("azimuth" if self._options.map_mode else "angle", ends, _first(line))
        maker.distance_and_vertical(ends, line, 1)
        self._legs.append(_Leg(maker, station, line))

    def ended(self, maker: RowMaker, last: str, words: Sequence[str]) -> list[Observation]:
        """All its observations. `words` follow the last station on the TE line."""
        if not self._legs:
            raise ValueError(_("the traverse has no T line"))
        stations = [*(leg.station for leg in self._legs), last]
        if self._options.map_mode:
            rows = self._of_a_map(maker, stations, words)
        else:
            rows = self._turned(maker, stations, words)
        for leg, target in zip(self._legs, stations[1:], strict=True):
            rows += leg.maker.distance_and_vertical(Ends(leg.station, target), leg.line, 1)
        return rows

    def _reference(self, words: Sequence[str]) -> tuple[str, str]:
        """A bearing as written, and a station; either may be empty."""
        if words and values.is_azimuth(words[0], gons=self._options.gons):
            return words[0], self._name_of(words[1]) if len(words) > 1 and self._options.map_mode else ""
        return "", self._name_of(words[0]) if words else ""

    def _turned(self, maker: RowMaker, stations: list[str], words: Sequence[str]) -> list[Observation]:
        backsight, rows = self._far_end(self._maker, stations[0], self._bearing, self._backsight)
        for leg, back, target in zip(self._legs, [backsight, *stations], stations[1:], strict=False):
            rows += leg.maker.horizontal_angle("angle", Ends(leg.station, target, back), _first(leg.line))
        if len(words) == 1:
            raise ValueError(_("the closing angle needs the station or the bearing that it is turned to"))
        if words:
            foresight, held = self._far_end(maker, stations[-1], *self._reference(words[1:2]))
            closing = _first(fields([words[0], *words[2:]], 1))
            rows += [*held, *maker.horizontal_angle("angle", Ends(stations[-1], foresight, stations[-2]), closing)]
        return rows

    def _far_end(self, maker: RowMaker, station: str, bearing: str, name: str) -> tuple[str, list[Observation]]:
        if not bearing:
            return name, []
        mark = self._new_mark()
        return mark, maker.horizontal_angle("azimuth", Ends(station, mark), Value(bearing, FIXED))

    def _of_a_map(self, maker: RowMaker, stations: list[str], words: Sequence[str]) -> list[Observation]:
        """The T lines hold bearings. They count as such, or as the angles between them."""
        legs = list(zip(self._legs, stations[1:], strict=True))
        if not self._options.map_angles:
            made = (leg.maker.horizontal_angle("azimuth", Ends(leg.station, to), _first(leg.line)) for leg, to in legs)
            return [row for rows in made for row in rows]
        bearings = [self._azimuth(leg.line.values[0]) for leg in self._legs]
        backs = [(leg.station, bearing + math.pi) for leg, bearing in zip(self._legs, bearings, strict=True)]
        first = backs[-1] if stations[0] == stations[-1] else None
        if self._bearing and self._backsight:
            first = self._backsight, self._azimuth(self._bearing)
        rows = []
        for (leg, target), bearing, back in zip(legs, bearings, [first, *backs], strict=False):
            if back:
                ends = Ends(leg.station, target, back[0])
                rows += leg.maker.horizontal_angle("angle", ends, _first(leg.line), radians=bearing - back[1])
        closing, foresight = self._reference(words)
        if closing and foresight:
            ends, turn = Ends(stations[-1], foresight, stations[-2]), self._azimuth(closing) - backs[-1][1]
            rows += maker.horizontal_angle("angle", ends, Value(closing), radians=turn)
        return rows

    def _azimuth(self, text: str) -> float:
        if text == MISSING:
            raise ValueError(_("a bearing is missing, so no angle can be computed"))
        return values.azimuth(text, gons=self._options.gons)


def _first(line: Fields) -> Value:
    return Value(line.values[0], line.errors[0])
