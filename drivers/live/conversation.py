"""Our side of a link, with no I/O: bytes and the time go in; bytes to send and a status come out.

Each piece of work is a generator (`Steps`). It yields a `Wait`, which says what to send and how long to wait, and is
resumed with the reply, or with None when the time is up. So `reply = yield Wait(...)` reads as "send this and wait",
and `yield from` as a call that may take time.

To *clear the line* is to ask a harmless question and wait for its reply. Replies keep their order, so once that one
is in, no late reading can follow and be taken for the next target's.

To *identify* is to ask the instrument what it is, and to check its settings. That is due at the start, and whenever
it may have been switched off or changed for another. It is done once it is heard, and before it measures or turns.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

from drivers.language import _, later
from drivers.live.listener import Listener, Reply

_TRIES = 3  # of a command or a measurement
_TRIES_WHILE_HEARD = 6  # of a measurement, while other replies show that the instrument is there
_TRIES_WHEN_BUSY = 12  # of a command, counting those that the instrument answers with "busy"
_MOST_MISSES = 2  # a command that is ignored this often, and was never answered, is not sent again
_BUSY_PAUSE_SHARE = 0.25  # of the time allowed for a reply
_LULL_SHARE = 0.25  # of the same; after so long with no byte, a question does not break into a job that is being sent
_TIME_TO_SWAP_S = 30.0  # after so long with no byte, another instrument may be on the cable
_IDENTITY = "identity"  # the kind of command that identifies, whichever a protocol uses for that

CLEARING = "clearing"
"""The kind of command that clears the line, whichever a protocol uses for that."""
NO_ANSWER = later("the instrument does not answer.")
STOPPED = later("you stopped it.")
NO_MOTORS = later("this instrument cannot be turned from the laptop.")


@dataclass(frozen=True)
class Timing:
    """Seconds to wait."""

    reply: float = 2.0
    """For the reply to an ordinary command."""
    measurement: float = 15.0
    """For a reading."""
    silence: float = 15.0
    """Before a hint that nothing has arrived."""
    reconnect: float = 30.0
    """For a lost port, before the measurements that wait for it fail."""


class Measure(NamedTuple):
    """The order to measure both angles and the slope distance to the target that is aimed at."""


class SetStation(NamedTuple):
    """The order to store the station's name and the instrument height, as far as the protocol can."""

    name: str
    height_m: float | None


class SetTargetHeight(NamedTuple):
    """The order to store the target height, if the protocol can."""

    height_m: float


class Turn(NamedTuple):
    """The order to turn to these circle readings. A zenith angle over half a turn is in face 2."""

    hz_rad: float
    zenith_rad: float
    centre: bool = False
    """Whether to find the prism there, and centre on it."""


Order = Measure | SetStation | SetTargetHeight | Turn


class Wait(NamedTuple):
    """Bytes to send, and the longest time to wait after them."""

    data: bytes
    seconds: float
    until: Literal["reply", "measured", "time"] = "reply"
    """What ends the wait early: any reply, or the measurement's outcome or failure. With "time", no reply does."""


_T = TypeVar("_T")
Steps = Generator[Wait, Reply | None, _T]


