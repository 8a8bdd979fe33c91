"""The guide for whichever procedure a result is in the middle of."""

from __future__ import annotations

from typing import NamedTuple

from drivers.errors import InputError
from fieldlink.engine.result import Result
from fieldlink.field.procedures.guide import Guide, Offer
from fieldlink.field.procedures.rounds import Pointing, progress_of
from fieldlink.field.procedures.rounds_guide import rounds_guide
from fieldlink.field.procedures.stakeout import StakeOut
from fieldlink.text.language import _


class Motors(NamedTuple):
    """What the instrument can do, as far as is known, and what it is doing."""

    turns: bool = False
    centres: bool = False
    moving: bool = False
    does_rounds: bool = False
    turning_to: Pointing | None = None


def guide_for(result: Result, motors: Motors) -> Guide | None:
    if progress := progress_of(result):
        by_motor = motors.does_rounds and progress.needs_no_hand
        return rounds_guide(progress, motors.turning_to, by_motor=by_motor, turns=motors.turns, centres=motors.centres)
    if not (staking := result.recorded.fieldwork.staking):
        return None
    try:
        return StakeOut(staking, result).guide(turns=motors.turns, centres=motors.centres)
    except InputError as error:  # as after a correction that took the backsight away
        title, end = _("Stake {name}", name=staking.design.name), Offer(_("End the stake-out"), ("done",), "e")
        return Guide(title, error.cause, cautions=(error.cure,), offers=(end,))
