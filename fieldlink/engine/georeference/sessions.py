"""Takes one position from each GNSS session."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from fieldlink.geodesy.epochs import at_epoch
from fieldlink.geodesy.systems import SIRGAS2000, GeodeticDatum
from fieldlink.model.survey import file_of
from fieldlink.text.language import _

if TYPE_CHECKING:
    from drivers.gnss.records import GnssPosition

_REFERENCE_EPOCHS = {"SIRGAS2000": 2000.4}
_FIRST_SOLUTION = timedelta(minutes=30)
_SAME_ANTENNA = 5.0  # metres between one session's positions in different frames


def frame_key(name: str | None) -> str:
    """Equal for names of one frame. The realizations of the ITRF differ by millimetres, and WGS 84 follows them."""
    key = re.sub(r"\(.*|[^A-Z0-9]", "", (name or "").upper())
    return "ITRF" if key.startswith(("ITRF", "IGS", "IGB", "WGS")) else key


def realization(position: GnssPosition) -> str:
    return at_epoch(position.frame or _("an unstated frame"), position.epoch)


def file_name_of(position: GnssPosition) -> str:
    return PurePosixPath(file_of(position.source) or position.source).name


def is_official(position: GnssPosition, datum: GeodeticDatum | None) -> bool:
    """Whether it is in the datum and, where that has one, at its reference epoch."""
    key = frame_key(position.frame)
    if key != frame_key(datum.epsg_name if datum else "SIRGAS2000"):
        return False
    return key not in _REFERENCE_EPOCHS or abs((position.epoch or 0) - _REFERENCE_EPOCHS[key]) < 0.05


def one_for_each_session(positions: Sequence[GnssPosition], datum: GeodeticDatum | None) -> list[GnssPosition]:
    """IBGE spreads a result over files: the position to adopt is in one, its correlations in another."""
    sessions: list[list[GnssPosition]] = []
    by_strip: dict[int, set[int]] = defaultdict(set)  # of X, so that a large network is not compared pair by pair
    for position in positions:
        strip = int(position.x_m // _SAME_ANTENNA)
        near = sorted(by_strip[strip - 1] | by_strip[strip] | by_strip[strip + 1])
        same = (place for place in near if any(_same_session(position, other) for other in sessions[place]))
        place = next(same, len(sessions))
        if place == len(sessions):
            sessions.append([])
        sessions[place].append(position)
        by_strip[strip].add(place)
    return [_best_of(session, datum) for session in sessions]


def _same_session(one: GnssPosition, other: GnssPosition) -> bool:
    if math.dist((one.x_m, one.y_m, one.z_m), (other.x_m, other.y_m, other.z_m)) > _SAME_ANTENNA:
        return False
    same_file = file_of(one.source) == file_of(other.source)
    if same_file or not (one.start and other.start):
        return one.marker == other.marker and (one.start == other.start if same_file else one.z_m == other.z_m)
    # An epoch-by-epoch file starts at its first solution, and cuts the marker to four characters.
    late = abs(datetime.fromisoformat(one.start) - datetime.fromisoformat(other.start))
    named_alike = not (one.marker and other.marker) or one.marker[:4].upper() == other.marker[:4].upper()
    return late < (_FIRST_SOLUTION if named_alike else timedelta(minutes=1))


def _best_of(session: list[GnssPosition], datum: GeodeticDatum | None) -> GnssPosition:
    datum = reached_from(session, datum) if datum else None
    wanted = frame_key(datum.epsg_name if datum else "SIRGAS2000")

    def merit(each: GnssPosition) -> tuple[bool, ...]:
        key = frame_key(each.frame)
        return not each.unusable, is_official(each, datum), key == wanted, key == "ITRF", each.correlated

    best = max(session, key=merit)
    changes: dict[str, object] = {"marker": max((each.marker for each in session), key=len)}
    if not best.correlated and (
        full := next((each for each in session if each.correlated and not each.unusable), None)
    ):
        changes |= {"covariance_m2": full.covariance_m2, "correlated": True}
        # The report rounds the same height to the centimetre.
        same_frame = [each for each in session if each.correlated and frame_key(each.frame) == frame_key(best.frame)]
        changes |= {"h_m": same_frame[0].h_m} if same_frame and abs(same_frame[0].h_m - best.h_m) < 0.0051 else {}
    # Its own comes first: that of OPUS's other frame is over a metre away.
    if told := next((each for each in (best, *session) if each.geoid_m is not None), None):
        changes |= {"geoid_m": told.geoid_m, "geoid_model": told.geoid_model}
    return best.model_copy(update=changes)


def is_modern(datum: GeodeticDatum) -> bool:
    """A classical datum is reached by a shift of metres' accuracy, beside which an epoch is nothing."""
    return abs(datum.ellipsoid.semi_major - 6_378_137) < 1


def reached_from(positions: list[GnssPosition], datum: GeodeticDatum) -> GeodeticDatum:
    """IBGE's parameters to SAD69 and Córrego Alegre start from the position at 2000.4, if there is one."""
    official = not is_modern(datum) and any(is_official(each, SIRGAS2000) for each in positions)
    return SIRGAS2000 if official else datum
