"""Real instruments' files, against the counts and values that the corpus lists and the instruments' own results."""

import math
import re
from itertools import pairwise

import pytest

import fieldlink
from drivers.formats import read_file
from tests.support import corpus

US_FOOT = 1200 / 3937


def real(name):
    return corpus(f"totalstation/{name}")


def test_every_file_has_its_listed_counts():
    rows = re.findall(
        r"^\| `(\S+)` \|.*?\| (?:-|(\d+) / (\d+) / (\w+)) \|", real("SOURCES.md").read_text("utf-8"), re.M
    )
    assert len(rows) >= 37
    for name, *counts in rows:
        records = read_file(real(name))
        assert not [record for record in records if record.kind == "unreadable"], name
        sightings = [record for record in records if record.kind == "sighting" and record.hz_rad is not None]
        face_two = sum((sighting.zenith_rad or 0) > math.pi for sighting in sightings)
        both = all(sighting.hz_face2_rad is not None for sighting in sightings)
        found = [sum(record.kind == "station" for record in records), len(sightings), "both" if both else face_two]
        assert not counts[0] or list(map(str, found)) == counts, name


@pytest.mark.parametrize(
    ("name", "count"),
    [("sokkia-sdr/set630rk-polar.sdr", 33), ("trimble-m5/m3-a.m5", 19), ("trimble-m5/m3-b.m5", 20)],
)
def test_adjusting_gives_the_instruments_own_coordinates(name, count):
    points, records = fieldlink.adjust(real(name)).to_dict()["points"], read_file(real(name))
    own = [record for record in records if record.kind == "point" and not points[record.name]["fixed"]]
    assert len(own) == count
    for point in own:
        ours = [points[point.name][axis] for axis in ("east", "north", "height")]
        assert ours == pytest.approx([point.east_m, point.north_m, point.height_m], abs=1.5e-3)


def test_m5_offsets_give_the_instruments_own_coordinates():
    misses = []
    for record, following in pairwise(read_file(real("trimble-m5/m3-four-setups.m5"))):
        if record.kind == "station":
            station = record
        if (record.kind, following.kind) == ("sighting", "point"):
            level = record.slope_m * math.sin(record.zenith_rad)
            ours = station.east_m + level * math.sin(record.hz_rad), station.north_m + level * math.cos(record.hz_rad)
            misses.append(math.dist(ours, (following.east_m, following.north_m)))
    assert len(misses) == 280
    assert max(misses) < 2e-3


def test_gsi_side_shots_land_on_the_instruments_own_coordinates():
    file = real("leica-gsi/ertola-gsi8.gsi")
    points = [point for point in fieldlink.adjust(file).to_dict()["points"].values() if point["east"] is not None]
    for sighting in read_file(file):
        # The setups on lines 498 to 623 are placed by their sights to shared points, not where the instrument believed.
        stands_alone = not 497 < int(sighting.source.partition(":")[2]) < 624
        if sighting.kind == "sighting" and sighting.slope_m and sighting.east_m is not None and stands_alone:
            own = (sighting.east_m, sighting.north_m)
            assert min(math.dist(own, (point["east"], point["north"])) for point in points) < 3e-3, sighting.source


def test_height_differences_are_the_levels_own():
    records = [record for record in read_file(real("leica-gsi/level-gsi16.gsi")) if record.kind != "note"]
    triples = zip(records, records[1:], records[2:], strict=False)
    misses = [abs(b.height_m - a.height_m - step.value) for a, step, b in triples if step.kind == "observation"]
    assert len(misses) == 336
    # Two stations of this file disagree with their own readings, and each gets a warning.
    assert sum(miss > 2.1e-5 for miss in misses) == 2


def test_the_rw5_traverse_follows_the_collector_and_closes(tmp_path):
    file = real("carlson-rw5/traverse-19-legs.rw5")
    result = fieldlink.adjust(file).to_dict()
    assert [name for name, point in result["points"].items() if point["fixed"]] == ["103", "104"]
    for station in (record for record in read_file(file) if record.kind == "station"):
        point = result["points"][station.name]
        assert math.dist((point["east"], point["north"]), (station.east_m, station.north_m)) < 0.02
    assert ["1087", "103"] in [finding["points"][:2] for finding in result["findings"]]
    (tmp_path / "job.toml").write_text('[reading]\nsame_points = {1087 = "103", 1093 = "104"}')
    (closure,) = fieldlink.adjust(tmp_path, file).to_dict()["closures"]
    assert closure["length_m"] / math.hypot(closure["east_m"], closure["north_m"]) > 100_000


def test_the_geodimeter_traverse_fits_its_control():
    result = fieldlink.adjust(real("geodimeter/ullo.job"), real("geodimeter/ullo.are")).to_dict()
    assert result["adjustments"][0]["passed"]
    assert all(point["sigma_east"] < 0.005 for point in result["points"].values())


def test_the_fbk_loop_has_its_listed_closure():
    (closure,) = fieldlink.adjust(corpus("fieldbooks/113503.FBK")).to_dict()["closures"]
    assert closure["angular_arcsec"] == pytest.approx(31.0, abs=0.05)
    assert (closure["east_m"], closure["north_m"]) == pytest.approx((0.0035, -0.0042), abs=5e-5)
    assert closure["length_m"] == pytest.approx(97.427, abs=5e-4)
