"""The same setup must give the same object each time, or every later stage would lose its cache."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from fieldlink.model.survey import Setup

_Function = TypeVar("_Function", bound=Callable[..., Any])


def per_setup(function: _Function) -> _Function:
    """Keeps the answer for a setup's latest state alone: each sighting makes a new one, and the old never return."""

    @lru_cache(maxsize=8192)
    def slot(*_key: Hashable) -> list[tuple[Setup, object]]:
        return []

    @wraps(function)
    def cached(setup: Setup, *more: Hashable) -> object:
        kept = slot(setup.source, *more)
        for known, answer in kept:
            if known is setup:
                return answer
        answer = function(setup, *more)
        kept[:] = [(setup, answer)]
        return answer

    return cast("_Function", cached)
