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
    """Only listens: nothing is sent to the receiver."""

    advice_when_silent = later("Set the receiver to send the NMEA sentences GGA, GST and RMC.")


class NmeaListener(LineListener):
    """Gathers the fixes of each occupation, and returns their mean when it ends."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        # Imported here, since every job loads the list of drivers and few need this one.
        from drivers.gnss.nmea import occupation, sentences

        super().__init__(name, options)
        self._sentences = sentences.Sentences()
        self._sentence_pattern = sentences.SENTENCE
        self._new_occupation = occupation.Occupation
        self._occupation: Occupation | None = None
        self._any_station_named = False
        self._fixes_without_station = False
        self._damage_reported = False

    def occupy(self, station: Station | None) -> list[Record]:
        """Begin an occupation of the station, if one is given, and return the records of the one that this ends."""
        ended, self._occupation = self._occupation, None
        if station:
            self._occupation = self._new_occupation(station.name, station.instrument_height_m)
            self._any_station_named = True
        return ended.result(self.name) if ended else []

    def decode_line(self, line: str) -> list[Record]:
        records: list[Record] = []
        for sentence in self._sentence_pattern.finditer(line):  # several, if a line end was lost
            try:
                fix = self._sentences.take(sentence, self.line_number)
            except ValueError as error:
                records += self._report_first_damage(error)
                continue
            self.messages_understood += 1
            if fix:
                records += self._take_fix(fix)
        return records

    def finish(self) -> list[Record]:
        """Return the records of the open occupation, or a warning if fixes came and no station was ever named."""
        records = super().finish() + self.occupy(None)
        if self._fixes_without_station and not self._any_station_named:
            text = _("the receiver's fixes belong to no point")
            cure = _("With the antenna still, type: station NAME HEIGHT")
            records.append(Note(source=self.name, text=text, severity="warning", cure=cure))
        self._fixes_without_station = False
        return records

    def _report_first_damage(self, error: ValueError) -> list[Record]:
        """Return a note for the first damaged sentence, and nothing for later ones."""
        if self._damage_reported:
            return []
        self._damage_reported = True
        text = _("damaged sentences are left out; of the first, {error}", error=error)
        return [Note(source=self.source, text=text, severity="info", cure=_("Check the cable."))]

    def _take_fix(self, fix: Fix) -> list[Record]:
        """Add a fix to the occupation, and return the occupation's records if the antenna has now left the mark."""
        occupation = self._occupation
        if not occupation:
            self._fixes_without_station = True
            return []
        occupation.add(fix)
        if not occupation.start:  # a fix has no date until a sentence with one has come
            occupation.start = self._sentences.time_of(occupation.fixes[0])
        return self.occupy(None) if occupation.left else []
