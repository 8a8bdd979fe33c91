"""The coordinates that RTK gives its rovers and bases in a job's frame, and how they compare with the collector's."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from adjust.arrays import HEIGHT, Floats
from adjust.start.gaps import listed
from drivers.gnss.rtk import RtkMark, RtkShot
from drivers.records import Severity
from fieldlink.engine.georeference.rtk.bases import OFF_SITE_M, Session
from fieldlink.engine.georeference.rtk.collector import Separations, Stretch, stretches_of, with_base
from fieldlink.engine.georeference.rtk.fitting import IDENTITY, Fit, geodetic_of, places_of, stored_of
from fieldlink.engine.georeference.rtk.systems import SiteGrid
from fieldlink.engine.georeference.sessions import is_modern
from fieldlink.geodesy.ellipsoid import horizons
from fieldlink.geodesy.frame import Frame
from fieldlink.geodesy.geoid import Geoid
from fieldlink.geodesy.names import system_named, utm_code
from fieldlink.geodesy.shifts import shifted
from fieldlink.job.settings import Settings
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount
from fieldlink.text.language import _

_STRAY_M = 0.01
_SAME_SEPARATION_M = 300.0  # so near, a geoid seldom differs by more than RTK's noise


class Coordinates:
    """`ends` has a row for each shot, and `starts` one for each session's base."""

    def __init__(
        self, shots: Sequence[RtkShot], sessions: Sequence[Session], frame: Frame, settings: Settings, *, alone: bool
    ) -> None:
        """`alone` says that the job has no other GNSS result, whose heights would decide their kind."""
        self._shots, self._sessions, self._settings = shots, sessions, settings
        self._marks: list[RtkMark] = [*shots, *(session.base or shots[session.rows[0]] for session in sessions)]
        self._as_read = self.geodetic = geodetic_of(self._marks)
        shift = None
        if not is_modern(frame.system.datum):
            modern = system_named(utm_code(*np.degrees(self._as_read[0, :2]))).datum
            self.geodetic, shift = shifted(self._as_read, modern, frame.system.datum)
        self._all = frame.system.from_geodetic(self.geodetic)
        self.ends, self.starts = self._all[: len(shots)], self._all[len(shots) :]
        self._stretches = _with_bases(stretches_of(shots, self.ends), sessions)
        self._stretch_of = {row: stretch for stretch in self._stretches for row in stretch.rows.tolist()}
        self._fits: dict[int, Fit | None] = {}  # by row: the one that was applied
        self._followed = self._all.copy()  # before any base is moved onto control

        levelled = [stretch for stretch in self._stretches if stretch.separations]
        is_open = not frame.geoid and settings.frame.heights != "ellipsoidal"
        self._has_collector_heights = bool(levelled and is_open and (alone or frame.heights != "ellipsoidal"))
        if self._has_collector_heights:
            self._pooled = _pooled(levelled)
            frame = replace(frame, heights="levelled", geoid=_collector_geoid(levelled, self._pooled))
        self._new_shifts = [shift] if shift and shift not in frame.shifts else []
        self.frame = replace(frame, shifts=(*frame.shifts, *self._new_shifts))

    @property
    def heights_are_the_jobs(self) -> bool:
        """False where ellipsoidal heights meet others, with no geoid between them."""
        return self.frame.heights == "ellipsoidal" or bool(self.frame.geoid)

    def is_localised(self, session: Session) -> bool:
        """Whether the collector was fitted to known points, which makes up for a rough position of its base."""
        stretch = self._stretch_of[session.rows[-1]]
        fit = self._fits[session.rows[-1]]
        return bool(fit and stretch.grid.localised and (not fit.is_identity or isinstance(self.frame.system, SiteGrid)))

    def beyond_the_geoid_m(self, number: int) -> float:
        """How far a session's base is from where the collector's geoid is known; 0 if that does not matter."""
        if not self._has_collector_heights:
            return 0.0
        separations = self._stretch_of[self._sessions[number].rows[-1]].separations or self._pooled
        apart = separations.distance_to(self._as_read[len(self._shots) + number])
        return apart if apart > _SAME_SEPARATION_M else 0.0

    def settle(self, number: int, control: Floats | None) -> Floats:
        """Gives a session its final coordinates, and returns those that the collector had for its base.

        Its shots are one rigid set, so the last localisation holds for them all. `control` takes its place.
        """
        session, start = self._sessions[number], len(self._shots) + number
        if not session.base:
            for stretch in dict.fromkeys(self._stretch_of[row] for row in session.rows):
                self._follow([row for row in session.rows if self._stretch_of[row] is stretch], stretch)
            return np.full(3, np.nan)
        rows, stretch = [*session.rows, start], self._stretch_of[session.rows[-1]]
        self._follow(rows, stretch)
        stored = stored_of([session.base])[0, :HEIGHT]
        if session.is_off_site and self._fits[start] and np.isfinite(stored).all():  # no fit reaches so far
            self._all[start, :HEIGHT] = stored
        had: Floats = self._all[start].copy()
        if control is not None:
            self._move_onto(rows, control)
        return had

    def _follow(self, rows: list[int], stretch: Stretch) -> None:
        fit = stretch.fit if stretch.fit and (stretch.fit.is_identity or self._settings.gnss.localisation) else None
        places = (fit or IDENTITY).forward(places_of(self._all[rows]))
        self._all[rows, 0], self._all[rows, 1] = places.real, places.imag
        self._fits |= dict.fromkeys(rows, fit)
        if self._has_collector_heights:
            self._all[rows, HEIGHT] -= (stretch.separations or self._pooled).at(self._as_read[rows])
        elif self.frame.heights == "levelled":
            self._all[rows, HEIGHT] -= self.frame.undulations(self._as_read[rows])
        self._followed[rows] = self._all[rows]

    def _move_onto(self, rows: list[int], control: Floats) -> None:
        """The vectors keep their direction in space: a base that was 6 m out had tilted them by 1 mm in a kilometre."""
        system, ellipsoid, base = self.frame.system, self.frame.system.datum.ellipsoid, rows[-1]
        separations = self.geodetic[rows, HEIGHT] - self._all[rows, HEIGHT]
        is_comparable = self.heights_are_the_jobs and np.isfinite(control[HEIGHT] + separations[-1])
        height = control[HEIGHT] + separations[-1] if is_comparable else self.geodetic[base, HEIGHT]
        geocentric = ellipsoid.geocentric(self.geodetic[rows])
        geocentric += system.to_geocentric(np.array([[*control[:HEIGHT], height]])) - geocentric[-1]
        self._all[rows] = system.from_geocentric(geocentric)
        self._all[rows, HEIGHT] -= separations
        self._fits |= dict.fromkeys(rows)

    def on_the_grid(self, covariances: Floats) -> Floats:
        """From those of east, north and up at each shot."""
        geodetic, system = self.geodetic[: len(self._shots)], self.frame.system
        jacobians = system.jacobians(system.datum.ellipsoid.geocentric(geodetic)) @ horizons(geodetic).mT
        turned = jacobians @ covariances @ jacobians.mT
        return np.asarray((turned + turned.mT) / 2)

    def foreign_files(self) -> set[str]:
        """Those whose collector worked on another grid than the job's."""
        if self._settings.frame.control_crs:  # which converts the points keyed into them
            return set()
        last = {stretch.file: stretch for stretch in self._stretches if np.isfinite(stretch.apart_m)}
        return {file for file, stretch in last.items() if stretch.is_foreign}

    def findings(self) -> Iterator[Finding]:
        told: dict[str, Finding] = {}
        for stretch in self._stretches:
            if finding := self._on_the_plan(stretch):
                told.setdefault(finding.message, finding)
        yield from told.values()
        for shift in self._new_shifts:
            message = _(
                "The RTK positions are brought into {name} by {shift}. That error is not in the sigmas.",
                name=self.frame.system.datum.name,
                shift=shift,
            )
            advice = _("For better accuracy, add the base's coordinates in that system to the control.")
            yield Finding("unchecked", "warning", (), message, advice)
        if self._has_collector_heights:
            message = _("RTK heights are the collector's own, with its geoid and any localisation in height.")
            advice = _('For others, set heights = "ellipsoidal", or a geoid, under [frame] in job.toml.')
            yield Finding("ambiguous", "info", (), message, advice)
        elif any(stretch.separations for stretch in self._stretches):
            message = _(
                "RTK heights are as the job says: the collector's geoid and localisation are not applied to them."
            )
            yield Finding("ambiguous", "info", (), message, _("They will differ from the collector's."))
        yield from self._strays()

    def _on_the_plan(self, stretch: Stretch) -> Finding | None:
        applied = [self._fits[row] for row in stretch.rows.tolist()]
        source, name = self._shots[stretch.rows[0]].source, self.frame.system.name
        severity: Severity = "warning"
        if stretch.fit and stretch.fit.is_identity:
            return None
        if stretch.fit and any(fit is stretch.fit for fit in applied):
            factor = complex(stretch.fit.factor(np.array([stretch.fit.origin]))[0])
            message = _(
                "{file}: the collector's localisation or datum shift is applied. It moves the RTK points {size} from "
                "their positions in {name}.",
                file=stretch.file,
                size=amount(stretch.apart_m),
                name=name,
            )
            if len(stretch.fit.terms) > 1:
                turn, ppm = amount(cmath.phase(factor), angular=True), (abs(factor) - 1) * 1e6
                message += " " + _("It turns them by {turn} and scales them by {ppm:+.0f} ppm.", turn=turn, ppm=ppm)
            advice = _("For the positions as measured, set localisation = false under [gnss] in job.toml.")
            severity = "warning" if stretch.apart_m > self._settings.tolerance.control_m() else "info"
        elif stretch.fit and all(applied):
            return None  # a later one holds, and the points are named as strays
        elif stretch.is_foreign and not stretch.grid.localised:
            message = _(
                "{file}: the collector worked on another grid than {name}. The RTK points are computed from their "
                "latitudes and longitudes.",
                file=stretch.file,
                name=name,
            )
            advice = _("Check crs under [frame] in job.toml.")
        elif stretch.fit or stretch.grid.localised:
            message = _(
                "{file}: the collector's localisation or site calibration is not applied, so the RTK points are not "
                "at its coordinates.",
                file=stretch.file,
            )
            advice = _("It is applied with no crs under [frame], unless the base is in the control.")
        else:
            return None
        if stretch.file in self.foreign_files():
            message += " " + _("Points keyed into that file are not used.")
        return Finding("ambiguous", severity, (), message, advice, (source,))

    def _steps_in_height(self, stretch: Stretch) -> Floats:
        """Where the job's heights are not the collector's, a wrong one still shows against its neighbours'."""
        read = self._as_read[stretch.rows]
        separations = stretch.separations.at(read) if stretch.separations else 0.0
        stored = stored_of([self._shots[row] for row in stretch.rows.tolist()])
        return np.asarray(np.nan_to_num(read[:, HEIGHT] - separations - stored[:, HEIGHT]))

    def _strays(self) -> Iterator[Finding]:
        """Shots that follow the collector, and yet do not come out at its coordinates."""
        offsets = np.nan_to_num(self._followed[: len(self._shots)] - stored_of(self._shots))
        for stretch in self._stretches:
            is_followed = bool(stretch.fit) and self._settings.gnss.localisation
            is_plain = stretch.fit.is_identity if stretch.fit else not stretch.grid.localised
            if stretch.is_foreign or not (is_followed or is_plain):
                offsets[stretch.rows, :HEIGHT] = 0
            if not self._has_collector_heights and (stretch.separations or self.frame.heights == "levelled"):
                offsets[stretch.rows, HEIGHT] = self._steps_in_height(stretch)
        sizes = np.linalg.norm(offsets, axis=1)
        if not (strays := [self._shots[row] for row in np.flatnonzero(sizes > _STRAY_M).tolist()]):
            return
        names = tuple(dict.fromkeys(shot.name for shot in strays))
        message = _(
            "{names}: the collector's coordinates are up to {size} from where the RTK position puts them. The position "
            "is used.",
            names=listed(names),
            size=amount(sizes.max()),
        )
        advice = _(
            "After an offset or an edit, the collector's are right. Before a new localisation or geoid, ours are."
        )
        yield Finding("ambiguous", "warning", names, message, advice, tuple(shot.source for shot in strays))


def _with_bases(stretches: list[Stretch], sessions: Sequence[Session]) -> list[Stretch]:
    number_of = {row: number for number, stretch in enumerate(stretches) for row in stretch.rows.tolist()}
    completed = list(stretches)
    for session in sessions:
        if session.base:
            first, last = number_of[session.rows[0]], number_of[session.rows[-1]]
            completed[last] = with_base(completed[last], completed[first], session.base)
    return completed


def _pooled(stretches: list[Stretch]) -> Separations:
    return Separations(
        np.vstack([stretch.separations.geodetic for stretch in stretches]),
        np.concatenate([stretch.separations.values for stretch in stretches]),
    )


def _collector_geoid(stretches: list[Stretch], pooled: Separations) -> Geoid:
    models = list(dict.fromkeys(stretch.grid.geoid for stretch in stretches if stretch.grid.geoid))
    return Geoid(", ".join([*models, _("as the collector applied it")]), partial(pooled.at, reach_m=OFF_SITE_M))
