"""What one setup shows by itself, before any adjustment: faces that disagree, a circle that moved, missing heights."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from weakref import WeakKeyDictionary

from adjust import ARCSECOND, Kind
from adjust.start.gaps import listed
from fieldlink.engine.reduce.means import Spread
from fieldlink.engine.reduce.readings import STEEP, Reading
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.engine.reduce.sets import LEAST_RESET, Set
from fieldlink.model.finding import FRAME, Finding
from fieldlink.text.figures import amount, span
from fieldlink.text.labels import kind_plural
from fieldlink.text.language import _, later

_WARN, _ERROR = 3.5, 6.0  # sigmas between two readings
_ROUND_FIGURE = 120 * ARCSECOND
_LARGE_AXIS_ERROR = 30 * ARCSECOND
# A reduced setup never changes, so a live job checks each one once.
_CHECKED: WeakKeyDictionary[ReducedSetup, list[Finding]] = WeakKeyDictionary()


def setup_findings(reduced: ReducedSetup) -> list[Finding]:
    """What the setup's own readings show."""
    if reduced not in _CHECKED:
        _CHECKED[reduced] = _check_setup(reduced)
    return _CHECKED[reduced]


def _check_setup(reduced: ReducedSetup) -> list[Finding]:
    setup = reduced.setup
    findings = [finding for spread in reduced.spreads if (finding := _mismatch(setup.station, spread))]
    sighted: set[str] = set()
    for before, after in pairwise(reduced.sets):
        sighted.update(reading.target for reading in before.readings)
        if _was_disturbed(before, after, sighted):
            findings.append(_moved_circle(setup.station, before, after))
    for name, error in zip(("collimation", "index"), reduced.applied, strict=True):
        if abs(error) > _LARGE_AXIS_ERROR:
            message = _(
                later("Setup {station}: the instrument's collimation error is {size}.")
                if name == "collimation"
                else later("Setup {station}: the instrument's index error is {size}."),
                station=setup.station,
                size=amount(error, angular=True),
            )
            advice = _(
                "It is corrected in this setup, but not in one without two-face pairs. Calibrate the instrument."
            )
            findings.append(Finding("face_mismatch", "warning", (setup.station,), message, advice, (setup.source,)))
    if not setup.named:
        message = _(
            "No station was named before {source}, so the setup is called {station}.",
            source=setup.sightings[0].source,
            station=setup.station,
        )
        advice = _("If it stood on a named point, rename {station}.", station=setup.station)
        findings.append(Finding("unchecked", "warning", (setup.station,), message, advice, (setup.source,)))
    return findings + _faces_in_doubt(reduced) + _missing_parts(reduced)


def steep_setups(setups: Sequence[ReducedSetup]) -> list[Finding]:
    steep = [reduced.setup for reduced in setups if reduced.mostly_steep]
    if not steep:
        return []
    stations = tuple(dict.fromkeys(setup.station for setup in steep))
    message = _(
        "Most sights from {names} are within {size} of the vertical. Their vertical angles are taken as zenith "
        "angles, but may count from the horizon.",
        names=listed(stations),
        size=amount(STEEP, angular=True),
    )
    advice = _('Set vertical_angles = "horizon" or "zenith" under [reading] in job.toml.')
    sources = tuple(setup.source for setup in steep)
    throughout = 2 * len(steep) > len(setups)
    return [Finding("ambiguous", "error" if throughout else "warning", stations, message, advice, sources, part=FRAME)]


def _faces_in_doubt(reduced: ReducedSetup) -> list[Finding]:
    """With no zenith angle, a new target that follows a reading in face 2 may be in either face."""
    readings, seen, doubtful = [each for one_set in reduced.sets for each in one_set.readings], set(), []
    shown = {reading.target for reading in readings if reading.zenith is not None}
    for before, reading in pairwise(readings):
        seen.add(before.target)
        if before.face_two and before.zenith is None and reading.target not in seen and reading.target not in shown:
            doubtful.append(reading)
    if not doubtful:
        return []
    station, names = reduced.setup.station, [reading.target for reading in doubtful]
    message = _(
        "Setup {station}: no zenith angle shows the face of {names}, so the first reading to each is taken as face 1.",
        station=station,
        names=listed(names),
    )
    advice = _("If face 2 came first, those points are on the opposite side of the station. Check one of them.")
    return [
        Finding("ambiguous", "warning", (station, *names), message, advice, tuple(each.source for each in doubtful))
    ]


