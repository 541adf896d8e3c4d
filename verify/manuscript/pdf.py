"""Cut a PDF into passages. Its text has no marks, so a statement is told by its heading, its type and the gaps."""

from __future__ import annotations

import io
import logging
import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from fair.errors import InputError, OwnTime, Unfinished
from verify.manuscript.passages import Passage, role_of

MAX_PAGES = 400
MAX_SECONDS = 120
_KINDS = (
    "Theorem|Lemma|Proposition|Corollary|Conjecture|Claim|Observation|Example|Counterexample|Fact|Property|Remark"
    "|Definition|Assumption"
)
_HEADING = re.compile(
    rf"[▶▷◮⊲►I]? ?({_KINDS}) ?((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?|[A-Z]\b)(?= ?[.:(\[]| [A-Z]|$)", re.IGNORECASE
)
_PROOF = re.compile(r"Proof\b(?: of| sketch| ?[.:(])", re.IGNORECASE)
_SLANTED = re.compile(r"ital|obli|slant|TI\d|SL\d|TI$|-It|[a-z]I\d*$", re.IGNORECASE)
_OF_MATHS = re.compile(r"math|CM(?:MI|SY|EX)|MSBM|MSAM|tx(?:sy|mi|ex)", re.IGNORECASE)


class _Run(NamedTuple):
    text: str
    font: str
    size: float


@dataclass
class _Line:
    page: int
    left: float
    height: float
    runs: list[_Run] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join("".join(run.text for run in self.runs).split())

    @property
    def size(self) -> float:
        return max(run.size for run in self.runs)

    def slanted(self) -> float | None:
        """The part of its words that is in italics; None if it has none, as a displayed formula has not."""
        words = [(run.font, len(word)) for run in self.runs for word in re.findall("[a-z]{3,}", run.text)]
        words = [(font, length) for font, length in words if not _OF_MATHS.search(font)]
        total = sum(length for _, length in words)
        return sum(length for font, length in words if _SLANTED.search(font)) / total if total > 8 else None


def read_pdf(data: bytes) -> tuple[str, list[Passage]]:
    """The title, and the statements and definitions."""
    lines = _without_margins(_without_line_numbers(_lines(data)))
    if not lines:
        raise InputError("the PDF has no text; a scan needs character recognition first")
    fonts: Counter[tuple[str, float]] = Counter()
    for run in (run for line in lines for run in line.runs):
        fonts[run.font, run.size] += len(run.text)
    ((font, size), _), *_ = fonts.most_common()
    gaps = [above.height - below.height for above, below in pairwise(lines)]
    spacing = statistics.median([gap for gap in gaps if 0 < gap < 3 * size] or [size])
    starts = [k for k, line in enumerate(lines) if _is_a_heading(line, font)]
    passages = [_passage(lines[k:end], size, spacing) for k, end in pairwise([*starts, len(lines)])]
    first_page = [line for line in lines if line.page == lines[0].page and len(line.text) > 3]
    largest = max((line.size for line in first_page), default=0)
    title = " ".join(line.text for line in first_page if line.size == largest > size)
    # A statement that is printed again counts once.
    return title[:200], list({each.heading: each for each in reversed(passages)}.values())[::-1]


def _is_a_heading(line: _Line, usual_font: str) -> bool:
    """A sentence may begin a line with "Theorem 3." too, in the type of the text around it."""
    if not (heading := _HEADING.match(line.text)) or not heading[1][0].isupper():
        return False
    worded = [run for run in line.runs if re.search("[A-Za-z]{2}", run.text)]
    first, *later = worded or line.runs
    if first.font == usual_font:
        # Small capitals may have the name of the usual type. Italics follow them.
        is_whole = re.fullmatch(rf"{re.escape(heading[0])} ?(?:\(.*\))?\.", first.text.strip())
        return bool(is_whole and later and _SLANTED.search(later[0].font))
    return len(first.text.strip()) <= heading.end() + 2 or not _SLANTED.search(first.font)


