"""A job's mirrored points. Each pose is solved in the instrument's own axes, then hung on its station and circle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from adjust import ARCSECOND
from adjust.arrays import Floats, wrap, zero_or_nan
from adjust.extras import EARTH_RADIUS
from adjust.mirrors import Scene
from adjust.propagation import Uncertain, carry, derivatives, sigmas_of
from adjust.side_shots import SideShots
from drivers.errors import InputError
from fieldlink.engine.mirror.fiducials import read_distances
from fieldlink.engine.mirror.reflection import Reflection
from fieldlink.engine.mirror.sightings import Pose, poses_of
from fieldlink.engine.point_lists import points_grid, points_json
from fieldlink.engine.reduce.readings import Reading
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.derived import Derived, WithDerived
from fieldlink.engine.solve.points import Points
from fieldlink.job.settings import Settings
from fieldlink.model.finding import Finding
from fieldlink.model.sheet import Grid, Sheet
from fieldlink.model.survey import Setup
from fieldlink.text.figures import amount
from fieldlink.text.language import _
from fieldlink.text.names import listed

# Two errorless shots this far each way along the circle's zero stand for the instrument's axis and its orientation.
_POINTER_M = 1.0
_POINTERS = np.array([[math.pi, _POINTER_M, 0], [0, _POINTER_M, 0]])


class PlacedMirror(Sheet):
    """Its variables are the targets also seen directly, the two pointers, and the readings."""

    def __init__(self, setup: Setup, pose: Pose, points: Points, adjusted: Adjusted, settings: Settings) -> None:
        self.station, self.names, self._settings = setup.station, list(pose.images), settings
        source = next(iter(pose.images.values()))[0].source
        network, origin = adjusted.network, points.positions([setup.station])[0]
        circle = network.circles.get((setup.station, pose.circle), -1) if network and not adjusted.failure else -1
        unplaced = InputError(source, _("The station has no position or orientation yet."), _("Sight a known point."))
        if not network or circle < 0 or math.isnan(origin[0]):
            raise unplaced
        station, tripod = network.index[setup.station], network.placing_of[np.argmax(network.circle == circle), 0]
        pointers = SideShots(np.full(2, station), np.full(2, circle), _POINTERS, np.zeros((2, 3)), np.full(2, tripod))
        seen = [name for name in self.names if not np.isnan(points.positions([name]) + origin).any()]
        places, joint = points.with_shots(seen, pointers)
        if math.isnan(places[-1, 0]):
            raise unplaced
        self._count, self._above = len(places), setup.instrument_height or 0.0
        self._scale = float(adjusted.frame.combined_factors(origin[None])[0]) if adjusted.frame else 1.0
        self._poles = np.array([readings[0].target_height for readings in pose.images.values()])
        self._seen = np.array([self.names.index(name) for name in seen], dtype=np.int64)
        instrument = settings.instrument
        centring = (
            np.array([instrument.centring_sigma_mm, instrument.centring_sigma_mm, instrument.height_sigma_mm]) / 1e3
        )
        means, sigmas = np.array([self._mean(each) for each in (*pose.marks.values(), *pose.images.values())]).swapaxes(
            0, 1
        )
        own = np.diag(sigmas.ravel() ** 2)
        variables = np.vstack([np.nan_to_num(places - origin), means])
        by_variables = derivatives(self._in_own_axes, variables)
        measured = Uncertain(self._in_own_axes(variables), carry(by_variables, block_diag(np.nan_to_num(joint), own)))
        virtual = np.arange(len(pose.marks), len(means))
        pairs = np.column_stack([virtual[self._seen], len(means) + np.arange(len(seen))])
        scene, asked = Scene(measured, np.arange(len(pose.marks)), virtual, pairs), settings.mirror
        distances = read_distances(asked.fiducials) if asked.fiducials else ()
        labels = [*pose.marks, *pose.images, *seen]
        self._reflection = Reflection(source, labels, scene, np.zeros(3), distances, asked.limit_m)
        self.findings = self._reflection.findings
        targets, by_measured = self._reflection.mirror.linearised
        jacobian = derivatives(lambda each: self._in_job(each, targets), variables)
        jacobian += (
            derivatives(lambda each: self._in_job(variables, each), targets)
            @ by_measured[:, : len(by_variables)]
            @ by_variables
        )
        poles = np.diag(np.outer(self._poles != 0, centring**2).ravel())
        by_parents, by_own = jacobian[:, : places.size], jacobian[:, places.size :]
        coordinates = origin + self._in_job(variables, targets)
        self.derived = Derived(self.names, coordinates, seen, pointers, by_parents, carry(by_own, own) + poles)
        unknown = zero_or_nan(coordinates.ravel())
        self.covariance = carry(by_parents, np.nan_to_num(joint)) + self.derived.own + np.add.outer(unknown, unknown)
        self.sigmas = sigmas_of(self.covariance).reshape(-1, 3)

    def _mean(self, readings: Sequence[Reading]) -> tuple[Floats, Floats]:
        """Direction, zenith angle and slope distance. Centring is left out, because all the readings share it."""
        values = np.array([(each.direction, each.zenith, each.distance) for each in readings], dtype=float)
        values[:, 0] = values[0, 0] + wrap(values[:, 0] - values[0, 0])
        values[:, 2] /= np.sin(values[:, 1])
        instrument, share = self._settings.instrument, ARCSECOND * math.sqrt(2 / len(readings))
        angles = instrument.direction_sigma_arcsec * share, instrument.zenith_sigma_arcsec * share
        return values.mean(axis=0), np.array([*angles, instrument.distance_sigma(values[0, 2])])

    def _placing(self, variables: Floats) -> tuple[Floats, Floats]:
        """The instrument's axis in the job, and the matrix that takes rows from its axes to the job's."""
        behind, ahead = variables[self._count - 2 : self._count]
        east, north, _up = ahead - behind
        sine, cosine = np.array([east, north]) * self._scale / math.hypot(east, north)
        axis = (behind + ahead) / 2 + [0, 0, self._above]
        return axis, np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])

    def _lift(self, offsets: Floats, poles: Floats) -> Floats:
        """From a prism in the instrument's horizon to the mark under it."""
        reduction = self._settings.reduction
        bend = (1 - reduction.refraction_coefficient) * reduction.curvature_refraction / (2 * EARTH_RADIUS)
        return np.outer(bend * (offsets[:, :2] ** 2).sum(axis=1) - poles, [0, 0, 1])

    def _in_own_axes(self, variables: Floats) -> Floats:
        (axis, turn), (direction, zenith, slope) = self._placing(variables), variables[self._count :].T
        level = slope * np.sin(zenith)
        sighted = np.column_stack([level * np.sin(direction), level * np.cos(direction), slope * np.cos(zenith)])
        direct = (variables[: self._count - 2] - axis) @ np.linalg.inv(turn)
        return np.vstack([sighted, direct - self._lift(direct, self._poles[self._seen])])

    def _in_job(self, variables: Floats, targets: Floats) -> Floats:
        axis, turn = self._placing(variables)
        return np.asarray(axis + (targets + self._lift(targets, self._poles)) @ turn)

    def figures(self) -> dict[str, Any]:
        points = points_json(self.names, self.derived.coordinates, self.sigmas)
        return {"station": self.station, "points": points, **self._reflection.check_figures()}

    def blocks(self) -> Iterator[str | Grid]:
        yield _("Seen in a mirror from {station}:", station=self.station)
        yield points_grid(self.names, self.derived.coordinates, self.sigmas)
        yield from self._reflection.check_lines()


