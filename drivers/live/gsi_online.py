"""Commands a Leica by GSI Online. `gsi_online_listener` reads the replies, and `gsi_online_codes` lists the numbers.

Any command can be answered with @W100 (busy), @W127 or @E114 (not understood), or @E121, @E122 or @E124 (a fault on
the line).
"""

from __future__ import annotations

import re

from drivers.language import _, later
from drivers.live.conversation import (
    CLEARING,
    Conversation,
    SetStation,
    Steps,
    Timing,
    Wait,
    instrument_label,
    values_in,
)
from drivers.live.gsi_online_applied import (
    GET_COMPENSATOR,
    GET_EDM_MODE,
    GET_PPM,
    GET_PPM_AND_CONSTANT,
    GET_PRISM_CONSTANT,
)
from drivers.live.gsi_online_codes import (
    CONF_ANGLE_UNIT,
    CONF_HZ_DIRECTION,
    CONF_LENGTH_UNIT,
    CONF_WORD_LENGTH,
    GSI8_WIDTH,
    GSI16_WIDTH,
    MEASURE,
    WI_INSTRUMENT_HEIGHT,
    WI_INSTRUMENT_TYPE,
    WI_SERIAL_NUMBER,
    WI_STATION_NAME,
    WI_TARGET_HEIGHT,
)
from drivers.live.gsi_online_listener import GsiOnlineListener
from drivers.live.listener import Listener, Reply

_GET_MODEL = f"GET/I/WI{WI_INSTRUMENT_TYPE}"
_GET_SERIAL_NUMBER = f"GET/I/WI{WI_SERIAL_NUMBER}"
_SETTINGS_TO_CHECK = (f"CONF/{CONF_HZ_DIRECTION}", f"CONF/{CONF_LENGTH_UNIT}")
_CLEARING_SETTINGS = (CONF_WORD_LENGTH, CONF_ANGLE_UNIT, CONF_LENGTH_UNIT, CONF_HZ_DIRECTION)
_MOST_READS = 4  # of one word: enough for two in a row to agree, even if the second is damaged
_PLAIN_NAME = re.compile(r"[A-Za-z0-9._-]{1,16}")  # fits a GSI-16 word, and cannot end the word or the command


