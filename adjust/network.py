"""Points and observations: rows for the caller to write, arrays for the solver to read."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import AdjustmentError
from adjust.language import _


class Kind(IntEnum):
    """What was measured. Horizontal angles run clockwise; azimuths start at north."""

    DIRECTION = 0
    ANGLE = 1
    AZIMUTH = 2
    ZENITH = 3
    DISTANCE = 4
    SLOPE_DISTANCE = 5
    HEIGHT_DIFFERENCE = 6
    VECTOR_EAST = 7
    VECTOR_NORTH = 8
    VECTOR_HEIGHT = 9
    EAST = 10
    NORTH = 11
    HEIGHT = 12

    @property
    def angular(self) -> bool:
        return self <= Kind.ZENITH

    @property
    def label(self) -> str:
        labels = (
            _("direction"),
            _("angle"),
            _("azimuth"),
            _("zenith angle"),
            _("distance"),
            _("slope distance"),
            _("height difference"),
            _("vector east"),
            _("vector north"),
            _("vector height"),
            _("east"),
            _("north"),
            _("height"),
        )
        return labels[self]


_HEIGHT_ONLY = [Kind.HEIGHT_DIFFERENCE, Kind.VECTOR_HEIGHT, Kind.HEIGHT]
_IN_PLAN = np.array([kind not in _HEIGHT_ONLY for kind in Kind])
_IN_HEIGHT = np.array([kind in [*_HEIGHT_ONLY, Kind.ZENITH, Kind.SLOPE_DISTANCE] for kind in Kind])


class Role(IntEnum):
    """What the adjustment may do with a point's plan position or height."""

    FREE = 0  # unknown; a given value is only a start
    FIXED = 1
    DATUM = 2  # unknown, and one of those whose shifts are least where the network is free


class Point(NamedTuple):
    """A point with given coordinates in metres; NaN where there is none."""

    name: str
    east: float = math.nan
    north: float = math.nan
    height: float = math.nan
    plan_role: Role = Role.FREE
    height_role: Role = Role.FREE

    @classmethod
    def fixed(cls, name: str, east: float = math.nan, north: float = math.nan, height: float = math.nan) -> Point:
        """A point held at whichever coordinates are given."""
        plan_role = Role.FREE if math.isnan(east) else Role.FIXED
        return cls(name, east, north, height, plan_role, Role.FREE if math.isnan(height) else Role.FIXED)


class Observation(NamedTuple):
    """One measured number, in metres or radians. A sigma of 0 holds it exactly.

    An angle runs from `backsight` to `target`. Directions from a station that share a `circle` share one unknown
    orientation. The two heights act on slope distances and zenith angles. An observed coordinate names its point
    as both station and target. `group` is the variance component; `sources` say where the number came from.
    """

    kind: Kind
    station: str
    target: str
    value: float
    sigma: float
    backsight: str = ""
    circle: Hashable = None
    instrument_height: float = 0.0
    target_height: float = 0.0
    group: str = ""
    sources: tuple[str, ...] = ()

    @property
    def points(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name in (self.station, self.backsight, self.target) if name))

    def __str__(self) -> str:
        if self.kind >= Kind.EAST:
            what = _("observed {label} of {station}", label=self.kind.label, station=self.station)
        elif self.kind == Kind.ANGLE:
            what = _(
                "angle at {station} from {backsight} to {target}",
                station=self.station,
                backsight=self.backsight,
                target=self.target,
            )
        else:
            what = _(
                "{label} from {station} to {target}", label=self.kind.label, station=self.station, target=self.target
            )
        return f"{what} ({self.sources[0]})" if self.sources else what


class Correlation(NamedTuple):
    """The full covariance of some observations, given by their places in the list. It replaces their sigmas."""

    rows: Sequence[int]
    covariance: Floats


