"""A reduced setup never changes, so a live job goes through each one's readings once."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from fieldlink.engine.reduce.reduction import ReducedSetup

_Answer = TypeVar("_Answer")


def once_per_setup(function: Callable[[ReducedSetup], _Answer]) -> Callable[[ReducedSetup], _Answer]:
    """Keeps each answer for as long as its reduced setup lives. An answer must not refer to that."""
    answers: WeakKeyDictionary[ReducedSetup, _Answer] = WeakKeyDictionary()

    @wraps(function)
    def remembered(reduced: ReducedSetup) -> _Answer:
        if reduced not in answers:
            answers[reduced] = function(reduced)
        return answers[reduced]

    return remembered
