"""Carries out the commands of a stake-out."""

from __future__ import annotations

from adjust.arrays import HEIGHT
from drivers.errors import InputError
from drivers.live.conversation import Turn
from fieldlink.engine.result import Result
from fieldlink.field.commands.procedures import LineToStake
from fieldlink.field.procedures.designs import Designs
from fieldlink.field.procedures.stakeout import StakeOut
from fieldlink.field.session.session import Session
from fieldlink.model.actions import StartStake, StoreStake
from fieldlink.model.fieldwork import Staking
from fieldlink.text.figures import amount
from fieldlink.text.language import _, later
from fieldlink.text.words import NOTHING, cut_or_fill


def start(session: Session, asked: str | LineToStake, result: Result) -> Turn:
    """Journals the design, unless this setup cannot stake it, and returns the turn towards it."""
    designs = Designs(session.job, result)
    design = designs.point(asked) if isinstance(asked, str) else designs.line(*asked)
    staking = result.recorded.fieldwork.staking
    if staking and staking.design == design:
        return turn_to_design(result, centre=False)
    aim = StakeOut(Staking(design), result).aim
    session.act(StartStake(design=design))
    return Turn(aim.hz_rad, aim.zenith_rad)


def turn_to_design(result: Result, *, centre: bool) -> Turn:
    aim = _under_way(result).aim
    return Turn(aim.hz_rad, aim.zenith_rad, centre)


def store(session: Session, result: Result) -> tuple[str, bool]:
    """Returns what to tell the operator, and whether the stake is outside the tolerance."""
    stakeout = _under_way(result)
    if not (trial := stakeout.trial):
        raise InputError("store", _("There is no shot to store."), _("Measure the pole on the stake first."))
    following = "" if stakeout.design.towards else Designs(session.job, result).after(stakeout.design.name)
    session.act(StoreStake())
    outside = trial.passed is False
    stored = (
        later("{name} is stored, OUTSIDE the tolerance: {sizes}.") if outside else later("{name} is stored: {sizes}.")
    )
    sizes = [_("{size} in plan", size=amount(trial.horizontal_m)), cut_or_fill(trial.differences[HEIGHT])]
    text = _(stored, name=stakeout.design.name, sizes="; ".join(size for size in sizes if size != NOTHING))
    return text + (" " + _("Next in the design: {name}.", name=following) if following else ""), outside


def _under_way(result: Result) -> StakeOut:
    if not (staking := result.recorded.fieldwork.staking):
        raise InputError("stake", _("No stake-out is under way."), _("Type: {usage}", usage=_("stake NAME")))
    return StakeOut(staking, result)
