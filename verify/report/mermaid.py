"""A Diagram as a Mermaid flowchart, which Markdown viewers lay out themselves."""

from __future__ import annotations

import re

from verify.report.diagrams import Arrow, Diagram
from verify.report.relations import Standing
from verify.text import plain

LOOKS = {Standing.PROVED: "A solid arrow", Standing.BOUNDED: "A dotted arrow", Standing.FAILS: "A red line to a cross"}
_LINKS = {Standing.PROVED: "-->", Standing.BOUNDED: "-.->", Standing.FAILS: "--x"}
# A label is read as Markdown and as HTML. An underscore within a word is markup in neither.
_MARKUP = re.compile(r"[^\w ×(),/]|(?<![^\W_])_|_(?![^\W_])")


def _quoted(text: str) -> str:
    return '"' + _MARKUP.sub(lambda found: f"#{ord(found[0])};", plain(text)) + '"'


def _link(arrow: Arrow) -> str:
    label = arrow.mark if arrow.relation.holds else arrow.relation.sizes
    return "<" * (arrow.converse is not None) + _LINKS[arrow.relation.standing] + (label and f"|{_quoted(label)}|")


def flowchart(diagram: Diagram) -> list[str]:
    # A name is never an identifier here, as it could be a keyword.
    nodes = {name: f"n{number}" for number, name in enumerate(diagram.notions)}
    lines = [f"{node}[{_quoted(name)}]" for name, node in nodes.items()]
    lines += [f"{nodes[arrow.ends[0]]} {_link(arrow)} {nodes[arrow.ends[1]]}" for arrow in diagram.arrows]
    if crossed := [str(k) for k, arrow in enumerate(diagram.arrows) if not arrow.relation.holds]:
        lines.append(f"linkStyle {','.join(crossed)} stroke:#d0453c")
    return ["```mermaid", "flowchart TD", *(f"  {line}" for line in lines), "```"]
