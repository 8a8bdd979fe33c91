"""GeoCOM's numbers: the remote procedure calls (RPCs) that are used, the checksum, and the return codes as advice."""

from drivers.language import _, later
from drivers.live.listener import LOW_BATTERY, NO_PRISM, NOT_LEVEL, OTHER_ERROR, Reply

# Values are in radians and metres, whatever the display shows.
NULL_PROC = 0  # COM_NullProc: does nothing, and returns only a code
DO_MEASURE = 2008  # TMC_DoMeasure(command, inclination mode): starts the distance measurement
GET_STATION = 2009  # returns the station's east, north and height, and the instrument height
SET_STATION = 2010  # takes the same four
GET_TARGET_HEIGHT = 2011
SET_TARGET_HEIGHT = 2012
GET_SIMPLE_MEA = 2108  # TMC_GetSimpleMea(wait in ms, inclination mode): returns Hz, zenith angle and slope distance
GET_INSTRUMENT_NO = 5003  # CSV_GetInstrumentNo: returns the serial number
GET_INSTRUMENT_NAME = 5004  # CSV_GetInstrumentName: returns the model, in double quotes

_CRC_POLYNOMIAL = 0xA001  # reflected, so the register shifts to the right

_OK = 0
WARNINGS = {
    1283: later("the instrument could not apply all its corrections to this reading (GeoCOM 1283)"),
    1284: later("the instrument does not vouch for this reading's accuracy (GeoCOM 1284)"),
}
"""The return codes that come with values, which are kept."""
_BUSY = (13, 1293)  # 1293 can also mean that a distance is still held
_UNKNOWN_COMMAND = (5, 3081)  # not implemented; unknown RPC
_COMMUNICATION_ERRORS = range(3072, 3110)
_ADVICE = {
    2: later("the instrument does not accept the value."),
    4: later("the instrument has a fault. Switch it off and on."),
    6: later("the time ran out: no prism found. Aim at the prism and clear the line of sight."),
    8: later("the measurement was stopped at the instrument."),
    16: LOW_BATTERY,
    27: later("the instrument lacks the GeoCOM licence for this. Try --driver gsi-online."),
    1285: NO_PRISM,  # angles only
    # Angles only, and those as in 1283 and 1284.
    1288: later("no prism found. Aim at the prism and clear the line of sight. Check the level too."),
    1289: later("no prism found. Aim at the prism and clear the line of sight. Check the level too."),
    1290: NOT_LEVEL,  # no angles
    1291: later("the ppm correction is wrong. Check the instrument's distance settings."),
    1292: NO_PRISM,  # no distance
    1294: NO_PRISM,  # no signal
    8710: NO_PRISM,  # target recognition found no target
    8711: later("there are several prisms in view. Cover the others."),
    8712: later("the light is too bad to find the prism."),
    8714: later("target recognition is switched off."),
}


def crc16(text: str) -> int:
    """Return the CRC-16/ARC of a message that is written without its checksum field and its line end."""
    crc = 0
    for byte in text.encode("latin-1", errors="replace"):
        crc ^= byte
        for _bit in range(8):
            lowest_bit = crc & 1
            crc >>= 1
            if lowest_bit:
                crc ^= _CRC_POLYNOMIAL
    return crc


def reply_for(code: int) -> Reply:
    """Return what a return code or a communication code means."""
    if code == _OK or code in WARNINGS:
        return Reply("done")
    if code in _BUSY:
        return Reply("busy", _("the instrument is busy. Leave its menus, and try again. (GeoCOM {code})", code=code))
    if code in _UNKNOWN_COMMAND:
        return Reply(
            "unknown", _("this model does not know the command. Try --driver gsi-online. (GeoCOM {code})", code=code)
        )
    if code in _COMMUNICATION_ERRORS:
        return Reply("again", _("commands reach the instrument damaged. Check the cable. (GeoCOM {code})", code=code))
    return Reply("refused", f"{_(_ADVICE.get(code, OTHER_ERROR))} (GeoCOM {code})")
