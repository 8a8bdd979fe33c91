"""What to do next, and the answers at the tripod."""

from __future__ import annotations

from fieldlink.engine.result import Result
from fieldlink.field.procedures.guide import Guide
from fieldlink.model.finding import Json
from fieldlink.text.words import fixed


def guide_of(guide: Guide | None) -> Json | None:
    return guide._asdict() | {"offers": [offer._asdict() for offer in guide.offers]} if guide else None


def hints_of(result: Result) -> Json:
    """What a form's empty fields stand for, and the codes to choose from."""
    work = result.recorded.fieldwork
    height = "" if work.target_height_m is None else fixed(work.target_height_m, 3)
    busy = work.in_rounds or work.staking
    return {"name": "" if busy else work.next_name, "height": height, "code": work.code, "codes": work.recent_codes}
