"""What the readers of results share: fields of text, times, and the checks that every position must pass."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from drivers.errors import InputError
from drivers.gnss import geodesy
from drivers.gnss.records import GnssPosition, Matrix, Vector
from drivers.language import _, later
from drivers.records import Note, Record
from drivers.text import clean_name, decode, printable

SIGMAS_IN_95 = 1.96
KINEMATIC = later("it is a kinematic track, not a static position")
ZERO_SIGMAS = later("its sigmas are printed as zero, which would give it infinite weight")
NUMBER = r"[-+]?\d*[.,]?\d+"
TIME = r"\d{4}[/-]\d\d[/-]\d\d(?: |T)\d\d:\d\d:\d\d"
_UNEDITED = later("Download or export it again, and do not edit it.")
_WHOLE = r"(?![.,]?\w?\d)"  # a figure does not end at a damaged digit
_HEIGHTS_M = (-1_000, 10_000)


class Report:
    """A file's text. As a context, it turns a value that makes no sense into an error that names the place."""

    def __init__(self, data: bytes, name: str) -> None:
        text = decode(data).replace("\xa0", " ").replace("\r\n", "\n")  # far quicker than the pattern, in a large file
        self.name, self.text = name, re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
        self.line = 1
        """Of the latest match."""
        self.notes: list[Record] = []
        """On lines that are not understood, where the position is of use without them."""

    def __enter__(self) -> Report:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ValueError | LookupError | ArithmeticError):
            raise self.damaged(_("a value cannot be read")) from None

    @property
    def source(self) -> str:
        return f"{self.name}:{self.line}"

    def find(self, pattern: str, start: int = 0) -> re.Match[str] | None:
        """In the pattern, a blank stands for one or more blanks, and ~ for none or more."""
        spaced = pattern.replace(" ", r"[^\S\n]+").replace("~", r"[^\S\n]*")
        match = re.compile(spaced, re.MULTILINE).search(self.text, start)
        if match:
            self.line = self.text.count("\n", 0, match.start()) + 1
        return match

    def need(self, pattern: str, what: str, start: int = 0) -> re.Match[str]:
        match = self.find(pattern, start)
        if not match:
            raise self.damaged(_("{what} is missing or incomplete", what=what))
        return match

    def lines(self, start: int, stop: int | None = None) -> Iterator[str]:
        """Those between two offsets in the text, with `line` following them."""
        for line, text in enumerate(self.text[start:stop].split("\n"), self.text.count("\n", 0, start) + 1):
            self.line = line
            yield text

    def optional(self, pattern: str) -> str:
        match = self.find(pattern)
        return match[1].strip() if match else ""

    def figure(self, label: str, value: str) -> float | None:
        """The one group of `value`, which follows the label. Words there mean "not known"; other figures are noted."""
        if match := self.find(label + value + _WHOLE):
            return number(match[1])
        if self.find(label + r".*\d"):
            self.note_line()
        return None

    def antenna_height(self, label: str, value: str) -> float | None:
        """As `figure`, but the report always has this line."""
        if not self.find(label):
            text = _("no line gives the antenna height that the service applied")
            self.notes.append(Note(source=self.name, text=text, severity="warning", cure=_(_UNEDITED)))
        return self.figure(label, value)

    def note_line(self) -> None:
        line = printable(" ".join(self.text.split("\n")[self.line - 1].split())[:100])
        text = _("this line is not understood, and is not used: {line}", line=line)
        self.notes.append(Note(source=self.source, text=text, severity="warning", cure=_(_UNEDITED)))

    def damaged(self, clause: str) -> InputError:
        cause = _("The file is cut short or damaged: {clause}.", clause=printable(clause))
        return InputError(self.source, cause, _(_UNEDITED))


def number(text: str) -> float:
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def optional_number(text: str) -> float | None:
    return number(text) if text else None


def degrees(parts: Sequence[str]) -> float:
    """The sign comes from the text, since -0 degrees is south."""
    whole, minutes, seconds = (abs(number(part)) for part in parts)
    if whole > 360 or minutes > 60 or seconds > 60:
        raise ValueError(parts)
    return (whole + minutes / 60 + seconds / 3600) * (-1 if any("-" in part for part in parts) else 1)


def time_of(text: str) -> datetime:
    """To the second. Some programs print second 60."""
    year, month, day, hour, minute, second = map(int, re.findall(r"\d+", text)[:6])
    return datetime(year, month, day, hour, minute) + timedelta(seconds=second)


def day_time(text: str) -> datetime:
    """From year:day:second, with a year of two or four digits."""
    year, day, second = map(int, text.split(":"))
    year += 0 if year > 99 else 2000 if year < 80 else 1900
    return datetime(year, 1, 1) + timedelta(days=day - 1, seconds=second)


def decimal_year(start: datetime, end: datetime | None = None) -> float:
    """Of the middle of a session."""
    time = start + ((end or start) - start) / 2
    first, following = datetime(time.year, 1, 1), datetime(time.year + 1, 1, 1)
    return round(time.year + (time - first) / (following - first), 4)


