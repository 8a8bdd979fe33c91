"""Follows what the operator does between sightings, and books each live sighting accordingly."""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

from drivers.records import Sighting
from fieldlink.job.setups.naming import TargetNamer
from fieldlink.job.setups.round_targets import RoundsFollower, as_taught
from fieldlink.model import actions
from fieldlink.model.actions import Action, RoundTarget, StartSetup
from fieldlink.model.fieldwork import Fieldwork, Staked, Staking

_HEIGHT = "target_height_m"


class Stored(NamedTuple):
    """What storing a stake does to the trial shots: the last gets this name, and the others go."""

    name: str
    source: str
    earlier: tuple[str, ...]


class Logbook:
    def __init__(self) -> None:
        self.names: set[str] = set()
        """Of every point that the journal itself knows of."""
        self._taught: dict[str, RoundTarget] = {}  # by the source of a pointing
        self.started: tuple[int, StartSetup] | None = None
        self._namer = TargetNamer(self.names)
        self._retyped: dict[str, float | None] = {}  # since the last sighting, by the field of a RoundTarget
        self._rounds: RoundsFollower | None = None
        self._staking: Staking | None = None
        self._staked: tuple[Staked, ...] = ()

    def fieldwork(self) -> Fieldwork:
        namer, rounds = self._namer, self._rounds.state if self._rounds else None
        booking = namer.next_name, namer.code, namer.recent_codes, namer.target_height_m
        return Fieldwork(self.started, rounds, self._staking, self._staked, *booking)

    def tell(self, action: Action) -> None:
        match action:
            case actions.NameTarget():
                self._namer.tell(action)
                if action.target_height_m is not None or action.height_from_instrument:
                    self._retyped[_HEIGHT] = action.target_height_m
            case actions.SetPrism():
                self._retyped["prism_constant_m"] = None  # so that the next reading's stands
            case actions.CountOn():
                self._namer.counts_on = True
                self.names.update(action.taken)
            case actions.SetCode():
                self._namer.set_code(action.code)
            case actions.StartRounds():
                self._rounds, self._staking = RoundsFollower(action), None
                if len(action.targets) == 1 and self._retyped:
                    self._rounds.teach_again(action.targets[0].name, self._retyped)
                self._retyped = {}  # with several, nothing says which one it was meant for
            case actions.SkipTarget() if self._rounds:
                self._rounds.skip(action.name)
            case actions.AskAgain() if self._rounds:
                self._rounds.ask_again(action.source)
            case actions.StartStake():
                self._rounds, self._staking = None, Staking(action.design)
            case actions.EndProcedure() | actions.FinishSetup():
                self._staking = None
                if self._rounds:
                    self._rounds.end()

    def forget_target(self) -> None:
        self._namer.forget_target()

    def leave_setup(self) -> None:
        self.started = self._rounds = self._staking = None

    def store_stake(self) -> Stored | None:
        if not self._staking or not self._staking.trials:
            return None
        (design, trials), self._staking = self._staking, None
        self._staked += (Staked(design, trials[-1]),)
        return Stored(self._free_name(f"{design.name}_stk", first=""), trials[-1], trials[:-1])

    def booked(self, sighting: Sighting, *, live: bool) -> Sighting:
        """The sighting with its name, target height and code."""
        if not live:
            return self._namer.name(sighting, by_operator=False)
        self.started = None
        retyped, self._retyped = self._retyped, {}
        if self._rounds and self._rounds.state.ended:
            self._rounds = None
        if self._rounds:
            return self._in_rounds(self._rounds, sighting, retyped)
        # A shot with a name or a code of its own is detail, taken on the way.
        if self._staking and self._namer.told_name in ("", self._staking.design.name) and not self._has_code(sighting):
            design, trials = self._staking
            self._staking = Staking(design, (*trials, sighting.source))
            return self._namer.name_as(sighting, self._free_name(f"{design.name}_try", first="1"))
        return self._namer.name(sighting, by_operator=True)

    def with_taught_prism(self, sighting: Sighting) -> Sighting:
        """For a sighting whose distance was worked out afresh from its reading."""
        target = self._taught.get(sighting.source)
        return as_taught(sighting, target) if target else sighting

    def _has_code(self, sighting: Sighting) -> bool:
        return bool(self._namer.told_code or sighting.code)

    def _in_rounds(self, rounds: RoundsFollower, sighting: Sighting, retyped: dict[str, float | None]) -> Sighting:
        """Where it points counts for more than a target's typed name, which may have been meant for a later turn."""
        told = self._namer.told_name
        target = rounds.target_of(sighting, at_any_height=_HEIGHT in retyped)
        if told:
            target = rounds.named(told) and (target or rounds.named(told))
        if target and retyped:
            rounds.teach_again(told or target.name, retyped)
            target = rounds.named(target.name)
        if target:
            self._taught[sighting.source] = target
            sighting = as_taught(self._namer.name_as(sighting, target.name), target)
        else:
            sighting = self._namer.name(sighting, by_operator=True)
        rounds.take(sighting)
        return sighting

    def _free_name(self, stem: str, *, first: str) -> str:
        candidates = (f"{stem}{first if number == 1 else number}" for number in count(1))
        name = next(name for name in candidates if name not in self.names)
        self.names.add(name)
        return name
