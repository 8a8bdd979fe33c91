"""The GeoCOM driver against the motorised simulator, on a clock of their own."""

import math

import pytest
from pyproj import Geod, Proj

from drivers.live.conversation import Turn
from drivers.units import ARCSECOND, GON
from fieldlink.job.folder import create_job
from simulators.air import Air
from simulators.instruments.robot import Robot
from simulators.line import LINE_FAULTS, Line
from simulators.site import Site
from tests.live_bench import Bench

# A and B are level with the instrument, and so near that plane trigonometry holds to 0.001″ and 0.001 mm.
MARKS = {"S": (0.0, 0.0, 0.0), "A": (30.0, 40.0, 0.0), "B": (-60.0, 0.0, 0.0)}
HZ = {"A": math.atan2(30, 40), "B": 1.5 * math.pi}
SLOPE = {"A": 50.0, "B": 60.0}
LEVEL = math.pi / 2
TO_A = Turn(HZ["A"] + 0.003, LEVEL - 0.002, centre=True)
HOT_AND_HIGH = Air(30, 900, 60)
ITS_PPM = 286.338 - (0.29535 * 900 - 4.126e-4 * 60 * 10 ** (7.5 * 30 / 267.3 + 0.7857)) / (1 + 30 / 273.15)  # Leica's
TPS1000 = (2151, 17022, 18005, 18006)


@pytest.fixture(scope="module")
def set_up(tmp_path_factory):
    job = tmp_path_factory.mktemp("job")
    create_job(job)

    def start(faults=(), line=None, **options):
        robot = Robot(Site(MARKS), **options)
        robot.set_up("S", 1.5)
        for mark in HZ:
            robot.put_prism(mark, 1.5)
        return robot, Bench("geocom", Line(robot, faults, **(line or {})), job)

    return start


def wait(bench, seconds):
    until = bench.now + seconds
    bench.run(lambda: bench.now >= until)


def begin(robot, bench, order):
    bench.conversation.start(order, bench.now)
    bench.run(lambda: robot.moving)


def calls(robot):
    return [int(request.split(",")[1]) for request in robot.heard if request != "c"]


def assert_true(sighting, face=1):
    zenith = LEVEL + (1 - 0.13) * SLOPE[sighting.target] / (2 * 6_371_000)
    hz, zenith = (HZ[sighting.target], zenith) if face == 1 else (HZ[sighting.target] + math.pi, math.tau - zenith)
    assert (sighting.hz_rad, sighting.zenith_rad) == pytest.approx((hz % math.tau, zenith), abs=0.01 * ARCSECOND)
    assert sighting.slope_m == pytest.approx(SLOPE[sighting.target], abs=1e-4)


def test_a_site_on_utm_agrees_with_the_geodesic():
    marks = {"S": (670_000.0, 7_180_000.0, 0.0), "A": (670_300.0, 7_180_400.0, 0.0)}
    ends = [value for east, north, _ in marks.values() for value in Proj("EPSG:31982")(east, north, inverse=True)]
    azimuth, _, length = Geod(ellps="GRS80").inv(*ends)
    sight = Site(marks, "EPSG:31982").sight("S", 0, "A", 0)
    assert sight.slope == pytest.approx(length, abs=1e-5)
    assert sight[:2] == pytest.approx((math.radians(azimuth), LEVEL + 0.87 * length / 12.742e6), abs=0.03 * ARCSECOND)


@pytest.mark.parametrize("lacks", [(9018, 9019), TPS1000])
def test_it_centres_in_both_faces_and_leaves_atr_as_it_was(set_up, lacks):
    robot, bench = set_up(turn_seconds=5, lacks=lacks)
    out_of_view = Turn(HZ["B"] + math.pi + 1.5 * GON, 3 * LEVEL, centre=True)
    assert not any((bench.order(TO_A), bench.measure("A", 1.5), bench.order(out_of_view), bench.measure("B")))
    for face, sighting in enumerate(bench.sightings(), 1):
        assert_true(sighting, face)
    wait(bench, 1)
    assert (robot.settings.atr_on, robot.holds_distance, bench.survey().remarks) == (False, False, ())


def test_the_operators_own_atr_stays_on(set_up):
    robot, bench = set_up()
    robot.settings.atr_on = True
    assert not any((bench.order(TO_A), bench.measure("A")))
    wait(bench, 1)
    assert robot.settings.atr_on


def test_a_mere_turn_goes_where_it_is_told(set_up):
    robot, bench = set_up()
    assert not bench.order(TO_A._replace(centre=False))
    assert robot.direction == pytest.approx(TO_A[:2], abs=1e-8)


