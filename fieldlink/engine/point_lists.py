"""Points with their sigmas, as the methods give them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from adjust import GlobalTest
from adjust.arrays import Floats
from fieldlink.job.point_file import PLANE
from fieldlink.model.sheet import Grid
from fieldlink.text.figures import figure, number, numbers
from fieldlink.text.language import _


def decimals_of(axis: str) -> int:
    """Of a tenth of a millimetre, or finer."""
    return 10 if axis in ("latitude", "longitude") else 4


def points_json(names: Sequence[str], places: Floats, sigmas: Floats, axes: Sequence[str] = PLANE) -> dict[str, Any]:
    keys = [*axes, *(f"sigma_{axis}" for axis in axes)]
    rows = zip(names, numbers(places, max(7, decimals_of(axes[0]))), numbers(sigmas), strict=True)
    return {name: dict(zip(keys, place + sigma, strict=True)) for name, place, sigma in rows}


def axis_titles(axes: Sequence[str]) -> list[str]:
    titles = {"east": _("East"), "north": _("North"), "height": _("Height")}
    return [titles.get(axis, axis.title()) for axis in axes]


def points_grid(names: Sequence[str], places: Floats, sigmas: Floats, axes: Sequence[str] = PLANE) -> Grid:
    rows = [
        [name, *map(figure, place, map(decimals_of, axes)), *millimetres(sigma)]
        for name, place, sigma in zip(names, places.tolist(), sigmas, strict=True)
    ]
    titles = axis_titles(axes)
    return Grid(_("Points (m; sigmas in mm)"), [_("Point"), *titles, *(f"σ {title}" for title in titles)], rows)


def millimetres(values: Floats) -> list[str]:
    return [figure(value, 1, 1000) for value in np.ravel(values).tolist()]


def global_test_json(test: GlobalTest | None) -> dict[str, Any] | None:
    """Only a misfit that is too large fails."""
    if not test:
        return None
    figures = {"chi_square": number(test.chi_square), "variance_factor": number(test.variance_factor)}
    return {"dof": test.dof, **figures, "passed": not test.too_high if test.dof else None}


def global_test_text(title: str, test: GlobalTest) -> str:
    if not test.dof:
        return _("{title}: no redundancy, so nothing is checked.", title=title)
    return _(
        "{title}: chi-square {value:.2f}, at most {limit:.2f} for {dof} dof; variance factor {factor:.2f}.",
        title=title,
        value=test.chi_square,
        limit=test.bounds[1],
        dof=test.dof,
        factor=test.variance_factor,
    )
