"""An instance with no fair allocation is left out, so a statement could hold only because all of them are.

So could one whose `assume` no instance meets, or whose `feasible` no allocation does.
"""

from __future__ import annotations

import math

from fair.instance import Instance
from fair.notions import Notion, notion_text
from fair.setting import Setting
from symbolic import terms
from symbolic.terms import Quantity, Term
from verify.bounded.goals import Goal
from verify.bounded.settling import settle
from verify.checking.context import Context
from verify.entitlements import settings_at
from verify.sizes import Size, needed_notions, sizes_text
from verify.statements import Measurer

_MOST_VALUES, _SECONDS = 100_000, 10


class Vacuity:
    """Looks at each size that is proved, until it finds one instance that has all the notions of a statement."""

    def __init__(self, statement: Term, setting: Setting) -> None:
        self._notions = needed_notions(statement)
        self._has_conditions = setting.assume is not None or setting.constrained
        self._found = not (self._notions or self._has_conditions)
        self._sizes: list[Size] = []
        self._certain = not setting.any_entitlements
        # The numbers of agents with which an instance was found.
        self._agents: set[int] = set()

    def look_at(self, context: Context, size: Size) -> None:
        (n, m), items = size, context.scope.items
        if self._found and self.has_instances(n):
            return
        # Any instance that is not left out is a counterexample to this.
        impossible = terms.any_of(
            terms.lt(best, best) for best in (Quantity("best", (P,)) for P in self._notions or [()])
        )
        for setting in settings_at(context.claim.setting, n):
            goal = Goal(impossible, setting, n, m or max(items.low, min(n, items.high or n)))
            outcome = settle(context.engine.with_grace(), goal, context.effort.patience)
            self._certain &= outcome.proof is not None and m is not None
            if outcome.broken is not None:
                self._found = True
                self._agents.add(n)
                break
        self._sizes.append(size)

    def has_instances(self, n: int) -> bool:
        """The conditions of a setting may leave some numbers of agents with none at the sizes looked at."""
        return n in self._agents or not self._has_conditions

    @property
    def doubt(self) -> str:
        if self._found:
            return ""
        opening = "vacuous: no" if self._certain else "it is not known whether any"
        wanted = " and one that is ".join(map(notion_text, self._notions))
        needs = ["meets the conditions of the setting"] * self._has_conditions
        needs += [f"has an allocation that is {wanted}"] * bool(wanted)
        return f"{opening} instance at {sizes_text(self._sizes)} {' and '.join(needs)}"


def doubt_without_a_search(context: Context, statement: Term) -> str:
    """There is none if the notions all have an allocation where every value is the same."""
    notions, (n, items) = needed_notions(statement), (context.scope.agents.low, context.scope.items)
    if not notions:
        return ""
    evenly = n * math.ceil(items.low / n)
    m = evenly if evenly in items else items.low
    if n * m <= _MOST_VALUES:
        instance = Instance.of([[1] * m] * n, context.claim.setting)
        if context.engine.with_grace().call(_has_all, instance, notions, seconds=_SECONDS) is True:
            return ""
    wanted = " and one that is ".join(map(notion_text, notions))
    return f"it is not known whether any instance of the scope has an allocation that is {wanted}"


def _has_all(instance: Instance, notions: list[Notion]) -> bool:
    return all(Measurer(instance).value(Quantity("exists", (notion,))) for notion in notions)
