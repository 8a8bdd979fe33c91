"""Compressed files and archives, opened in memory under a size limit."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator

from drivers.errors import InputError
from drivers.language import _, later
from drivers.reasons import reason
from drivers.text import narrow, printable
from drivers.xml_tree import check_xml

LARGEST_CONTENT = 512 * 2**20
# Survey data packs to a thirtieth at best; only a bomb grows more than this, once past the size that is always allowed.
MOST_GROWTH, ALWAYS_ALLOWED = 200, 16 * 2**20
MOST_MEMBERS = 1000
DEEPEST = 4
_MAGIC = {b"PK\x03\x04": "zip", b"PK\x05\x06": "zip", b"\x1f\x8b": "gzip", b"\x1f\x9d": "Unix compress"}
_AGAIN = later("Download or copy it again.")


def packing_of(data: bytes) -> str | None:
    head = narrow(data[:400])[:100]
    if b"CRINEX VERS" in head and b"COMPACT RINEX" in head and not data.startswith(tuple(_MAGIC)):
        return "Hatanaka"
    if data[:3] == b"BZh" and data[4:10] == b"1AY&SY":
        return "bzip2"
    return next((packing for magic, packing in _MAGIC.items() if data.startswith(magic)), None)


def unpack(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """Every plain file inside, however it is wrapped. A zip's members are named `archive/member`."""
    return list(_Unpacker(min(max(MOST_GROWTH * len(data), ALWAYS_ALLOWED), LARGEST_CONTENT)).files(data, name, 0))


class _Unpacker:
    def __init__(self, limit: int) -> None:
        self._limit, self._room, self._members = limit, limit, 0

    def files(self, data: bytes, name: str, depth: int) -> Iterator[tuple[str, bytes]]:
        packing = packing_of(data)
        if not packing:
            yield name, data
            return
        if depth == DEEPEST:
            raise InputError(
                name, _("It is packed more than {deepest} times over.", deepest=DEEPEST), _("Unpack it first.")
            )
        try:
            inside = self._unzip(data, name) if packing == "zip" else [(name, self._expand(packing, data, name))]
        except (InputError, ImportError):
            raise
        except Exception as error:  # each library has errors of its own for bad bytes
            detail = " ".join(reason(error).split())[:120].rstrip(".")
            if packing == "Hatanaka" and not _crx2rnx_runs():
                cause = _("The program crx2rnx, which unpacks Hatanaka files, cannot run ({detail}).", detail=detail)
                cure = _(
                    "The file may be sound. Install fieldlink again, or allow crx2rnx in the antivirus; or unpack the "
                    "file with another program."
                )
                raise InputError(name, cause, cure) from None
            raise InputError(
                name,
                _("The {packing} file is cut short or damaged ({detail}).", packing=packing, detail=detail),
                _(_AGAIN),
            ) from None
        for member, content in inside:
            yield from self.files(content, member, depth + 1)

    def _unzip(self, data: bytes, name: str) -> list[tuple[str, bytes]]:
        import zipfile

        members = []
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if member.is_dir() or "__MACOSX/" in member.filename:
                    continue
                self._members += 1
                if self._members > MOST_MEMBERS:
                    raise InputError(
                        name,
                        _("It holds more than {most_members} files.", most_members=MOST_MEMBERS),
                        _("Unpack those that you need."),
                    )
                if member.flag_bits & 1:
                    raise InputError(name, _("It is protected by a password."), _("Unpack it first."))
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    # Python lacks some methods, and cannot hold the others to a limit.
                    raise InputError(name, _("It uses a zip method other than deflate."), _("Unpack it first."))
                self._counted(b"", name, expected=member.file_size)
                with archive.open(member) as file:
                    content = self._counted(file.read(self._room + 1), name)
                members.append((f"{name}/{printable(member.filename)}", content))
        if any(member == f"{name}/xl/workbook.xml" for member, _ in members):
            from drivers.tables.workbook import sheets_of

            for member_name, content in members:
                if member_name.endswith((".xml", ".rels")):
                    check_xml(narrow(content), member_name)
            return sheets_of(data, name)
        return members

    def _expand(self, packing: str, data: bytes, name: str) -> bytes:
        if packing == "Hatanaka":
            self._counted(b"", name, expected=3 * len(data))
            return self._counted(_from_hatanaka(data), name)
        if packing == "Unix compress":
            import ncompress

            sink = _Sink(self._room)
            ncompress.decompress(io.BytesIO(data), sink)
            return self._counted(sink.getvalue(), name)
        import bz2
        import gzip

        with gzip.GzipFile(fileobj=io.BytesIO(data)) if packing == "gzip" else bz2.BZ2File(io.BytesIO(data)) as file:
            return self._counted(file.read(self._room + 1), name)

    def _counted(self, content: bytes, name: str, expected: int = 0) -> bytes:
        self._room -= len(content)
        if self._room < expected:
            cause = _(
                "Unpacked, it is over the limit of {limit} MiB for an archive of its size.", limit=self._limit // 2**20
            )
            raise InputError(name, cause, _("Unpack it first: a plain RINEX file may be of any size."))
        return content


class _Sink(io.BytesIO):
    """Stops growing just past its limit."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit

    def write(self, data: bytes) -> int:  # type: ignore[override]
        return super().write(data) if self.tell() <= self._limit else len(data)


def _crx2rnx_runs() -> bool:
    """If it fails on a file that is known to be sound, the fault is not the user's file's."""
    header = [
        ("1.0                 COMPACT RINEX FORMAT", "CRINEX VERS   / TYPE"),
        ("", "CRINEX PROG / DATE"),
        ("     2.11           OBSERVATION DATA    G", "RINEX VERSION / TYPE"),
        ("     1    C1", "# / TYPES OF OBSERV"),
        ("", "END OF HEADER"),
    ]
    try:
        return b"END OF HEADER" in _from_hatanaka("".join(f"{text:60}{label}\n" for text, label in header).encode())
    except (OSError, RuntimeError, Warning):
        return False


def _from_hatanaka(data: bytes) -> bytes:
    import warnings

    import hatanaka

    with warnings.catch_warnings():
        warnings.filterwarnings("error", message="crx2rnx")  # it warns of epochs that it has dropped
        try:
            return bytes(hatanaka.crx2rnx(data))
        except hatanaka.HatanakaException:
            # An editor may have been at it. Not tried first, since an empty last line can be a satellite's.
            return bytes(hatanaka.crx2rnx(re.sub(rb"\r*\n|\r", b"\n", narrow(data)).rstrip(b"\n \x1a") + b"\n"))
