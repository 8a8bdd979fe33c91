"""A tested hypothesis as its explanation needs it, and what an explanation holds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from adjust import ARCSECOND, Kind, Observation
from adjust.arrays import Ints
from adjust.network import ANGULAR, DISTANCES
from adjust.placings import total_sigmas
from fieldlink.engine.diagnosis.hypothesis import Tested
from fieldlink.engine.reduce.occupation import setups_of
from fieldlink.model.actions import Correction, Exclude, Part
from fieldlink.text.figures import amount

# Just under a metre, so that a slip of exactly one metre counts whatever the noise.
GROSS_LENGTH, GROSS_ANGLE = 0.9, math.radians(0.5)
_PARTS: dict[Kind, Part] = dict.fromkeys(DISTANCES, "distance")
_PARTS |= dict.fromkeys((Kind.ZENITH, Kind.HEIGHT_DIFFERENCE, Kind.VECTOR_HEIGHT, Kind.HEIGHT), "height")
_LONG_LINE_M = 1000.0  # beyond it, a metre at the target is no longer far above the noise
_SPOILT_SIGMAS = 1.0
LIKELY = "\0"  # the place of "probably" or "possibly", which is known only once the rivals are


@dataclass(frozen=True)
class Explanation:
    """`claim` has a place for "probably" or "possibly". `gross` is the size in units of the limit for setting aside."""

    claim: str
    advice: str
    points: tuple[str, ...]
    cure: tuple[Correction, ...]
    gross: float
    aside: tuple[Correction, ...]
    figures: dict[str, float] = field(default_factory=dict)

    def stated(self, adverb: str) -> str:
        return self.claim.replace(LIKELY, adverb)


class Case:
    def __init__(self, tested: Tested) -> None:
        self.tested, self.hypothesis, self.network = tested, tested.hypothesis, tested.network
        self.rows: list[Observation] = [self.network.observations[row] for row in self.hypothesis.rows.tolist()]
        self.first, self.station = self.rows[0], self.rows[0].station
        self.sources = self.network.sources_of(self.hypothesis.rows)
        self.targets = list(dict.fromkeys(row.target for row in self.rows))
        self.points = tuple(dict.fromkeys(name for row in self.rows for name in row.points))
        self.setups = setups_of(self.first)
        self.value, self.sigma = (
            float(numbers[0]) if len(numbers) else math.nan for numbers in (tested.values, tested.sigmas)
        )

    def size(self, more: str, less: str, *, angular: bool = False) -> str:
        word = more if self.value > 0 else less
        return f"{amount(self.value, angular=angular)} (± {amount(self.sigma, angular=angular)}) {word}".rstrip()

    def figures(self, *, angular: bool = False) -> dict[str, float]:
        if angular:
            return {"size_arcsec": self.value / ARCSECOND, "sigma_arcsec": self.sigma / ARCSECOND}
        return {"size_m": self.value, "sigma_m": self.sigma}

    def gross(self) -> float:
        """The size in units of that at which a fault is set aside."""
        limits = [self._gross_limit(column.rows) for column in self.hypothesis.columns]
        return float(np.nan_to_num(np.abs(self.tested.values) / limits).max()) if limits else math.inf

    def _gross_limit(self, rows: Ints) -> float:
        """On a long line, a smaller angle is gross too."""
        network = self.network
        if network.kind[rows[0]] not in ANGULAR or self.hypothesis.fault.code.endswith("_height"):
            return GROSS_LENGTH
        measured, station = network.rows(*DISTANCES), network.station[rows[0]]
        ends = np.r_[station, network.target[rows], network.backsight[rows]]
        starts, stops = network.station[measured], network.target[measured]
        along = ((starts == station) | (stops == station)) & np.isin(starts, ends) & np.isin(stops, ends)
        longest = float(network.value[measured[along]].max(initial=1.0))
        return min(GROSS_ANGLE, GROSS_LENGTH / min(longest, _LONG_LINE_M))

    def exclusion(self, *parts: Part) -> tuple[Correction, ...]:
        """Leaves out these parts of the readings, or else those that the fault puts out by more than their noise."""
        rows = self.hypothesis.rows
        errors = np.abs(self.hypothesis.errors(self.tested.values, len(self.network.kind))[rows])
        errors /= total_sigmas(self.network)[rows]
        spoilt = rows if parts else rows[errors >= min(errors.max(), _SPOILT_SIGMAS)]
        own = parts or tuple(dict.fromkeys(_PARTS.get(Kind(kind), "direction") for kind in self.network.kind[spoilt]))
        return (Exclude(sources=self.network.sources_of(spoilt), parts=own),)
