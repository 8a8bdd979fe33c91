"""Turns the traffic of a link, in both directions, into records.

The journal's timeline and the conversation each run a listener of their own on the same entries, so a replay gives
the records that the live session gave.

A *reading* is the instrument's text with two angles and a distance; a *sighting* is the record made of it. A *pushed*
line or reading is one that nobody asked for: the operator pressed the record key, or sends a job.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from drivers.decoder import Decoder, LineDecoder
from drivers.fillers import Fillers
from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Station, Unreadable
from drivers.text import printable

NO_PRISM = later("no prism found. Aim at the prism and clear the line of sight.")
NOT_LEVEL = later("the instrument is not level, or it shakes. Level it.")
OTHER_ERROR = later("the instrument reports an error; see its manual.")
LOW_BATTERY = later("the instrument's battery is low. Change it.")

SHORTEST_CUT_REPLY = 8  # bytes; fewer are a crackle on the line rather than a reply that was cut short
LONGEST_QUOTE = 200  # characters of unreadable text that a record shows
_LONGEST_QUOTE_IN_NOTE = 100


class Reply(NamedTuple):
    """What the instrument's answer to a request means, in the same terms for every protocol.

    - `done`: the request was carried out, and `text` is the value asked for, if any.
    - `refused`: it was understood but failed, and `text` is advice for the operator.
    - `unknown`: this model does not have the command, so a second try is useless.
    - `again`: the request or its reply did not get through, so a second try may do better.
    - `busy`: a second try may do better after a pause.
    """

    kind: Literal["done", "refused", "unknown", "again", "busy"]
    text: str = ""


class Outcome(NamedTuple):
    """How a measurement ended: `done` or `refused`."""

    measurement: int
    reply: Reply


class Listener(Decoder):
    """A decoder that also sees what is sent, and so can match each reply to its request.

    Measurement requests are numbered from 1, so that a late answer can be put where its request stood.
    """

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.measurements_requested = 0
        """How many measurements were requested, which is also the number of the latest."""
        self.measurement_open = False
        """Whether the latest measurement may yet be answered."""
        self.measurement_of_source: dict[str, int] = {}
        """The number of the measurement that each sighting answers, by its source. Pushed ones are not in it."""
        self.outcome = Outcome(0, Reply("again"))
        """Of the latest measurement that was taken or refused; number 0 until there is one."""
        self.reply: Reply | None = None
        """The reply to the latest request, once it has come."""
        self.reply_awaited = False
        """Whether the latest request may still be answered. A conversation clears it when it stops waiting."""
        self.switchings = 0
        """How often the instrument has said that it is being switched on or off."""
        self.station: Station | None = None
        """The station that the instrument said it holds."""
        self.acknowledgement = b""
        """What must be sent in return for the latest bytes."""
        self.messages_understood = 0
        """How many messages made sense. While it grows, the instrument is on and the line settings are right."""
        self.reading_count = 0
        """How many readings came outside a job, duplicates included."""
        self._last_request = b""  # some adapters echo it
        self._damage_seen = False  # since the latest request
        self._pending = b""  # the start of a message whose end has not come
        self._fillers = Fillers()
        self._last_reading = ""
        self._heard_since_reading = False

    def sent(self, data: bytes) -> list[Record]:
        """Take note of one whole message to the instrument, and return a record of any cut reply that it ends."""
        return []

    def occupy(self, station: Station | None) -> list[Record]:
        """Take note of the station that the operator has named, and return the records of the setup that this ends.

        None ends the setup and begins no other.
        """
        return []

    def restart(self) -> None:
        """Begin a new session, so that what comes next is no answer to the last one."""
        self.measurement_open = False

    def interrupt(self) -> None:
        """Drop the unfinished message, because bytes are missing here.

        Two halves of different readings could otherwise make up a third.
        """
        self._pending = b""

    @property
    def reply_damaged(self) -> bool:
        """Whether something came that may have been the reply, but was empty, cut or damaged."""
        return self._damage_seen

    def _begin_request(self, data: bytes, *, measures: bool) -> None:
        """Forget the last request's reply, and number the new request if it starts a measurement."""
        self.reply, self.reply_awaited = None, True
        self._damage_seen = False
        self._last_request = data.strip()
        if measures:
            self.measurements_requested += 1
            self.measurement_open = True

    def _hear(self, reply: Reply | None) -> None:
        """Count a message as understood. `reply` is None if the message does not answer the latest request."""
        self.messages_understood += 1
        self._heard_since_reading = True
        if reply:
            self.reply, self.reply_awaited = reply, False

    def _count_reading(self, reading: str) -> Literal["new", "duplicate"]:
        """Count a reading, and return whether it is new or the last one sent again.

        Two measurements can agree to the last digit, but then a request and some other reply lie between them.
        """
        measured_anew = self.measurement_open and self._heard_since_reading
        duplicate = reading == self._last_reading and not measured_anew
        self.messages_understood += 1
        self.reading_count += 1
        self._last_reading = reading
        # With a measurement open, a duplicate counts as that other reply: the next equal reading is taken.
        self._heard_since_reading = duplicate and self.measurement_open
        if duplicate:
            self._damage_seen = True
            return "duplicate"
        return "new"

    def _sighting_of(
        self, source: str, hz_rad: float, zenith_rad: float, slope_m: float | None, target_height_m: float | None
    ) -> Sighting:
        """Return a reading as a sighting, without its fillers. Raises ValueError if it holds nothing else."""
        readings: dict[str, Any] = {
            "hz_rad": hz_rad,
            "zenith_rad": zenith_rad,
            "slope_m": self._fillers.length(slope_m),
        }
        if not any(readings.values()):
            raise ValueError(_("it is no reading"))
        self._fillers.screen("", readings)
        return Sighting(source=source, target_height_m=self._fillers.above_mark(target_height_m), **readings)

    def _end_measurement(self, measurement: int, reply: Reply) -> None:
        """Keep a measurement's outcome. That of an earlier one leaves the latest open."""
        self.outcome = Outcome(measurement, reply)
        if measurement == self.measurements_requested:
            self.measurement_open = False

    def _measurement_taken(self, sighting: Sighting, measurement: int) -> list[Record]:
        """End a measurement with its sighting, and return that."""
        self.measurement_of_source[sighting.source] = measurement
        self._end_measurement(measurement, Reply("done"))
        return [sighting]

    def _measurement_refused(self, source: str, advice: str, measurement: int) -> list[Record]:
        """End a measurement that the instrument could not take, and return a note of it."""
        self._end_measurement(measurement, Reply("refused", advice))
        return [Note(source=source, text=_("a measurement failed: {advice}", advice=advice), severity="info")]

    def _report_damage(self, source: str, text: str) -> list[Record]:
        """Mark the awaited reply as damaged, and return a record of the text.

        It is only `info`, since the request is repeated, and the operator is told if that fails too.
        """
        self._damage_seen = True
        cause = _("it is noise or a damaged reply")
        cure = _("If this is frequent, check the cable and the line settings.")
        quote = printable(text[:LONGEST_QUOTE])
        return [Unreadable(source=source, text=quote, cause=cause, cure=cure, severity="info")]


