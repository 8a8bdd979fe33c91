"""The bytes of a journal's files, for what SQLite cannot do: finding damage that it passes over, and salvage."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path


def bytes_of(path: Path) -> bytes:
    """Empty for a file that is not there. Another process reads it, so that this one keeps its locks.

    `drivers.journal_guard` says why. On Windows a lock belongs to its handle, and no other can drop it.
    """
    try:
        if sys.platform == "win32":
            return path.read_bytes()
        program = shutil.which("cat", path=os.defpath) or "cat"
        done = subprocess.run([program, path.absolute()], stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if done.returncode:
            raise OSError(done.stderr.decode(errors="replace").strip())
    except OSError:
        if path.exists():
            raise
        return b""
    return done.stdout
