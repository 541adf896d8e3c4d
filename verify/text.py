"""Plain text for people, in which a user's words stay words."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar

from fair import bundles
from fair.errors import InputError
from fair.instance import Instance, Typed
from fair.setting import Setting

_BIDI = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
# In characters, beside the names of the agents.
_PAGE_WIDTH = 90
# How many characters of a long line are shown before a slip, and from it on.
_AROUND = 60
Cell = TypeVar("Cell")


def plain(text: object) -> str:
    """One line in which no character can steer a terminal, reorder the text, or break XML."""
    line = str(text)
    if line.isprintable():
        return line
    return "".join(" " if char in "\n\t" else ascii(char)[1:-1] if _is_unsafe(char) else char for char in line)


def _is_unsafe(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Cn", "Zl", "Zp") or unicodedata.bidirectional(char) in _BIDI


class Place(NamedTuple):
    """Some characters of one line of a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    # The line around them: what comes before, they themselves, and what comes after.
    pieces: tuple[str, str, str]

    @classmethod
    def of(cls, file: str, text: str, start: int, end: int) -> Place:
        """Of the characters from `start` up to `end`, as far as they are on one line."""
        first, last = text.rfind("\n", 0, start) + 1, f"{text}\n".index("\n", start)
        before, marked, after = text[first:start], text[start : min(end, last)], text[min(end, last) : last]
        before = before if len(before) <= _AROUND else f"…{before[-_AROUND:]}"
        rest = marked + after if len(marked + after) <= _AROUND else f"{(marked + after)[:_AROUND]}…"
        pieces = (before, rest[: len(marked)], rest[len(marked) :])
        return cls(file, text.count("\n", 0, start) + 1, start - first + 1, pieces)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> list[str]:
        """The line, and carets under the characters."""
        from rich.cells import cell_len

        before, marked, after = map(plain, self.pieces)
        return [f"    {before}{marked}{after}", f"    {' ' * cell_len(before)}{'^' * max(1, cell_len(marked))}"]


class PlacedError(InputError):
    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause

    def __str__(self) -> str:
        return "\n".join([f"{self.place}: {self.cause}", *self.place.excerpt()])


def error_lines(error: InputError) -> list[str]:
    """As a compiler prints them, so that an editor can go to each."""
    lines = []
    for slip in error.slips:
        if isinstance(slip, PlacedError):
            lines += [plain(f"{slip.place}: error: {slip.cause}"), *slip.place.excerpt()]
        else:
            lines.append(f"error: {plain(slip)}")
    return lines


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def is_large(n: int, m: int) -> bool:
    """Whether an instance is printed with its copies counted."""
    return max(n, m) > 8


class Panel(NamedTuple, Generic[Cell]):
    """Some columns of a matrix, under the names of their items."""

    items: list[str]
    agents: list[str]
    rows: list[Sequence[Cell]]

    def cells(self, write: Callable[[Cell], str] = str) -> list[list[str]]:
        return [
            ["", *self.items],
            *([name, *map(write, row)] for name, row in zip(self.agents, self.rows, strict=True)),
        ]


def _named_runs(noun: str, lines: Iterable[Sequence[Cell]], joined: bool) -> list[tuple[str, Sequence[Cell]]]:
    named, first = [], 1
    for _, run in groupby(enumerate(lines), lambda entry: tuple(entry[1]) if joined else entry[0]):
        (_, line), *copies = run
        name = f"{noun}s {first}..{first + len(copies)} ×{1 + len(copies)}" if copies else f"{noun} {first}"
        named.append((name, line))
        first += 1 + len(copies)
    return named


def values_as_text(rows: Sequence[Sequence[Cell]], setting: Setting, write: Callable[[Cell], str] = str) -> list[Any]:
    """As a claim file has them: a list for each agent, or a short table of bundles."""
    if setting.by_bundles:
        return [{name: write(cell) for name, cell in row.items()} for row in bundles.by_name(rows)]
    return [list(map(write, row)) for row in rows]


def panels_of(instance: Instance) -> list[Panel[Any]]:
    """With the numbers that were typed, if any were. A formula for bundles needs no table."""
    typed = instance.typed or Typed(instance.values)
    return [] if typed.formula and instance.setting.by_bundles else panels(typed.rows, instance.setting)


def panels(rows: Sequence[Sequence[Cell]], setting: Setting, write: Callable[[Cell], str] = str) -> list[Panel[Cell]]:
    """Values in pieces that fit a page. In a large matrix, equal neighbours are written once, with their count."""
    joined = not setting.by_bundles and is_large(len(rows), len(rows[0]))
    columns = _named_runs("item", zip(*rows, strict=True), joined)
    if setting.by_bundles:
        columns = [(bundles.name_of(mask), columns[mask - 1][1]) for mask in bundles.listed(rows)]
    pages: list[list[tuple[str, Sequence[Cell]]]] = []
    room = 0
    for name, column in columns:
        width = 2 + max(len(name), *(len(write(cell)) for cell in column))
        if not pages or ((joined or setting.by_bundles) and width > room):
            pages.append([])
            room = _PAGE_WIDTH
        pages[-1].append((name, column))
        room -= width
    found = []
    for page in pages:
        agents = _named_runs("agent", zip(*(column for _, column in page), strict=True), joined)
        found.append(Panel([name for name, _ in page], [name for name, _ in agents], [row for _, row in agents]))
    return found


def aligned(cells: Iterable[Sequence[str]]) -> list[str]:
    rows = list(cells)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]
