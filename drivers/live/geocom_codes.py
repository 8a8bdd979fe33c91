"""GeoCOM's numbers: the remote procedure calls (RPCs) that are used, the checksum, and the return codes as advice."""

from drivers.language import _, later
from drivers.live.listener import LOW_BATTERY, NO_PRISM, NOT_LEVEL, OTHER_ERROR, Reply

# Values are in radians and metres, whatever the display shows.
NULL_PROC = 0  # COM_NullProc: does nothing, and returns only a code
GET_COMPENSATOR = 2007  # returns 1 for on
DO_MEASURE = 2008  # TMC_DoMeasure(command, inclination mode): starts a distance measurement, or clears the last
GET_STATION = 2009  # returns the station's east, north and height, and the instrument height
SET_STATION = 2010  # takes the same four
GET_TARGET_HEIGHT = 2011
SET_TARGET_HEIGHT = 2012
GET_EDM_MODE = 2021
GET_PRISM_CONSTANT = 2023
GET_AIR = 2029  # returns the wavelength, the pressure, and the dry and wet temperatures
GET_SIMPLE_MEA = 2108  # TMC_GetSimpleMea(wait in ms, inclination mode): returns Hz, zenith angle and slope distance
GET_TOTAL_PPM = 2126  # returns the atmospheric and geometric ppm as one, and the prism constant
GET_ATMOSPHERIC_PPM = 2151  # from the TPS1200 on
GET_INSTRUMENT_NO = 5003  # CSV_GetInstrumentNo: returns the serial number
GET_INSTRUMENT_NAME = 5004  # CSV_GetInstrumentName: returns the model, in double quotes
MAKE_POSITIONING = 9027  # AUT_MakePositioning(Hz, zenith angle, position mode, ATR mode, 0)
FINE_ADJUST = 9037  # AUT_FineAdjust(Hz range, vertical range, 0)
GET_TARGET_TYPE = 17022  # returns 1 for reflectorless
ATR_SWITCHES = {18005: 18006, 9018: 9019}
"""The calls that set automatic target recognition, each with the one that reads it. The second is the TPS1000's."""
ABORT = "c"
"""No RPC, but a line of its own, which stops a motion."""

MEASURE_DISTANCE, CLEAR_DISTANCE = 1, 3  # commands of TMC_DoMeasure; 0 stops and 2 tracks
AUTOMATIC_INCLINATION = 1  # the inclination mode; 0 reads the tilt sensor and 2 uses the stored plane

_CRC_POLYNOMIAL = 0xA001  # reflected, so the register shifts to the right

_OK = 0
NO_LICENCE = 27
NOT_EXACT = (8708, 8716)
"""The telescope has turned, but is not within its tolerance of the direction."""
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
    NO_LICENCE: later("the instrument lacks the GeoCOM licence for this. Try --driver gsi-online."),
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
_MOTOR_FAULT = later("the motors report a fault. Switch the instrument off and on, or aim by hand.")
_ATR_FAULT = later("target recognition reports a fault. Aim by hand, and have it checked.")
_TOO_SLOW = later("the turn took too long. Check that the instrument turns freely, and try again.")
_MOTION_ADVICE = _ADVICE | {
    6: _TOO_SLOW,
    8: later("the turn was stopped at the instrument."),
    NO_LICENCE: later("the instrument lacks the GeoCOM robotic licence, so it cannot be turned. Aim by hand."),
    8704: _TOO_SLOW,
    8705: later("the turn is blocked. Free the telescope of the handle, a cable or an eyepiece, and try again."),
    8706: _MOTOR_FAULT,
    8707: _MOTOR_FAULT,
    8708: NOT_LEVEL,
    8709: later("the prism could not be centred. Hold it still, and clear the line of sight."),
    8710: later("no prism found there. Turn the prism to the instrument, and clear the line of sight."),
    8712: later("the light is too bad to find the prism. Shade it, wipe it, or aim by hand."),
    8713: _ATR_FAULT,
    8714: later("target recognition is switched off. Switch it on at the instrument, or aim by hand."),
    8715: _ATR_FAULT,
    8716: later("the telescope did not settle. Check that the tripod and the prism are steady, and try again."),
}
_AIMING_CALLS = (MAKE_POSITIONING, FINE_ADJUST, *ATR_SWITCHES, *ATR_SWITCHES.values())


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


def reply_for(code: int, rpc: int) -> Reply:
    """Return what a return code or a communication code means, in reply to this call."""
    aims = rpc in _AIMING_CALLS
    if code == _OK or (code in WARNINGS and not aims):
        return Reply("done")
    if code in _BUSY:
        return Reply("busy", _("the instrument is busy. Leave its menus, and try again. (GeoCOM {code})", code=code))
    if code in _UNKNOWN_COMMAND:
        return Reply(
            "unknown", _("this model does not know the command. Try --driver gsi-online. (GeoCOM {code})", code=code)
        )
    if code in _COMMUNICATION_ERRORS:
        return Reply("again", _("commands reach the instrument damaged. Check the cable. (GeoCOM {code})", code=code))
    advice = _MOTION_ADVICE if aims else _ADVICE
    return Reply("refused", f"{_(advice.get(code, OTHER_ERROR))} (GeoCOM {code})")
