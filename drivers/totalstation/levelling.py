"""What the decoders of digital levels share: they write a level book, which is reduced when the input ends."""

from __future__ import annotations

from abc import abstractmethod

from drivers.decoder import LineDecoder, cause_of
from drivers.language import _, ngettext
from drivers.options import ReadOptions
from drivers.records import Note, Record
from drivers.text import printable
from drivers.totalstation.level_book import Entry, Height, LineBreak, Side, StaffReading
from drivers.totalstation.level_lines import reduce_book
from drivers.totalstation.peg_tests import without_peg_tests

# Beyond these, a value is a filler such as all nines.
_LONGEST_STAFF_M = 9.9
_LONGEST_SIGHT_M = 300.0


class LevelDecoder(LineDecoder):
    """Gives its records at the end, when it is known which names are only the level's count of turning points."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.book: list[Entry] = []
        self._single: list[str] = []
        self._repeated: list[str] = []

    @abstractmethod
    def read_line(self, line: str) -> None:
        """Raises ValueError, with the cause as a clause, for a line that cannot be read."""

    def decode_line(self, line: str) -> list[Record]:
        try:
            self.read_line(line)
        except ValueError as error:
            self.book.append(self.unreadable(line, cause_of(error)))
        return []

    def finish(self) -> list[Record]:
        super().finish()
        book, self.book = self.book, []
        records = reduce_book(without_peg_tests(book), self.options.level_sigma_mm, self._repeated)
        if single := self._single:
            text = ngettext(
                "{count} reading here is neither backsight nor foresight, and is left out",
                "{count} readings from here on are neither backsights nor foresights, and are left out",
                len(single),
            )
            cure = _("For a point's height, read it as an intermediate sight of a line.")
            records.append(Note(source=single[0], text=text, severity="info", cure=cure))
        self._single, self._repeated = [], []
        return records

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        """A line that is too long may have held a reading, so it too goes into the book."""
        self.book += [record for record in super().take_line(data, last=last) if record.kind == "unreadable"]
        return []

    def note(self, line: str) -> None:
        self.book.append(Note(source=self.source, text=printable(line)))

    def leave_out_single(self) -> None:
        self._single.append(self.source)

    def leave_out_repeated(self, source: str) -> None:
        self._repeated.append(source)

    def add_reading(
        self, side: Side, name: str, staff: float, distance: float | None, *, second: bool | None = None
    ) -> None:
        # The bar code has to reach past the line of sight on both sides, so a level cannot read the staff's foot.
        if not staff or abs(staff) > _LONGEST_STAFF_M:
            raise ValueError(_("its staff reading, {staff:.4f} m, is not a measured value", staff=staff))
        measured = distance if distance and 0 < distance < _LONGEST_SIGHT_M else None
        self.book.append(StaffReading(side, name, staff, measured, second, self.source))

    def add_height(self, name: str, height: float, last_digit: float, *, typed: bool) -> None:
        self.book.append(Height(name, height, last_digit, typed, self.source))

    def end_line(self) -> None:
        self.book.append(LineBreak())
