"""Names the bases, and decides which are held where their files put them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.arrays import EAST, HEIGHT, Floats
from adjust.start.gaps import listed
from drivers.gnss.rtk import RtkBase, RtkShot
from drivers.records import Severity
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount
from fieldlink.text.language import _

_OTHER_MARK_M = 100.0  # no base's position is so far out
_SAME_POSITION_M = 0.002
_AUTONOMOUS_ERROR_M = 10.0
BETWEEN_AUTONOMOUS_M = 2 * _AUTONOMOUS_ERROR_M
OFF_SITE_M = 3000.0  # from the nearest shot: a network's station, and no point of the survey

Line = tuple[str, str]


@dataclass(eq=False)
class Session:
    """The shots from one setting up of a base, or those that name none."""

    base: RtkBase | None
    rows: list[int]
    name: str = ""
    """The base's in the job, before any correction."""
    is_off_site: bool = False


def sessions_of(shots: Sequence[RtkShot]) -> list[Session]:
    rows: dict[RtkBase | None, list[int]] = defaultdict(list)
    for row, shot in enumerate(shots):
        rows[shot.base].append(row)
    return [Session(base, own) for base, own in rows.items()]


def name_bases(
    sessions: Sequence[Session],
    starts: Floats,
    ends: Floats,
    rovers: Sequence[str],
    known: Mapping[str, Floats],
    in_setups: Collection[str],
) -> list[Finding]:
    """A base often bears a receiver's number, which another point or another base may have too. It then gets a suffix.

    `starts` has the position of each session's base, and `ends` that of each of the `rovers`.
    """
    findings = []
    places = dict(zip(rovers, ends, strict=True)) | dict(known)
    nearest = _nearest_to_their_points(sessions, starts, places)
    given: dict[str, list[tuple[str, Floats]]] = defaultdict(list)  # by the file's name, the job's and its position
    taken = {*places, *in_setups, *(session.base.name for session in sessions if session.base)}
    for session, start in zip(sessions, starts, strict=True):
        if not session.base:
            continue
        name = session.base.name
        session.is_off_site = bool(np.linalg.norm((ends - start)[:, :HEIGHT], axis=1).min() > OFF_SITE_M)
        apart = math.dist(places[name][:HEIGHT], start[:HEIGHT]) if name in places else math.nan
        same = [own for own, place in given[name] if math.dist(place, start) < _SAME_POSITION_M]
        is_own_rover = name not in known and any(rovers[row] == name for row in session.rows)
        has_moved = math.dist(nearest[name][:HEIGHT], start[:HEIGHT]) > BETWEEN_AUTONOMOUS_M
        if apart < _OTHER_MARK_M and not is_own_rover and not has_moved:
            session.name = name
        elif same and not (is_own_rover and same[0] == name):
            session.name = same[0]
        elif name in places or given[name] or (session.is_off_site and name in in_setups):
            session.name = next(new for number in count(2) if (new := f"{name}_{number}") not in taken)
            taken.add(session.name)
            findings += [_another_mark(session.base, session.name, apart)] if name in places else []
        else:
            session.name = name
        given[name].append((session.name, start))
    return findings


def _nearest_to_their_points(
    sessions: Sequence[Session], starts: Floats, places: Mapping[str, Floats]
) -> dict[str, Floats]:
    """By a base's name, the position of the setting up that most likely stood on the point of that name."""
    of_name: dict[str, list[Floats]] = defaultdict(list)
    for session, start in zip(sessions, starts, strict=True):
        if session.base:
            of_name[session.base.name].append(start)
    return {
        name: own[int(np.linalg.norm((own - places.get(name, own[0]))[:, :HEIGHT], axis=1).argmin())]
        for name, own in of_name.items()
    }


def _another_mark(base: RtkBase, new_name: str, apart: float) -> Finding:
    message = _(
        "The base {name} is {size} from the point of that name, so it is taken as another point, {new_name}.",
        name=base.name,
        size=amount(apart),
        new_name=new_name,
    )
    advice = _("If the base did stand on {name}, check that point's coordinates and their system.", name=base.name)
    return Finding("ambiguous", "warning", (base.name, new_name), message, advice, (base.source,))