@pytest.mark.parametrize("ending", ["measured", "halted", "killed"])
def test_a_manual_measurement_after_a_centring_moves_nothing(set_up, ending):
    robot, bench = set_up()
    assert not bench.order(TO_A)
    if ending == "measured":
        assert not bench.measure("A")
    elif ending == "halted":
        bench.conversation.halt(bench.now)
        wait(bench, 1)
    else:  # a new session reads the journal again
        bench.conversation.listener.restart()
        bench.conversation = type(bench.conversation)(bench.conversation.listener, bench.conversation.timing)
    robot.aim_at("B")
    assert not any((bench.measure("B"), bench.station("S", 1.5)))
    assert robot.motions == [9027, 9037]


def test_a_measurement_that_was_waiting_at_a_halt_is_still_centred(set_up):
    _, bench = set_up()
    assert not bench.order(TO_A)
    bench.conversation.halt(bench.now)
    bench.conversation.tick(bench.now)
    assert not bench.measure("A")
    assert_true(*bench.sightings())


@pytest.mark.parametrize("ours", [True, False])
def test_a_station_is_stored_at_once_although_a_distance_is_held(set_up, ours):
    robot, bench = set_up()
    robot.aim_at("A")
    assert not (ours and bench.measure("A"))
    robot.holds_distance, before = True, bench.now
    assert not bench.station("T", 1.234)
    assert (robot.instrument_height, bench.now) == (1.234, before)


def test_a_distance_whose_reply_was_cut_does_not_go_with_the_next_direction(set_up):
    robot, bench = set_up()
    robot.aim_at("A")
    whole = bench.line.send

    def cut_once(now):
        data = whole(now)
        if data and calls(robot)[-1] == 2108:
            bench.line.send = whole
            robot.aim_at("B")
            return data[:-9]
        return data

    bench.line.send = cut_once
    assert not bench.measure("B")
    assert_true(*bench.sightings())


def add_second_prism(robot):
    robot.site.marks["C"] = (30.2, 40.0, 0.0)
    robot.put_prism("C", 1.5)


@pytest.mark.parametrize(
    ("trouble", "advice", "turns", "centres"),
    [
        (lambda robot: robot.take_prism("A"), "no prism found there", True, True),
        (add_second_prism, "several prisms", True, True),
        (lambda robot: setattr(robot, "blocked", True), "blocked", True, True),
        (lambda robot: setattr(robot, "turn_seconds", 9), "took too long", True, True),
        (lambda robot: setattr(robot, "bad_light", True), "light is too bad", True, True),
        (lambda robot: setattr(robot, "licence", False), "robotic licence", False, False),
        (lambda robot: setattr(robot, "motors", False), "cannot be turned", False, False),
        (lambda robot: setattr(robot, "atr", False), "cannot find a prism by itself", True, False),
        (lambda robot: setattr(robot, "lacks", [9037]), "cannot find a prism by itself", True, False),
    ],
)
def test_each_trouble_has_its_advice_and_manual_work_goes_on(set_up, trouble, advice, turns, centres):
    robot, bench = set_up()
    trouble(robot)
    problem = bench.order(TO_A)
    assert advice in problem
    assert "gsi-online" not in problem
    assert (bench.conversation.turns, bench.conversation.centres) == (turns, centres)
    robot.aim_at("B")
    assert not bench.measure("B")
    assert_true(*bench.sightings())
    assert (robot.settings.atr_on, bench.survey().remarks) == (False, ())


def test_only_another_instrument_is_asked_to_turn_again(set_up):
    robot, bench = set_up(motors=False)
    assert bench.order(TO_A)
    for robot.model, turns in (("TS15", False), ("TS16", True)):
        bench.conversation.connected(bench.now)
        bench.settle()
        assert (bench.conversation.turns, bench.conversation.centres) == (turns, turns)


@pytest.mark.parametrize("lost_aborts", [0, 1])
def test_a_halt_stops_the_telescope_on_its_way_for_good(set_up, lost_aborts):
    robot, bench = set_up(turn_seconds=6)
    begin(robot, bench, TO_A)
    bench.conversation.halt(bench.now)
    if lost_aborts:
        assert bench.conversation.outgoing() == [b"c\r\n"]
    bench.settle()
    assert bench.conversation.problem == "you stopped it."
    wait(bench, 70)
    assert (robot.motions, robot.aborted, bench.survey().remarks) == ([9027], 1, ())
    assert robot.direction.hz_rad < 0.9 * HZ["A"]


def test_a_halt_that_is_not_confirmed_says_so(set_up):
    robot, bench = set_up(turn_seconds=6)
    begin(robot, bench, TO_A)
    bench.line.receive = lambda data: None
    bench.conversation.halt(bench.now)
    bench.settle()
    assert "did not confirm" in bench.conversation.problem


