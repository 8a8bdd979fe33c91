"""Guided rounds: which pointings are done, which is next, and which reading is to be measured again.

A round is every target in face 1, and then every target in face 2 in the reverse order.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

from drivers.errors import InputError
from drivers.live.conversation import Turn
from drivers.records import Sighting
from fieldlink.engine.result import Result
from fieldlink.field.procedures.aiming import OrientedSetup, target_height_of
from fieldlink.field.procedures.spreads import Spreads
from fieldlink.job.setups.round_targets import taught_by
from fieldlink.model.actions import RoundTarget, StartRounds
from fieldlink.model.fieldwork import GuidedRounds
from fieldlink.model.survey import Setup
from fieldlink.text.language import _
from fieldlink.text.names import is_stake_name

_MOST_UNNAMED_TARGETS = 25  # more are detail, which nobody wants in rounds
_MOST_REPEATS = 2  # of one pointing; then its readings stay, and the findings tell of them


class Pointing(NamedTuple):
    round: int
    target: str
    face_two: bool


def start_rounds(count: int, names: Sequence[str], result: Result) -> StartRounds:
    """Rounds of these targets, or with none named, of those that were sighted from this setup."""
    setups = () if result.recorded.fieldwork.started else result.whole.survey.setups[-1:]
    taught = _taught_targets(setups[0], result) if setups else {}
    if not names and not taught:
        cure = _("Measure each target once, or name them: sets 2 A B C.")
        raise InputError("sets", _("No target was sighted from this setup yet."), cure)
    if not names and len(taught) > _MOST_UNNAMED_TARGETS:
        cause = _("{count} points were sighted from this setup.", count=len(taught))
        raise InputError("sets", cause, _("Name the targets: sets 2 A B C."))
    if (station := result.whole.survey.current_station) in names:
        raise InputError(station, _("The instrument stands on that point."), _("Choose another."))
    targets = [taught.get(name) or _from_coordinates(name, result) for name in dict.fromkeys(names or taught)]
    return StartRounds(rounds=count, targets=tuple(targets))


def _taught_targets(setup: Setup, result: Result) -> dict[str, RoundTarget]:
    """Each from its latest sighting, on the circle as it now stands. The prism is as recorded, before corrections."""
    recorded = {each.source: each for each in result.recorded.setups[-1].sightings}
    shift_since: dict[str, float] = {}
    for each_set in result.whole.setups[-1].sets:
        shift_since = {source: shift + each_set.shift for source, shift in shift_since.items()}
        shift_since |= {each.source: 0.0 for each in each_set.readings if each.direction is not None}
    taught: dict[str, RoundTarget] = {}
    for sighting in setup.sightings:
        if sighting.source not in shift_since or sighting.hz_rad is None or is_stake_name(sighting.target):
            continue
        earlier, as_read = taught.get(sighting.target), recorded.get(sighting.source, sighting)
        changes = {
            "hz_rad": (sighting.hz_rad + shift_since[sighting.source]) % math.tau,
            "slope_m": as_read.slope_m or (earlier and earlier.slope_m),  # face 2 is often read with no distance
            "prism_constant_m": as_read.prism_constant_m,
            "code": sighting.code or (earlier.code if earlier else ""),
        }
        taught[sighting.target] = taught_by(sighting.model_copy(update=changes))
    return taught


def _from_coordinates(name: str, result: Result) -> RoundTarget:
    """A target that was not sighted yet. Unless it can be aimed at by its coordinates, its first pointing finds it."""
    position = result.points.positions([name])[0]
    if not math.isnan(position[0]) and name not in result.provisional:
        with suppress(InputError):
            aim = OrientedSetup(result, in_control_frame=True).aim_at(position, target_height_of(result))
            return RoundTarget(name=name, hz_rad=aim.hz_rad, zenith_rad=aim.zenith_rad, slope_m=aim.slope_m)
    return RoundTarget(name=name)


class Progress:
    """Where the rounds of a result stand."""

    def __init__(self, rounds: GuidedRounds, result: Result) -> None:
        self.rounds = rounds
        self.targets = {target.name: target for target in rounds.targets}
        setups = result.whole.setups[-1:] if not result.recorded.fieldwork.started else []
        self.spreads = Spreads(setups[0], rounds.targets, result.settings.instrument) if setups else None
        self._odd = {
            source: miss
            for name in self.targets
            for source, miss in (self.spreads.odd_ones(name) if self.spreads else {}).items()
        }
        self._excluded = {source for each in setups for source, _part in each.setup.excluded}
        self._order = [
            Pointing(number, name, face_two)
            for number in range(1, rounds.rounds + 1)
            for face_two, names in ((False, self.targets), (True, reversed(self.targets)))
            for name in names
        ]
        self.readings: dict[Pointing, list[str]] = {}
        """The sources of each pointing that was made; all but the last were out."""
        self.round = 1
        recorded = {each.source: each for setup in result.recorded.setups[-1:] for each in setup.sightings}
        for source in rounds.pointings:
            if source in recorded:
                self._place(recorded[source])

    def _place(self, sighting: Sighting) -> None:
        """A sighting fills its target's open pointing: one that was out, this round's, the next's, or one left over."""
        face_two = (sighting.zenith_rad or 0.0) > math.pi
        candidates = [each for each in self._order if each[1:] == (sighting.target, face_two) and self._is_open(each)]
        has_turned_over = any(each.round == self.round and each.face_two for each in self.readings)
        reachable = (self.round, self.round + 1) if has_turned_over else (self.round,)
        ranked = [
            *(each for each in candidates if each in self.readings and self._was_out(each)),
            *(each for each in candidates if each.round in reachable),
            *(each for each in candidates if each.round < self.round),
        ]
        if ranked:
            self.readings.setdefault(ranked[0], []).append(sighting.source)
            self.round = max(self.round, ranked[0].round)

    def _was_out(self, pointing: Pointing) -> bool:
        return self.readings[pointing][-1] in self.rounds.asked_again

    def _is_open(self, pointing: Pointing) -> bool:
        if pointing not in self.readings:
            return True
        return self._was_out(pointing) or self.readings[pointing][-1] in self._excluded

    @property
    def total(self) -> int:
        return len(self._order)

    @cached_property
    def missing(self) -> list[Pointing]:
        """In the order to measure them: those that were out, then this round onwards, then those left over."""
        return sorted(
            filter(self._is_open, self._order), key=lambda each: (each not in self.readings, each.round < self.round)
        )

    def miss_of(self, pointing: Pointing) -> tuple[int, float] | None:
        """If its last reading agrees with no other: in which quantity, and by how much."""
        return self._odd.get(self.readings[pointing][-1]) if pointing in self.readings else None

    @property
    def newly_out(self) -> list[Pointing]:
        """Those to ask for again."""
        return [
            pointing
            for pointing, sources in self.readings.items()
            if sources[-1] in self._odd and not self._is_open(pointing) and len(sources) <= _MOST_REPEATS
        ]

    @property
    def outvoted(self) -> dict[str, tuple[int, float]]:
        """The readings that were out, and that their repeat has proved wrong by agreeing with another reading."""
        return {
            source: self._odd[source]
            for sources in self.readings.values()
            for source in sources[:-1]
            if source in self._odd and sources[-1] not in self._odd and sources[-1] not in self._excluded
        }

    def turn_to(self, pointing: Pointing, *, centre: bool) -> Turn | None:
        """None while nobody knows where the target is."""
        target = self.targets[pointing.target]
        if target.hz_rad is None:
            return None
        zenith = math.pi / 2 if target.zenith_rad is None else target.zenith_rad
        if pointing.face_two:
            return Turn((target.hz_rad + math.pi) % math.tau, math.tau - zenith, centre)
        return Turn(target.hz_rad, zenith, centre)

    @property
    def needs_no_hand(self) -> bool:
        """Whether a motorised instrument could find every target by itself."""
        return all(target.hz_rad is not None and target.has_prism for target in self.targets.values())


@lru_cache(1)  # the motors, the terminal and the page all ask about the same result
def progress_of(result: Result) -> Progress | None:
    rounds = result.recorded.fieldwork.rounds
    return Progress(rounds, result) if rounds else None
