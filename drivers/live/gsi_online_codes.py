"""GSI Online's numbers: the word indexes (WI) and settings that are used, and the error codes as advice."""

from drivers.language import _, later
from drivers.live.listener import LOW_BATTERY, NO_PRISM, NOT_LEVEL, OTHER_ERROR, Reply

WI_SERIAL_NUMBER = 12
WI_INSTRUMENT_TYPE = 13
WI_STATION_NAME = 16
WI_HZ = 21
WI_VERTICAL_ANGLE = 22
WI_SLOPE_DISTANCE = 31
WI_PPM_AND_CONSTANT = 51
WI_PRISM_CONSTANT = 58
WI_PPM = 59
WI_TARGET_HEIGHT = 87
WI_INSTRUMENT_HEIGHT = 88

CONF_ANGLE_UNIT = 40
CONF_LENGTH_UNIT = 41
CONF_WORD_LENGTH = 137
CONF_EDM_MODE = 161
CONF_HZ_DIRECTION = 171
CONF_COMPENSATOR = 173  # unconfirmed

GSI8_WIDTH, GSI16_WIDTH = 8, 16  # characters in a word's value

MEASURE = f"GET/M/WI{WI_HZ}/WI{WI_VERTICAL_ANGLE}/WI{WI_SLOPE_DISTANCE}"
"""Measures, and returns one line with these three words."""

NOT_UNDERSTOOD = (114, 127)
_BUSY = 100
_LINE_FAULTS = (121, 122, 124)  # parity, timeout, overflow
_ADVICE = {
    101: later("a value is out of the instrument's range."),
    103: later("the instrument does not accept the value."),
    112: LOW_BATTERY,
    117: later("the instrument did not start properly. Switch it off and on."),
    119: later("the instrument is too hot or too cold."),
    139: NO_PRISM,  # no distance
    144: later("the collimation error is too large. Adjust the instrument."),
    151: NOT_LEVEL,  # compensator
    155: later("the signal is too weak: no prism found. Aim at the prism and clear the line of sight."),
    156: later("the distance meter has a fault. Switch the instrument off and on."),
    158: NOT_LEVEL,  # a correction failed
    190: later("the instrument has a hardware fault. Switch it off and on."),
    197: later("the instrument did not start properly. Switch it off and on."),
}


def reply_for(code: int, text: str) -> Reply:
    """Return what a warning or error code means. `text` is the code as it came, such as "@E139"."""
    if code == _BUSY:
        return Reply("busy", _("the instrument is busy. Leave its menus, and try again."))
    if code in _LINE_FAULTS:
        return Reply(
            "again", _("commands reach the instrument damaged. Check the cable and the parity. ({text})", text=text)
        )
    if code in NOT_UNDERSTOOD:
        return Reply("unknown", _("the instrument does not know the command. ({text})", text=text))
    return Reply("refused", f"{_(_ADVICE.get(code, OTHER_ERROR))} ({text})")
