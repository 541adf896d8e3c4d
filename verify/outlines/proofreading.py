"""Read an outline through without proving anything, to find all its slips and not just the first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from fair.errors import InputError, Slips
from verify.claims.model import Outline
from verify.claims.outlines import Citation
from verify.kernel.logic import FALSE, Expr, conjuncts
from verify.kernel.rules import Theorem
from verify.outlines.blocks import unproved
from verify.outlines.building import theory_of
from verify.outlines.context import Context
from verify.outlines.finding import Finder
from verify.outlines.journal import Journal, State
from verify.outlines.prover import Prover, Reasons
from verify.outlines.showing import Showing
from verify.outlines.theories import Options, Theory


class _Credulous(Prover):
    """Each of its theorems rests on a falsehood."""

    def establish(self, context: Context, goal: Expr, reasons: Reasons) -> Theorem:
        return unproved(goal)

    def by_logic(self, facts: Sequence[Theorem], goal: Expr) -> Theorem:
        return unproved(goal)

    def finds(self, citation: Citation) -> bool:
        return citation.name == "claim" or self.shelf.has(citation.name)


class ProofState(NamedTuple):
    """In the notation of the outline."""

    known: list[str]
    to_show: str
    # What the block must still show after the line.
    left: str


def slips_in(outline: Outline) -> list[InputError]:
    """A slip in a line that gives names hides the rest of its block, which would need those names."""
    slips, theory = Slips(), theory_of(outline, Options())
    with slips.noted():
        for position in range(len(theory.lines)):
            _read_through(theory, position, Journal(refutes=False, slips=slips))
    return slips.found


def state_at(outline: Outline, number: int) -> ProofState | None:
    """At the step on that line of the outline. None if a slip hides it."""
    states: dict[int, State] = {}
    theory = theory_of(outline, Options())
    with Slips().noted():
        for position, top in enumerate(theory.lines):
            if any(line.number == number for line in top.walk()):
                _read_through(theory, position, Journal(refutes=False, slips=Slips(), states=states))
    if (state := states.get(number)) is None:
        return None
    context, text = state.context, state.context.notation().text
    domains = [each.fact for each in context.background if each.subject not in context.names.world]
    known: list[str] = []
    said: set[str] = set()
    # That a name lies in its domain is often known twice.
    for formula in (fact.conclusion for fact in (*context.facts, *domains)):
        parts = {part.key for part in conjuncts(formula)}
        known += [text(formula)] if parts - said else []
        said |= parts
    known += [f"{label}: {text(fact.conclusion)}" for label, fact in context.labelled.items()]
    to_show = "" if state.goal is None else "a contradiction" if state.goal.key == FALSE.key else text(state.goal)
    left = state.context_after.notation().text(state.left) if state.left and state.context_after else ""
    return ProofState(known, to_show, left)


def _read_through(theory: Theory, position: int, journal: Journal) -> None:
    assert journal.slips is not None
    line, shelf = theory.lines[position], theory.shelf_before(position)
    prover = _Credulous(shelf, Finder(shelf))
    showing = Showing(theory.outline, theory.notions, theory.owed, theory.conditions, line, position, journal, prover)
    with journal.slips.noted(), journal.step(line, showing.reader):
        showing.run()
