"""One pose of a mirror: its checks, and the real targets."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adjust import ARCSECOND, AdjustmentError, GlobalTest, Observation
from adjust.arrays import Floats
from adjust.mirrors import Mirror, Scene, trilaterate
from adjust.statistics.significance import chi_square_above
from drivers.errors import InputError
from fieldlink.engine.point_lists import global_test_json, global_test_text, points_grid, points_json
from fieldlink.job.settings.mirror import USEFUL_SIGMA
from fieldlink.model.finding import Finding
from fieldlink.model.remarks import unmatched_findings
from fieldlink.model.sheet import Grid, Sheet
from fieldlink.text.figures import amount, dms, number, numbers
from fieldlink.text.language import _
from fieldlink.text.names import listed

_FALSE_ALARM = 0.001


def weak_findings(names: Sequence[str], sigmas: Floats, limit: float | None) -> list[Finding]:
    """A limit that the user gave is a check; the default is only a warning."""
    weak = tuple(name for name, row in zip(names, sigmas, strict=True) if row.max() > (limit or USEFUL_SIGMA))
    text = _(
        "The mirror is too small for {names}: a sigma of {sigma} is over {limit}.",
        names=listed(weak),
        sigma=amount(float(sigmas.max())),
        limit=amount(limit or USEFUL_SIGMA),
    )
    advice = _("Use a larger mirror, move it nearer the target, or sight one far target both directly and in it.")
    return [Finding("undetermined", "error" if limit else "warning", weak, text, advice)] if weak else []


class Reflection(Sheet):
    """`labels` name the scene's rows. `targets` follows `names`. Raises InputError where there is no answer."""

    def __init__(
        self,
        place: str,
        labels: Sequence[str],
        scene: Scene,
        instrument: Floats | None = None,
        distances: Sequence[Observation] = (),
        limit: float | None = None,
    ) -> None:
        self._place, self._labels, self.findings = place, labels, []
        self.names, self.marks = [labels[row] for row in scene.virtual], [labels[row] for row in scene.marks]
        self.checks: dict[str, tuple[Floats, bool]] = {}
        """For a target seen both ways: reflected less direct before it joined the fit, and whether they agree."""
        self.trilateration: GlobalTest | None = None
        if not scene.determined:
            cause = _("The marks [{names}] are too few, or on one line, to fix the mirror.", names=listed(self.marks))
            cure = _("Measure three marks that are well apart, or the mirror's attitude, or a target directly too.")
            raise InputError(place, cause, cure)
        try:
            self.mirror = self._fitted(self._with_template(scene, distances))
        except AdjustmentError as error:
            raise InputError(place, str(error), "") from None
        self._check_sides(instrument)
        self.targets, self.flatness = self.mirror.targets, self.mirror.flatness()
        self.test = GlobalTest("pose", self.mirror.fit.dof, self.mirror.fit.chi_square)
        self.findings += [*self._misfits(), *weak_findings(self.names, self.targets.sigmas, limit)]

    def _with_template(self, scene: Scene, distances: Sequence[Observation]) -> Scene:
        if not distances or not scene.marks_span_a_plane:
            return scene
        named = dict.fromkeys(name for row in distances for name in row.points)
        if missing := [name for name in self.marks if name not in named]:
            cause = _("No distance between fiducial marks reaches {names}.", names=listed(missing))
            raise InputError(distances[0].sources[0], cause, _("Give the marks the same names in both places."))
        spare = [name for name in named if name not in self.marks]
        self.findings += unmatched_findings(spare)
        usable = [row for row in distances if not set(row.points) & set(spare)]
        template, self.trilateration = trilaterate(self.marks, scene.points.values[scene.marks], usable)
        return replace(scene, template=template)

    def _fitted(self, scene: Scene) -> Mirror:
        """A target seen both ways first checks the pose, and improves it only if they agree."""
        alone = replace(scene, pairs=scene.pairs[:0])
        if not (len(scene.pairs) and alone.determined):
            return Mirror(scene)
        first = Mirror(alone)
        for pair in scene.pairs:
            (miss,), covariance = first.misclosures(pair[None])
            # A pose that is out by an angle also shortens the line, which first-order sigmas do not see.
            bent = covariance.trace() / np.linalg.norm(np.subtract(*scene.points.values[pair]))
            value = miss @ np.linalg.solve(covariance + bent**2 * np.eye(3), miss)
            self.checks[self._labels[pair[0]]] = miss, bool(value <= chi_square_above(3, _FALSE_ALARM))
        return Mirror(replace(scene, pairs=scene.pairs[[agreed for _miss, agreed in self.checks.values()]]))

    def _check_sides(self, instrument: Floats | None) -> None:
        scene = self.mirror.scene
        depths = self.mirror.depths(scene.points.values)
        front = depths[scene.pairs[:, 1]] if instrument is None else self.mirror.depths(instrument[None])
        behind = -np.sign(front).sum() or np.sign(depths[scene.virtual]).sum()
        if wrong := [self._labels[row] for row in scene.virtual if depths[row] * behind <= 0]:
            cause = _("On the wrong side of the mirror: {names}. An image lies behind the glass.", names=listed(wrong))
            raise InputError(self._place, cause, _("Check whether it was sighted directly, and check the marks."))

    def _misfits(self) -> Iterator[Finding]:
        marks, advice = tuple(self.marks), _("Check the marks' names and sigmas, and measure them again.")
        for name, (miss, agreed) in self.checks.items():
            if not agreed:
                size = amount(float(np.linalg.norm(miss)))
                text = _("{name} in the mirror is {size} from its direct position.", name=name, size=size)
                yield Finding("outlier", "error", (name,), text, _("Check that the mirror did not move."))
        if self.flatness and self.flatness[0].too_high:
            size = amount(float(np.abs(self.flatness[1]).max()))
            text = _("The marks {names} are not flat: they lie up to {size} off.", names=listed(marks), size=size)
            yield Finding("global_test", "error", marks, text, advice)
        elif self.test.too_high:
            yield Finding("global_test", "error", marks, _("The measurements of the mirror's pose disagree."), advice)
        if self.trilateration and self.trilateration.too_high:
            yield Finding("global_test", "error", marks, _("The distances between the marks disagree."), advice)
        if not self.test.dof:
            text = _("Nothing checks the mirror's pose for {names}.", names=listed(self.names))
            yield Finding("unchecked", "warning", tuple(self.names), text, _("Measure a fourth mark."))

    def _attitude(self) -> tuple[float, float, float]:
        (east, north, up), covariance = self.mirror.normal
        return (
            math.atan2(east, north) % math.tau,
            math.atan2(up, math.hypot(east, north)),
            math.sqrt(covariance.trace()),
        )

    def check_figures(self) -> dict[str, Any]:
        flatness = global_test_json(self.flatness[0]) if self.flatness else None
        if flatness and self.flatness:
            flatness["offsets_m"] = dict(zip(self.marks, numbers(self.flatness[1]), strict=True))
        return {
            "pose": global_test_json(self.test),
            "flatness": flatness,
            "fiducials": global_test_json(self.trilateration),
            "checks": {name: {"miss_m": numbers(miss), "passed": good} for name, (miss, good) in self.checks.items()},
        }

    def figures(self) -> dict[str, Any]:
        azimuth, elevation, sigma = self._attitude()
        normal = {"azimuth_deg": number(math.degrees(azimuth)), "elevation_deg": number(math.degrees(elevation))}
        return {
            "points": points_json(self.names, self.targets.values, self.targets.sigmas),
            "normal": {**normal, "sigma_arcsec": number(sigma / ARCSECOND, 2)},
            **self.check_figures(),
        }

    def check_lines(self) -> Iterator[str]:
        yield global_test_text(_("Mirror's pose"), self.test)
        if self.flatness:
            yield global_test_text(_("Flatness of the marks"), self.flatness[0])
        if self.trilateration:
            yield global_test_text(_("Trilateration of the marks"), self.trilateration)
        for name, (miss, _agreed) in self.checks.items():
            size = amount(float(np.linalg.norm(miss)))
            yield _("{name} in the mirror is {size} from its direct position.", name=name, size=size)

    def blocks(self) -> Iterator[str | Grid]:
        azimuth, elevation, sigma = self._attitude()
        yield points_grid(self.names, self.targets.values, self.targets.sigmas)
        yield _(
            "The mirror faces azimuth {azimuth}, elevation {elevation}, ± {sigma}.",
            azimuth=dms(azimuth),
            elevation=dms(elevation),
            sigma=amount(sigma, angular=True),
        )
        yield from self.check_lines()
