"""GeoCOM's return codes, as plain advice."""

from drivers.language import _, later
from drivers.live.listener import LOW_BATTERY, NO_PRISM, NOT_LEVEL, OTHER_ERROR, Reply

DOUBTFUL = {
    1283: later("the instrument could not apply all its corrections to this reading (GeoCOM 1283)"),
    1284: later("the instrument does not vouch for this reading's accuracy (GeoCOM 1284)"),
}
_BUSY, _UNKNOWN, _LINK = (13, 1293), (5, 3081), range(3072, 3110)
_ADVICE = {
    2: later("the instrument does not accept the value."),
    4: later("the instrument has a fault. Switch it off and on."),
    6: later("the time ran out: no prism found. Aim at the prism and clear the line of sight."),
    8: later("the measurement was stopped at the instrument."),
    16: LOW_BATTERY,
    27: later("the instrument lacks the GeoCOM licence for this. Try --driver gsi-online."),
    1285: NO_PRISM,
    1288: later("no prism found. Aim at the prism and clear the line of sight. Check the level too."),
    1289: later("no prism found. Aim at the prism and clear the line of sight. Check the level too."),
    1290: NOT_LEVEL,
    1291: later("the ppm correction is wrong. Check the instrument's distance settings."),
    1292: NO_PRISM,
    1294: NO_PRISM,
    8710: NO_PRISM,
    8711: later("there are several prisms in view. Cover the others."),
    8712: later("the light is too bad to find the prism."),
    8714: later("target recognition is switched off."),
}


def reply_for(code: int) -> Reply:
    if not code or code in DOUBTFUL:
        return Reply("done")
    if code in _BUSY:
        return Reply("busy", _("the instrument is busy. Leave its menus, and try again. (GeoCOM {code})", code=code))
    if code in _UNKNOWN:
        return Reply(
            "unknown", _("this model does not know the command. Try --driver gsi-online. (GeoCOM {code})", code=code)
        )
    if code in _LINK:
        return Reply("again", _("commands reach the instrument damaged. Check the cable. (GeoCOM {code})", code=code))
    return Reply("refused", f"{_(_ADVICE.get(code, OTHER_ERROR))} (GeoCOM {code})")
