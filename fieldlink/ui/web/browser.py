"""Opens the page in the desktop's browser."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from contextlib import suppress

_TEXT_BROWSER = re.compile(r"(?<![\w-])(www-browser|e?links2?|lynx|w3m|browsh)\b")


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def open_browser(address: str) -> None:
    """In a process of its own, which can neither hold us up nor write to our terminal, and outlives our Ctrl-C."""
    # `webbrowser` considers text browsers only where TERM is set, or where BROWSER names one.
    environment = {name: value for name, value in os.environ.items() if name != "TERM"}
    if _TEXT_BROWSER.search(environment.get("BROWSER", "")):
        del environment["BROWSER"]
    command, nowhere = [sys.executable, "-I", "-m", "webbrowser", "-t", address], subprocess.DEVNULL
    with suppress(OSError):
        subprocess.Popen(
            command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=environment, start_new_session=True
        )
