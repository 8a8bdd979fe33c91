"""False alarms, causes and cures, on simulated surveys: `python -m tests.benchmarks.alarms [-v] [RUNS [FIRST]]`.

Each run has other seeds. `--sound`, `--replay`, `--faults` and `--timely` choose among the tables.
"""

import math
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

import fieldlink
from drivers.records import Station
from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.solve.adjusted import Solver
from fieldlink.engine.solve.assembly import Assembler
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import current_survey
from fieldlink.job.settings import Instrument
from fieldlink.job.setups.grouper import SetupGrouper
from fieldlink.ui.cli import tune_interpreter
from simulators.synthetic import layouts
from simulators.synthetic.faults import FAULTS, Spoiler
from simulators.synthetic.survey import Noise, Practice, measure, write_job
from tests.spoilt import LAYOUTS, names

DEFAULT_SIGMAS = Noise(**Instrument().model_dump())
SOUND_IN_A_RUN = 10  # of each layout
# Nothing else sights a free station, so a wrong height or centring there only moves the station.
INVISIBLE = {("free stations", "instrument_height"), ("free stations", "off_centre")}
# In a plain traverse, only its three closing conditions check these.
UNPLACEABLE = set(product(["traverse"], ["bad_direction", "disturbed_setup", "control_moved", "job_constant", "scale"]))
LOCAL_FAULTS = ["bad_distance", "bad_direction", "target_height", "setup_constant", "wrong_target", "control_moved"]
DETECTABLE = 17.1  # Baarda's rise in chi-square for a test at 0.1% with a power of 80%
HARM_M = 0.001


class Made(NamedTuple):
    job: Path
    truth: layouts.Layout
    book: list
    sound_book: list
    sound_control: layouts.Layout
    fault: object
    second_fault: object


def make(folder, layout_name, seed, fault=None, size="clear", second=None):
    """1 to 4 sets, noise 0.4 to 1.5 times the default sigmas, and control up to 5 mm off in each axis."""
    random = Random(repr((layout_name, seed, fault, size)))
    truth = layouts.with_side_shots(LAYOUTS[layout_name](random), 2, random)
    factor = random.uniform(0.4, 1.5)
    practice = Practice(random.randint(1, 4), circle_moved_between_sets=random.random() < 0.5)
    book = measure(truth, Noise(*(factor * sigma for sigma in vars(DEFAULT_SIGMAS).values())), random, practice)
    off = random.uniform(0, 0.005)
    given = {name: tuple(axis + off * random.choice((-1, 1)) for axis in truth.points[name]) for name in truth.control}
    control = replace(truth, points=truth.points | given)
    spoiler = Spoiler(control, list(book), random)
    made_fault = FAULTS[fault](spoiler, size) if fault else None
    second_fault = FAULTS[second](spoiler, size) if second else None
    job = write_job(folder, spoiler.layout, DEFAULT_SIGMAS, spoiler.book)
    return Made(job, truth, spoiler.book, book, control, made_fault, second_fault)


def leading(result, *severities):
    return [each for each in result.findings if each.under is None and each.severity in severities]


def growing(job, book):
    """The survey after each record of the book."""
    grouper, control = SetupGrouper([]), current_survey(Job.of([job])).points
    for record in book:
        grouper.add("", record)
        yield replace(grouper.survey(), points=control)


def sound_table(seeds, *, replay, verbose):
    tally, messages = Counter(), []
    for seed, layout in product(seeds, LAYOUTS):
        with tempfile.TemporaryDirectory() as folder:
            made = make(Path(folder), layout, seed)
            result = fieldlink.adjust(made.job)
            tally.update(all=1, passed=result.passed, warned=bool(leading(result, "warning")))
            messages.append(len(leading(result, "error", "warning")))
            red = None
            if replay:
                pipeline = Pipeline(result.settings)
                states = (pipeline.result(survey) for survey in growing(made.job, made.book) if survey.setups)
                red = next((state for state in states if state.verdict.state == "remeasure"), None)
                tally.update(red=bool(red))
            for state in (red, result) if verbose else ():
                if state and not state.passed:
                    print(layout, seed, "red" if state is red else "fails", leading(state, "error")[0].message)
    print(f"{tally['all']} sound surveys: {share(tally, 'passed')} exit 0, {share(tally, 'warned')} have a warning.")
    print(f"The median survey has {median(messages):g} errors and warnings.")
    if replay:
        print(f"Replayed sighting by sighting, {share(tally, 'red')} are ever red.")


def fault_cases(seeds):
    for seed, layout, fault, size in product(seeds, LAYOUTS, FAULTS, ("clear", "gross")):
        sizeless = fault.startswith(("wrong", "swapped")) and size != "gross"
        if (layout, fault) not in INVISIBLE and not sizeless:
            yield layout, seed, fault, size


def error_m(result, truth):
    """The root mean square of the points' distances from the truth, and how many points have coordinates."""
    points = [(result.points[name][:3], true) for name, true in truth.points.items() if name in result.points]
    squares = [math.dist(found, true) ** 2 for found, true in points if None not in found]
    return math.sqrt(sum(squares) / max(len(squares), 1)), len(squares)


