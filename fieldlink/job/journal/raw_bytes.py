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
    if sys.platform == "win32":
        try:
            return path.read_bytes()
        except FileNotFoundError:
            return b""
    command = [shutil.which("cat", path=os.defpath) or "cat", str(path.absolute())]
    in_english = os.environ | {"LC_ALL": "C"}
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=in_english, check=False)
    # A -wal file comes and goes with other programs' connections, so looking for it afterwards would tell nothing.
    if done.returncode and b"No such file" not in done.stderr:
        raise OSError(done.stderr.decode(errors="replace").strip())
    return done.stdout
