"""From a sighting's last byte to the updated result, in a large job: `python -m tests.benchmarks.live`."""

import tempfile
import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from random import Random

import numpy as np

import fieldlink
from fieldlink.field.session.session import Session
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from fieldlink.ui.cli import tune_interpreter
from simulators.gsi_lines import gsi_bytes
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from simulators.wires import SocketWire

TIMED = 500  # the last records of the job


def large_job(setups=200, seed=1):
    """A ladder with a known pair of points every 50 stations, and 25 sightings to a setup."""
    random = Random(seed)
    layout = layouts.with_side_shots(layouts.ladder(setups // 2, random), 15, random)
    known = [f"{side}{rung}" for rung in range(25, setups // 2, 25) for side in "LR"]
    layout = layouts.Layout(layout.points, (*layout.control, *known), layout.setups)
    return layout, measure(layout, Noise(), random)


def main(folder):
    tune_interpreter()
    layout, book = large_job()
    lines = gsi_bytes(book).splitlines(keepends=True)
    job, delays = write_job(folder, layout, Noise()), defaultdict(list)
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        updates, count = session.updates(), 0
        for number, (record, line) in enumerate(zip(book, lines, strict=True)):
            start = time.perf_counter()
            while not wire.send(line):
                pass
            count += record.kind == "sighting"
            if number >= len(book) - TIMED and record.kind == "sighting":
                next(update for update in updates if update.result and update.result.sightings == count)
                if number > len(book) - TIMED + 1:
                    delays["side shot" if record.target.isdigit() else "control"].append(time.perf_counter() - start)
        session.stop()
        list(updates)
    start = time.perf_counter()
    batch = fieldlink.adjust(job)
    whole = time.perf_counter() - start
    print(f"{len(layout.setups)} setups, {count} sightings; adjusting the job afresh takes {whole * 1000:.0f} ms")
    for kind, seconds in delays.items():
        median, high = np.percentile(seconds, [50, 95]) * 1000
        print(f"{kind:10} median {median:5.1f} ms, p95 {high:5.1f} ms: 1/{whole * 1000 / high:.0f} of that")
    print("The live result equals the batch result:", session.latest.to_json() == batch.to_json())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
