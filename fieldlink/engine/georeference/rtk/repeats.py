"""Occupations of one point that disagree. Where other readings reach the point too, the diagnosis judges them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from adjust.arrays import HEIGHT, Floats
from drivers.gnss.rtk import RtkShot
from fieldlink.job.settings import Tolerance
from fieldlink.model.actions import Exclude
from fieldlink.model.finding import CauseCode, Finding
from fieldlink.text.figures import amount, span
from fieldlink.text.language import _

# Occupations hours apart scatter more than any receiver says, so only this many sigmas are beyond doubt.
APART_SIGMAS = 4.5
ANOTHER_POINT_M = 3.0  # a wrong fix is out by less
_MOST_COMPARED = 30  # of one point's latest occupations, as the one that the others should agree with


class Dispute(NamedTuple):
    """Rows of shots."""

    kept: list[int]
    """The most that agree; of equally many, the latest, as a collector keeps it."""
    odd: list[int]


class Repeats:
    def __init__(self, shots: Sequence[RtkShot], places: Floats, covariances: Floats, tolerance: Tolerance) -> None:
        self._shots, self._places, self._covariances, self._tolerance = shots, places, covariances, tolerance

    def disputes(self, footing: Mapping[int, str]) -> list[Dispute]:
        """`footing` has the rows to compare, each with what its place rests on. Only equal ones can be compared."""
        of_point: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row, rests_on in footing.items():
            of_point[self._shots[row].name, rests_on].append(row)
        found = [dispute for rows in of_point.values() if len(rows) > 1 and (dispute := self._dispute(sorted(rows)))]
        # Two bases that disagree at several points are one fault, of a base.
        between = Counter(bases for dispute in found if len(bases := self._bases(dispute)) > 1)
        return [dispute for dispute in found if between[self._bases(dispute)] < 2]

    def _bases(self, dispute: Dispute) -> frozenset[str]:
        shots = (self._shots[dispute.kept[-1]], self._shots[dispute.odd[-1]])
        return frozenset(shot.base.source if shot.base else "" for shot in shots)

    def _dispute(self, rows: list[int]) -> Dispute | None:
        agreeing = ([row for row in rows if not any(self._apart(row, one))] for one in rows[: -_MOST_COMPARED - 1 : -1])
        kept = max(agreeing, key=len)
        return Dispute(kept, [row for row in rows if row not in kept]) if len(kept) < len(rows) else None

    def _apart(self, one: int, other: int) -> tuple[bool, bool]:
        """In plan and in height: whether the difference is significant, and large enough to go back for."""
        offset = np.nan_to_num(self._places[one] - self._places[other])
        covariance, limit = self._covariances[one] + self._covariances[other], self._tolerance.blunder_m()
        plan, height = offset[:HEIGHT], abs(offset[HEIGHT])
        in_plan = math.hypot(*plan) > limit and plan @ np.linalg.solve(covariance[:2, :2], plan) > APART_SIGMAS**2
        return bool(in_plan), bool(height > max(limit, APART_SIGMAS * math.sqrt(covariance[HEIGHT, HEIGHT])))

    def finding(self, dispute: Dispute, cure: Exclude) -> Finding:
        """`cure` leaves out the odd ones. It is offered only where more agree against them."""
        kept, odd = ([self._shots[row] for row in rows] for rows in dispute)
        offsets = np.nan_to_num(self._places[dispute.odd] - self._places[dispute.kept].mean(axis=0))
        plan = float(np.linalg.norm(offsets[:, :HEIGHT], axis=1).max())
        name, is_outvoted = kept[0].name, len(kept) > len(odd)
        odd_sources, kept_sources = (tuple(shot.source for shot in shots) for shots in (odd, kept))
        message = disagreement(name, offsets, odd_sources, kept_sources)
        message += " " + (
            _("Those that agree are used.") if is_outvoted else _("The last is used, though it may be the wrong one.")
        )
        code: CauseCode = "outlier"
        if plan > ANOTHER_POINT_M:
            code, cause = "wrong_target", _("The name was probably used for two points.")
        elif len(self._bases(dispute)) > 1:
            cause = _("They are from different bases: check those too.")
        elif not self._apart(dispute.odd[-1], dispute.kept[-1])[0]:
            cause = _("Check the antenna heights.")
        else:
            cause = _("One may be a wrong fix, or beside the mark.")
        advice = _(
            "{cause} Occupy it again after a new initialisation, or leave out the wrong one, as in `exclude {source}`.",
            cause=cause,
            source=odd_sources[0],
        )
        sources, figures = (*odd_sources, *kept_sources), {"size_m": float(np.linalg.norm(offsets, axis=1).max())}
        return Finding(code, "error", (name,), message, advice, sources, figures, (cure,) if is_outvoted else (), True)


def disagreement(name: str, offsets: Floats, odd: tuple[str, ...], others: tuple[str, ...]) -> str:
    """`offsets` has rows of east, north and height between the two sides, which are given by their sources."""
    return _(
        "{name}: its RTK occupations disagree by {plan} in plan and {height} in height ({odd} against {others}).",
        name=name,
        plan=amount(np.linalg.norm(offsets[:, :HEIGHT], axis=1).max()),
        height=amount(np.abs(offsets[:, HEIGHT]).max()),
        odd=span(odd),
        others=span(others),
    )
