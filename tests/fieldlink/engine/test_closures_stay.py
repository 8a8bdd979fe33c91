"""More observations never remove a closure. The readings come from plain geometry on a flat earth."""

import math
import shutil
import tempfile
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from random import Random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fieldlink
from adjust import Kind, Network, Observation, Point, find_closures
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import current_survey
from tests.fieldlink.engine.test_closure_limits import link_job
from tests.support import ROOT, codes

HEADERS = {
    "book": "station,instrument_height,target,target_height,hz,zenith,slope_distance",
    "table": "kind,station,backsight,target,value,sigma",
    "levels": "kind,station,backsight,target,value,sigma",
}
TIGHT = "relative = 2000000\nheight_mm = 0.1"  # so that most closures fail
SIZES = ("angular_arcsec", "balanced_linear_m", "height_m")


class Site:
    """A ring of stations P0, P1..., a reference mark R, and marks X and Y inside. A setup is a station and targets."""

    def __init__(self, seed, count, form, noise=1.0):
        self.random, self.form, self.noise = Random(seed), form, noise
        self.ring = [f"P{number}" for number in range(count)]
        self.truth = {"R": (1000, 1500, 104), "X": (1020, 990, 101), "Y": (970, 1015, 99)}
        for number, name in enumerate(self.ring):
            radius, angle = self.random.uniform(120, 180), math.tau * (number + 0.3) / count
            self.truth[name] = (1000 + radius * math.sin(angle), 1000 + radius * math.cos(angle), 100 + number % 3)

    def sight(self, station, target):
        """The azimuth in degrees, the distance and the height difference, each with a small error."""
        east, north, up = (to - at for at, to in zip(self.truth[station], self.truth[target], strict=True))
        errors = [self.noise * self.random.uniform(-size, size) for size in (1 / 3600, 0.001, 0.001)]
        return math.degrees(math.atan2(east, north)) + errors[0], math.hypot(east, north) + errors[1], up + errors[2]

    def rows(self, setups):
        rows = []
        for station, targets in setups:
            sights = {target: self.sight(station, target) for target in targets}
            zero, height = self.random.uniform(0, 360), self.random.uniform(1.3, 1.7)
            if self.form == "book":
                for target, (azimuth, distance, up) in sights.items():
                    up += 1.5 - height
                    polar = f"{(azimuth - zero) % 360:.7f},{math.degrees(math.atan2(distance, up)):.7f}"
                    rows.append(f"{station},{height:.5f},{target},1.5,{polar},{math.hypot(distance, up):.5f}")
                continue
            for back, fore in pairwise(targets):
                if self.form == "levels":
                    rows.append(f"height_difference,{station},,{fore},{sights[fore][2]:.5f},0.002")
                else:
                    rows.append(f"angle,{station},{back},{fore},{(sights[fore][0] - sights[back][0]) % 360:.7f},3")
                    rows.append(f"distance,{station},,{fore},{sights[fore][1]:.5f},0.003")
        return rows

    def first_day(self, shape):
        """The setups, and the known points."""
        ring, first, last = self.ring, self.ring[0], self.ring[-1]
        path, known = {
            "loop": (["R", *ring, first, "R"], ["R", first]),
            "ring": ([last, *ring, first], [first]),
            "free ring": ([last, *ring, first], []),
            "link": (["R", *ring, "R"], ["R", first, last]),
        }[shape]
        return [(at, [back, fore]) for back, at, fore in zip(path, path[1:], path[2:], strict=False)], known

    def later(self, work, setups):
        station, targets = self.random.choice(setups)
        others = [name for name in self.ring if name not in (station, *targets)]
        far = self.random.choice(others or targets[1:])
        return {
            "re-occupied": [(station, targets)],
            "walked again": setups,
            "walked back": [(at, targets[::-1]) for at, targets in reversed(setups)],
            "free station": [("X", self.random.sample(self.ring, 3))],
            "tie line": [(station, [targets[0], "X"]), ("X", [station, far]), (far, ["X", station])],
            "spur": [(station, [targets[0], "Y"]), ("Y", [station, "X"])],
            "sight to control": [(station, sorted({*targets, "R", self.ring[0]} - {station}))],
        }[work]

    def job(self, folder, files, known, tolerance=TIGHT):
        folder = Path(tempfile.mkdtemp(dir=folder))
        for name, rows in files.items():
            (folder / name).write_text("\n".join([HEADERS[self.form], *rows]) + "\n")
        control = [",".join(map(str, [name, *self.truth[name]])) for name in known]
        (folder / "control.csv").write_text("\n".join(["point,east,north,height", *control]) + "\n")
        inputs = f"[inputs]\nfiles = {list(files)}\n" + ('control = "control.csv"\n' if known else "")
        rest = '[reading]\nangles = "degrees"\n[reduction]\ncurvature_refraction = false\n'
        (folder / "job.toml").write_text(f"{inputs}{rest}[tolerance]\n{tolerance}\n")
        return folder


