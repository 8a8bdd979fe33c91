"""Carries out the operator's commands in a session. The terminal and the page share one Operator."""

from __future__ import annotations

from concurrent.futures import Future
from functools import partial
from typing import Self

from drivers.errors import InputError
from drivers.live.conversation import Turn
from drivers.text import printable
from fieldlink.engine.result import Result
from fieldlink.field.commands import booking, conditions, grammar, procedures
from fieldlink.field.commands.reuse import names_in_files, reuse_warning
from fieldlink.field.commands.values import not_understood
from fieldlink.field.procedures.guidance import Motors
from fieldlink.field.session import staker
from fieldlink.field.session.command_queue import Command, CommandQueue, Work
from fieldlink.field.session.correcting import correct, split_off_reason
from fieldlink.field.session.motors import Leave, MotorControl
from fieldlink.field.session.rounds_runner import RoundsRunner
from fieldlink.field.session.session import Session, Tell
from fieldlink.job.folder import Job
from fieldlink.job.setups.numbering import is_numbered
from fieldlink.model.actions import Action, CountOn, EndProcedure, NameTarget, SetCode
from fieldlink.text.language import _, ngettext
from fieldlink.tools.answers.inverse import inverse

_WAIT_FOR_NAMES_S = 0.3  # a warning of a reused name must not hold up the measurement for longer