def cure_harms(made, before):
    """Whether one key takes the coordinates further from the truth; None if it offers nothing."""
    if not any(each.cure for each in before.findings if each.under is None):
        return None
    number = next(number for number, each in enumerate(before.findings, 1) if each.cure and each.under is None)
    after = fieldlink.correct(made.job, "accept", str(number))
    # Where a fault was set aside, some points may have had no coordinates to compare with.
    placed = {name: true for name, true in made.truth.points.items() if name in before.points}
    common = replace(made.truth, points={name: true for name, true in placed.items() if before.points[name].east})
    return error_m(after, common)[0] > error_m(before, common)[0] + HARM_M


def fault_table(seeds, *, verbose):
    tally = defaultdict(Counter)
    for layout, seed, fault, size in fault_cases(seeds):
        with tempfile.TemporaryDirectory() as folder:
            made = make(Path(folder), layout, seed, fault, size)
            result = fieldlink.adjust(made.job)
            harms, errors = cure_harms(made, result), leading(result, "error")
        first = bool(errors) and names(result.findings[0], made.fault)
        counts = {"all": 1, "error": bool(errors), "first": first, "alone": first and len(errors) == 1}
        counts |= {"offered": any(names(each, made.fault) for each in result.findings), "cured": harms is not None}
        can_tell = (layout, fault) not in UNPLACEABLE
        for group in (fault, "the geometry can tell") if can_tell else ("it cannot",):
            tally[group].update(counts, harmed=bool(harms))
        if verbose and (harms or not errors or (can_tell and not counts["alone"])):
            said = [f"{each.severity}: {each.message[:130]}" for each in leading(result, "error", "warning")[:3]]
            print((layout, seed, fault, size), made.fault, "HARM" * bool(harms), *said, sep="\n    ", flush=True)
    print(f"{'':22} surveys  an error  first is right  and alone  truth offered  one-key cure  it harms")
    for group, counts in sorted(tally.items(), key=lambda item: item[0] not in FAULTS):
        shares = [f"{share(counts, key):>12}" for key in ("error", "first", "alone", "offered", "cured")]
        print(f"{group:22} {counts['all']:6}", *shares, f"{counts['harmed']:8}")


def two_faults_line(seeds):
    tally = Counter()
    for seed, layout, pair in product(seeds, [name for name in LAYOUTS if name != "traverse"], range(3)):
        one, other = Random(f"{seed}{layout}{pair}").sample(LOCAL_FAULTS, 2)
        with tempfile.TemporaryDirectory() as folder:
            made = make(Path(folder), layout, seed, one, "clear" if pair else "gross", other)
            errors = leading(fieldlink.adjust(made.job), "error")[:2]
        named = [any(names(each, fault) for each in errors) for fault in (made.fault, made.second_fault)]
        tally.update(all=1, both=all(named))
    print(f"{tally['all']} surveys with two faults: in {share(tally, 'both')}, they are the first two errors.")


def at_each_move(job, book):
    """The survey as it is each time that the tripod is about to move."""
    ends = [isinstance(record, Station) for record in book[1:]] + [True]
    return [survey for survey, is_end in zip(growing(job, book), ends, strict=True) if is_end]


def chi_square(survey, settings):
    adjusted = Solver(settings).adjust(Assembler(settings).assemble(survey))
    return math.inf if adjusted.failure else adjusted.solution.chi_square if adjusted.solution else 0.0


def timely_table(seeds, *, verbose):
    """A fault could show once it raises chi-square by a detectable amount over that of the same survey without it."""
    tally = Counter()
    for case in (case for case in fault_cases(seeds) if case[-1] == "clear"):
        with tempfile.TemporaryDirectory() as folder:
            made = make(Path(folder) / "spoilt", *case)
            twin, settings = (
                write_job(Path(folder) / "sound", made.sound_control, DEFAULT_SIGMAS),
                Job.of([made.job]).settings,
            )
            pairs = zip(at_each_move(made.job, made.book), at_each_move(twin, made.sound_book), strict=True)
            showing = (
                one for one, other in pairs if chi_square(one, settings) > chi_square(other, settings) + DETECTABLE
            )
            if survey := next(showing, None):
                result = Pipeline(settings).result(survey)
                red = result.verdict.state == "remeasure"
                flagged = red or any(each.figures for each in leading(result, "error", "warning"))
                tally.update(all=1, red=red, flagged=flagged)
                if verbose and not red:
                    print(case, [f"{each.severity}: {each.message[:100]}" for each in result.findings[:1]])
    print(
        f"Of {tally['all']} faults of 60 to 500 mm, before the tripod leaves the first setup at which they could show: "
        f"{share(tally, 'red')} are red, and {share(tally, 'flagged')} at least a warning."
    )


def share(counts, key):
    return f"{100 * counts[key] / counts['all']:.1f}%"


def main(words):
    runs, first = [*(int(word) for word in words if word.isdigit()), None, None][:2]
    seeds = range(first or 0, (first or 0) + (runs or 2))
    chosen = {word for word in words if word.startswith("--")} or {"--replay", "--faults", "--timely"}
    verbose = "-v" in words
    if chosen & {"--sound", "--replay"}:
        sound_seeds = range(SOUND_IN_A_RUN * seeds.start, SOUND_IN_A_RUN * seeds.stop)
        sound_table(sound_seeds, replay="--replay" in chosen, verbose=verbose)
    if "--faults" in chosen:
        fault_table(seeds, verbose=verbose)
        two_faults_line(seeds)
    if "--timely" in chosen:
        timely_table(seeds, verbose=verbose)


if __name__ == "__main__":
    tune_interpreter()
    main(sys.argv[1:])
