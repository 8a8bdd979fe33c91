"""How often the first finding names the true cause: `python -m tests.benchmarks.confusion [RUNS] [-v]`."""

import sys
import tempfile
import time
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path
from random import Random
from typing import NamedTuple, get_args

import fieldlink
from fieldlink.model.finding import CauseCode
from fieldlink.ui.cli import tune_interpreter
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
SIZES = ("marginal", "clear", "gross")
NOISE_FACTORS = {"marginal": 1.5, "clear": 3, "gross": 6}
# Nothing else sights a free station, so a wrong height there only moves the station.
INVISIBLE = {("free stations", "instrument_height")}


class Case(NamedTuple):
    layout: str
    faults: tuple[str, ...]
    size: str
    seed: int

    @property
    def group(self):
        """Settled by the case's design, before anything is diagnosed."""
        if not self.faults:
            return "clean"
        if self.size == "marginal":
            return "marginal"
        return "plain traverses" if self.layout == "traverse" else "two faults" if len(self.faults) > 1 else "can tell"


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


def cases(runs):
    random = Random(0)
    for seed, layout in product(range(runs), LAYOUTS):
        yield from (Case(layout, (), "clear", seed * 10 + extra) for extra in range(10))
        for fault, size in product([*FAULTS, "weights"], SIZES):
            sizeless = fault.startswith(("wrong", "swapped")) and size != "gross"
            if (layout, fault) not in INVISIBLE and not sizeless:
                yield Case(layout, (fault,), size, seed)
        local = ["bad_distance", "bad_direction", "target_height", "setup_constant", "wrong_target", "control_moved"]
        for size in ("clear", "clear", "gross") if layout != "traverse" else ():
            yield Case(layout, tuple(random.sample(local, 2)), size, seed)


def main(runs, verbose):
    table, tally, slowest = defaultdict(Counter), defaultdict(Counter), 0.0
    for case in cases(runs):
        with tempfile.TemporaryDirectory() as folder:
            job, truths = survey(case, Path(folder))
            start = time.process_time()
            try:
                findings = fieldlink.adjust(job).findings
            except fieldlink.InputError:
                findings = []
            slowest = max(slowest, time.process_time() - start)
        causes = [finding for finding in findings if finding.code in CAUSES]
        raised = any(finding.severity == "error" for finding in causes)
        diagnosed = any("chi_square_before" in finding.figures for finding in causes) or raised
        first = bool(findings) and any(names(findings[0], truth) for truth in truths)
        offered = all(any(names(finding, truth) for finding in causes) for truth in truths)
        tally[case.group].update(all=1, first=first, offered=offered, raised=raised, diagnosed=diagnosed)
        if case.group == "can tell":
            table[truths[0].code][findings[0].code if diagnosed else "none"] += 1
        if verbose and (
            (case.group == "can tell" and not first) or (diagnosed and not (offered and truths) and (truths or raised))
        ):
            print(tuple(case), truths, [(each.code, each.points[:3]) for each in causes[:3]], flush=True)
    columns = [*CAUSES, "none"]
    print("Where the geometry can tell: the true cause (rows) and the first finding (columns)")
    print(" " * 18, *(f"{code[:7]:>7}" for code in columns))
    for code in CAUSES:
        print(f"{code:18}", *(f"{table[code][column] or '.':>7}" for column in columns))
    print(f"\n{'':16} surveys  cause given  as an error  first is right  truth offered")
    for group, counts in tally.items():
        shares = [f"{100 * counts[key] / counts['all']:12.1f}%" for key in ("diagnosed", "raised", "first", "offered")]
        print(f"{group:16} {counts['all']:6}", *shares[: 2 if group == "clean" else 4])
    print(f"The slowest survey took {slowest:.2f} s.")


if __name__ == "__main__":
    tune_interpreter()
    main(next((int(word) for word in sys.argv[1:] if word.isdigit()), 8), "-v" in sys.argv)