def closures(job):
    return fieldlink.adjust(job).to_dict()["closures"]


def is_among(closure, others):
    """With the same points and the same misclosures; it may have gained a kind of misclosure."""
    return any(
        set(other["route"]) == set(closure["route"])
        and (closure["passed"] or not other["passed"])
        and all(
            closure[key] is None or abs(other[key] or 0) == pytest.approx(abs(closure[key]), abs=1e-6) for key in SIZES
        )
        for other in others
    )


WORK = ["re-occupied", "walked again", "walked back", "free station", "tie line", "spur", "sight to control"]
SHAPES = ["loop", "ring", "free ring", "link"]


@pytest.mark.parametrize("form", HEADERS)
@settings(max_examples=20)
@example(seed=99, count=4, shape="ring", work=["spur", "spur", "spur", "walked again"])
@example(seed=5500, count=8, shape="free ring", work=["walked back"])
@given(
    seed=st.integers(0, 10_000),
    count=st.integers(4, 8),
    shape=st.sampled_from(SHAPES),
    work=st.lists(st.sampled_from(WORK), min_size=1, max_size=4),
)
def test_later_work_leaves_a_closure_as_it_was(form, seed, count, shape, work):
    site = Site(seed, count, form)
    setups, known = site.first_day(shape)
    one, two = site.rows(setups), site.rows([setup for each in work for setup in site.later(each, setups)])
    with tempfile.TemporaryDirectory() as folder:
        before = closures(site.job(folder, {"one.csv": one}, known))
        assert set(site.ring) in [set(closure["route"]) for closure in before]
        arrangements = [{"one.csv": one, "two.csv": two}, {"two.csv": two, "one.csv": one}]
        # A table has no setups: further rows from its last station are more sets.
        if form == "book" or two[0].split(",")[1] != one[-1].split(",")[1]:
            arrangements.append({"one.csv": one + two})
        for files in arrangements:
            after = closures(site.job(folder, files, known))
            assert all(is_among(closure, after) for closure in before), list(files)


@pytest.mark.parametrize("form", HEADERS)
@settings(max_examples=15)
@given(seed=st.integers(0, 10_000), count=st.integers(5, 8), shape=st.sampled_from(SHAPES))
def test_more_sets_ties_and_a_spur_on_the_way_leave_the_walked_route(form, seed, count, shape):
    site = Site(seed, count, form)
    setups, known = site.first_day(shape)
    busy = []
    for station, (back, fore) in setups:
        ties = [name for name in site.random.sample([*site.ring, "X"], 2) if name not in (station, back, fore)]
        busy += [(station, [back, fore, *ties])] * site.random.randint(1, 2)
        if station == "P2":
            busy += [(station, [back, "Y"]), ("Y", ["X", station])]
    with tempfile.TemporaryDirectory() as folder:
        found = closures(site.job(folder, {"one.csv": site.rows(busy)}, known))
    key = "height_m" if form == "levels" else "angular_arcsec"
    assert set(site.ring) in [set(closure["route"]) for closure in found if closure[key] is not None]


@given(seed=st.integers(0, 10_000), known=st.integers(0, 3), angles=st.booleans())
def test_no_row_added_to_any_network_removes_a_closure(seed, known, angles):
    site = Site(seed, 7, "table")
    points, rows = [Point.fixed(name, *site.truth[name]) for name in site.ring[:known]], []
    before = set()
    for visit in range(14):
        station, *targets = site.random.sample(site.ring, site.random.randint(2, 4))
        for target in targets:
            azimuth, distance, up = site.sight(station, target)
            rows.append(Observation(Kind.HEIGHT_DIFFERENCE, station, target, up, 0.002))
            if angles:
                rows.append(Observation(Kind.DISTANCE, station, target, distance, 0.002))
                rows.append(Observation(Kind.DIRECTION, station, target, math.radians(azimuth), 1e-5, circle=visit))
        after = {
            (frozenset(closure.route), quantity)
            for closure in find_closures(Network.of(points, rows))
            for quantity in ("angular", "linear", "height")
            if not math.isnan(getattr(closure, quantity))
        }
        assert before <= after
        before = after
    assert before


