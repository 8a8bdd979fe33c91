"""Reads a project or a listing with the data files that it names, or a bare data file with its includes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from drivers.decoder import WholeFileDecoder, cause_of, refuse_if_many
from drivers.errors import InputError
from drivers.language import _
from drivers.records import Note, Point, Record, Unreadable
from drivers.starnet import exported, listing, recognition, snproj
from drivers.starnet.data_lines import DataLines, Reading
from drivers.starnet.files import DEEPEST_INCLUDE, DataFiles, lines_of
from drivers.starnet.lines import Line, look_of
from drivers.starnet.options import OF_THE_LISTING, Inline, Options
from drivers.starnet.project import Project
from drivers.starnet.remarks import notes_on
from drivers.starnet.values import keyword
from drivers.text import clean_name, printable

_HEAD = 16_384


class StarNetDecoder(WholeFileDecoder):
    """The one decoder that reads files: those that its own names, from `folder`. Without that, it says so."""

    _files: DataFiles | None = None

    def decode_file(self, data: bytes) -> list[Record]:
        lines = lines_of(data, self.name, self.options.encoding)
        is_listing = recognition.is_listing(data[:_HEAD])
        project = None
        if is_listing or recognition.is_project(data[:_HEAD]):
            project = (listing.read_settings if is_listing else snproj.read_project)(lines, self.name)
        self._files = DataFiles(self.folder, self.name, self.options.encoding) if self.folder else None
        self._reading = reading = Reading(self.name, project, self.options.level_sigma_mm)
        self._defaults = Options.of_project(project) if project else Options.of_job(self.options)
        self._inline = Inline(project, self._defaults)
        self._of_the_listing: list[tuple[str, str]] = []
        if project:
            reading.records.append(project.preferences())
            self._read_project(project, is_listing=is_listing)
        else:
            self._read(self.name, lines, self._defaults, 0)
        refuse_if_many([record for record in reading.records if isinstance(record, Unreadable)])
        return [
            *reading.records,
            *_described_points(reading),
            *reading.shares.records(),
            *notes_on(reading, f"{self.name}:1", self._of_the_listing),
        ]

    @property
    def files_read(self) -> dict[str, Path]:
        return self._files.found if self._files else {}

    def _read_project(self, project: Project, *, is_listing: bool) -> None:
        if not project.files:
            raise InputError(self.name, _("The project has no data file switched on."), _("Tick one in STAR*NET."))
        for source, written in project.files:
            if is_listing and len(project.files) == 1:
                written = self._or_namesake(source, written)
            self._include(source, written, self.name, self._defaults, 0)

    def _or_namesake(self, source: str, written: str) -> str:
        """A listing and its data are often renamed together."""
        namesake = PureWindowsPath(self.name).with_suffix(".dat").name
        if not self._files or self._files.find(written, self.name) or not self._files.find(namesake, self.name):
            return written
        text = _("there is no {name} here, so {other} is read in its place", name=printable(written), other=namesake)
        self._reading.records.append(Note(source=source, text=text, severity="info", ambiguous=True))
        return namesake

    def _include(self, source: str, written: str, beside: str, options: Options, depth: int) -> None:
        if not self._files:
            cause = _(
                "{name} is not read with it: that cannot be done in an archive or a watched folder",
                name=printable(written[:200]),
            )
            cure = _("Put both files into the job's folder, and list this file under [inputs] in job.toml.")
            self._reading.records.append(Unreadable(source=source, text="", cause=cause, cure=cure, severity="error"))
        elif depth > DEEPEST_INCLUDE:
            cause = _("Includes are nested deeper than the limit of {deepest}.", deepest=DEEPEST_INCLUDE)
            raise InputError(source, cause, _("List the files in the project instead."))
        else:
            self._read(*self._files.read(source, written, beside), options, depth)

    def _read(self, name: str, texts: Sequence[str], options: Options, depth: int) -> None:
        """An included file begins with its parent's options, which return after it."""
        lines = [line for number, text in enumerate(texts, 1) if (line := Line.of(f"{name}:{number}", text))]
        if texts[0].startswith(exported.FIRST_LINE):
            self._reading.aliases |= exported.true_names(texts)
        if not self._reading.project:
            looks = dict(zip(("in_3d", "delta"), look_of(lines), strict=True))
            options = replace(options, **{key: look for key, look in looks.items() if key not in options.stated})  # type: ignore[arg-type]
        data, is_on = DataLines(self._reading), True
        for line in lines:
            if not line.code.startswith("."):
                if is_on:
                    data.take(line, options)
                continue
            try:
                option = self._inline.name_of(line.code)
                if option == "DATA":
                    is_on = not line.words or keyword(line.words[0], ("ON", "OFF")) == "ON"
                elif is_on and option == "END":
                    break
                elif is_on:
                    options = self._follow(option, line, name, options, depth)
            except ValueError as error:
                if is_on:
                    self._reading.refuse(line.source, line.text, cause_of(error))
        data.finish()

    def _follow(self, option: str, line: Line, file: str, options: Options, depth: int) -> Options:
        if option in OF_THE_LISTING:
            self._of_the_listing.append((line.source, option))
        elif option == "INCLUDE":
            if not line.words:
                raise ValueError(_("it names no file"))
            written = line.text.partition("#")[0].split(None, 1)[1].strip().strip("\"'")
            self._include(line.source, written, file, options, depth + 1)
        elif option == "ALIAS":
            if len(line.words) < 3 or not "NAME".startswith(line.words[0].upper()):
                raise ValueError(
                    _("the option {code} is not supported", code=" ".join([".ALIAS", *line.words[:1]])[:24])
                )
            real, *aliases = map(clean_name, line.words[1:])
            self._reading.aliases |= dict.fromkeys(aliases, real)
        else:
            if option == "INSTRUMENT" and not self._reading.project:
                self._reading.assumed.setdefault("instrument", options)
            return self._inline.applied(options, option, line.words)
        return options


def _described_points(reading: Reading) -> list[Point]:
    """A description is a point's code. A point without coordinates carries it."""
    coded = {record.name for record in reading.records if isinstance(record, Point) and record.code}
    return [
        Point(source=source, name=name, role="approximate", code=text)
        for name, (source, text) in reading.descriptions.items()
        if name not in coded
    ]
