"""How good an RTK shot is: its weight, and what is said of a solution that was not fixed."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from adjust.arrays import HEIGHT, Floats
from adjust.start.gaps import listed
from drivers.gnss.rtk import RtkShot
from drivers.records import Severity
from fieldlink.engine.georeference.rtk.bases import BETWEEN_AUTONOMOUS_M
from fieldlink.engine.georeference.rtk.repeats import ANOTHER_POINT_M, APART_SIGMAS
from fieldlink.job.settings import Settings
from fieldlink.model.finding import Finding
from fieldlink.model.rtk import SOLUTION_NAMES
from fieldlink.text.figures import amount, span
from fieldlink.text.language import _

# The least horizontal and vertical precision in metres, best solution first. Receivers claim far better of a float.
LEAST_UNFIXED_M = {"float": (0.2, 0.3), "code": (0.5, 1.0), "autonomous": (2.0, 4.0)}
_UNSTATED_M = (0.02, 0.04)


def covariances_of(shots: Sequence[RtkShot], settings: Settings) -> Floats:
    """Of east, north and up: the receiver's, widened to the least that is credible, with the pole's own errors."""
    fixed = (settings.gnss.rtk_horizontal_mm * 1e-3, settings.gnss.rtk_vertical_mm * 1e-3)
    unstated = np.diag([_UNSTATED_M[0] ** 2 / 2, _UNSTATED_M[0] ** 2 / 2, _UNSTATED_M[1] ** 2])
    stated = np.array([shot.covariance_m2 or unstated for shot in shots])
    least = np.array([LEAST_UNFIXED_M.get(shot.solution, fixed) for shot in shots])
    own = np.sqrt(np.column_stack([stated[:, 0, 0] + stated[:, 1, 1], stated[:, HEIGHT, HEIGHT]]))
    factors = np.maximum(least / own, 1)[:, [0, 0, 1]]
    centring, taping = settings.instrument.centring_sigma_mm * 1e-3, settings.instrument.height_sigma_mm * 1e-3
    pole = np.diag([centring**2, centring**2, taping**2])
    return np.asarray(stated * factors[:, :, None] * factors[:, None, :] + pole)


def _rank(shot: RtkShot) -> int:
    return list(LEAST_UNFIXED_M).index(shot.solution) + 1 if shot.solution in LEAST_UNFIXED_M else 0


def superseded(shots: Sequence[RtkShot], rows: Sequence[int]) -> list[int]:
    """Those of these rows whose point has a better kind of solution too."""
    best: dict[str, int] = {}
    for row in rows:
        best[shots[row].name] = min(_rank(shots[row]), best.get(shots[row].name, len(LEAST_UNFIXED_M)))
    return [row for row in rows if _rank(shots[row]) > best[shots[row].name]]


def superseded_finding(shots: Sequence[RtkShot]) -> Finding:
    names, sources = tuple(dict.fromkeys(shot.name for shot in shots)), tuple(shot.source for shot in shots)
    message = _(
        "A float or poorer RTK solution of {names} is not used ({sources}): there is a better one.",
        names=listed(names),
        sources=span(sources),
    )
    return Finding("ambiguous", "info", names, message, _("Nothing to do."), sources, set_aside=True)


def reused_names(
    shots: Sequence[RtkShot], aside: Sequence[int], kept: Sequence[int], places: Floats, covariances: Floats
) -> Iterator[Finding]:
    """For superseded shots that lie too far from the better one to be the same point."""
    better = {shots[row].name: row for row in kept}
    for row in aside:
        shot, other = shots[row], shots[better[shots[row].name]]
        apart = float(np.linalg.norm((places[row] - places[better[shot.name]])[:HEIGHT]))
        allowed = ANOTHER_POINT_M if shot.base == other.base else BETWEEN_AUTONOMOUS_M
        if apart > allowed + APART_SIGMAS * np.sqrt(covariances[row, 0, 0] + covariances[row, 1, 1]):
            message = _(
                "{name}: the {solution} that is not used ({source}) lies {size} from the better one ({other}). "
                "The name was probably used for two points.",
                name=shot.name,
                solution=_(SOLUTION_NAMES[shot.solution]),
                source=shot.source,
                size=amount(apart),
                other=other.source,
            )
            advice = _("Give it another name, as in `rename {name} NEW {source}`.", name=shot.name, source=shot.source)
            yield Finding("ambiguous", "warning", (shot.name,), message, advice, (shot.source,), {"size_m": apart})


def unfixed_findings(
    shots: Sequence[RtkShot], covariances: Floats, vital: Collection[str], settings: Settings
) -> Iterator[Finding]:
    """One for each kind of solution. It is an error at a `vital` point, or beyond the job's own limit."""
    tolerance, limit = settings.tolerance, settings.tolerance.limits().position_m
    for solution in LEAST_UNFIXED_M:
        if not (rows := [row for row, shot in enumerate(shots) if shot.solution == solution]):
            continue
        names = tuple(dict.fromkeys(shots[row].name for row in rows))
        size = float(np.sqrt(covariances[rows, 0, 0] + covariances[rows, 1, 1]).max())
        message = _(
            "RTK had no fix at {names}: the {solution} has a sigma of up to {size} in plan.",
            solution=_(SOLUTION_NAMES[solution]),
            names=listed(names),
            size=amount(size),
        )
        severity: Severity = tolerance.severity(size, tolerance.blunder_m())
        if relied_on := [name for name in names if name in vital]:
            message += " " + _("A setup, a base or a parcel rests on {names}.", names=listed(relied_on))
        elif severity == "error" and not tolerance.strict:
            severity = "warning"  # it spoils no other point, and its sigmas tell
        severity = "error" if limit and size > limit else severity
        advice = _("Occupy it again with a fixed solution, or sight it with the total station.")
        sources = tuple(shots[row].source for row in rows)
        yield Finding("unchecked", severity, names, message, advice, sources, {"size_m": size})


def unstated_findings(shots: Sequence[RtkShot]) -> Iterator[Finding]:
    """For what the file should have said of a shot."""

    def finding(chosen: list[RtkShot], message: str, advice: str) -> Iterator[Finding]:
        if chosen:
            names, sources = tuple(dict.fromkeys(each.name for each in chosen)), tuple(each.source for each in chosen)
            yield Finding("ambiguous", "warning", names, f"{listed(names)}: {message}", advice, sources)

    store_them = _("Have the collector store the GNSS quality in its raw file.")
    yield from finding(
        [shot for shot in shots if not shot.covariance_m2 and shot.solution not in LEAST_UNFIXED_M],
        _(
            "the file gives no RTK precision, so a fixed solution good to {plan} in plan and {height} in height is "
            "assumed.",
            plan=amount(_UNSTATED_M[0]),
            height=amount(_UNSTATED_M[1]),
        ),
        store_them,
    )
    yield from finding(
        [shot for shot in shots if shot.covariance_m2 and shot.solution == "unknown"],
        _("the file does not say whether the RTK solution was fixed. Its precision is taken as given."),
        store_them,
    )
    yield from finding(
        [shot for shot in shots if shot.antenna_height_m is None],
        _("the height may be the antenna's and not the mark's."),
        _("Check that the antenna height was applied."),
    )
