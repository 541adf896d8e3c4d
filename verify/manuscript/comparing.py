"""Hold the claims of a file against its paper: which statement each is about, and whether its wording has changed."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from verify.claims.model import ClaimFile
from verify.manuscript.passages import Entry, Manuscript
from verify.verdicts.paper import Covered, PaperCoverage, Quoted, Standing

# Below this likeness, a statement without a label is another one, and not the same one reworded.
_ALIKE = 0.6


class Link(NamedTuple):
    """What ties a claim to the paper."""

    id: str
    label: str
    quote: str


def wording(quote: str) -> str:
    """Spaces count only between two words."""
    return re.sub(r"(?<![A-Za-z]) | (?![A-Za-z])", "", re.sub(r"(?<=\d) (?=\d)", "_", " ".join(quote.split())))


def entries_for(links: Sequence[Link], paper: Manuscript) -> list[Entry | None]:
    """By its label; else by the same words; else by like words with no label. A claim with neither goes by its id."""
    found = [_surely(link, paper) for link in links]
    # Like words under another label may well be another theorem, and the old claim's verdict must not pass to it.
    free = [entry for entry in paper.entries if not (entry.label or any(entry is taken for taken in found))]
    lost = [k for k, link in enumerate(links) if link.quote and found[k] is None]
    likeness = {(k, place): _likeness(links[k], entry) for k in lost for place, entry in enumerate(free)}
    claimed: dict[int, str] = {}
    for (k, place), ratio in sorted(likeness.items(), key=lambda pair: -pair[1]):
        if ratio >= _ALIKE and found[k] is None and claimed.setdefault(place, links[k].quote) == links[k].quote:
            found[k] = free[place]
    return found


def _surely(link: Link, paper: Manuscript) -> Entry | None:
    labelled = [entry for entry in paper.entries if link.label and entry.label == link.label]
    if not (link.label or link.quote):
        return next((entry for entry in paper.entries if link.id in (entry.id, entry.title)), None)
    words = wording(link.quote)
    same = [entry for entry in labelled or paper.entries if link.quote and wording(entry.quote) == words]
    # Two statements may have the same words, or by a slip the same label.
    return min(same or labelled, key=lambda entry: entry.id != link.id, default=None)


def _likeness(link: Link, entry: Entry) -> float:
    matcher = difflib.SequenceMatcher(None, _words(link.quote), _words(entry.quote), autojunk=False)
    bonus = 0.1 * (entry.id == link.id)
    return matcher.ratio() + bonus if matcher.quick_ratio() + bonus >= _ALIKE else 0


def _words(text: str) -> list[str]:
    return re.findall(r"\s*(?:\d+(?:\.\d+)?|[^\W\d]+|\S)", text)[:2000]


def has_changed(link: Link, entry: Entry) -> bool:
    return bool(link.quote) and wording(link.quote) != wording(entry.quote)


def difference(old: str, new: str) -> str:
    """As in "at least [-8/7-]{+9/8+}"."""
    before, after = (re.findall(r"\s*(?:[\w/.]*\w|\S)", " ".join(text.split())) for text in (old, new))
    matcher = difflib.SequenceMatcher(None, [*map(str.strip, before)], [*map(str.strip, after)], autojunk=False)
    pieces = []
    for change, start, end, new_start, new_end in matcher.get_opcodes():
        gone, come = "".join(before[start:end]), "".join(after[new_start:new_end])
        marked = f" {f'[-{gone.strip()}-]' * bool(gone)}{f'{{+{come.strip()}+}}' * bool(come)}"
        pieces.append(come if change == "equal" else marked)
    return "".join(pieces).strip()


def link_of(table: Mapping[str, Any], name: object = "") -> Link:
    return Link(str(table.get("id", name)).strip(), str(table.get("label", "")), str(table.get("quote", "")))


def coverage(files: Sequence[ClaimFile], paper: Manuscript) -> PaperCoverage:
    claims = [claim for file in files for claim in (*file.claims, *file.unstated)]
    links = [*(Link(c.id, c.label, c.quote) for c in claims), *(link_of(t) for file in files for t in file.refused)]
    # One that was refused may well state something.
    stated = [claim.is_stated for claim in claims] + [True] * (len(links) - len(claims))
    found = entries_for(links, paper)
    covered = []
    for entry in paper.entries:
        own = [k for k, each in enumerate(found) if each is entry]
        changed = (links[k] for k in own if has_changed(links[k], entry))
        changes = tuple(Quoted(link.id, difference(link.quote, entry.quote)) for link in changed)
        standing = Standing.STATED if any(stated[k] for k in own) else Standing.NOT_STATED if own else Standing.NEW
        ids, stated_by = tuple(links[k].id for k in own), tuple(links[k].id for k in own if stated[k])
        said = entry.title, entry.label, entry.quote, entry.passage.where
        covered.append(Covered(*said, entry.is_statement, standing, ids, stated_by, changes))
    gone = (link for link, entry in zip(links, found, strict=True) if entry is None and (link.label or link.quote))
    return PaperCoverage(paper.name, tuple(covered), tuple(Quoted(link.id, link.quote or link.label) for link in gone))
