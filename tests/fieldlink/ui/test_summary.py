"""The first screen, the findings' numbers on it, and what `accept` and the live view make of them."""

import io
import re
from dataclasses import replace

import pytest
from rich.console import Console

import fieldlink
from fieldlink.engine.checks.numbering import leading_first
from fieldlink.field.commands.grammar import correction_for
from fieldlink.job.examples import copy_example
from fieldlink.model.actions import FreeControl
from fieldlink.model.finding import Finding
from fieldlink.text import language
from fieldlink.ui.terminal.view import LiveView, show_result
from tests.support import EXAMPLES, adjusted_example, corpus, published, run

JOBS = [name for name, folder in EXAMPLES.items() if (folder / "job.toml").exists()]
REAL = ["rail-corrected", "road-monitoring", "rail-off-centre.gsi", "rail-wrong-prisms.gsi", "stored-azimuth.sdr"]


def finding(code, severity, message, *, frees="", under=None, advice=""):
    cure = (FreeControl(name=frees),) if frees else ()
    return Finding(code, severity, (), message, advice, cure=cure, under=under)


UNSURE = [
    finding("control_moved", "error", "M-09 has possibly moved."),
    finding("unchecked", "info", "A note.", frees="EPS-03"),
    finding("ambiguous", "warning", "Two causes fit.", under=0, advice="To decide, sight P1 from P2 again."),
    finding("control_moved", "info", "M-09 has possibly moved.", frees="M-09", under=0),
    finding("control_moved", "info", "EPS-07 is possibly 9.0 mm (± 1.0 mm) out. It is old.", frees="EPS-07", under=0),
    finding("reciprocal_mismatch", "error", "A symptom.", under=0),
]


@pytest.fixture(scope="module")
def ufpe():
    return fieldlink.adjust(EXAMPLES["ufpe"])


def new_console():
    return Console(file=io.StringIO(), width=120, markup=False)


def screen(result, **options):
    console = new_console()
    show_result(console, result, "job", **options)
    return console.file.getvalue()


def flowing(text):
    return " ".join(text.split())


def assert_opens_within_one_screen(result):
    text = screen(result)
    # With nothing to do, a short table of points may run on.
    opening = re.split(r"^Coord", text, flags=re.MULTILINE)[0] if result.passed else text
    assert len(opening.splitlines()) < 24
    assert max(map(len, text.splitlines())) <= 80
    numbers = [int(number) for number in re.findall(r"^(\d+)\. ", text, re.MULTILINE)]
    assert numbers == [1, 2, 3][: len(numbers)]
    assert bool(numbers) == any(each.severity != "info" and each.under is None for each in result.findings)
    for number in numbers:
        listed = result.findings[number - 1]
        assert listed.under is None and listed.severity != "info"
        assert listed.code == "global_test" or flowing(listed.message) in flowing(text)


@pytest.mark.parametrize("code", ["en", "pt"])
@pytest.mark.parametrize("name", JOBS)
def test_an_example_opens_within_one_screen(name, code):
    language.choose(code)
    assert_opens_within_one_screen(adjusted_example(name))


@pytest.mark.parametrize("code", ["en", "pt"])
@pytest.mark.parametrize("name", REAL)
def test_a_real_survey_opens_within_one_screen(name, code):
    language.choose(code)
    assert_opens_within_one_screen(fieldlink.adjust(corpus(f"surveys/{name}")))


def test_leading_findings_come_first_and_the_others_keep_their_cause():
    ordered = leading_first(
        [
            finding("unchecked", "warning", "gap"),
            finding("weights", "warning", "noise"),
            finding("global_test", "error", "of noise", under=1),
            finding("unchecked", "info", "note"),
            finding("undetermined", "error", "open"),
            finding("outlier", "error", "blunder"),
            finding("closure_exceeded", "error", "of blunder", under=5),
        ]
    )
    assert [each.message for each in ordered] == ["blunder", "open", "noise", "gap", "note", "of blunder", "of noise"]
    assert [each.under for each in ordered] == [None] * 5 + [0, 2]


def test_notes_are_counted_and_are_not_things_to_do(ufpe):
    warnings = [finding("unchecked", "warning", f"Warning {letter}.") for letter in "ABCDE"]
    text = screen(replace(ufpe, findings=[*warnings, finding("unchecked", "info", "A note.")]))
    assert re.findall(r"Warning (\w)", text) == ["A", "B", "C"]
    assert "2 warnings" in text and "1 note" in text
    assert "A note" not in screen(replace(ufpe, findings=[finding("unchecked", "info", "A note.")]))


def test_a_sound_job_gives_its_ratio_and_coordinates_and_no_statistics(ufpe):
    text, point = screen(ufpe), published("ufpe")["points"]["P2"]
    assert text.splitlines()[1] == "Every check that could be made passed."
    length, linear, ratio = map(float, re.search(r"([\d.]+) m:.*linear ([\d.]+) mm.*1:(\d+)", flowing(text)).groups())
    assert ratio == pytest.approx(1000 * length / linear, rel=0.005)
    shown = re.search(r"^P2 +(\S+) +(\S+)", text, re.MULTILINE).groups()
    assert [*map(float, shown)] == pytest.approx([point["east"], point["north"]], abs=1e-4)
    assert "chi-square" not in text
    assert "chi-square" in screen(ufpe, details=True)


