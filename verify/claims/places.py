"""Turn what a slip is about, its keys and its words, into a line and a column of the file, and show that line."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import getitem
from typing import Any

from fair.errors import InputError, Keys, Span, all_slips, located
from verify.claims.toml_places import Entry, characters_of, entries_of
from verify.text import Place, PlacedError


@dataclass(frozen=True)
class TomlFile:
    name: str
    text: str
    document: Mapping[str, Any]

    def place(self, keys: Keys, span: Span | None = None) -> Place:
        """That of the span in the nearest string with its text; or else of the keys, as far as the file has them."""
        prefixes = [keys[:count] for count in range(len(keys), 0, -1) if keys[:count] in self._entries]
        for prefix in [*prefixes, ()] if span else []:
            assert span is not None
            for within, value in self._strings:
                # A formula may be only a part of its string, as an end of "1..n" is. That counts only under its key.
                is_part = prefix in prefixes[:1] and span.text in value
                if within[: len(prefix)] == prefix and (value == span.text or is_part):
                    places = characters_of(self.text, self._entries[within])[value.index(span.text) :]
                    return Place.of(self.name, self.text, places[span.start], places[span.end])
        start, _, end = self._entries[prefixes[0]] if prefixes else Entry(0, 0, 0)
        return Place.of(self.name, self.text, start, end)

    def characters(self, keys: Keys) -> list[int]:
        """The position in the file of each character of the string under these keys, and of its end."""
        entry = self._entries.get(keys)
        return characters_of(self.text, entry) if entry and self.text[entry.value] in "\"'" else []

    @cached_property
    def _entries(self) -> dict[Keys, Entry]:
        return entries_of(self.text)

    @cached_property
    def _strings(self) -> list[tuple[Keys, str]]:
        strings = (keys for keys, entry in self._entries.items() if self.text[entry.value] in "\"'")
        values: Iterator[tuple[Keys, Any]] = ((keys, reduce(getitem, keys, self.document)) for keys in strings)  # type: ignore[arg-type]
        return [(keys, value) for keys, value in values if isinstance(value, str)]


@dataclass(frozen=True)
class Origin:
    """Where a table stands. One that came from Python or from the command line has only a name."""

    name: str = ""
    file: TomlFile | None = None
    keys: Keys = ()

    def place(self, *keys: str | int, span: Span | None = None) -> Place | None:
        return self.file.place((*self.keys, *keys), span) if self.file else None

    def under(self, *keys: str | int) -> Origin:
        return Origin(self.name, self.file, (*self.keys, *keys))

    def placed(self, error: InputError) -> list[InputError]:
        found: list[InputError] = []
        for slip in error.slips:
            place = self.place(*slip.keys, span=slip.span)
            found.append(PlacedError(place, str(slip)) if place else slip)
            found[-1].is_echo = slip.is_echo
        return found

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Put the file, and if it has a text the line and the column, in front of any slip raised inside."""
        if self.file is None:
            with located(self.name):
                yield
            return
        try:
            yield
        except InputError as error:
            raise in_order(self.placed(error)) from None


def in_order(slips: list[InputError]) -> InputError:
    """File by file and from the top, each once: a slip in an outline is also met by those that cite it."""
    slips = all_slips(slips).slips
    files = [slip.place.file for slip in slips if isinstance(slip, PlacedError)]
    once: dict[tuple[Any, ...], InputError] = {}
    for slip in slips:
        if isinstance(slip, PlacedError):
            once.setdefault((files.index(slip.place.file), slip.place.line, slip.place.column), slip)
        else:
            once.setdefault((-1, str(slip)), slip)
    return all_slips([once[key] for key in sorted(once)])
