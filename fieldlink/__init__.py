"""Least-squares adjustment of surveys, live or from files. docs/python.md describes this interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from drivers.errors import InputError
    from fieldlink.api import adjust, correct, export, live, read, replay, report, watch
    from fieldlink.engine.result import Result
    from fieldlink.model.finding import Finding
    from fieldlink.tools.audit.comparison import audit
    from fieldlink.tools.map_accuracy.checkpoints import accuracy
    from fieldlink.tools.mirror.files import mirror
    from fieldlink.tools.mirror.prediction import plan_mirror
    from fieldlink.tools.transform.conversion import convert
    from fieldlink.tools.transform.fitting import transform

__all__ = [
    "Finding",
    "InputError",
    "Result",
    "accuracy",
    "adjust",
    "audit",
    "convert",
    "correct",
    "export",
    "live",
    "mirror",
    "plan_mirror",
    "read",
    "replay",
    "report",
    "transform",
    "watch",
]

# Loaded on first use, so that `fieldlink --help` needs no numpy.
_HOMES = {
    "InputError": "drivers.errors",
    "Finding": "fieldlink.model.finding",
    "Result": "fieldlink.engine.result",
    "accuracy": "fieldlink.tools.map_accuracy.checkpoints",
    "audit": "fieldlink.tools.audit.comparison",
    "convert": "fieldlink.tools.transform.conversion",
    "mirror": "fieldlink.tools.mirror.files",
    "plan_mirror": "fieldlink.tools.mirror.prediction",
    "transform": "fieldlink.tools.transform.fitting",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fieldlink' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "fieldlink.api")), name)


def __dir__() -> list[str]:
    return __all__
