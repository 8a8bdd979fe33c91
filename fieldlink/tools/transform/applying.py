"""A fitted transformation: its figures, its file, and its use on other points."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from adjust.propagation import Uncertain, sigmas_of
from adjust.transformations import MODEL_SIZES, Transformation
from drivers.errors import InputError
from drivers.files import read_bytes
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import CARTESIAN, PLANE, PointList, open_table, read_points
from fieldlink.model.finding import Finding
from fieldlink.model.sheet import Grid
from fieldlink.text.figures import amount, dms, figure, number
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.tools.transform.moved import Moved, own_covariances

Axes = tuple[str, str, str]
_SHAPES = {
    "similarity": ("scale", "rotation_deg"),
    "affine": ("scale_x", "scale_y", "rotation_x_deg", "rotation_y_deg"),
    "helmert": ("scale", "rotation_x_deg", "rotation_y_deg", "rotation_z_deg"),
}


class Applied(Moved):
    """A plane transformation leaves heights as they are."""

    def __init__(self, transformation: Transformation, given: PointList, axes: Axes) -> None:
        self.transformation, self._axes, size = transformation, (given.axes, axes), len(transformation.before)
        places, sigmas = given.places.copy(), given.sigmas.copy()
        own = own_covariances(np.nan_to_num(sigmas[:, :size]))
        places[:, :size], covariances = transformation.apply(places[:, :size], own)
        sigmas[:, :size] = sigmas_of(covariances)
        super().__init__(PointList(given.title, given.names, places, sigmas, axes))
        if lost := tuple(given.names[row] for row in np.flatnonzero(np.isnan(places[:, 0]))):
            text = _("These points lack a coordinate and are not transformed: {names}.", names=listed(lost))
            self.findings.append(Finding("undetermined", "warning", lost, text, ""))

    def _parameters(self) -> Iterator[tuple[str, float, float]]:
        shift, shape = self.transformation.shift(), self.transformation.shape()
        yield from zip(
            ("shift_x_m", "shift_y_m", "shift_z_m"), shift.values.tolist(), shift.sigmas.tolist(), strict=False
        )
        yield from zip(_SHAPES[self.transformation.model], shape.values.tolist(), shape.sigmas.tolist(), strict=True)

    def figures(self) -> dict[str, Any]:
        found, parameters = self.transformation, {}
        for name, *values in self._parameters():
            value, sigma = np.degrees(values) if name.endswith("_deg") else values
            parameters[name] = {"value": number(value, 12), "sigma": number(sigma, 12)}
        stored = {
            "axes": [list(axes) for axes in self._axes],
            "centres": [found.before.tolist(), found.after.tolist()],
            "terms": found.terms.values.tolist(),
            "covariance": np.where(np.isnan(found.terms.covariance), np.array(None), found.terms.covariance).tolist(),
        }
        return {"model": found.model, "parameters": parameters, "transformation": stored, **super().figures()}

    def blocks(self) -> Iterator[str | Grid]:
        rows = []
        for name, value, sigma in self._parameters():
            if name.endswith("_deg"):
                cells = [dms(value, 3), amount(sigma, angular=True) if np.isfinite(sigma) else "-"]
            else:
                cells = [figure(each, 4 if name.endswith("_m") else 9) for each in (value, sigma)]
            kind, _mark, axis = name.removesuffix("_deg").removesuffix("_m").partition("_")
            titles = {"shift": _("Shift (m)"), "scale": _("Scale"), "rotation": _("Rotation, anticlockwise")}
            rows.append([f"{titles[kind]} {axis}".strip(), *cells])
        models = {"similarity": _("2D similarity"), "affine": _("2D affine"), "helmert": _("3D Helmert")}
        yield Grid(models[self.transformation.model], [_("Parameter"), _("Value"), "σ"], rows)
        yield from super().blocks()


def apply_saved(points: StrPath, saved: StrPath, *, inverse: bool, axes: str | None) -> Applied:
    data = read_bytes(Path(saved))
    try:
        whole = json.loads(data)
        stored, size = whole["transformation"], MODEL_SIZES[whole["model"]].axes
        terms, (before, after) = (
            np.array(stored["terms"], float).reshape(size, size + 1),
            np.array(stored["centres"], float).reshape(2, size),
        )
        covariance = np.array(stored["covariance"], float).reshape(terms.size, terms.size)
        found = Transformation(whole["model"], before, after, Uncertain(terms, covariance))
        old, new = (CARTESIAN if each[0] == "x" else PLANE for each in stored["axes"])
        found, old, new = (found.inverse(), new, old) if inverse else (found, old, new)
    except (ValueError, LookupError, TypeError):
        raise InputError(saved, _("This is not a saved transformation."), _("Make one with --save.")) from None
    given = read_points(open_table(points, axes=axes), cartesian=old == CARTESIAN)
    given.require_axes(old)
    return Applied(found, given, new)
