"""Reads Leica GeoCOM in ASCII. A reply is matched to its request by the transaction id, never by its place.

The two messages, with their optional parts in brackets:

    %R1Q,<RPC>[,<transaction id>[,<checksum>]]:<arguments>
    %R1P,<communication code>[,<transaction id>[,<checksum>]]:<return code>[,<values>]
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from drivers.language import _, later
from drivers.live.geocom_applied import VALUE_COUNTS, Applied, applied_in
from drivers.live.geocom_codes import (
    ABORT,
    ATR_SWITCHES,
    CLEAR_DISTANCE,
    DO_MEASURE,
    GET_INSTRUMENT_NAME,
    GET_SIMPLE_MEA,
    GET_STATION,
    GET_TARGET_HEIGHT,
    WARNINGS,
    crc16,
    reply_for,
)
from drivers.live.gsi_push import BLOCK_START, GsiPushListener
from drivers.live.listener import Reply, surplus_note
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Station
from drivers.text import printable

SPEAKS_GSI = later("the instrument speaks GSI, not GeoCOM. Use --driver gsi-online.")
_GSI_NOT_UNDERSTOOD = "@W127"  # how an instrument that is set to GSI answers a GeoCOM request
_ABORT_CONFIRMED = "?"
_VALUE_COUNTS = {GET_SIMPLE_MEA: 3, GET_STATION: 4, GET_TARGET_HEIGHT: 1} | VALUE_COUNTS  # of the RPCs with numbers
_ON_A_SIGHTING = ("ppm", "prism_constant_m", "reflectorless", "compensator_on")
_LARGEST_ANGLE_RAD = math.tau + 1e-6  # a full circle may have been rounded up

_REQUEST = re.compile(r"%R1Q,(?P<rpc>[0-9]+),(?P<id>[0-9]+)(?:,[0-9]+)?:?(?P<first_argument>[0-9]*)")
_REPLY = re.compile(
    r"%?R1P,(?P<com_code>[0-9]{1,5})"  # a real instrument has been seen to leave out the %
    r"(?:,(?P<id>[0-9]{1,5})(?:,(?P<checksum>[0-9]{1,5}))?)?"
    r":(?P<return_code>[0-9]{0,5})"
    r"(?:,(?P<values>(?:(?!R1P,).)*))?$"  # of two replies that ran together, only the last is matched
)


class _Request(NamedTuple):
    """A request that is still unanswered, and how things stood when it was sent."""

    rpc: int
    first_argument: str
    measurement: int
    target_height_m: float | None
    applied: Applied
    is_retry: bool
    """Whether the request before it was the same RPC."""


class GeoComListener(GsiPushListener):
    """Reads GeoCOM replies, and the GSI blocks that are pushed between them."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.last_transaction_id = 0
        self.uses_checksums = False
        """Whether the instrument has put a right checksum on a reply."""
        self.return_code = 0
        """The code in `reply`."""
        self.holds_distance = False
        """Whether the distance of our latest sighting is still in the instrument."""
        self.atr_switched_on_by = 0
        """The call by which we switched ATR on, until it is off again. It outlasts a session that is killed."""
        self._aborted = False  # at any time in this session, since the confirmation may come late
        self._model = ""
        self._settings: dict[int, list[float]] = {}  # by RPC, since the latest measurement was requested
        self._applied = Applied()  # to the latest measurement
        self._last_rpc = 0
        self._echoes_ids = False
        self._open_requests: dict[int, _Request] = {}  # by transaction id, oldest first
        self._target_height_m: float | None = None

    def sent(self, data: bytes) -> list[Record]:
        # Ended by a later line end, a cut reply would hold a plausible but shortened number. Around an abort,
        # though, the aborted call's reply may be half in, and it holds no numbers.
        is_cut = b"R1P" in self._pending and ABORT.encode() not in (self._last_request, data.strip())
        records = self._drop_cut_reply() if is_cut else []
        if request := _REQUEST.search(data.decode("latin-1")):
            rpc, first_argument = int(request["rpc"]), request["first_argument"]
            measures = _starts_measurement(rpc, first_argument)
            self._begin_request(data, measures=measures)
            if measures:  # an answer serves one measurement only
                self._applied, self._settings = applied_in(self._settings, self._model), {}
            self._open_request(int(request["id"]), rpc, first_argument)
        elif data.strip() == ABORT.encode():
            self._begin_request(data, measures=False)
            self._aborted = True
        return records

    def restart(self) -> None:
        super().restart()
        self.uses_checksums = self._echoes_ids = self.holds_distance = self._aborted = False
        self._target_height_m, self._settings = None, {}

    def interrupt(self) -> None:
        super().interrupt()
        self._settings, self._applied = {}, Applied()

    def decode_line(self, line: str) -> list[Record]:
        if line == _ABORT_CONFIRMED and self._aborted:
            self._hear(Reply("done") if self._last_request == ABORT.encode() else None)
            return []
        if reply := _REPLY.search(line):
            noise = line[: reply.start()]
            records = self._report_damage(self.source, noise) if noise else []
            try:
                return records + self._take_reply(reply)
            except ValueError:
                return self._report_damage(self.source, line)
        if line == _GSI_NOT_UNDERSTOOD:
            self._hear(Reply("refused", _(SPEAKS_GSI)))
            return []
        if BLOCK_START.search(line):
            return super().decode_line(line)
        return self._report_damage(self.source, line)

    def decode_last_line(self, line: str) -> list[Record]:
        if BLOCK_START.search(line):
            return super().decode_last_line(line)
        return [self.unreadable(line, _("it is cut"))]

    def _open_request(self, transaction_id: int, rpc: int, first_argument: str) -> None:
        """Keep a request until its reply comes."""
        request = _Request(
            rpc,
            first_argument,
            self.measurements_requested,
            self._target_height_m,
            self._applied,
            is_retry=rpc == self._last_rpc,
        )
        self._open_requests.pop(transaction_id, None)  # so that an id that is used again goes to the end
        self._open_requests[transaction_id] = request
        self.last_transaction_id, self._last_rpc = transaction_id, rpc
        # If the question goes unanswered, the last answer may no longer hold.
        if rpc == GET_STATION:
            self.station = None
        elif rpc == GET_TARGET_HEIGHT:
            self._target_height_m = None
        self._settings.pop(rpc, None)
        if rpc in ATR_SWITCHES and first_argument == "1":  # from now, since the reply may be lost
            self.atr_switched_on_by = rpc

    def _close_requests_up_to(self, transaction_id: int) -> None:
        """Close a request and all earlier ones.

        Replies keep their order. One that comes after a later one's has been asked for again.
        """
        for earlier_id in list(self._open_requests):
            del self._open_requests[earlier_id]
            if earlier_id == transaction_id:
                break

    def _take_reply(self, match: re.Match[str]) -> list[Record]:
        """Match a reply to its request, and return its records. Raises ValueError if it is damaged."""
        self._check_checksum(match)
        com_code, values = int(match["com_code"]), match["values"] or ""
        transaction_id = self._transaction_answered(int(match["id"] or 0), com_code)
        if transaction_id not in self._open_requests:
            self._hear(None)
            may_be_reading = len(values.split(",")) == _VALUE_COUNTS[GET_SIMPLE_MEA]
            return surplus_note(self.source, match[0]) if may_be_reading else []
        code = com_code or int(match["return_code"])
        request = self._open_requests[transaction_id]
        reply, records = self._interpret(request, code, values)
        self._follow_state(request, reply)
        self._close_requests_up_to(transaction_id)
        if transaction_id == self.last_transaction_id:
            self.return_code = code
            self._hear(reply)
        else:
            self._hear(None)
        return records

    def _follow_state(self, request: _Request, reply: Reply) -> None:
        """Keep what a reply shows of the instrument. What it refuses to undo is not tried again."""
        if reply.kind in ("again", "busy"):
            return
        if request.rpc == DO_MEASURE:
            self.holds_distance = False
        elif request.rpc in ATR_SWITCHES:
            switched_on = request.first_argument == "1" and reply.kind == "done"
            self.atr_switched_on_by = request.rpc if switched_on else 0
        elif request.rpc == GET_INSTRUMENT_NAME:
            self._model = reply.text if reply.kind == "done" else ""

    def _check_checksum(self, match: re.Match[str]) -> None:
        """Raise ValueError if the reply has a checksum that is wrong."""
        if not match["checksum"]:
            return
        _header, _colon, body = match[0].partition(":")
        if int(match["checksum"]) != crc16(f"%R1P,{match['com_code']},{match['id']}:{body}"):
            raise ValueError(_("the checksum is wrong"))
        self.uses_checksums = True

    def _transaction_answered(self, echoed_id: int, com_code: int) -> int:
        """Return the transaction id of the request that a reply answers. `echoed_id` is 0 if it gives none."""
        if echoed_id in self._open_requests:
            self._echoes_ids = True
        if echoed_id:
            return echoed_id
        # An instrument that could not read a request cannot know its id.
        if com_code or not self._echoes_ids:
            return self.last_transaction_id
        return echoed_id

    def _interpret(self, request: _Request, code: int, values: str) -> tuple[Reply, list[Record]]:
        """Return what a code and its values mean as the reply to this request, and the records that they give."""
        reply = reply_for(code, request.rpc)
        if request.rpc == GET_SIMPLE_MEA:
            if self.outcome.measurement >= request.measurement:  # fetched twice
                return Reply("done"), []
            if request.is_retry and reply.kind == "refused":  # the first fetch may have used the distance up
                return Reply("again", reply.text), []
        measures = request.rpc == GET_SIMPLE_MEA or _starts_measurement(request.rpc, request.first_argument)
        if reply.kind == "refused" and measures:
            return reply, self._measurement_refused(self.source, reply.text, request.measurement)
        if reply.kind != "done":
            return reply, []
        reply, records = self._take_values(request, values)
        if records and code in WARNINGS:
            cure = _("Level the instrument and measure it again.")
            records.append(Note(source=self.source, text=_(WARNINGS[code]), severity="warning", cure=cure))
        return reply, records

    def _take_values(self, request: _Request, values: str) -> tuple[Reply, list[Record]]:
        """Keep the values of a call that succeeded, and return its reply and any sighting."""
        if request.rpc not in _VALUE_COUNTS:
            return Reply("done", printable(values.strip('"'))), []
        numbers = [float(value) for value in values.split(",") if value.strip()]
        # A real instrument has been seen to return code 0 with no values.
        if len(numbers) < _VALUE_COUNTS[request.rpc] or not all(map(math.isfinite, numbers)):
            return Reply("again", _("the instrument's replies are empty.")), []
        if request.rpc == GET_SIMPLE_MEA:
            records = self._measurement_taken(self._sighting(numbers, request), request.measurement)
            self.holds_distance = True
            return Reply("done"), records + self._scale_warning(request.applied.other_ppm)
        if request.rpc == GET_STATION:
            self.station = self._station(numbers)
        elif request.rpc == GET_TARGET_HEIGHT:
            self._target_height_m = numbers[0]
        else:
            self._settings[request.rpc] = numbers
        return Reply("done", ",".join(f"{number:.6f}" for number in numbers)), []

    def _station(self, numbers: list[float]) -> Station:
        """Return the station in the values of GET_STATION. Zeros are taken as "not set"."""
        east_m, north_m, height_m, instrument_height_m = numbers[:4]
        has_coordinates = any((east_m, north_m, height_m))
        return Station(
            source=self.source,
            name="",
            east_m=east_m if has_coordinates else None,
            north_m=north_m if has_coordinates else None,
            height_m=height_m if has_coordinates else None,
            instrument_height_m=self._fillers.above_mark(instrument_height_m) or None,
        )

    def _sighting(self, numbers: list[float], request: _Request) -> Sighting:
        """Return the sighting in the values of GET_SIMPLE_MEA. Raises ValueError if they cannot be one."""
        hz_rad, zenith_rad, slope_m = numbers[:3]
        if max(abs(hz_rad), abs(zenith_rad)) > _LARGEST_ANGLE_RAD or slope_m < 0:
            raise ValueError(_("it is no reading"))
        sighting = self._sighting_of(self.source, hz_rad, zenith_rad, slope_m, request.target_height_m)
        return sighting.model_copy(update={name: getattr(request.applied, name) for name in _ON_A_SIGHTING})

    def _scale_warning(self, other_ppm: float) -> list[Record]:
        if not other_ppm:
            return []
        text = _(
            "the instrument is set to a scale correction of {ppm} ppm that its air settings do not explain, and its "
            "distances may include it",
            ppm=round(other_ppm),
        )
        cure = _("Set its geometric ppm to 0, or its scale to 1, and measure again: fieldlink reduces to the grid.")
        return self.warn_once(text, cure)


def _starts_measurement(rpc: int, first_argument: str) -> bool:
    return rpc == DO_MEASURE and first_argument != str(CLEAR_DISTANCE)
