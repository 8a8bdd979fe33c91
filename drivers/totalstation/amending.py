"""For field books in which a later line completes an earlier record, as a height does its station."""

from __future__ import annotations

import math
from typing import Any, TypeVar

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Backsight, Point, Record, Sighting, Station
from drivers.text import clean_name
from drivers.totalstation.book import NOWHERE, BookDecoder, Coordinates
from drivers.totalstation.resection import as_result

_Amended = TypeVar("_Amended", Station, Sighting, Backsight)


class AmendingDecoder(BookDecoder):
    """Gives its records at the end of the input."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.records: list[Record] = []
        self.backsight: Backsight | None = None
        self.has_sightings = False

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        self.records += super().take_line(data, last=last)
        return []

    def finish(self) -> list[Record]:
        super().finish()
        records, self.records = self.records + self.resection.close(), []
        return _without_idle_points(records)

    def amend(self, old: _Amended, new: _Amended) -> _Amended:
        place = next(place for place in reversed(range(len(self.records))) if self.records[place] is old)
        self.records[place] = new
        return new

    def amend_station(self, **changes: float | None) -> None:
        if self.station:
            self.station = self.amend(self.station, self.station.model_copy(update=changes))

    def place_station(self, position: Coordinates) -> None:
        self.amend_station(east_m=position[0], north_m=position[1], height_m=position[2])

    def occupy(self, name: str, height: float | None, position: Coordinates = NOWHERE, code: str = "") -> Station:
        """The station goes into the records at once, so that the rest of its line cannot fail and leave it out."""
        self.backsight, self.has_sightings = None, False
        self.records += self.resection.before_station(clean_name(name))
        self.records.append(station := super().occupy(name, height, position, code))
        return station

    def standing_on(self, name: str) -> list[Record]:
        self.records += super().standing_on(name)[1:]
        return []

    def sight(self, target: str, code: str = "", *, to_axis_m: float | None = None, **readings: Any) -> Sighting:
        sighting = super().sight(target, code, to_axis_m=to_axis_m, **readings)
        self.resection.stays_on(self.station.name if self.station else "")
        self.records += self.resection.close()
        self.has_sightings = True
        return sighting

    def set_instrument_height(self, height: float | None) -> None:
        """A height that changes after some sightings starts a new setup on the same mark, oriented as before."""
        station, backsight = self.station, self.backsight
        if not station or height in (None, station.instrument_height_m):
            return
        if not self.has_sightings or station.instrument_height_m is None:
            self.amend_station(instrument_height_m=height)
            return
        self.occupy(station.name, height, (station.east_m, station.north_m, station.height_m), station.code)
        if backsight:
            self.orient(backsight.target, backsight.circle_rad, backsight.azimuth_rad)

    def orient(self, target: str, circle: float | None, azimuth: float | None) -> None:
        """Without an azimuth, the instrument used that between the coordinates it held."""
        target = clean_name(target)
        east, north, _ = self.coordinates.get(target, NOWHERE)
        station = self.station
        if azimuth is None and station and station.east_m is not None and station.north_m is not None:
            along = () if east is None or north is None else (east - station.east_m, north - station.north_m)
            azimuth = math.atan2(along[0], along[1]) % math.tau if along and any(along) else None
        self.backsight = Backsight(source=self.source, target=target, circle_rad=circle or 0.0, azimuth_rad=azimuth)
        self.resection.stays_on(station.name if station else "")
        self.records += self.resection.around_backsight(self.backsight)

    def circle_at(self, azimuth: float) -> float:
        """What the circle reads along an azimuth."""
        if not self.backsight:
            self.orient("", 0.0, 0.0)
        if not self.backsight or self.backsight.azimuth_rad is None:
            raise ValueError(_("it gives an azimuth, and the backsight's azimuth is not known"))
        return (azimuth - self.backsight.azimuth_rad + self.backsight.circle_rad) % math.tau

    def circle_from_backsight(self, turned: float) -> float:
        return ((self.backsight.circle_rad if self.backsight else 0.0) + turned) % math.tau


def _without_idle_points(records: list[Record]) -> list[Record]:
    """A point stored in the middle of the work, and never used afterwards, is a result and not a known point."""
    first = next((place for place, record in enumerate(records) if type(record) is Sighting), len(records))
    used = {record.target for record in records if type(record) is Sighting}  # a resection may list its targets last
    for place in reversed(range(first, len(records))):
        record = records[place]
        if type(record) is not Point:
            used.update(vars(record).get(key, "") for key in ("name", "target"))
        elif record.role == "fixed" and record.name not in used:
            records[place] = as_result(record)
    return records


def quadrant_azimuth(bearing: float, *, south: bool, west: bool) -> float:
    from_north = math.pi - bearing if south else bearing
    return (-from_north if west else from_north) % math.tau
