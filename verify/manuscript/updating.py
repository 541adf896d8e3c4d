"""Write a paper's claim file, or bring one up to date. Only quotes, labels and titles change, and the rest is added."""

from __future__ import annotations

import codecs
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from fair.errors import InputError, located
from fair.files.text import read_bytes
from verify.claims.loader import MAX_BYTES, read_file
from verify.claims.toml_places import entries_of
from verify.manuscript.comparing import Link, difference, entries_for, has_changed, link_of
from verify.manuscript.drafting import as_toml, claim_for, comment, drafted
from verify.manuscript.passages import Entry, Manuscript
from verify.manuscript.proposals import proposals_for
from verify.manuscript.reading import read_paper
from verify.storage import write_atomically
from verify.verdicts.paper import Draft

_GONE = "# The paper no longer has this. Delete the claim, or its label and quote."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"), (codecs.BOM_UTF32_BE, "utf-32-be"), (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"), (codecs.BOM_UTF8, "utf-8"),
)  # fmt: skip


def draft(paper: str | Path, output: str | Path | None = None, *, update: bool = False) -> Draft:
    """Write a claim file for a paper: its LaTeX file, folder or archive, or its PDF. Nothing is overwritten.

    By default the file is named after the paper, and stands beside it. With `update` it must exist, and takes in what
    the paper has reworded or added.
    """
    file = Path(output) if output else _default_name(Path(paper))
    if file.is_symlink() or file.exists():
        if not update:
            raise InputError(f"{file} exists already and is left as it is; use --update, or give another name")
    elif update:
        raise InputError(f"there is no {file} to update; name the claim file with --output")
    read = read_paper(paper)
    proposed = (each for each in read.entries if each.is_statement and not each.example)
    summary = Draft(
        file,
        sum(each.is_statement for each in read.entries),
        sum(each.example is not None for each in read.entries),
        sum(bool(proposals_for(each.passage.text) or proposals_for(each.passage.name)) for each in proposed),
        len(read.definitions),
    )
    if update:
        return _update(read, summary)
    write_atomically(file, drafted(read))
    return summary


def _default_name(paper: Path) -> Path:
    paper = paper.resolve() if paper.name in ("", "..") else paper
    stem = re.sub(r"(?:\.(?:tex|pdf|tar|gz|tgz|zip))+$", "", paper.name, flags=re.IGNORECASE)
    return paper.with_name(f"{stem}.claims.toml")


def _update(paper: Manuscript, summary: Draft) -> Draft:
    file = read_file(summary.file)
    tables = file.document.get("claim", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{file.name}: to be updated, each claim must be a table headed [[claim]]")
    links = [link_of(table, number) for number, table in enumerate(tables, 1)]
    found, editor = entries_for(links, paper), _Editor(file.text)
    for k, (table, link, entry) in enumerate(zip(tables, links, found, strict=True)):
        if entry is not None:
            _take_in(editor, k, table, link, entry)
        elif link.label or link.quote:
            editor.remark(k, [_GONE])
    added, ids = [], {link.id for link in links}
    for entry in (entry for entry in paper.entries if not any(entry is taken for taken in found)):
        while entry.id in ids:
            entry = replace(entry, id=f"{entry.id}-new")
        ids.add(entry.id)
        added.append(entry)
    _write_as_it_was(summary.file, file.text, editor.text() + "".join(f"\n{claim_for(entry)}\n" for entry in added))
    return replace(
        summary,
        added=tuple(entry.id for entry in added),
        reworded=tuple(link.id for link, entry in zip(links, found, strict=True) if entry and has_changed(link, entry)),
        gone=tuple(
            link.id for link, entry in zip(links, found, strict=True) if not entry and (link.label or link.quote)
        ),
    )


def _take_in(editor: _Editor, claim: int, table: dict[str, Any], link: Link, entry: Entry) -> None:
    if has_changed(link, entry):
        change = difference(link.quote, entry.quote)
        editor.remark(claim, comment(f"The paper was reworded; see that the claim still says the same: {change}"))
    if has_changed(link, entry) or not link.quote:
        editor.set(claim, "quote", entry.quote)
    if entry.label and entry.label != link.label:
        editor.set(claim, "label", entry.label)
    # A title that is still the drafted one follows the paper's numbers. An id stays, as proofs cite it.
    title, numbers = str(table.get("title", "")), r"\S*\d\S*$"
    if title != entry.title and re.sub(numbers, "", title) == re.sub(numbers, "", entry.title):
        editor.set(claim, "title", entry.title)


class _Editor:
    def __init__(self, text: str) -> None:
        self._text, self._entries = text, entries_of(text)
        # Each is the start and the end of what goes, and what comes in its place.
        self._edits: list[tuple[int, int, str]] = []

    def set(self, claim: int, key: str, value: str) -> None:
        if entry := self._entries.get(("claim", claim, key)):
            self._edits.append((entry.value, entry.end, as_toml(value)))
        else:
            self._under_the_header(claim, [f"{key} = {as_toml(value)}"])

    def remark(self, claim: int, lines: list[str]) -> None:
        following = self._text[self._entries["claim", claim].end :].partition("\n")[2]
        if not following.startswith("\n".join(lines)):
            self._under_the_header(claim, lines)

    def _under_the_header(self, claim: int, lines: list[str]) -> None:
        end = f"{self._text}\n".index("\n", self._entries["claim", claim].end)
        self._edits.append((end, end, "".join(f"\n{line}" for line in lines)))

    def text(self) -> str:
        pieces, done = [], 0
        for start, end, new in sorted(self._edits, key=lambda edit: edit[:2]):
            pieces += [self._text[done:start], new]
            done = end
        text = "".join([*pieces, self._text[done:]])
        return text if text.endswith("\n") or not text else f"{text}\n"


def _write_as_it_was(path: Path, old: str, new: str) -> None:
    """With the line ends that it had, and its encoding if that has a byte-order mark."""
    if new.rstrip("\n") == old.rstrip("\n"):
        return
    with located(str(path)):
        try:
            tomllib.loads(new)
        except tomllib.TOMLDecodeError:
            raise InputError(
                "to be updated, each claim must be a table headed [[claim]]; it is left as it is"
            ) from None
        data = read_bytes(path, MAX_BYTES)
    mark, encoding = next((pair for pair in _MARKS if data.startswith(pair[0])), (b"", "utf-8"))
    line_end = "\r\n" if b"\r\n" in data.replace(b"\0", b"") else "\n"
    write_atomically(path, mark + new.replace("\n", line_end).encode(encoding))
