"""The one error that readers and ports raise."""


class InputError(Exception):
    """A file, setting or port cannot be used. The message gives the place, the cause and the cure."""

    def __init__(self, place: object, cause: str, cure: str) -> None:
        super().__init__(f"{place}: {cause} {cure}".rstrip())
        self.place, self.cause, self.cure = str(place), cause, cure


class UnknownFormatError(InputError):
    """The bytes are in no format that we read."""


class UnsupportedFormatError(UnknownFormatError):
    """The format is known but not read. The cause names it, and the cure the export to make instead."""

    def __init__(self, place: object, cause: str, cure: str, *, has_readings: bool) -> None:
        super().__init__(place, cause, cure)
        self.has_readings = has_readings