@pytest.mark.parametrize("reply_lost", [True, False])
def test_a_turn_does_not_go_on_after_the_link_broke(set_up, reply_lost):
    robot, bench = set_up(turn_seconds=1)
    begin(robot, bench, TO_A)
    bench.now += 5
    if reply_lost:
        bench.line.send(bench.now)
    bench.conversation.connected(bench.now)
    bench.settle()
    assert "link broke" in bench.conversation.problem
    assert robot.motions == [9027]


@pytest.mark.parametrize(("noise_after_s", "motions"), [(0, [9027, 9027, 9037]), (20, [9027]), (None, [9027])])
def test_a_turn_whose_reply_is_lost_is_repeated_only_soon(set_up, noise_after_s, motions):
    robot, bench = set_up(turn_seconds=1)
    begin(robot, bench, TO_A)
    bench.now += 1
    bench.line.send(bench.now)
    if noise_after_s is not None:
        wait(bench, noise_after_s)
        bench.arrive(b"\xff\xfe\r\n")
    bench.settle()
    assert (robot.motions, not bench.conversation.problem) == (motions, 9037 in motions)


def test_over_a_bad_line_every_centred_sighting_is_true(set_up):
    robot, bench = set_up(LINE_FAULTS, {"rate": 0.1, "seed": 1, "outage": 5}, turn_seconds=1)
    for mark in "AB" * 12:
        if not bench.order(Turn(HZ[mark] + 0.001, LEVEL, centre=True)):
            bench.measure(mark)
    assert set(bench.line.injected) == set(LINE_FAULTS)
    assert len(bench.sightings()) > 12
    for sighting in bench.sightings():
        assert_true(sighting)
    assert 2008 not in robot.motions


def applied(sighting):
    return sighting.ppm, sighting.prism_constant_m, sighting.reflectorless, sighting.compensator_on


@pytest.mark.parametrize("lacks", [(), (2151, 17022), (2126, 2151, 17022)])
def test_each_sighting_has_the_settings_of_its_moment(set_up, lacks):
    robot, bench = set_up(lacks=lacks, air=HOT_AND_HIGH)
    robot.aim_at("A")
    robot.settings.prism_constant_m = 0.0175
    assert not bench.measure("A")
    robot.settings.key_in_air(HOT_AND_HIGH)
    robot.settings.reflectorless, robot.settings.compensator_on, robot.heard = True, False, []
    assert not bench.measure("A")
    first, second = bench.sightings()
    assert applied(first) == (pytest.approx(0, abs=0.05), 0.0175, False, True)
    assert applied(second) == (pytest.approx(ITS_PPM, abs=0.05), 0.0344, True, False)
    assert (first.slope_m, second.slope_m) == pytest.approx((50.0175 - 50e-6 * ITS_PPM, 50.0344), abs=2e-5)
    assert len(robot.heard) == 9
    assert [each.code for each in bench.survey().remarks] == ["unchecked", "prism_constant"]  # compensator, and mode


def test_a_setting_that_is_no_longer_told_is_unknown(set_up):
    robot, bench = set_up()
    robot.aim_at("A")
    assert not bench.measure("A")
    robot.lacks = (2126, 2023, 2151, 2029, 17022, 2021, 2007)
    assert not any((bench.measure("A"), bench.measure("A")))
    assert [applied(each) for each in bench.sightings()] == [(0, 0, False, True), (None,) * 4, (None,) * 4]


@pytest.mark.parametrize(("lacks", "ppm"), [((), 12), ((2151,), None), ((2151, 2029), None)])
def test_a_projections_scale_is_not_taken_for_the_air(set_up, lacks, ppm):
    robot, bench = set_up(lacks=lacks)
    robot.aim_at("A")
    robot.settings.ppm, robot.settings.geometric_ppm = 12, -400
    assert not any((bench.measure("A"), bench.measure("A")))
    assert [each.ppm for each in bench.sightings()] == [ppm, ppm]
    (remark,) = bench.survey().remarks
    assert (remark.severity, "scale correction of -" in remark.message) == ("warning", True)


def test_fast_tracking_on_a_tps1000_is_not_reflectorless(set_up):
    robot, bench = set_up(lacks=TPS1000)
    robot.model, robot.settings.reflectorless = "TCA1800", True  # so that the simulator gives EDM mode 5
    bench.conversation.connected(bench.now)
    robot.aim_at("A")
    assert not bench.measure("A")
    assert bench.sightings()[0].reflectorless is False


def test_the_sign_on_line_is_no_noise_and_ends_a_turn(set_up):
    robot, bench = set_up(turn_seconds=3)
    begin(robot, bench, TO_A)
    bench.arrive(b"%N1,0,255,,0%T0,0,0,:%R1P,0,0:0\r\n")
    bench.settle()
    assert "link broke" in bench.conversation.problem
    assert (robot.motions, bench.survey().remarks) == ([9027], ())
