"""Small GNSS files, written from the formats."""

import io
import zipfile
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

from drivers.formats import decode_bytes

START = datetime(2024, 7, 3, 12)
CODES = ("C1C", "L1C", "S1C", "C2W", "L2W", "S2W")
GPS = tuple(f"G{number:02}" for number in range(1, 15))


def read(data, name="file"):
    return decode_bytes(data.encode() if isinstance(data, str) else data, name)


def of_kind(records, kind):
    return [record for record in records if record.kind == kind]


def xyz(record):
    return record.x_m, record.y_m, record.z_m


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def labelled(text, label):
    return f"{text:<60}{label}\n"


def site_lines(marker, height):
    return labelled(marker, "MARKER NAME") + labelled(f"{height:14.4f}{0:14.4f}{0:14.4f}", "ANTENNA: DELTA H/E/N")


def rinex_header(version, marker="M 01", codes=CODES, systems="G"):
    text = labelled(f"{version:9.2f}           OBSERVATION DATA    M", "RINEX VERSION / TYPE") + site_lines(
        marker, 1.53
    )
    text += labelled(f"{3578256.2:14.4f}{-4253145.7:14.4f}{-3118041.0:14.4f}", "APPROX POSITION XYZ")
    if version < 3:
        text += labelled(f"{len(codes):6}" + "".join(f"{code[:2]:>6}" for code in codes), "# / TYPES OF OBSERV")
    for system in systems if version >= 3 else "":
        text += labelled(f"{system}{len(codes):5} " + " ".join(codes), "SYS / # / OBS TYPES")
    return text + labelled("", "END OF HEADER")


def rinex_epoch(version, seconds, satellites=GPS, codes=CODES):
    """The value of code c of satellite s is 20,000,000 + 1000 s + c + the seconds, with a strength of 7."""
    time = START + timedelta(seconds=seconds)
    rows = [[f"{2e7 + 1000 * int(name[1:]) + at + seconds:14.3f} 7" for at in range(len(codes))] for name in satellites]
    ending = f"{time:%m %d %H %M}{time.second:11.7f}  0{len(satellites):3}"
    if version >= 3:
        return f"> {time:%Y} {ending}\n" + "".join(f"{n}{''.join(r)}\n" for n, r in zip(satellites, rows, strict=True))
    names = ("\n" + " " * 32).join("".join(satellites[at : at + 12]) for at in range(0, len(satellites), 12))
    lines = ("".join(row[at : at + 5]) + "\n" for row in rows for at in range(0, len(row), 5))
    return f" {time:%y} {ending}{names}\n" + "".join(lines)


def rinex_event(version, flag, lines=""):
    return (" " * 28 if version < 3 else ">" + " " * 30) + f"{flag}{lines.count(chr(10)):3}\n{lines}"


def rinex(version, seconds=range(0, 3600, 30), **options):
    return rinex_header(version, **options) + "".join(rinex_epoch(version, second) for second in seconds)


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def nmea_epoch(second, north_minutes=0.0, quality=4, gst=True):
    """At 0°30′ S, 51°03′ W and 97 m above the ellipsoid. A minute of latitude there is 1842.9 m."""
    time = f"{START + timedelta(seconds=second):%H%M%S}.00"
    place = f"00{30 - north_minutes:010.7f},S,05103.0000000,W"
    text = sentence(f"GNRMC,{time},A,{place},0.0,0.0,030724,,,R")
    text += sentence(f"GNGGA,{time},{place},{quality},12,0.8,100.000,M,-3.000,M,1.0,0000")
    return text + (sentence(f"GNGST,{time},0.1,,,,0.010,0.020,0.030") if gst else "")
