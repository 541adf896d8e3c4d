"""All the allocations that satisfy notions which compare two bundles, found in batches with arrays of whole numbers.

A bundle is a mask, with bit j for item j. A test holds this equal to `fair.predicates`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations, product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fair.allocation import Owners
from fair.bundles import members
from fair.notions import Atom, Notion, Relief

if TYPE_CHECKING:
    from fair.predicates import Judge

_MOST_ITEMS, _BATCH = 20, 1 << 18
Array = np.ndarray[Any, Any]


class _Demand(NamedTuple):
    """has[the agent's bundle] >= needs[the other's bundle]."""

    agent: int
    has: Array
    other: int
    needs: Array


def decides(judge: Judge, atom: Atom) -> bool:
    is_listed = atom.family in ("envy", "equitable", "proportional", "maximin", "balanced")
    return is_listed and judge.by_items and judge.instance.m <= _MOST_ITEMS


def batches(judge: Judge, notion: Notion) -> Iterator[list[Array]]:
    """Each has, for each agent, her bundle in some of the allocations."""
    n, m = judge.instance.n, judge.instance.m
    judge.deadline.check(n * len(notion) * 2**m / 20)
    demands = [demand for atom in notion for demand in _demands(judge, atom)]
    # Every way to deal the first items, which each batch joins with one way to deal the rest.
    first, dealt = [np.zeros(1, np.int32)] * n, 0
    while dealt < m and len(first[0]) * n <= _BATCH:
        first = [np.concatenate([masks | (i == k) << dealt for k in range(n)]) for i, masks in enumerate(first)]
        dealt += 1
    for owners in product(range(n), repeat=m - dealt):
        judge.deadline.check(len(first[0]) / 10)
        batch = [masks | sum(1 << j for j, k in enumerate(owners, dealt) if k == i) for i, masks in enumerate(first)]
        for agent, has, other, needs in demands:
            is_met = (has[batch[agent]] >= needs[batch[other]]).astype(bool)
            batch = [masks[is_met] for masks in batch]
        yield batch


def allocations(judge: Judge, notion: Notion) -> Iterator[Owners]:
    for batch in batches(judge, notion):
        for bundles in zip(*(masks.tolist() for masks in batch), strict=True):
            judge.deadline.check(judge.instance.m)
            owner = {j: i for i, mask in enumerate(bundles) for j in members(mask)}
            yield tuple(owner[j] for j in range(judge.instance.m))


def _demands(judge: Judge, atom: Atom) -> Iterator[_Demand]:
    n, m, relief = judge.instance.n, judge.instance.m, atom.definition.relief
    top, bottom = atom.factor.as_integer_ratio()
    if atom.family == "balanced":
        sizes = _sums([1] * m, np.int64)
        yield from (_Demand(i, sizes + 1, k, sizes) for i, k in permutations(range(n), 2))
        return
    # Python's own integers take over where 64 bits might not do.
    kind = np.int64 if 2 * n * max(top, bottom) * max(abs(sum(row)) for row in judge.gains) < 2**62 else object
    gains = [_sums(row, kind) for row in judge.gains]
    asides = [_set_aside(row, relief, kind) for row in judge.gains]
    for i, k in permutations(range(n), 2) if atom.family in ("envy", "equitable") else ():
        eyes = i if atom.family == "envy" else k
        has, needs = (gains[i] + asides[i], gains[eyes]) if judge.chores else (gains[i], gains[eyes] - asides[eyes])
        yield _Demand(i, bottom * has, k, top * needs)
    for i in range(n) if atom.family == "proportional" else ():
        # The other items are the complement of her bundle, which is at the mirrored place.
        has = gains[i] + (asides[i] if judge.chores else asides[i][::-1])
        yield _Demand(i, n * bottom * has, i, np.full(2**m, top * sum(judge.gains[i]), kind))
    for i in range(n) if atom.family == "maximin" else ():
        yield _Demand(i, bottom * gains[i], i, np.full(2**m, top * judge.share(i, range(m), n), kind))


def _sums(row: Sequence[int], kind: type) -> Array:
    sums: Array = np.zeros(1, kind)
    for gain in row:
        sums = np.concatenate([sums, sums + gain])
    return sums


def _set_aside(row: Sequence[int], relief: Relief, kind: type) -> Array:
    """For each bundle, the absolute gain of the item that the notion sets aside; 0 if there is none."""
    aside: Array = np.zeros(1, kind)
    has_one = np.zeros(1, bool)
    for size in map(abs, row):
        counts = relief is not Relief.NONE and (size > 0 or relief is not Relief.ANY_POSITIVE)
        yields = ~has_one | (aside < size if relief is Relief.SOME else aside > size).astype(bool)
        with_it = aside.copy()
        with_it[yields & counts] = size
        aside, has_one = np.concatenate([aside, with_it]), np.concatenate([has_one, has_one | counts])
    return aside
