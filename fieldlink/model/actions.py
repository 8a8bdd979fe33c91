"""What the operator can tell the program. Each is a journal entry; none changes a raw reading."""

from __future__ import annotations

from functools import cache
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

Part = Literal["direction", "distance", "height"]
ALL_PARTS: tuple[Part, ...] = ("direction", "distance", "height")
Place = tuple[float, float, float | None]
"""East, north and height."""


class _Action(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class StartSetup(_Action):
    action: Literal["station"] = "station"
    name: str
    instrument_height_m: float | None = None


class NameTarget(_Action):
    """Holds for the sightings that follow, for as long as they point at the same place."""

    action: Literal["target"] = "target"
    name: str = ""
    target_height_m: float | None = None
    code: str = ""
    height_from_instrument: bool = False
    """Ends the use of a typed target height."""


class FinishSetup(_Action):
    action: Literal["finish"] = "finish"


class CountOn(_Action):
    """From now on, a sighting that nobody names gets the number after the last new point's."""

    action: Literal["count_on"] = "count_on"
    taken: tuple[str, ...] = ()
    """The names in the job's files at the time. A later edit of those files must not renumber any sighting."""


class SetCode(_Action):
    """The code of the new points that follow; none if it is empty."""

    action: Literal["code"] = "code"
    code: str


class RoundTarget(_Action):
    """Where a target is, in face 1. Unless it was `taught` by a sighting, that is computed or still unknown."""

    name: str
    hz_rad: float | None = None
    zenith_rad: float | None = None
    slope_m: float | None = None
    taught: bool = False
    target_height_m: float | None = None
    code: str = ""
    prism_constant_m: float | None = None
    has_prism: bool = True


class StartRounds(_Action):
    action: Literal["rounds"] = "rounds"
    rounds: int
    targets: tuple[RoundTarget, ...]


class AskAgain(_Action):
    """This reading of the rounds is out, and does not count as its pointing."""

    action: Literal["again"] = "again"
    source: str


class SkipTarget(_Action):
    """The rounds go on without it."""

    action: Literal["skip"] = "skip"
    name: str


class Design(_Action):
    """What is to be staked, with its coordinates as they were then: a point, or with `towards` a line."""

    name: str
    place: Place
    towards: Place | None = None
    given: bool = True
    """False if it comes from this survey's own points, which an assumed datum moves along with the station."""


class StartStake(_Action):
    action: Literal["stake"] = "stake"
    design: Design


class StoreStake(_Action):
    """The last trial shot was to the stake."""

    action: Literal["store"] = "store"


class EndProcedure(_Action):
    """Ends the rounds or the stake-out."""

    action: Literal["done"] = "done"


class TakeUpChanges(_Action):
    """Only a record: these files of the job changed during the session. Results always use them as they are now."""

    action: Literal["changed"] = "changed"
    files: tuple[str, ...]


class Weather(_Action):
    celsius: Annotated[float, Field(ge=-60, le=70)]
    hpa: Annotated[float, Field(ge=400, le=1200)]
    humidity_percent: Annotated[float, Field(ge=0, le=100)] | None = None


class SetWeather(_Action):
    """Holds for the live sightings that follow. With no weather, the instrument's own correction stands."""

    action: Literal["weather"] = "weather"
    weather: Weather | None = None
    doubts: tuple[Literal["fahrenheit", "mmhg"], ...] = ()
    """The other units that its bare numbers may have been in."""


class SetPrism(_Action):
    """Holds for the live sightings that follow. With no constant, the instrument's own stands."""

    action: Literal["prism"] = "prism"
    name: str = ""
    constant_m: float | None = None
    """Absolute for a named prism; otherwise as it would be keyed into the instrument."""


class SetApplied(_Action):
    """What an instrument that does not tell applies by itself. It also covers the sightings that waited for it."""

    action: Literal["applied"] = "applied"
    ppm: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    constant_m: float | None = None


class TimePassed(_Action):
    """The time of the journal's entries, by which weather grows old. Nobody types it, and it has no entry itself."""

    action: Literal["time"] = "time"
    seconds: int


Condition = SetWeather | SetPrism | SetApplied | TimePassed


class _Correction(_Action):
    """Sightings are named by their sources, and a setup by the source of its station record."""


class Exclude(_Correction):
    action: Literal["exclude"] = "exclude"
    sources: tuple[str, ...] = ()
    setup: str = ""
    parts: tuple[Part, ...] = ALL_PARTS


class Restore(_Correction):
    """Takes sightings back in, and keeps them from being set aside as gross."""

    action: Literal["restore"] = "restore"
    sources: tuple[str, ...] = ()
    setup: str = ""


class Rename(_Correction):
    """In the given sightings, or else in all observations. With `exchange`, the two names change places."""

    action: Literal["rename"] = "rename"
    old: str
    new: str
    sources: tuple[str, ...] = ()
    exchange: bool = False


class ExchangeControl(_Correction):
    action: Literal["exchange_control"] = "exchange_control"
    first: str
    second: str


class ExchangeAxes(_Correction):
    """East and north, in all the control."""

    action: Literal["exchange_axes"] = "exchange_axes"


class Restation(_Correction):
    """A setup, or its sightings from `start` up to `stop`, stood on another point."""

    action: Literal["restation"] = "restation"
    setup: str
    station: str
    start: str = ""
    stop: str = ""


class SetInstrumentHeight(_Correction):
    action: Literal["instrument_height"] = "instrument_height"
    setup: str
    height_m: float


class SetTargetHeight(_Correction):
    action: Literal["target_height"] = "target_height"
    sources: tuple[str, ...]
    height_m: float


class CorrectDistances(_Correction):
    """Each distance of the given sightings, or else of a setup or the job, becomes distance × factor + constant."""

    action: Literal["distances"] = "distances"
    sources: tuple[str, ...] = ()
    setup: str = ""
    constant_m: float = 0.0
    factor: Annotated[float, Field(gt=0)] = 1.0


class ResetCircle(_Correction):
    """The circle has another orientation from this sighting on."""

    action: Literal["reset_circle"] = "reset_circle"
    source: str


class FreeControl(_Correction):
    action: Literal["free"] = "free"
    name: str
    plan: bool = True
    height: bool = True


Correction = (
    Exclude
    | Restore
    | Rename
    | ExchangeControl
    | ExchangeAxes
    | Restation
    | SetInstrumentHeight
    | SetTargetHeight
    | CorrectDistances
    | ResetCircle
    | FreeControl
)


class Correct(_Action):
    """Corrections that are made, and undone, together."""

    action: Literal["correct"] = "correct"
    steps: tuple[Annotated[Correction, Field(discriminator="action")], ...]
    reason: str
    readings: dict[str, int] = {}
    """A checksum of each reading that the steps name, as it was then."""


class Undo(_Action):
    """Withdraws the corrections of an earlier journal entry, or a new setup that has no sighting yet."""

    action: Literal["undo"] = "undo"
    entry: int
    reason: str


Booking = StartSetup | NameTarget | FinishSetup | CountOn | SetCode
Procedure = StartRounds | AskAgain | SkipTarget | StartStake | StoreStake | EndProcedure
Action = Booking | Procedure | Condition | TakeUpChanges | Correct | Undo


@cache
def _adapter() -> TypeAdapter[Action]:
    return TypeAdapter(Annotated[Action, Field(discriminator="action")])


def parse_action(data: bytes) -> Action:
    return _adapter().validate_json(data)