def _mismatch(station: str, spread: Spread) -> Finding | None:
    # The range of many readings is wider than that of two.
    allowance = 0.35 * math.log(len(spread.sources) - 1)
    sigmas = spread.spread / spread.sigma - allowance
    if sigmas < _WARN:
        return None
    what = _("heights from the zenith angles") if spread.kind == Kind.HEIGHT_DIFFERENCE else kind_plural(spread.kind)
    between = _("between the faces") if spread.two_faces and len(spread.sources) == 2 else _("between readings")
    size, limit = (
        amount(value, angular=spread.kind.angular) for value in (spread.spread, (_WARN + allowance) * spread.sigma)
    )
    return Finding(
        "face_mismatch",
        "error" if sigmas > _ERROR else "warning",
        (station, spread.target),
        _(
            "Setup {station}: the {what} to {target} differ by {size} {between}, where up to {limit} is normal "
            "({sources}).",
            station=station,
            what=what,
            target=spread.target,
            size=size,
            between=between,
            limit=limit,
            sources=span(spread.sources),
        ),
        _("Sight {target} again in both faces.", target=spread.target),
        spread.sources,
    )


def _unpaired(readings: list[Reading]) -> set[str]:
    balance: Counter[str] = Counter()
    for reading in readings:
        balance[reading.target] += -1 if reading.face_two else 1
    return {target for target, count in balance.items() if count}


def _was_disturbed(before: Set, after: Set, sighted_earlier: set[str]) -> bool:
    """A deliberate re-set is large, starts a round or a new backsight, and parts no pair of faces."""
    if not after.shift:
        return False
    first = next(reading for reading in after.readings if reading.target == after.witness)
    if abs(math.remainder(first.direction or 0, math.pi / 2)) < 60 * ARCSECOND and abs(after.shift) > LEAST_RESET:
        return False
    splits_a_pair = first.face_two and after.witness in _unpaired(before.readings) & _unpaired(after.readings)
    repeated = sighted_earlier & {reading.target for reading in after.readings}
    # With one witness, a whole round of new targets on an odd reading is as likely a slip of the circle.
    round_figure = abs(math.remainder(first.direction or 0, math.radians(5))) < _ROUND_FIGURE
    starts_a_round = len(repeated) > 1 or (round_figure and len({reading.target for reading in after.readings}) > 1)
    return abs(after.shift) < LEAST_RESET or splits_a_pair or not starts_a_round


def _moved_circle(station: str, before: Set, after: Set) -> Finding:
    again = {reading.target for reading in after.readings}
    last_good = max((place for place, reading in enumerate(before.readings) if reading.target in again), default=-1)
    between = before.readings[last_good + 1 :]
    doubtful = list(dict.fromkeys(reading.target for reading in between))
    message = _(
        "Setup {station}: the circle moved by {size} before {source}, as {witness} shows. The readings from there on "
        "have their own orientation.",
        station=station,
        size=amount(after.shift, angular=True),
        source=after.readings[0].source,
        witness=after.witness,
    )
    advice = _("Check the tripod and the level, and measure a full round again.")
    if doubtful:
        message += " " + _(
            "It is not known which side of the move the sightings to {names} are on.", names=listed(doubtful)
        )
        advice = _(
            "Check the tripod and the level, then sight the backsight and {names} again.", names=listed(doubtful)
        )
    sources = tuple(reading.source for reading in (*between, after.readings[0]))
    figures = {"size_arcsec": after.shift / ARCSECOND}
    return Finding("disturbed_setup", "error", (station, after.witness, *doubtful), message, advice, sources, figures)


def _missing_parts(reduced: ReducedSetup) -> list[Finding]:
    setup, findings = reduced.setup, []

    def add(message: str, advice: str, sources: tuple[str, ...]) -> None:
        findings.append(
            Finding(
                "unchecked",
                "warning",
                (setup.station,),
                _("Setup {station}: {message}", station=setup.station, message=message),
                advice,
                sources,
            )
        )

    with_heights = [sighting for sighting in setup.sightings if sighting.slope_m and sighting.zenith_rad is not None]
    if with_heights and setup.instrument_height is None and setup.named:
        add(
            _("no instrument height was given, so 0 is used."),
            _("Give the height, or disregard the heights."),
            (setup.source,),
        )
    if sources := tuple(sighting.source for sighting in with_heights if sighting.target_height_m is None):
        add(
            _("no target height was given, so 0 is used ({sources}).", sources=span(sources)),
            _("Give the height, if a prism pole was used."),
            sources,
        )
    if sources := tuple(
        sighting.source
        for sighting in setup.sightings
        if sighting.slope_m
        and sighting.zenith_rad is None
        and not sighting.horizontal_m
        and sighting.vertical_m is None
    ):
        add(
            _("a slope distance with no zenith angle is not used ({sources}).", sources=span(sources)),
            _("Record the zenith angle too."),
            sources,
        )
    return findings
