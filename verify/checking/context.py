"""What the checks of one claim share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from fair.errors import located
from fair.notions import Notion, always_exists
from symbolic import exact
from symbolic.display import show
from symbolic.terms import OPT, Op, Quantity, Term, all_of, ge, lt, quantities
from verify.claims.model import Claim
from verify.claims.obligations import Obligation
from verify.effort import Effort
from verify.run.engine import UNTIL_TIME_IS_UP, Engine, Patience
from verify.scope import Scope, is_searchable, runs

# A size; None stands for every number of items.
Size = tuple[int, int | None]


@dataclass(frozen=True)
class Context:
    engine: Engine
    claim: Claim
    effort: Effort
    # Whether to compute the data for a report's plots.
    plots: bool = False

    @property
    def scope(self) -> Scope:
        return self.claim.scope

    @property
    def agents(self) -> range:
        return self.scope.agents.up_to(self.effort.most_agents)

    def _is_asked_for(self, n: int) -> bool:
        ends = self.scope.items.high is not None or self.effort.name in self.claim.reach
        return self.scope.finite or (ends and n == self.scope.agents.low)

    def items(self, n: int, nonlinear: bool) -> list[int]:
        """The sizes that were asked for; where the scope has no end, those that the effort allows."""
        most = self.effort.most_items(n, nonlinear)
        if self._is_asked_for(n):
            return list(self.scope.items.up_to(self.claim.reach.get(self.effort.name, most)))
        first = self.scope.items.low
        allowed = range(first, max(most, first if n == self.scope.agents.low else 0) + 1)
        return [m for m in allowed if self.scope.has(n, m) and is_searchable(n, m)]

    def patience(self, n: int) -> Patience:
        return UNTIL_TIME_IS_UP if self._is_asked_for(n) else self.effort.patience

    def covers_scope(self, sizes: Iterable[Size]) -> bool:
        done, items = set(sizes), self.scope.items
        return self.scope.agents.high is not None and all(
            (n, None) in done or (items.high is not None and all((n, m) in done for m in items.up_to(0)))
            for n in self.agents
        )


# An obligation, with the context of its statement's own scope.
Owed = tuple[Context, Obligation]


def at_size(term: Term, n: int | None, m: int | None) -> Term:
    """With numbers for n and m. A statement that they alone decide becomes one about opt that is as true."""
    counts = {name: count for name, count in (("n", n), ("m", m)) if count is not None}
    with located(f"{show(term)} at {', '.join(f'{name} = {count}' for name, count in counts.items())}"):
        sized = exact.substitute(term, counts)
    if isinstance(sized, bool):
        sized = ge(OPT, 0) if sized else lt(OPT, 0)
    # A notion that has folded away still leaves out the instances that have no such allocation.
    valued = Op("and", tuple(quantity for quantity in quantities(term) if not quantity.is_truth))
    lost = [notion for notion in needed_notions(valued) if notion not in needed_notions(sized)]
    return all_of([sized, *(ge(Quantity("best", (notion,)), 0) for notion in lost)])


def needed_notions(statement: Term) -> list[Notion]:
    """The notions that an instance may lack, and that it must have for the statement to say anything of it."""
    spoken_of: list[Notion] = []
    for quantity in quantities(statement):
        if quantity.kind == "holds":
            spoken_of += quantity.notions[1:]
        elif quantity.notions and quantity.kind != "exists":
            spoken_of.append(quantity.notion)
    return list(dict.fromkeys(notion for notion in spoken_of if not always_exists(notion)))


def sizes_text(sizes: Iterable[Size]) -> str:
    """Such as "n=2: m=1..6; n=3: every m"."""
    by_agents: dict[int, list[int | None]] = {}
    for n, m in sizes:
        by_agents.setdefault(n, []).append(m)
    by_items: dict[str, list[int]] = {}
    for n, counts in sorted(by_agents.items()):
        text = (
            "every m"
            if None in counts
            else "m=n"
            if counts == [n] and len(by_agents) > 1
            else f"m={runs(filter(None, counts))}"
        )
        by_items.setdefault(text, []).append(n)
    return "; ".join(f"n={runs(agents)}: {text}" for text, agents in by_items.items())
