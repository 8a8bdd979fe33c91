"""Both directions of a link, as lines to read."""

from datetime import UTC, datetime

from fieldlink.job.journal.store import Entry

_NAMES = {2: "STX", 3: "ETX", 4: "EOT", 6: "ACK", 10: "LF", 13: "CR", 21: "NAK"}
_SHOWN = [chr(byte) if 32 <= byte < 127 else f"<{_NAMES.get(byte, f'{byte:02X}')}>" for byte in range(256)]


def traffic_line(entry: Entry) -> str | None:
    """None for an entry that did not pass over the line."""
    if entry.kind not in ("in", "out") or not entry.whole:
        return None
    clock = datetime.fromtimestamp(entry.time, UTC).strftime("%H:%M:%S.%f")[:-3]
    return f"{entry.id:6} {clock} {entry.kind:3} {''.join(_SHOWN[byte] for byte in entry.data)}"
