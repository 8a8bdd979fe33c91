"""Commands a Leica by GeoCOM. `geocom_listener` reads the replies, and `geocom_codes` lists the RPCs and codes.

A command is written here as "<RPC>" or "<RPC>:<arguments>". Any call can return 13 (busy), 5 or 3081 (not on this
model), 27 (no licence), or a communication code from 3072 to 3109.
"""

from __future__ import annotations

from drivers.language import _, later
from drivers.live.conversation import (
    CLEARING,
    Conversation,
    SetStation,
    Steps,
    Timing,
    Wait,
    instrument_label,
    problem_in,
    values_in,
)
from drivers.live.geocom_codes import (
    DO_MEASURE,
    GET_INSTRUMENT_NAME,
    GET_INSTRUMENT_NO,
    GET_SIMPLE_MEA,
    GET_STATION,
    GET_TARGET_HEIGHT,
    NULL_PROC,
    SET_STATION,
    SET_TARGET_HEIGHT,
    crc16,
)
from drivers.live.geocom_listener import SPEAKS_GSI, GeoComListener
from drivers.live.listener import Listener, Reply

_LARGEST_TRANSACTION_ID = 32767  # larger ones overflow. We count from 1, since 0 stands for "none"
_MEASURE_DISTANCE = 1  # the command of TMC_DoMeasure; 0 stops, 2 tracks and 3 clears
_AUTOMATIC_INCLINATION = 1  # the inclination mode; 0 reads the tilt sensor and 2 uses the stored plane
_FETCH_TRIES = 2  # a reading that arrives empty or damaged is fetched once more before it is measured again
_CHECKSUM_OFFER = "checksum"  # the kind of command that finds out whether the instrument uses checksums


class GeoCom(Conversation):
    measures = True
    advice_when_silent = later("Switch the instrument on, and set its interface to GeoCOM.")
    listener: GeoComListener

    def __init__(self, listener: Listener, timing: Timing) -> None:
        assert isinstance(listener, GeoComListener)
        super().__init__(listener, timing)
        self._offering_checksum = False

    def _message(self, command: str) -> bytes:
        """Return the request with the next transaction id, and with a checksum if the instrument may take one."""
        rpc, _colon, arguments = command.partition(":")
        transaction_id = self.listener.last_transaction_id % _LARGEST_TRANSACTION_ID + 1
        header = f"%R1Q,{rpc},{transaction_id}"
        if self._offering_checksum or self.listener.uses_checksums:
            checksum = crc16(f"{header}:{arguments}")
            header = f"{header},{checksum}"
        # After a request that got no reply, a line feed clears what noise has left in the instrument's input.
        line_feed = "" if self.listener.reply else "\n"
        return f"{line_feed}{header}:{arguments}\r\n".encode()

    def _clearing_command(self) -> str:
        return str(NULL_PROC)

    def _identify(self) -> Steps[None]:
        """Ask for the model (5004) and the serial number (5003), and complain if the reply is in GSI."""
        model = yield from self._ask(str(GET_INSTRUMENT_NAME), tries=1)
        speaks_gsi = model is not None and model.text == _(SPEAKS_GSI)
        self.complaint = _(SPEAKS_GSI) if speaks_gsi else ""
        if not model or speaks_gsi:
            return
        self._answered.add(CLEARING)
        serial_number = yield from self._ask(str(GET_INSTRUMENT_NO), tries=1)
        self.instrument = instrument_label(values_in(model, serial_number))

    def _prepare(self) -> Steps[bool]:
        """Ask for the station (2009) and the target height (2011), which the listener keeps for the sighting.

        Returns False if the instrument has stopped answering them.
        """
        if not self.listener.uses_checksums and _CHECKSUM_OFFER not in self._answered:
            yield from self._offer_checksum()
        for rpc in (GET_STATION, GET_TARGET_HEIGHT):
            reply = yield from self._ask_optional(str(rpc))
            if not reply:
                return False
        return True

    def _offer_checksum(self) -> Steps[None]:
        """Send COM_NullProc (0) with a checksum. Old models lack them, so they are kept only if the reply has one."""
        self._offering_checksum = True
        try:
            yield from self._ask_optional(_CHECKSUM_OFFER, str(NULL_PROC))
        finally:  # also when the measurement is abandoned
            self._offering_checksum = False

    def _take_reading(self) -> Steps[Reply | None]:
        """Start a distance measurement with TMC_DoMeasure (2008), fetch the reading, and return the last reply."""
        start = f"{DO_MEASURE}:{_MEASURE_DISTANCE},{_AUTOMATIC_INCLINATION}"
        reply = yield Wait(self._message(start), self.timing.measurement)
        # Unless the start is confirmed, the distance that is fetched could be an old one, to another target.
        if not reply or reply.kind != "done":
            return reply
        return (yield from self._fetch_reading())

    def _fetch_reading(self) -> Steps[Reply | None]:
        """Fetch Hz, the zenith angle and the slope distance with TMC_GetSimpleMea (2108), and return the reply.

        Codes 1283 and 1284 give a sighting with a warning. With 1285, 1288, 1289, 1292 or 1294 there is no distance,
        and with 1290 there are no angles: the measurement is refused.
        """
        wait_ms = round(self.timing.measurement * 1000)
        fetch = f"{GET_SIMPLE_MEA}:{wait_ms},{_AUTOMATIC_INCLINATION}"
        reply = None
        for _turn in range(_FETCH_TRIES):
            # The instrument may itself wait for the whole of `wait_ms` before it replies.
            reply = yield Wait(self._message(fetch), self.timing.measurement + self.timing.reply)
            has_outcome = self.listener.outcome.measurement == self.listener.measurements_requested
            silent = not reply and not self.listener.reply_damaged
            if has_outcome or silent:
                break
        return reply

    def _set_station(self, station: SetStation) -> Steps[str]:
        """Store the instrument height (2010), and return what went wrong. Code 1293: a distance is still held.

        GeoCOM knows no station name, and sets the height only together with the coordinates. So those are read first
        (2009) and sent back.
        """
        if station.height_m is None:
            return ""
        held = yield from self._ask_optional(str(GET_STATION))
        if not held or held.kind != "done":
            return problem_in(held)
        east_north_height = ",".join(held.text.split(",")[:3])
        return (yield from self._set(str(SET_STATION), f"{SET_STATION}:{east_north_height},{station.height_m:.4f}"))

    def _set_target_height(self, height_m: float) -> Steps[str]:
        """Store the target height (2012), and return what went wrong."""
        return self._set(str(SET_TARGET_HEIGHT), f"{SET_TARGET_HEIGHT}:{height_m:.4f}")
