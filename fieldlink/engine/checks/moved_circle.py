"""A circle that moved during a setup, and the sightings that this leaves in doubt."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, product, takewhile
from typing import NamedTuple

from adjust import ARCSECOND, Kind
from adjust.start.gaps import listed
from drivers.records import Severity
from fieldlink.engine.checks.remembered import once_per_setup
from fieldlink.engine.checks.repeats import SIGNIFICANT, Repeats, usual_sight_m
from fieldlink.engine.reduce.readings import Reading
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.engine.reduce.sets import LEAST_RESET, Set
from fieldlink.engine.solve.points import Points
from fieldlink.job.settings import Tolerance
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup
from fieldlink.text.figures import amount
from fieldlink.text.language import _, ngettext

# A circle that is set on purpose reads a right angle, or a multiple of five degrees, to within these.
_ON_A_RIGHT_ANGLE, _ON_A_ROUND_FIGURE = 60 * ARCSECOND, 120 * ARCSECOND
_ROUND_FIGURE = math.radians(5)
_MOST_SETS = 10


class _Move(NamedTuple):
    after: Set
    doubtful: list[Reading]
    """Those between the last reading that was confirmed and the first that shows the move."""
    may_open_a_set: bool
    """Whether it is how a next set on any other zero would begin."""


def moved_circles(setups: Sequence[ReducedSetup], repeats: Repeats, tolerance: Tolerance) -> list[Finding]:
    """One finding for each setup whose circle moved by accident."""
    return [
        _finding(reduced.setup.station, moves, _severity(reduced, moves, repeats, tolerance))
        for reduced in setups
        if (moves := _moves(reduced))
    ]


def shots_before_a_reset(setups: Sequence[ReducedSetup], points: Points) -> list[Finding]:
    """A circle may have been re-set some sightings before one shows it. Nothing then tells a side shot's zero."""
    findings = []
    for reduced in setups:
        unconfirmed = _unconfirmed_shots(reduced)
        if shots := [each for each in unconfirmed if points.index.get(each.target, -1) >= points.first_shot]:
            station, names = reduced.setup.station, list(dict.fromkeys(reading.target for reading in shots))
            message = _(
                "Setup {station}: the circle was re-set after a backsight, and no reading shows that it was still on "
                "the old zero for {names}.",
                station=station,
                names=listed(names),
            )
            advice = _("If it was re-set before them, they are wrong: sight them again, and exclude these readings.")
            sources = tuple(reading.source for reading in shots)
            findings.append(Finding("unchecked", "warning", (station, *names), message, advice, sources))
    return findings


@once_per_setup
def _unconfirmed_shots(reduced: ReducedSetup) -> list[Reading]:
    """Those of targets that have no other reading. An accidental move has a finding that names them already."""
    accidents = [move.after for move in _moves(reduced)]
    doubtful = [
        reading
        for before, after in pairwise(reduced.sets)
        if after.shift and after not in accidents
        for reading in _since_last_confirmed(before, after)
    ]
    if not doubtful:
        return []
    sources = {reading.source for reading in doubtful}
    confirmed = {each.target for each in reduced.setup.sightings if each.source not in sources}
    return [reading for reading in doubtful if reading.target not in confirmed and reading.direction is not None]


def _since_last_confirmed(before: Set, after: Set) -> list[Reading]:
    again = {reading.target for reading in after.readings}
    confirmed = [place for place, reading in enumerate(before.readings) if reading.target in again]
    return before.readings[max(confirmed, default=-1) + 1 :]


@once_per_setup
def _moves(reduced: ReducedSetup) -> list[_Move]:
    moves, sighted = [], set[str]()
    for before, after in pairwise(reduced.sets):
        sighted.update(reading.target for reading in before.readings)
        if after.shift and not _is_deliberate(before, after, sighted):
            doubtful = _since_last_confirmed(before, after)
            moves.append(_Move(after, doubtful, after is reduced.sets[-1] and _may_open_a_set(before, after)))
    return moves


def _is_deliberate(before: Set, after: Set, sighted_earlier: set[str]) -> bool:
    """Whether the circle was re-set: by much, for a new round or backsight, and not between a target's two faces."""
    if abs(after.shift) < LEAST_RESET:
        return False
    first = next(reading for reading in after.readings if reading.target == after.witness)
    direction, targets = first.direction or 0.0, {reading.target for reading in after.readings}
    if abs(math.remainder(direction, math.pi / 2)) < _ON_A_RIGHT_ANGLE:
        return True
    if first.face_two and after.witness in _unpaired(before.readings) & _unpaired(after.readings):
        return False
    is_a_step = _is_a_step_between_sets(after.shift)
    if is_a_step and after.witness == before.readings[0].target:
        return True
    opening = after.readings[0]
    if opening.target not in sighted_earlier and not is_a_step and not _is_round(opening.direction or 0.0):
        return False  # it came in mid-round
    # With one witness, a whole round of new targets on an odd reading is as likely a slip of the circle.
    return len(sighted_earlier & targets) > 1 or (_is_round(direction) and len(targets) > 1)


