"""Read a paper in any of its forms, and list what gets a claim."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from fair.errors import InputError, assumed, located
from fair.files.text import read_bytes
from verify.manuscript.instances import examples_in
from verify.manuscript.latex import read_latex
from verify.manuscript.passages import Entry, Manuscript, Passage, Role
from verify.manuscript.pdf import read_pdf
from verify.manuscript.sources import MAX_FILE_BYTES, Sources

_BY_HAND = "headings that are typed by hand, with no environment, are found only in the PDF"


def read_paper(path: str | Path) -> Manuscript:
    """From a LaTeX file, a folder, an archive or a PDF."""
    path = Path(path)
    with located(str(path)):
        data = b"" if path.is_dir() else read_bytes(path, MAX_FILE_BYTES)
        title, passages = read_pdf(data) if b"%PDF-" in data[:1024] else read_latex(Sources(path))
        if not (entries := _entries(passages)):
            raise InputError(f"no theorem, lemma, example or table of values was found in it; {_BY_HAND}")
    if not any(entry.is_statement for entry in entries):
        assumed(f"{path}: no theorem, lemma or example was found in it; {_BY_HAND}")
    definitions = tuple(passage for passage in passages if passage.role is Role.DEFINITION)
    return Manuscript(str(path), title or path.name, tuple(entries), definitions)


def _entries(passages: list[Passage]) -> list[Entry]:
    statements = [passage for passage in passages if passage.role is Role.STATEMENT]
    numbers = [passage.number for passage in statements if passage.number]
    are_distinct = len(set(numbers)) == len(numbers)
    entries: list[Entry] = []
    last: Entry | None = None
    for passage in passages:
        if passage.role is Role.STATEMENT:
            kind = re.sub(r"\W+", "-", passage.kind.lower()).strip("-")[:40]
            name = passage.number if passage.number and are_distinct else f"{kind}-{passage.number}".strip("-")
            entries.append(last := Entry(name[:80] or "statement", passage.heading, passage.quote, passage, True))
        proved = _proved_by(passage, entries) or last if passage.role is Role.PROOF else None
        examples = examples_in(passage.text, proved.quote if proved else "")
        if passage.role is Role.STATEMENT and len(examples) == 1:
            entries[-1] = replace(entries[-1], example=examples[0])
            continue
        owner = last if passage.role is Role.STATEMENT else proved
        title = f"An instance in {'the proof of ' * bool(proved)}{owner.title}" if owner else "An instance in the text"
        name = f"{owner.id}-instance" if owner else "instance"
        entries += [Entry(name, title, example.in_full, passage, False, example) for example in examples]
    return _with_distinct_ids(entries)


def _proved_by(proof: Passage, entries: list[Entry]) -> Entry | None:
    """The statement that its heading refers to."""
    return next((entry for entry in entries if entry.label and f"[{entry.label}]" in proof.name), None)


def _with_distinct_ids(entries: list[Entry]) -> list[Entry]:
    seen: Counter[str] = Counter()
    named = []
    for entry in entries:
        seen[entry.id] += 1
        named.append(entry if seen[entry.id] == 1 else replace(entry, id=f"{entry.id}.{seen[entry.id]}"))
    return named