class Operator:
    """Use it in a `with` block, around the session's `updates`. Any thread may call `obey`."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.listeners: list[Tell] = []
        self.ending = False
        self._motors = MotorControl(session.source)
        self._rounds = RoundsRunner(session, self._motors, self.tell)
        self._rounds.under_way = session.is_resumed  # until a look at the journal shows otherwise
        self._reviewed_at = 0.0
        self._counted_for: Job | None = None
        self._queue = CommandQueue(self._work_unasked, self.tell_of)

    def __enter__(self) -> Self:
        self._queue.start()
        self.session.has_work = lambda: self._queue.busy
        self.session.on_change = lambda text: self.tell(text, False)
        return self

    def __exit__(self, *_error: object) -> None:
        self._tell_dropped(0 if self.session.ending else self._queue.clear())
        self._motors.stop()
        self.session.stop()
        self.session.source.stop()
        self._queue.close()

    @property
    def motors(self) -> Motors:
        source, turning_to = self.session.source, self._rounds.turning_to
        moving = self._motors.moving or turning_to is not None
        return Motors(source.turns, source.centres, moving, self._rounds.may_drive, turning_to)

    @property
    def is_guiding(self) -> bool:
        """Whether the crew needs each result at once, to know what to do next."""
        work = self.session.latest.recorded.fieldwork if self.session.latest else None
        return bool(work and (work.rounds or work.staking))

    def obey(self, words: list[str], shown: Result | None = None) -> None:
        """Carries out one command in its turn, or raises InputError.

        `shown` is the result whose numbered findings were last seen.
        """
        if words[0] == "stop":
            self._stop()
        elif self.ending:
            raise InputError(words[0], _("The session has ended."), "")
        elif words[0] == "quit":
            self.ending = True
            self._queue.put(self._quit)
        elif split_off_reason(words)[0] == ["undo"]:  # what is last depends on all that was typed before
            self._queue.put(lambda: self.tell(correct(self.session, words, shown), False))
        elif words[0] in grammar.USAGE:  # it concerns what is recorded already, so it need not wait
            self.tell(correct(self.session, words, shown), False)
        else:
            self._queue.put(self._command(words, self._motors.leave()))

    def tell(self, text: str, trouble: bool) -> None:
        for listener in self.listeners:
            listener("\n".join(map(printable, text.split("\n"))), trouble)

    def tell_of(self, error: Exception) -> None:
        """Why a command failed."""
        text = str(error)
        if not isinstance(error, InputError):
            text = _(
                "The command failed, through a fault in fieldlink ({name}: {error}). Recording goes on.",
                name=type(error).__name__,
                error=error,
            )
            text += f" {self.session.job.log.write(error)}"
        self.tell(text, True)

    def _command(self, words: list[str], leave: Leave) -> Command:
        """The words are checked now, and what they refer to when their turn comes."""
        match words[0]:
            case "measure":
                self.session.check_that_it_measures()
                return partial(self._measure, booking.naming(words))
            case "sets":
                return partial(self._sets, *procedures.rounds_asked(words), leave)
            case "skip":
                return partial(self._skip, "".join(procedures.names_in(words, 0, 1)))
            case "stake":
                return partial(self._stake, procedures.design_asked(words), leave)
            case "turn" | "find" | "store" | "done" if len(words) > 1:
                raise not_understood(words, procedures.USAGE)
            case "turn":
                return partial(self._turn, leave)
            case "find":
                return partial(self._find, leave)
            case "store":
                return lambda: self.tell(*staker.store(self.session, self._result()))
            case "inverse":
                return partial(self._inverse, *procedures.names_in(words, 2))
            case command if command in conditions.USAGE:
                return partial(self._set_conditions, conditions.actions_for(words))
            case "done":
                return partial(self._book, [EndProcedure()], words)
        return partial(self._book, booking.actions_for(words), words)

    def _result(self) -> Result:
        if not (result := self.session.settled()):
            raise InputError("fieldlink", _("The results are not up to date."), _("Try again in a moment."))
        return result

    def _work_unasked(self) -> Work | None:
        """The record key, and a correction, carry rounds forward too."""
        if not self._rounds.under_way or self._reviewed_at == self.session.source.last_arrival:
            return None
        self._reviewed_at = self.session.source.last_arrival
        return self._rounds.carry_on

    def _stop(self) -> None:
        was_moving = self.motors.moving
        self._motors.stop()
        if not was_moving:
            self.tell(_("Nothing is moving, and nothing will until you ask."), False)
            return
        dropped = self._queue.clear()  # they were meant for where the instrument was going
        self.tell(_("Stopped. Nothing will move until you ask."), False)
        self._tell_dropped(dropped - self.ending)
        if self.ending:
            self._queue.put(self._quit)

    def _tell_dropped(self, count: int) -> None:
        if count > 0:
            text = ngettext("{count} waiting command was dropped.", "{count} waiting commands were dropped.", count)
            self.tell(text, True)

    def _quit(self) -> Work:
        def end() -> None:
            try:
                if self._rounds.under_way:
                    self._rounds.carry_on()
            finally:
                self.session.end()

        return end

    def _book(self, actions: list[Action], words: list[str]) -> None:
        failure = _("The typed value counts, but is not set in the instrument")
        for action in actions:
            if isinstance(action, NameTarget):
                self._prepare_for(action.name)
            elif isinstance(action, SetCode):
                self._journal_names_in_use()
            if outcome := self.session.act(action):
                outcome.add_done_callback(partial(self._tell_if_failed, failure))
        self.tell(_("Recorded: {command}", command=" ".join(filter(None, words))), False)

    def _tell_if_failed(self, failure: str, outcome: Future[str]) -> None:
        if outcome.result():
            self.tell(f"{failure}: {outcome.result()}", False)

    def reuse_warning(self, name: str) -> str:
        result = self.session.current(_WAIT_FOR_NAMES_S) if is_numbered(name) else None
        return reuse_warning(name, result.assembly.survey) if result else ""

    def _prepare_for(self, name: str) -> None:
        if warning := self.reuse_warning(name):
            self.tell(warning, False)
        if is_numbered(name) or (self.session.latest and self.session.latest.recorded.fieldwork.next_name):
            self._journal_names_in_use()

    def _journal_names_in_use(self) -> None:
        """Once in a session, and again after the job's files have changed."""
        if self._counted_for is not self.session.job and (result := self.session.settled()):
            self._counted_for = self.session.job
            self.session.act(CountOn(taken=names_in_files(result.recorded)))

    def _set_conditions(self, actions: list[Action]) -> None:
        for action in actions:
            self.session.act(action)
        self.tell("\n".join(conditions.status(self._result().recorded, self.session.source.driver)), False)

    def _inverse(self, start: str, end: str) -> None:
        self.tell("\n".join(inverse(self._result(), start, end).lines), False)

    def _measure(self, naming: NameTarget) -> Work:
        self._prepare_for(naming.name)
        outcome = self.session.measure(naming.name, naming.target_height_m, naming.code)

        def wait() -> None:
            if problem := outcome.result():
                self.tell(_("NOT MEASURED") + (f" ({naming.name})" if naming.name else "") + f": {problem}", True)
            if self._rounds.under_way:
                self._rounds.carry_on()

        return wait

    def _sets(self, count: int | None, names: list[str], leave: Leave) -> Work:
        self._rounds.start(count, names, self._result(), leave)
        return self._rounds.carry_on

    def _skip(self, name: str) -> Work:
        self._rounds.skip(name, self._result())
        return self._rounds.carry_on

    def _stake(self, asked: str | procedures.LineToStake, leave: Leave) -> Work:
        order = staker.start(self.session, asked, self._result())

        def turn() -> None:
            self.session.settled()  # so that the guide shows before the motion
            if self.session.source.turns:
                self._turn_to(order, leave)

        return turn

    def _turn(self, leave: Leave) -> Work:
        result = self._result()
        if result.recorded.fieldwork.in_rounds:
            order = self._rounds.next_turn(result)
        else:
            order = staker.turn_to_design(result, centre=False)
        return partial(self._turn_to, order, leave)

    def _find(self, leave: Leave) -> Work:
        order = staker.turn_to_design(self._result(), centre=True)

        def find_and_measure() -> None:
            if not (problem := self._motors.turn(order, leave)):
                self._measure(NameTarget())()
            elif not leave.withdrawn:
                self.tell(_("NOT MEASURED") + f": {problem}", True)

        return find_and_measure

    def _turn_to(self, order: Turn, leave: Leave) -> None:
        if (problem := self._motors.turn(order, leave)) and not leave.withdrawn:
            self.tell(_("Turn it by hand: {problem}", problem=problem), False)
