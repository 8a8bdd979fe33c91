"""Runs a command and reads its time and peak memory. POSIX only."""

import compileall
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

FIELDLINK = [sys.executable, "-m", "fieldlink"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:6.2f} s {self.megabytes:6.0f} MB"


def cost_of(command, output=os.devnull, repeats=1):
    """The median of some runs."""
    costs = []
    for package in ("adjust", "drivers", "fieldlink"):
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)  # as installing a wheel does
    for _ in range(repeats):
        with Path(output).open("wb") as file:
            start = time.perf_counter()
            process = subprocess.Popen([*map(str, command)], stdout=file, stdin=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode in (0, 1), f"{command} ended with {process.returncode}"
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return sorted(costs)[repeats // 2]
