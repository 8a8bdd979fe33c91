"""What all records have in common."""

from __future__ import annotations

from functools import cache
from typing import Any, Self

from pydantic import BaseModel, ConfigDict


class BaseRecord(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    source: str
    """Where it came from, as `file:line`. No two records of one kind share it."""

    @classmethod
    def trusted(cls, fields: dict[str, Any]) -> Self:
        """Four times quicker than the constructor, for a decoder that has itself checked every value."""
        defaults, names = _defaults(cls)
        record = object.__new__(cls)
        _set(record, "__dict__", defaults | fields)
        _set(record, "__pydantic_fields_set__", names)
        _set(record, "__pydantic_extra__", None)
        _set(record, "__pydantic_private__", None)
        return record


_set = object.__setattr__


@cache
def _defaults(model: type[BaseModel]) -> tuple[dict[str, Any], set[str]]:
    model.model_rebuild()
    return {name: field.default for name, field in model.model_fields.items()}, set(model.model_fields)
