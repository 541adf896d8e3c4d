"""EF1 and EFX allocations of high welfare between two agents."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from fair.algorithms.domain import normalised_goods
from fair.allocation import Allocation, bundles_of, totals
from fair.errors import Deadline
from fair.solve.leximin import maximin


def ef1_two_agents(instance: Any) -> Allocation:
    """Algorithm 1 (Theorem 3.3): EF1, with welfare at least √3/2 of the optimum, in O(m log m).

    Goods that neither agent values go to the back of the order.
    """
    u1, u2 = normalised_goods(instance, "Algorithm 1", agents=2).gains
    first_gets = sum(a for a, b in zip(u1, u2, strict=True) if a > b)
    second_gets = sum(b for a, b in zip(u1, u2, strict=True) if a <= b)
    swapped = first_gets > second_gets
    if swapped:
        u1, u2 = u2, u1

    goods = _by_falling_ratio(u1, u2)
    m = len(goods)
    left = [0, *accumulate(u1[j] for j in goods)]

    def right(k: int) -> int:
        return left[m] - left[min(k - 1, m)]

    s = 0
    while s < m and u1[goods[s]] > u2[goods[s]]:
        s += 1
    f = s
    while left[f] < right(f + 2):
        f += 1
    bundles = [goods[:f], goods[f:]]
    return Allocation.from_bundles(bundles[::-1] if swapped else bundles)


def _by_falling_ratio(u1: Sequence[int], u2: Sequence[int]) -> list[int]:
    # Distinct ratios differ by at least 1/max(u2)², so this many binary places keep their order exactly.
    places = 2 * max(u2).bit_length()
    infinite = (max(u1) << places) + 1
    keys = [(a << places) // b if b else infinite if a else -1 for a, b in zip(u1, u2, strict=True)]
    return sorted(range(len(keys)), key=keys.__getitem__, reverse=True)


def efx_two_agents(instance: Any, *, timeout: float | None = None) -> Allocation:
    """Theorem 3.4: EFX, with welfare at least 1. The even split that it needs is NP-hard to find."""
    gains = normalised_goods(instance, "the EFX split", agents=2).gains
    deadline = Deadline(timeout)
    splits = [_even_split(row, deadline) for row in gains]
    larger_share = [sum(row[j] for j in split[0]) for row, split in zip(gains, splits, strict=True)]
    cutter, chooser = (0, 1) if larger_share[0] <= larger_share[1] else (1, 0)
    first, second = splits[cutter]
    if sum(gains[chooser][j] for j in first) <= sum(gains[chooser][j] for j in second):
        held = {cutter: first, chooser: second}
    else:
        held = {cutter: second, chooser: first}
    return Allocation.from_bundles([held[0], held[1]])


def _even_split(row: tuple[int, ...], deadline: Deadline) -> list[list[int]]:
    """Two bundles as equal as possible: the larger first, and the goods worth nothing in the second."""
    sides = maximin((row, row), deadline)
    worth = totals((row, row), sides)
    larger = worth.index(max(worth))
    return bundles_of([0 if side == larger and value else 1 for side, value in zip(sides, row, strict=True)], 2)