class Reflector:
    """Solves each pose once for each solution of the network."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._kept: dict[str, tuple[object, PlacedMirror]] = {}

    def apply(
        self, coded: Sequence[Setup], assembly: Assembly, adjusted: Adjusted, points: Points
    ) -> tuple[Points, list[PlacedMirror], list[Finding]]:
        reduced = {each.setup.source: each for each in assembly.setups}
        zeros = {
            circle: (rounds.circle, turn.angle)
            for occupation in assembly.occupations
            for rounds in occupation.rounds
            for circle, turn in rounds.turns.items()
        }
        placed, findings = [], []
        for setup in coded:
            poses, partial = poses_of(setup, reduced.get(setup.source), zeros, self._settings)
            if names := tuple(reading.target for reading in partial):
                text = _("The mirror sightings of {names} lack an angle or the distance.", names=listed(names))
                findings.append(Finding("undetermined", "warning", names, text, _("Measure them again.")))
            for pose in poses:
                try:
                    placed.append(self._placed(setup, pose, points, adjusted))
                    findings += placed[-1].findings
                except InputError as error:
                    text = _("No mirrored position for {names}. {cause}", names=listed(pose.images), cause=error.cause)
                    concerned = (setup.station, *pose.images)
                    findings.append(Finding("undetermined", "error", concerned, text, error.cure, (error.place,)))
        findings += _disagreements(placed, points)
        return WithDerived(points, [(each.derived, each.covariance) for each in placed]), placed, findings

    def _placed(self, setup: Setup, pose: Pose, points: Points, adjusted: Adjusted) -> PlacedMirror:
        key = next(iter(pose.images.values()))[0].source
        state = adjusted, pose, setup.instrument_height, points.positions(list(pose.images)).tobytes()
        if key not in self._kept or self._kept[key][0] != state:
            self._kept[key] = state, PlacedMirror(setup, pose, points, adjusted, self._settings)
        return self._kept[key][1]


def _disagreements(placed: Sequence[PlacedMirror], points: Points) -> Iterator[Finding]:
    """Of a target seen in several poses the first counts, as does a direct one with no height; the rest check it."""
    first: dict[str, tuple[Floats, Floats]] = {}
    for mirror in placed:
        for name, place, sigmas in zip(mirror.names, mirror.derived.coordinates, mirror.sigmas, strict=True):
            if name in points and name not in mirror.derived.parents:
                first[name] = points.coordinates[points.index[name]], points.sigmas[points.index[name]]
            other, its = first.setdefault(name, (place, sigmas))
            apart = float(np.linalg.norm(np.nan_to_num(place - other)))
            if apart > 4 * np.linalg.norm(np.nan_to_num([sigmas, its])):
                text = _("Two positions of {name}, one from a mirror, are {size} apart.", name=name, size=amount(apart))
                yield Finding(
                    "outlier", "error", (mirror.station, name), text, _("Check that the mirror did not move.")
                )