class Extra(NamedTuple):
    """An unknown beside the coordinates: each of `rows` reads too high by its coefficient times this unknown."""

    name: str
    rows: Ints
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """A network as arrays. Make one with `Network.of`; change one with its methods, which return a copy."""

    names: tuple[str, ...]
    given: Floats  # (points, 3)
    roles: Ints  # (points, 3)
    observations: Sequence[Observation]
    kind: Ints
    station: Ints
    target: Ints
    backsight: Ints  # the target again, for all but angles
    circle: Ints  # -1 for all but directions
    circles: dict[tuple[str, Hashable], int]
    value: Floats
    sigma: Floats
    rise: Floats  # target height minus instrument height
    used: Bools
    correlations: tuple[Correlation, ...] = ()
    extras: tuple[Extra, ...] = ()
    joint: bool = False

    @classmethod
    def of(
        cls,
        points: Iterable[Point],
        observations: Sequence[Observation],
        correlations: Iterable[Correlation] = (),
        *,
        joint: bool = False,
    ) -> Network:
        """Points that only the observations name are free and start from nothing.

        Plan and height are tested apart unless an observation ties them together or `joint` is set.
        """
        if not observations:
            raise AdjustmentError(_("There is no observation to adjust. Give at least one."))
        listed = list(points)
        kinds, stations, targets, values, sigmas, backsights, circles, below, above, *_rest = zip(
            *observations, strict=True
        )
        backsights = tuple(back or target for back, target in zip(backsights, targets, strict=True))
        names = tuple(dict.fromkeys([*(point.name for point in listed), *stations, *targets, *backsights]))
        index = {name: place for place, name in enumerate(names)}
        given, roles = np.full((len(names), 3), np.nan), np.zeros((len(names), 3), dtype=np.int64)
        if listed:
            places = [index[point.name] for point in listed]
            given[places] = [point[1:4] for point in listed]
            roles[places] = [(point.plan_role, point.plan_role, point.height_role) for point in listed]
        numbered: dict[tuple[str, Hashable], int] = {}
        direction = Kind.DIRECTION
        circle = [
            numbered.setdefault((station, key), len(numbered)) if kind == direction else -1
            for kind, station, key in zip(kinds, stations, circles, strict=True)
        ]

        def numbers(column: Sequence[str]) -> Ints:
            return np.fromiter(map(index.__getitem__, column), np.int64, len(column))

        sigma = np.array(sigmas, dtype=float)
        blocks = tuple(correlations)
        for block in blocks:
            if np.shape(block.covariance) == (len(block.rows),) * 2:
                sigma[list(block.rows)] = np.sqrt(np.abs(np.diag(block.covariance)))
        return cls(
            names=names,
            given=given,
            roles=roles,
            observations=observations,
            kind=np.fromiter(kinds, np.int64, len(kinds)),
            station=numbers(stations),
            target=numbers(targets),
            backsight=numbers(backsights),
            circle=np.array(circle, dtype=np.int64),
            circles=numbered,
            value=np.array(values, dtype=float),
            sigma=sigma,
            rise=np.subtract(above, below, dtype=float),
            used=np.ones(len(kinds), dtype=bool),
            correlations=blocks,
            joint=joint,
        )

    @cached_property
    def index(self) -> dict[str, int]:
        """Each point's row in the coordinate arrays."""
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def in_plan(self) -> Bools:
        """Which observations depend on east and north."""
        return _IN_PLAN[self.kind]

    @cached_property
    def in_height(self) -> Bools:
        """Which observations depend on heights."""
        return _IN_HEIGHT[self.kind]

    def rows(self, *kinds: Kind) -> Ints:
        """The places of the observations in use that are of these kinds."""
        wanted = np.zeros(len(Kind), dtype=bool)
        wanted[list(kinds)] = True
        return np.flatnonzero(self.used & wanted[self.kind])

    def without(self, rows: Sequence[int] | Ints) -> Network:
        """These observations take no part. All others keep their places."""
        used = self.used.copy()
        used[np.asarray(rows, dtype=np.int64)] = False
        return replace(self, used=used)

    def with_extras(self, *extras: Extra) -> Network:
        return replace(self, extras=(*self.extras, *extras))

    def rescaled(self, factors: Floats) -> Network:
        """Each sigma times its factor; correlation coefficients stay."""
        blocks = tuple(
            Correlation(rows, covariance * np.outer(factors[list(rows)], factors[list(rows)]))
            for rows, covariance in self.correlations
        )
        return replace(self, sigma=self.sigma * factors, correlations=blocks)
