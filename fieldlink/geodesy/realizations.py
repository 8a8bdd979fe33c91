"""The reference frames between which a position can be moved, and EPSG's operations that join them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from adjust.arrays import Floats
from fieldlink.geodesy.names import offline_pyproj, shown

if TYPE_CHECKING:
    from pyproj import Transformer
    from pyproj._crs import CoordinateOperation

_ETRS89_ENSEMBLE_M = 0.1  # EPSG's figure for how far the national realizations lie apart


@dataclass(frozen=True)
class Realization:
    """Each hangs on a parent by one operation, and so all hang on ITRF2020."""

    name: str
    parent: Realization | None = None
    operation: int | None = None
    """EPSG's code. None where the two are taken as equal."""
    plate: str | None = None
    """That of a regional frame; None for a global one."""
    epoch: float | None = None
    """The reference epoch, where the frame has one."""
    frozen: bool = False
    """It is its parent at the reference epoch, and does not turn with its plate."""
    own_plate_model: bool = False
    """Its operation is by definition the plate's motion since the reference epoch."""

    @property
    def ancestry(self) -> list[Realization]:
        return [self, *self.parent.ancestry] if self.parent else [self]


ITRF2020 = Realization("ITRF2020")
ITRF2014 = Realization("ITRF2014", ITRF2020, 9991)
_ITRF2008 = Realization("ITRF2008", ITRF2020, 9992)
_ITRF2005 = Realization("ITRF2005", ITRF2020, 9993)
_ITRF2000 = Realization("ITRF2000", ITRF2020, 9994)
_ITRF97 = Realization("ITRF97", ITRF2020, 9995)
_ETRF2000 = Realization("ETRF2000", ITRF2020, 10586, "EURA")
# A mark's velocity is the same in these to 0.3 mm a year. In ITRF2000 it differs by up to 2 mm.
OF_LIKE_VELOCITIES = (ITRF2020, ITRF2014, _ITRF2008, _ITRF2005)

_OTHER_NAMES = {
    ITRF2020: "ITRF20 IGS20 IGb20 IGc20 WGS84(G2296)",
    ITRF2014: "ITRF14 IGS14 IGb14 WGS84(G2139)",
    _ITRF2008: "ITRF08 IGS08 IGb08 WGS84(G1762) WGS84(G1674)",
    _ITRF2005: "ITRF05 IGS05",
    _ITRF2000: "ITRF00 IGS00 IGb00 WGS84(G1150)",
    _ITRF97: "IGS97",
    Realization("SIRGAS2000", _ITRF2000, 9052, "SOAM", 2000.4, frozen=True): "",
    Realization("NAD83(2011)", ITRF2020, 10334, "NOAM", 2010.0): "",
    Realization("NAD83(CSRS)", ITRF2020, 10415, "NOAM"): "",
    Realization("NAD83(CSRS)v7", ITRF2014, 8265, "NOAM", 2010.0): "",
    Realization("NAD83(CSRS)v8", ITRF2020, 10415, "NOAM", 2010.0): "",
    Realization("GDA2020", ITRF2014, 8049, "AUST", 2020.0, own_plate_model=True): "",
    Realization("GDA94", ITRF2014, 9682, "AUST", 1994.0, own_plate_model=True): "",
    _ETRF2000: "",
    Realization("ETRF2014", ITRF2020, 10587, "EURA"): "",
    Realization("ETRF2020", ITRF2020, 10573, "EURA"): "",
    Realization("ETRS89", _ETRF2000, None, "EURA"): "",
}


def _folded(name: str) -> str:
    """An update, such as ITRF2020-u2023, keeps the frame."""
    return re.sub(r"-U\d{4}$|[^A-Z0-9]", "", name.upper())


_BY_NAME = {_folded(name): each for each, others in _OTHER_NAMES.items() for name in (each.name, *others.split())}


def names_no_realization(name: str) -> bool:
    return _folded(name) in ("ITRF", "WGS84")


def realization_named(name: str) -> Realization | None:
    """An IGS or WGS 84 realization is the ITRF that it is aligned to. Plain WGS 84 is today's."""
    return ITRF2020 if names_no_realization(name) else _BY_NAME.get(_folded(name))


class Step(NamedTuple):
    """The operation between a frame and its parent."""

    frame: Realization
    direction: Literal["to parent", "from parent"]

    @property
    def name(self) -> str:
        if self.frame.operation is None:
            return " = ".join(each.name for each in self.frame.ancestry[:2])
        return f"{shown(_entry(self.frame.operation).name)} (EPSG:{self.frame.operation})"

    @property
    def accuracy_m(self) -> float:
        code = self.frame.operation
        return _ETRS89_ENSEMBLE_M if code is None else max(_entry(code).accuracy, 0.0)

    def apply(self, geocentric: Floats, epoch: float) -> Floats:
        if self.frame.operation is None or self.frame.frozen:
            return geocentric
        # EPSG states its operations from an older ITRF to the newer, and from an ITRF to a regional frame.
        forward = (self.direction == "to parent") == (self.frame.plate is None)
        return transformed(_operation(self.frame.operation), geocentric, epoch, forward=forward)


def steps_between(source: Realization, target: Realization) -> list[Step]:
    up = [Step(each, "to parent") for each in source.ancestry if each not in target.ancestry]
    down = [Step(each, "from parent") for each in target.ancestry if each not in source.ancestry]
    return up + down[::-1]


def transformed(operation: Transformer, geocentric: Floats, epoch: float, *, forward: bool = True) -> Floats:
    x, y, z = geocentric.T.tolist()
    moved = operation.transform(x, y, z, [epoch] * len(x), direction="FORWARD" if forward else "INVERSE")
    return np.column_stack(moved[:3])


@cache
def _entry(code: int) -> CoordinateOperation:
    entry: CoordinateOperation = offline_pyproj().crs.CoordinateOperation.from_epsg(code)
    return entry


@cache
def _operation(code: int) -> Transformer:
    operation: Transformer = offline_pyproj().Transformer.from_pipeline(_entry(code).to_proj4())
    return operation
