"""One simulated instrument for each live driver. They share no code with the drivers."""

from simulators.instruments.geocom import GeoCom
from simulators.instruments.instrument import Instrument
from simulators.instruments.leica import GsiOnline, GsiPush
from simulators.instruments.sokkia import SdrDump, Sokkia
from simulators.instruments.topcon import Topcon, TopconDump

INSTRUMENTS: dict[str, type[Instrument]] = {
    "gsi": GsiPush,
    "gsi-online": GsiOnline,
    "geocom": GeoCom,
    "topcon": Topcon,
    "sokkia": Sokkia,
}
DOWNLOADS: dict[str, type[Instrument]] = {
    "gsi": GsiPush,
    "gsi-online": GsiPush,
    "topcon": TopconDump,
    "sokkia": SdrDump,
}
