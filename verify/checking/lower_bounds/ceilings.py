"""Rule a lower bound out by a ceiling: upper bounds below it, proved at every size that its supremum ranges over."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cmp_to_key
from itertools import product
from typing import NamedTuple

from symbolic.algebra import exact
from symbolic.algebra.display import show
from symbolic.algebra.terms import Quantity, Term
from verify.bounded.settling import GoalProof
from verify.checking.context import Context, named_sizes
from verify.sizes import Size, at_size
from verify.statements import as_price_bound
from verify.verdicts.shown import SupremumAtMost

# The sizes that one supremum ranges over: None stands for all in the scope.
Group = tuple[int | None, int | None]


class Ceiling(NamedTuple):
    """The price is at most `bound` at each of `sizes`, which are all those of one supremum."""

    bound: Term
    sizes: tuple[Size, ...]
    proofs: tuple[GoalProof, ...]

    def shown(self, is_exact: bool = False) -> SupremumAtMost:
        return SupremumAtMost(self.sizes, show(self.bound), is_exact)


def _proved_bound(proof: GoalProof, price: Quantity) -> Term | None:
    """No price is above the strong price."""
    proved = as_price_bound(proof.goal.statement)
    above = Quantity("strong_price", price.notions) if price.is_price else price
    return proved.bound if proved and proved.price in (price, above) else None


def ceiling_below(
    context: Context, price: Quantity, group: Group, target: Term, proofs: Iterable[GoalProof]
) -> Ceiling | None:
    """Proofs that keep the price below the target at every size of the group, if there are such."""
    scope = context.scope
    if group[0] is None and scope.agents.high is None:
        return None
    below: dict[Size, tuple[Term, GoalProof]] = {}
    for proof in proofs:
        bound = _proved_bound(proof, price)
        if bound is not None and proof.goal.setting == context.claim.setting and exact.compare(bound, target) < 0:
            below[proof.goal.n, proof.goal.m] = bound, proof
    counts = [group[1]] if group[1] else [None] if scope.items.high is None else [*scope.items.up_to(0)]
    needed: list[Size] = []
    for n in context.agents if group[0] is None else [group[0]]:
        needed += [(n, None)] if (n, None) in below else [(n, m) for m in counts]
    if not all(size in below for size in needed):
        return None
    highest = max((below[size][0] for size in needed), key=cmp_to_key(exact.compare))
    return Ceiling(highest, tuple(needed), tuple(below[size][1] for size in needed))


def contradiction(context: Context, price: Quantity, bound: Term, proofs: list[GoalProof]) -> Ceiling | None:
    """A ceiling below `bound` for any one of the suprema that `price >= bound` speaks of."""
    named, scope = named_sizes(context, bound), context.scope
    proofs = [proof for proof in proofs if _proved_bound(proof, price) is not None]
    goals = [proof.goal for proof in proofs if proof.goal.n in scope.agents]
    agents = sorted({goal.n for goal in goals})
    items = sorted({m for goal in goals for m in ([goal.m] if goal.m else context.items(goal.n, False))})
    for n, m in product(agents if "n" in named else [None], items if "m" in named else [None]):
        in_scope = bool(goals) and (m is None or m in scope.items)
        if in_scope and (ceiling := ceiling_below(context, price, (n, m), at_size(bound, n, m), proofs)):
            return ceiling
    return None