@settings(max_examples=4)
@given(seed=st.integers(0, 10_000), shape=st.sampled_from(SHAPES))
def test_a_growing_survey_has_the_closures_of_a_fresh_one(seed, shape):
    site = Site(seed, 6, "book")
    setups, known = site.first_day(shape)
    setups += [setup for work in site.random.sample(WORK, 4) for setup in site.later(work, setups)]
    with tempfile.TemporaryDirectory() as folder:
        job = Job.open(site.job(folder, {"one.csv": site.rows(setups)}, known))
        survey, live = current_survey(job), Pipeline(job.settings)
    for count in range(1, len(survey.setups) + 1):
        so_far = replace(survey, setups=survey.setups[:count])
        assert live.result(so_far).to_dict()["closures"] == Pipeline(job.settings).result(so_far).to_dict()["closures"]


@pytest.mark.parametrize("files", [["day1.csv"], ["day1.csv", "day2.csv"], ["day2.csv", "day1.csv"]])
def test_the_loop_of_the_first_day_still_fails_after_the_second(tmp_path, files):
    job = shutil.copytree(ROOT / "tests" / "faults" / "day2-erases-closure", tmp_path / "job")
    toml = job / "job.toml"
    toml.write_text(toml.read_text().replace("['day1.csv', 'day2.csv']", str(files)))
    result = fieldlink.adjust(job)
    (failed,) = [closure for closure in result.to_dict()["closures"] if not closure["passed"]]
    assert (" ".join(failed["route"]), failed["relative"]) == ("M1 E1 E2 E3 E4 E5 E6 M1", 74057)
    assert codes(result, "error") == ["closure_exceeded"]


def lengthened(row, metres, column=4):
    cells = row.split(",")
    cells[column] = f"{float(cells[column]) + metres:.5f}"
    return ",".join(cells)


def test_a_leg_measured_again_counts_once_the_old_reading_is_excluded(tmp_path):
    """The mean of the two, 6 mm too long, would pass."""
    site = Site(1, 5, "table", noise=0)
    setups, known = site.first_day("loop")
    rows = site.rows(setups)
    good, rows[5] = rows[5], lengthened(rows[5], 0.012)
    job = site.job(tmp_path, {"one.csv": rows, "two.csv": [good]}, known, "linear_constant_m = 0.008")
    assert [(each["balanced_linear_m"], each["passed"]) for each in closures(job)] == [
        (pytest.approx(0.012, abs=3e-5), False)
    ]
    (closure,) = fieldlink.correct(job, "exclude", "one.csv:7", reason="measured again").to_dict()["closures"]
    assert (closure["balanced_linear_m"], closure["passed"]) == (pytest.approx(0, abs=3e-5), True)


@pytest.mark.parametrize("form", ["table", "levels"])
def test_each_walk_of_a_route_is_tested(tmp_path, form):
    site = Site(1, 5, form, noise=0)
    setups, known = site.first_day("link")
    again = site.rows(setups)
    again[3] = lengthened(again[3], 0.012)
    found = closures(site.job(tmp_path, {"one.csv": site.rows(setups) + again}, known))
    key = "height_m" if form == "levels" else "balanced_linear_m"
    assert [closure[key] for closure in found] == pytest.approx([0, 0.012], abs=3e-5)


def test_a_loop_walked_twice_past_a_benchmark_is_two_closures(tmp_path):
    site = Site(1, 6, "levels")
    setups, _ = site.first_day("ring")
    assert len(closures(site.job(tmp_path, {"one.csv": site.rows(setups * 2)}, ["P3"]))) == 2


def test_a_loop_that_begins_with_a_backsight_to_its_last_station_is_one_closure(tmp_path):
    site = Site(1, 5, "book")
    setups, known = site.first_day("ring")
    (closure,) = closures(site.job(tmp_path, {"one.csv": site.rows(setups)}, known))
    assert closure["angles"] == 5


@pytest.mark.parametrize(("raised", "misclosure"), [(0, 0.008 / 4), (0.1, 0.008 / 2)])
def test_a_second_station_record_is_another_set_unless_the_tripod_moved(tmp_path, raised, misclosure):
    """The last leg is 8 mm too long forwards; measured from there again, it is right. The way back is right too.

    Two sets from one placing give one forward distance, 4 mm too long.
    """
    site = Site(1, 5, "book", noise=0)
    setups, known = site.first_day("loop")
    job = Job.open(site.job(tmp_path, {"one.csv": site.rows(setups)}, known))
    *earlier, last, closing = (survey := current_survey(job)).setups
    back, fore = last.sightings
    long = replace(last, sightings=(back, fore.model_copy(update={"slope_m": fore.slope_m + 0.008})))
    again = replace(last, source="one.csv:99", instrument_height=last.instrument_height + raised)
    again = replace(again, sightings=(fore.model_copy(update={"source": "one.csv:100"}),))
    result = Pipeline(job.settings).result(replace(survey, setups=(*earlier, long, again, closing)))
    assert result.closures[0].closure.balanced_linear == pytest.approx(misclosure, abs=1e-4)


