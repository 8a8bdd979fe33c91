"""A network as a STAR*NET data file: reduced to the job's plane, with a standard error for every value."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from adjust import ARCSECOND, AdjustmentError, Kind, Role, Solution, solve
from adjust.arrays import EAST, HEIGHT, NORTH
from adjust.network import OBSERVED_COORDINATES
from drivers.errors import InputError
from drivers.starnet.exported import FIRST_LINE, NAME, SHARES
from fieldlink.deliverables.delivery import Delivery
from fieldlink.deliverables.export.reduced_rows import side_shot_rows
from fieldlink.deliverables.export.shared_errors import Value, numbers_of_shared, values_of
from fieldlink.text.figures import amount
from fieldlink.text.language import _
from fieldlink.text.names import listed

_SEPARATORS = "-:;|~^"
_NOT_IN_A_NAME = re.compile(r"""[\s#'"‘’]|^-""")
_LONGEST_NAME = 15
_FREE_DATUM_SIGMA_M = 1.0
_WORTH_TELLING_M = 5e-5
_SECOND_PARTS = 10**5
_CODES = {Kind.ANGLE: "A", Kind.AZIMUTH: "B", Kind.DISTANCE: "D", Kind.HEIGHT_DIFFERENCE: "V"}
_SLOPING_CODES = {Kind.SLOPE_DISTANCE: "D", Kind.ZENITH: "V"}


def dat_file(delivery: Delivery) -> bytes:
    result, solution = delivery.result, delivery.result.solution
    assert solution
    if solution.network.extras:
        raise InputError(
            "[adjustment] unknowns", _("STAR*NET has no extra unknowns."), _("Remove them for this export.")
        )
    values = values_of(solution, list(side_shot_rows(result)))
    writer = _Writer(delivery, solution, values)
    lines = [*writer.heading(), *writer.stations(), *writer.observations()]
    delivery.notices += [*writer.notices(), *_without_correlations(solution)]
    return "".join(f"{line}\r\n" for line in lines).encode()


class _Writer:
    def __init__(self, delivery: Delivery, solution: Solution, values: list[Value]) -> None:
        self._delivery, self._solution, self._values = delivery, solution, values
        self._shared = numbers_of_shared(values)
        names = list(dict.fromkeys([*solution.network.names, *(value.row.target for value in values)]))
        self._separator = next((each for each in _SEPARATORS if not any(each in name for name in names)), "|")
        self._words = _words_for(names, self._separator)
        self._codes = {point.name: point.code for point in delivery.points if point.code}
        self._in_3d = not np.isnan(delivery.result.points.coordinates[:, HEIGHT]).all()
        self._in_plan = not np.isnan(delivery.result.points.coordinates[:, EAST]).all()

    def heading(self) -> Iterator[str]:
        yield f"{FIRST_LINE}: {self._delivery.title}"
        yield f"# {self._delivery.system}"
        yield f"# {self._delivery.standing}"
        yield "# " + _("All values are reduced already: adjust them in a local project with a scale factor of 1.")
        yield from (f"{NAME}{word} {name}" for name, word in self._words.items() if word != name)
        yield from (".UNITS METERS DMS", ".ORDER NE ATFROMTO", ".CURVE OFF", ".DELTA ON")
        if self._delivery.result.adjusted.frame:
            yield ".GRID"
        if self._separator != "-":
            yield f".SEPARATOR {self._separator}"

    def stations(self) -> Iterator[str]:
        """Held and observed coordinates, and the adjusted ones as starting values."""
        observed: dict[tuple[str, Kind], list[Value]] = defaultdict(list)
        for value in self._values:
            if value.row.kind in OBSERVED_COORDINATES:
                observed[value.row.station, value.row.kind].append(value)
        yield ".2D"
        for place, name in enumerate(self._solution.network.names):
            for code, axes, kinds in (("C", [NORTH, EAST], (Kind.NORTH, Kind.EAST)), ("E", [HEIGHT], (Kind.HEIGHT,))):
                own = [observed[name, kind] for kind in kinds]
                yield from self._station(code, name, place, axes, own)

    def _station(self, code: str, name: str, place: int, axes: list[int], observed: list[list[Value]]) -> Iterator[str]:
        adjusted, role = self._solution.coordinates[place, axes], self._solution.network.roles[place, axes[0]]
        if np.isnan(adjusted).any():
            return
        start, numbers = f"{code} {self._words[name]}", [f"{each:.7f}" for each in adjusted]
        description = f" '{self._codes[name].replace('#', ' ')}" if name in self._codes else ""
        if role == Role.FIXED or not any(observed):
            is_datum = role == Role.DATUM and self._solution.datum_defect
            mark = "!" if role == Role.FIXED else f"{_FREE_DATUM_SIGMA_M:g}" if is_datum else "*"
            yield " ".join([start, *numbers, *[mark] * len(axes)]) + description
        for turn in range(max(map(len, observed))):
            given = [own[turn] if turn < len(own) else None for own in observed]
            words = [_number(each) if each else start_value for each, start_value in zip(given, numbers, strict=True)]
            words += [_error(each) if each else "*" for each in given]
            # A second line for one point counts as an observation only with such a comment.
            shares = self._shares([each for each in given if each], always=turn > 0 or role == Role.FIXED)
            yield " ".join([start, *words]) + description + shares

    def observations(self) -> Iterator[str]:
        yield ".3D" if self._in_3d else ".2D"
        by_line: dict[tuple[Kind, str, str], list[Value]] = defaultdict(list)
        sets: dict[tuple[str, Hashable], list[Value]] = defaultdict(list)
        for value in self._values:
            row = value.row
            if row.kind == Kind.DIRECTION:
                sets[row.station, row.circle].append(value)
            elif row.kind not in OBSERVED_COORDINATES:
                by_line[row.kind, row.station, row.target].append(value)
        for (station, _circle), directions in sets.items():
            yield from ("", f"DB {self._words[station]}", *(self._in_set(each, by_line) for each in directions), "DE")
        rest = [value for own in by_line.values() for value in own]
        yield ""
        yield from (self._single(value, _CODES) for value in rest if value.row.kind in _CODES)
        if sloping := [value for value in rest if value.row.kind in _SLOPING_CODES]:
            yield from (".DELTA OFF", *(self._single(value, _SLOPING_CODES) for value in sloping))

    def _in_set(self, direction: Value, by_line: dict[tuple[Kind, str, str], list[Value]]) -> str:
        """With the line's distance and height difference, if it has all that a DM line needs."""
        row = direction.row
        kinds = [Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE] if self._in_3d else [Kind.DISTANCE]
        others = [by_line[kind, row.station, row.target] for kind in kinds]
        values = [direction, *(own.pop(0) for own in others)] if all(others) else [direction]
        line = " ".join(
            ["DM" if len(values) > 1 else "DN", self._words[row.target], *map(_number, values), *map(_error, values)]
        )
        is_side_shot = row.target not in self._solution.network.index
        code = self._codes.get(row.target, "") if is_side_shot else ""
        return line + (f" '{code.replace('#', ' ')}" if code else "") + self._shares(values)

    def _single(self, value: Value, codes: dict[Kind, str]) -> str:
        row = value.row
        ends = (row.station, row.backsight, row.target) if row.kind == Kind.ANGLE else (row.station, row.target)
        words = [
            codes[row.kind],
            self._separator.join(self._words[name] for name in ends),
            _number(value),
            _error(value),
        ]
        if row.kind in _SLOPING_CODES:
            words.append(f"{row.instrument_height:.5f}/{row.target_height:.5f}")
        elif row.kind == Kind.HEIGHT_DIFFERENCE and not self._in_plan:
            words = ["L", *words[1:3], "1", words[3]]  # its length is needed, but the stated error makes it idle
        return " ".join(words) + self._shares([value])

    def _shares(self, values: Sequence[Value], *, always: bool = False) -> str:
        shares = [
            f"{place}:{self._shared[error]}={loading / value.sigma:.8f}"
            for place, value in enumerate(values, 1)
            for error, loading in value.errors.items()
            if error in self._shared and loading
        ]
        return f" #{SHARES}{' '.join(shares or ['none'])}" if shares or always else ""

    def notices(self) -> Iterator[str]:
        if changed := [f"{name} ({word})" for name, word in self._words.items() if word != name]:
            yield _("STAR*NET cannot take these names, and sees those in brackets: {names}.", names=listed(changed))
        if long := [word for word in self._words.values() if len(word) > _LONGEST_NAME]:
            yield _("STAR*NET takes names of up to {most} characters: {names}.", most=_LONGEST_NAME, names=listed(long))
        if self._solution.datum_defect:
            yield _("The datum is free, so its points are written at their adjusted places, with a sigma of 1 m.")


def _words_for(names: Sequence[str], separator: str) -> dict[str, str]:
    words, taken = {}, set(names)
    for name in names:
        word = _NOT_IN_A_NAME.sub("_", name).replace(separator, "_")
        while word != name and word in taken:
            word += "_"
        words[name] = word
        taken.add(word)
    return words


def _number(value: Value) -> str:
    if not value.row.kind.angular:
        return f"{value.row.value:.7f}"
    whole_turn = round(math.tau / ARCSECOND) * _SECOND_PARTS
    seconds, parts = divmod(round(value.row.value / ARCSECOND * _SECOND_PARTS) % whole_turn, _SECOND_PARTS)
    return f"{seconds // 3600}-{seconds // 60 % 60:02}-{seconds % 60:02}.{parts:05}"


def _error(value: Value) -> str:
    if not value.sigma:
        return "!"
    return f"{value.sigma / ARCSECOND:.6f}" if value.row.kind.angular else f"{value.sigma:.9f}"


def _without_correlations(solution: Solution) -> Iterator[str]:
    """How far STAR*NET's answer will be from ours, as it takes every value to be independent."""
    network = solution.network
    if not (network.placings or network.correlations):
        return
    alone = np.full_like(network.placing_of, -1)
    independent = replace(network, sigma=solution.observation_sigmas, placings={}, placing_of=alone, correlations=())
    try:
        apart = np.nan_to_num(solve(independent, start=solution.as_start()).coordinates - solution.coordinates)
    except AdjustmentError:
        return
    if (largest := float(np.linalg.norm(apart, axis=1).max())) > _WORTH_TELLING_M:
        yield _(
            "STAR*NET cannot weight the errors that these observations share, such as a tripod's centring. Expect its "
            "stations to differ from ours by up to {apart}; fieldlink reads the file back exactly.",
            apart=amount(largest),
        )
