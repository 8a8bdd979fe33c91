"""What a diagnosis adds to the time of a job of 200 setups: `python -m tests.benchmarks.diagnosis_speed`."""

import tempfile
import time
from pathlib import Path
from random import Random

from fieldlink.engine.checks.repeats import Repeats
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import Timeline
from fieldlink.ui.cli import tune_interpreter
from simulators.synthetic.faults import FAULTS, Spoiler
from simulators.synthetic.survey import Noise, write_job
from tests.benchmarks.live import large_job
from tests.spoilt import names


def update(layout, book):
    """The result, and the time that it takes once the earlier setups are reduced."""
    with tempfile.TemporaryDirectory() as folder:
        job = Job.open(write_job(Path(folder), layout, Noise(), book))
        timeline = Timeline(job)
    timeline.catch_up([])
    pipeline, survey = Pipeline(job.settings), timeline.survey()
    Repeats(pipeline._assembler.assemble(survey).setups)
    start = time.process_time()
    return pipeline.result(survey), time.process_time() - start


def main():
    layout, book = large_job()
    clean = min(update(layout, book)[1] for _ in range(3))
    print(f"{'no fault':28}{clean:5.2f} s")
    for name, spoil in FAULTS.items():
        for size in ("gross",) if name.startswith(("wrong", "swapped")) else ("clear", "gross"):
            spoiler = Spoiler(layout, list(book), Random(name))
            truth = spoil(spoiler, size)
            result, seconds = update(spoiler.layout, spoiler.book)
            verdict = "named" if names(result.findings[0], truth) else f"MISSED ({result.findings[0].code})"
            print(f"{name + ', ' + size:28}{seconds:5.2f} s, {seconds / clean:4.1f} times that; {verdict}", flush=True)


if __name__ == "__main__":
    tune_interpreter()
    main()
