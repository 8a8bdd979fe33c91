"""Places one point where the rays, circles and arcs that its observations define meet."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

# Every pair of loci is intersected, so their number is capped; the caps by type leave room for the other types.
_MOST_LOCI, _MOST_RAYS, _MOST_CIRCLES = 7, 4, 5
# Arcs that cut at less than this (radians) lie on the danger circle for any instrument.
_GRAZING = 0.003
# A second position is ruled out when it fits this many times worse, plus this share of the sight lengths.
_CLEARLY_WORSE, _NOISE = 5.0, 2e-4
_RIDGE = 0.005  # metres, where two loci meet exactly
# Two rays or arcs meet exactly, unless they meet behind a station: then they miss by this many times the noise.
_BEHIND = 50
_ON_A_KNOWN_POINT = 1e-5  # of the figure's size; arcs always meet at the target that they share
_STRAIGHT = 1e-5  # the sine of an angle whose arc is as good as a line
_PARALLEL = 1e-4  # the sine of the angle between rays that give no intersection
_CONCENTRIC = 1e-9  # metres
_LEAST_HALF_CHORD = 1e-4  # of the radius; keeps a point off the line of centres, where distances cannot move it


class Ray(NamedTuple):
    """The locus of an oriented direction."""

    origin: complex
    heading: complex


class Circle(NamedTuple):
    """The locus of a distance, or of an angle between two targets."""

    centre: complex
    radius: float


class Sight(NamedTuple):
    """From the point being placed to a placed one, in a bundle whose rotation is unknown."""

    target: complex
    heading: complex
    length: float  # 0: not measured


@dataclass
class Loci:
    """What the observations to placed points say about one point. Its length counts the independent loci."""

    rays: list[Ray] = field(default_factory=list)
    circles: list[Circle] = field(default_factory=list)
    bundles: list[list[Sight]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rays) + len(self.circles) + sum(len(bundle) - 1 for bundle in self.bundles)

    def misclosure(self, position: complex) -> float:
        """How far, in metres and in sum, a position is from meeting every observation."""
        total = sum(abs(abs(position - centre) - radius) for centre, radius in self.circles)
        total += sum(abs(position - origin - abs(position - origin) * heading) for origin, heading in self.rays)
        for bundle in self.bundles:
            turned = [(sight.target - position) / sight.heading for sight in bundle]
            rotation = cmath.rect(1, cmath.phase(sum(turned)))
            total += sum(abs(arm - abs(arm) * rotation) for arm in turned)
        return total

    def solutions(self) -> list[complex]:
        """No position, one, or two that the observations cannot tell apart."""
        known = [ray.origin for ray in self.rays] + [circle.centre for circle in self.circles]
        known += [sight.target for bundle in self.bundles for sight in bundle]
        size = max(abs(point - known[0]) for point in known) or 1.0
        too_near = _ON_A_KNOWN_POINT * size
        found = [spot for spot in self._candidates() if min(abs(spot - point) for point in known) > too_near]
        if not found:
            return []
        ranked = sorted(((self.misclosure(spot), spot) for spot in found), key=lambda pair: pair[0])
        least, best = ranked[0]
        noise = _NOISE * max(abs(best - point) for point in known)
        no_redundancy = len(self) == 2
        if no_redundancy and not self.circles and least > _BEHIND * noise:
            return []
        least_ridge = min(noise, _RIDGE) if no_redundancy else noise
        for misclosure, other in ranked[1:]:
            if not tied(least, misclosure, noise):
                break
            # Two minima have a ridge between them; two estimates of one minimum have not.
            if self.misclosure((best + other) / 2) > 2 * misclosure + least_ridge:
                return [best, other]
        return [best]

    def _candidates(self) -> list[complex]:
        """Possible positions: a free station from each two sights with distances, and where each two loci meet."""
        found: list[complex] = []
        arcs: list[Ray | Circle] = []
        for bundle in self.bundles:
            for first, second in pairwise(bundle[:_MOST_LOCI]):
                arcs.append(_arc(first, second))
                baseline = second.heading * second.length - first.heading * first.length
                if first.length and second.length and baseline:
                    rotation = cmath.rect(1, cmath.phase((second.target - first.target) / baseline))
                    found.append(first.target - first.heading * first.length * rotation)
        loci = [*self.rays[:_MOST_RAYS], *self.circles[:_MOST_CIRCLES], *arcs]
        for one, other in combinations(loci[:_MOST_LOCI], 2):
            spots = _meet(one, other)
            if one in arcs and other in arcs and isinstance(one, Circle) and isinstance(other, Circle):
                spots = [spot for spot in spots if _sine_between(spot - one.centre, spot - other.centre) > _GRAZING]
            found += spots
        return found


def tied(least: float, other: float, noise: float) -> bool:
    """Whether a second misclosure is too near the least one to rule its solution out."""
    return other <= _CLEARLY_WORSE * least + noise


def _sine_between(one: complex, other: complex) -> float:
    return abs(math.sin(cmath.phase(one) - cmath.phase(other)))


def _arc(first: Sight, second: Sight) -> Ray | Circle:
    """Where two targets are seen at their measured angle: the inscribed-angle theorem."""
    angle, chord = second.heading / first.heading, second.target - first.target
    if abs(angle.imag) < _STRAIGHT:
        return Ray(first.target, cmath.rect(1, cmath.phase(chord)))
    centre = first.target + chord / 2 * (1 + 1j * angle.real / angle.imag)
    return Circle(centre, abs(centre - first.target))


def _meet(one: Ray | Circle, other: Ray | Circle) -> list[complex]:
    """Intersections; for loci that just miss, the place where they come nearest."""
    if isinstance(one, Ray) and isinstance(other, Ray):
        sine = (one.heading / other.heading).imag
        along = ((other.origin - one.origin) / other.heading).imag
        return [one.origin + one.heading * along / sine] if abs(sine) > _PARALLEL else []
    if isinstance(one, Circle) and isinstance(other, Circle):
        apart = abs(other.centre - one.centre)
        if apart < _CONCENTRIC:
            return []
        unit = (other.centre - one.centre) / apart
        along = (apart**2 + one.radius**2 - other.radius**2) / (2 * apart)
        across = math.sqrt(max(one.radius**2 - along**2, (_LEAST_HALF_CHORD * one.radius) ** 2))
        return [one.centre + unit * complex(along, side * across) for side in (1, -1)]
    if isinstance(one, Ray) and isinstance(other, Circle):
        centre = (other.centre - one.origin) / one.heading
        half_chord = math.sqrt(max(other.radius**2 - centre.imag**2, 0))
        return [one.origin + one.heading * (centre.real + side * half_chord) for side in (1, -1)]
    return _meet(other, one)
