"""Lines typed at the laptop."""

from __future__ import annotations

import io
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from drivers.text import decode


def read_lines(handle: Callable[[str], None]) -> None:
    """Calls `handle` on another thread for each line of standard input, until that ends."""
    # Unbuffered, because Python aborts at exit if a thread still holds the buffer's lock.
    raw = getattr(getattr(sys.stdin, "buffer", None), "raw", None)
    if raw and not _in_background():
        threading.Thread(target=_read, args=(raw, handle), daemon=True).start()


def _read(raw: io.RawIOBase, handle: Callable[[str], None]) -> None:
    with suppress(OSError, ValueError):
        while line := raw.readline(4096):
            handle(decode(line).strip())


def _in_background() -> bool:
    """Reading the terminal from a background job would suspend the whole program, recording included."""
    if sys.platform == "win32" or not sys.stdin.isatty():
        return False
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp()
    except OSError:
        return False
