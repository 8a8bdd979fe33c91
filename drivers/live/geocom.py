"""Commands a Leica by GeoCOM: identifies it, measures, and stores heights.

It builds on `geocom_requests` (the framing) and `geocom_motors` (turning). `geocom_listener` reads the replies,
`geocom_applied` the instrument's settings in them, and `geocom_codes` lists the RPCs and codes.
"""

from __future__ import annotations

from drivers.language import _, later
from drivers.live.conversation import (
    CLEARING,
    NO_ANSWER,
    SetStation,
    Steps,
    Timing,
    Wait,
    instrument_label,
    problem_in,
    values_in,
)
from drivers.live.geocom_applied import QUESTIONS
from drivers.live.geocom_codes import (
    AUTOMATIC_INCLINATION,
    DO_MEASURE,
    GET_INSTRUMENT_NAME,
    GET_INSTRUMENT_NO,
    GET_SIMPLE_MEA,
    GET_STATION,
    GET_TARGET_HEIGHT,
    MEASURE_DISTANCE,
    SET_STATION,
    SET_TARGET_HEIGHT,
)
from drivers.live.geocom_listener import SPEAKS_GSI
from drivers.live.geocom_motors import GeoComMotors
from drivers.live.listener import Listener, Reply

_FETCH_TRIES = 2  # a reading that comes back empty is fetched once more before it is measured again


class GeoCom(GeoComMotors):
    measures = True
    advice_when_silent = later("Switch the instrument on, and set its interface to GeoCOM.")

    def __init__(self, listener: Listener, timing: Timing) -> None:
        super().__init__(listener, timing)
        self._unknown_calls: set[int] = set()  # the questions about settings that this model says it lacks

    def _identify(self) -> Steps[None]:
        """Ask for the model (5004) and the serial number (5003), and complain if the reply is in GSI."""
        model = yield from self._ask(str(GET_INSTRUMENT_NAME), tries=1)
        speaks_gsi = model is not None and model.text == _(SPEAKS_GSI)
        self.complaint = _(SPEAKS_GSI) if speaks_gsi else ""
        if not model or speaks_gsi:
            return
        self._answered.add(CLEARING)
        serial_number = yield from self._ask(str(GET_INSTRUMENT_NO), tries=1)
        last_instrument, self.instrument = self.instrument, instrument_label(values_in(model, serial_number))
        if self.instrument != last_instrument:
            self.turns = self.centres = True
            self._unknown_calls.clear()

    def _measure(self) -> Steps[str]:
        try:
            return (yield from super()._measure())
        finally:  # also when the measurement is abandoned
            self._centred = False

    def _prepare(self) -> Steps[bool]:
        """Ask for the station (2009), the target height (2011) and the settings, which the listener keeps.

        Returns False if the instrument has stopped answering.
        """
        yield from self._offer_checksum()
        if not (yield from self._put_back()):
            return False
        for rpc in (GET_STATION, GET_TARGET_HEIGHT):
            reply = yield from self._ask_optional(str(rpc))
            if not reply:
                return False
        if not self._answered:  # it is probably off, and each further question would only add to the wait
            return True
        for alternatives in QUESTIONS:
            if not (yield from self._ask_setting(alternatives)):
                return False
        return True

    def _ask_setting(self, alternatives: tuple[int, ...]) -> Steps[bool]:
        """Make these calls until one gives values, and return False if the instrument has stopped answering."""
        for rpc in alternatives:
            if rpc in self._unknown_calls:
                continue
            reply = yield from self._ask_optional(str(rpc))
            if not reply or reply.kind == "done":
                return reply is not None
            if reply.kind == "unknown" and reply.text:  # it said so; silence has no text, and may be the line's fault
                self._unknown_calls.add(rpc)
        return True

    def _take_reading(self) -> Steps[Reply | None]:
        """Start a distance measurement with TMC_DoMeasure (2008), fetch the reading, and return the last reply."""
        start = f"{DO_MEASURE}:{MEASURE_DISTANCE},{AUTOMATIC_INCLINATION}"
        reply = yield Wait(self._message(start), self.timing.measurement)
        # Unless the start is confirmed, the distance that is fetched could be an old one, to another target.
        if not reply or reply.kind != "done":
            return reply
        return (yield from self._fetch_reading())

    def _fetch_reading(self) -> Steps[Reply | None]:
        """Fetch Hz, the zenith angle and the slope distance with TMC_GetSimpleMea (2108), and return the reply.

        Codes 1283 and 1284 give a sighting with a warning. With 1285, 1288, 1289, 1292 or 1294 there is no distance,
        and with 1290 there are no angles: the measurement is refused.

        The angles are those of the moment of fetching. So after a lost reply or a broken link the distance is not
        fetched but measured again: the telescope may have been turned meanwhile.
        """
        wait_ms = round(self.timing.measurement * 1000)
        fetch = f"{GET_SIMPLE_MEA}:{wait_ms},{AUTOMATIC_INCLINATION}"
        reply = None
        for _turn in range(_FETCH_TRIES):
            if self._link_broke:
                return None
            # The instrument may itself wait for the whole of `wait_ms` before it replies.
            reply = yield Wait(self._message(fetch), self.timing.measurement + self.timing.reply)
            has_outcome = self.listener.outcome.measurement == self.listener.measurements_requested
            if has_outcome or not reply:
                break
        return reply

    def _set_station(self, station: SetStation) -> Steps[str]:
        """Store the instrument height (2010), and return what went wrong.

        GeoCOM knows no station name, and sets the height only together with the coordinates. So those are read first
        (2009) and sent back. While it holds a distance, ours or the operator's, the instrument answers 1293.
        """
        self._centred = False
        if station.height_m is None:
            return ""
        held = yield from self._ask_optional(str(GET_STATION))
        if not held or held.kind != "done":
            return problem_in(held)
        if not (yield from self._clear_distance()):
            return _(NO_ANSWER)
        east_north_height = ",".join(held.text.split(",")[:3])
        return (yield from self._set(str(SET_STATION), f"{SET_STATION}:{east_north_height},{station.height_m:.4f}"))

    def _set_target_height(self, height_m: float) -> Steps[str]:
        """Store the target height (2012), and return what went wrong."""
        return self._set(str(SET_TARGET_HEIGHT), f"{SET_TARGET_HEIGHT}:{height_m:.4f}")
