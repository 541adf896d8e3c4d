"""LaTeX cut into tokens as TeX does it, without comments and verbatim text; and the arguments of a command."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from fair.errors import InputError

PARAGRAPH = "\\par"
_VERBATIM = "verbatim|Verbatim|comment|lstlisting|minted|filecontents|CCSXML"
_TOKEN = re.compile(
    rf"(?P<dropped>\\begin\s*\{{(?P<name>(?:{_VERBATIM})\*?)\}}.*?(?:\\end\s*\{{(?P=name)\}}|\Z)"
    r"|\\verb\*?(?P<mark>[^A-Za-z\s*])[^\n]*?(?P=mark)|\\(?:url|href)\s*\{[^{}\n]*\}"
    r"|%[^\n]*+(?:\n(?![ \t]*\n)[ \t]*+)?)"
    r"|(?P<paragraph>[ \t]*+\n(?:[ \t]*+\n)++[ \t]*+)|(?P<space>\s)[ \t]*+(?:\n(?![ \t]*\n)[ \t]*+)?"
    r"|\\[A-Za-z@]++|\\.|.",
    re.DOTALL,
)


class Token(NamedTuple):
    """A command with its backslash, or one character. `depth` counts the macros and inputs that it came through."""

    text: str
    file: str = ""
    line: int = 0
    depth: int = 0

    @property
    def is_word(self) -> bool:
        return len(self.text) > 1 and (self.text[1].isalpha() or self.text[1] == "@")

    @property
    def where(self) -> str:
        return f"{self.file}:{self.line}"


def tokens_of(source: str, file: str = "", depth: int = 0) -> list[Token]:
    found, line = [], 1
    for match in _TOKEN.finditer(source):
        if match["dropped"] is None:
            found.append(
                Token(PARAGRAPH if match["paragraph"] else " " if match["space"] else match[0], file, line, depth)
            )
        line += match[0].count("\n")
    return found


def written(tokens: Iterable[Token]) -> str:
    """As source again. A letter after a command must not join its name."""
    pieces, after_a_word = [], False
    for token in tokens:
        pieces.append(f" {token.text}" if after_a_word and token.text.isalpha() else token.text)
        after_a_word = token.is_word
    return "".join(pieces)


class Stream:
    """The tokens that are still to be read, with nothing expanded."""

    def __init__(self) -> None:
        self._waiting: list[Token] = []

    def __len__(self) -> int:
        return len(self._waiting)

    def push(self, tokens: list[Token]) -> None:
        self._waiting += reversed(tokens)

    def take(self) -> Token:
        """An empty one at the end."""
        return self._waiting.pop() if self._waiting else Token("")

    def takes(self, text: str) -> bool:
        """Whether this comes next, but for spaces. If so it is taken."""
        position = len(self._waiting) - 1
        while position >= 0 and self._waiting[position].text == " ":
            position -= 1
        if is_next := position >= 0 and self._waiting[position].text == text:
            del self._waiting[position:]
        return is_next

    def argument(self) -> list[Token]:
        """One token, or what stands in braces."""
        while (first := self.take()).text == " ":
            pass
        if first.text in ("}", ""):
            self.push([first] * bool(first.text))
            return []
        return self.until("}", first) if first.text == "{" else [first]

    def option(self) -> list[Token] | None:
        opening = self._waiting[-1] if self._waiting else Token("")
        return self.until("]", opening) if self.takes("[") else None

    def name(self) -> str:
        return written(self.argument()).strip()

    def until(self, closing: str, opening: Token) -> list[Token]:
        """Up to that token outside any braces, which is dropped."""
        found, braces = [], 0
        while (token := self.take()).text != closing or braces > 0:
            if not token.text:
                raise InputError(f"{opening.where}: no {closing} closes what opens here")
            braces += (token.text == "{") - (token.text == "}")
            found.append(token)
        return found
