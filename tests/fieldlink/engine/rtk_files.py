"""Writes collectors' files for a made-up site in Paraná. PROJ alone computes what they hold."""

import math

import numpy as np
from pyproj import Proj, Transformer

UTM = Proj("EPSG:31982")
TO_XYZ = Transformer.from_crs(4989, 4988, always_xy=True)
SITE = {
    "B": (677000.0, 7184000.0, 900.0),
    "P1": (677120.0, 7184040.0, 903.0),
    "P2": (677200.0, 7184190.0, 905.5),
    "P3": (677050.0, 7184260.0, 898.0),
    "P4": (676930.0, 7184130.0, 896.0),
    "T1": (677150.0, 7184100.0, 904.0),
}
POLE, TRIPOD, TO_PHASE_CENTRE = 2.1, 1.5, 0.1


def moved(place, east=0.0, north=0.0, up=0.0):
    return place[0] + east, place[1] + north, place[2] + up


def geodetic(place):
    longitude, latitude = UTM(place[0], place[1], inverse=True)
    return latitude, longitude, place[2]


def geocentric(place):
    latitude, longitude, height = geodetic(place)
    return np.array(TO_XYZ.transform(longitude, latitude, height))


def packed(degrees):
    minutes, seconds = divmod(round(abs(degrees) * 3600e8), 60 * 10**8)
    return f"{'-' * (degrees < 0)}{minutes // 60}.{minutes % 60:02d}{seconds:010d}"


def horizon(place):
    latitude, longitude = np.radians(geodetic(place)[:2])
    up = np.array(
        [math.cos(latitude) * math.cos(longitude), math.cos(latitude) * math.sin(longitude), math.sin(latitude)]
    )
    east = np.array([-math.sin(longitude), math.cos(longitude), 0])
    return np.array([east, np.cross(up, east), up])


class Rw5:
    """As SurvCE writes it. `grid` turns a true place into the collector's coordinates."""

    def __init__(self, *header, grid=lambda place: place, foot=None):
        self.grid, self.unit = grid, foot or 1.0
        self.lines = ["JB,NMSITE,DT03-04-2025,TM08:00:00", f"MO,AD0,UN{2 if foot else 1},SF1.0,EC0,EO0.0,AU0", *header]

    def add(self, *lines):
        self.lines += lines
        return self

    def base(self, name="B", place=None, *, autonomous=False):
        latitude, longitude, height = geodetic(place or SITE[name])
        return self.add(
            f"--Base Configuration by {'Reading GPS Position' if autonomous else 'Previously Surveyed'}",
            f"BP,PN{name},LA{packed(latitude)},LN{packed(longitude)},EL{height + TRIPOD + TO_PHASE_CENTRE:.4f},"
            f"AG{TRIPOD},PA{TO_PHASE_CENTRE},ATAPC,SRBASE,--",
        )

    def stored(self, kind, name, place, code=""):
        east, north, height = (value / self.unit for value in self.grid(place))
        return self.add(f"{kind},PN{name},N {north:.4f},E {east:.4f},EL{height:.4f},--{code}")

    def shot(self, name, place=None, *, code="", status="FIXED", hrms=0.012, vrms=0.02):
        place = place or SITE[name]
        latitude, longitude, height = geodetic(place)
        self.add(
            f"LS,HR{POLE / self.unit:.4f}",
            f"GPS,PN{name},LA{packed(latitude)},LN{packed(longitude)},EL{height + POLE:.5f},--{code}",
        )
        self.last = f"site.rw5:{len(self.lines)}"
        self.stored("--GS", name, place, code)
        return self.add(f"--HRMS:{hrms / self.unit:.4f}, VRMS:{vrms / self.unit:.4f}, STATUS:{status}, SATS:18")

    def shots(self, *names, out_by=(0, 0, 0)):
        for name in names or ("P1", "P2", "P3", "P4"):
            self.shot(name, moved(SITE[name], *out_by))
        return self

    def setup(self, station, *targets):
        east, north, height = SITE[station]
        self.add(f"OC,OP{station},N {north},E {east},EL{height},--", "LS,HI1.6,HR1.8")
        self.add(f"BK,OP{station},BP{targets[0]},BS0.0000,BC0.0000")
        axis, zero = moved(SITE[station], up=1.6), None
        for target in targets:
            sight = horizon(axis) @ (geocentric(moved(SITE[target], up=1.8)) - geocentric(axis))
            azimuth, slope = math.degrees(math.atan2(sight[0], sight[1])), np.linalg.norm(sight)
            zero = azimuth if zero is None else zero
            circle, zenith = packed((azimuth - zero) % 360), packed(math.degrees(math.acos(sight[2] / slope)))
            self.add(f"SS,OP{station},FP{target},AR{circle},ZE{zenith},SD{slope:.4f},--")
        return self

    def text(self):
        return "\r\n".join(self.lines) + "\r\n"


def job(folder, *books, control=None, settings=""):
    """`books` are Rw5 objects, or a name and a text."""
    folder.mkdir(exist_ok=True)
    named = [
        (f"site{number or ''}.rw5", book.text()) if isinstance(book, Rw5) else book for number, book in enumerate(books)
    ]
    for name, text in named:
        (folder / name).write_bytes(text.encode())
    inputs = f"[inputs]\nfiles = {[name for name, _text in named]}\n"
    if control:
        rows = "".join(f"{name},{east},{north},{height}\n" for name, (east, north, height) in control.items())
        (folder / "control.csv").write_text(f"point,east,north,height\n{rows}")
        inputs += 'control = ["control.csv"]\n'
    (folder / "job.toml").write_text(inputs + settings)
    return folder
