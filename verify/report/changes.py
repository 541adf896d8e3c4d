"""What one run of a watched file says that the run before it did not."""

from __future__ import annotations

from rich.text import Text

from verify.report import papers, terminal, wording
from verify.report.verdicts import VerdictTable
from verify.text import plain
from verify.verdicts.reports import ClaimResult, Report


def _standing(claim: ClaimResult) -> str:
    return wording.with_errors(claim.verdict, claim.errors)


def _said(claim: ClaimResult) -> object:
    findings = [(each.severity, each.known, each.message) for each in wording.findings_of(claim)]
    return _standing(claim), claim.statements, claim.scope, claim.coverage, findings


def changes_screen(before: Report, after: Report) -> terminal.Screen:
    earlier = {(claim.file, claim.id): claim for claim in before}
    lines, changed = [], []
    for claim in after:
        old = earlier.pop((claim.file, claim.id), None)
        if old is None or _said(old) != _said(claim):
            changed.append(claim)
            lines.append(f"{claim.id} is new" if old is None else f"{claim.id} was {_standing(old)}")
    lines += [f"{claim.id} was {_standing(claim)}, and has no verdict now" for claim in earlier.values()]
    screen: terminal.Screen = [Text(plain(line), "dim") for line in lines or ["No verdict or finding has changed."]]
    screen += [VerdictTable(changed)] if changed else []
    for claim in changed:
        for finding in wording.findings_of(claim):
            screen += terminal.finding_screen(claim.id, finding)
    screen += [Text(plain(f"{claim} error: {message}".strip()), "red") for claim, message in papers.failures(after)]
    if unchanged := [claim for claim in after if claim.exit_code and all(claim is not other for other in changed)]:
        screen.append(Text(plain(f"Still not passing: {wording.ids_of(unchanged)}"), "red"))
    return [*screen, Text(wording.headline(after), "bold")]
