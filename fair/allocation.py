"""Allocations, and their welfare."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from fair.digits import any_digits
from fair.errors import Deadline, InputError, quoted, unknown_name
from fair.instance import Instance, Matrix, as_instance
from fair.roots import Welfare, root
from fair.setting import Setting

# The agent who holds each item. Among n agents, n stands for nobody.
Owners = tuple[int, ...]


@dataclass(frozen=True)
class Allocation:
    """Who gets each item: `owners[j]` is one of the agents 0..n-1, or n if it stays unallocated."""

    owners: Owners
    n: int

    @cached_property
    def bundles(self) -> tuple[tuple[int, ...], ...]:
        return tuple(map(tuple, bundles_of(self.owners, self.n)))

    @property
    def pool(self) -> tuple[int, ...]:
        """The items that stay unallocated."""
        return tuple(j for j, owner in enumerate(self.owners) if owner == self.n)

    @classmethod
    def from_bundles(cls, bundles: Sequence[Iterable[int]]) -> Allocation:
        owner = {j: i for i, bundle in enumerate(bundles) for j in bundle}
        return cls(tuple(owner[j] for j in range(len(owner))), len(bundles))

    def named(self, instance: Instance) -> dict[str, list[str]]:
        """Each agent's name, with the names of her items."""
        return {instance.agents[i]: [instance.items[j] for j in bundle] for i, bundle in enumerate(self.bundles)}

    @any_digits()
    def describe(self, instance: Instance) -> list[str]:
        """One sentence an agent, such as "Alice gets {a, b}, worth 2/3"."""
        word = "costing" if instance.setting.chores else "worth"
        shares = [
            f"{instance.agent_label(i)} gets {{{', '.join(instance.items[j] for j in bundle)}}}, "
            f"{word} {instance.value(i, bundle)}"
            for i, bundle in enumerate(self.bundles)
        ]
        return shares + [f"nobody gets {{{', '.join(instance.items[j] for j in self.pool)}}}"] * bool(self.pool)


def bundles_of(owners: Sequence[int], n: int) -> list[list[int]]:
    bundles: list[list[int]] = [[] for _ in range(n + 1)]
    for j, owner in enumerate(owners):
        bundles[owner].append(j)
    return bundles[:n]


def all_owners(n: int, m: int) -> Iterator[Owners]:
    return itertools.product(range(n), repeat=m)


def is_admitted(setting: Setting, n: int, owners: Owners) -> bool:
    """Whether the setting has this allocation."""
    has_holders = all(0 <= owner < setting.holders(n) for owner in owners)
    return has_holders and (setting.feasible is None or setting.feasible.allows(setting, n, owners))


def admitted(setting: Setting, n: int, m: int, deadline: Deadline | None = None) -> Iterator[Owners]:
    """All the allocations that the setting has."""
    for owners in all_owners(setting.holders(n), m):
        if setting.feasible is not None and deadline is not None:
            deadline.check(10 * n)
        if setting.feasible is None or setting.feasible.allows(setting, n, owners):
            yield owners


def totals(gains: Matrix, owners: Sequence[int]) -> list[int]:
    """Each agent's gain from her own bundle, if values add up and no item is left out."""
    sums = [0] * len(gains)
    for j, owner in enumerate(owners):
        sums[owner] += gains[owner][j]
    return sums


def gains_in(instance: Instance, owners: Sequence[int]) -> list[int]:
    """The same in any setting."""
    if instance.setting.additive and not instance.setting.partial:
        return totals(instance.gains, owners)
    return [instance.gain(i, bundle) for i, bundle in enumerate(bundles_of(owners, instance.n))]


class ItemLeftOut(InputError):
    """Bundles that are otherwise in order leave an item out, in a setting that is not partial."""


def as_allocation(instance: Instance, given: Any) -> Allocation:
    """Validate an Allocation, a list of bundles, or a dict from agents to bundles.

    Agents and items are integers counted from 0, or names.
    """
    if isinstance(given, Allocation):
        if given.n != instance.n or not all(type(i) is int and 0 <= i <= given.n for i in given.owners):
            raise InputError(f"the allocation is not among the instance's {instance.n} agents")
        given = given.bundles
    if isinstance(given, Mapping):
        agents = {name: i for i, name in enumerate(instance.agents)}
        held = [(_index("agent", agent, agents), bundle) for agent, bundle in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, str):
        held = list(enumerate(given))
        if len(held) != instance.n:
            raise InputError(f"the allocation has {len(held)} bundles for {instance.n} agents")
    else:
        raise InputError(f"an allocation is a list or dict of bundles, not {quoted(given)}")
    items = {name: j for j, name in enumerate(instance.items)}
    owner: dict[int, int] = {}
    for i, bundle in held:
        if isinstance(bundle, str) or not isinstance(bundle, Iterable):
            raise InputError(f"the bundle of {instance.agent_label(i)} must be a list, not {quoted(bundle)}")
        for j in (_index("item", item, items) for item in bundle):
            if j in owner:
                raise InputError(f"item {instance.items[j]} is given out twice")
            owner[j] = i
    for j, name in enumerate(instance.items):
        if j not in owner and not instance.setting.partial:
            raise ItemLeftOut(f"item {name} is given to nobody")
    owners = tuple(owner.get(j, instance.n) for j in range(instance.m))
    if not is_admitted(instance.setting, instance.n, owners):
        raise InputError(f"the allocation is not feasible: it fails {instance.setting.feasible}")
    return Allocation(owners, instance.n)


def _index(kind: str, key: Any, by_name: Mapping[str, int]) -> int:
    if isinstance(key, str):
        if key not in by_name:
            raise unknown_name(kind, key, itertools.islice(by_name, 50))
        return by_name[key]
    if not hasattr(key, "__index__") or not 0 <= operator.index(key) < len(by_name):
        raise InputError(f"{quoted(key)} is not one of the {kind}s 0..{len(by_name) - 1}")
    return operator.index(key)


def utilities(instance: Any, allocation: Any) -> tuple[Fraction, ...]:
    """What each agent's bundle is worth to her, or costs her."""
    instance = as_instance(instance)
    return tuple(instance.value(i, bundle) for i, bundle in enumerate(as_allocation(instance, allocation).bundles))


def welfare(instance: Any, allocation: Any) -> Welfare:
    """The sum of the utilities, that of the worst-off agent, or their geometric mean. For chores it is a cost."""
    instance = as_instance(instance)
    return welfare_at(
        instance, score_of(instance.setting, gains_in(instance, as_allocation(instance, allocation).owners))
    )


def score_of(setting: Setting, gains: Sequence[int]) -> int:
    """A whole number that is the larger, the better the welfare."""
    return min(gains) if setting.egalitarian else math.prod(gains) if setting.nash else sum(gains)


def welfare_at(instance: Instance, score: int) -> Welfare:
    if instance.setting.nash:
        return root(Fraction(score, instance.scale**instance.n), instance.n)
    return Fraction(instance.setting.sign * score, instance.scale)


def utilitarian_optimum(instance: Instance) -> Allocation:
    """Each item to an agent who gains most from it, the lowest-numbered on a tie."""
    return Allocation(tuple(column.index(max(column)) for column in zip(*instance.gains, strict=True)), instance.n)
