import json

import pytest

import fieldlink
from fieldlink.job.examples import copy_example
from tests.fieldlink.engine.test_diagnosis import TRAVERSE
from tests.support import book_job, codes, published, run


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rows: [row.replace("P,1.5,A,1.5", "P,1.5,A,1.8") for row in rows], "ht P A 1,5"),
        (lambda rows: [row.replace("P,1.5,", "P,1.6,", row.startswith("P")) for row in rows], "hi P 1.5"),
        (lambda rows: [row + ".03" for row in rows], "constant -30"),
        (lambda rows: [row + ".03" * row.startswith("Q") for row in rows], "constant -30 Q"),
        (lambda rows: [row.replace("P,1.5,Q", "P,1.5,X") for row in rows], "rename X Q P"),
        (lambda rows: [row.replace("Q,", "X,", row.startswith("Q")) for row in rows], "move X Q"),
        (lambda rows: [*rows[:4], rows[4].replace(",P,", ",B,"), rows[5].replace(",B,", ",P,")], "swap P B Q"),
        (lambda rows: [*rows, "Q,1.5,A,1.5,40-00-00,90-00-00,116"], "exclude Q A"),
        (lambda rows: [*rows, "Q,1.5,A,1.5,40-00-00,90-00-00,116"], "exclude book.csv:8"),
        (lambda rows: [*rows[:4], rows[4] + ".1", rows[5]], "exclude Q P distance"),
    ],
)
def test_a_correction_mends_its_fault_and_undo_brings_it_back(tmp_path, spoil, words):
    job = book_job(tmp_path, spoil(TRAVERSE))
    book, before = (job / "book.csv").read_bytes(), fieldlink.adjust(job)
    assert before.findings[0].severity != "info"
    mended = fieldlink.correct(job, *words.split(), reason="checked on site")
    assert mended.points["Q"][:3] == pytest.approx((1060, 5100, 100), abs=1e-6)
    assert sum(test.chi_square for test in mended.adjustments) == pytest.approx(0, abs=1e-6)
    assert [made["reason"] for made in mended.to_dict()["corrections"]] == ["checked on site"]
    assert list(fieldlink.replay(job))[-1].to_json() == mended.to_json()
    assert fieldlink.correct(job, "undo").to_json() == before.to_json()
    assert (job / "book.csv").read_bytes() == book


def test_accepting_the_exchange_gives_the_published_coordinates(tmp_path):
    copy_example("ufpe-as-printed", tmp_path)
    done = run("correct", tmp_path, "accept", "--json")
    expected, point = published("ufpe")["points"]["P2"], json.loads(done.stdout)["points"]["P2"]
    assert done.returncode == 0
    assert (point["east"], point["north"]) == pytest.approx((expected["east"], expected["north"]), abs=1e-4)
    assert "exchange EPS-04 and EPS-07" in run("correct", tmp_path).stdout


def test_a_freed_control_point_goes_where_the_observations_put_it(tmp_path):
    copy_example("trilateration", tmp_path)
    freed = fieldlink.correct(tmp_path, "free", "M002", reason="disturbed").points["M002"]
    assert (freed.east - 285028.700, freed.north - 9109097.371) == pytest.approx((-0.82, 0.155), abs=0.001)


def test_a_restored_sighting_stays_in_even_if_it_is_gross(tmp_path):
    job = book_job(tmp_path, [*TRAVERSE[:4], TRAVERSE[4].replace("100", "103"), TRAVERSE[5]])
    assert fieldlink.adjust(job).findings[0].set_aside
    restored = fieldlink.correct(job, "restore", "Q", "P", reason="to see its effect")
    assert not restored.findings[0].set_aside
    assert restored.adjustments[0].chi_square > 1e4


def test_a_correction_never_slides_onto_another_line_of_an_edited_file(tmp_path):
    job = book_job(tmp_path, TRAVERSE)
    fieldlink.correct(job, "exclude", "P", "A", reason="pole not plumb")
    edited = fieldlink.adjust(book_job(tmp_path, [TRAVERSE[0], "A,1.5,S,1.5,10-00-00,90-00-00,20", *TRAVERSE[1:]]))
    assert "unreadable" in codes(edited, "error")
    assert not any(setup.excluded for setup in edited.assembly.survey.setups)


@pytest.mark.parametrize(
    ("words", "reason", "message"),
    [
        ("exclude P", "", "needs a reason"),
        ("exclude p", "x", "no such setup.*Did you mean P"),
        ("ht P Z 1.5", "x", "no such target of P"),
        ("hi P 1500", "x", "not a number of at most 20"),
        ("free Q", "x", "no such control point"),
        ("undo", "", "None is in force"),
        ("accept 7", "", "no such finding"),
        ("polish", "x", "not understood"),
    ],
)
def test_a_correction_that_names_nothing_is_refused_and_not_journalled(tmp_path, words, reason, message):
    with pytest.raises(fieldlink.InputError, match=message):
        fieldlink.correct(book_job(tmp_path, TRAVERSE), *words.split(), reason=reason)
    assert not (tmp_path / "journal.sqlite").exists()


def test_a_cure_is_accepted_and_undone_during_a_session(tmp_path):
    copy_example("ufpe-as-printed", tmp_path / "job")
    (tmp_path / "inbox").mkdir()
    typed = "list\naccept 1\nfree M-09 because it was dug up\nundo\nexclude NOWHERE\nquit\n"
    done = run("watch", tmp_path / "job", tmp_path / "inbox", "--no-browser", input=typed)
    assert done.returncode == 0
    for words in ("1. ERROR swapped_names", "Corrected: exchange EPS-04", "Undone: free M-09", "no such setup"):
        assert words in done.stdout
    assert len(fieldlink.adjust(tmp_path / "job").to_dict()["corrections"]) == 1
