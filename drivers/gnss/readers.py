"""The reader of each kind of GNSS file. It is imported only for a file that needs it, to keep start-up fast."""

from __future__ import annotations

from drivers.records import Record


def rinex_occupation(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.rinex.occupation import read

    return read(data, name)


def ibge_txt(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.ibge import read_txt

    return read_txt(data, name)


def gpspace_sum(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.gpspace import read_sum

    return read_sum(data, name)


def csrs_sum(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.csrs import read_sum

    return read_sum(data, name)


def ppp_track_pos(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.ppp_track import read_pos

    return read_pos(data, name)


def ppp_track_csv(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.ppp_track import read_csv

    return read_csv(data, name)


def ibge_report(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.ibge import read_report

    return read_report(data, name)


def csrs_messages(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.csrs import read_messages

    return read_messages(data, name)


def rtklib(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.rtklib import read

    return read(data, name)


def sinex(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.sinex import read

    return read(data, name)


def opus_text(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.opus import read_text

    return read_text(data, name)


def opus_xml(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.results.opus import read_xml

    return read_xml(data, name)


def nmea_log(data: bytes, name: str) -> list[Record]:
    from drivers.gnss.nmea.log import read

    return read(data, name)