class LineListener(Listener, LineDecoder):
    """A listener for the protocols whose messages are lines."""

    @property
    def reply_damaged(self) -> bool:
        return self._damage_seen or len(self._pending) >= SHORTEST_CUT_REPLY

    def feed(self, data: bytes) -> list[Record]:
        self.acknowledgement = b""
        if data.startswith(b"\r") and not self._pending:  # an empty reply, which never reaches `take_line`
            self._damage_seen = True
        return super().feed(data)

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        """Return a line's records, passing over a serial bridge's `>` prompt and its echo of the request."""
        if self._last_request:
            if data.startswith(b">"):
                data = data.lstrip(b"> ")
            if data.strip() == self._last_request:
                data = b""
        return super().take_line(data, last=last) + self._fillers.notes(self.source)

    def _drop_cut_reply(self) -> list[Record]:
        """Drop the unfinished line and return a record of it, so that it does not run into the next reply."""
        cut_reply, self._pending = self._pending, b""
        if not cut_reply.strip(b"> \t"):  # only a prompt
            return []
        records = self._report_damage(self.source, cut_reply.decode("latin-1"))
        self.line_number += 1
        return records


def duplicate_note(source: str) -> list[Record]:
    """Return the note that stands in for a reading that was sent twice."""
    return [Note(source=source, text=_("a reading arrived twice and counts once"), severity="info")]


def surplus_note(source: str, text: str) -> list[Record]:
    """Return the note that stands in for a reading whose request is no longer open."""
    quote = printable(text[:_LONGEST_QUOTE_IN_NOTE])
    cause = _("a reply that no open request asked for was not used ({text})", text=quote)
    return [Note(source=source, text=cause, severity="info", cure=_("Nothing to do, if no sighting is missing."))]