class Parts:
    """The points that lines join."""

    def __init__(self, lines: Iterable[Line]) -> None:
        index: dict[str, int] = {}
        ends = np.array([[index.setdefault(name, len(index)) for name in line] for line in lines], dtype=np.int64)
        graph = sparse.coo_array((np.ones(len(ends)), tuple(ends.reshape(-1, 2).T)), shape=(len(index), len(index)))
        self._part: dict[str, int] = dict(
            zip(index, connected_components(graph, directed=False)[1].tolist(), strict=True)
        )

    def of(self, name: str) -> int | str:
        return self._part.get(name, name)

    def holding(self, names: Iterable[str]) -> set[int | str]:
        return set(map(self.of, names))


def bases_to_hold(
    used: Sequence[tuple[str, Sequence[str]]], rough: Collection[str], known: Collection[str], others: Sequence[Line]
) -> Iterator[str]:
    """In plan or in height, the bases that nothing else places.

    `used` has each session's base and rovers, and `others` the job's other lines. The position of a `rough` base is
    only a hint: it is held if nothing else would place its part, so it can cause no finding.
    """
    surveyed = Parts(others)
    tied, placed = surveyed.holding(known), set(known)
    waiting = []
    for base, rovers in used:
        if base not in placed and surveyed.of(base) not in tied:
            if base in rough:
                waiting.append(base)
                continue
            yield base
        placed.update([base, *rovers])
    whole = Parts([*others, *((base, rover) for base, rovers in used for rover in rovers)])
    tied = whole.holding(placed)
    for base in waiting:
        if whole.of(base) not in tied:
            tied.add(whole.of(base))
            yield base


def moved_base(base: RtkBase, name: str, offset: Floats, limit_m: float) -> Finding | None:
    """For a base whose coordinates in the job are not those that the collector worked from."""
    in_plan, in_height = np.nan_to_num([math.hypot(*offset[EAST:HEIGHT]), offset[HEIGHT]]).tolist()
    size = max(in_plan, abs(in_height))
    if size < _SAME_POSITION_M:
        return None
    message = _(
        "The base {name} is known {plan} in plan and {height} in height from where the collector had it. Its RTK "
        "points move by as much.",
        name=name,
        plan=amount(in_plan),
        height=amount(in_height),
    )
    advice = _(
        "Nothing to do if it began on a rough position. Otherwise check its name, its antenna height, and that both "
        "heights are of one kind."
    )
    is_expected = base.autonomous and size < _AUTONOMOUS_ERROR_M
    severity: Severity = "info" if is_expected or size < limit_m else "warning"
    return Finding("ambiguous", severity, (name,), message, advice, (base.source,), {"size_m": size})


def beyond_the_geoid(base: RtkBase, name: str, apart: float) -> Finding:
    message = _(
        "The base {name} is {size:.1f} km from the nearest point where the file shows the collector's geoid. The RTK "
        "heights from it are wrong by the geoid's slope: often some centimetres in a kilometre.",
        name=name,
        size=apart / 1000,
    )
    advice = _("Set a geoid under [frame] in job.toml, or leave the base's height out of the control.")
    return Finding("ambiguous", "warning", (name,), message, advice, (base.source,))


def held_bases(bases: Mapping[str, RtkBase], rough: Collection[str]) -> Iterator[Finding]:
    """Says which bases carry the job."""
    for is_rough in (True, False):
        if not (names := [name for name in bases if (name in rough) == is_rough]):
            continue
        sources = tuple(bases[name].source for name in names)
        if is_rough:
            message = _(
                "Held at an autonomous position, so all that hangs on it may be metres out: the base {names}.",
                names=listed(names),
            )
            advice = _("Add its known coordinates or its PPP result to the control, or occupy a known point.")
        else:
            message = _("Held where the collector had it: the base {names}.", names=listed(names))
            advice = _("To hold it at other coordinates, add them to the control.")
        yield Finding("unchecked", "warning" if is_rough else "info", tuple(names), message, advice, sources)


def rough_heights(sessions: Mapping[str, Session]) -> Iterator[Finding]:
    """For autonomous bases that control places in plan alone."""
    if sessions:
        message = _(
            "Held at an autonomous height, so the heights that hang on it may be metres out: the base {names}.",
            names=listed(list(sessions)),
        )
        advice = _("Add its height, or that of a point which it reaches, to the control.")
        sources = tuple(session.base.source for session in sessions.values() if session.base)
        yield Finding("unchecked", "warning", tuple(sessions), message, advice, sources)
