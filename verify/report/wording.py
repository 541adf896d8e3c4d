"""Sentences and small tables that several formats share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fair.notions import CLASSIC_NOTIONS
from fair.setting import Setting
from symbolic.semantics.specialising import in_setting
from symbolic.syntax.nodes import Defined, Node
from symbolic.syntax.pseudocode import Algorithm, algorithm_of
from symbolic.syntax.writing import listing_of, text_of
from verify.report import papers
from verify.results import Counterexample, Finding, Severity, Verdict
from verify.text import PlacedError, counted, plain
from verify.verdicts.paper import Unstated
from verify.verdicts.parts import Kind, Part
from verify.verdicts.reports import ClaimResult, Kept, Report
from verify.verdicts.shown import RunFailsAt

MEANINGS = {
    Verdict.PROVED: "holds on the whole scope that the claim states",
    Verdict.BOUNDED: "proved for all real values at the sizes listed; the claim speaks of more",
    Verdict.TESTED: "only sampled instances, none failing",
    Verdict.UNKNOWN: "nothing was established",
    Verdict.REFUTED: "false",
}


def with_errors(verdict: str, errors: int) -> str:
    """No verdict is shown without the errors of its claim."""
    return f"{verdict}, {counted(errors, 'error')}" if errors else str(verdict)


def standing(claim: ClaimResult) -> str:
    return with_errors(claim.verdict, claim.errors) + whether_kept(claim)


def whether_kept(claim: ClaimResult) -> str:
    return f" ({claim.kept})" if claim.kept else ""


def tally(claims: Sequence[ClaimResult]) -> str:
    counts, faulty = Counter(c.verdict for c in claims), Counter(c.verdict for c in claims if c.errors)
    verdicts = (
        f"{counts[verdict]} {verdict}" + f" ({faulty[verdict]} with an error)" * bool(faulty[verdict])
        for verdict in reversed(Verdict)
        if counts[verdict]
    )
    return f"{counted(len(claims), 'result')}: {', '.join(verdicts)}"


def headline(report: Report) -> str:
    false = [claim for claim in report if any(p.verdict is Verdict.REFUTED and not p.supports for p in claim.parts)]
    refuted = sum(claim.known is None for claim in false)
    unknown = sum(claim.verdict is Verdict.UNKNOWN for claim in report.claims)
    errors = [finding for claim in report.claims for finding in claim.findings if finding.severity == Severity.ERROR]
    known = sum(not finding.fails for finding in errors) + len(false) - refuted
    counts = [
        (refuted, "claim", "refuted"),
        (sum(finding.fails for finding in errors), "error", "found"),
        (unknown, "claim", "undecided"),
        (sum(claim.has_open_proof for claim in report), "proof", "incomplete"),
        (sum(part.cut_short for claim in report for part in claim.deciding_parts), "scope", "cut short"),
        (known, "known error", "acknowledged"),
        *papers.counts_for_the_headline(report),
        (sum(claim.kept is Kept.WHOLLY for claim in report), "result", "kept from an earlier run"),
        (sum(claim.kept is Kept.PARTLY for claim in report), "result", "partly kept"),
    ]
    said = [f"{counted(number, noun)} {verb}" for number, noun, verb in counts if number]
    opening = [] if any(claim.verdict is Verdict.REFUTED for claim in report.claims) else ["No claim is refuted"]
    return "; ".join([*(opening if report.claims else ["Nothing was checked"]), *said]) + "."


def findings_of(claim: ClaimResult) -> list[Finding]:
    """The claim's refuted and undecided statements, then its other findings."""
    statements = []
    for part in claim.parts:
        if part.verdict is Verdict.REFUTED and not part.supports:
            message = f"{part.statement} is false{'' if part.counterexample else f': {part.coverage}'}"
            if isinstance(part.shown, RunFailsAt):
                message = f"{part.statement} fails, as a run of {part.shown.algorithm} goes wrong"
            statements.append(Finding(message, Severity.REFUTED, part.counterexample, claim.known, place=part.place))
        elif part.verdict is Verdict.UNKNOWN and not part.supports and not part.findings:
            statements.append(Finding(f"{part.statement}: {part.coverage}", Severity.UNKNOWN, place=part.place))
    return [*statements, *claim.findings]


def all_findings(report: Report) -> list[tuple[ClaimResult, Finding]]:
    return [(claim, finding) for claim in report.claims for finding in findings_of(claim)]


def grouped_findings(report: Report) -> list[tuple[list[ClaimResult], Finding]]:
    """A warning that several claims share stands once."""
    groups: dict[object, tuple[list[ClaimResult], Finding]] = {}
    for position, (claim, finding) in enumerate(all_findings(report)):
        is_shared = finding.severity == Severity.WARNING and finding.counterexample is None
        claims, _ = groups.setdefault((claim.file, finding.message) if is_shared else position, ([], finding))
        claims += [claim] * all(claim is not other for other in claims)
    return list(groups.values())


def refusals(report: Report) -> list[str]:
    return [f"{slip.place}: {slip.cause}" if isinstance(slip, PlacedError) else str(slip) for slip in report.refused]


