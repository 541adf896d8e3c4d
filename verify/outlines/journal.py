"""The record of a check: each step, and what became of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from fair.errors import InputError, Slips
from symbolic.algebra.terms import Term
from symbolic.syntax.nodes import Node
from verify.claims.outlines import Citation, Line
from verify.kernel.logic import Expr, Misuse
from verify.outlines.context import Context
from verify.outlines.counterexamples import counterexample
from verify.outlines.declarations import Reader
from verify.results import ProofStep, StepStatus


class OutlineError(InputError):
    """It names its line."""


class State(NamedTuple):
    """What is known at a line, what the line must show, and what its block must still show after it."""

    context: Context
    goal: Expr | None = None
    left: Expr | None = None
    context_after: Context | None = None


@dataclass
class Journal:
    # Whether to look for a counterexample to a step that fails, and even to one that passes.
    refutes: bool = True
    audits: bool = False
    suggests: bool = False
    steps: list[ProofStep] = field(default_factory=list)
    has_gaps: bool = False
    # Where a reading that goes on past a slip notes it.
    slips: Slips | None = None
    # Where a reading that is asked for them notes the state at each line, by its number.
    states: dict[int, State] | None = None
    # The positions of the steps that are open, and how many steps each level has had.
    _open: list[int] = field(default_factory=list)
    _counts: list[int] = field(default_factory=lambda: [0])

    def quiet(self) -> Journal:
        return Journal(refutes=False)

    def note_state(self, line: Line, context: Context, **more: Any) -> None:
        """Of a line with several goals, the first counts."""
        if self.states is not None:
            state = self.states.get(line.number, State(context))
            self.states[line.number] = state._replace(**{k: v for k, v in more.items() if getattr(state, k) is None})

    def start_at(self, number: int) -> None:
        self._counts = [number - 1]

    @contextmanager
    def step(self, line: Line, reader: Reader) -> Iterator[None]:
        self._counts[-1] += 1
        by = " ".join(filter(None, ["only" * line.only, ", ".join(map(str, line.by))]))
        number, position = ".".join(map(str, self._counts)), len(self.steps)
        said = (line.keyword, line.label, str(line.text))
        self.steps.append(ProofStep(number, line.number, *said, by=by, note=line.note, span=line.span))
        self._open.append(position)
        self._counts.append(0)
        try:
            yield
        except OutlineError:
            raise
        except (InputError, Misuse) as error:
            slip, span = OutlineError(f"line {line.number}: {error}"), None
            if isinstance(error, InputError):
                slip.is_echo, span = error.is_echo, error.span
            is_in_the_outline = span and line.span and span.text == line.span.text
            raise slip.at(span if is_in_the_outline else line.span) from None
        self._counts.pop()
        self._open.pop()
        self.steps[position] = replace(self.steps[position], words=_words(str(line.text), reader.read))

    @property
    def position(self) -> int | None:
        """That of the step that is being checked."""
        return self._open[-1] if self._open else None

    @contextmanager
    def blaming(self, position: int | None) -> Iterator[None]:
        """What fails inside is put down to that earlier step, if there is one."""
        outside = self._open
        self._open = outside if position is None else [*outside, position]
        try:
            yield
        finally:
            self._open = outside

    def _mark(self, **changes: object) -> None:
        if self._open and self.steps[self._open[-1]].status is not StepStatus.FALSE:
            self.steps[self._open[-1]] = replace(self.steps[self._open[-1]], **changes)  # type: ignore[arg-type]

    def is_plainly_false(self, context: Context, goal: Expr) -> bool:
        """After a gap even a false step may follow from what stands before it."""
        return not self.has_gaps and counterexample(context, goal, briefly=True) is not None

    def fail(self, context: Context, goal: Expr, reason: str = "", state: tuple[str, ...] = ()) -> None:
        self.has_gaps = True
        found = (counterexample(context, goal) or counterexample(context, goal, briefly=True)) if self.refutes else None
        status = StepStatus.FALSE if found else StepStatus.NOT_SHOWN
        # A line may have several goals, and the first that is open is the one to mend.
        if found is None and self._open and self.steps[self._open[-1]].status is StepStatus.NOT_SHOWN:
            return
        self._mark(status=status, counterexample=found, reason=reason, state=() if found else state)

    def assume(self, context: Context, formula: Expr) -> None:
        self.has_gaps = True
        found = counterexample(context, formula) if self.refutes else None
        self._mark(status=StepStatus.FALSE if found else StepStatus.ASSUMED, counterexample=found)

    def suggest(self, reasons: Sequence[Citation], spares_the_search: bool) -> None:
        self._mark(suggestion=", ".join(map(str, reasons)), spares_the_search=spares_the_search)

    def passed(self, context: Context, goal: Expr, by_search: Sequence[str] = ()) -> None:
        if by_search and self._open:
            self._mark(found=(*self.steps[self._open[-1]].found, *by_search))
        if self.audits and (found := counterexample(context, goal, briefly=True)):
            self.has_gaps = True
            self._mark(status=StepStatus.FALSE, counterexample=found)


def _words(text: str, formulas: list[tuple[str, Node | Term]]) -> tuple[str | Node | Term, ...]:
    words: list[str | Node | Term] = []
    for written, node in formulas:
        before, found, after = text.partition(written)
        if found:
            words += [before, node]
            text = after
    return tuple(word for word in (*words, text) if word != "")
