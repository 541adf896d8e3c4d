"""The names that a claim file may use, each with its meaning, for completion and for hovering."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Literal, NamedTuple

from fair.errors import InputError
from symbolic.semantics.vocabulary import USAGE
from verify.claims import keys
from verify.claims.outlines import KEYWORDS, Line
from verify.claims.toml_places import is_in_a_string
from verify.editor.buffer import Buffer
from verify.outlines.catalogue import catalogue
from verify.outlines.prover import TACTICS
from verify.report.wording import definition_lines

_TABLES: Mapping[str, keys.Keys] = {
    "": keys.FILE, "defaults": keys.SETTING, "notion": keys.NOTION, "claim": keys.CLAIM, "witness": keys.WITNESS,
    "step": keys.STEP, "algorithm": keys.ALGORITHM, "argument": keys.ARGUMENT,
}  # fmt: skip
_IN_PSEUDOCODE = ("give", "while", "invariant", "assert", "decreases", "increases", "maximising", "minimising")


class Name(NamedTuple):
    word: str
    kind: Literal["key", "notion", "lemma", "label", "function", "keyword"]
    meaning: list[str]


def names_at(text: str, position: int, read: Buffer) -> list[Name]:
    """The nearest first. `read` is the latest version of the text in which something could be read."""
    if not is_in_a_string(text, position):
        headers = re.findall(r"^[ \t]*\[+(?:[\w.]+\.)?(\w+)\]+[ \t]*(?:#.*)?$", text[:position], re.MULTILINE)
        table = _TABLES.get(headers[-1] if headers else "", {})
        return [Name(key, "key", [form["description"]]) for key, form in table.items()]
    return list({name.word: name for name in reversed([*_own(text, position, read), *_always()])}.values())[::-1]


def _own(text: str, position: int, read: Buffer) -> Iterator[Name]:
    # From the text itself, as the claim that is being typed in may have a slip.
    this_claim = text[:position].rpartition("[[claim]]")[2]
    for label, rest in reversed(re.findall(r"^[ \t]*(?:have|assume|choose)\s+(\w+):(.*)", this_claim, re.MULTILINE)):
        yield Name(label, "label", [f"{label}:{rest}"])
    for step in reversed(read.steps):
        if step.line.keyword in ("lemma", "show") and step.line.label:
            yield Name(str(step.line.label), "lemma", _statement(step.line, step.claim.id))
    for name in read.notions.names:
        with suppress(InputError):
            yield Name(name, "notion", definition_lines(read.notions.named(name)))


def _statement(result: Line, claim_id: str) -> list[str]:
    lines = result.block if result.keyword == "lemma" else [result]
    return [f"{result.label}, of claim {claim_id}", *(f"{line.keyword} {line.text}" for line in lines)]


@cache
def _always() -> list[Name]:
    names = [Name(str(e.name), "lemma", [f"{e.citation}: {e.description}", *e.statement]) for e in catalogue()]
    names += [Name(word, "function", [f"{word}({arguments})"]) for word, arguments in USAGE.items()]
    return names + [Name(word, "keyword", []) for word in (*KEYWORDS, *TACTICS, *_IN_PSEUDOCODE)]
