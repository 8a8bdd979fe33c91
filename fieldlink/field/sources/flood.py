"""Holds a port to a rate that no instrument exceeds for long."""

from __future__ import annotations

BURST = 32 * 2**20  # bytes at any speed: a job of 200,000 sightings
RATE = 16 * 2**10  # bytes a second for ever: more than 115200 baud carries
_LEAST_LINE = 64  # a short line costs as much to decode as one this long


class Allowance:
    def __init__(self, now: float) -> None:
        self._left, self._at = float(BURST), now
        self.flooded = False

    def spend(self, data: bytes, now: float) -> float:
        """The seconds to wait before reading on."""
        cost = max(len(data), _LEAST_LINE * max(data.count(b"\n"), data.count(b"\r"), data.count(b"\x03")))
        self._left, self._at = min(self._left + RATE * (now - self._at), BURST) - cost, now
        self.flooded = self._left < (RATE if self.flooded else 0)
        return max(-self._left / RATE, 0.0)
