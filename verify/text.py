"""Plain text for people, in which a user's words stay words."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence

_BIDI = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def plain(text: object) -> str:
    """One line in which no character can steer a terminal, reorder the text, or break XML."""
    line = str(text)
    if line.isprintable():
        return line
    return "".join(" " if char in "\n\t" else ascii(char)[1:-1] if _is_unsafe(char) else char for char in line)


def _is_unsafe(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Cn", "Zl", "Zp") or unicodedata.bidirectional(char) in _BIDI


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def matrix_cells(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    """Rows of values under a header of item numbers."""
    header = ["", *(f"item {j + 1}" for j in range(len(rows[0])))]
    return [header, *([f"agent {i + 1}", *map(str, row)] for i, row in enumerate(rows))]


def aligned(cells: Iterable[Sequence[str]]) -> list[str]:
    rows = list(cells)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]