def parts_of(claim: ClaimResult) -> list[Part]:
    """For a format that shows the claim's instance once, above them."""
    is_about_it = [claim.instance is not None and part.kind == Kind.STATEMENT for part in claim.parts]
    return [
        replace(part, values=None, details=tuple(x for x in part.details if x != f"{part.statement} = true"))
        if own
        else part
        for part, own in zip(claim.parts, is_about_it, strict=True)
    ]


def heading_of(claim: ClaimResult | Unstated) -> str:
    """A drafted title such as "Theorem 3.2" says the id already."""
    is_said = claim.id.lower() in (claim.title.rpartition(" ")[2].lower(), claim.title.lower().replace(" ", "-"))
    return claim.title if is_said else f"{claim.id} {claim.title}".strip()


def ids_of(claims: Sequence[ClaimResult]) -> str:
    return ", ".join(claim.id for claim in claims)


def examples_of(claim: ClaimResult) -> list[tuple[str, Counterexample]]:
    """Each negation that is proved, with the instance that shows it."""
    shown = (part for part in claim.parts if part.is_shown_by_example)
    return [(part.statement, part.counterexample) for part in shown if part.counterexample]


def definition_heading(defined: Defined) -> str:
    """Such as "EF2, envy-free up to two goods (alpha = 1; Bilò et al.)"."""
    title, source = (defined.table.get(key, "") for key in ("title", "source"))
    asides = "; ".join(filter(None, [", ".join(f"{name} = {value}" for name, value in defined.parameters), source]))
    return defined.name + (f", {title}" if title else "") + (f" ({asides})" if asides else "")


def definition_subject(defined: Defined) -> str:
    if algorithm_of(defined):
        return "the outputs A of this algorithm"
    return "for each agent i" if defined.per_agent else "of the allocation A"


def definition_lines(defined: Defined) -> list[str]:
    heading = f"{definition_heading(defined)}, {definition_subject(defined)}:"
    if algorithm := algorithm_of(defined):
        return [heading, *numbered_lines(algorithm)]
    return [f"{heading} {text_of(defined.body)}"]


def numbered_lines(algorithm: Algorithm) -> list[str]:
    return [f"{line.number:3}  {text}" for line, text in zip(algorithm.listing, listing_of(algorithm), strict=True)]


def definitions_used(report: Report) -> list[tuple[str, Node]]:
    """A heading for each, and its algorithm, or its formula in its setting. The files' own come first."""
    used = {(defined, claim.setting): claim.file for claim in report for defined in claim.definitions}
    shown = {}
    for (defined, setting), file in sorted(used.items(), key=lambda entry: entry[0][0].built_in):
        body, which = algorithm_of(defined) or in_setting(defined.body, setting), ""
        text = body.fingerprint if isinstance(body, Algorithm) else text_of(body)
        if not isinstance(body, Algorithm) and text != text_of(in_setting(defined.body, Setting())):
            flags = {"chores": setting.chores, "mixed items": setting.mixed, "partial allocations": setting.partial}
            flags |= {"constraints": setting.constrained, "non-additive values": not setting.additive}
            which = f", for {' and '.join(words for words, is_set in flags.items() if is_set)}"
        namesakes = (other for other, _ in used if other.name == defined.name and other != defined)
        if any(not (other.built_in and defined.built_in) and other.table != defined.table for other in namesakes):
            which += f", in {file}"
        which += ", in its general form" * (defined.general and defined.name in CLASSIC_NOTIONS)
        shown[f"{definition_heading(defined)}{which}, {definition_subject(defined)}", text] = body
    return [(heading, body) for (heading, _), body in shown.items()]


def reading_lines(claim: ClaimResult) -> list[str]:
    return [f"{typed} is read as {read}" for typed, read in claim.readings]


def shape_lines(claim: ClaimResult) -> list[str]:
    """For a format that does not give a claim's scope."""
    return [f"it speaks of {shape}" for shape in [claim.setting.shape_with_its_sign] if shape]


def assumption_lines(claim: ClaimResult) -> list[str]:
    return [f"its proof assumes {line}" for part in claim.parts if part.kind == Kind.PROOF for line in part.assumed]


def finding_label(finding: Finding) -> str:
    return finding.severity if finding.known is None else f"known ({finding.known})"


def facts_of(counterexample: Counterexample) -> list[str]:
    """Without its run, which each format sets apart."""
    return replace(counterexample, run=None).sentences()


def counterexample_lines(counterexample: Counterexample) -> list[str]:
    return str(counterexample).splitlines()


def finding_lines(claim_id: str, finding: Finding) -> list[str]:
    details = counterexample_lines(finding.counterexample) if finding.counterexample else []
    opening = f"{finding.place}: {claim_id}" if finding.place else claim_id
    return [plain(f"{opening} {finding_label(finding)}: {finding.message}"), *(f"    {line}" for line in details)]


def failure_text(claim: ClaimResult) -> str:
    """Why a claim fails a test run."""
    lines = [line for finding in findings_of(claim) for line in finding_lines(claim.id, finding)]
    return "\n".join([*lines, *map(plain, reading_lines(claim))])


def known_reason(claim: ClaimResult) -> str | None:
    return next((plain(finding.known) for finding in findings_of(claim) if finding.known is not None), None)
