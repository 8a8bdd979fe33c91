"""What the crew is in the middle of. It follows from the journal alone, so it outlives a crash and replays."""

from __future__ import annotations

from typing import NamedTuple

from fieldlink.model.actions import Design, RoundTarget, StartSetup


class GuidedRounds(NamedTuple):
    rounds: int
    targets: tuple[RoundTarget, ...]
    """Those that are not skipped, with their directions on the circle as it now stands."""
    pointings: tuple[str, ...] = ()
    """The sources of the sightings that belong to the rounds, in order."""
    asked_again: frozenset[str] = frozenset()
    """Those of them that were out."""
    stray: str = ""
    """The latest sighting's name, if it was to none of the targets."""
    ended: bool = False


class Staking(NamedTuple):
    design: Design
    trials: tuple[str, ...] = ()
    """The sources of the shots to the pole so far."""


class Staked(NamedTuple):
    """A design point, and the source of the shot to the stake that was set for it."""

    design: Design
    source: str


class Fieldwork(NamedTuple):
    started: tuple[int, StartSetup] | None = None
    """A typed setup that has no sighting yet, after its journal entry."""
    rounds: GuidedRounds | None = None
    staking: Staking | None = None
    staked: tuple[Staked, ...] = ()
    next_name: str = ""
    """What a sighting that nobody names will be called, once a numbered name was typed."""
    code: str = ""
    recent_codes: tuple[str, ...] = ()
    """The latest first."""
    target_height_m: float | None = None
    """The typed one that is in force."""

    @property
    def in_rounds(self) -> bool:
        return bool(self.rounds and not self.rounds.ended)
