"""The report as GitHub-flavoured Markdown, for a review form or a job summary."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from fair.setting import Setting
from symbolic.algebra.display import show
from symbolic.syntax.nodes import Node
from symbolic.syntax.pseudocode import Algorithm
from symbolic.syntax.writing import text_of
from verify.report import diagrams, hunts, mermaid, papers, proofs, pseudocode, wording
from verify.report.notation import MarkdownLaTeX
from verify.results import Counterexample, ProofStep, StepStatus, how_to_read
from verify.text import Panel, panels, panels_of, plain
from verify.verdicts.paper import FactSheet
from verify.verdicts.parts import Kind, Part
from verify.verdicts.reports import ClaimResult, Report, SummaryEntry

# Whatever could begin markup, a link, a mention or a formula.
_MARKUP = re.compile(r"[\\`*_\[\]<>|#!~&$@]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?=\s|$)", re.IGNORECASE)


def _text(text: object) -> str:
    return _MARKUP.sub(r"\\\g<0>", plain(text).strip())


def _code(text: str) -> str:
    return _text(text) if set(text) & set("`|") or not text.strip() else f"`{plain(text)}`"


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    head, *body = (f"| {' | '.join(row)} |" for row in rows)
    return [head, "|" + "---|" * len(rows[0]), *body, ""]


def _matrix(pieces: Iterable[Panel[Any]]) -> list[str]:
    tables = ([list(map(_text, row)) for row in panel.cells(show)] for panel in pieces)
    return [line for table in tables for line in _table(table)]


def _bullets(lines: Iterable[str]) -> list[str]:
    bullets = [f"- {line}" for line in lines]
    return [*bullets, ""] if bullets else []


def _counterexample(found: Counterexample) -> list[str]:
    table = _matrix(panels_of(found.instance)) if found.instance else []
    run = ["The run:", "", *(f"    {plain(line)}" for line in found.run.sentences()), ""] if found.run else []
    return [*table, *_bullets(map(_text, wording.facts_of(found))), *run]


def _entry(entry: SummaryEntry) -> str:
    place = ", ".join(filter(None, [entry.claim, entry.limits]))
    verdict = wording.with_errors(entry.verdict, entry.errors)
    return f"{_code(f'{entry.relation} {show(entry.bound)}')} **{verdict}** ({_text(place)})"


def _step(step: ProofStep) -> str:
    words = " ".join(proofs.pieces(step, MarkdownLaTeX(), _text, "$`{}`$".format))
    said = [_text(step.number), f"**{_text(proofs.opening(step))}**", words, step.by and f"by {_code(step.by)}"]
    said += [step.note and f"*({_text(step.note)})*", f"**{step.status}**" * (step.status is not StepStatus.CHECKED)]
    indent = "  " * proofs.depth(step)
    under = [f"{indent}  - {_code(line)}" for line in proofs.remarks(step)]
    return "\n".join([f"{indent}- {' '.join(filter(None, said))}", *under])


def _steps(part: Part) -> list[str]:
    """Not folded, as GitHub may fail to typeset mathematics inside <details>."""
    return ["The steps:", "", *map(_step, part.steps), ""]


def _proof(part: Part) -> list[str]:
    remarks = [*part.details, *proofs.dependencies(part), *(f"assumed: {line}" for line in part.assumed)]
    lines = [f"**{part.verdict}**, proof ({_text(part.coverage)})", "", *_bullets(map(_text, remarks))]
    return lines + _steps(part)


def _part(part: Part, setting: Setting) -> list[str]:
    if part.kind == Kind.PROOF:
        return _proof(part)
    coverage = f" ({_text(part.coverage)})" if part.coverage else ""
    lines = [f"**{part.verdict}**, {part.kind}: {_code(part.statement)}{coverage}", ""]
    if part.values:
        lines += _matrix(panels(part.values, setting, show))
    derived = (f"{_text(label)} {_code(show(term))}" for label, term in part.derived)
    remarks = map(_text, [*part.details, *proofs.dependencies(part)])
    lines += _bullets([*remarks, *derived, *(f"assumed: {_text(line)}" for line in part.assumed)])
    lines += _steps(part) if part.by_search else []
    # The counterexample of a failure is among the findings; that of a negation is its proof.
    return lines + (_counterexample(part.counterexample) if part.is_shown_by_example and part.counterexample else [])


def _claim(claim: ClaimResult) -> list[str]:
    lines = [f"### {_text(f'{claim.id} {claim.title}')}: {wording.standing(claim)}", ""]
    lines += [f"> {_text(claim.quote)}", ""] if claim.quote else []
    lines += [line for text in (claim.scope, claim.note, claim.source) if text for line in (_text(text), "")]
    lines += _bullets(f"{_code(typed)} is read as {_code(read)}" for typed, read in claim.readings)
    lines += [line for sheet in claim.sheets for line in _sheet(sheet)]
    if claim.instance and not claim.sheets:
        lines += [*_matrix(panels_of(claim.instance)), *_bullets(map(_text, how_to_read(claim.instance)))]
    return lines + [line for part in wording.parts_of(claim) for line in _part(part, claim.setting)]


def _sheet(sheet: FactSheet) -> list[str]:
    lines = [*_matrix(papers.matrix_of(sheet)), *_bullets(map(_text, papers.remarks_on(sheet)))]
    for caption, cells in papers.tables_of(sheet):
        lines += [f"{_text(caption)}:", "", *_table([list(map(_text, row)) for row in cells])]
    return lines


def _of_the_paper(report: Report) -> list[str]:
    if not (paper := report.paper):
        return []
    rows = [
        [_text(entry.title), papers.standing_of(entry, report), _text(", ".join(entry.claims)), _text(entry.where)]
        for entry in paper.statements
    ]
    return ["## The paper", "", papers.tally(paper), "", *_table([["statement", "verdict", "claims", "where"], *rows])]


def _not_stated(report: Report) -> list[str]:
    lines = ["## Not stated", ""] if report.unstated else []
    for claim in report.unstated:
        lines += [
            f"### {_text(f'{claim.id} {claim.title}')}",
            "",
            *([f"> {_text(claim.quote)}", ""] * bool(claim.quote)),
        ]
        lines += _bullets(map(_text, filter(None, [claim.note, *claim.remarks])))
        lines += [line for sheet in claim.sheets for line in _sheet(sheet)]
    return lines


def _definition(body: Node) -> list[str]:
    if not isinstance(body, Algorithm):
        return [f"    {plain(text_of(body))}"]
    typeset = partial(
        pseudocode.typeset, writer=MarkdownLaTeX(), text=_text, bold="**{}**".format, math="$`{}`$".format
    )
    comments = {line: f" *({_text(line.comment)})*" * bool(line.comment) for line in body.listing}
    return [f"{'  ' * line.depth}- {line.number}: {typeset(line)}{comments[line]}" for line in body.listing]


def _covered(claim: ClaimResult) -> str:
    further = f"; further: {_code(claim.further)}" if claim.further else ""
    return _text("; ".join([*claim.coverage, *hunts.of_claim(claim)])) + further


def _diagrams(report: Report) -> list[str]:
    if not (found := diagrams.diagrams_of(report)):
        return []
    legend = (f"{mermaid.LOOKS[standing]}: {meaning}" for standing, meaning in diagrams.LEGEND.items())
    lines = ["## Implications between notions", "", *_bullets(legend), diagrams.CAUTION, ""]
    for diagram in found:
        picture = [*mermaid.flowchart(diagram), ""] if diagram.arrows else []
        lines += [f"### {_text(diagram.heading)}", "", *picture, *_bullets(map(_text, diagram.notes))]
    return lines


def render(report: Report) -> str:
    lines = [f"# {_text(report.title)}", "", f"**{wording.headline(report)}**", ""]
    for section, claims in report.sections.items():
        rows = [
            [_text(c.id), "; ".join(map(_code, c.statements)), _text(c.scope), wording.standing(c), _covered(c)]
            for c in claims
        ]
        lines += [_text(f"{section}{': ' if section else ''}{wording.tally(claims)}"), ""]
        lines += _table([["id", "claim", "scope", "verdict", "covered"], *rows])
    failures = [*papers.failures(report), *(("", line) for line in wording.refusals(report))]
    if (findings := wording.grouped_findings(report)) or failures:
        lines += ["## Findings", ""]
    lines += [line for claim, message in failures for line in (f"**{_text(f'{claim} error')}**: {_text(message)}", "")]
    for claims, finding in findings:
        heading = _text(f"{wording.ids_of(claims)} {wording.finding_label(finding)}")
        lines += [f"**{heading}**: {_text(finding.message)}", ""]
        lines += _counterexample(finding.counterexample) if finding.counterexample else []
    lines += _of_the_paper(report)
    if report.summary.rows:
        header = ["", *(_text(", ".join(column)) for column in report.summary.columns)]
        rows = [
            [_text(name), *("; ".join(map(_entry, cell)) for cell in cells)]
            for name, cells in report.summary.rows.items()
        ]
        lines += ["## Prices", "", *_table([header, *rows])]
    lines += _diagrams(report)
    for section, claims in report.sections.items():
        lines += [f"## {_text(section) or 'Results'}", "", *(line for claim in claims for line in _claim(claim))]
    lines += _not_stated(report)
    if used := wording.definitions_used(report):
        lines += ["## Definitions", ""]
        lines += [line for heading, body in used for line in (f"{_text(heading)}:", "", *_definition(body), "")]
    lines += [
        "## Reproducing this",
        "",
        *_bullets(f"{verdict}: {meaning}" for verdict, meaning in wording.MEANINGS.items()),
    ]
    lines += [_text(", ".join(f"{name} {version}" for name, version in report.versions.items())), ""]
    return "\n".join([*lines, *([f"    {plain(report.command)}", ""] if report.command else [])])
