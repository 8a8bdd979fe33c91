"""Tells a Leica's refusal of our "?" from its refusal of a command. Both read @W127, and an accepted "?" gets no reply.

Replies keep their order, and a command gets just one. So an @W127 is proved to be for the "?" if no command is waiting,
or if the command that waits gets another reply after it.
"""

from __future__ import annotations

ACKNOWLEDGE = b"?\r\n"  # some models are said to wait for it after each pushed block


class Acknowledgements:
    """Follows the acknowledgements that the instrument may yet refuse."""

    def __init__(self) -> None:
        self.refused = False
        self._open = 0
        self._open_before_command = 0  # those of them that went out before the latest command
        self._in_doubt = False  # an @W127 has come that may be for either

    def sent(self) -> None:
        self._open += 1

    def command_sent(self) -> None:
        if self._in_doubt:  # no other reply came, so that one was the last command's
            self._open, self._in_doubt = 0, False
        self._open_before_command = self._open

    def command_answered(self) -> None:
        if self._in_doubt:
            self.refused, self._in_doubt = True, False
        self._open = max(self._open - self._open_before_command, 0)
        self._open_before_command = 0

    def claims_refusal(self, *, command_waits: bool) -> bool:
        """Take an @W127, and return whether it may be for an acknowledgement."""
        if not self._open:
            return False
        self._open -= 1
        self._open_before_command = max(self._open_before_command - 1, 0)
        if self._in_doubt or not command_waits:
            self.refused = True
        self._in_doubt = True
        return True
