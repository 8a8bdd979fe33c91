"""Least-squares adjustment of surveys, live or from files. docs/python.md describes this interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from drivers.errors import InputError
    from fieldlink.api import adjust, correct, export, live, read, replay, report, watch
    from fieldlink.audits.comparison import audit
    from fieldlink.findings.finding import Finding
    from fieldlink.maps.checkpoints import accuracy
    from fieldlink.mirrors.files import mirror
    from fieldlink.mirrors.prediction import plan_mirror
    from fieldlink.result import Result
    from fieldlink.transforms.conversion import convert
    from fieldlink.transforms.fitting import transform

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
    "Finding": "fieldlink.findings.finding",
    "Result": "fieldlink.result",
    "accuracy": "fieldlink.maps.checkpoints",
    "audit": "fieldlink.audits.comparison",
    "convert": "fieldlink.transforms.conversion",
    "mirror": "fieldlink.mirrors.files",
    "plan_mirror": "fieldlink.mirrors.prediction",
    "transform": "fieldlink.transforms.fitting",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fieldlink' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "fieldlink.api")), name)


def __dir__() -> list[str]:
    return __all__
