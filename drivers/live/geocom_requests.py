"""How GeoCOM requests go on the wire, and how the instrument is left as the operator had it.

A command is written here as "<RPC>" or "<RPC>:<arguments>". Any call can return 13 (busy), 5 or 3081 (not on this
model), 27 (no licence), or a communication code from 3072 to 3109.
"""

from __future__ import annotations

from drivers.live.conversation import Conversation, Order, Steps, Timing
from drivers.live.geocom_codes import AUTOMATIC_INCLINATION, CLEAR_DISTANCE, DO_MEASURE, NULL_PROC, crc16
from drivers.live.geocom_listener import GeoComListener
from drivers.live.listener import Listener, Reply

_LARGEST_TRANSACTION_ID = 32767  # larger ones overflow. We count from 1, since 0 stands for "none"
_CHECKSUM_OFFER = "checksum"  # the kind of command that finds out whether the instrument uses checksums


class GeoComRequests(Conversation):
    listener: GeoComListener

    def __init__(self, listener: Listener, timing: Timing) -> None:
        assert isinstance(listener, GeoComListener)
        super().__init__(listener, timing)
        self._offering_checksum = False
        self._centred = False  # on a prism that is still to be measured, so ATR must stay on
        self._put_back_due = True  # it is tried once after each order, so that a dead line is left in peace

    def start(self, order: Order, now: float) -> None:
        self._put_back_due = True
        super().start(order, now)

    def _message(self, command: str) -> bytes:
        """Return the request with the next transaction id, and with a checksum if the instrument may take one."""
        rpc, _colon, arguments = command.partition(":")
        transaction_id = self.listener.last_transaction_id % _LARGEST_TRANSACTION_ID + 1
        header = f"%R1Q,{rpc},{transaction_id}"
        if self._offering_checksum or self.listener.uses_checksums:
            checksum = crc16(f"{header}:{arguments}")
            header = f"{header},{checksum}"
        # After a request that got no reply, a line feed clears what noise has left in the instrument's input.
        line_feed = "" if self.listener.reply else "\n"
        return f"{line_feed}{header}:{arguments}\r\n".encode()

    def _clearing_command(self) -> str:
        return str(NULL_PROC)

    def _offer_checksum(self) -> Steps[None]:
        """Send COM_NullProc (0) with a checksum. Old models lack them, so they are kept only if the reply has one."""
        if self.listener.uses_checksums or _CHECKSUM_OFFER in self._answered:
            return
        self._offering_checksum = True
        try:
            yield from self._ask_optional(_CHECKSUM_OFFER, str(NULL_PROC))
        finally:  # also when the order is abandoned
            self._offering_checksum = False

    def _tidy_up(self, now: float) -> None:
        super()._tidy_up(now)
        if self._put_back_due and self.answering and not self.busy:
            self._put_back_due = False
            self._begin(self._keeping_problem(self._put_back()), now)

    def _put_back(self) -> Steps[bool]:
        """Undo what our orders left in the instrument, and return False if it does not answer.

        With ATR on, any later distance may turn the telescope. A held distance would go out with the angles of the
        next direction, to the record key too.
        """
        if (switch := self.listener.atr_switched_on_by) and not self._centred:
            yield from self._ask(f"{switch}:0")
            if self.listener.atr_switched_on_by:
                return False
        if self.listener.holds_distance:
            return (yield from self._clear_distance()) is not None
        return True

    def _clear_distance(self) -> Steps[Reply | None]:
        command = f"{DO_MEASURE}:{CLEAR_DISTANCE},{AUTOMATIC_INCLINATION}"
        return self._ask_optional(command)
