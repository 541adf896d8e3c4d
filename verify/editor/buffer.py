"""A claim file as it stands in an editor: its slips, and the step at a position. Positions count characters."""

from __future__ import annotations

import re
import tomllib
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from fair.digits import any_digits
from fair.errors import InputError, Slips
from symbolic.semantics.library import Library, built_in
from symbolic.syntax.clauses import split
from verify.claims.loader import Unsaved, load_what_is_sound
from verify.claims.model import Claim
from verify.claims.outlines import Line, read_outline
from verify.claims.places import in_order
from verify.slips import in_outlines


class Step(NamedTuple):
    """A step of an outline, and where its words begin and end in the file."""

    claim: Claim
    line: Line
    start: int
    end: int


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class Buffer:
    def __init__(self, path: str, text: str) -> None:
        self.source = Unsaved(path, re.sub(r"\r\n?", "\n", text))
        self.text, self._slips = self.source.text, Slips()
        # What is only doubtful comes with the findings, once the file is saved.
        with any_digits(), warnings.catch_warnings(action="ignore"):
            self.file = load_what_is_sound(self.source, self._slips)

    @cached_property
    def slips(self) -> list[InputError]:
        with any_digits():
            found = [*self._slips.found, *in_outlines(self.file.claims)]
        return in_order(found).slips if found else []

    @property
    def notions(self) -> Library:
        return next((claim.library for claim in (*self.file.claims, *self.file.unstated)), built_in())

    @cached_property
    def steps(self) -> list[Step]:
        return [step for claim in self.file.claims for step in self._steps_of(claim)]

    def _steps_of(self, claim: Claim) -> Iterator[Step]:
        origin = claim.origin
        places = origin.file.characters((*origin.keys, "proof")) if origin.file else []
        for top in read_outline(claim.proof.text) if places and claim.proof else ():
            for line in top.walk():
                assert line.span is not None
                yield Step(claim, line, places[line.span.start], places[line.span.end])

    def step_at(self, position: int) -> Step | None:
        """The indentation before a step counts too."""
        start = self.text.rfind("\n", 0, position) + 1
        position = max(position, len(self.text) - len(self.text[start:].lstrip(" \t")))
        return next((step for step in self.steps if step.start <= position <= step.end), None)

    def word_at(self, position: int) -> str:
        start = self.text.rfind("\n", 0, position) + 1
        words = re.finditer(r"\w+", self.text[start:].partition("\n")[0])
        return next((word[0] for word in words if word.start() <= position - start <= word.end()), "")

    def with_reasons(self, step: Step, reasons: str) -> Edit | None:
        """The edit that puts these after `by`. None if they cannot be written as they are in that kind of string."""
        span, origin = step.line.span, step.claim.origin
        assert span is not None
        assert origin.file is not None
        # A step may run over several lines, with comments between them.
        words = re.sub(r"#.*", lambda comment: " " * len(comment[0]), span.text[span.start : span.end])
        end = span.start + len(split(words, r"\bby\b")[0])
        text = f" by {reasons}" if reasons else ""
        edit = Edit(origin.file.characters((*origin.keys, "proof"))[end], step.end, text)
        try:
            claims = tomllib.loads(self.text[: edit.start] + text + self.text[edit.end :])["claim"]
        except tomllib.TOMLDecodeError:
            return None
        wanted = span.text[:end] + text + span.text[span.end :]
        tables = claims if isinstance(claims, list) else [claims]
        return edit if any(table.get("proof") == wanted for table in tables) else None
