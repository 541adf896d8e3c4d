"""Sentences and small tables that several formats share."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from fair.digits import any_digits
from fair.instance import Instance
from verify.results import ClaimResult, Counterexample, Fact, Finding, Report, Verdict

MEANINGS = {
    Verdict.PROVED: "holds on the whole scope that the claim states",
    Verdict.BOUNDED: "proved for all real values at the sizes listed; the claim speaks of more",
    Verdict.TESTED: "only sampled instances, none failing",
    Verdict.UNKNOWN: "nothing was established",
    Verdict.REFUTED: "false",
}
_BIDI = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def plain(text: object) -> str:
    """One line in which no character can steer a terminal, reorder the text, or break XML."""
    line = str(text)
    if line.isprintable():
        return line
    return "".join(" " if char in "\n\t" else ascii(char)[1:-1] if _is_unsafe(char) else char for char in line)


def _is_unsafe(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Cn", "Zl", "Zp") or unicodedata.bidirectional(char) in _BIDI


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def tally(claims: Sequence[ClaimResult]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    verdicts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in reversed(Verdict) if counts[verdict])
    return f"{counted(len(claims), 'result')}: {verdicts}"


def headline(report: Report) -> str:
    false = [claim for claim in report if any(p.verdict is Verdict.REFUTED and not p.supports for p in claim.parts)]
    refuted = sum(claim.known is None for claim in false)
    unknown = sum(claim.verdict is Verdict.UNKNOWN for claim in report.claims)
    errors = [finding for claim in report.claims for finding in claim.findings if finding.severity == "error"]
    known = sum(not finding.fails for finding in errors) + len(false) - refuted
    counts = [
        (refuted, "claim", "refuted"),
        (sum(finding.fails for finding in errors), "error", "found"),
        (unknown, "claim", "undecided"),
        (sum(part.cut_short for claim in report for part in claim.deciding_parts), "scope", "cut short"),
        (known, "known error", "acknowledged"),
    ]
    said = [f"{counted(number, noun)} {verb}" for number, noun, verb in counts if number]
    opening = [] if any(claim.verdict is Verdict.REFUTED for claim in report.claims) else ["No claim is refuted"]
    return "; ".join([*opening, *said]) + "."


def findings_of(claim: ClaimResult) -> list[Finding]:
    """The claim's refuted and undecided statements, then its other findings."""
    statements = []
    for part in claim.parts:
        if part.verdict is Verdict.REFUTED and not part.supports:
            message = f"{part.statement} is false{'' if part.counterexample else f': {part.coverage}'}"
            statements.append(Finding(message, "refuted", part.counterexample, claim.known))
        elif part.verdict is Verdict.UNKNOWN and not part.supports and not part.findings:
            statements.append(Finding(f"{part.statement}: {part.coverage}", "unknown"))
    return [*statements, *claim.findings]


def all_findings(report: Report) -> list[tuple[ClaimResult, Finding]]:
    return [(claim, finding) for claim in report.claims for finding in findings_of(claim)]


def examples_of(claim: ClaimResult) -> list[tuple[str, Counterexample]]:
    """Each negation that is proved, with the instance that shows it."""
    shown = (part for part in claim.parts if part.is_shown_by_example)
    return [(part.statement, part.counterexample) for part in shown if part.counterexample]


def reading_lines(claim: ClaimResult) -> list[str]:
    return [f"{typed} is read as {read}" for typed, read in claim.readings]


def finding_label(finding: Finding) -> str:
    return finding.severity if finding.known is None else f"known ({finding.known})"


def matrix_cells(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    """Rows of values under a header of item numbers."""
    header = ["", *(f"item {j + 1}" for j in range(len(rows[0])))]
    return [header, *([f"agent {i + 1}", *map(str, row)] for i, row in enumerate(rows))]


def aligned(cells: Iterable[Sequence[str]]) -> list[str]:
    rows = list(cells)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]


def fact_text(fact: Fact, instance: Instance | None) -> str:
    shares = "; ".join(fact.allocation.describe(instance)) if fact.allocation and instance else ""
    detail = ". ".join(filter(None, [shares, fact.reason[:1].upper() + fact.reason[1:] if shares else fact.reason]))
    return f"{fact.name} = {fact.value}{f': {detail}' if detail else ''}"


def facts_of(counterexample: Counterexample) -> list[str]:
    point = ", ".join(f"{name} = {value}" for name, value in counterexample.point.items())
    return [
        *([f"at {point}"] if point else []),
        *(fact_text(fact, counterexample.instance) for fact in counterexample.facts),
    ]


@any_digits()
def counterexample_lines(counterexample: Counterexample) -> list[str]:
    table = aligned(matrix_cells(counterexample.instance.values)) if counterexample.instance else []
    return [plain(line) for line in (*table, *facts_of(counterexample))]


def finding_lines(claim_id: str, finding: Finding) -> list[str]:
    details = counterexample_lines(finding.counterexample) if finding.counterexample else []
    return [plain(f"{claim_id} {finding_label(finding)}: {finding.message}"), *(f"    {line}" for line in details)]


def failure_text(claim: ClaimResult) -> str:
    """Why a claim fails a test run."""
    lines = [line for finding in findings_of(claim) for line in finding_lines(claim.id, finding)]
    return "\n".join([*lines, *map(plain, reading_lines(claim))])


def known_reason(claim: ClaimResult) -> str | None:
    return next((plain(finding.known) for finding in findings_of(claim) if finding.known is not None), None)
