"""Our side of a link, with no I/O: bytes and the time go in; bytes to send and a status come out.

Each piece of work is a generator that yields what to send and wait for, and is resumed with the reply, or with None
when the time is up.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

from drivers.language import _, later
from drivers.live.listener import Listener, Reply

_TRIES, _TRIES_WHILE_HEARD, _TRIES_WHEN_BUSY = 3, 6, 12
_MISSES = 2  # a command that is ignored this often, and was never answered, is not sent again
NO_ANSWER = later("the instrument does not answer.")


@dataclass(frozen=True)
class Timing:
    """Seconds to wait."""

    reply: float = 2.0
    measurement: float = 15.0
    silence: float = 15.0
    """Before a hint that nothing has arrived."""
    reconnect: float = 30.0
    """For a lost port, before the measurements that wait for it fail."""


class Measure(NamedTuple):
    pass


class SetStation(NamedTuple):
    name: str
    height_m: float | None


class SetTargetHeight(NamedTuple):
    height_m: float


Order = Measure | SetStation | SetTargetHeight


class Wait(NamedTuple):
    data: bytes
    seconds: float
    until: Literal["reply", "measured", "time"] = "reply"


_T = TypeVar("_T")
Steps = Generator[Wait, Reply | None, _T]


class Conversation:
    """By itself it only listens. Give `receive` only bytes that are safely stored, because it acknowledges them."""

    measures = False
    advice = later("Set the instrument to send to its serial port, and record a sighting.")
    """For when nothing comes."""
    stop = ""
    """The command that ends a repeating measurement, where one request can start one."""
    confirms_stop = False

    def __init__(self, listener: Listener, timing: Timing) -> None:
        self.listener, self.timing = listener, timing
        self.instrument = ""
        """What it says it is."""
        self.complaint = ""
        """What the identification showed to be wrong."""
        self.answering: bool | None = None
        self.problem = ""
        """Why the latest order failed."""
        self._outgoing: list[bytes] = []
        self._requested = False
        self._broken = False  # the link, since the latest measurement was requested
        self._steps: Steps[str] | None = None
        self._wait = Wait(b"", 0)
        self._deadline = self._last_byte = self._last_step = 0.0
        self._readings_wanted = math.inf  # any more, and the instrument may be repeating
        self._answered: set[str] = set()
        self._misses: Counter[str] = Counter()

    @property
    def busy(self) -> bool:
        return self._steps is not None

    def connected(self, now: float) -> None:
        """After a break, the reply that was awaited is probably lost."""
        if self.busy:
            self._deadline, self._broken = min(self._deadline, now + self.timing.reply), True
        else:
            self._begin(self._in_between(self._identify()), now)

    def start(self, order: Order, now: float) -> None:
        """Only while not `busy`. When that is false again, `problem` tells how it went."""
        if isinstance(order, Measure):
            self._begin(self._measure(), now)
        elif isinstance(order, SetStation):
            self._begin(self._set_station(order), now)
        else:
            self._begin(self._set_target_height(order.height_m), now)

    def abandon(self) -> None:
        self._steps = None

    def receive(self, data: bytes, now: float) -> None:
        understood, self._last_byte = self.listener.understood, now
        self.listener.feed(data)
        if self.listener.understood != understood:
            self.answering = True
        self._send(self.listener.acknowledgement)
        self.tick(now)

    def tick(self, now: float) -> None:
        listener = self.listener
        if not self._steps:
            # A measurement left open would take the operator's next press of the record key for its answer.
            if listener.awaiting and self.answering is False and now - self._last_step > self.timing.reply:
                self._begin(self._in_between(self._fence(1)), now)
            elif listener.readings > self._readings_wanted:
                self._begin(self._in_between(self._stop_repeating()), now)
            return
        until, reply = self._wait.until, listener.reply
        if until == "measured":
            reply = reply if reply and reply.kind != "done" else None if listener.awaiting else listener.verdict[1]
        stalled = listener.stalled and now - max(self._last_byte, self._last_step) > self.timing.reply
        if (reply and until != "time") or now >= self._deadline or stalled:
            self._advance(reply, now)

    def outgoing(self) -> list[bytes]:
        """Each message must become one journal entry, before any more bytes are received."""
        messages, self._outgoing, self._requested = self._outgoing, [], False
        return messages

    def requested_measurement(self) -> bool:
        """Whether the messages that `outgoing` will return start one."""
        return self._requested

    def _send(self, data: bytes) -> None:
        if data:
            asked = self.listener.asked
            self.listener.sent(data)
            self._requested |= self.listener.asked > asked
            self._outgoing.append(data)

    def _begin(self, steps: Steps[str], now: float) -> None:
        self._steps = steps
        self._advance(None, now)

    def _advance(self, reply: Reply | None, now: float) -> None:
        assert self._steps
        self._last_step = now
        try:
            self._wait = self._steps.send(reply)
        except StopIteration as end:
            self._steps, self.problem = None, end.value
        else:
            self._deadline = now + self._wait.seconds
            self._send(self._wait.data)

    def _message(self, command: str) -> bytes:
        return f"{command}\r\n".encode("ascii")

    def _ask(self, command: str, *, tries: int = _TRIES, seconds: float = 0) -> Steps[Reply | None]:
        """Only for commands that may safely be repeated."""
        reply = None
        for _turn in range(_TRIES_WHEN_BUSY):
            reply = yield Wait(self._message(command), seconds or self.timing.reply)
            if reply and reply.kind == "busy":
                yield self._pause()
            elif (reply and reply.kind != "again") or not (tries := tries - 1):
                break
        return reply

    def _pause(self) -> Wait:
        return Wait(b"", self.timing.reply / 4, "time")

    def _ask_if_known(self, kind: str, command: str = "") -> Steps[Reply | None]:
        """For what not every model answers. None only if this one used to answer it and now does not."""
        if kind in self._answered:
            return (yield from self._ask(command or kind))
        if self._misses[kind] < _MISSES:
            reply = yield from self._ask(command or kind, tries=2 if self._answered else 1)
            if not reply and self.listener.stalled:
                reply = yield from self._ask(command or kind)
            if reply:
                self._answered.add(kind)
                return reply
            self._misses[kind] += 1
        return Reply("unknown")

    def _measure(self) -> Steps[str]:
        listener, before, problem = self.listener, self.listener.asked, _(NO_ANSWER)
        yield from self._stop_repeating()
        understood = listener.understood
        for attempt in range(_TRIES_WHILE_HEARD + 1):
            # What is still on its way must be out of the line before the next request goes in.
            spoilt, clear = listener.stalled, True
            if listener.awaiting and listener.verdict[0] <= before:
                clear = yield from self._fence(_TRIES)
            tries, understood = _TRIES_WHILE_HEARD if listener.understood > understood else _TRIES, listener.understood
            if listener.verdict[0] > before or attempt >= tries:
                break
            if not clear and ("fence" in self._answered or (attempt and not spoilt)):
                problem, broken, self._broken = _(NO_ANSWER), self._broken, False
                if spoilt or broken or listener.stalled:
                    continue  # trouble on the line passes; an instrument that is off stays silent
                break
            if not (yield from self._prepare()):
                problem = _(NO_ANSWER)
                continue
            if listener.verdict[0] > before:
                break
            self._broken = False
            reply = (yield from self._take_reading()) or self._unanswered()
            problem = reply.text
            if reply.kind in ("refused", "unknown"):
                if listener.awaiting and listener.verdict[0] <= before and not (yield from self._fence(_TRIES)):
                    problem = _(NO_ANSWER)
                break
            if reply.kind == "busy":
                yield self._pause()
        if listener.verdict[0] > before:
            self._readings_wanted = listener.readings if self.stop else math.inf
            return listener.verdict[1].text
        if problem == _(NO_ANSWER):
            self.answering = False
            self._misses.clear()
        return problem

    def _unanswered(self) -> Reply:
        """Silence tells of the instrument only if the line was sound."""
        if self.listener.stalled:
            return Reply("again", _("its replies arrive damaged."))
        return Reply("again", _(NO_ANSWER)) if self._broken else self._no_reading()

    def _fence(self, tries: int) -> Steps[bool]:
        """Replies keep their order, so once this one is in, no earlier one can follow."""
        if reply := (yield from self._ask(self._harmless_command(), tries=tries)):
            self._answered.add("fence")
        return bool(reply and reply.kind not in ("again", "busy"))

    def _stop_repeating(self) -> Steps[None]:
        """Not every model takes the command for single measurements."""
        repeats, self._readings_wanted = self.listener.readings > self._readings_wanted, math.inf
        if repeats:
            yield Wait(self._message(self.stop), self.timing.reply * self.confirms_stop)

    def _in_between(self, steps: Steps[object]) -> Steps[str]:
        """Work that nobody ordered leaves the latest order's outcome as it is."""
        yield from steps
        return self.problem

    def _setting(self, kind: str, command: str) -> Steps[str]:
        reply = yield from self._ask_if_known(kind, command)
        return "" if reply and reply.kind == "done" else (reply and reply.text) or _(NO_ANSWER)

    # What a protocol fills in. Steps that return text return what went wrong.

    def _harmless_command(self) -> str:
        raise NotImplementedError

    def _take_reading(self) -> Steps[Reply | None]:
        raise NotImplementedError

    def _no_reading(self) -> Reply:
        return Reply("again", _(NO_ANSWER))

    def _prepare(self) -> Steps[bool]:
        yield from ()
        return True

    def _identify(self) -> Steps[str]:
        yield from ()
        return ""

    def _set_station(self, station: SetStation) -> Steps[str]:
        yield from ()
        return ""

    def _set_target_height(self, height_m: float) -> Steps[str]:
        yield from ()
        return ""
