"""Sorts the files given to `fieldlink gnss` by their content, and decides which receiver is the base."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from drivers import archives
from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.formats import read_file
from drivers.gnss import formats, geodesy
from drivers.gnss.records import GnssOccupation, GnssPosition, Vector
from drivers.journal_guard import is_journal_file
from drivers.records import Record
from drivers.text import narrow
from fieldlink.text.language import _
from fieldlink.tools.rtklib.antex import Calibration, calibrations_in

PRODUCTS = (formats.NAVIGATION, formats.ORBITS, formats.CLOCKS, formats.ANTENNAS)
_HEADER_ERROR_M = 200  # a header's position is seldom 60 m out


class Receiver(NamedTuple):
    name: str
    data: bytes
    occupation: GnssOccupation
    remarks: list[Record]
    role: str

    @property
    def xyz(self) -> Vector | None:
        x, y, z = self.occupation.x_m, self.occupation.y_m, self.occupation.z_m
        return None if x is None or y is None or z is None else (x, y, z)


class BasePosition(NamedTuple):
    xyz: Vector
    origin: str
    frame: str | None = None
    epoch: float | None = None


@dataclass
class Inputs:
    receivers: list[Receiver] = field(default_factory=list)
    products: dict[formats.Kind, list[bytes]] = field(default_factory=lambda: {kind: [] for kind in PRODUCTS})
    calibrations: list[Calibration] = field(default_factory=list)
    base_position: BasePosition | None = None

    def add(self, path: Path, role: str = "") -> None:
        """`role` is base, rover, or nothing. In a folder or an archive, what is of no use is passed over."""
        paths = _files_in(path) if path.is_dir() else [path]
        members = [member for each in paths for member in archives.unpack(read_bytes(each), each.name)]
        kinds = [self._take(name, narrow(data), role) for name, data in members]
        if role and formats.OBSERVATIONS not in kinds:
            what = _(kinds[0].title) if len(kinds) == 1 and kinds[0] else _("without RINEX observations")
            raise InputError(
                path,
                _("It is {what}, so it cannot be the {role}.", what=what, role=role),
                _("Name the observation file."),
            )
        if any(kind is formats.OBSERVATIONS or kind in PRODUCTS for kind in kinds):
            return
        if not path.is_dir() and any(kind and kind.reader for kind in kinds):
            self.base_position = self.base_position or _position_in(path)
            return
        what = _(kinds[0].title) if len(kinds) == 1 and kinds[0] else _("not RINEX, SP3 or ANTEX")
        raise InputError(
            path, _("It is {what}.", what=what), _("Convert a receiver's own files to RINEX, and leave others out.")
        )

    def _take(self, name: str, data: bytes, role: str) -> formats.Kind | None:
        kind = formats.kind_of(data)
        if kind is formats.OBSERVATIONS:
            occupation, *remarks = kind.read(data, name)
            assert isinstance(occupation, GnssOccupation)
            if not any(known.data == data and (not role or known.role) for known in self.receivers):
                self.receivers.append(Receiver(name, data, occupation, remarks, role))
        elif kind and kind in PRODUCTS and data not in self.products[kind]:
            self.products[kind].append(data)
            if kind is formats.ANTENNAS:
                self.calibrations += calibrations_in(data)
        return kind

    def base_and_rover(self) -> tuple[Receiver, Receiver]:
        """Unless told, the base is at the known position; or else it observed longer; or else it was named first."""
        told = [receiver.role for receiver in self.receivers]
        pair = [each for each in self.receivers if each.role] if {"base", "rover"} <= set(told) else self.receivers
        if len(pair) != 2 or pair[0].role == pair[1].role != "":
            names = ", ".join(receiver.name for receiver in pair)
            raise InputError(
                names, _("A baseline takes two observation files."), _("Choose them with --base and --rover.")
            )

        def rank(receiver: Receiver) -> tuple[int, float]:
            role = ("base", "", "rover").index(receiver.role)
            if self.base_position and all(each.xyz for each in pair) and receiver.xyz:
                return role, math.dist(receiver.xyz, self.base_position.xyz)
            return role, -round(receiver.occupation.span_s / 600)

        base, rover = sorted(pair, key=rank)
        if self.base_position and base.xyz and (apart := math.dist(base.xyz, self.base_position.xyz)) > _HEADER_ERROR_M:
            cause = _(
                "The base position is {apart:.0f} m from where the header of {name} puts the base.",
                apart=apart,
                name=base.name,
            )
            raise InputError(
                self.base_position.origin, cause, _("Check its signs and order, and which file is the base.")
            )
        return base, rover


def _files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file() and not is_journal_file(path))


def base_position_of(words: Sequence[str]) -> BasePosition:
    """From a result file, or X, Y and Z, or latitude, longitude and ellipsoidal height."""
    text = " ".join(words)
    try:
        values = geodesy.vector(map(float, re.split(r"[,;\s]+", text.strip())))
    except ValueError:
        if Path(text).is_file():
            return _position_in(Path(text))
        values = (math.nan,) * 3
    xyz = geodesy.geocentric(*values) if abs(values[0]) <= 90 and abs(values[1]) <= 360 else values
    if not 6.35e6 < math.hypot(*xyz) < 6.39e6:
        cure = _("Give X,Y,Z in metres, or LAT,LON,HEIGHT in decimal degrees and metres, or a PPP result's file.")
        raise InputError("--base-position", _("{text!r} is neither a place on the Earth nor a file.", text=text), cure)
    return BasePosition(xyz, "--base-position")


def _position_in(path: Path) -> BasePosition:
    positions = [record for record in read_file(path) if isinstance(record, GnssPosition)]
    if not positions or positions[0].unusable:
        why = positions[0].unusable if positions else _("it holds none")
        raise InputError(
            path, _("It cannot give the base position: {why}.", why=why), _("Give a static result, or X,Y,Z.")
        )
    first = positions[0]
    return BasePosition((first.x_m, first.y_m, first.z_m), path.name, first.frame, first.epoch)
