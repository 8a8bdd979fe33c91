"""A 12-hour day at full speed, through a socket, a session and the terminal view: `python -m tests.benchmarks.day`.

A sighting comes every 15 s, in setups of 240, under a correction that changes every distance. The last hour is
run again by a program that takes in the earlier ones at once: what a long run adds is the difference.
Linux only.
"""

import gc
import os
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path
from random import Random

from rich.console import Console

from fieldlink.field.session.session import Session
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from fieldlink.model.actions import Correct, CorrectDistances
from fieldlink.ui.cli import tune_interpreter
from fieldlink.ui.terminal.view import LiveView
from simulators.gsi_lines import gsi_bytes
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from simulators.wires import SocketWire
from tests.recorded import in_child

HOURS = 12
LAYOUT = layouts.with_side_shots(layouts.traverse(HOURS, Random(1)), 236, Random(1))
BOOK = measure(LAYOUT, Noise(), Random(1))
LINES = gsi_bytes(BOOK).splitlines(keepends=True)
HOUR = len(BOOK) // HOURS


def work(job, first):
    """The median CPU time of a sighting and the memory in use, for each hour from this one on."""
    tune_interpreter()
    figures, costs, view = {}, [], LiveView(Console(file=Path(os.devnull).open("w")))  # noqa: SIM115
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        session.correct(Correct(steps=(CorrectDistances(constant_m=0.0001),), reason="benchmark"))
        updates, count = session.updates(), 0
        for number, (record, line) in enumerate(zip(BOOK, LINES, strict=True), 1):
            start, count = time.process_time(), count + (record.kind == "sighting")
            while not wire.send(line):
                pass
            while number > (first - 1) * HOUR and (not session.latest or session.latest.sightings < count):
                if (update := next(updates)).result:
                    view.update(update.result, completed=update.completed)
            costs.append(time.process_time() - start)
            if number % HOUR == 0:
                gc.collect()
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                figures[number // HOUR] = statistics.median(costs[-HOUR:]) * 1000, pages * 4096 / 2**20
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        day = in_child(lambda: work(write_job(Path(scratch, "day"), LAYOUT, Noise()), 1))
        fresh = in_child(lambda: work(write_job(Path(scratch, "fresh"), LAYOUT, Noise()), HOURS))
    for hour, (cost, memory) in (*day.items(), ("12, fresh", fresh[HOURS])):
        print(f"hour {hour:<9} {cost:6.1f} ms a sighting {memory:6.0f} MB")
