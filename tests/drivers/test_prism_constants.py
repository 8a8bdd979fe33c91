"""The prism constant that a file records stays with each sighting, and never changes its distance."""

import pytest

from drivers.formats import read_file
from drivers.options import ReadOptions
from drivers.records import Sighting
from drivers.totalstation.topcon_frames import read_frame
from tests.drivers.books import checked
from tests.support import corpus

READING = "110001+0000000B 21.324+09000000 22.324+09000000 31..00+00160003"


def constants(path):
    return [each.prism_constant_m for each in read_file(path) if isinstance(each, Sighting)]


@pytest.mark.parametrize(
    ("word", "constant"),
    [
        ("51..1.+0017+023", 0.023),
        ("51....-000000000017-030", -0.030),
        ("51..1.+00000008+0000034", 0.034),
        ("58..16+00000344", 0.0344),
        ("51..1.+0000+034 58..16+00000344", 0.0344),
        ("51..1.+0017+0", None),
        ("71....+00000051", None),
    ],
)
def test_gsi(tmp_path, word, constant):
    """Three lines, since a layout that repeats is read in a quicker way."""
    (tmp_path / "day.gsi").write_text(f"{READING} {word} \r\n" * 3)
    sightings = [each for each in read_file(tmp_path / "day.gsi") if isinstance(each, Sighting)]
    assert [(each.slope_m, each.prism_constant_m) for each in sightings] == [(160.003, constant)] * 3


def test_a_topcon_frame():
    frame = checked("?+00043575m0970930+1317260g+00043530t**+12-30").encode()
    assert read_frame(frame, "a:1", ReadOptions()).prism_constant_m == -0.030


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("totalstation/trimble-m5/m3-four-setups.m5", {-0.018, 0.0}),
        ("totalstation/nikon-raw/ruide-r2.raw", {0.0, -0.018}),
        ("totalstation/nikon-raw/dtm330-traverse.raw", {0.030}),
        ("totalstation/sokkia-sdr/focus6.sdr", {0.0}),
        ("totalstation/carlson-rw5/traverse-19-legs.rw5", {0.0}),
        ("totalstation/leica-idex/tcr705.idx", {0.0}),
        ("surveys/rail-wrong-prisms.gsi", {0.008, 0.023, 0.034, 0.039}),
        ("surveys/site01.fbk", set()),  # it names both prisms, and not the one in use
    ],
)
def test_real_files(name, stated):
    assert set(constants(corpus(name))) - {None} == stated
