"""NMEA from a port. An occupation runs from the operator's `station` until the antenna leaves or the setup ends."""

from __future__ import annotations

from typing import TYPE_CHECKING

from drivers.language import _, later
from drivers.live.conversation import Conversation
from drivers.live.listener import LineListener
from drivers.options import ReadOptions
from drivers.records import Note, Record, Station

if TYPE_CHECKING:
    from drivers.gnss.nmea.occupation import Occupation
    from drivers.gnss.nmea.sentences import Fix


class Nmea(Conversation):
    advice = later("Set the receiver to send the NMEA sentences GGA, GST and RMC.")


class NmeaListener(LineListener):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        # Every job loads the list of drivers, and few need this one.
        from drivers.gnss.nmea import occupation, sentences

        super().__init__(name, options)
        self._sentences, self._pattern, self._begin = sentences.Sentences(), sentences.SENTENCE, occupation.Occupation
        self._occupation: Occupation | None = None
        self._named = self._unnamed = self._damaged = False

    def occupy(self, station: Station | None) -> list[Record]:
        ended, self._occupation = self._occupation, None
        if station:
            self._occupation, self._named = self._begin(station.name, station.instrument_height_m), True
        return ended.result(self.name) if ended else []

    def decode_line(self, line: str) -> list[Record]:
        records: list[Record] = []
        for match in self._pattern.finditer(line):
            try:
                fix = self._sentences.take(match, self.line_number)
            except ValueError as error:
                if not self._damaged:
                    text = _("damaged sentences are left out; of the first, {error}", error=error)
                    records.append(Note(source=self.source, text=text, severity="info", cure=_("Check the cable.")))
                self._damaged = True
            else:
                self.understood += 1
                records += self._add(fix) if fix else []
        return records

    def finish(self) -> list[Record]:
        records = super().finish() + self.occupy(None)
        if self._unnamed and not self._named:
            text, cure = (
                _("the receiver's fixes belong to no point"),
                _("With the antenna still, type: station NAME HEIGHT"),
            )
            records.append(Note(source=self.name, text=text, severity="warning", cure=cure))
        self._unnamed = False
        return records

    def _add(self, fix: Fix) -> list[Record]:
        occupation = self._occupation
        if not occupation:
            self._unnamed = True
            return []
        occupation.add(fix)
        occupation.start = occupation.start or self._sentences.time_of(occupation.fixes[0])
        return self.occupy(None) if occupation.left else []
