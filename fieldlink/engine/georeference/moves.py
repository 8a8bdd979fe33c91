"""Brings a job's GNSS positions into one frame at one epoch, and says how."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adjust.start.gaps import listed
from fieldlink.engine.georeference import sessions
from fieldlink.geodesy.ellipsoid import GRS80
from fieldlink.geodesy.epochs import (
    SAME_EPOCH,
    CannotMoveError,
    Dated,
    Move,
    at_epoch,
    epoch_of,
    move,
    require_stable_plate,
)
from fieldlink.geodesy.realizations import names_no_realization, realization_named
from fieldlink.geodesy.shifts import Shift
from fieldlink.geodesy.systems import GeodeticDatum
from fieldlink.job.settings import FrameSettings, Settings
from fieldlink.model.finding import Finding
from fieldlink.text.language import _, ngettext

if TYPE_CHECKING:
    from drivers.gnss.records import GnssPosition

_NEAR_EPOCH = 0.5  # years, within which a position that cannot be moved is used as it is; Brazil moves 6 mm
_SMALL_MOVE = 0.05  # metres; one between two ITRFs is less, and is only a note


class _Target(NamedTuple):
    frame: str | None
    epoch: float | None
    chosen: bool = False
    """Whether job.toml sets the epoch."""


class _Refusal(NamedTuple):
    reason: str
    cure: str


@dataclass
class Together:
    positions: list[GnssPosition] = field(default_factory=list)
    """Those to use, as they are after the move."""
    moved: list[tuple[GnssPosition, Move]] = field(default_factory=list)
    """Each as it was before."""
    left: list[tuple[GnssPosition, _Refusal]] = field(default_factory=list)
    shifts: list[Shift] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def errors(self) -> dict[str, dict[str, float]]:
        """Those of the moves, by each position's source."""
        return {position.source: done.errors for position, done in self.moved}


def in_one_realization(
    positions: list[GnssPosition], datum: GeodeticDatum, settings: Settings, *, other_control: bool
) -> Together:
    """In the datum if any can reach it; else, where no other control is in the datum, like the first position."""
    if not positions:
        return Together()
    datum = sessions.reached_from(positions, datum)
    target = _target_in(datum, positions, settings.frame)
    together = _brought(positions, target, settings)
    first = positions[0]
    # A position that names no frame is usually from a base or a network in the job's own.
    if not together.positions and not (other_control and first.frame and sessions.is_modern(datum)):
        refusal = together.left[0][1]
        target = _Target(first.frame, first.epoch)
        together = _brought(positions, target, settings)
        together.findings.append(_unofficial(together.positions, datum, refusal))
    _name_the_moves(together, target, settings)
    together.findings += _not_used(together, datum)
    return together


def _target_in(datum: GeodeticDatum, positions: list[GnssPosition], options: FrameSettings) -> _Target:
    """What the datum leaves open, the first position that is in it settles."""
    key = sessions.frame_key(datum.epsg_name)
    in_datum = [each for each in positions if sessions.frame_key(each.frame) == key]
    frame = realization_named(datum.epsg_name)
    name = frame.name if frame else datum.epsg_name
    if names_no_realization(datum.epsg_name) and in_datum:
        name = in_datum[0].frame or name
    epoch = (epoch_of(frame, options.epoch, "[frame] epoch") if frame else options.epoch) or options.control_epoch
    if epoch is None:
        candidates = in_datum if key == "ITRF" else in_datum + [each for each in positions if each.frame]
        epoch = next((each.epoch for each in candidates if each.epoch), None)
    return _Target(name, epoch, options.epoch is not None)


def _brought(positions: list[GnssPosition], target: _Target, settings: Settings) -> Together:
    together = Together()
    for position in positions:
        if _is_in(position, target):
            together.positions.append(position)
            continue
        outcome = _move(position, target, settings)
        if isinstance(outcome, Move):
            together.positions.append(_after(position, outcome, target))
            together.moved.append((position, outcome))
        elif _is_near(position, target, _NEAR_EPOCH):
            together.positions.append(position)
        else:
            together.left.append((position, outcome))
    return together


