"""Knows the targets of guided rounds by where the telescope points, so that no reading gets its name by its turn."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

from drivers.records import Sighting
from fieldlink.model.actions import RoundTarget, StartRounds
from fieldlink.model.fieldwork import GuidedRounds

# Wide enough for a bad reading to keep its name, and so be asked for again.
_NEAR_RAD = math.radians(0.5)
_NEAR_SIDEWAYS_M = 0.1
_NEAR_ALONG_M = 0.5
_SAME_M = 0.02
_LEAST_RESET_RAD = math.radians(5)


def _face_one_angles(sighting: Sighting) -> tuple[float | None, float | None]:
    """The direction and the zenith angle, as they would read in face 1."""
    hz, zenith = sighting.hz_rad, sighting.zenith_rad
    if zenith is None or zenith <= math.pi:
        return hz, zenith
    return None if hz is None else (hz + math.pi) % math.tau, math.tau - zenith


def taught_by(sighting: Sighting) -> RoundTarget:
    hz, zenith = _face_one_angles(sighting)
    return RoundTarget(
        name=sighting.target,
        hz_rad=hz,
        zenith_rad=zenith,
        slope_m=sighting.slope_m,
        taught=True,
        target_height_m=sighting.target_height_m,
        code=sighting.code,
        prism_constant_m=sighting.prism_constant_m,
        has_prism=bool(sighting.slope_m) and not sighting.reflectorless,
    )


def as_taught(sighting: Sighting, target: RoundTarget) -> Sighting:
    """The sighting with its target's name, and with the height, code and prism that were taught."""
    changes: dict[str, object] = {"target": target.name}
    if target.taught or target.target_height_m is not None:
        changes |= {"target_height_m": target.target_height_m, "code": target.code}
    taught, now = target.prism_constant_m, sighting.prism_constant_m
    if sighting.slope_m and not sighting.reflectorless and taught is not None and now not in (None, taught):
        changes |= {"slope_m": sighting.slope_m + taught - (now or 0.0), "prism_constant_m": taught}
    return sighting.model_copy(update=changes)


class RoundsFollower:
    def __init__(self, action: StartRounds) -> None:
        self.state = GuidedRounds(action.rounds, action.targets)
        self._counts: Counter[str] = Counter()
        self._last_shift: float | None = None

    def skip(self, name: str) -> None:
        self.state = self.state._replace(targets=tuple(each for each in self.state.targets if each.name != name))

    def ask_again(self, source: str) -> None:
        self.state = self.state._replace(asked_again=self.state.asked_again | {source})

    def end(self) -> None:
        self.state = self.state._replace(ended=True, stray="")

    def named(self, name: str) -> RoundTarget | None:
        return next((each for each in self.state.targets if each.name == name), None)

    def teach_again(self, name: str, changes: Mapping[str, float | None]) -> None:
        """Gives a target another height or prism. Its next sighting then teaches where it is."""
        update = {**changes, "taught": False}
        targets = (each.model_copy(update=update) if each.name == name else each for each in self.state.targets)
        self.state = self.state._replace(targets=tuple(targets))

    def target_of(self, sighting: Sighting, *, at_any_height: bool) -> RoundTarget | None:
        """The target that is sighted: by its place, by distance and height on a circle that was re-set, or as new."""
        targets = self.state.targets
        near = {each: miss for each in targets if (miss := _miss_m(each, sighting, at_any_height)) is not None}
        if near:  # two names for one place take turns
            return min(near, key=lambda each: (near[each] // _SAME_M, self._counts[each.name]))
        same_range = [each for each in targets if _has_same_range_and_height(each, sighting)]
        if len(same_range) == 1:
            return same_range[0]
        return next((each for each in targets if each.hz_rad is None), None)

    def take(self, sighting: Sighting) -> None:
        """Takes a sighting that has its name."""
        state, target = self.state, self.named(sighting.target)
        if not target:
            self.state = state._replace(stray=sighting.target)
            return
        targets, hz = state.targets, _face_one_angles(sighting)[0]
        shift_before, self._last_shift = self._last_shift, None
        if not target.taught:
            targets = tuple(taught_by(sighting) if each is target else each for each in targets)
        elif _miss_m(target, sighting) is None and _has_same_range_and_height(target, sighting):
            self._last_shift = shift = math.remainder((hz or 0.0) - (target.hz_rad or 0.0), math.tau)
            # One reading alone may just be out, unless it opens a round on a new zero.
            is_confirmed = shift_before is not None and abs(shift - shift_before) < _NEAR_RAD
            if is_confirmed or (target is targets[0] and abs(shift) > _LEAST_RESET_RAD):
                targets = tuple(_turned(each, shift) for each in targets)
        self._counts[target.name] += 1
        self.state = state._replace(targets=targets, pointings=(*state.pointings, sighting.source), stray="")


def _miss_m(target: RoundTarget, sighting: Sighting, at_any_height: bool = False) -> float | None:
    """How far from the target the sighting ends; None if it is to something else."""
    hz, zenith = _face_one_angles(sighting)
    if hz is None or target.hz_rad is None:
        return None
    length = target.slope_m or sighting.slope_m or _NEAR_SIDEWAYS_M / _NEAR_RAD
    sideways = math.remainder(hz - target.hz_rad, math.tau) * length * math.sin(zenith or math.pi / 2)
    upwards = 0.0
    if target.taught and not at_any_height and zenith is not None and target.zenith_rad is not None:
        upwards = (zenith - target.zenith_rad) * length
    along = sighting.slope_m - length if sighting.slope_m else 0.0
    across = math.hypot(sideways, upwards)
    if across > max(_NEAR_RAD * length, _NEAR_SIDEWAYS_M) or abs(along) > _NEAR_ALONG_M:
        return None
    return math.hypot(across, along)


def _has_same_range_and_height(target: RoundTarget, sighting: Sighting) -> bool:
    hz, zenith = _face_one_angles(sighting)
    if not (target.taught and target.slope_m and target.zenith_rad and sighting.slope_m and zenith):
        return False
    apart = math.hypot(sighting.slope_m - target.slope_m, (zenith - target.zenith_rad) * target.slope_m)
    return hz is not None and target.hz_rad is not None and apart < _SAME_M + 2e-4 * target.slope_m


def _turned(target: RoundTarget, angle: float) -> RoundTarget:
    return target if target.hz_rad is None else target.model_copy(update={"hz_rad": (target.hz_rad + angle) % math.tau})
