"""The lines and blocks of a proof's outline. Its formulas are read when it is checked."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from fair.errors import InputError, Slips, Span, located, pointing_at, quoted, unknown_name
from symbolic.syntax import excerpts
from symbolic.syntax.clauses import NAME, labelled, split, split_off
from symbolic.syntax.excerpts import span_in

KEYWORDS = (
    "lemma", "show", "have", "fix", "suppose", "case", "obtain", "choose", "let", "define", "induct", "take",
    "instance", "assume", "contradiction", "qed",
)  # fmt: skip
MAX_LINES = 2000
MAX_DEPTH = 20
_WITHOUT_BLOCK = ("fix", "define", "induct", "take", "assume", "contradiction", "qed")
_WITHOUT_TEXT = ("contradiction", "qed")
_LABELLED = ("show", "have", "assume", "choose")


class Citation(NamedTuple):
    """`name(arguments)`, or with the name "claim" the id of one. Both are excerpts if it stands in an outline."""

    name: str
    arguments: str = ""

    def __str__(self) -> str:
        if self.name == "claim":
            return f"claim {self.arguments}"
        return f"{self.name}({self.arguments})" if self.arguments else str(self.name)


@dataclass(eq=False)
class Line:
    number: int
    keyword: str
    label: str = ""
    text: str = ""
    by: tuple[Citation, ...] = ()
    # Whether the facts without a label are left out.
    only: bool = False
    note: str = ""
    block: list[Line] = field(default_factory=list)
    span: Span | None = None

    def walk(self) -> Iterator[Line]:
        yield self
        for inner in self.block:
            yield from inner.walk()


@lru_cache(maxsize=256)
def read_outline(text: str) -> list[Line]:
    """A line that does not open with a keyword continues the one before, if it is indented further.

    Callers share the lines, and must not change them.
    """
    top: list[Line] = []
    open_blocks: list[tuple[int, list[Line]]] = []
    slips = Slips()
    for number, indent, words, note in _steps(text):
        # A faulty line keeps its place, so that those under it are not faulty too.
        line = Line(number, "have")
        with slips.noted(), located(f"line {number}"), pointing_at(span_in(words)):
            line = replace(_line(number, words, note), span=span_in(words))
        with slips.noted(), located(f"line {number}"), pointing_at(span_in(words)):
            open_blocks = open_blocks or [(indent, top)]
            _add(line, indent, open_blocks)
    slips.require_none()
    if not top:
        raise InputError("it has no steps")
    return top


def _add(line: Line, indent: int, open_blocks: list[tuple[int, list[Line]]]) -> None:
    """To the block that its indentation puts it in. One that fits none opens its own, for the lines beside it."""
    parent = open_blocks[-1][1][-1] if indent > open_blocks[-1][0] else None
    while len(open_blocks) > 1 and indent < open_blocks[-1][0]:
        open_blocks.pop()
    is_new = indent != open_blocks[-1][0]
    if is_new:
        open_blocks.append((indent, parent.block if parent else []))
    open_blocks[-1][1].append(line)
    if parent and parent.keyword in _WITHOUT_BLOCK:
        raise InputError(f"it is indented, but `{parent.keyword}` on line {parent.number} takes no block")
    if is_new and not parent:
        raise InputError("its indentation matches no line above it")
    if is_new and len(open_blocks) == MAX_DEPTH + 1:
        raise InputError(f"blocks are nested deeper than {MAX_DEPTH}")


def _steps(text: str) -> list[tuple[int, int, str, str]]:
    """The number, indentation, words and comments of each."""
    steps: list[tuple[int, int, str, str]] = []
    comments: list[str] = []
    if text.count("\n") >= MAX_LINES:
        raise InputError(f"it has more than {MAX_LINES} lines")
    whole = excerpts.all_of(text)
    for number, match in enumerate(re.finditer(r"^([^#\n]*)#?(.*)", text, re.MULTILINE), 1):
        comments += filter(None, [match[2].expandtabs(4).strip()])
        if not (words := whole[slice(*match.span(1))].strip()):
            continue
        code, first = match[1].expandtabs(4), re.split(r"[\s:(]", words)[0]
        indent = len(code) - len(code.lstrip())
        if first not in KEYWORDS and steps and indent > steps[-1][1]:
            start, depth, before, note = steps[-1]
            steps[-1] = (start, depth, excerpts.joined(before, words), " ".join(filter(None, [note, *comments])))
        else:
            steps.append((number, indent, words, " ".join(comments)))
        comments = []
    if steps and comments:
        steps[-1] = (*steps[-1][:3], " ".join(filter(None, [steps[-1][3], *comments])))
    return steps


def _line(number: int, words: str, note: str) -> Line:
    keyword = re.split(r"[\s:(]", words)[0]
    if keyword not in KEYWORDS:
        raise unknown_name("keyword", keyword, KEYWORDS).at(span_in(words, 0, len(keyword)))
    text, reasons = split_off(words[len(keyword) :], "from" if keyword == "assume" else "by")
    label, text = labelled(text) if keyword in _LABELLED else ("", text)
    if keyword == "lemma":
        if reasons or not re.fullmatch(NAME, text):
            raise InputError("write `lemma NAME`, and under it what it fixes, supposes and shows")
        return Line(number, keyword, str(text), note=note)
    if bool(text) == (keyword in _WITHOUT_TEXT):
        raise InputError(f"`{keyword}` takes only `by …`" if text else f"`{keyword}` needs something after it")
    if keyword == "assume":
        if len(split(text, r"\bby\b")) > 1:
            raise InputError("what is assumed has no `by`; name its source after `from`")
        return Line(number, keyword, label, text, note=" ".join(filter(None, [note, reasons and f"from {reasons}"])))
    only = re.match(r"only\b", reasons)
    cited = reasons[only.end() :].strip() if only else reasons
    by = tuple(map(read_citation, split(cited, ","))) if cited else ()
    return Line(number, keyword, label, text, by, bool(only), note)


def read_citation(text: str) -> Citation:
    if match := re.fullmatch(r"claim\s+(.+)", text):
        return Citation("claim", text[match.start(1) :].strip('"'))
    if (match := re.fullmatch(rf"({NAME})\s*(?:\((.*)\))?", text)) and match[1] != "claim":
        return Citation(text[: match.end(1)], text[slice(*match.span(2))].strip() if match[2] else "")
    raise InputError(f"{quoted(text)} is no citation; write a label, a lemma, a notion, or `claim ID`").at(
        span_in(text)
    )


@lru_cache(maxsize=512)
def names_given(text: str) -> frozenset[str]:
    """Those of an outline's lemmas and results, which later proofs may cite."""
    return frozenset(line.label for line in read_outline(text) if line.keyword in ("lemma", "show") and line.label)


def citations(lines: list[Line]) -> list[Citation]:
    return [citation for top in lines for line in top.walk() for citation in line.by]
