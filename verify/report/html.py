"""One self-contained page: no script, no network, mathematics as MathML."""

from __future__ import annotations

import re

import jinja2
from markupsafe import Markup, escape

from symbolic.algebra.display import show
from symbolic.algebra.terms import Term, is_op, quantities
from symbolic.syntax.nodes import Node
from symbolic.syntax.pseudocode import Algorithm, Printed
from symbolic.syntax.writing import write
from verify.report import charts, diagrams, drawing, hunts, papers, proofs, pseudocode, wording
from verify.report.notation import FlowingMathML, MathML
from verify.results import ProofStep, how_to_read
from verify.text import aligned, panels, panels_of, plain
from verify.verdicts.parts import Kind
from verify.verdicts.reports import ClaimResult, Report

# In characters of plain text.
_ONE_LINE, _IN_A_COLUMN = 40, 64
_FLOWING = '<math class="flowing">{}</math>'


def _math(term: Term, prefix: str = "") -> Markup:
    writer = MathML()
    if is_op(term, "and") and (len(term.args) > 2 or len(show(term)) > _ONE_LINE):
        # MathML does not wrap, and a line wider than the page shrinks all of it in print.
        return Markup(" and ").join(_math(part) for part in term.args)
    if any(quantity.kind == "holds" for quantity in quantities(term)):
        return Markup(f'<math class="flowing">{FlowingMathML().write(term)}</math>')
    return Markup(f'<math displaystyle="true">{writer.infix(prefix) if prefix else ""}{writer.write(term)}</math>')


def _text(text: str) -> str:
    return str(escape(plain(text)))


def _fits_in_columns(claim: ClaimResult) -> bool:
    """Whether no formula and no matrix of it needs the width of the page."""
    shown = [part for part in wording.parts_of(claim) if part.kind not in (Kind.STEP, Kind.PROOF)]
    matrices = [panels(part.values, claim.setting, show) for part in shown if part.values]
    matrices += [panels_of(found.instance) for _, found in wording.examples_of(claim) if found.instance]
    lines = (line for pieces in matrices for panel in pieces for line in aligned(panel.cells(show)))
    return all(len(line) <= _IN_A_COLUMN for line in (*lines, *(part.statement for part in shown)))


def _quote(text: str) -> Markup:
    """With its subscripts and superscripts set as such, and each table folded to a word."""
    words = _text(re.sub(r"⟦[^⟦⟧]{60,}⟧", "(a table)", text))
    script = r"([_^])(?:\{([^{}]{1,40})\}|([^\W_]|[*+-]))"
    return Markup(
        re.sub(script, lambda x: "<{0}>{1}</{0}>".format("sub" if x[1] == "_" else "sup", x[2] or x[3]), words)
    )


def _line_of_pseudocode(line: Printed) -> Markup:
    words = pseudocode.typeset(line, FlowingMathML(), _text, "<b>{}</b>".format, _FLOWING.format)
    comment = f' <span class="note">{_text(line.comment)}</span>' if line.comment else ""
    return Markup(f'<li value="{line.number}" style="--depth: {line.depth}">{words}{comment}</li>')


def _definition(body: Node) -> Markup:
    if isinstance(body, Algorithm):
        return Markup('<ol class="pseudocode">{}</ol>').format(Markup().join(map(_line_of_pseudocode, body.listing)))
    return Markup(f'<math class="flowing">{write(body, FlowingMathML())}</math>')


def _step(step: ProofStep) -> Markup:
    return Markup("".join(proofs.pieces(step, FlowingMathML(), _text, _FLOWING.format)))


def render(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else plain(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["math"] = _math
    environment.filters["panels"] = lambda rows, setting: panels(rows, setting, show)
    environment.filters["panels_of"] = panels_of
    environment.filters["definition"] = _definition
    environment.filters["step"] = _step
    environment.filters["fits_in_columns"] = _fits_in_columns
    environment.filters["quote"] = _quote
    claims = report.with_the_unstated
    anchors = {id(claim): f"claim-{number}" for number, claim in enumerate(claims, 1)}
    return environment.get_template("report.html").render(
        report=report,
        wording=wording,
        charts=charts,
        diagrams=diagrams,
        drawing=drawing,
        hunts=hunts,
        proofs=proofs,
        papers=papers,
        how_to_read=how_to_read,
        anchors_by_id={claim.id: anchors[id(claim)] for claim in reversed(claims)},
        anchor=lambda claim: anchors[id(claim)],
    )
