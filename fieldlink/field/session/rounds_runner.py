"""Carries guided rounds forward: it asks again, sets aside what a repeat has proved wrong, and works the motors."""

from __future__ import annotations

from collections import Counter

from drivers.errors import InputError
from drivers.live.conversation import Turn
from fieldlink.engine.result import Result
from fieldlink.field.procedures.rounds import Pointing, Progress, progress_of, start_rounds
from fieldlink.field.procedures.rounds_guide import kept_text, miss_text, pointing_text
from fieldlink.field.session.motors import Leave, MotorControl
from fieldlink.field.session.session import Session, Tell
from fieldlink.model.actions import AskAgain, EndProcedure, Exclude, SkipTarget
from fieldlink.model.corrections.anchors import anchored
from fieldlink.text.language import _
from fieldlink.text.names import listed

_TRIES = 2  # by motor, of one pointing: in its turn, and once more at the end


class RoundsRunner:
    def __init__(self, session: Session, motors: MotorControl, tell: Tell) -> None:
        self._session, self._motors, self._tell = session, motors, tell
        self.under_way = False
        self.turning_to: Pointing | None = None
        self._leave: Leave | None = None  # never from an earlier session: after a crash, nothing moves until asked
        self._set_aside: set[str] = set()  # so that an undo stands

    @property
    def may_drive(self) -> bool:
        """Whether the motors do the rounds, or will once every target is taught."""
        return self.under_way and bool(self._leave and not self._leave.withdrawn) and self._session.source.centres

    def start(self, count: int | None, names: list[str], result: Result, leave: Leave) -> None:
        """Goes on with unfinished rounds unless other ones are asked for."""
        work = result.recorded.fieldwork
        rounds = work.rounds if work.in_rounds else None
        is_same = rounds and count in (None, rounds.rounds) and names in ([], [each.name for each in rounds.targets])
        if not is_same and count is None:
            raise _none_under_way("sets")
        action = start_rounds(count, names, result) if count and not is_same else None
        self.under_way, self._leave = True, leave
        if action:
            self._session.act(action)
            self._tell_what_is_kept()

    def _tell_what_is_kept(self) -> None:
        progress = self._progress()
        if progress and (text := kept_text(progress.rounds)):
            self._tell(text, False)

    def skip(self, name: str, result: Result) -> None:
        progress = self._unfinished(result, "skip")
        name = name or progress.missing[0].target
        if name not in progress.targets:
            cure = _("Use one of: {names}.", names=listed(progress.targets))
            raise InputError(name, _("This is no target of the rounds."), cure)
        self._session.act(SkipTarget(name=name))

    def next_turn(self, result: Result) -> Turn:
        progress = self._unfinished(result, "turn")
        pointing = progress.missing[0]
        if not (order := progress.turn_to(pointing, centre=False)):
            raise InputError(pointing.target, _("Nothing says where this target is."), _("Aim at it by hand."))
        return order

    def _unfinished(self, result: Result, command: str) -> Progress:
        progress = progress_of(result)
        if not progress or progress.rounds.ended or not progress.missing:
            raise _none_under_way(command)
        return progress

    def carry_on(self) -> None:
        """Takes in the latest readings, and does by motor what can be done so."""
        progress = self._review()
        if progress and self._leave and self.may_drive and progress.needs_no_hand:
            try:
                self._drive(progress, self._leave)
            finally:
                self.turning_to = self._leave = None

    def _review(self) -> Progress | None:
        """Journals what follows from the readings, and returns the progress while there is more to measure."""
        progress = self._progress()
        if progress and (out := progress.newly_out):
            for pointing in out:
                self._session.act(AskAgain(source=progress.readings[pointing][-1]))
            progress = self._progress()
        if progress and self._set_aside_the_outvoted(progress):
            progress = self._progress()
        if progress and not progress.missing:
            self._session.act(EndProcedure())
            self._session.settled()
            progress = None
        self.under_way = progress is not None
        return progress

    def _progress(self) -> Progress | None:
        result = self._session.settled()
        return progress_of(result) if result and result.recorded.fieldwork.in_rounds else None

    def _set_aside_the_outvoted(self, progress: Progress) -> bool:
        result = self._session.latest
        outvoted = {source: miss for source, miss in progress.outvoted.items() if source not in self._set_aside}
        for source, miss in outvoted.items():
            assert result
            self._set_aside.add(source)
            reason = _("In guided rounds it was out by {miss}, and was measured again.", miss=miss_text(*miss))
            self._session.correct(anchored([Exclude(sources=(source,))], reason, result.recorded))
        return bool(outvoted)

    def _drive(self, first: Progress, leave: Leave) -> None:
        """Ends when the rounds do, when it is stopped, or when every target that is left has just failed."""
        tries: Counter[tuple[Pointing, int]] = Counter()
        failing: set[str] = set()
        progress: Progress | None = first
        while progress and not leave.withdrawn:
            wanted = [(pointing, len(progress.readings.get(pointing, ()))) for pointing in progress.missing]
            pointing, made = attempt = min(wanted, key=tries.__getitem__)
            all_fail = failing.issuperset(each.target for each in progress.missing)
            if tries[attempt] >= _TRIES or all_fail or not self._session.source.centres:
                by_hand = pointing_text(progress.missing[0])
                text = _("The rounds go on by hand: aim at {pointing} and measure.", pointing=by_hand)
                self._tell(text, False)
                return
            tries[attempt] += 1
            self.turning_to = pointing
            problem = self._point_and_measure(progress, pointing, leave)
            if problem and not leave.withdrawn:
                self._tell(_("NOT MEASURED") + f" ({pointing_text(pointing)}): {problem}", True)
            progress = self._review()
            if progress and not problem and self._was_reflectorless():
                self._tell(_("The instrument is in reflectorless mode. Set it to prism, then type sets."), True)
                return
            if progress and len(progress.readings.get(pointing, ())) == made:
                failing.add(pointing.target)
            else:
                failing.clear()

    def _was_reflectorless(self) -> bool:
        result = self._session.latest
        return bool(result and result.recorded.setups[-1].sightings[-1].reflectorless)

    def _point_and_measure(self, progress: Progress, pointing: Pointing, leave: Leave) -> str:
        order = progress.turn_to(pointing, centre=True)
        assert order
        return self._motors.turn(order, leave) or self._session.measure().result()


def _none_under_way(command: str) -> InputError:
    return InputError(command, _("No rounds are under way."), _("Say how many, as in: sets 3."))
