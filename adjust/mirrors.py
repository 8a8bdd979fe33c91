"""Targets seen in a plane mirror (Gonçalves 2009; Pinto 2013). The pose and the reflection are one adjustment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from adjust.arrays import Floats, Ints
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.mixed import MixedFit, principal_axes, rotation, solve_mixed
from adjust.network import Network, Observation, Point, Role
from adjust.parametric import solve
from adjust.propagation import Uncertain, carry, sigmas_of
from adjust.statistics.significance import GlobalTest

# The marks span a plane if their width stands out from their noise, and is not negligible beside their length.
_LEAST_WIDTH_IN_SIGMAS = 3
_LEAST_WIDTH_OVER_LENGTH = 1e-3
# The pose is two tilts and an offset along the normal. A template adds a spin, two shifts and a scale.
_PLANE_PARAMETERS, _TEMPLATE_PARAMETERS = 3, 7


@dataclass(frozen=True)
class Scene:
    """What was measured of a mirror and in it, in metres and radians.

    `points` has rows of east, north and height. `marks` are the rows of the fiducial marks on the glass, and `virtual`
    those of the targets' images. `pairs` has a virtual row and the row of the same target seen directly. `attitude` is
    the measured azimuth and elevation of the mirror's normal. `template` has the marks' two coordinates on the glass.
    """

    points: Uncertain
    marks: Ints
    virtual: Ints
    pairs: Ints
    attitude: Uncertain | None = None
    template: Uncertain | None = None

    @property
    def marks_span_a_plane(self) -> bool:
        if len(self.marks) < 3:
            return False
        choice = np.eye(len(self.points.values))[self.marks]
        # Errors that all marks share do not blur their shape, so take the sigmas about their centroid.
        centring = np.kron(choice - choice.mean(axis=0), np.eye(3))
        noise = sigmas_of(carry(centring, self.points.covariance)).max()
        length, width, _depth = principal_axes(self.points.values[self.marks])[0]
        return bool(width > max(_LEAST_WIDTH_IN_SIGMAS * noise, _LEAST_WIDTH_OVER_LENGTH * length))

    @property
    def determined(self) -> bool:
        """Whether the mirror's plane is fixed: by the marks, by a pair, or by the attitude and one mark."""
        return self.marks_span_a_plane or bool(len(self.pairs) or (self.attitude and len(self.marks)))


class Mirror:
    """The fitted pose, for a scene that is `determined`. Sigmas are a priori."""

    def __init__(self, scene: Scene) -> None:
        self.scene, places = scene, scene.points.values
        self._origin = places[scene.marks if len(scene.marks) else scene.pairs[0]].mean(axis=0)
        if scene.marks_span_a_plane:
            self._axes = principal_axes(places[scene.marks])[1]
        elif len(scene.pairs):  # the normal runs from a target to its image
            self._axes = principal_axes(places[scene.pairs[0]])[1][[1, 2, 0]]
        else:
            assert scene.attitude
            self._axes = _axes_at(scene.attitude.values)
        parts = [Uncertain(places - self._origin, scene.points.covariance), scene.attitude, scene.template]
        given = [part for part in parts if part]
        observed = np.concatenate([part.values.ravel() for part in given])
        covariance = block_diag(*(part.covariance for part in given))
        start = np.zeros(_TEMPLATE_PARAMETERS if scene.template else _PLANE_PARAMETERS)
        self.fit: MixedFit = solve_mixed(self._conditions, start, Uncertain(observed, covariance))

    def _pose(self, parameters: Floats) -> tuple[Floats, Floats, float]:
        """The glass's axes as rows with the normal last, a point on it, and the template's scale."""
        padded = np.r_[parameters, np.zeros(_TEMPLATE_PARAMETERS - len(parameters))]
        first_tilt, second_tilt, offset, spin, along, across, stretch = padded
        axes = rotation(np.array([first_tilt, second_tilt, spin])).T @ self._axes
        return axes, np.array([along, across, offset]) @ self._axes, 1 + stretch

    def _places(self, observed: Floats) -> Floats:
        return observed[: self.scene.points.values.size].reshape(-1, 3)

    def _reflected(self, parameters: Floats, places: Floats) -> Floats:
        axes, centre, _ = self._pose(parameters)
        return np.asarray(places - 2 * np.outer((places - centre) @ axes[2], axes[2]))

    def _conditions(self, parameters: Floats, observed: Floats) -> Floats:
        """The misclosures: images reflect onto targets, marks lie on the glass, the normal is as measured."""
        scene, places = self.scene, self._places(observed)
        axes, centre, scale = self._pose(parameters)
        found = [self._reflected(parameters, places[scene.pairs[:, 0]]) - places[scene.pairs[:, 1]]]
        if scene.template:
            on_glass = observed[-scene.template.values.size :].reshape(-1, 2)
            found.append(centre + scale * on_glass @ axes[:2] - places[scene.marks])
        else:
            found.append((places[scene.marks] - centre) @ axes[2])
        if scene.attitude:
            found.append(_axes_at(observed[places.size : places.size + 2])[:2] @ axes[2])
        return np.concatenate([part.ravel() for part in found])

    @cached_property
    def linearised(self) -> tuple[Floats, Floats]:
        """The real target for each virtual one, and the Jacobian by all that was observed, the points first."""
        values, jacobian = self.fit.linearised(
            lambda pose, seen: self._reflected(pose, self._places(seen)[self.scene.virtual])
        )
        return values + self._origin, jacobian

    @property
    def targets(self) -> Uncertain:
        """The real target for each virtual one, with their joint covariance."""
        return Uncertain(self.linearised[0], carry(self.linearised[1], self.fit.observed.covariance))

    @property
    def normal(self) -> Uncertain:
        """The unit vector that points away from the virtual targets."""
        sign = -np.sign(np.median(self.depths(self.scene.points.values[self.scene.virtual]))) or 1
        return self.fit.derive(lambda pose, _: sign * self._pose(pose)[0][2])

    def depths(self, places: Floats) -> Floats:
        """Distances from the glass, with one sign for each side."""
        axes, centre, _ = self._pose(self.fit.parameters)
        return np.asarray((places - self._origin - centre) @ axes[2])

    def misclosures(self, pairs: Ints) -> Uncertain:
        """The misclosures, reflected minus direct, of pairs that took no part in the fit."""
        return self.fit.derive(
            lambda pose, seen: self._reflected(pose, self._places(seen)[pairs[:, 0]]) - self._places(seen)[pairs[:, 1]]
        )

    def flatness(self) -> tuple[GlobalTest, Floats] | None:
        """The marks' test against their own plane, and their distances from it. Three marks are always flat."""
        scene = self.scene
        if len(scene.marks) < 4 or not scene.marks_span_a_plane:
            return None
        alone = Mirror(replace(scene, pairs=scene.pairs[:0], attitude=None, template=None))
        test = GlobalTest("flatness", alone.fit.dof, alone.fit.chi_square)
        return test, alone.depths(scene.points.values[scene.marks])


