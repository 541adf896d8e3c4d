"""Round-robin: one run, all its outcomes, and whether an allocation is one of them."""

from __future__ import annotations

import graphlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, permutations

from fair.allocation import Owners, bundles_of
from fair.errors import Deadline
from fair.instance import Instance, Matrix

_FREE = -1


def rankings(instance: Instance) -> list[list[int]]:
    """Each agent's items from most to least wanted, the lowest-numbered first on a tie."""
    items = list(range(instance.m))
    return [sorted(items, key=row.__getitem__, reverse=not instance.setting.chores) for row in instance.rows]


def weighted_turns(weights: Sequence[int], m: int) -> list[int]:
    """Each turn goes to an agent who has had the fewest for her entitlement."""
    had, order = [0] * len(weights), []
    for _ in range(m):
        order.append(min(range(len(weights)), key=lambda i: Fraction(had[i], weights[i])))
        had[order[-1]] += 1
    return order


def take_turns(ranked: Sequence[Sequence[int]], order: Sequence[int]) -> Owners:
    owners = [_FREE] * len(ranked[0])
    wishes = [iter(ranking) for ranking in ranked]
    for turn in range(len(owners)):
        agent = order[turn % len(order)]
        for item in wishes[agent]:
            if owners[item] == _FREE:
                owners[item] = agent
                break
    return tuple(owners)


def outcomes(instance: Instance, deadline: Deadline) -> Iterator[Owners]:
    """The outcome of every order, with ties to the lowest-numbered item."""
    ranked = rankings(instance)
    for order in permutations(range(instance.n), min(instance.n, instance.m)):
        deadline.check(2 + instance.m * (1 + instance.n / 10) / 5)
        yield take_turns(ranked, order)


def outcomes_with_any_ties(
    gains: Matrix, deadline: Deadline, target: Owners | None = None, types: Sequence[Sequence[int]] = ()
) -> Iterator[Owners]:
    """The outcome of every order and every way to break ties; with a `target`, only that one.

    Outcomes that differ only in which copies of one of the `types` an agent has count as one.
    """
    n, m = len(gains), len(gains[0])
    copies = {j: items for items in types for j in items}
    before = {j: earlier for items in types for earlier, j in pairwise(items)}
    start: tuple[tuple[int, ...], Owners] = ((), (_FREE,) * m)
    stack, seen = [start], {start}
    while stack:
        deadline.check(8 + m / 2)
        order, owners = stack.pop()
        free = [j for j in range(m) if owners[j] == _FREE]
        if not free:
            yield owners
            continue
        pickers = [order[(m - len(free)) % n]] if len(order) == n else [i for i in range(n) if i not in order]
        for i in pickers:
            most = max(gains[i][j] for j in free)
            for j in free:
                is_first_copy = j not in before or owners[before[j]] != _FREE
                if gains[i][j] == most and is_first_copy and (target is None or target[j] == i):
                    later = order if len(order) == n else (*order, i)
                    # With one round only, the order so far has no bearing on what follows.
                    state = (tuple(sorted(later)) if m <= n else later, _given(owners, j, i, copies.get(j, [j])))
                    if state not in seen:
                        if len(seen) * m < 20_000_000:
                            seen.add(state)
                        stack.append(state)


def _given(owners: Owners, item: int, agent: int, copies: Sequence[int]) -> Owners:
    """With the item given out, and the copies that are taken in the order of their owners."""
    result = [*owners[:item], agent, *owners[item + 1 :]]
    taken = [j for j in copies if result[j] != _FREE]
    for j, owner in zip(taken, sorted(result[j] for j in taken), strict=True):
        result[j] = owner
    return tuple(result)


def is_outcome(instance: Instance, owners: Owners) -> bool:
    """Whether some order gives `owners`, in polynomial time.

    An agent takes her own items in her order of preference, which fixes the round of each item.
    Whoever takes an item that another agent wants more than her pick of that round must come before her.
    """
    ranked = rankings(instance)
    round_of = {}
    for i, ranking in enumerate(ranked):
        for turn, j in enumerate(j for j in ranking if owners[j] == i):
            round_of[j] = turn
    sizes = [len(bundle) for bundle in bundles_of(owners, instance.n)]
    before = {i: {k for k in range(instance.n) if sizes[k] > sizes[i]} for i in range(instance.n)}
    for i, ranking in enumerate(ranked):
        turn = 0
        for j in ranking:
            if owners[j] == i:
                turn += 1
            elif turn == round_of[j] < sizes[i]:
                before[i].add(owners[j])
    try:
        return take_turns(ranked, list(graphlib.TopologicalSorter(before).static_order())) == owners
    except graphlib.CycleError:
        return False
