"""Time and memory at a large job and at ten times that: `python -m tests.benchmarks.growth`."""

import resource
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from fieldlink.field.session.session import Session
from fieldlink.field.sources.folder import FolderSource
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Journal
from fieldlink.ui.cli import tune_interpreter
from simulators.gsi_lines import gsi_bytes
from simulators.synthetic.survey import Noise, write_job
from tests.benchmarks.live import large_job
from tests.benchmarks.measure import FIELDLINK, cost_of
from tests.recorded import in_child, recorded_job

ADDED = 75  # the last lines of the file, which come one at a time: three setups


def watch(job, inbox, lines, sightings):
    """The CPU time of each update while the file grows, and the peak memory."""
    tune_interpreter()
    opened, costs = Job.open(job), []
    with Session(opened, FolderSource(inbox, opened)) as session:
        updates = session.updates()
        next(updates)
        for line, count in zip(lines, sightings, strict=True):
            start = time.process_time()
            with (inbox / "day.gsi").open("ab") as file:
                file.write(line)
            while session.latest.sightings < count:
                next(updates)
            costs.append(time.process_time() - start)
    return statistics.median(costs), statistics.mean(costs), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def costs_at(setups, folder):
    layout, book = large_job(setups)
    lines, total = gsi_bytes(book).splitlines(keepends=True), sum(record.kind == "sighting" for record in book)
    adjust = cost_of([*FIELDLINK, "adjust", write_job(folder / "file", layout, Noise(), book), "--json"])
    (inbox := folder / "inbox").mkdir()
    (inbox / "day.gsi").write_bytes(b"".join(lines[:-ADDED]))
    job = write_job(recorded_job(folder / "watch", []), layout, Noise())
    with closing(Journal(job / "journal.sqlite")) as journal:
        journal.append("file", "day.gsi", (inbox / "day.gsi").read_bytes())
    counts = [total - sum(record.kind == "sighting" for record in book[len(book) - n :]) for n in range(ADDED)][::-1]
    median, mean, memory = in_child(lambda: watch(job, inbox, lines[-ADDED:], counts))
    return {
        "sightings": total,
        "adjust, s": adjust.seconds,
        "adjust, MB": adjust.megabytes,
        "watch, median CPU s a line": median,
        "watch, mean CPU s a line": mean,
        "watch, MB": memory,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        small, large = in_child(lambda: costs_at(200, Path(one))), in_child(lambda: costs_at(2000, Path(other)))
    for name, value in small.items():
        print(f"{name:28} {value:10.3f} {large[name]:10.3f} {large[name] / value:6.1f} times")