def _axes_at(attitude: Floats) -> Floats:
    """Rows across the glass, up it, and along a normal with this azimuth and elevation."""
    (sin_az, sin_up), (cos_az, cos_up) = np.sin(attitude), np.cos(attitude)
    return np.array(
        [[-cos_az, sin_az, 0], [-sin_up * sin_az, -sin_up * cos_az, cos_up], [cos_up * sin_az, cos_up * cos_az, sin_up]]
    )


def trilaterate(names: Sequence[str], marks: Floats, distances: Sequence[Observation]) -> tuple[Uncertain, GlobalTest]:
    """The marks' template from the distances between them, as a free network that starts from the measured marks."""
    start = (marks - marks.mean(axis=0)) @ principal_axes(marks)[1][:2].T
    points = [
        Point(name, place[0], place[1], plan_role=Role.DATUM) for name, place in zip(names, start.tolist(), strict=True)
    ]
    solution = solve(Network.of(points, distances), sigmas="apriori")
    places = solution.coordinates[: len(names), :2]
    rigid_rank = 2 * len(names) - 3  # all coordinates, less two shifts and a rotation
    if np.isnan(places).any() or len(distances) - solution.dof < rigid_rank:
        raise AdjustmentError(_("The distances do not fix the shape of {names}.", names=", ".join(names)))
    plan = np.arange(3 * len(names)) % 3 < 2
    test = GlobalTest("fiducials", solution.dof, solution.chi_square)
    return Uncertain(places, solution.covariance(names)[np.ix_(plan, plan)]), test


def predict(size: float, beyond: float, incidence: float, sigma: float) -> Floats:
    """A target's sigmas across the line of sight, along it and in height, if each measured coordinate has `sigma`.

    The mirror is upright, with marks at the corners of a square of side `size`; the target is `beyond` it. Lengths are
    in metres, and the angle of `incidence` is in radians from the normal.
    """
    corners = size / 2 * np.array([[-1, 0, -1], [-1, 0, 1], [1, 0, 1], [1, 0, -1]])
    sine, cosine = np.sin(incidence), np.cos(incidence)
    points = Uncertain.independent(np.vstack([corners, [beyond * sine, beyond * cosine, 0]]), sigma)
    target = Mirror(Scene(points, np.arange(4), np.array([4]), np.zeros((0, 2), dtype=np.int64))).targets
    return sigmas_of(carry(np.array([[cosine, sine, 0], [sine, -cosine, 0], [0, 0, 1]]), target.covariance))
