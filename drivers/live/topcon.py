"""Commands a Topcon of the GTS and GPT families. `topcon_listener` reads what comes back.

The protocol has no identification, and no command for the station or the heights.
"""

from __future__ import annotations

from drivers.language import _, later
from drivers.live.conversation import CLEARING, Conversation, Steps, Wait
from drivers.live.listener import NO_PRISM, Reply
from drivers.live.topcon_listener import MEASURE, SLOPE_DISTANCE_MODE, STOP_REPEATING, TopconListener, message


class Topcon(Conversation):
    measures = True
    advice_when_silent = later(
        "Switch the instrument on and show its measuring screen; then type measure, or press its REC key."
    )
    stop_command = STOP_REPEATING
    confirms_stop = True

    def _message(self, command: str) -> bytes:
        assert isinstance(self.listener, TopconListener)
        return message(command, self.listener.line_end)

    def _clearing_command(self) -> str:
        return SLOPE_DISTANCE_MODE

    def _clear_line(self, tries: int) -> Steps[bool]:
        """Clear the line with one try more: if the measurement's own ACK was lost, the first to come passes for it."""
        return super()._clear_line(tries + 1)

    def _prepare(self) -> Steps[bool]:
        """Select slope-distance mode (Z34), which returns ACK or NAK. Returns False if it is no longer answered."""
        reply = yield from self._ask_optional(CLEARING, SLOPE_DISTANCE_MODE)  # the same command clears the line
        return reply is not None

    def _take_reading(self) -> Steps[Reply | None]:
        """Measure (C), and return the reply. ACK comes first; then a frame with both angles and the distance."""
        return (yield Wait(self._message(MEASURE), self.timing.measurement, "measured"))

    def _meaning_of_silence(self) -> Reply:
        """Return "no prism" if the command was confirmed: with no prism the instrument then says nothing."""
        if self.listener.reply:
            return Reply("refused", _(NO_PRISM))
        return super()._meaning_of_silence()
