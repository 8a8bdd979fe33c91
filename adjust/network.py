"""Points and observations: rows for the caller to write, arrays for the solver to read."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints
from adjust.errors import AdjustmentError
from adjust.language import _


class Kind(IntEnum):
    """What was measured. The numbers only tell the kinds apart: classify with a `KindSet`, never by order.

    Horizontal angles run clockwise, azimuths start at north, and a zenith angle is 0 straight up. `DISTANCE` is
    horizontal. Height differences and vector components are target minus station.
    """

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
        """Whether it is in radians rather than metres."""
        return self in ANGULAR

    @property
    def label(self) -> str:
        """Its name in a message."""
        labels = {
            Kind.DIRECTION: _("direction"),
            Kind.ANGLE: _("angle"),
            Kind.AZIMUTH: _("azimuth"),
            Kind.ZENITH: _("zenith angle"),
            Kind.DISTANCE: _("distance"),
            Kind.SLOPE_DISTANCE: _("slope distance"),
            Kind.HEIGHT_DIFFERENCE: _("height difference"),
            Kind.VECTOR_EAST: _("vector east"),
            Kind.VECTOR_NORTH: _("vector north"),
            Kind.VECTOR_HEIGHT: _("vector height"),
            Kind.EAST: _("east"),
            Kind.NORTH: _("north"),
            Kind.HEIGHT: _("height"),
        }
        return labels[self]


class KindSet(frozenset[Kind]):
    """A class of observations. Ask `kind in ANGULAR` of one kind, and `ANGULAR.mask(network.kind)` of an array."""

    @cached_property
    def _is_member(self) -> Bools:
        table = np.zeros(max(Kind) + 1, dtype=bool)
        table[list(self)] = True
        return table

    def mask(self, kinds: Ints) -> Bools:
        """Which of these kinds are in the set."""
        return self._is_member[kinds]


COORDINATE_KIND_OF_AXIS = {EAST: Kind.EAST, NORTH: Kind.NORTH, HEIGHT: Kind.HEIGHT}

DIRECTIONS_AND_ANGLES = KindSet({Kind.DIRECTION, Kind.ANGLE})
HORIZONTAL_ANGULAR = KindSet({*DIRECTIONS_AND_ANGLES, Kind.AZIMUTH})
ANGULAR = KindSet({*HORIZONTAL_ANGULAR, Kind.ZENITH})
DISTANCES = KindSet({Kind.DISTANCE, Kind.SLOPE_DISTANCE})
TERRESTRIAL = KindSet({*ANGULAR, *DISTANCES, Kind.HEIGHT_DIFFERENCE})  # what a total station or a level gives
VECTOR_COMPONENTS = KindSet({Kind.VECTOR_EAST, Kind.VECTOR_NORTH, Kind.VECTOR_HEIGHT})
OBSERVED_COORDINATES = KindSet(COORDINATE_KIND_OF_AXIS.values())

_HEIGHT_ONLY = KindSet({Kind.HEIGHT_DIFFERENCE, Kind.VECTOR_HEIGHT, Kind.HEIGHT})
_IN_PLAN = KindSet(set(Kind) - _HEIGHT_ONLY)
_IN_HEIGHT = KindSet({*_HEIGHT_ONLY, Kind.ZENITH, Kind.SLOPE_DISTANCE})


def observed_axes(kinds: Ints) -> Ints:
    """The axis (EAST, NORTH or HEIGHT) of each observed coordinate; -1 for any other kind."""
    axes = np.full(len(kinds), -1)
    for axis, kind in COORDINATE_KIND_OF_AXIS.items():
        axes[kinds == kind] = axis
    return axes


class Role(IntEnum):
    """What the adjustment may do with a point's plan position or height."""

    FREE = 0  # unknown; a given value is only a start
    FIXED = 1
    DATUM = 2  # unknown; in a free network, the sum of these points' squared shifts is made least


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
        height_role = Role.FREE if math.isnan(height) else Role.FIXED
        return cls(name, east, north, height, plan_role, height_role)


