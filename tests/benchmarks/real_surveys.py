"""How real surveys are judged: `python -m tests.benchmarks.real_surveys [-v] [RUNS]`.

First as they are, then with blunders put into the sound ones: RUNS of each kind in each survey that can show it.
`-v` lists what went wrong, but never for the held-out surveys. The columns for the blunders put in:

flagged       there is a leading error that the untouched survey lacks
first         the first finding has the right cause and place
offered       some finding has
only error    it is the one leading error
cures         the cases with a one-key cure
further       the cures that take the coordinates further from the untouched survey's, by over 1 mm RMS
lose a point  the cures after which a point of the untouched survey has no coordinates
"""

import sys
from collections import Counter, defaultdict
from dataclasses import replace
from random import Random
from statistics import median

import numpy as np

import fieldlink
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.model.actions import Correct
from fieldlink.ui.cli import tune_interpreter
from tests.benchmarks.real_blunders import KINDS, Book
from tests.benchmarks.real_verdicts import HELD_OUT, KNOWN, leading
from tests.support import CORPUS

FURTHER_M = 0.001  # RMS
COLUMNS = ("flagged", "first", "offered", "only error", "cures", "further", "lose a point")


def brief(findings):
    return [(each.severity[0].upper(), each.code, *each.points[:3]) for each in findings[:4]]


def share(count, total):
    return f"{count} of {total}" + (f" ({100 * count / total:.0f}%)" if total else "")


def judge_untouched(title, verdicts, verbose):
    """Prints a group's figures, and returns its sound surveys with their results."""
    counts, errors_each, warnings_each, sound = Counter(), [], [], []
    for verdict in verdicts:
        try:
            result = fieldlink.adjust(*(CORPUS / path for path in verdict.paths))
        except fieldlink.InputError:
            result = None
        findings, passed = (result.findings, result.passed) if result else ([], False)
        errors = leading(findings, "error")
        errors_each.append(len(errors))
        warnings_each.append(len(leading(findings, "warning")))
        false = [each for each in errors if not verdict.is_true(each)]
        missed = [each for each in verdict.to_be_told if not verdict.is_told(each, findings)]
        counts.update(sound=verdict.sound, quiet=verdict.sound and passed, errors=len(errors), false=len(false))
        counts.update(each.size for each in verdict.to_be_told)
        counts.update(f"{each.size} missed" for each in missed)
        if verdict.sound and result:
            sound.append((verdict, result))
        if verbose and (false or missed or (verdict.sound and not passed)):
            print(f"  {verdict.name}: exit {int(not passed)}, missed {[each[:2] for each in missed]}", brief(errors))
    print(f"{title}: {len(verdicts)} surveys")
    for label, count, total in (
        ("sound ones that exit 0", counts["quiet"], counts["sound"]),
        ("large blunders named first", counts["large"] - counts["large missed"], counts["large"]),
        ("small ones told, at least as a warning", counts["small"] - counts["small missed"], counts["small"]),
        ("leading errors true and rightly named", counts["errors"] - counts["false"], counts["errors"]),
    ):
        print(f"  {label:40}{share(count, total)}")
    print(f"  {'median leading errors; warnings':40}{median(errors_each):g}; {median(warnings_each):g}", flush=True)
    return sound


def placed(result):
    """The names with a position in plan, and those with a height."""
    return [{name for name, at in result.points.items() if at[axis] is not None} for axis in (0, 2)]


def rms_apart(result, untouched, names, held):
    """Over `names` in plan and in height. What no control holds is fitted first, since its datum is arbitrary."""
    mean_square = 0.0
    if names[0]:
        ours, theirs = (
            np.array([complex(*each.points[name][:2]) for name in names[0]]) for each in (result, untouched)
        )
        if not held[0]:
            ours, theirs = ours - ours.mean(), theirs - theirs.mean()
            ours *= np.exp(1j * np.angle(np.vdot(ours, theirs)))
        mean_square += np.mean(np.abs(ours - theirs) ** 2)
    if names[1]:
        apart = np.array([result.points[name].height - untouched.points[name].height for name in names[1]])
        mean_square += np.mean(apart**2) if held[1] else np.var(apart)
    return mean_square**0.5


