"""What the answers at the tripod cost in a job of 20,000 points: `python -m tests.benchmarks.answers`.

With `sigmas`, it holds the inverse's sigmas against its true errors on simulated surveys instead.
"""

import math
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median

import numpy as np

from drivers.records import Point
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import current_survey
from fieldlink.job.settings import Settings
from fieldlink.job.setups.grouper import SetupGrouper
from fieldlink.tools.answers.at_the_tripod import answers_at_the_tripod
from fieldlink.tools.answers.inverse import inverse
from fieldlink.ui.cli import tune_interpreter
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job

SURVEYS = 300


def milliseconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return 1000 * (time.process_time() - start)


def costs(title, layout, frame=""):
    """Processor time, as the last setup grows."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_job(Path(scratch), layout, Noise(), measure(layout, Noise(), Random(1)))
        with (folder / "job.toml").open("a") as settings:
            settings.write(frame)
        job = Job.open(folder)
        survey, pipeline = current_survey(job), Pipeline(job.settings)
    *earlier, last = survey.setups
    taken = []
    for count in range(1, 25):
        result = pipeline.result(replace(survey, setups=(*earlier, replace(last, sightings=last.sightings[:count]))))
        taken.append(milliseconds(answers_at_the_tripod, result))
    names = list(result.points)
    of_inverse = milliseconds(inverse, result, names[-1], names[900])
    print(
        f"{title}, {len(names)} points: first sighting {taken[0]:.0f} ms, second {taken[1]:.0f} ms,",
        f"a side shot {median(taken[14:]):.2f} ms; inverse {of_inverse:.0f} ms",
    )


def true_errors():
    """The root mean square of each true error over its sigma, in link traverses with two side shots a station."""
    layout = layouts.with_side_shots(layouts.traverse(5, Random(1)), 2, Random(1))
    shots = [name for name in layout.points if name.isdigit()]
    pairs = {
        "shots of one setup": shots[4:6],
        "shots of two setups": (shots[2], shots[7]),
        "station and its shot": ("T2", shots[4]),
        "two stations": ("T1", "T3"),
        "control and a shot": ("A", shots[5]),
    }
    control = [
        Point(source=f"control:{name}", name=name, east_m=east, north_m=north, height_m=height, role="fixed")
        for name, (east, north, height) in layout.points.items()
        if name in layout.control
    ]
    settings, ratios = Settings(instrument=vars(Noise()), adjustment={"sigmas": "apriori"}), defaultdict(list)
    for seed in range(SURVEYS):
        grouper = SetupGrouper([])
        for record in (*control, *measure(layout, Noise(), Random(seed))):
            grouper.add("book", record)
        result = Pipeline(settings).result(grouper.survey())
        for title, (start, end) in pairs.items():
            east, north, up = np.subtract(layout.points[end], layout.points[start])
            found = inverse(result, start, end)
            truth = (math.hypot(east, north), math.atan2(east, north) % math.tau, up)
            figures = zip((found.distance, found.azimuth, found.height_difference), truth, strict=True)
            ratios[title].append([(each.value - true) / each.sigma for each, true in figures])
    print("distance, azimuth, height difference")
    for title, each in ratios.items():
        print(f"{title:22}", np.sqrt(np.mean(np.square(each), axis=0)).round(2))


if __name__ == "__main__":
    tune_interpreter()
    if "sigmas" in sys.argv:
        true_errors()
    else:
        traverse = layouts.with_side_shots(layouts.traverse(81, Random(1)), 250, Random(1))
        costs("traverse", traverse)
        costs("traverse on a frame", traverse, '[frame]\ncrs = "PTL:-25,-48.1,800"\n')
        costs("free stations", layouts.with_side_shots(layouts.free_stations(81, Random(1)), 250, Random(1)))
