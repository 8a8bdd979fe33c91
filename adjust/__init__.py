"""Least squares and statistics for survey networks, on numbers alone. See docs/adjust-library.md.

Metres and radians; east, north, height.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adjust.api import *  # noqa: F403
else:
    # So that choosing a language through `adjust.language` does not wait for numpy and scipy.

    def __getattr__(name: str) -> object:
        _load()
        if name not in globals():
            raise AttributeError(f"module 'adjust' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return list(globals())

    def _load() -> None:
        api = import_module("adjust.api")
        globals().update({name: getattr(api, name) for name in api.__all__}, __all__=api.__all__)
