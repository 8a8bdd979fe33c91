"""Commands a Sokkia by its two-way commands. `sokkia_listener` reads the replies, and `sokkia_lines` has the forms."""

from __future__ import annotations

import re

from drivers.language import _, later
from drivers.live.conversation import CLEARING, NO_ANSWER, Conversation, SetStation, Steps, Wait, instrument_label
from drivers.live.listener import Reply
from drivers.live.sokkia_lines import (
    FINE_SINGLE_MODE,
    GET_HEIGHTS,
    GET_IDENTITY,
    GET_SETTINGS,
    MEASURE,
    SET_HEIGHTS,
    STOP,
)
from drivers.live.sokkia_listener import SokkiaListener

# The values of GET_HEIGHTS and SET_HEIGHTS: the two heights, then the temperature and the pressure.
_INSTRUMENT_HEIGHT_FIELD, _TARGET_HEIGHT_FIELD = 0, 1
_HEIGHTS_FIELD_COUNT = 4
_NUMBER = re.compile(r"[+-]?[0-9]+\.?[0-9]*")


class Sokkia(Conversation):
    measures = True
    advice_when_silent = later(
        "Switch the instrument on and show its measuring screen; then type measure, or send a job."
    )
    stop_command = STOP
    listener: SokkiaListener
    _single_mode_sent = False

    def _identify(self) -> Steps[None]:
        """Ask for the model and the serial number (A), and the settings (B), from which the listener takes units."""
        self._single_mode_sent = False
        if self.listener.measurement_open:  # the reply to A is taken to show that no reading follows
            yield Wait(self._message(STOP), 0, "time")
        reply = yield from self._ask(GET_IDENTITY, tries=1)
        if not reply:
            return
        self._answered.add(CLEARING)
        model_and_serial = reply.text.split(",")[:2] if reply.kind == "done" else []
        self.instrument = instrument_label(model_and_serial)
        yield from self._ask_optional(GET_SETTINGS)

    def _clearing_command(self) -> str:
        return GET_IDENTITY

    def _clear_line(self, tries: int) -> Steps[bool]:
        """Stop any measurement (0x12, which has no reply), and then clear the line."""
        yield Wait(self._message(STOP), 0, "time")
        return (yield from super()._clear_line(tries))

    def _prepare(self) -> Steps[bool]:
        """Select single measurements (Xa) and ask for the settings (B) and the ppm (De).

        Returns False if those are no longer answered. In a repeating mode one request would bring readings without end.
        """
        if not self._single_mode_sent:
            yield from self._ask_optional(FINE_SINGLE_MODE)
        settings = yield from self._ask_optional(GET_SETTINGS)
        answered = settings is not None
        self._single_mode_sent = answered  # after a silence it is sent again
        if not settings or settings.kind != "done":  # a model that lacks B is spared the wait for De
            return answered
        air = yield from self._ask_optional(GET_HEIGHTS, patient=False)
        return air is not None

    def _take_reading(self) -> Steps[Reply | None]:
        """Measure the slope distance, the vertical angle and Hz (0x11), and return the reply.

        A value that failed reads Exxx. Codes from E200 are taken as no prism, and others in an angle's place as out of
        level (both unconfirmed).
        """
        return (yield Wait(self._message(MEASURE), self.timing.measurement, "measured"))

    def _set_station(self, station: SetStation) -> Steps[str]:
        """Store the instrument height, and return what went wrong. The name is not sent."""
        if station.height_m is None:
            return ""
        return (yield from self._set_height(_INSTRUMENT_HEIGHT_FIELD, station.height_m))

    def _set_target_height(self, height_m: float) -> Steps[str]:
        return self._set_height(_TARGET_HEIGHT_FIELD, height_m)

    def _set_height(self, field: int, height_m: float) -> Steps[str]:
        """Store one of the two heights (/De), and return what went wrong.

        The command also sets the other height, the temperature and the pressure. They must stay as they are, so they
        are read first (De) and sent back.
        """
        held = yield from self._ask_optional(GET_HEIGHTS)
        if not held:
            return _(NO_ANSWER)
        values = held.text.split(",")[:_HEIGHTS_FIELD_COUNT]
        if len(values) < _HEIGHTS_FIELD_COUNT or not all(_NUMBER.fullmatch(value) for value in values):
            return _("it does not tell the temperature and pressure that go with the heights.")
        yield from self._identify_if_heard()  # for the unit of length
        values[field] = f"{height_m / self.listener.length_unit_m:.3f}"
        command = f"{SET_HEIGHTS} {','.join(values)}"
        with_checksum = self.listener.with_checksum(command)
        problem = yield from self._set(SET_HEIGHTS, with_checksum)
        if problem and self.listener.reply and with_checksum != command:  # not every model may want it
            return (yield from self._set(SET_HEIGHTS, command))
        return problem
