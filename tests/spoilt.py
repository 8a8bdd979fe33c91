"""Simulated surveys with faults in them, at the stated sigmas and with perfect control."""

from random import Random
from typing import NamedTuple, get_args

from fieldlink.model.finding import CauseCode
from simulators.synthetic import layouts
from simulators.synthetic.faults import FAULTS, Fault, Spoiler
from simulators.synthetic.survey import Noise, measure, write_job

CAUSES = get_args(CauseCode)
LAYOUTS = {
    "ladder": lambda random: layouts.ladder(random.randint(4, 6), random),
    "braced loop": lambda random: layouts.braced_loop(random.randint(8, 11), random),
    "free stations": lambda random: layouts.free_stations(random.randint(5, 7), random),
    "traverse": lambda random: layouts.traverse(random.randint(5, 8), random),
}
NOISE_FACTORS = {"marginal": 1.5, "clear": 3, "gross": 6}


class Case(NamedTuple):
    layout: str
    faults: tuple[str, ...]
    size: str
    seed: int


def survey(case, folder):
    random = Random(repr(tuple(case)))
    layout = layouts.with_side_shots(LAYOUTS[case.layout](random), 2, random)
    factor = NOISE_FACTORS[case.size] if case.faults == ("weights",) else 1
    book = measure(layout, Noise(*(factor * sigma for sigma in vars(Noise()).values())), random)
    spoiler = Spoiler(layout, book, random)
    truths = [Fault("weights", ()) if name == "weights" else FAULTS[name](spoiler, case.size) for name in case.faults]
    return write_job(folder, spoiler.layout, Noise(), spoiler.book), truths


def names(finding, truth):
    return finding.code == truth.code and set(truth.points) <= set(finding.points)
