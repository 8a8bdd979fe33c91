"""A change of datum for a list of points whose epoch the user gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from fieldlink.geodesy.ellipsoid import GRS80
from fieldlink.geodesy.epochs import CannotMoveError, Dated, Motion, at_epoch, epoch_of, move, require_stable_plate
from fieldlink.geodesy.realizations import Realization, realization_named
from fieldlink.geodesy.shifts import Shift
from fieldlink.geodesy.systems import GeodeticDatum
from fieldlink.text.language import _


class OptionNames(NamedTuple):
    """Where the user gives each, for the messages."""

    epoch: str
    to_epoch: str
    velocity: str


@dataclass
class EpochShifter:
    """Takes the place of `shifts.shifted`. An epoch that is not given is the datum's own."""

    epoch: float | None
    to_epoch: float | None
    motion: Motion
    names: OptionNames
    keeps_heights: bool = False
    """For heights that are not ellipsoidal."""
    doubt: str = ""
    """That of the last move."""

    def __call__(self, geodetic: Floats, source: GeodeticDatum, target: GeodeticDatum) -> tuple[Floats, Shift | None]:
        before, after = self._frame_of(source), self._frame_of(target)
        epoch = self.epoch or before.epoch
        if not epoch:
            raise InputError(self.names.epoch, _("The epoch of the points is needed."), _("Give it as a decimal year."))
        to_epoch = epoch_of(after, self.to_epoch, self.names.to_epoch)
        placed = ~np.isnan(geodetic[:, 0])
        if not placed.any():
            return geodetic, None
        geocentric = GRS80.geocentric(geodetic[placed])
        try:
            if after.plate and not to_epoch:  # only on a rigid plate is one epoch as good as another
                require_stable_plate(geocentric, after)
            done = move(geocentric, Dated(before, epoch), Dated(after, to_epoch or epoch), self.motion)
        except CannotMoveError as error:
            needed = [self.names.velocity] if to_epoch else [self.names.to_epoch, self.names.velocity]
            place = _("{name} to {target_name}", name=source.name, target_name=target.name)
            raise InputError(place, str(error), _("Give {options}.", options=", ".join(needed))) from None
        self.doubt = done.doubt
        if not done.operation:
            return geodetic, None
        moved = geodetic.copy()
        moved[placed] = GRS80.geodetic(done.geocentric)
        if self.keeps_heights:
            moved[:, 2] = geodetic[:, 2]
        ends = at_epoch(before.name, epoch), at_epoch(after.name, to_epoch or epoch)
        return moved, Shift(done.operation, round(done.sigma_m, 3), *ends)

    def _frame_of(self, datum: GeodeticDatum) -> Realization:
        frame = realization_named(datum.epsg_name)
        if not frame:
            cause = _("No operation between epochs is known for {name}.", name=datum.name)
            cure = _("Convert in two steps, by way of SIRGAS 2000 or an ITRF, and give the epoch for that step alone.")
            raise InputError(self.names.epoch, cause, cure)
        return frame