def _passage(lines: list[_Line], size: float, spacing: float) -> Passage:
    kept = lines[:1]
    for line in (line for line in lines[1:] if line.size > 0.85 * size or line.slanted() is None):
        is_italic = any((each.slanted() or 0) > 0.5 for each in kept[:3])
        is_apart = not 0 <= kept[-1].height - line.height <= 1.25 * spacing
        has_ended = kept[-1].text.endswith((".", ".)", "□", "◀"))
        is_upright = (share := line.slanted()) is not None and share < 0.2
        is_title = line.size > 1.1 * size and share is not None
        if (
            _PROOF.match(line.text)
            or is_title
            or (is_upright and (is_apart or has_ended) if is_italic else is_apart and has_ended)
        ):
            break
        kept.append(line)
    text = re.sub(r"(?<=[a-z])-\n(?=[a-z])", _joined_at_a_hyphen(lines), "\n".join(line.text for line in kept))
    heading = _HEADING.match(text := " ".join(text.split()))
    assert heading is not None
    rest = re.fullmatch(r" ?(?:\(((?:[^()]|\([^()]*\))*)\))? ?[.:]? ?(.*)", text[heading.end() :])
    assert rest is not None
    kind = heading[1].capitalize()
    return Passage(role_of(kind), rest[2], f"page {lines[0].page}", kind, heading[2], rest[1] or "")


def _joined_at_a_hyphen(lines: list[_Line]) -> Callable[[re.Match[str]], str]:
    """The hyphen stays in a word that the text nearby spells with one."""
    nearby = " ".join(line.text for line in lines[:200])

    def joined(hyphen: re.Match[str]) -> str:
        before, after = hyphen.string[: hyphen.start()].split()[-1], re.split(r"\W", hyphen.string[hyphen.end() :])[0]
        return "-" if f"{before}-{after}" in nearby else ""

    return joined


def _without_line_numbers(lines: list[_Line]) -> list[_Line]:
    """A submission has them in a type that is used for nothing else."""
    texts: dict[tuple[str, float], list[str]] = {}
    for run in (run for line in lines for run in line.runs if run.size):
        texts.setdefault((run.font, run.size), []).append(run.text.strip("^_ "))
    numbering = {
        font
        for font, all_of in texts.items()
        if len({text for text in all_of if text.isdigit()}) > max(30, 0.8 * len(all_of))
    }
    for line in lines:
        line.runs = [run for run in line.runs if (run.font, run.size) not in numbering]
    return [line for line in lines if line.text]


def _without_margins(lines: list[_Line]) -> list[_Line]:
    """Without page numbers and running heads: those first or last on a page that recur, digits aside."""
    pages: dict[int, list[_Line]] = {}
    for line in lines:
        pages.setdefault(line.page, []).append(line)
    outer = {id(line): re.sub(r"\d+", "", line.text).strip() for page in pages.values() for line in (page[0], page[-1])}
    seen = Counter(outer.values())
    is_margin = {
        key: not words or (seen[words] > 2 and not _HEADING.match(f"{words.rstrip('.')} 1"))
        for key, words in outer.items()
    }
    return [line for line in lines if not is_margin.get(id(line))]


def _lines(data: bytes) -> list[_Line]:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    deadline = OwnTime(MAX_SECONDS)
    try:
        pages = pypdf.PdfReader(io.BytesIO(data)).pages
        if len(pages) > MAX_PAGES:
            raise InputError(f"the PDF is past the limit of {MAX_PAGES} pages")
        return [line for number, page in enumerate(pages, 1) for line in _lines_of(page, number, deadline)]
    except InputError:
        raise
    except Unfinished:
        raise InputError(f"the PDF is past the limit of {MAX_SECONDS} s to read") from None
    except Exception as error:
        # A damaged file can make the library fail in any way.
        raise InputError(f"the PDF cannot be read: {error or type(error).__name__}") from None


def _lines_of(page: Any, number: int, deadline: OwnTime) -> Iterator[_Line]:
    lines: list[_Line] = []

    def visit(text: str, outer: list[float], inner: list[float], font: Any, size: float) -> None:
        deadline.check()
        left, height = (inner[4] * outer[k] + inner[5] * outer[k + 2] + outer[k + 4] for k in (0, 1))
        size = round(abs(size * inner[0] * outer[0]), 1)
        name = str((font or {}).get("/BaseFont", "")).rpartition("+")[2]
        if not text.strip():
            if lines:
                lines[-1].runs.append(_Run(" ", name, 0))
            return
        # A script or a fraction stays in its line.
        if not lines or abs(height - lines[-1].height) > 0.75 * max(size, lines[-1].size):
            lines.append(_Line(number, left, height))
        line = lines[-1]
        is_small = bool(line.runs) and size < 0.85 * line.size
        mark = "^" if is_small and height > line.height + 1 else "_" if is_small and height < line.height - 0.5 else ""
        line.runs.append(_Run(mark + _as_letters(text.lstrip() if mark else text), name, size))

    page.extract_text(visitor_text=visit)
    return (line for line in lines if line.text)


def _as_letters(text: str) -> str:
    """Without ligatures and mathematical alphabets."""
    return "".join(char for char in unicodedata.normalize("NFKC", text.replace("\n", " ")) if char.isprintable())
