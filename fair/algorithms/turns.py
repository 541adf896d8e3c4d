"""Round-robin, and two ways to choose an order that gives high welfare."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fair.algorithms.domain import classic, normalised_goods
from fair.allocation import Allocation, utilitarian_optimum
from fair.errors import InputError, quoted
from fair.instance import Instance
from fair.setting import Trait
from fair.solve.picking import rankings, take_turns

# With more turns each, it pays to rank the items once. Up to here a scan compares less, and so has fewer paths.
_MOST_SCANS = 4


def round_robin(instance: Any, order: Sequence[int] | None = None) -> Allocation:
    """Agents pick in turn, in `order`, each her favourite remaining item; ties go to the lowest-numbered."""
    instance = classic(instance, "round-robin", Trait.MIXED)
    order = range(instance.n) if order is None else order
    if sorted(order) != list(range(instance.n)):
        raise InputError(f"the order {quoted(order)} must list each of the agents 0..{instance.n - 1} once")
    if instance.m > _MOST_SCANS * instance.n:
        return Allocation(take_turns(rankings(instance), order), instance.n)
    favourite = min if instance.setting.chores else max
    owners, left = [0] * instance.m, list(range(instance.m))
    for turn in range(instance.m):
        agent = order[turn % instance.n]
        item = favourite(left, key=instance.rows[agent].__getitem__)
        left.remove(item)
        owners[item] = agent
    return Allocation(tuple(owners), instance.n)


def welfare_order(instance: Any) -> tuple[int, ...]:
    """Lemma 3.6: an order in which round-robin gives welfare at least 1, in O(nm log m).

    In place p an agent gets at least her p-th, (n+p)-th, ... best values. Over the n cyclic shifts she
    takes every place once, so these guarantees sum to n, and one shift reaches 1.
    """
    instance = normalised_goods(instance, "the order of Lemma 3.6")
    n = instance.n
    falling = [sorted(row, reverse=True) for row in instance.rows]

    def guarantee(order: tuple[int, ...]) -> Fraction:
        return sum((Fraction(sum(falling[i][p::n]), instance.units[i]) for p, i in enumerate(order)), Fraction(0))

    return max((tuple((shift + p) % n for p in range(n)) for shift in range(n)), key=guarantee)


@dataclass(frozen=True)
class BucketPlan:
    """The order of Theorem 3.8, with the quantities its proof speaks of."""

    order: tuple[int, ...]
    case: int
    levels: int  # r
    level: int  # ℓ*
    level_welfare: Fraction  # SW_ℓ*
    level_goods: int  # T
    # The proof shows that this many picks are each worth more than 2^(-ℓ*-1).
    good_picks: int


def bucket_order(instance: Any) -> tuple[int, ...]:
    """Theorem 3.8: an order chosen from the power-of-two range of values that carries most of the optimum."""
    return bucket_plan(normalised_goods(instance, "the order of Theorem 3.8")).order


def bucket_plan(instance: Instance) -> BucketPlan:
    n, m = instance.n, instance.m
    owners = utilitarian_optimum(instance).owners
    r = max(1, ((m * m * n - 1).bit_length() + 1) // 2)  # ⌈log₂(m√n)⌉
    buckets: list[list[int]] = [[] for _ in range(r + 1)]
    for j, i in enumerate(owners):
        value = instance.rows[i][j]
        buckets[min(r, (instance.units[i] // value).bit_length() - 1) if value else r].append(j)
    worth = [sum((instance.value(owners[j], [j]) for j in bucket), Fraction(0)) for bucket in buckets[:r]]
    level = worth.index(max(worth))
    goods, ranked = buckets[level], rankings(instance)
    picked: set[int] = set()

    def pick(agent: int) -> None:
        picked.add(next(j for j in ranked[agent] if j not in picked))

    def still_served() -> set[int]:
        return {owners[j] for j in goods if j not in picked}

    order: list[int] = []
    if len(goods) > 2 * n:
        case, rounds = 1, len(goods) // (2 * n)
        for turn in range(rounds * n):
            pick(turn % n)
        good_picks = rounds * len(still_served())
    else:
        case, steps = 2, math.isqrt(16 * n - 1) + 1  # ⌈4√n⌉
        while len(order) < steps and (candidates := still_served() - set(order)):
            order.append(min(candidates))
            pick(order[-1])
        good_picks = len(order)
    order += sorted(set(range(n)) - set(order))
    return BucketPlan(tuple(order), case, r, level, worth[level], len(goods), good_picks)