class GsiOnline(Conversation):
    measures = True
    advice_when_silent = later(
        "Switch the instrument on, show its measuring screen, and set its interface to GSI with CR LF."
    )
    listener: GsiOnlineListener

    def __init__(self, listener: Listener, timing: Timing) -> None:
        super().__init__(listener, timing)
        self._last_values: dict[str, str] = {}  # by question

    def _identify(self) -> Steps[None]:
        """Ask for the model (WI 13), the serial number (WI 12), the Hz direction (CONF/171) and the unit (CONF/41).

        The listener checks the two settings as their replies pass.
        """
        model = yield from self._ask(_GET_MODEL, tries=1)
        if not model:
            return
        self._answered |= {CLEARING, _GET_MODEL}
        serial_number = yield from self._ask(_GET_SERIAL_NUMBER, tries=1)
        if serial_number:
            self._answered.add(_GET_SERIAL_NUMBER)
        self.instrument = instrument_label(values_in(model, serial_number))
        yield from self._check_settings()

    def _check_settings(self) -> Steps[bool]:
        """Ask for the Hz direction and the unit, and return False if the instrument has stopped answering them."""
        for question in _SETTINGS_TO_CHECK:
            reply = yield from self._ask_optional(question, patient=False)
            if not reply:
                return False
            if question not in self._answered:  # a model that ignores one setting ignores the next
                break
        return True

    def _clearing_command(self) -> str:
        """Return a question that the instrument has answered before, or else one about a setting.

        It changes with each measurement, since a late reply to the one before would prove nothing.
        """
        questions = [question for question in (_GET_MODEL, _GET_SERIAL_NUMBER) if question in self._answered]
        if not questions:
            questions = [f"CONF/{setting}" for setting in _CLEARING_SETTINGS]
        return questions[(self.listener.measurements_requested - 1) % len(questions)]

    def _prepare(self) -> Steps[bool]:
        """Ask for the station name (WI 16), the heights (WI 88, 87) and the settings; the listener keeps them.

        Returns False if one of them could not be read for certain.
        """
        # The operator can change them at any time. A model that answers only measurements is spared the wait.
        if self._answered and not (yield from self._check_settings()):
            return False
        for index in (WI_STATION_NAME, WI_INSTRUMENT_HEIGHT, WI_TARGET_HEIGHT):
            if not (yield from self._read(f"GET/I/WI{index}")):
                return False
        if not self._answered:
            return True
        return (yield from self._read_applied())

    def _read_applied(self) -> Steps[bool]:
        """Ask for the prism constant and the ppm (WI 58 and 59, or else 51), the EDM mode and the compensator.

        Each silence costs a wait, so the second of a pair is not put to a model that ignores the first.
        """
        words = yield from self._read_pair(GET_PRISM_CONSTANT, GET_PPM)
        if words and words.kind != "done":
            words = yield from self._read(GET_PPM_AND_CONSTANT, patient=False)
        if not words:
            return False
        if self.listener.flags_compensator:
            return (yield from self._read(GET_EDM_MODE, patient=False)) is not None
        return (yield from self._read_pair(GET_EDM_MODE, GET_COMPENSATOR)) is not None

    def _read_pair(self, first: str, second: str) -> Steps[Reply | None]:
        """Read two values, and return `done` only if both were given."""
        reply = yield from self._read(first, patient=False)
        if not reply or first not in self._answered:
            return reply
        second_reply = yield from self._read(second, patient=False)
        return reply if second_reply and second_reply.kind == "done" else second_reply

    def _read(self, question: str, *, patient: bool = True) -> Steps[Reply | None]:
        """Return the reply once its value is certain or the instrument has none to give, and otherwise None.

        GSI has no checksum, so a new value counts only once it has come twice in a row.
        """
        for _turn in range(_MOST_READS):
            reply = yield from self._ask_optional(question, patient=patient)
            if not reply or reply.kind in ("again", "busy"):
                return None
            if reply.kind != "done" or self._last_values.get(question) == reply.text:
                return reply
            self._last_values[question] = reply.text
        return None

    def _take_reading(self) -> Steps[Reply | None]:
        """Measure Hz, the vertical angle and the slope distance with GET/M, and return the reply.

        Codes 139 and 155 mean no prism; 151 and 158 mean out of level.
        """
        return (yield Wait(self._message(MEASURE), self.timing.measurement, "measured"))

    def _set_station(self, station: SetStation) -> Steps[str]:
        """Store the name (WI 16) and the instrument height (WI 88), and return what went wrong, the height first."""
        name_problem = yield from self._put_station_name(station.name)
        if station.height_m is None:
            return name_problem
        height_problem = yield from self._put_length(WI_INSTRUMENT_HEIGHT, station.height_m)
        return height_problem or name_problem

    def _set_target_height(self, height_m: float) -> Steps[str]:
        return self._put_length(WI_TARGET_HEIGHT, height_m)

    def _put_station_name(self, name: str) -> Steps[str]:
        """Store the name in a GSI-8 word, or a GSI-16 one if it is too long, and return what went wrong."""
        if not _PLAIN_NAME.fullmatch(name):
            return _("it takes only names of up to 16 plain letters and digits.")
        if len(name) <= GSI8_WIDTH:
            word = f"{WI_STATION_NAME}....+{name:0>{GSI8_WIDTH}}"
        else:
            word = f"*{WI_STATION_NAME}....+{name:0>{GSI16_WIDTH}}"
        return (yield from self._put(WI_STATION_NAME, word))

    def _put_length(self, index: int, length_m: float) -> Steps[str]:
        """Store a length in a GSI-8 word, and return what went wrong. Its unit digit, 0, means millimetres."""
        length_mm = round(length_m * 1000)
        return self._put(index, f"{index}...0{length_mm:+09d}")

    def _put(self, index: int, word: str) -> Steps[str]:
        """Store a word with PUT, and return what went wrong. Codes 101 and 103 mean a bad value."""
        return self._set(f"PUT/{index}", f"PUT/{word} ")  # the blank ends the word, and is required
