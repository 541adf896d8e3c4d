"""Where each key and value of a TOML text stands. `tomllib` alone decides what the text means, and keeps no places."""

from __future__ import annotations

import re
import tomllib
from typing import NamedTuple

from fair.errors import Keys

_ONE_LINE = r""""(?:\\.|[^"\\])*+"|'[^']*+'"""
_STRING = re.compile(rf'''"""(?:\\.|[^\\])*?"{{3,5}}|\'\'\'.*?'{{3,5}}|{_ONE_LINE}''', re.DOTALL)
_KEY = re.compile(rf"(?:[\w-]+|{_ONE_LINE})(?:[ \t]*\.[ \t]*(?:[\w-]+|{_ONE_LINE}))*")
_SCALAR = re.compile(r"[^,\]}#\n]*[^,\]}#\s]")
# What separates keys and values.
_GAP = re.compile(r"(?:[\s,=]|#[^\n]*)*+")
# One character of a string in double quotes; or, in the group, a line end after a backslash, which is none.
_CHARACTER = re.compile(r"(\\[ \t]*\n\s*)|\\u.{4}|\\U.{8}|\\x.{2}|\\.|.", re.DOTALL)


class Entry(NamedTuple):
    """Positions in the text. A table with a header is just that header."""

    key: int
    value: int
    end: int


def entries_of(text: str) -> dict[Keys, Entry]:
    """Of valid TOML, in the order of the text."""
    return _Scanner(text).entries


def characters_of(text: str, string: Entry) -> list[int]:
    """The position of each character of a string, and last that of its closing quotation mark."""
    quotes = 3 if text.startswith(('"""', "'''"), string.value) else 1
    start, end = string.value + quotes, string.end - quotes
    # A line end just after three quotation marks is not part of the string.
    start += quotes == 3 and text[start] == "\n"
    if text[string.value] == "'":
        return list(range(start, end + 1))
    return [*(match.start() for match in _CHARACTER.finditer(text, start, end) if not match[1]), end]


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.entries: dict[Keys, Entry] = {}
        # How many tables each array of tables has had.
        self._counts: dict[Keys, int] = {}
        table: Keys = ()
        while self._next_character():
            if self._next_character() == "[":
                table = self._header()
            else:
                self._pair(table)

    def _take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self.text, self.at)
        assert match is not None
        self.at = match.end()
        return match[0]

    def _next_character(self) -> str:
        self._take(_GAP)
        return self.text[self.at : self.at + 1]

    def _key(self) -> list[str]:
        self._next_character()
        nested, parts = tomllib.loads(f"{self._take(_KEY)} = 0"), []
        while isinstance(nested, dict):
            ((part, nested),) = nested.items()
            parts.append(part)
        return parts

    def _header(self) -> Keys:
        start, brackets = self.at, 2 if self.text.startswith("[[", self.at) else 1
        self.at += brackets
        *outer, last = self._key()
        self.at = self.text.index("]", self.at) + brackets
        keys: Keys = ()
        for part in outer:
            keys += (part, self._counts[(*keys, part)] - 1) if (*keys, part) in self._counts else (part,)
        keys += (last,)
        self.entries.setdefault(keys, Entry(start, start, self.at))
        if brackets == 2:
            self._counts[keys] = self._counts.get(keys, 0) + 1
            keys += (self._counts[keys] - 1,)
            self.entries[keys] = Entry(start, start, self.at)
        return keys

    def _pair(self, table: Keys) -> None:
        start, parts = self.at, self._key()
        for count in range(1, len(parts)):
            self.entries.setdefault((*table, *parts[:count]), Entry(start, start, self.at))
        self._value((*table, *parts), start)

    def _value(self, keys: Keys, key: int) -> None:
        opening, start, count = self._next_character(), self.at, 0
        if opening in "[{":
            self.at += 1
            while self._next_character() not in "]}":
                if opening == "[":
                    self._value((*keys, count), self.at)
                else:
                    self._pair(keys)
                count += 1
            self.at += 1
        else:
            self._take(_STRING if opening in "\"'" else _SCALAR)
        self.entries[keys] = Entry(key, start, self.at)


def is_in_a_string(text: str, position: int) -> bool:
    """Of any text, even one that is not valid TOML yet. A string on one line ends with that line at the latest."""
    pieces = re.compile(
        r'''#.*|"""(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'[\s\S]*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?'''
    )
    # With one character more, a string that is still open at the position reaches past it.
    return any(piece.end() > position and piece[0][0] != "#" for piece in pieces.finditer(text[:position] + "x"))
