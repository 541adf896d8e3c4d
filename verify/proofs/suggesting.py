"""The shortest reasons with which a step passes and needs no proof search."""

from __future__ import annotations

from collections.abc import Sequence

from fair.errors import InputError
from verify.claims.outlines import Citation
from verify.proofs.context import Context
from verify.proofs.finding import Finder
from verify.proofs.logic import Expr, Misuse
from verify.proofs.prover import Prover, Reasons
from verify.proofs.shelf import NotShown, Shelf


def shortest_reasons(
    shelf: Shelf, context: Context, goal: Expr, reasons: Reasons, offered: Sequence[Citation]
) -> list[Citation] | None:
    """Of the step's own and those `offered`, some of which none can be left out. None if even all do not suffice."""

    def suffice(citations: Sequence[Citation]) -> bool:
        # A prover of its own, so that these trials leave no query in the evidence.
        trial = Prover(shelf, Finder(shelf))
        try:
            trial.establish(context, goal, reasons._replace(cited=tuple(citations), searches=False))
        except (NotShown, InputError, Misuse):
            return False
        return True

    exact = list(dict.fromkeys([*reasons.cited, *offered]))
    plain = list(dict.fromkeys([*exact, *(Citation(each.name) for each in offered)]))
    kept = next((citations for citations in (exact, plain) if suffice(citations)), None)
    for citation in sorted(kept or (), key=lambda each: -len(str(each))):
        fewer = [other for other in kept or () if other != citation]
        kept = fewer if suffice(fewer) else kept
    return kept
