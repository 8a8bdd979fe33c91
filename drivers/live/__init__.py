"""The live drivers: conversations with instruments, which do no I/O.

A driver has two halves. Its `Conversation` (in `geocom`, `sokkia` and so on) decides what to send and when. Its
`Listener` (in `geocom_listener`, `sokkia_listener` and so on) turns the traffic into records. Read `listener` and
`conversation` first; `topcon` is the shortest two-way example. `probe` and `garble` help to find the line settings.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from drivers.errors import InputError
from drivers.language import _
from drivers.live.conversation import Conversation, Timing
from drivers.live.geocom import GeoCom
from drivers.live.geocom_listener import GeoComListener
from drivers.live.gsi_online import GsiOnline
from drivers.live.gsi_online_listener import GsiOnlineListener
from drivers.live.gsi_push import GsiPushListener
from drivers.live.listener import Listener
from drivers.live.nmea import Nmea, NmeaListener
from drivers.live.sokkia import Sokkia
from drivers.live.sokkia_listener import SokkiaListener
from drivers.live.topcon import Topcon
from drivers.live.topcon_listener import TopconListener
from drivers.ports import LineSettings


@dataclass(frozen=True)
class Driver:
    """The two halves of a protocol, and its usual line settings and waits."""

    listener: type[Listener]
    conversation: type[Conversation]
    line: LineSettings
    timing: Timing = field(default_factory=Timing)


DRIVERS = {
    "gsi": Driver(GsiPushListener, Conversation, LineSettings()),
    "gsi-online": Driver(GsiOnlineListener, GsiOnline, LineSettings()),
    "geocom": Driver(GeoComListener, GeoCom, LineSettings()),
    "topcon": Driver(TopconListener, Topcon, LineSettings(1200, 7, "E"), Timing(reply=3, measurement=30)),
    "sokkia": Driver(SokkiaListener, Sokkia, LineSettings(1200)),
    "nmea": Driver(NmeaListener, Nmea, LineSettings(9600)),
}


def driver_named(name: str) -> Driver:
    """Return the driver that `--driver` names. Raises InputError if there is none."""
    if name not in DRIVERS:
        raise InputError(
            "--driver",
            _("There is no driver {name!r}.", name=name),
            _("Use one of: {names}.", names=", ".join(DRIVERS)),
        )
    return DRIVERS[name]