def _is_round(direction: float) -> bool:
    return abs(math.remainder(direction, _ROUND_FIGURE)) < _ON_A_ROUND_FIGURE


def _is_a_step_between_sets(shift: float) -> bool:
    """Whether it is a whole part of half a turn, as for spreading sets round the circle, or a round figure."""
    steps = [_ROUND_FIGURE, *(math.pi / sets for sets in range(2, _MOST_SETS + 1))]
    return any(abs(math.remainder(shift, step)) < _ON_A_ROUND_FIGURE for step in steps)


def _may_open_a_set(before: Set, after: Set) -> bool:
    """Whether a round is complete in both faces, and only its backsight has been read since, on a far other zero."""
    only_the_backsight = all(reading.target == before.readings[0].target for reading in after.readings)
    return only_the_backsight and abs(after.shift) > LEAST_RESET and not _unpaired(before.readings)


def _unpaired(readings: list[Reading]) -> set[str]:
    balance: Counter[str] = Counter()
    for reading in readings:
        balance[reading.target] += -1 if reading.face_two else 1
    return {target for target, count in balance.items() if count}


def _severity(reduced: ReducedSetup, moves: list[_Move], repeats: Repeats, tolerance: Tolerance) -> Severity:
    """By what the largest move does at the end of the setup's longest sight."""
    shift = max(abs(move.after.shift) for move in moves)
    longest = max((row.value for row in reduced.alone.distances.values()), default=usual_sight_m(reduced))
    sigma = math.sqrt(2) * reduced.alone.errors.direction * repeats.noise(Kind.DIRECTION)
    if shift < SIGNIFICANT * sigma and not tolerance.strict:
        return "info"
    if all(move.may_open_a_set for move in moves) and not tolerance.strict:
        return "warning"
    return tolerance.severity(shift * longest, tolerance.blunder_m(longest))


def _finding(station: str, moves: list[_Move], severity: Severity) -> Finding:
    largest = max(moves, key=lambda move: abs(move.after.shift)).after
    doubtful = list(dict.fromkeys(reading.target for move in moves for reading in move.doubtful))
    message = _(
        "Setup {station}: the circle moved by {size} before {source}, as {witness} shows. The readings from there on "
        "have their own orientation.",
        station=station,
        size=amount(largest.shift, angular=True),
        source=largest.readings[0].source,
        witness=largest.witness,
    )
    if len(moves) > 1:
        message += " " + ngettext("It moved {count} more time.", "It moved {count} more times.", len(moves) - 1)
    advice = _("Check the tripod and the level, and measure a full round again.")
    if doubtful:
        message += " " + _(
            "It is not known which side of the move the sightings to {names} are on.", names=listed(doubtful)
        )
        advice = _(
            "Check the tripod and the level, then sight the backsight and {names} again.", names=listed(doubtful)
        )
    points = tuple(dict.fromkeys([station, *(move.after.witness for move in moves), *doubtful]))
    sources = tuple(reading.source for move in moves for reading in (*move.doubtful, move.after.readings[0]))
    figures = {"size_arcsec": largest.shift / ARCSECOND}
    return Finding("disturbed_setup", severity, points, message, advice, sources, figures)


def shots_by_a_moved_circle(group: Sequence[Finding], setups: Sequence[Setup], points: Points) -> list[Finding]:
    """The side shots beside a diagnosed move that is set aside. Nothing shows on which side of it they were read."""
    moves = [each for each in group if each.code == "disturbed_setup" and each.sources]
    # A circle that was set to zero again tells when that was.
    moves = [each for each in moves if not each.figures or "size_arcsec" in each.figures]
    if not moves or not group[0].set_aside:
        return []
    shots, names = set(points.names[points.first_shot :]), dict[str, None]()
    for move, setup in product(moves, setups):
        place = next((at for at, each in enumerate(setup.sightings) if each.source in move.sources), None)
        if place is not None:
            # One bad direction leaves both sides open; a whole run of them, only the time before it.
            for side in (setup.sightings[:place][::-1], () if move.figures else setup.sightings[place:]):
                others = (each.target for each in side if each.source not in move.sources)
                names |= dict.fromkeys(takewhile(shots.__contains__, others))
    if not names:
        return []
    message = _(
        "If the circle moved, the directions to these side shots may be wrong: {names}.", names=listed(list(names))
    )
    return [Finding("ambiguous", "warning", tuple(names), message, _("Sight the backsight and these points again."))]
