"""Guided rounds in words."""

from __future__ import annotations

from fieldlink.field.procedures.guide import Guide, Offer
from fieldlink.field.procedures.rounds import Pointing, Progress
from fieldlink.field.procedures.spreads import HZ, SLOPE, ZENITH
from fieldlink.model.fieldwork import GuidedRounds
from fieldlink.text.figures import amount, signed_mm
from fieldlink.text.language import _, later
from fieldlink.text.units import small
from fieldlink.text.words import bearing, fixed

_MISSES = {
    HZ: later("{size} in direction"),
    ZENITH: later("{size} in zenith angle"),
    SLOPE: later("{size} in distance"),
}


def pointing_text(pointing: Pointing) -> str:
    return _(later("{target}, face 2") if pointing.face_two else later("{target}, face 1"), target=pointing.target)


def miss_text(quantity: int, size: float) -> str:
    return _(_MISSES[quantity], size=amount(size, angular=quantity != SLOPE))


def kept_text(rounds: GuidedRounds) -> str:
    """The heights and prisms that the readings will get, whatever else was typed."""
    kept = []
    for target in rounds.targets:
        height = [] if target.target_height_m is None else [f"{fixed(target.target_height_m, 3)} m"]
        prism = [] if target.prism_constant_m is None else [signed_mm(target.prism_constant_m)]
        if height or prism:
            kept.append(f"{target.name} {', '.join(height + prism)}")
    text = _(
        "Each target keeps its height and prism: {targets}. To change one, type the new value just before its reading.",
        targets="; ".join(kept),
    )
    return text if kept else ""


def rounds_guide(
    progress: Progress, turning_to: Pointing | None, *, by_motor: bool, turns: bool, centres: bool
) -> Guide:
    """`turning_to` is where the motors were last sent, which need not be the first pointing that is missing."""
    missing, table = [*progress.newly_out, *progress.missing], _table(progress)
    done = _("{done} of {total} pointings", done=progress.total - len(missing), total=progress.total)
    if progress.rounds.ended or not missing:
        headline = _("Rounds ended early") if missing else _("Rounds complete")
        return Guide(done, headline, table=table, finished=not missing)
    pointing = turning_to if turning_to and turning_to in missing else missing[0]
    title = _("Round {number} of {rounds}; {done}", number=pointing.round, rounds=progress.rounds.rounds, done=done)
    cautions = []
    if miss := progress.miss_of(pointing):
        cautions.append(_("That reading was out by {miss}.", miss=miss_text(*miss)))
    if progress.rounds.stray:
        cautions.append(
            _("The last sighting was to none of the targets. It is kept as {name}.", name=progress.rounds.stray)
        )
    what = pointing_text(pointing)
    if by_motor:
        return Guide(title, _("Turning to {pointing}", pointing=what), (), tuple(cautions), table)
    headline = _(
        later("Again: {pointing}") if pointing in progress.readings else later("Next: {pointing}"), pointing=what
    )
    offers = [Offer(_("Skip {target}", target=pointing.target), ("skip", pointing.target), "z")]
    if turns and progress.turn_to(pointing, centre=False):
        go_on, turn = Offer(_("Go on by motor"), ("sets",), "g"), Offer(_("Turn to it"), ("turn",), "g")
        offers.insert(0, go_on if centres and progress.needs_no_hand else turn)
    offers.append(Offer(_("End the rounds"), ("done",), "e"))
    return Guide(title, headline, (_where(progress, pointing),), tuple(cautions), table, tuple(offers))


def _where(progress: Progress, pointing: Pointing) -> str:
    if not (turn := progress.turn_to(pointing, centre=False)):
        return _("Aim at it and measure: this pointing teaches where it is.")
    text = _("Turn to Hz {hz}, V {zenith}", hz=bearing(turn.hz_rad), zenith=bearing(turn.zenith_rad))
    slope = progress.targets[pointing.target].slope_m
    return f"{text}; {fixed(slope, 1)} m" if slope else text


def _table(progress: Progress) -> tuple[tuple[str, ...], ...]:
    if not (spreads := progress.spreads):
        return ()
    rows = [(_("Spread"), _("Readings"), _("Hz"), _("Zenith"), _("Distance"))]
    for name in progress.targets:
        hz, zenith, slope = spreads.ranges(name).tolist()
        count = str(len(spreads.readings[name]))
        rows.append((name, count, small(hz, angular=True), small(zenith, angular=True), small(slope)))
    return tuple(rows)
