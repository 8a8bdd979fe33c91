"""Tells from the bytes alone that the line settings are wrong."""

from drivers.language import _

_FEWEST_BYTES = 12  # to judge by
_GARBLED_SHARE = 0.25  # of bytes that no protocol uses; below it, the data passes for text
_FEWEST_DIFFERENT_BYTES = 5  # fewer can share a parity by chance
_SEVEN_DATA_BITS = 0x7F
# STX, ETX, EOT, ACK, NAK, CR, LF, tab and printable ASCII.
_EXPECTED = frozenset(b"\x02\x03\x04\x06\x15\r\n\t" + bytes(range(32, 127)))


def line_settings_advice(data: bytes) -> str:
    """Return what is probably wrong, for bytes of which nothing was understood; "" if they look like text."""
    if len(data) < _FEWEST_BYTES:
        return ""
    unexpected = [byte for byte in data if byte not in _EXPECTED]
    if len(unexpected) < _GARBLED_SHARE * len(data):
        return ""
    parity = _parity_in_eighth_bit(data)
    if parity:
        return _("The instrument seems to use a parity bit: try --data-bits 7 --parity {text}.", text=parity)
    return _("The baud rate is probably wrong: set --baud to the instrument's.")


def _parity_in_eighth_bit(data: bytes) -> str:
    """Return "even" or "odd" if the bytes are 7-bit text whose parity bit was read as data, or else ""."""
    if len(set(data)) < _FEWEST_DIFFERENT_BYTES:
        return ""
    if any((byte & _SEVEN_DATA_BITS) not in _EXPECTED for byte in data):
        return ""
    parities = {"odd" if byte.bit_count() % 2 else "even" for byte in data}
    return parities.pop() if len(parities) == 1 else ""