def test_a_link_takes_the_height_loop_over_the_line_between_its_ends(tmp_path):
    """The ends have no heights. The heights miss by 9 mm, over 750 + 750 + 750 m and 2250 m back."""
    job = link_job(tmp_path, "height_mm = 12")
    (job / "control.csv").write_text("point,east,north\nR0,0,-500\nA0,0,0\nB0,0,2250\nS0,0,3000\n")
    with (job / "observations.csv").open("a") as table:
        table.write("\nheight_difference,B0,,A0,-2.991,0.003\ndistance,B0,,A0,2250,0.004\n")
    (closure,) = closures(job)
    assert (closure["route"], closure["height_m"]) == (["A0", "P0", "Q0", "B0"], pytest.approx(0.009))
    assert closure["checks"][0]["limit"] == pytest.approx(0.012 * math.sqrt(4.5), abs=1e-6)


def test_a_closure_knows_the_rows_of_its_legs_and_angles():
    rows = [Observation(Kind.DISTANCE, *leg, 100, 0.002) for leg in ("AB", "BC", "CB", "CA")]
    rows += [Observation(Kind.ANGLE, at, fore, math.pi / 3, 1e-5, back) for back, at, fore in ("ABC", "BCA", "CAB")]
    (closure,) = find_closures(Network.of([], rows))
    assert (closure.length_rows, closure.angle_rows) == (((0,), (1, 2), (3,)), ((), (4,), (5,), (6,)))


@pytest.mark.parametrize(("form", "row"), [("table", 5), ("levels", 2)])
def test_a_route_that_a_gross_reading_breaks_is_still_listed(tmp_path, form, row):
    """The ties find the fault, and their own closures take in every point of the loop."""
    site = Site(1, 6, form, noise=0)
    setups, known = site.first_day("loop")
    one = site.rows(setups)
    one[row] = lengthened(one[row], 10)
    two = site.rows([(mark, ["R", *site.ring]) for mark in "XY"])
    result = fieldlink.adjust(site.job(tmp_path, {"one.csv": one, "two.csv": two}, known, ""))
    assert (result.findings[0].set_aside, result.findings[0].sources) == (True, (f"one.csv:{row + 2}",))
    (loop,) = [closure for closure in result.to_dict()["closures"] if set(closure["route"]) == set(site.ring)]
    assert loop["height_m" if form == "levels" else "balanced_linear_m"] == pytest.approx(10, abs=1e-4)
    assert {finding.under for finding in result.findings if finding.code == "closure_exceeded"} == {0}


def test_every_walked_line_is_tested_and_every_failure_is_in_a_finding(tmp_path):
    """Of 320 loops on one benchmark, the last 12 miss it by 30 mm."""
    site, rows = Site(1, 4, "levels"), []
    for loop in range(320):
        for start, end in pairwise(["P0", f"A{loop}", f"B{loop}", "P0"]):
            rows.append(f"height_difference,{start},,{end},{0.01 if loop >= 308 else 0},0.002")
    result = fieldlink.adjust(site.job(tmp_path, {"one.csv": rows}, ["P0"], ""), keep_all=True)
    assert [checked.passed for checked in result.closures] == [True] * 308 + [False] * 12
    named = {name for finding in result.findings if finding.code == "closure_exceeded" for name in finding.points}
    assert named >= {f"A{loop}" for loop in range(308, 320)}


@pytest.mark.parametrize(("tolerance", "listed"), [("", 500), ("height_mm = 12", 561)])
def test_small_loops_are_all_tested_against_a_limit_and_else_counted(tmp_path, tolerance, listed):
    """35 points, each levelled to all others: 595 lines less the 34 of a tree make 561 independent loops."""
    site = Site(1, 35, "levels", noise=0)
    rows = site.rows([(start, ["R", end]) for start, end in combinations(site.ring, 2)])
    result = fieldlink.adjust(site.job(tmp_path, {"one.csv": rows}, [], tolerance))
    notes = [finding.message for finding in result.findings if "small loops" in finding.message]
    assert (
        len({frozenset(checked.closure.route) for checked in result.closures if len(checked.closure.route) == 4})
        == listed
    )
    assert [note.split()[0] for note in notes] == ([] if tolerance else ["61"])
