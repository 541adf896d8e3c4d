"""Each finding and slip with the place in a user's file that it belongs at, for CI and for editors."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from fair.errors import InputError
from verify.report import papers, wording
from verify.results import Finding, Severity
from verify.text import Place, PlacedError, plain
from verify.verdicts.reports import Report

Level = Literal["error", "warning", "notice"]


class Annotation(NamedTuple):
    place: Place | None
    level: Level
    title: str
    lines: list[str]


def _level(finding: Finding) -> Level:
    """What keeps the run from passing is an error."""
    if finding.known is not None or finding.severity is Severity.SUGGESTION:
        return "notice"
    return "warning" if finding.severity is Severity.WARNING else "error"


def of_slips(slips: Iterable[InputError]) -> list[Annotation]:
    placed = ((slip.place, slip.cause) if isinstance(slip, PlacedError) else (None, str(slip)) for slip in slips)
    return [Annotation(place, "error", "slip", [plain(cause)]) for place, cause in placed]


def of_report(report: Report) -> list[Annotation]:
    found = of_slips(report.refused)
    for claim, finding in wording.all_findings(report):
        example = wording.counterexample_lines(finding.counterexample) if finding.counterexample else []
        title = plain(f"{claim.id} {wording.finding_label(finding)}{wording.whether_kept(claim)}")
        found.append(Annotation(finding.place, _level(finding), title, [plain(finding.message), *example]))
    places = {claim.id: claim.place for claim in report.with_the_unstated}
    for claim_id, message in papers.failures(report):
        found.append(Annotation(places.get(claim_id), "error", plain(f"{claim_id} error".strip()), [plain(message)]))
    return found
