"""The summary table, the counterexamples and a macro for verdicts, to \\input in a paper. It needs no package."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symbolic.syntax.nodes import Node
from symbolic.syntax.pseudocode import Algorithm
from symbolic.syntax.writing import write
from verify.report import papers, pseudocode, wording
from verify.report.notation import FlowingLaTeX, LaTeX, latex_text
from verify.results import Counterexample, Verdict
from verify.text import panels_of, plain
from verify.verdicts.reports import Report, SummaryEntry

_UNSAFE = re.compile(r"[\\{}%#^\x00-\x1f\x7f]|  ")


def _text(text: object) -> str:
    return latex_text(plain(text))


def _tabular(columns: str, rows: Sequence[Sequence[str]], ruled: bool = False) -> list[str]:
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    body = [rf"{row} \hline" if ruled else row for row in body]
    return [
        r"\begin{center}\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{{columns}}}",
        head,
        r"\hline",
        *body,
        r"\end{tabular}",
        r"\end{center}",
    ]


def _stacked(lines: Sequence[str]) -> str:
    return r"\begin{tabular}{@{}l@{}}" + r" \\ ".join(lines) + r"\end{tabular}" if lines else "--"


def _entry(entry: SummaryEntry) -> str:
    limits = f", {entry.limits}" if entry.limits else ""
    verdict = _text(f"{entry.claim}{limits}: {wording.with_errors(entry.verdict, entry.errors)}")
    return rf"${_text(entry.relation)}{LaTeX().write(entry.bound)}$ \\ {{\scriptsize {verdict}}}"


def _counterexample(found: Counterexample) -> list[str]:
    table = []
    for panel in panels_of(found.instance) if found.instance else ():
        table += _tabular("l" + "r" * len(panel.items), [list(map(_text, row)) for row in panel.cells()])
    facts = [rf"\item {_text(line)}" for line in wording.facts_of(found)]
    facts += [r"\item " + r"\newline ".join(map(_text, found.run.sentences()))] if found.run else []
    return [*table, *([r"\begin{itemize}", *facts, r"\end{itemize}"] if facts else [])]


def _definition(body: Node) -> str:
    if not isinstance(body, Algorithm):
        return f"${write(body, FlowingLaTeX())}$"
    lines = []
    for line in body.listing:
        words = pseudocode.typeset(line, FlowingLaTeX(), _text, r"\textbf{{{}}}".format, "${}$".format)
        comment = rf" \hfill\emph{{{_text(line.comment)}}}" if line.comment else ""
        margin = rf"\par\hangindent={4 + 1.5 * line.depth}em\noindent\makebox[2em][r]{{\scriptsize {line.number}~}}"
        lines.append(rf"{margin}\hspace*{{{1.5 * line.depth}em}}{words}{comment}")
    return "\n".join(["", *lines])


def _verdict_macro(report: Report) -> list[str]:
    """In a preamble the file defines \\fairboundverdict and prints nothing."""
    # A label with one of these could not be written in the macro's argument either.
    labelled = ((label, words) for label, words in papers.by_label(report).items() if not _UNSAFE.search(label))
    name = r"\csname fairbound:\detokenize{{{}}}\endcsname".format
    return [
        *(rf"\expandafter\gdef{name(label)}{{{_text(words)}}}" for label, words in labelled),
        rf"\protected\gdef\fairboundverdict#1{{\ifcsname fairbound:\detokenize{{#1}}\endcsname"
        rf"{name('#1')}\else not checked\fi}}",
        r"\expandafter\ifx\csname @onlypreamble\expandafter\endcsname\csname @notprerr\endcsname\else\endinput\fi",
    ]


def render(report: Report) -> str:
    lines = [*_verdict_macro(report), rf"\paragraph{{{_text(report.title)}}} {_text(wording.headline(report))}", ""]
    lines += [f"{papers.tally(report.paper)}.", ""] if report.paper else []
    for claim_id, message in (*papers.failures(report), *(("", line) for line in wording.refusals(report))):
        lines += [rf"\paragraph{{{_text(f'{claim_id}: error'.lstrip(': '))}}} {_text(message)}", ""]
    summary = report.summary
    if summary.rows:
        header = ["", *(_stacked([_text(kind), _text(agents)]) for kind, agents in summary.columns)]
        rows = [
            [_text(name), *(_stacked(list(map(_entry, cell))) for cell in cells)]
            for name, cells in summary.rows.items()
        ]
        lines += _tabular("l" * len(header), [header, *rows], ruled=True)
        lines += [" ".join(rf"\emph{{{verdict}}}: {meaning}." for verdict, meaning in wording.MEANINGS.items()), ""]
    for claims, finding in wording.grouped_findings(report):
        heading = _text(f"{wording.ids_of(claims)}: {wording.finding_label(finding)}")
        lines.append(rf"\paragraph{{{heading}}} {_text(finding.message)}")
        lines += [*(_counterexample(finding.counterexample) if finding.counterexample else []), ""]
    for claim in report.claims:
        for statement, example in wording.examples_of(claim):
            heading = _text(f"{claim.id}: {wording.with_errors(Verdict.PROVED, claim.errors)}")
            lines += [rf"\paragraph{{{heading}}} {_text(statement)}", *_counterexample(example), ""]
        if remarks := [*wording.shape_lines(claim), *wording.reading_lines(claim)]:
            lines += [rf"\paragraph{{{_text(claim.id)}}} {_text('; '.join(remarks))}.", ""]
    if used := wording.definitions_used(report):
        lines += [r"\paragraph{Definitions}", r"\begin{itemize}\raggedright"]
        lines += [rf"\item {_text(heading)}: {_definition(body)}" for heading, body in used]
        lines += [r"\end{itemize}", ""]
    return "\n".join(lines)
