"""Whether a job's sigmas can be held against a standard."""

from copy import copy

from fieldlink.engine.parcels.register import parcel_findings
from fieldlink.engine.result import Result


def measurements_passed(result: Result) -> bool:
    """An area that differs from the deed's says nothing of the measurements, and is often why they were made."""
    of_parcels = {finding.message for finding in parcel_findings(result.parcels)}
    measured = copy(result)
    measured.findings = [finding for finding in result.findings if finding.message not in of_parcels]
    return measured.passed
