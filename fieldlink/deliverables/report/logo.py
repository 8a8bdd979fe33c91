"""The firm's logo, checked and made small enough to go into a report."""

from __future__ import annotations

from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError
from drivers.files import read_bytes
from fieldlink.text.language import _

LARGEST_LOGO = 10 * 2**20
MOST_PIXELS = 25_000_000
_KEPT_PIXELS = (900, 300)  # over 400 dpi at the size that is printed
_GREY_LEVELS = 256


class Logo(NamedTuple):
    png: bytes
    width: int
    height: int


def read_logo(path: Path) -> Logo:
    """Raises InputError for a file that will not do."""
    another = _("Name a PNG or JPEG file as logo under [report] in job.toml, or remove that line.")
    try:
        path.stat()
    except (OSError, ValueError):
        raise InputError(path, _("The logo's file is not there."), another) from None
    return logo_from(read_bytes(path), path, another)


def logo_from(data: bytes, path: Path, another: str) -> Logo:
    """Upright, on white, and without the file's metadata. `another` is the cure for one that is no picture."""
    from PIL import Image, ImageOps

    smaller = _("Save a smaller copy; 1000 pixels across is enough.")
    too_many = _("The logo has over {limit} million pixels.", limit=MOST_PIXELS // 10**6)
    if len(data) > LARGEST_LOGO:
        raise InputError(path, _("The logo is over {limit} MiB.", limit=LARGEST_LOGO // 2**20), smaller)
    try:
        with Image.open(BytesIO(data), formats=("PNG", "JPEG")) as opened:
            if opened.width * opened.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            image = ImageOps.exif_transpose(opened)
            if image.mode.startswith("I"):  # 16 bits of grey, which a plain conversion would turn white
                image = image.convert("I").point(lambda level: level / _GREY_LEVELS)
            image = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError(path, too_many, smaller) from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(path, _("The logo is damaged, or is not a PNG or JPEG image."), another) from None
    image.thumbnail(_KEPT_PIXELS)
    on_white, saved = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image), BytesIO()
    on_white.convert("RGB").save(saved, "PNG")
    return Logo(saved.getvalue(), *image.size)
