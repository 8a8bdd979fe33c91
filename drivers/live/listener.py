"""Makes records of both directions of a link. The timeline and the conversation each run one on the same entries."""

from __future__ import annotations

from typing import Literal, NamedTuple

from drivers.decoder import Decoder, LineDecoder
from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Station, Unreadable
from drivers.text import printable

NO_PRISM = later("no prism found. Aim at the prism and clear the line of sight.")
NOT_LEVEL = later("the instrument is not level, or it shakes. Level it.")
OTHER_ERROR = later("the instrument reports an error; see its manual.")
LOW_BATTERY = later("the instrument's battery is low. Change it.")
FRAGMENT = 8  # bytes; fewer are a crackle on the line rather than a reply that was cut short


class Reply(NamedTuple):
    """`refused` carries advice. `again` and `busy` may go better a second time; `unknown` never will."""

    kind: Literal["done", "refused", "unknown", "again", "busy"]
    text: str = ""


class Listener(Decoder):
    """Measurement requests are numbered from 1, so that a late answer can be put where its request stood."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.asked = 0
        self.awaiting = False
        """The latest measurement may yet be answered."""
        self.answers: dict[str, int] = {}
        """The request that each sighting answers, by its source. Those that came unasked are not in it."""
        self.verdict = (0, Reply("again"))
        """The latest measurement that was taken or refused, and how."""
        self.reply: Reply | None = None
        """To the latest request."""
        self.station: Station | None = None
        """The one that the instrument said it holds."""
        self.acknowledgement = b""
        """What the latest bytes call for."""
        self.understood = 0
        self.readings = 0
        """Those that are not part of a job, repeats included."""
        self._said = b""  # the latest request, which some adapters echo
        self._spoilt = False
        self._pending = b""
        self._last_reading = ""
        self._heard_since_reading = False

    def sent(self, data: bytes) -> list[Record]:
        """Takes note of one whole message to the instrument."""
        return []

    def occupy(self, station: Station | None) -> list[Record]:
        """The operator has named the point that the instrument stands on, or ended the setup."""
        return []

    def restart(self) -> None:
        """A new session begins, so what comes next is no answer to the last one."""
        self.awaiting = False

    def interrupt(self) -> None:
        """Bytes are missing here. Two halves of different readings could otherwise make up a third."""
        self._pending = b""

    @property
    def stalled(self) -> bool:
        """Something came that may have been the reply, but it was empty, cut or damaged."""
        return self._spoilt

    def _begin_request(self, data: bytes, *, measures: bool) -> None:
        self.reply, self._spoilt, self._said = None, False, data.strip()
        if measures:
            self.asked, self.awaiting = self.asked + 1, True

    def _hear(self, reply: Reply | None) -> None:
        self.understood += 1
        self._heard_since_reading = True
        self.reply = reply or self.reply

    def _is_repeat(self, reading: str) -> bool:
        """Two measurements can agree to the last digit, but then a request and some other reply lie between them."""
        again = reading == self._last_reading and not (self.awaiting and self._heard_since_reading)
        self.understood += 1
        self.readings += 1
        self._last_reading, self._heard_since_reading = reading, again and self.awaiting
        self._spoilt |= again
        return again

    def _settle(self, verdict: Reply, request: int) -> None:
        self.verdict = request, verdict
        self.awaiting &= request != self.asked

    def _answer(self, sighting: Sighting, request: int) -> list[Record]:
        self.answers[sighting.source] = request
        self._settle(Reply("done"), request)
        return [sighting]

    def _refusal(self, source: str, advice: str, request: int) -> list[Record]:
        self._settle(Reply("refused", advice), request)
        return [Note(source=source, text=_("a measurement failed: {advice}", advice=advice), severity="info")]

    def _spoilt_reply(self, source: str, text: str) -> list[Record]:
        """It is only `info`, since the request is repeated, and the operator is told if that fails too."""
        self._spoilt = True
        cause, cure = (
            _("it is noise or a damaged reply"),
            _("If this is frequent, check the cable and the line settings."),
        )
        return [Unreadable(source=source, text=printable(text[:200]), cause=cause, cure=cure, severity="info")]


class LineListener(Listener, LineDecoder):
    @property
    def stalled(self) -> bool:
        return self._spoilt or len(self._pending) >= FRAGMENT

    def feed(self, data: bytes) -> list[Record]:
        self.acknowledgement = b""
        self._spoilt |= data.startswith(b"\r") and not self._pending
        return super().feed(data)

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        """A bridge's prompt, and its echo of the request, are neither a reply nor damage."""
        if self._said:
            data = data.lstrip(b"> ") if data.startswith(b">") else data
            data = b"" if data.strip() == self._said else data
        return super().take_line(data, last=last)

    def _drop_fragment(self) -> list[Record]:
        """A reply that lost its end must not run into the next one."""
        fragment, self._pending = self._pending, b""
        if not fragment.strip(b"> \t"):
            return []
        records = self._spoilt_reply(self.source, fragment.decode("latin-1"))
        self.line_number += 1
        return records


def repeated(source: str) -> list[Record]:
    return [Note(source=source, text=_("a reading arrived twice and counts once"), severity="info")]


def surplus(source: str, text: str) -> list[Record]:
    cause = _("a reply that no open request asked for was not used ({text})", text=printable(text[:100]))
    return [Note(source=source, text=cause, severity="info", cure=_("Nothing to do, if no sighting is missing."))]
