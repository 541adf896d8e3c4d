"""An instance with no fair allocation is left out, so a statement could hold only because all of them are."""

from __future__ import annotations

from fair.notions import notion_text
from symbolic import terms
from symbolic.terms import Quantity, Term
from verify.bounded.goals import Goal
from verify.bounded.settling import settle
from verify.checking.context import Context
from verify.sizes import Size, needed_notions, sizes_text


class Vacuity:
    """Looks at each size that is proved, until it finds one instance that has all the notions of a statement."""

    def __init__(self, statement: Term) -> None:
        self._notions = needed_notions(statement)
        self._found = not self._notions
        self._sizes: list[Size] = []
        self._certain = True

    def look_at(self, context: Context, size: Size) -> None:
        if self._found:
            return
        (n, m), items = size, context.scope.items
        # No welfare is negative, so any instance that is not left out is a counterexample to this.
        impossible = terms.any_of(terms.lt(Quantity("best", (notion,)), 0) for notion in self._notions)
        goal = Goal(impossible, context.claim.setting, n, m or max(items.low, min(n, items.high or n)))
        outcome = settle(context.engine.with_grace(), goal, context.effort.patience)
        self._found = outcome.broken is not None
        self._certain &= outcome.proof is not None and m is not None
        self._sizes.append(size)

    @property
    def doubt(self) -> str:
        if self._found:
            return ""
        opening = "vacuous: no" if self._certain else "it is not known whether any"
        wanted = " and one that is ".join(map(notion_text, self._notions))
        return f"{opening} instance at {sizes_text(self._sizes)} has an allocation that is {wanted}"
