"""Blunders put into the corpus's real networks: `python -m tests.benchmarks.real_networks [-v]`."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace
from random import Random

import numpy as np

from adjust.network import OBSERVED_COORDINATES
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import current_survey
from fieldlink.ui.cli import tune_interpreter
from simulators.synthetic.faults import Fault
from tests.spoilt import CAUSES, names
from tests.support import CORPUS

RUNS = 4


def well_checked(solution):
    return np.flatnonzero((solution.redundancy > 0.3) & ~OBSERVED_COORDINATES.mask(solution.network.kind)).tolist()


def with_a_bad_observation(survey, solution, random, gross):
    """In one that the others check well; four times the least detectable size, or metres and degrees."""
    row = random.choice(well_checked(solution))
    observation = solution.network.observations[row]
    size = (
        (0.05 if observation.kind.angular else 10.0) if gross else 4 * solution.mdb[row] * max(*solution.sigma_scale, 1)
    )
    spoilt = tuple(
        record.model_copy(update={"value": record.value + size}) if record.source in observation.sources else record
        for record in survey.observations
    )
    return replace(survey, observations=spoilt), Fault("outlier", (observation.station, observation.target))


def gama_cases(tally):
    for path in sorted((CORPUS / "networks").glob("*.gkf")):
        job = Job.of([path])
        survey = current_survey(job)
        untouched = Pipeline(job.settings).result(survey)
        causes = [each for each in untouched.findings if each.code in CAUSES and each.severity == "error"]
        fails = any(test.too_high for test in untouched.adjustments)
        tally[f"untouched, global test {'fails' if fails else 'holds'}"].update(all=1, errors=len(causes))
        if untouched.solution.dof >= 8 and well_checked(untouched.solution) and not causes:
            for run in range(RUNS):
                spoilt, truth = with_a_bad_observation(survey, untouched.solution, Random(f"{path.name}{run}"), run % 2)
                yield "textbook and Gama networks", path.name, Pipeline(job.settings).result(spoilt), truth


def main(verbose):
    tally = defaultdict(Counter)
    for group, label, result, truth in gama_cases(tally):
        first, offered = names(result.findings[0], truth), any(names(each, truth) for each in result.findings)
        tally[group].update(all=1, first=first, offered=offered)
        if verbose and not first:
            print(label, truth, offered, [(each.code, each.points[:3]) for each in result.findings[:3]], flush=True)
    for group, counts in sorted(tally.items()):
        if "errors" in counts:
            print(f"{group}: {counts['all']} networks, {counts['errors']} causes raised as errors")
        else:
            shares = [f"{100 * counts[key] / counts['all']:.0f}%" for key in ("first", "offered")]
            print(f"{group}: {counts['all']} blunders; first is right {shares[0]}, truth offered {shares[1]}")


if __name__ == "__main__":
    tune_interpreter()
    main("-v" in sys.argv)
