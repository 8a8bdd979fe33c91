"""Each format's decoder, imported only for a file that needs it, so that many formats cost no time at start-up."""

from __future__ import annotations

from drivers.decoder import Decoder


def gama() -> type[Decoder]:
    from drivers.networks.gama import GamaDecoder

    return GamaDecoder


def starnet() -> type[Decoder]:
    from drivers.starnet.decoder import StarNetDecoder

    return StarNetDecoder


def job_xml() -> type[Decoder]:
    from drivers.totalstation.jobxml import JobXmlDecoder

    return JobXmlDecoder


def land_xml() -> type[Decoder]:
    from drivers.totalstation.landxml.decoder import LandXmlDecoder

    return LandXmlDecoder


def gsi_level() -> type[Decoder]:
    from drivers.totalstation.gsi_level import GsiLevelDecoder

    return GsiLevelDecoder


def gsi() -> type[Decoder]:
    from drivers.totalstation.gsi import GsiDecoder

    return GsiDecoder


def gts6_bare_blocks() -> type[Decoder]:
    from drivers.totalstation.gts6 import BareBlocksDecoder

    return BareBlocksDecoder


def gts6() -> type[Decoder]:
    from drivers.totalstation.gts6 import Gts6Decoder

    return Gts6Decoder


def sdr() -> type[Decoder]:
    from drivers.totalstation.sdr import SdrDecoder

    return SdrDecoder


def set_card() -> type[Decoder]:
    from drivers.totalstation.set_card import SetCardDecoder

    return SetCardDecoder


def dini() -> type[Decoder]:
    from drivers.totalstation.dini import DiniDecoder

    return DiniDecoder


def sdl() -> type[Decoder]:
    from drivers.totalstation.sdl import SdlDecoder

    return SdlDecoder


def m5() -> type[Decoder]:
    from drivers.totalstation.m5 import M5Decoder

    return M5Decoder


def zeiss_r() -> type[Decoder]:
    from drivers.totalstation.zeiss import R4R5Decoder

    return R4R5Decoder


def rec500() -> type[Decoder]:
    from drivers.totalstation.zeiss import Rec500Decoder

    return Rec500Decoder


def foif() -> type[Decoder]:
    from drivers.totalstation.foif import FoifDecoder

    return FoifDecoder


def dtm300() -> type[Decoder]:
    from drivers.totalstation.dtm300 import Dtm300Decoder

    return Dtm300Decoder


def idex() -> type[Decoder]:
    from drivers.totalstation.idex import IdexDecoder

    return IdexDecoder


def rw5() -> type[Decoder]:
    from drivers.totalstation.rw5 import Rw5Decoder

    return Rw5Decoder


def nikon() -> type[Decoder]:
    from drivers.totalstation.nikon import NikonDecoder

    return NikonDecoder


def gts7() -> type[Decoder]:
    from drivers.totalstation.gts7 import Gts7Decoder

    return Gts7Decoder


def fbk() -> type[Decoder]:
    from drivers.totalstation.fbk import FbkDecoder

    return FbkDecoder


def geodimeter() -> type[Decoder]:
    from drivers.totalstation.geodimeter import GeodimeterDecoder

    return GeodimeterDecoder


def table() -> type[Decoder]:
    from drivers.tables.survey_tables import TableDecoder

    return TableDecoder
