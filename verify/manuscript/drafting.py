"""Write the text of a claim file for a paper."""

from __future__ import annotations

import json
import re
import textwrap
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal

from fair.errors import InputError
from verify.claims.loader import FORMAT, read_document
from verify.manuscript.passages import Entry, Example, Manuscript
from verify.manuscript.proposals import Proposal, proposals_for
from verify.text import plain

_WIDTH = 118
_PREFACE = (
    "Drafted by fairbound. A claim is checked once it has a statement, or a witness that asserts something. "
    "A statement in a comment is a proposal: take the # away only if it says what the paper says. "
    "It knows only its own sentence, so put a setting of the whole paper, such as chores, under [defaults]. "
    "Hold each matrix against the paper too. "
    "`fairbound manual reference` shows how to write a statement, a notion, a proof and an algorithm."
)


def drafted(paper: Manuscript) -> str:
    lines = [*comment(_PREFACE), f"format = {FORMAT}", f"title = {as_toml(paper.title)}"]
    if paper.definitions:
        lines += ["", *comment("The paper's definitions. `fairbound notions` prints ours, which may differ.")]
    for definition in paper.definitions:
        lines += ["#", *comment(f"{definition.heading} ({definition.where}): {definition.quote}")]
    return "\n".join([*lines, *(f"\n{claim_for(entry)}" for entry in paper.entries), ""])


def claim_for(entry: Entry) -> str:
    keys = {"id": entry.id, "title": entry.title, "label": entry.label, "quote": entry.quote}
    lines = [*comment(entry.passage.where), "[[claim]]", *_pairs({key: text for key, text in keys.items() if text})]
    passage = entry.passage
    if entry.example:
        return "\n".join([*lines, *_example(entry.example)])
    if not (proposals := proposals_for(passage.text, passage.name)) and (proposals := proposals_for(passage.name)):
        lines.append("## This is from its heading alone; add the setting that its text gives.")
    return "\n".join([*lines, *_proposed(proposals)])


def comment(text: str) -> list[str]:
    return textwrap.wrap(plain(text), _WIDTH, initial_indent="# ", subsequent_indent="# ", break_long_words=False)


def as_toml(value: object) -> str:
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list | tuple) else json.dumps(value)


def _string(text: str) -> str:
    """A long one is folded with backslashes, which add nothing to it."""
    escaped = json.dumps(text, ensure_ascii=False)[1:-1]
    escaped = "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in escaped)
    lines = textwrap.wrap(escaped, _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    if len(escaped) < _WIDTH - 10 or " ".join(lines) != escaped:
        return f'"{escaped}"'
    return '"""\\\n  ' + " \\\n  ".join(lines) + '"""'


def _pairs(keys: Mapping[str, object]) -> list[str]:
    return [f"{key} = {as_toml(value)}" for key, value in keys.items()]


def _listed(key: str, entries: Iterable[object]) -> list[str]:
    written = list(map(as_toml, entries))
    if len(line := f"{key} = [{', '.join(written)}]") <= _WIDTH - 2:
        return [line]
    return [f"{key} = [", *(f"  {each}," for each in written), "]"]


def _proposed(proposals: list[Proposal]) -> list[str]:
    if not proposals:
        return []
    first = proposals[0].keys
    shared = {key: value for key, value in first.items() if all(each.keys.get(key) == value for each in proposals)}
    entries: list[object] = []
    for statement, keys, _ in proposals:
        own = {key: value for key, value in keys.items() if key not in shared}
        # One claim has one setting.
        if own.keys() <= {"agents"}:
            entries.append({"holds": statement, **own} if own else statement)
    if not entries:
        return _proposed(proposals[:1])
    lines = _listed("statement", entries) if entries[1:] else _pairs({"statement": entries[0]})
    remark = "## The paper leaves each constant c open; take one from its proof."
    return [
        *[remark] * any(each.lacks_a_constant for each in proposals),
        *(f"# {x}" for x in [*lines, *_pairs(shared)]),
    ]


def _example(example: Example) -> list[str]:
    rows = (
        [int(cell) if re.fullmatch(r"-?(?:0|[1-9]\d{0,17})", cell) else cell for cell in row] for row in example.rows
    )
    allocations = _pairs({f"allocations.{name}": bundles for name, bundles in example.allocations.items()})
    lines = _pairs(example.setting)
    if example.where:
        lines += ["", "[claim.witness]", *_listed("values", rows), *_pairs({"where": example.where}), *allocations]
    else:
        lines += [*_listed("instance", rows), *allocations]
    try:
        read_document(tomllib.loads("\n".join(["[[claim]]", *lines]), parse_float=Decimal), "")
    except InputError as error:
        refusal = comment(f"This is no instance as it was read ({str(error.slips[0]).rpartition('number 1: ')[2]}).")
        return [*(f"#{line}" for line in refusal), *(f"# {line}" for line in lines if line)]
    return [*(f"#{line}" for guess in example.guesses for line in comment(guess)), *lines]