def _is_near(position: GnssPosition, target: _Target, years: float) -> bool:
    same_frame = sessions.frame_key(position.frame) == sessions.frame_key(target.frame)
    return same_frame and abs((position.epoch or 0) - (target.epoch or 0)) < years


def _is_in(position: GnssPosition, target: _Target) -> bool:
    frame = realization_named(target.frame or "")
    if sessions.frame_key(target.frame) == "ITRF":
        return realization_named(position.frame or "") == frame and _is_near(position, target, SAME_EPOCH)
    # In a frame that turns with its plate, a mark keeps its coordinates from year to year.
    plate_fixed = target.frame and not (frame and frame.frozen) and not target.chosen
    return _is_near(position, target, math.inf if plate_fixed else SAME_EPOCH if target.frame else _NEAR_EPOCH)


def _move(position: GnssPosition, target: _Target, settings: Settings) -> Move | _Refusal:
    if not position.frame or not position.epoch:
        cure = _(
            'If you know its frame, name it under [gnss] in job.toml, as in frames = {{"{file}" = "{frame}"}}.',
            file=sessions.file_name_of(position),
            frame="ITRF2020" if position.epoch else "ITRF2020@2024.5",
        )
        return _Refusal("", cure)
    source, frame = realization_named(position.frame), realization_named(target.frame or "")
    if not source and sessions.frame_key(position.frame) == sessions.frame_key(target.frame):
        source = frame  # CSRS-PPP writes plain NAD83
    if not (source and frame):
        return _Refusal("", _("Have all sessions processed in the job's frame, at one epoch."))
    if not target.epoch:
        return _Refusal("", _("Set the job's epoch: epoch under [frame] in job.toml."))
    geocentric = GRS80.geocentric(np.array([[*np.radians([position.lat_deg, position.lon_deg]), position.h_m]]))
    motion = settings.gnss.motion(position.marker)
    try:
        if frame.plate and not (frame.epoch or target.chosen or motion.plate not in (None, "none")):
            # The epoch of the job's control is not known, and only a rigid plate makes that harmless.
            require_stable_plate(geocentric, frame)
    except CannotMoveError as error:
        return _Refusal(str(error), _("In job.toml, set epoch under [frame], and velocity under [gnss]."))
    try:
        return move(geocentric, Dated(source, position.epoch), Dated(frame, target.epoch), motion)
    except CannotMoveError as error:
        cure = _(
            "Give the site's velocity in metres a year under [gnss] in job.toml: velocity = {north = …, east = …}."
        )
        return _Refusal(str(error), cure)


def _after(position: GnssPosition, done: Move, target: _Target) -> GnssPosition:
    """The covariance stays: the frames are parallel to a tenth of an arcsecond."""
    x, y, z = done.geocentric[0].tolist()
    latitude, longitude, height = GRS80.geodetic(done.geocentric)[0].tolist()
    changes: dict[str, object] = {"frame": target.frame, "epoch": target.epoch, "x_m": x, "y_m": y, "z_m": z}
    changes |= {"lat_deg": math.degrees(latitude), "lon_deg": math.degrees(longitude), "h_m": height}
    if position.geoid_m is not None:  # a levelled height is the same in every frame
        changes["geoid_m"] = position.geoid_m + height - position.h_m - float(done.uplift_m[0])
    return position.model_copy(update=changes)