class Conversation:
    """Carries out one order at a time. This base class only listens; each two-way protocol has a subclass.

    Steps that return text return what went wrong, as advice for the operator, or "" if all went well.
    """

    measures = False
    """Whether it takes orders."""
    turns = False
    """Whether it may be able to carry out a `Turn`. It turns false once the instrument shows that it cannot."""
    centres = False
    """The same, for centring on a prism."""
    advice_when_silent = later("Set the instrument to send to its serial port, and record a sighting.")
    """What to tell the operator when nothing comes."""
    stop_command = ""
    """The command that ends a repeating measurement, where one request can start one."""
    confirms_stop = False
    """Whether the instrument replies to `stop_command`."""

    def __init__(self, listener: Listener, timing: Timing) -> None:
        self.listener, self.timing = listener, timing
        self.instrument = ""
        """The model and serial number that it gave."""
        self.complaint = ""
        """What the identification showed to be wrong."""
        self.answering: bool | None = None
        """True once it is understood, False after a measurement that met only silence, None before either."""
        self.problem = ""
        """Why the latest order failed."""
        self._outgoing: list[bytes] = []
        self._outgoing_measures = False
        self._link_broke = False  # since the latest measurement was requested
        self._steps: Steps[str] | None = None
        self._turning = False
        self._wait = Wait(b"", 0)
        self._deadline = self._last_byte_at = self._last_step_at = 0.0
        self._readings_wanted = math.inf  # any more, and the instrument may be repeating
        self._answered: set[str] = set()  # the kinds of command that this instrument has replied to
        self._misses: Counter[str] = Counter()  # how often it ignored each of the others
        self._known_instrument = ""  # the one that those two are about
        self._commands_answered = 0
        self._identity_due = True
        self._doubts = 0  # how often identifying has become due
        self._heard_since_due = False

    @property
    def busy(self) -> bool:
        """Whether an order, or work of our own such as identifying the instrument, is under way."""
        return self._steps is not None

    def connected(self, now: float) -> None:
        """Identify the instrument on a port that has just opened, or go on with the work that a break interrupted."""
        self._doubt_identity()
        if self.busy:
            # The reply that was awaited is probably lost, so do not wait long for it.
            self._deadline = min(self._deadline, now + self.timing.reply)
            self._link_broke = True
        else:
            self._begin(self._keeping_problem(self._identify_if_due()), now)

    def start(self, order: Order, now: float) -> None:
        """Start an order, only while not `busy`. When that is false again, `problem` tells how it went."""
        if self.complaint or self._may_be_swapped(now):
            self._doubt_identity()
        if isinstance(order, Measure):
            self._begin(self._measure(), now)
        elif isinstance(order, SetStation):
            self._begin(self._set_station(order), now)
        elif isinstance(order, Turn):
            self._begin(self._once_identified(self._turn(order)), now, turning=True)
        else:
            self._begin(self._set_target_height(order.height_m), now)

    def halt(self, now: float) -> None:
        """Stop the motors, if a `Turn` is under way. A measurement goes on, since its reading must not be lost."""
        if self.busy and self._turning:
            self._begin(self._halt(), now)

    def abandon(self) -> None:
        """Drop the work that is under way."""
        self._steps = None

    def receive(self, data: bytes, now: float) -> None:
        """Take bytes from the instrument. They must be safely stored already, because this acknowledges them."""
        understood_before, switchings_before = self.listener.messages_understood, self.listener.switchings
        self.listener.feed(data)
        if self.listener.switchings != switchings_before or self._may_be_swapped(now):
            self._doubt_identity()
        self._last_byte_at = now
        if self.listener.messages_understood != understood_before:
            self.answering = self._heard_since_due = True
        self._send(self.listener.acknowledgement)
        self.tick(now)

    def tick(self, now: float) -> None:
        """Take the next step if the reply has come, has come damaged, or is overdue."""
        if not self._steps:
            self._tidy_up(now)
            return
        reply = self._awaited_reply()
        answered = reply is not None and self._wait.until != "time"
        quiet_s = now - max(self._last_byte_at, self._last_step_at)
        reply_lost = self.listener.reply_damaged and quiet_s > self.timing.reply
        if answered or reply_lost or now >= self._deadline:
            self._advance(reply, now)

    def outgoing(self) -> list[bytes]:
        """Return the messages to send, once. Each must become one journal entry before any more bytes are received."""
        messages, self._outgoing = self._outgoing, []
        self._outgoing_measures = False
        return messages

    def outgoing_starts_measurement(self) -> bool:
        """Return whether the messages that `outgoing` will return start a measurement."""
        return self._outgoing_measures

    # Running the steps.

    def _begin(self, steps: Steps[str], now: float, *, turning: bool = False) -> None:
        self._steps, self._turning = steps, turning
        self._advance(None, now)

    def _advance(self, reply: Reply | None, now: float) -> None:
        """Resume the steps with a reply; then send what they ask for next, or keep their result in `problem`."""
        assert self._steps
        self._last_step_at = now
        try:
            self._wait = self._steps.send(reply)
        except StopIteration as end:
            self._steps, self.problem = None, end.value
            self.listener.reply_awaited = False
        else:
            self._deadline = now + self._wait.seconds
            self._send(self._wait.data)

    def _send(self, data: bytes) -> None:
        """Queue a message, and show it to the listener, which knows whether it starts a measurement."""
        if not data:
            return
        asked_before = self.listener.measurements_requested
        self.listener.sent(data)
        if self.listener.measurements_requested > asked_before:
            self._outgoing_measures = True
        self._outgoing.append(data)

    def _awaited_reply(self) -> Reply | None:
        """Return the reply that the current step waits for, or None if it has not come."""
        reply = self.listener.reply
        if self._wait.until != "measured":
            return reply
        if reply and reply.kind != "done":
            return reply
        if self.listener.measurement_open:  # "done" may only confirm the command, with the reading still to come
            return None
        return self.listener.outcome.reply

    def _tidy_up(self, now: float) -> None:
        """Between orders, close a measurement that was never answered, stop one that repeats, or identify."""
        given_up = self.listener.measurement_open and self.answering is False
        if given_up and now - self._last_step_at > self.timing.reply:
            # Left open, it would take the operator's next press of the record key for its answer.
            self._begin(self._keeping_problem(self._clear_line(tries=1)), now)
        elif self._is_repeating():
            self._begin(self._keeping_problem(self._stop_repeating()), now)
        elif self._identity_due and self._heard_since_due and self._in_a_lull(now):
            self._begin(self._keeping_problem(self._identify_if_due()), now)

    def _in_a_lull(self, now: float) -> bool:
        return now - self._last_byte_at >= self.timing.reply * _LULL_SHARE

    def _keeping_problem(self, steps: Steps[object]) -> Steps[str]:
        """Run work that nobody ordered, and leave the latest order's `problem` as it is."""
        yield from steps
        return self.problem

    # Identifying.

    def _doubt_identity(self) -> None:
        """Make identifying due, since the instrument may have been switched off, or changed for another."""
        self._identity_due, self._heard_since_due = True, False
        self._doubts += 1
        del self._misses[_IDENTITY]

    def _may_be_swapped(self, now: float) -> bool:
        """Return whether an instrument that told what it is has been out of touch for long."""
        return _IDENTITY in self._answered and not self.busy and now - self._last_byte_at > _TIME_TO_SWAP_S

    def _once_identified(self, steps: Steps[str]) -> Steps[str]:
        yield from self._identify_if_due()
        return (yield from steps)

    def _identify_if_heard(self) -> Steps[None]:
        if self._heard_since_due:
            yield from self._identify_if_due()

    def _identify_if_due(self) -> Steps[None]:
        """Identify the instrument. That stays due until it answers, or is on and ignores the questions."""
        if not self._identity_due:
            return
        was_on, answered_before, doubts_before = self._heard_since_due, self._commands_answered, self._doubts
        yield from self._identify()
        if self._commands_answered == answered_before:
            if was_on:
                self._misses[_IDENTITY] += 1
                self._identity_due = self._misses[_IDENTITY] < _MOST_MISSES
            return
        yield from self._notice_swap()
        self._answered.add(_IDENTITY)
        self._identity_due = self._doubts != doubts_before  # it may have gone off in the middle

    def _notice_swap(self) -> Steps[None]:
        """Forget which commands are answered if this is another instrument. It must say so twice: noise may differ."""
        label, answered_before = self.instrument, self._commands_answered
        if not _are_different(self._known_instrument, label):
            self._known_instrument = max(self._known_instrument, label, key=len)
            return
        yield from self._identify()
        if self._commands_answered > answered_before and self.instrument == label:
            self._known_instrument = label
            self._answered &= {CLEARING}
            self._misses.clear()

    # Single commands.

    def _ask(self, command: str, *, tries: int = _TRIES) -> Steps[Reply | None]:
        """Send a command until it gets through, and return the last try's reply, or None if there was none.

        Only for commands that may safely be repeated. A "busy" reply uses up none of the `tries`.
        """
        reply = None
        for _turn in range(_TRIES_WHEN_BUSY):
            reply = yield Wait(self._message(command), self.timing.reply)
            if reply and reply.kind == "busy":
                yield self._pause()
                continue
            if reply and reply.kind != "again":
                self._commands_answered += 1
                break
            tries -= 1
            if tries == 0:
                break
        return reply

    def _ask_optional(self, kind: str, command: str = "", *, patient: bool = True) -> Steps[Reply | None]:
        """Send a command that not every model answers, and return its reply.

        Silence gives `unknown`, or None if this instrument used to answer. Commands that differ only in their values
        share a `kind`, which is also the command if no other is given. Unless `patient`, a command that was never
        answered gets one try.
        """
        command = command or kind
        if kind in self._answered:
            reply = yield from self._ask(command)
            if not reply:
                self._doubt_identity()
            return reply
        if self._misses[kind] >= _MOST_MISSES:
            return Reply("unknown")
        tries = 2 if patient and self._answered else 1  # one more for an instrument that has answered something else
        reply = yield from self._ask(command, tries=tries)
        if not reply and self.listener.reply_damaged:  # so it may have answered after all
            reply = yield from self._ask(command)
        if not reply:
            self._misses[kind] += 1
            return Reply("unknown")
        self._answered.add(kind)
        return reply

    def _set(self, kind: str, command: str) -> Steps[str]:
        """Send a command that stores a value in the instrument, and return what went wrong."""
        reply = yield from self._ask_optional(kind, command)
        if reply and reply.kind == "done":
            return ""
        return problem_in(reply)

    def _pause(self) -> Wait:
        return Wait(b"", self.timing.reply * _BUSY_PAUSE_SHARE, "time")

    def _clear_line(self, tries: int) -> Steps[bool]:
        """Ask the harmless question, and return whether its reply proves that no earlier one is still on its way."""
        reply = yield from self._ask(self._clearing_command(), tries=tries)
        if not reply:
            if CLEARING in self._answered:
                self._doubt_identity()
            return False
        self._answered.add(CLEARING)
        return reply.kind not in ("again", "busy")

    # Measuring.

    def _measure(self) -> Steps[str]:
        """Carry out the order to measure, and return what went wrong."""
        first_request = self.listener.measurements_requested + 1  # each try is a request with a number of its own
        yield from self._stop_repeating()
        problem = yield from self._try_measuring(first_request)
        if self._has_outcome(first_request):
            self._readings_wanted = self.listener.reading_count if self.stop_command else math.inf
            problem = self.listener.outcome.reply.text
            yield from self._identify_if_heard()  # the reading may be the first that was heard of it
            return problem
        if problem == _(NO_ANSWER):
            self.answering = False
            self._misses.clear()  # an instrument that is off ignores even the commands that it knows
            self._doubt_identity()
        return problem

    def _try_measuring(self, first_request: int) -> Steps[str]:
        """Request a measurement until one has an outcome or trying is useless, and return the last try's problem.

        A late reading can bring the outcome during any wait, so it is looked for again before each request.
        """
        listener = self.listener
        problem = _(NO_ANSWER)
        understood_before = listener.messages_understood
        for tries_made in range(_TRIES_WHILE_HEARD + 1):  # the extra turn only clears the line
            was_damaged = listener.reply_damaged
            cleared = yield from self._clear_line_if_open(first_request)
            tries_allowed = _TRIES_WHILE_HEARD if listener.messages_understood > understood_before else _TRIES
            understood_before = listener.messages_understood
            if self._has_outcome(first_request) or tries_made >= tries_allowed:
                break

            # Some models answer only measurements. They are asked with the line not cleared, but only at first or
            # after a damaged reply.
            may_go_uncleared = CLEARING not in self._answered and (tries_made == 0 or was_damaged)
            if not cleared and not may_go_uncleared:
                problem = _(NO_ANSWER)
                line_trouble = was_damaged or self._link_broke or listener.reply_damaged
                self._link_broke = False
                if line_trouble:
                    continue  # trouble on the line passes; an instrument that is off stays silent
                break

            yield from self._identify_if_due() if tries_made == 0 else self._identify_if_heard()
            prepared = yield from self._prepare()
            if not prepared:
                problem = _(NO_ANSWER)
                continue
            if self._has_outcome(first_request):
                break

            reply = yield from self._request_reading()
            problem = reply.text
            if reply.kind in ("refused", "unknown"):
                cleared = yield from self._clear_line_if_open(first_request)
                return problem if cleared else _(NO_ANSWER)
            if reply.kind == "busy":
                yield self._pause()
        return problem

    def _has_outcome(self, first_request: int) -> bool:
        """Return whether this measurement request, or a later one, was taken or refused."""
        return self.listener.outcome.measurement >= first_request

    def _clear_line_if_open(self, first_request: int) -> Steps[bool]:
        """Clear the line if a reading may still be on its way, and return False if that failed."""
        if self.listener.measurement_open and not self._has_outcome(first_request):
            return (yield from self._clear_line(_TRIES))
        return True

    def _request_reading(self) -> Steps[Reply]:
        """Request one measurement, and return its reply, or what the lack of one means."""
        self._link_broke = False
        reply = yield from self._take_reading()
        if reply:
            return reply
        # Silence tells of the instrument only if the line was sound.
        if self.listener.reply_damaged:
            return Reply("again", _("its replies arrive damaged."))
        if self._link_broke:
            return Reply("again", _(NO_ANSWER))
        return self._meaning_of_silence()

    def _is_repeating(self) -> bool:
        return self.listener.reading_count > self._readings_wanted

    def _stop_repeating(self) -> Steps[None]:
        """Send the stop command if more readings came than were asked for.

        Not every model takes the command for single measurements.
        """
        repeating = self._is_repeating()
        self._readings_wanted = math.inf
        if repeating:
            seconds = self.timing.reply if self.confirms_stop else 0.0
            yield Wait(self._message(self.stop_command), seconds)

    # What a protocol fills in. `yield from ()` makes a generator of a step that has nothing to send.

    def _message(self, command: str) -> bytes:
        """Return a command as it goes on the wire."""
        return f"{command}\r\n".encode("ascii")

    def _clearing_command(self) -> str:
        """Return the harmless command that clears the line."""
        raise NotImplementedError

    def _identify(self) -> Steps[None]:
        """Ask the instrument what it is, and fill in `instrument` and `complaint`."""
        yield from ()

    def _prepare(self) -> Steps[bool]:
        """Read or set what a measurement depends on, and return whether it may go ahead."""
        yield from ()
        return True

    def _take_reading(self) -> Steps[Reply | None]:
        """Send the commands of one measurement, and return the reply, or None if there was none."""
        raise NotImplementedError

    def _meaning_of_silence(self) -> Reply:
        """Return what it means when a sound line brings no reading."""
        return Reply("again", _(NO_ANSWER))

    def _set_station(self, station: SetStation) -> Steps[str]:
        """Store the station's name and the instrument height, and return what went wrong."""
        yield from ()
        return ""

    def _set_target_height(self, height_m: float) -> Steps[str]:
        """Store the target height, and return what went wrong."""
        yield from ()
        return ""

    def _turn(self, order: Turn) -> Steps[str]:
        """Turn the telescope, and return what went wrong."""
        yield from ()
        return _(NO_MOTORS)

    def _halt(self) -> Steps[str]:
        """Stop the motion. The first step's bytes must do it, since a session that ends sends no more."""
        yield from ()
        return _(STOPPED)


def _are_different(label: str, other: str) -> bool:
    """Return whether two labels are of different instruments. One may merely lack the serial number, or be empty."""
    return not label.startswith(other) and not other.startswith(label)


def problem_in(reply: Reply | None) -> str:
    """Return the advice in the reply to a command that failed, or else that the instrument does not answer."""
    if reply and reply.text:
        return reply.text
    return _(NO_ANSWER)


def values_in(*replies: Reply | None) -> list[str]:
    """Return the values that came, leaving out the replies that failed or are empty."""
    return [reply.text for reply in replies if reply and reply.kind == "done" and reply.text]


def instrument_label(model_and_serial: Iterable[str]) -> str:
    """Return a text such as "TS06, serial number 1234567"."""
    return (_(", serial number") + " ").join(model_and_serial)
