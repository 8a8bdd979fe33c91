"""A hypothesis, and how it fared."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from adjust import Extra, Kind, Network
from adjust.arrays import Floats, Ints
from fieldlink.model.actions import Correction
from fieldlink.model.finding import CauseCode


class FaultType(Enum):
    """The shapes that a fault can take: each has its finding code, and its odds against one bad observation."""

    READING = ("outlier", 1.0, "one observation")
    SLOPE = ("outlier", 1.0, "a slope distance, which enters the distance and the height")
    ZENITH = ("outlier", 0.2, "a zenith angle, likewise")
    VECTOR = ("outlier", 0.5, "all components of a vector")
    SIGHTING = ("wrong_target", 0.2, "all of one sighting")
    TARGET_HEIGHT = ("target_height", 1.0, "of one sighting")
    TARGET_HEIGHT_RUN = ("target_height", 0.1, "of a setup's sightings booked with the same height")
    TARGET_HEIGHT_AT_POINT = ("target_height", 0.05, "of all sightings to a point")
    POLE_HEIGHT = ("target_height", 1.0, "of all the job's sightings booked with the same height")
    ALL_INSTRUMENT_HEIGHTS = ("instrument_height", 0.5, "of all setups alike")
    REFRACTION = ("weights", 4.0, "a coefficient that is not the day's")
    INSTRUMENT_HEIGHT = ("instrument_height", 2.0, "of a setup")
    SETUP_CONSTANT = ("prism_constant", 0.5, "of a setup")
    JOB_CONSTANT = ("prism_constant", 4.0, "of the job")
    METER_CONSTANT = ("prism_constant", 0.1, "of a job that records several constants: the instrument's own")
    PRISM_KIND = ("prism_constant", 2.0, "of all distances recorded with one constant")
    TARGET_CONSTANT = ("prism_constant", 0.1, "of all distances to one target")
    RECORDED_CONSTANT = ("prism_constant", 60.0, "of a target, by just what the file records for it elsewhere")
    CONSTANTS_BY_TARGET = ("prism_constant", 0.3, "of several targets")
    SCALE = ("scale", 4.0, "of the slope distances")
    GRID_SCALE = ("scale", 4.0, "of the horizontal distances alone")
    CIRCLE = ("disturbed_setup", 0.4, "from one sighting on")
    OFF_CENTRE = ("setup_off_centre", 0.3, "a tripod beside its mark")
    CONTROL_PLAN = ("control_moved", 2.0, "in plan")
    CONTROL_HEIGHT = ("control_moved", 1.0, "in height")
    SET = ("wrong_station", 0.1, "a set from no known place")
    RENAMED_TARGET = ("wrong_target", 1.0, "another point's name")
    RESTATIONED = ("wrong_station", 1.0, "another point's name")
    ZEROED_AGAIN = ("disturbed_setup", 100.0, "on a known point, which reads zero")
    SWAPPED_AXES = ("swapped_names", 4.0, "east and north, in all the control")
    SWAPPED_TARGETS = ("swapped_names", 1.0, "in a setup")
    SWAPPED_CONTROL = ("swapped_names", 1.0, "in the control")

    @property
    def code(self) -> CauseCode:
        code: CauseCode = self.value[0]
        return code

    @property
    def prior(self) -> float:
        return float(self.value[1])


JOB_WIDE = (
    FaultType.SCALE,
    FaultType.GRID_SCALE,
    FaultType.JOB_CONSTANT,
    FaultType.METER_CONSTANT,
    FaultType.REFRACTION,
)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """`rows` are the observations that it makes wrong; `names` the points that it is about, where rows do not say."""

    fault: FaultType
    rows: Ints
    columns: tuple[Extra, ...] = ()
    names: tuple[str, ...] = ()
    relabel: tuple[Correction, ...] = ()
    """Corrections that stand for it in a trial, in place of columns."""
    cure: tuple[Correction, ...] = ()
    """Where neither its columns nor its relabelling give one."""

    def errors(self, values: Floats, observations: int) -> Floats:
        """What each of so many observations reads too high by, if the columns' parameters have these values."""
        errors = np.zeros(observations)
        for column, value in zip(self.columns, np.nan_to_num(values), strict=False):
            errors[column.rows] += column.coefficients * value
        return errors


@dataclass(frozen=True, eq=False)
class Tested:
    """`part` is the adjustment that it mostly concerns, and the two chi-squares are over all adjustments."""

    hypothesis: Hypothesis
    network: Network
    before: float
    after: float
    rank: int
    values: Floats
    sigmas: Floats
    part: str

    @property
    def drop(self) -> float:
        return max(self.before - self.after, 0.0)


def angle_rows(tested: Tested) -> Ints:
    """Both directions, if the hypothesis is of one in a set of only two. It is then really of their angle."""
    network, rows = tested.network, tested.hypothesis.rows
    if tested.hypothesis.fault != FaultType.READING or network.kind[rows[0]] != Kind.DIRECTION:
        return rows[:0]
    in_set = np.flatnonzero(network.used & (network.circle == network.circle[rows[0]]))
    return in_set if len(in_set) == 2 else rows[:0]


@dataclass(frozen=True, eq=False)
class Cause:
    """The best hypothesis, and those that fit about as well."""

    best: Tested
    rivals: tuple[Tested, ...]
    odds: tuple[float, ...]
    """Those of each of the `alternatives`, against the best."""
    variance: float
    """The variance factor that it leaves."""
    chance: float = 0.0
    """The probability that noise alone gives a cause as clear as this, anywhere in the network."""
    stated_drop: float = math.inf
    """The fall in chi-square by the stated sigmas, whatever weights it was tested with."""

    @property
    def alternatives(self) -> tuple[Tested, ...]:
        return self.best, *self.rivals

    @property
    def sure(self) -> bool:
        """A set that closes a single condition is no likelier to be wrong than anything else along that route."""
        return not self.rivals and not (self.best.hypothesis.fault == FaultType.SET and self.best.rank <= 1)


def vector_of(network: Network, row: int) -> str:
    """The source of the GNSS vector that a row is a component of; empty for any other row."""
    return "".join(source.rpartition("#vector_")[0] for source in network.observations[row].sources[:1])