def test_areas_and_the_comparison_of_methods_are_on_the_first_screen():
    assert "Parcel reserve: area" in screen(fieldlink.adjust(EXAMPLES["trilateration"]))
    assert "were compared and agree" in screen(fieldlink.adjust(EXAMPLES["ufpe"], method="conditions"))


def test_a_failed_global_test_is_told_without_statistics():
    result = adjusted_example("ts06-reduced")
    failed = Finding("global_test", "error", (), "chi-square is large", "", part="horizontal")
    text = flowing(screen(replace(result, findings=[failed], closures=[])))
    assert "chi-square" not in text
    assert f"disagree {result.adjustments[0].variance_factor ** 0.5:.1f} times" in text


def test_after_the_demos_cure_the_outcome_says_why_and_what_to_measure(tmp_path):
    """The published misclosure is 80.5″, and class IIIP allows 20″·√5 = 44.7″."""
    copy_example("ts06", tmp_path)
    why = "misclose by 80.5″, which is 35.8″ over the limit. Centre afresh and measure this route's angles again"
    view = LiveView(console := new_console())
    view.update(before := fieldlink.adjust(tmp_path), completed=False)
    assert why not in flowing(screen(before) + console.file.getvalue())
    done = run("correct", tmp_path, "accept")
    assert done.returncode == 1
    assert why in flowing(done.stdout).partition("Closure")[0]
    assert "Correction 1: move setup P16" in done.stdout
    view.update(fieldlink.adjust(tmp_path), completed=False)
    assert why in flowing(console.file.getvalue())


def test_no_station_is_blamed_where_none_stands_out(tmp_path):
    """The published misclosure is 10.0″, and 2″·√6 is 4.9″."""
    copy_example("ufpe", tmp_path)
    with (tmp_path / "job.toml").open("a", encoding="utf-8") as settings:
        settings.write("\n[tolerance]\nangular_arcsec = 2\n")
    text = flowing(screen(fieldlink.adjust(tmp_path)))
    assert "misclose by 10.0″, which is 5.1″ over the limit" in text
    assert "angles again, then exclude" in text


def test_rivals_are_shown_with_their_numbers_and_the_deciding_sighting(ufpe):
    text = flowing(screen(replace(ufpe, findings=UNSURE)))
    assert "M-09 has possibly moved. (accept 4) or: EPS-07 is possibly 9.0 mm out. (accept 5) To decide, sight" in text
    assert "A symptom" not in text
    details = screen(replace(ufpe, findings=UNSURE), details=True)
    assert re.findall(r"^ *(\d)\. ", details, re.MULTILINE) == ["1", "3", "4", "5", "6", "2"]


@pytest.mark.parametrize("words", [["accept"], ["accept", "1"]])
def test_accept_does_not_guess_among_rivals(ufpe, words):
    with pytest.raises(fieldlink.InputError, match=r"\(4\) M-09 .* \(5\) EPS-07 .* To decide, sight P1 from P2"):
        correction_for(words, replace(ufpe, findings=UNSURE))


def test_a_rival_is_accepted_by_its_number(ufpe):
    assert correction_for(["accept", "5"], replace(ufpe, findings=UNSURE)).steps == (FreeControl(name="EPS-07"),)


def test_accept_alone_takes_no_cure_of_a_symptom_or_a_note(ufpe):
    noise, note = finding("weights", "warning", "Noise."), finding("control_moved", "info", "Slight.", frees="M-09")
    guess = finding("control_moved", "warning", "A guess.", frees="EPS-03", under=0)
    with pytest.raises(fieldlink.InputError, match="No error or warning has a sure cure"):
        correction_for(["accept"], replace(ufpe, findings=[noise, note, guess]))
    sure = finding("control_moved", "warning", "Sure.", frees="EPS-07")
    assert correction_for(["accept"], replace(ufpe, findings=[noise, sure, note, guess])).steps == sure.cure


def test_the_live_view_tells_a_cause_once_and_no_symptom(ufpe):
    view = LiveView(console := new_console())
    for _ in range(2):
        view.update(replace(ufpe, findings=UNSURE), completed=False)
    told = console.file.getvalue().splitlines()[-2:]
    assert told == ["ERROR control_moved M-09 has possibly moved.", "  To decide, sight P1 from P2 again."]
    assert console.file.getvalue().count("M-09 has") == 1


def test_the_live_view_tells_of_a_warning_that_grows_into_an_error_and_of_its_end(ufpe):
    view = LiveView(console := new_console())
    for severity in ("warning", "error", "warning", "error", "info"):
        view.update(replace(ufpe, findings=[finding("outlier", severity, "Out.")]), completed=False)
    assert re.findall(r"(\S+) outlier", console.file.getvalue()) == ["WARNING", "ERROR", "Cleared:"]


def test_a_replay_leaves_what_is_unchecked_to_the_verdict():
    setups, _, end = run("replay", EXAMPLES["ts06"]).stdout.rpartition("A check FAILED")
    assert "WARNING unchecked" not in setups
    assert "Global test" not in setups
    assert setups.count("ERROR wrong_station") == 1
    assert "1. ERROR wrong_station" in end
