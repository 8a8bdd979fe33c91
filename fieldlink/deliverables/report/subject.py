"""What every section is written from."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime

from fieldlink.exports.delivery import Delivery
from fieldlink.job.folder import Job
from fieldlink.journal.store import Entry
from fieldlink.result import Result


@dataclass(frozen=True)
class Subject:
    job: Job
    result: Result
    delivery: Delivery
    entries: list[Entry]


def utc(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S} UTC"
