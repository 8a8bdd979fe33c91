"""A transformation from the points that two files have in common."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from adjust import AdjustmentError
from adjust.propagation import Uncertain
from adjust.transformations import MODEL_SIZES, Fitted, ModelName, degenerate, fit_transformation, is_mirror_image
from drivers.errors import InputError
from drivers.tables.table import Table
from fieldlink.engine.point_lists import axis_titles, global_test_json, global_test_text, millimetres
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import CARTESIAN, GEOGRAPHIC, PLANE, PointList, open_table, read_points
from fieldlink.model.finding import Finding
from fieldlink.model.remarks import unmatched_findings
from fieldlink.model.sheet import Grid
from fieldlink.text.figures import amount, number, numbers
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.tools.transform.applying import Applied, apply_saved

_MOST_MASKED, _UNMASKED = 3, 1e-4  # the level is strict, because the worst points were picked


class Fit(Applied):
    """Every point of the source, transformed. `common` names those that gave the fit."""

    def __init__(self, source: PointList, target: PointList, model: ModelName, exclude: Collection[str]) -> None:
        size = MODEL_SIZES[model].axes
        usable = [
            {each.names[row] for row in np.flatnonzero(~np.isnan(each.places[:, :size]).any(axis=1))}
            for each in (source, target)
        ]
        self.common = [name for name in source.names if name in usable[0] and name in usable[1] and name not in exclude]
        spare = [name for name in (*target.names, *exclude) if name not in usable[0] or name not in usable[1]]
        if len(self.common) < MODEL_SIZES[model].least_points:
            spare = [name for name in dict.fromkeys([*source.names, *spare]) if name not in self.common]
            cause = _(
                "Too few points are in both: [{found}]. Unmatched: [{spare}].",
                found=listed(self.common),
                spare=listed(spare),
            )
            cure = _(
                "This model needs {count} common points, with {axes} coordinates.",
                count=MODEL_SIZES[model].least_points,
                axes=size,
            )
            raise InputError(target.title, cause, cure)
        pair = source.only(self.common), target.only(self.common)
        self._weighted = any(np.nan_to_num(each.sigmas[:, :size]).any() for each in pair)
        self.fitted = _fitted(*pair, model, weighted=self._weighted)
        super().__init__(self.fitted.transformation, source, target.axes)
        rows = {name: row for row, name in enumerate(source.names)}
        self.points.sigmas[[rows[name] for name in self.common], :size] = self.fitted.transformed.sigmas
        masked = [] if self._weighted or self.fitted.outliers else _masked(*pair, model, self.fitted)
        self.findings = [*masked, *self._misfits(), *unmatched_findings(dict.fromkeys(spare)), *self.findings]

    def _misfits(self) -> Iterator[Finding]:
        fitted = self.fitted
        if fitted.outliers:
            worst = fitted.p_values[fitted.outliers[0]]
            # With little redundancy, several points explain the misfit equally well.
            names = tuple(self.common[row] for row in fitted.outliers if fitted.p_values[row] <= worst * 1.001)
            size = amount(float(np.linalg.norm(fitted.residuals[fitted.outliers[0]])))
            text = _("The likeliest outlier is {names}, with a residual of {size}.", names=listed(names), size=size)
            yield Finding("outlier", "error", names, text, _("Correct it, or leave it out with --exclude."))
        if self._weighted and fitted.test.too_high:
            text = _("The common points fit worse than their sigmas allow; the sigmas shown are scaled up.")
            yield Finding(
                "global_test", "error", (), text, _("Check the points and their sigmas, or try another model.")
            )
        if names := tuple(self.common[row] for row in np.flatnonzero(np.isnan(fitted.p_values))):
            text = _("Nothing tests {names}.", names=listed(names))
            yield Finding("unchecked", "warning", names, text, _("Add common points."))

    def figures(self) -> dict[str, Any]:
        fitted, outliers = self.fitted, set(self.fitted.outliers)
        residuals = {
            name: {
                "residual_m": numbers(fitted.residuals[row]),
                "p_value": number(fitted.p_values[row], 9),
                "outlier": row in outliers,
            }
            for row, name in enumerate(self.common)
        }
        test = global_test_json(fitted.test) if self._weighted else None
        return {**super().figures(), "common": residuals, "test": test, "rmse_m": number(self._rmse)}

    @property
    def _rmse(self) -> float:
        return float(np.sqrt((self.fitted.residuals**2).sum(axis=1).mean()))

    def blocks(self) -> Iterator[str | Grid]:
        yield from super().blocks()
        rows = [[name, *millimetres(row)] for name, row in zip(self.common, self.fitted.residuals, strict=True)]
        titles = axis_titles(self.points.axes[: self.fitted.residuals.shape[1]])
        yield Grid(_("Transformed less target (mm)"), [_("Point"), *titles], rows)
        if self._weighted:
            yield global_test_text(_("Common points"), self.fitted.test)
        else:
            yield _(
                "No sigmas were given, so all follow from the residuals, whose RMSE is {size}.", size=amount(self._rmse)
            )


def _masked(source: PointList, target: PointList, model: ModelName, fitted: Fitted) -> list[Finding]:
    """With no sigmas, gross errors hide each other. Leaving out the worst shows those that remain."""
    names, worst = list(source.names), list[str]()
    while len(worst) < _MOST_MASKED and len(names) > max(MODEL_SIZES[model].least_points + 3, 0.6 * len(source.names)):
        worst.append(names.pop(int(np.nan_to_num(fitted.p_values, nan=1).argmin())))
        try:
            fitted = _fitted(source.only(names), target.only(names), model, weighted=False)
        except InputError:
            break
        if np.nan_to_num(fitted.p_values, nan=1).min() < _UNMASKED / len(names):
            worst.append(names[fitted.outliers[0]])
            text = _("{names} are probably outliers, which hide each other.", names=listed(worst))
            return [
                Finding("outlier", "error", tuple(worst), text, _("Correct them, or leave them out with --exclude."))
            ]
    return []


def _fitted(source: PointList, target: PointList, model: ModelName, *, weighted: bool) -> Fitted:
    size = MODEL_SIZES[model].axes
    for each in (source, target):
        if degenerate(model, each.places[:, :size]):
            cause = _("The common points {names} lie in one place or on one line.", names=listed(each.names))
            raise InputError(each.title, cause, _("Add common points."))
    old, new = (
        Uncertain.independent(each.places[:, :size], np.nan_to_num(each.sigmas[:, :size])) for each in (source, target)
    )
    if weighted and (bare := [source.names[row] for row in np.flatnonzero(~(old.sigmas + new.sigmas).all(axis=1))]):
        cause = _("Other points have sigmas, but these have none in either file: {names}.", names=listed(bare))
        raise InputError(target.title, cause, _("Give every common point a sigma above 0, or none."))
    if model != "affine" and is_mirror_image(old.values, new.values):
        cause = _("One file is a mirror image of the other.")
        raise InputError(target.title, cause, _("East and north are probably exchanged in one of them."))
    try:
        return fit_transformation(model, old, new)
    except AdjustmentError as error:
        raise InputError(target.title, str(error), "") from None


def _read(table: Table, *, both_xy: bool) -> PointList:
    """X and Y stand as they are if both files have them, or if they are geocentric. Else they need --axes."""
    points = read_points(table, cartesian=True)
    if points.axes == GEOGRAPHIC:
        points.require_axes(PLANE)
    if points.axes == CARTESIAN and not _geocentric(points) and (table.options.axes or not both_xy):
        return read_points(table)
    return points


def _geocentric(points: PointList) -> bool:
    on_the_earth = np.abs(np.linalg.norm(points.places, axis=1) - 6.37e6) < 3e4
    # Southern UTM coordinates can be as long, but their X is under 1000 km and their Z is a height.
    return points.axes == CARTESIAN and bool(
        (on_the_earth & (np.abs(points.places[:, ::2]) > [1e6, 1e4]).any(axis=1)).all()
    )


def transform(
    source: StrPath,
    target: StrPath | None = None,
    *,
    model: str | None = None,
    using: StrPath | None = None,
    inverse: bool = False,
    exclude: Collection[str] = (),
    axes: str | None = None,
) -> Applied:
    """Fits to the points that `target` shares by name and transforms all of `source`; or applies a saved fit."""
    if using and not (target or model or exclude):
        return apply_saved(source, using, inverse=inverse, axes=axes)
    if using or not target or inverse:
        cause = _("Give a second file to fit to, or --using (which --inverse turns round), or --from and --to.")
        raise InputError("transform", cause, "")
    tables = [open_table(file, axes=axes) for file in (source, target)]
    old, new = (_read(table, both_xy=all("x" in each.columns for each in tables)) for table in tables)
    model = model or ("helmert" if _geocentric(old) or _geocentric(new) else "similarity")
    chosen = next((name for name in MODEL_SIZES if name == model), None)
    if not chosen:
        cause = _("There is no such choice: {given}.", given=model)
        raise InputError("--model", cause, _("Use one of: {choices}.", choices=", ".join(MODEL_SIZES)))
    return Fit(old, new, chosen, exclude)