def tidy_frame(text: str) -> str:
    """`ITRF (IGb14)` is IGb14, and `NAD_83(2011)` is NAD83(2011)."""
    return re.sub(r"^ITRF\((.+)\)$", r"\1", re.sub(r"\(EPOCH.*|[\s_]", "", text))


def marker_in(file_name: str) -> str:
    """The best guess at a marker, for results that name only their input file."""
    stem = re.split(r"[\\/]", file_name.strip())[-1]
    standard = re.match(r"(\w{4})\d{3}[a-xA-X0]\.\d\d[oOdD]|(\w{4}\d\d[A-Z]{3})_[RSU]_\d{11}", stem)
    if standard:
        return standard[1] or standard[2]
    return re.sub(r"(?i)(\.\w{2,4})?(\.(gz|z|zip))?$", "", stem, count=1).strip("*?_")


def usable_covariance(covariance: Matrix) -> Matrix:
    """Correlations that rounding has made impossible are weakened until they are possible."""
    sigmas, correlations = geodesy.sigmas_of(covariance), geodesy.correlations_of(covariance)
    if not all(sigma == 0 or 1e-100 < sigma < 1e100 for sigma in sigmas):  # no weakening would ever help
        raise ValueError(_("a sigma is out of all range"))
    while min(sigmas) > 0 and not geodesy.is_positive_definite(covariance):
        correlations = geodesy.vector(0.95 * max(-1.0, min(1.0, each)) for each in correlations)
        covariance = geodesy.covariance_of(sigmas, correlations)
    return covariance


def from_local(covariance: Matrix, lat_deg: float, lon_deg: float) -> Matrix:
    """From east, north and up to X, Y and Z."""
    return geodesy.rotated(geodesy.transposed(geodesy.horizon(lat_deg, lon_deg)), covariance)


def position(
    source: str,
    marker: str,
    xyz: Vector,
    covariance: Matrix | None = None,
    local_sigmas: Vector | None = None,
    *,
    unusable: str = "",
    **fields: Any,
) -> GnssPosition:
    """`local_sigmas` are east, north and up as the file prints them; alone, they make the covariance."""
    lat, lon, height = geodesy.geodetic(*xyz)
    if covariance is None and local_sigmas:
        covariance = from_local(geodesy.covariance_of(local_sigmas), lat, lon)
    if covariance:
        local = local_sigmas or geodesy.sigmas_of(geodesy.rotated(geodesy.horizon(lat, lon), covariance))
        sigmas = (*geodesy.sigmas_of(covariance), *local)
        names = ("x", "y", "z", "east", "north", "up")
        fields |= {f"sigma_{name}_m": sigma for name, sigma in zip(names, sigmas, strict=True)}
        if min(sigmas) > 0:
            covariance = usable_covariance(covariance)
        else:
            unusable = unusable or _(ZERO_SIGMAS)
    else:
        unusable = unusable or _("it states no uncertainty")
    if not _HEIGHTS_M[0] < height < _HEIGHTS_M[1]:
        unusable = unusable or _("its height of {height:.0f} m is not on the ground", height=height)
    x, y, z = (round(value, 6) for value in xyz)
    fields |= {"x_m": x, "y_m": y, "z_m": z, "lat_deg": round(lat, 11), "lon_deg": round(lon, 11)}
    return GnssPosition(
        source=source,
        marker=clean_name(marker),
        h_m=round(height, 6),
        covariance_m2=covariance,
        unusable=unusable,
        **fields,
    )


def place(lat_deg: float, lon_deg: float, h_m: float) -> Vector:
    if abs(lat_deg) > 90 or abs(lon_deg) > 360:
        raise ValueError(lat_deg, lon_deg)
    return geodesy.geocentric(lat_deg, lon_deg, h_m)


def check_agreement(report: Report, xyz: Vector, geodetic: Vector) -> None:
    """A report gives its position twice, so a damaged digit shows. A latitude of -0 may have lost its sign."""
    lat, lon, height = geodetic
    apart = math.dist(xyz, place(math.copysign(lat, xyz[2]) if abs(lat) < 1 else lat, lon, height))
    if apart > 0.01:
        raise report.damaged(_("its X, Y, Z are {apart:.3f} m from its latitude, longitude and height", apart=apart))


def antenna_notes(report: Report, antenna: str) -> list[Record]:
    if not re.search("NOT FOUND|N.{1,2}O (DISPON|ENCONTR)", antenna):
        return []
    text = _("the PPP service did not know the antenna, so the height may be wrong by a decimetre")
    cure = _("Put the antenna's IGS name in the RINEX header and process it again.")
    return [Note(source=report.name, text=text, severity="warning", cure=cure)]


def no_estimate(report: Report) -> list[Record]:
    text = _("it is the summary of a kinematic track, and holds no estimated position")
    return [Note(source=report.name, text=text, severity="warning", cure=_("For control, process it in static mode."))]
