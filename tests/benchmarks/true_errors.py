"""True errors over stated sigmas, on simulated surveys: python -m tests.benchmarks.true_errors [SURVEYS]"""

import math
import sys
from collections import defaultdict
from random import Random

import numpy as np

from drivers.records import Point
from fieldlink.engine.solve.adjusted import Solver
from fieldlink.engine.solve.assembly import Assembler
from fieldlink.engine.solve.points import Points
from fieldlink.job.settings import Settings
from fieldlink.job.setups.grouper import SetupGrouper
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, Practice, measure

LAYOUTS = {
    "link traverse": lambda random: layouts.traverse(6, random),
    "braced network": lambda random: layouts.ladder(4, random),
    "free stations": lambda random: layouts.free_stations(4, random),
}
NOISES = {"usual": Noise(), "rough placing": Noise(1, 1, 1, 1, centring_sigma_mm=2, height_sigma_mm=3)}
PRACTICES = {
    "1 set": Practice(),
    "4 sets": Practice(sets=4),
    "4 sets, one zero": Practice(sets=4, circle_moved_between_sets=False),
    "4 station records": Practice(sets=4, station_recorded_for_each_set=True),
}
CHI_SQUARE_95 = -2 * math.log(0.05)  # two degrees of freedom


def survey_of(layout, book):
    known = ((name, layout.points[name]) for name in layout.control)
    grouper = SetupGrouper([Point(source=n, name=n, east_m=e, north_m=north, height_m=h) for n, (e, north, h) in known])
    for record in book:
        grouper.add("book", record)
    return grouper.survey()


def settings_for(noise):
    return Settings.model_validate({"instrument": vars(noise), "adjustment": {"sigmas": "apriori"}})


def ratios(make_layout, noise, practice, surveys):
    """The root mean square of error over sigma; `held` is the share of 95% ellipses that hold the truth."""
    settings, squares = settings_for(noise), defaultdict(list)
    for seed in range(surveys):
        random = Random(seed)
        layout = layouts.with_side_shots(make_layout(random), 2, random)
        assembly = Assembler(settings).assemble(survey_of(layout, measure(layout, noise, random, practice)))
        adjusted = Solver(settings).adjust(assembly)
        points = Points(adjusted, assembly)
        squares["variance factor"].append(adjusted.solution.chi_square / adjusted.solution.dof)
        for name in layout.points.keys() - set(layout.control):
            place, group = points.index[name], "shots " if name.isdigit() else ""
            error, covariance = points.coordinates[place] - layout.points[name], points.covariances[place]
            in_plan = error[:2] @ np.linalg.solve(covariance[:2, :2], error[:2])
            squares[f"{group}plan"].append(in_plan / 2)
            squares[f"{group}height"].append(error[2] ** 2 / covariance[2, 2])
            squares["held"].append(in_plan < CHI_SQUARE_95)
    means = {key: float(np.mean(values)) for key, values in sorted(squares.items())}
    return {key: mean if key in ("held", "variance factor") else math.sqrt(mean) for key, mean in means.items()}


def main(surveys=200):
    for noise_name, noise in NOISES.items():
        for layout_name, make_layout in LAYOUTS.items():
            for practice_name, practice in PRACTICES.items():
                found = ratios(make_layout, noise, practice, surveys)
                figures = "  ".join(f"{key} {value:.2f}" for key, value in found.items())
                print(f"{noise_name:14} {layout_name:15} {practice_name:18} {figures}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
