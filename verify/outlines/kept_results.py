"""A checked `lemma` or `show` as plain data for the work folder, and back.

A theorem cannot be stored. Its statement is, and comes back as an assumption. So whatever is built on it has that
statement as a hypothesis, and counts as proved only where the statement is *granted*.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from verify.claims.obligations import Obligation
from verify.claims.outlines import Line
from verify.kernel import rules
from verify.kernel.logic import Expr, Misuse, require
from verify.kernel.rules import Theorem
from verify.outlines.blocks import unproved
from verify.outlines.search import stored
from verify.outlines.search.moves import Move, Rule
from verify.results import ProofStep
from verify.scope import Scope


class Statement(NamedTuple):
    formula: str
    is_proved: bool


class Consulted(NamedTuple):
    """Another result that the check looked at: its theory among those in sight, its position, and its interface."""

    theory: int
    position: int
    interface: str


class KeptResult(NamedTuple):
    # Their lines count from that of the result.
    steps: list[ProofStep]
    has_gaps: bool
    is_theorem: bool
    lemmas: list[tuple[Statement, tuple[str, ...]]]
    stated: dict[tuple[Obligation, Scope], list[Statement]]
    verified: list[Statement]
    consulted: list[Consulted]
    # The positions among them of those that it uses.
    uses: list[int]
    # If its search looked at the file's earlier claims, a digest of all that they state.
    offers: str | None


def formula_text(formula: Expr) -> str:
    return json.dumps(stored.as_json([Move(Rule.FACT, (formula,))], {}))


def _formula(text: str) -> Expr:
    (formula,) = stored.from_json(text, {})[0].arguments
    assert isinstance(formula, Expr)
    return formula


def statement_of(theorem: Theorem, granted: Collection[Expr]) -> Statement:
    return Statement(formula_text(theorem.conclusion), all(each in granted for each in theorem.hypotheses))


def can_be_kept(theorems: Iterable[Theorem]) -> bool:
    """Whether each says something closed, which reads back as just that."""
    try:
        for formula in (theorem.conclusion for theorem in theorems):
            require(not formula.free and _formula(formula_text(formula)).key == formula.key, "it reads differently")
    except Misuse:
        return False
    return True


def supposed(statement: Statement, granted: set[Expr]) -> Theorem:
    """If it was proved, its formula is added to `granted`."""
    formula = _formula(statement.formula)
    if not statement.is_proved:
        return unproved(formula)
    granted.add(formula)
    return rules.assume(formula)


def as_written(top: Line) -> list[object]:
    """All that a result's lines say, wherever in the outline they stand. The sizes of the blocks give the nesting."""
    return [
        (line.number - top.number, line.keyword, line.label, line.text, line.by, line.only, line.note, len(line.block))
        for line in top.walk()
    ]


def from_the_top(steps: Sequence[ProofStep], top: Line) -> list[ProofStep]:
    return [replace(step, line=step.line - top.number, span=None) for step in steps]


def in_place(steps: Sequence[ProofStep], top: Line) -> list[ProofStep]:
    spans = {line.number - top.number: line.span for line in top.walk()}
    return [replace(step, line=step.line + top.number, span=spans[step.line]) for step in steps]
