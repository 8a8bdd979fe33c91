"""Points that are computed from other points and from measurements of their own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats, zero_or_nan
from adjust.propagation import carry
from adjust.side_shots import SideShots
from fieldlink.engine.solve.points import Points


class Derived(NamedTuple):
    """`by_parents` is the Jacobian by the parents, then by the two `pointers`; `own` is the other covariance."""

    names: list[str]
    coordinates: Floats
    parents: list[str]
    pointers: SideShots
    by_parents: Floats
    own: Floats


class WithDerived(Points):
    """The derived points follow the side shots. A name that is there already keeps its coordinates."""

    def __init__(self, points: Points, groups: Sequence[tuple[Derived, Floats]]) -> None:
        vars(self).update({key: value for key, value in vars(points).items() if key not in ("index", "sigmas")})
        self._direct, self._groups = points, [group for group, _ in groups]
        self._homes: dict[str, tuple[int, slice]] = {}
        places, blocks = [self.coordinates], [self.covariances]
        for number, (group, covariance) in enumerate(groups):
            for row, name in enumerate(group.names):
                if name not in points and name not in self._homes:
                    self._homes[name] = number, (rows := slice(3 * row, 3 * row + 3))
                    places.append(group.coordinates[row][None])
                    blocks.append(covariance[rows, rows][None])
        self.names, self.fixed = [*self.names, *self._homes], np.r_[self.fixed, np.zeros(len(self._homes), bool)]
        self.coordinates, self.covariances = np.concatenate(places), np.concatenate(blocks)
        if not self._has_precision:
            self.withhold_precision()

    def covariance(self, names: Sequence[str]) -> Floats:
        used = list(dict.fromkeys(self._homes[name][0] for name in names if name in self._homes))
        if not used or not self._has_precision:
            return super().covariance(names)
        parents = (parent for number in used for parent in self._groups[number].parents)
        basis = list(dict.fromkeys([*(name for name in names if name not in self._homes), *parents]))
        pointers = SideShots(
            *map(np.concatenate, zip(*(self._groups[number].pointers for number in used), strict=True))
        )
        joint = np.nan_to_num(self._direct.with_shots(basis, pointers)[1])
        unit = np.eye(len(joint)).reshape(-1, 3, len(joint))
        jacobian, own = np.zeros((len(names), 3, len(joint))), np.zeros((len(names), 3, len(names), 3))
        for place, name in enumerate(names):
            if name not in self._homes:
                jacobian[place] = unit[basis.index(name)]
                continue
            number, rows = self._homes[name]
            group = self._groups[number]
            first_pointer = len(basis) + 2 * used.index(number)
            columns = [*map(basis.index, group.parents), first_pointer, first_pointer + 1]
            jacobian[place] = group.by_parents[rows] @ np.vstack(list(unit[columns]))
            for other, (home, across) in (
                (at, self._homes[each]) for at, each in enumerate(names) if each in self._homes
            ):
                own[place, :, other] = group.own[rows, across] * (home == number)
        size, unknown = 3 * len(names), zero_or_nan(self.positions(names).ravel())
        found = carry(jacobian.reshape(size, -1), joint) + own.reshape(size, size)
        return np.asarray(found + np.add.outer(unknown, unknown))
