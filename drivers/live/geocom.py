"""Leica GeoCOM in ASCII. A reply is matched to its request by the transaction id, never by its place."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from drivers.language import _, later
from drivers.live.conversation import CLEARING, NO_ANSWER, Conversation, SetStation, Steps, Timing, Wait
from drivers.live.geocom_codes import DOUBTFUL, reply_for
from drivers.live.gsi_push import BLOCK_START, GsiPushListener
from drivers.live.listener import Listener, Reply, surplus_note
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Station
from drivers.text import printable

_NULL, _NAME, _SERIAL = 0, 5004, 5003
_DO_MEASURE, _GET_MEASUREMENT = 2008, 2108
_GET_STATION, _SET_STATION, _GET_HEIGHT, _SET_HEIGHT = 2009, 2010, 2011, 2012
_NUMBERS = {_GET_MEASUREMENT: 3, _GET_STATION: 4, _GET_HEIGHT: 1}
_LAST_ID = 32767
_SPEAKS_GSI = later("the instrument speaks GSI, not GeoCOM. Use --driver gsi-online.")
_REQUEST = re.compile(r"%R1Q,([0-9]+),([0-9]+)")
_REPLY = re.compile(r"%?R1P,([0-9]{1,5})(?:,([0-9]{1,5})(?:,([0-9]{1,5}))?)?:([0-9]{0,5})(?:,((?:(?!R1P,).)*))?$")


def crc16(text: str) -> int:
    """CRC-16/ARC."""
    crc = 0
    for byte in text.encode("latin-1", errors="replace"):
        crc ^= byte
        for _turn in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return crc


class _Request(NamedTuple):
    call: int
    measurement: int
    target_height: float | None
    repeats: bool


class GeoComListener(GsiPushListener):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.last_id = self._last_call = 0
        self.checksums = False
        """The instrument has put a right checksum on a reply."""
        self._echoes_ids = False
        self._open: dict[int, _Request] = {}
        self._target_height: float | None = None

    def sent(self, data: bytes) -> list[Record]:
        # Ended by a later line end, a cut reply would hold a plausible but shortened number.
        records = self._drop_cut_reply() if b"R1P" in self._pending else []
        if request := _REQUEST.search(data.decode("latin-1")):
            call, self.last_id = int(request[1]), int(request[2])
            self._begin_request(data, measures=call == _DO_MEASURE)
            self._open.pop(self.last_id, None)
            self._open[self.last_id] = _Request(call, self.asked, self._target_height, call == self._last_call)
            self._last_call = call
            # If the question goes unanswered, the last answer may no longer hold.
            self.station = None if call == _GET_STATION else self.station
            self._target_height = None if call == _GET_HEIGHT else self._target_height
        return records

    def restart(self) -> None:
        super().restart()
        self.checksums, self._echoes_ids, self._target_height = False, False, None

    def decode_line(self, line: str) -> list[Record]:
        if reply := _REPLY.search(line):
            noise = self._report_damage(self.source, line[: reply.start()]) if reply.start() else []
            try:
                return noise + self._reply(reply)
            except ValueError:
                return self._report_damage(self.source, line)
        if line == "@W127":
            self._hear(Reply("refused", _(_SPEAKS_GSI)))
            return []
        return super().decode_line(line) if BLOCK_START.search(line) else self._report_damage(self.source, line)

    def decode_last_line(self, line: str) -> list[Record]:
        return super().decode_last_line(line) if BLOCK_START.search(line) else [self.unreadable(line, _("it is cut"))]

    def _reply(self, match: re.Match[str]) -> list[Record]:
        link_code, given_id, checksum, code, values = match.groups("")
        if checksum:
            if int(checksum) != crc16(f"%R1P,{link_code},{given_id}:{match[0].partition(':')[2]}"):
                raise ValueError(_("the checksum is wrong"))
            self.checksums = True
        number = int(given_id or 0)
        self._echoes_ids |= number in self._open
        # An instrument that could not read a request cannot know its id.
        if not number and (int(link_code) or not self._echoes_ids):
            number = self.last_id
        if number not in self._open:
            self._hear(None)
            return surplus_note(self.source, match[0]) if values.count(",") == 2 else []
        request, status = self._open[number], int(link_code) or int(code)
        reply = reply_for(status)
        records: list[Record] = []
        if request.call == _GET_MEASUREMENT and self.outcome.measurement >= request.measurement:
            reply = Reply("done")  # fetched twice
        elif request.call == _GET_MEASUREMENT and request.repeats and reply.kind == "refused":
            reply = Reply("again", reply.text)  # the first fetch has used the distance up
        elif reply.kind == "done":
            reply, records = self._values(request, values)
        if request.call in (_DO_MEASURE, _GET_MEASUREMENT) and reply.kind == "refused":
            records = self._measurement_refused(self.source, reply.text, request.measurement)
        elif records and status in DOUBTFUL:
            cure = _("Level the instrument and measure it again.")
            records.append(Note(source=self.source, text=_(DOUBTFUL[status]), severity="warning", cure=cure))
        self._close_up_to(number)
        self._hear(reply if number == self.last_id else None)
        return records

    def _close_up_to(self, number: int) -> None:
        """Replies keep their order. One that comes after a later one's has been asked for again."""
        for earlier in list(self._open):
            del self._open[earlier]
            if earlier == number:
                break

    def _values(self, request: _Request, text: str) -> tuple[Reply, list[Record]]:
        if request.call not in _NUMBERS:
            return Reply("done", printable(text.strip('"'))), []
        numbers = [float(value) for value in text.split(",") if value.strip()]
        if len(numbers) < _NUMBERS[request.call] or not all(map(math.isfinite, numbers)):
            return Reply("again", _("the instrument's replies are empty.")), []
        if request.call == _GET_HEIGHT:
            self._target_height = numbers[0]
        elif request.call == _GET_STATION:
            east, north, height = numbers[:3] if any(numbers[:3]) else (None, None, None)
            place = {"east_m": east, "north_m": north, "height_m": height, "instrument_height_m": numbers[3] or None}
            self.station = Station.model_validate({"source": self.source, "name": "", **place})
        else:
            hz, zenith, slope = numbers[:3]
            if max(abs(hz), abs(zenith)) > math.tau + 1e-6 or slope < 0:
                raise ValueError(_("it is no reading"))
            sighting = Sighting(
                source=self.source,
                hz_rad=hz,
                zenith_rad=zenith,
                slope_m=slope or None,
                target_height_m=request.target_height,
            )
            return Reply("done"), self._measurement_taken(sighting, request.measurement)
        return Reply("done", ",".join(f"{number:.6f}" for number in numbers)), []