def _name_the_moves(together: Together, target: _Target, settings: Settings) -> None:
    """Adds a shift and a finding for each operation."""
    by_operation: dict[str, list[tuple[GnssPosition, Move]]] = defaultdict(list)
    for position, done in together.moved:
        by_operation[done.operation].append((position, done))
    for operation, group in by_operation.items():
        names = tuple(dict.fromkeys(position.marker for position, _done in group))
        shift = Shift(
            operation,
            round(max(done.sigma_m for _position, done in group), 3),
            start=listed(list(dict.fromkeys(sessions.realization(position) for position, _done in group))),
            end=at_epoch(target.frame or "", target.epoch),
            points=names,
        )
        together.shifts.append(shift)
        together.findings.append(_moved(shift, group, given=bool(settings.gnss.motion(names[0]).velocity)))


def _moved(shift: Shift, group: list[tuple[GnssPosition, Move]], *, given: bool) -> Finding:
    length = max(math.dist(done.geocentric[0], (each.x_m, each.y_m, each.z_m)) for each, done in group)
    sigma = max(done.sigma_m for _each, done in group)
    doubt = next((done.doubt for _each, done in group if done.doubt), "")
    by_plate = not given and any(done.years for _each, done in group)
    message = ngettext(
        "The GNSS position of {names} is moved {length:.3f} m, from {start} to {end}, by {operation}. "
        "That is good to {sigma:.0f} mm, which is in its sigmas.",
        "The GNSS positions of {names} are moved {length:.3f} m, from {start} to {end}, by {operation}. "
        "That is good to {sigma:.0f} mm, which is in their sigmas as an error that they share.",
        len(shift.points),
        names=listed(shift.points),
        length=length,
        start=shift.start,
        end=shift.end,
        operation=shift.name,
        sigma=sigma * 1e3,
    )
    advice = ""
    if by_plate:
        advice = _with_ibge(shift.end, _("For the site's own velocity, set velocity under [gnss] in job.toml."))
    elif doubt:
        advice = _("Check velocity under [gnss] in job.toml.")
    return Finding(
        "unchecked",
        "warning" if by_plate or doubt or (not given and length > _SMALL_MOVE) else "info",
        shift.points,
        f"{message} {doubt}".strip(),
        advice,
        tuple(each.source for each, _done in group),
        {"moved_m": length, "accuracy_m": sigma},
    )


def _not_used(together: Together, datum: GeodeticDatum) -> Iterator[Finding]:
    kept = together.positions
    others = sessions.realization(kept[0]) if kept else _("{name}, as the other control is", name=datum.name)
    groups: dict[tuple[str, _Refusal], list[GnssPosition]] = defaultdict(list)
    for position, refusal in together.left:
        groups[sessions.realization(position), refusal].append(position)
    for (realization, refusal), left in groups.items():
        names = tuple(position.marker for position in left)
        message = _(
            "The GNSS position of {names} is not used: it is in {realization}, not in {others}.",
            names=listed(names),
            realization=realization,
            others=others,
        )
        sources = tuple(each.source for each in left)
        yield Finding("ambiguous", "error", names, f"{message} {refusal.reason}".strip(), refusal.cure, sources)


def _unofficial(positions: list[GnssPosition], datum: GeodeticDatum, refusal: _Refusal) -> Finding:
    frame, own = sessions.realization(positions[0]), realization_named(datum.epsg_name)
    if sessions.is_modern(datum):
        message = _(
            "The GNSS control is in {frame}, and so are the job's coordinates. They can be decimetres or more from "
            "{official}.",
            frame=frame,
            official=at_epoch(datum.name, own.epoch if own else None),
        )
    else:
        message = _("The GNSS control is in {frame}.", frame=frame)
    names, sources = tuple(each.marker for each in positions), tuple(each.source for each in positions)
    return Finding("ambiguous", "warning", names, f"{message} {refusal.reason}".strip(), refusal.cure, sources)


def _with_ibge(frame: str, advice: str) -> str:
    if sessions.frame_key(frame).startswith("SIRGAS2000"):
        return _("If it is from IBGE-PPP, add the .txt or PDF, which hold the position at 2000.4.") + " " + advice
    return advice
