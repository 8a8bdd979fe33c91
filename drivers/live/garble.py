"""Tells from the bytes alone that the line settings are wrong."""

from drivers.language import _

_ENOUGH = 12  # bytes
_EXPECTED = frozenset(b"\x02\x03\x04\x06\x15\r\n\t" + bytes(range(32, 127)))


def diagnosis(data: bytes) -> str:
    """What is probably wrong, for bytes of which nothing was understood; empty if they look like text."""
    if len(data) < _ENOUGH or sum(byte not in _EXPECTED for byte in data) < len(data) / 4:
        return ""
    parities = {byte.bit_count() % 2 for byte in data}
    if len(parities) == 1 and len(set(data)) > 4 and all(byte & 0x7F in _EXPECTED for byte in data):
        return _(
            "The instrument seems to use a parity bit: try --data-bits 7 --parity {text}.",
            text=("even", "odd")[parities.pop()],
        )
    return _("The baud rate is probably wrong: set --baud to the instrument's.")