class GeoCom(Conversation):
    measures = True
    advice = later("Switch the instrument on, and set its interface to GeoCOM.")

    def __init__(self, listener: Listener, timing: Timing) -> None:
        super().__init__(listener, timing)
        assert isinstance(listener, GeoComListener)
        self._link = listener
        self._offers_checksum = False

    def _message(self, command: str) -> bytes:
        call, _, arguments = command.partition(":")
        head = f"%R1Q,{call},{self._link.last_id % _LAST_ID + 1}"
        if self._offers_checksum or self._link.checksums:
            head += f",{crc16(f'{head}:{arguments}')}"
        # A line feed clears what noise has left in the instrument's input.
        wake = "" if self._link.reply else "\n"
        return f"{wake}{head}:{arguments}\r\n".encode()

    def _identify(self) -> Steps[None]:
        name = yield from self._ask(str(_NAME), tries=1)
        self.complaint = _(_SPEAKS_GSI) if name and name.text == _(_SPEAKS_GSI) else ""
        if not name or self.complaint:
            return
        self._answered.add(CLEARING)
        serial = yield from self._ask(str(_SERIAL), tries=1)
        told = [reply.text for reply in (name, serial) if reply and reply.kind == "done" and reply.text]
        self.instrument = f"{_(', serial number')} ".join(told)

    def _clearing_command(self) -> str:
        return str(_NULL)

    def _prepare(self) -> Steps[bool]:
        if not self._link.checksums and "checksum" not in self._answered:
            self._offers_checksum = True  # old models lack it, so it is kept only if the reply has one too
            try:
                yield from self._ask_optional("checksum", str(_NULL))
            finally:
                self._offers_checksum = False
        for call in (_GET_STATION, _GET_HEIGHT):
            if not (yield from self._ask_optional(str(call))):
                return False
        return True

    def _take_reading(self) -> Steps[Reply | None]:
        # Unless the start is confirmed, the distance that is fetched could be an old one, to another target.
        reply = yield Wait(self._message(f"{_DO_MEASURE}:1,1"), self.timing.measurement)
        if not reply or reply.kind != "done":
            return reply
        fetch = f"{_GET_MEASUREMENT}:{round(self.timing.measurement * 1000)},1"
        for _turn in range(2):
            reply = yield Wait(self._message(fetch), self.timing.measurement + self.timing.reply)
            if self._link.outcome.measurement == self._link.asked or not (reply or self._link.reply_damaged):
                break
        return reply

    def _set_station(self, station: SetStation) -> Steps[str]:
        """GeoCOM knows no station name, and sets the height only together with the coordinates."""
        if station.height_m is None:
            return ""
        held = yield from self._ask_optional(str(_GET_STATION))
        if not held or held.kind != "done":
            return (held and held.text) or _(NO_ANSWER)
        place = ",".join(held.text.split(",")[:3])
        return (yield from self._set(str(_SET_STATION), f"{_SET_STATION}:{place},{station.height_m:.4f}"))

    def _set_target_height(self, height_m: float) -> Steps[str]:
        return self._set(str(_SET_HEIGHT), f"{_SET_HEIGHT}:{height_m:.4f}")