def effect_of_cure(book, case, spoilt, untouched):
    """Accepts the cure of the first leading finding that has one, as one key does."""
    cure = next((each.cure for each in spoilt.findings if each.under is None and each.cure), None)
    if not cure:
        return {}
    corrections = {1: Correct(steps=cure, reason="accepted")}
    cured = Pipeline(untouched.settings).result(replace(spoilt.recorded, corrections=corrections))
    had, before, after = placed(untouched), placed(spoilt), placed(cured)
    common = [sorted(set.intersection(*axis)) for axis in zip(had, before, after, strict=True)]
    control = [book.geometry.control.get(name, ()) for line in book.lines for name in (line.station, line.target)]
    held = [any(axis in axes for axes in control) for axis in (0, 2)]
    further_m = rms_apart(cured, untouched, common, held) - rms_apart(spoilt, untouched, common, held)
    # A misnamed point may come back under any name.
    misnamed = {line.target for line, change in case.changes.items() if change.name}
    loses = any(len(now) < len(then) or then - now - misnamed for then, now in zip(had, after, strict=True))
    return {"cures": True, "further": bool(further_m > FURTHER_M), "lose a point": loses}


def outcome(book, case, untouched):
    spoilt = Pipeline(untouched.settings).result(book.survey(case))
    findings, errors = spoilt.findings, leading(spoilt.findings, "error")
    had = {(each.code, each.points) for each in leading(untouched.findings, "error")}
    return findings, {
        "flagged": any((each.code, each.points) not in had for each in errors),
        "first": bool(findings) and case.truth.is_named_by(findings[0]),
        "offered": any(map(case.truth.is_named_by, findings)),
        "only error": len(errors) == 1 and case.truth.is_named_by(errors[0]),
        **effect_of_cure(book, case, spoilt, untouched),
    }


def judge_spoilt(sound, runs, verbose):
    tally = defaultdict(Counter)
    for verdict, untouched in sound:
        book = Book(Job.of([CORPUS / path for path in verdict.paths]), untouched)
        for kind, run in ((kind, run) for kind in KINDS for run in range(runs)):
            if not (found := book.case(kind, Random(f"{verdict.name} {kind} {run}"))):
                continue
            case, tells = found
            findings, marks = outcome(book, case, untouched)
            for row in ("all", "place can be told" if tells else "place cannot be told", (kind, tells)):
                tally[row].update(all=1, **marks)
            wrong = [key for key in COLUMNS[:4] if not marks[key] and (tells or key in ("flagged", "offered"))]
            harm = [key for key in COLUMNS[5:] if marks.get(key)]
            if verbose and (wrong or harm):
                what = ", ".join([*(f"not {key}" for key in wrong), *harm])
                where = " ".join(case.truth.points) + ("" if tells else " (cannot be told)")
                print(f"  {verdict.name}, {kind} {run} at {where}: {what}", brief(findings), flush=True)
    print(f"  {'Blunders put in':24}{'cases':>6}", *(f"{column:>{max(len(column), 7)}}" for column in COLUMNS))
    rows = {name: name for name in ("all", "place cannot be told", "place can be told")}
    for label, row in (rows | {f"  {kind}": (kind, True) for kind in KINDS}).items():
        if cases := tally[row]["all"]:
            cells = [f"{100 * tally[row][key] / cases:.0f}%" for key in COLUMNS[:4]]
            cells += [f"{tally[row][key]:d}" for key in COLUMNS[4:]]
            padded = (f"{cell:>{max(len(column), 7)}}" for cell, column in zip(cells, COLUMNS, strict=True))
            print(f"  {label:24}{cases:6}", *padded)


def main(runs, verbose):
    if not (CORPUS / "surveys").is_dir():
        sys.exit("The corpus of real files is absent; set FIELDLINK_CORPUS.")
    for title, verdicts, listed in (("Known", KNOWN, verbose), ("Held out", HELD_OUT, False)):
        sound = judge_untouched(title, verdicts, listed)
        if sound and runs:
            judge_spoilt(sound, runs, listed)


if __name__ == "__main__":
    tune_interpreter()
    main(next((int(word) for word in sys.argv[1:] if word.isdigit()), 1), "-v" in sys.argv)
