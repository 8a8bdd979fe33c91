"""Every release must open the job in format-1. Never record it again: add a folder for a new format.

It is a synthetic traverse without noise, and truth.json holds the points that it was made from. One setup came from a
port, one from a GeoCOM exchange with typed names, and two from a watched file that grew. The first instrument height
was booked 0.1 m high and corrected; a prism constant of 30 mm was applied and undone.
"""

import json
import shutil
from pathlib import Path

import pytest

import fieldlink
from fieldlink.job.journal.store import read_entries
from tests.support import codes

FOLDER = Path(__file__).parent / "format-1"
TRUTH = json.loads((FOLDER / "truth.json").read_text(encoding="utf-8"))


def test_it_gives_the_true_points_and_can_be_added_to(tmp_path):
    job = shutil.copytree(FOLDER, tmp_path / "job")
    kinds = {entry.kind for entry in read_entries(job / "journal.sqlite")}
    assert kinds == {"start", "in", "out", "file", "more", "action", "end"}
    result = fieldlink.adjust(job)
    assert (codes(result, "error"), result.sightings, len(result.recorded.corrections)) == ([], TRUTH["sightings"], 1)
    for name, position in TRUTH["points"].items():
        assert result.points[name][:3] == pytest.approx(position, abs=0.001)
    assert list(fieldlink.replay(job))[-1].to_json() == result.to_json()
    assert codes(fieldlink.correct(job, "undo"), "error")
