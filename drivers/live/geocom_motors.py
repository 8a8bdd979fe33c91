"""Turns a motorised Leica, centres it on a prism, and stops it. Nothing else sends a call that moves it."""

from __future__ import annotations

import math

from drivers.language import _, later
from drivers.live.conversation import NO_ANSWER, NO_MOTORS, STOPPED, Order, Steps, Timing, Turn, Wait, problem_in
from drivers.live.geocom_codes import ABORT, ATR_SWITCHES, FINE_ADJUST, MAKE_POSITIONING, NO_LICENCE, NOT_EXACT
from drivers.live.geocom_requests import GeoComRequests
from drivers.live.listener import Listener, Reply
from drivers.units import GON

_NORMAL, _PRECISE = 0, 1  # position modes; the precise one waits for the compensator
_TURN_ONLY = 0  # the ATR mode
_SEARCH_RAD = 2 * GON  # kept small: a wider search is likelier to find another target's prism
_TURN_WAITS, _SEARCH_WAITS = 2, 4  # the time allowed, in times that for a measurement
_REPEAT_WITHIN_REPLIES = 5  # in times the wait for a reply. Later, nobody expects the telescope to start
_MOTION_TRIES = _ABORT_TRIES = 3

_NO_ATR = later("this instrument cannot find a prism by itself. Aim by hand.")
_LINK_BROKE = later("the link broke during the turn. Check the cable, and ask for the turn again.")
_STOP_UNCONFIRMED = later("the instrument did not confirm that it has stopped. Look at it, and check the cable.")


class GeoComMotors(GeoComRequests):
    turns = True
    centres = True

    def __init__(self, listener: Listener, timing: Timing) -> None:
        super().__init__(listener, timing)
        self._halted_at = math.inf  # since the latest turn began
        self._switchings_before = 0  # the listener's count when it began

    def start(self, order: Order, now: float) -> None:
        if isinstance(order, Turn):
            self._centred = self._link_broke = False
            self._halted_at = math.inf
        super().start(order, now)

    def halt(self, now: float) -> None:
        self._halted_at = now
        super().halt(now)

    def _tidy_up(self, now: float) -> None:
        """After a halt, give up a centred prism. Not at once: the order to measure it may be waiting already."""
        if self._centred and now - max(self._halted_at, self._last_step_at) >= self._pause().seconds:
            self._centred, self._put_back_due = False, True
        super()._tidy_up(now)

    def _turn(self, order: Turn) -> Steps[str]:
        """Turn with AUT_MakePositioning (9027), which changes face too, then centre. Return what went wrong."""
        yield from self._offer_checksum()
        if not (yield from self._put_back()):
            return _(NO_ANSWER)
        self._switchings_before = self.listener.switchings
        hz_rad, zenith_rad = order.hz_rad % math.tau, order.zenith_rad % math.tau
        mode = _NORMAL if order.centre else _PRECISE
        command = f"{MAKE_POSITIONING}:{hz_rad:.9f},{zenith_rad:.9f},{mode},{_TURN_ONLY},0"
        reply = yield from self._move(command, _TURN_WAITS * self.timing.measurement)
        if self._shows_a_lack(reply):
            self.turns = self.centres = False
            return _(NO_MOTORS) if reply.kind == "unknown" else reply.text
        near_enough = order.centre and reply.kind == "refused" and self.listener.return_code in NOT_EXACT
        if reply.kind != "done" and not near_enough:
            return reply.text
        return (yield from self._centre()) if order.centre else ""

    def _centre(self) -> Steps[str]:
        """Centre with AUT_FineAdjust (9037), which searches if no prism is in view, and return what went wrong.

        It is a call of its own, so that success can only mean that a prism was centred.
        """
        reply = yield from self._switch_atr_on()
        if reply and reply.kind == "done":
            command = f"{FINE_ADJUST}:{_SEARCH_RAD:.6f},{_SEARCH_RAD:.6f},0"
            reply = yield from self._move(command, _SEARCH_WAITS * self.timing.measurement)
        if reply and self._shows_a_lack(reply):
            self.centres = False
            return _(_NO_ATR) if reply.kind == "unknown" else reply.text
        self._centred = reply is not None and reply.kind == "done"
        return "" if self._centred else problem_in(reply)

    def _switch_atr_on(self) -> Steps[Reply | None]:
        """Switch ATR on, unless it is, and return the last reply. The listener remembers that it was us."""
        reply = None
        for switch, question in ATR_SWITCHES.items():
            reply = yield from self._ask(str(question))
            if not reply or reply.kind in ("again", "busy") or reply == Reply("done", "1"):
                break
            reply = yield from self._ask(f"{switch}:1")
            if not reply or reply.kind != "unknown":
                break
        return reply

    def _shows_a_lack(self, reply: Reply) -> bool:
        return reply.kind == "unknown" or (reply.kind == "refused" and self.listener.return_code == NO_LICENCE)

    def _move(self, command: str, seconds: float) -> Steps[Reply]:
        """Send a call that moves the telescope, and return its reply, or what the lack of one means.

        After a damaged or busy reply it is sent again, but only soon, and only once the line is clear: a second one
        that waited in the instrument would start as soon as the first was aborted.
        """
        latest_start = self._last_step_at + _REPEAT_WITHIN_REPLIES * self.timing.reply
        reply = None
        for _try in range(_MOTION_TRIES):
            if self._was_interrupted() or self._last_step_at > latest_start:
                break
            reply = yield Wait(self._message(command), seconds)
            if reply and reply.kind not in ("again", "busy"):
                return reply
            if reply and reply.kind == "busy":
                yield self._pause()
                continue
            is_silent = not reply and not self.listener.reply_damaged
            if is_silent or self._was_interrupted() or not (yield from self._clear_line(_MOTION_TRIES)):
                break
        yield from self._abort()
        return Reply("again", _(_LINK_BROKE) if self._was_interrupted() else problem_in(reply))

    def _was_interrupted(self) -> bool:
        """Return whether the link broke, or the instrument was switched off or on, since the turn began."""
        return self._link_broke or self.listener.switchings != self._switchings_before

    def _halt(self) -> Steps[str]:
        return _(STOPPED) if (yield from self._abort()) else _(_STOP_UNCONFIRMED)

    def _abort(self) -> Steps[bool]:
        """Send the line that aborts a motion, and return whether the telescope is known to stand still."""
        line_feed = ""
        for _try in range(_ABORT_TRIES):
            yield Wait(f"{line_feed}{ABORT}\r\n".encode(), self.timing.reply)
            if (yield from self._clear_line(tries=1)):
                return True
            line_feed = "\n"
        return False
