"""What every section is written from."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime

from fieldlink.deliverables.delivery import Delivery
from fieldlink.engine.result import Result
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Entry


@dataclass(frozen=True)
class Subject:
    job: Job
    result: Result
    delivery: Delivery
    entries: list[Entry]


def utc(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S} UTC"