class Placing(NamedTuple):
    """One setting up of a tripod or pole over a mark, with the sigmas in metres of its centring and its taped height.

    All observations that name an equal placing share its errors. `centring_sigma` holds for east and for north.
    """

    key: Hashable
    centring_sigma: float
    height_sigma: float


class Observation(NamedTuple):
    """One measured number, in metres or radians, with its standard deviation. A sigma of 0 holds it exactly.

    An angle runs clockwise from `backsight` to `target`. `circle` names a set of directions, read with one setting of
    the horizontal circle: directions from a station that share it share one orientation unknown. The instrument and
    target heights act on slope distances and zenith angles. An observed coordinate names its point as both station
    and target. `group` is the variance component; `sources` say where the number came from. `placings` are those at
    station, target and backsight, as far as given, with None for an end that has none; `sigma` leaves their errors out.
    `prisms` label what a distance's readings were measured to; like `sources`, they take no part in the adjustment.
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
    placings: tuple[Placing | None, ...] = ()
    prisms: tuple[Hashable, ...] = ()

    @property
    def points(self) -> tuple[str, ...]:
        """The names of station, backsight and target, each once."""
        return tuple(dict.fromkeys(name for name in (self.station, self.backsight, self.target) if name))

    def __str__(self) -> str:
        if self.kind in OBSERVED_COORDINATES:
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
    """An additional parameter, such as a scale error, that is estimated with the coordinates.

    Each observation in `rows` reads too high by its coefficient times this parameter: `coefficients` is the
    parameter's column of the design matrix.
    """

    name: str
    rows: Ints
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """A network as arrays. Make one with `Network.of`; change one with its methods, which return a copy."""

    names: tuple[str, ...]
    given: Floats  # (points, 3): east, north and height; NaN where none was given
    roles: Ints  # (points, 3)
    observations: Sequence[Observation]
    kind: Ints
    station: Ints  # a point's number: its place in `names`
    target: Ints
    backsight: Ints  # the target again, for all but angles
    circle: Ints  # the number of a direction's set; -1 for other kinds
    circles: dict[tuple[str, Hashable], int]  # each set's number, by station and `Observation.circle`
    value: Floats
    sigma: Floats
    target_minus_instrument_height: Floats
    used: Bools
    placings: dict[Placing, int]  # each placing's number
    placing_of: Ints  # (observations, 3): the numbers of the placings at station, target and backsight; -1 for none
    correlations: tuple[Correlation, ...] = ()
    extras: tuple[Extra, ...] = ()  # additional parameters
    joint: bool = False
    starting_lengths: Sequence[tuple[str, str, float]] = ()  # horizontal; they serve only to find starting values

    @classmethod
    def of(
        cls,
        points: Iterable[Point],
        observations: Sequence[Observation],
        correlations: Iterable[Correlation] = (),
        *,
        joint: bool = False,
    ) -> Network:
        """The network of these points and observations. A point that only the observations name is free.

        Plan and height are tested apart unless an observation ties them together or `joint` is set.
        """
        if not observations:
            raise AdjustmentError(_("There is no observation to adjust. Give at least one."))
        listed = list(points)
        kinds, stations, targets, values, sigmas, backsights, circles, instrument_heights, target_heights, *rest = zip(
            *observations, strict=True
        )
        _groups, _sources, own_placings, _prisms = rest
        placings, placing_of = _numbered_placings(own_placings)
        backsights = tuple(back or target for back, target in zip(backsights, targets, strict=True))
        names = tuple(dict.fromkeys([*(point.name for point in listed), *stations, *targets, *backsights]))
        index = {name: place for place, name in enumerate(names)}
        given = np.full((len(names), 3), np.nan)
        roles = np.full((len(names), 3), Role.FREE, dtype=np.int64)
        if listed:
            places = [index[point.name] for point in listed]
            given[places] = [point[1:4] for point in listed]
            roles[places] = [(point.plan_role, point.plan_role, point.height_role) for point in listed]
        set_numbers: dict[tuple[str, Hashable], int] = {}
        direction = Kind.DIRECTION  # looked up once, for speed
        circle = [
            set_numbers.setdefault((station, key), len(set_numbers)) if kind == direction else -1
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
            circles=set_numbers,
            value=np.array(values, dtype=float),
            sigma=sigma,
            target_minus_instrument_height=np.subtract(target_heights, instrument_heights, dtype=float),
            used=np.ones(len(kinds), dtype=bool),
            placings=placings,
            placing_of=placing_of,
            correlations=blocks,
            joint=joint,
        )

    @cached_property
    def index(self) -> dict[str, int]:
        """Each point's row in the coordinate arrays."""
        return {name: place for place, name in enumerate(self.names)}

    @property
    def ends(self) -> Ints:
        """The numbers of each observation's station, target and backsight, in three columns."""
        return np.column_stack([self.station, self.target, self.backsight])

    @property
    def placing_marks(self) -> Ints:
        """The number of the point that each placing stood over."""
        marks, placed = np.zeros(len(self.placings), dtype=np.int64), self.placing_of >= 0
        if self.placings:
            marks[self.placing_of[placed]] = self.ends[placed]
        return marks

    @cached_property
    def placing_sigmas(self) -> Floats:
        """The sigmas of each placing's offset from its mark: east, north and height, in metres."""
        sigmas = [(each.centring_sigma, each.centring_sigma, each.height_sigma) for each in self.placings]
        return np.array(sigmas, dtype=float).reshape(-1, 3)

    @cached_property
    def in_plan(self) -> Bools:
        """Which observations depend on east and north."""
        return _IN_PLAN.mask(self.kind)

    @cached_property
    def in_height(self) -> Bools:
        """Which observations depend on heights."""
        return _IN_HEIGHT.mask(self.kind)

    def rows(self, *kinds: Kind) -> Ints:
        """The places of the observations in use that are of these kinds."""
        return np.flatnonzero(self.used & KindSet(kinds).mask(self.kind))

    def sources_of(self, rows: Sequence[int] | Ints) -> tuple[str, ...]:
        """Where these observations came from, each source once."""
        return tuple(dict.fromkeys(source for row in rows for source in self.observations[row].sources))

    def without(self, rows: Sequence[int] | Ints) -> Network:
        """A copy in which these observations take no part. All others keep their places."""
        used = self.used.copy()
        used[np.asarray(rows, dtype=np.int64)] = False
        return replace(self, used=used)

    def with_extras(self, *extras: Extra) -> Network:
        """A copy that also estimates these additional parameters."""
        return replace(self, extras=(*self.extras, *extras))

    def rescaled(self, factors: Floats) -> Network:
        """A copy with each sigma multiplied by its factor. Correlation coefficients stay, and so do the placings."""
        blocks = tuple(
            Correlation(rows, covariance * np.outer(factors[list(rows)], factors[list(rows)]))
            for rows, covariance in self.correlations
        )
        return replace(self, sigma=self.sigma * factors, correlations=blocks)


def _numbered_placings(by_row: Sequence[tuple[Placing | None, ...]]) -> tuple[dict[Placing, int], Ints]:
    numbers: dict[Placing, int] = {}
    if not any(by_row):
        return numbers, np.broadcast_to(-1, (len(by_row), 3))
    # Most rows of a setup have the same placings, so each combination is numbered once.
    combinations = {placings: place for place, placings in enumerate(dict.fromkeys(by_row))}
    table = np.full((len(combinations), 3), -1)
    for placings, place in combinations.items():
        for end, placing in enumerate(placings):
            if placing:
                table[place, end] = numbers.setdefault(placing, len(numbers))
    return numbers, table[np.fromiter(map(combinations.__getitem__, by_row), np.int64, len(by_row))]
