"""Whether another program's coordinates are the least-squares solution of a job's observations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from adjust import AdjustmentError, Role, Solution
from adjust.arrays import Floats
from adjust.audit import implied_chi_squares
from drivers.errors import InputError
from fieldlink.engine.point_lists import axis_titles, millimetres
from fieldlink.engine.result import Result
from fieldlink.engine.run import adjust
from fieldlink.engine.solve.methods import points_by_rule
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import PLANE, PointList, listing_points, open_table, read_points
from fieldlink.model.finding import Finding
from fieldlink.model.remarks import unmatched_findings
from fieldlink.model.sheet import Grid, Sheet
from fieldlink.text.figures import amount, figure, number, numbers
from fieldlink.text.language import _
from fieldlink.text.names import listed

_AGREEMENT, _ARITHMETIC = 3e-4, 1e-4  # metres
_PARTS = {"horizontal": slice(0, 2), "vertical": slice(2, 3)}


class Judgement(NamedTuple):
    """`method` is `least_squares`, `compass`, `transit` or `other`. `apart` has the largest distance from each."""

    method: str
    apart: dict[str, float]
    tolerance: float
    beyond: tuple[str, ...]


class Audit(Sheet):
    """`differences` are theirs less ours, in metres, a row for each of `names`."""

    def __init__(self, result: Result, given: PointList) -> None:
        given.require_axes(PLANE)
        solution, points = result.solution, result.points
        if not solution or result.comparison:
            raise InputError(
                given.title, _("The job has no least-squares solution to compare with."), _("Adjust it first.")
            )
        self.title, self._result = given.title, result
        matched = ~np.asarray(np.isnan(given.places - points.positions(given.names)).all(axis=1))
        self.names = [name for name, found in zip(given.names, matched, strict=True) if found]
        spare = [name for name, found in zip(given.names, matched, strict=True) if not found]
        self._theirs, self._sigmas = given.places[matched], points.sigmas[[points.index[name] for name in self.names]]
        self.differences = self._theirs - points.positions(self.names)
        network = solution.network
        self._held = np.array(
            [
                network.roles[network.index[name]] == Role.FIXED if name in network.index else [False] * 3
                for name in self.names
            ],
            dtype=bool,
        ).reshape(-1, 3)
        self._rules = dict(self._by_rules(solution))
        self.parts = {part: found for part, axes in _PARTS.items() if (found := self._judge(axes))}
        if not self.parts:
            cause = _("No adjusted point is in this file. Unmatched: [{spare}].", spare=listed(spare))
            raise InputError(given.title, cause, _("Give the same points the same names."))
        coordinates = np.full_like(solution.coordinates, np.nan)
        for name, place, held in zip(self.names, self._theirs, self._held, strict=True):
            if name in network.index:
                coordinates[network.index[name]] = np.where(held, np.nan, place)
        try:
            self.chi_squares = implied_chi_squares(solution, coordinates)
        except AdjustmentError:
            self.chi_squares = dict.fromkeys(solution.parts, math.nan)
        self.findings = [*self._findings(solution), *unmatched_findings(spare)]

    def _by_rules(self, solution: Solution) -> Iterator[tuple[str, Floats]]:
        with suppress(AdjustmentError):  # no closed traverse
            for rule in ("compass", "transit"):
                points = points_by_rule(self._result.adjusted, self._result.assembly, solution, rule)[0]
                yield rule, self._theirs - points.positions(self.names)

    def _tolerance(self, axes: slice) -> float:
        """0.3 mm, or more where the file's own rounding allows it."""
        values = self._theirs[:, axes][~np.isnan(self._theirs[:, axes]) & ~self._held[:, axes]]
        unit = next((unit for unit in (0.01, 0.001) if np.allclose(values / unit, np.round(values / unit), 0, 1e-4)), 0)
        return max(_AGREEMENT, unit / 2 * math.sqrt(axes.stop - axes.start) + _ARITHMETIC)

    def _judge(self, axes: slice) -> Judgement | None:
        free = np.flatnonzero(~self._held[:, axes.start] & ~np.isnan(self.differences[:, axes.start]))
        if not len(free):
            return None
        every = {"least_squares": self.differences, **self._rules}
        gaps = {method: np.linalg.norm(each[free, axes], axis=1) for method, each in every.items()}
        apart, tolerance = (
            {method: float(each.max()) for method, each in gaps.items() if not np.isnan(each).any()},
            self._tolerance(axes),
        )
        nearest = min(apart, key=apart.__getitem__)
        if apart["least_squares"] <= tolerance:
            nearest = "least_squares"
        elif apart[nearest] > max(tolerance, apart["least_squares"] / 4):
            nearest = "other"
        return Judgement(
            nearest, apart, tolerance, tuple(self.names[row] for row in free[gaps["least_squares"] > tolerance])
        )

    def _verdict(self, part: str) -> str:
        judged = self.parts[part]
        words = {
            "least_squares": _("the least-squares solution"),
            "compass": _("not least squares; it looks like the compass rule"),
            "transit": _("not least squares; it looks like the transit rule"),
            "other": _("not the least-squares solution for these weights"),
        }
        return _(
            "{part}: {verdict} (up to {apart} from it, where {tolerance} is allowed).",
            part=_part_title(part),
            verdict=words[judged.method],
            apart=amount(judged.apart["least_squares"]),
            tolerance=amount(judged.tolerance),
        )

    def _findings(self, solution: Solution) -> Iterator[Finding]:
        moved = (self._held & (np.abs(self.differences) > max(each.tolerance for each in self.parts.values()))).any(
            axis=1
        )
        if names := tuple(self.names[row] for row in np.flatnonzero(moved)):
            text = _("The file has other coordinates for the control {names}.", names=listed(names))
            yield Finding("control_moved", "error", names, text, _("Check that both used the same control and system."))
        for part, judged in self.parts.items():
            if judged.method != "least_squares":
                advice = _("Over the limit: {names}.", names=listed(judged.beyond))
                yield Finding("global_test", "error", judged.beyond, self._verdict(part), advice)
            elif len(judged.apart) > 1 and judged.apart.get("compass", math.inf) <= judged.tolerance:
                text = _("{part}: the compass rule gives the same, to the file's rounding.", part=_part_title(part))
                yield Finding("ambiguous", "info", (), text, "")
        listed_here, points = set(self.names), self._result.points
        if absent := tuple(
            name
            for name in solution.network.names
            if name in points and not points[name].fixed and name not in listed_here
        ):
            text = _("The file lacks {names}; they take the places that suit its points best.", names=listed(absent))
            yield Finding("unchecked", "warning", absent, text, "")

    @property
    def in_sigmas(self) -> Floats:
        return self.differences / np.where(self._sigmas > 1e-9, self._sigmas, np.nan)

    def figures(self) -> dict[str, Any]:
        keys = [f"{axis}_{unit}" for unit in ("mm", "sigmas") for axis in PLANE]
        rows = numbers(np.hstack([self.differences * 1000, self.in_sigmas]), 4)
        parts = {
            part: {
                "method": judged.method,
                "tolerance_mm": number(judged.tolerance * 1000, 4),
                "largest_mm": {method: number(size * 1000, 4) for method, size in judged.apart.items()},
            }
            for part, judged in self.parts.items()
        }
        return {
            "points": {name: dict(zip(keys, row, strict=True)) for name, row in zip(self.names, rows, strict=True)},
            **dict.fromkeys(_PARTS),
            **parts,
            "adjustments": [
                {
                    "name": test.name,
                    "dof": test.dof,
                    "chi_square": number(self.chi_squares[test.name]),
                    "minimum": number(test.chi_square),
                }
                for test in self._result.adjustments
            ],
        }

    def blocks(self) -> Iterator[str | Grid]:
        rows = [
            [name, *millimetres(difference), *(figure(each, 2) for each in ratio.tolist())]
            for name, difference, ratio in zip(self.names, self.differences, self.in_sigmas, strict=True)
        ]
        headings = [f"{title} ({unit})" for unit in ("mm", "σ") for title in axis_titles(PLANE)]
        yield Grid(_("{file} less least squares", file=self.title), [_("Point"), *headings], rows)
        for test in self._result.adjustments:
            yield _(
                "{part}: these coordinates imply a chi-square of {theirs}; the minimum is {least}.",
                part=_part_title(test.name),
                theirs=figure(self.chi_squares[test.name], 2),
                least=figure(test.chi_square, 2),
            )
        yield from (self._verdict(part) for part, judged in self.parts.items() if judged.method == "least_squares")


def _part_title(part: str) -> str:
    return {"horizontal": _("Horizontal"), "vertical": _("Vertical")}.get(part, part.upper())


def audit(job: StrPath | Result, coordinates: StrPath, *, axes: str | None = None) -> Audit:
    """Another program's coordinates, from a table or a STAR*NET listing, against the job's observations."""
    given = listing_points(coordinates) or read_points(open_table(coordinates, axes=axes))
    return Audit(job if isinstance(job, Result) else adjust(job), given)
