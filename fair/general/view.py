"""An allocation as one agent sees it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from typing import Any, NamedTuple

from fair.allocation import is_admitted
from fair.errors import Deadline
from fair.instance import Instance

Items = frozenset[int]
NOTHING: Items = frozenset()


class Shortfall(NamedTuple):
    """What she lacks, in words with {other} for the other agent; and the two gains, if it is a comparison."""

    grievance: str
    other: int | None = None
    has: int | Fraction | None = None
    needs: int | Fraction = 0


@dataclass(frozen=True)
class View:
    """If there are `bystanders`, the instance is cut down to the other agents and their items."""

    instance: Instance
    me: int
    bundles: Mapping[int, Items]
    factor: Fraction
    deadline: Deadline
    # The shares that are known already, for all views of one instance.
    known: dict[Any, Any] = field(default_factory=dict)
    bystanders: Mapping[int, Items] | None = None

    def gain(self, items: Iterable[int], agent: int | None = None) -> int:
        return self.instance.gain(self.me if agent is None else agent, items)

    @property
    def weights(self) -> Sequence[int]:
        return self.instance.weights

    @property
    def own(self) -> Items:
        return self.bundles[self.me]

    @property
    def items(self) -> Items:
        return frozenset(range(self.instance.m)) if self.bystanders is None else NOTHING.union(*self.bundles.values())

    @property
    def others(self) -> list[int]:
        return [k for k in self.bundles if k != self.me]

    @property
    def entitlement(self) -> Fraction:
        return Fraction(self.weights[self.me], sum(self.weights[k] for k in self.bundles))

    @property
    def adds_up_freely(self) -> bool:
        """Whether all that matters of an item is what it is worth to her."""
        return self.instance.setting.additive and not self.instance.setting.constrained

    def cut_down(self, others: Iterable[int]) -> View:
        kept = {k: self.bundles[k] for k in sorted([self.me, *others])}
        return replace(self, bundles=kept, bystanders={k: held for k, held in self.bundles.items() if k not in kept})

    def splits(self, items: Items, holders: Sequence[int], may_leave_out: bool = False) -> Iterator[View]:
        """The view after each feasible way to deal the items, but for which of two like ones goes where."""
        kinds: dict[int, list[int]] = {}
        for j in sorted(items):
            kinds.setdefault(j if self.instance.setting.constrained else self.instance.kind_of(self.me, j), []).append(
                j
            )
        order = [j for kind in kinds.values() for j in kind]
        takers = [*holders, *[self.instance.n] * may_leave_out]
        for deal in _lazily([(takers, len(kind)) for kind in kinds.values()]):
            self.deadline.check(8 + len(holders) + len(order))
            dealt = {k: frozenset(j for j, to in zip(order, deal, strict=True) if to == k) for k in holders}
            if (view := replace(self, bundles={**self.bundles, **dealt}))._is_feasible():
                yield view

    def _is_feasible(self) -> bool:
        instance = self.instance
        if not instance.setting.constrained:
            return True
        holder = {j: k for k, bundle in {**(self.bystanders or {}), **self.bundles}.items() for j in bundle}
        return is_admitted(instance.setting, instance.n, tuple(holder.get(j, instance.n) for j in range(instance.m)))

    def telling_subsets(self, items: Items, sign: int) -> Iterator[Items]:
        """Those that would raise her gain if they joined her bundle or, with the sign -1, if they left it.

        Where values add up and have one sign, single items stand for all.
        """
        gains = [self.gain([j]) for j in items]
        by_items = self.instance.setting.additive and (min(gains, default=0) >= 0 or max(gains) <= 0)
        for size in range(1, 2 if by_items else len(items) + 1):
            for chosen in map(frozenset, combinations(sorted(items), size)):
                self.deadline.check(4)
                if self.gain(self.own | chosen if sign > 0 else self.own - chosen) > self.gain(self.own):
                    yield chosen


def _lazily(kinds: Sequence[tuple[Sequence[int], int]]) -> Iterator[tuple[int, ...]]:
    """Who gets each copy of each kind. `product` would first write out all the ways for each."""
    singles = [holders for holders, copies in kinds if copies == 1]
    if len(singles) == len(kinds):
        yield from product(*singles)
        return
    for first in combinations_with_replacement(*kinds[0]):
        for rest in _lazily(kinds[1:]):
            yield (*first, *rest)
