"""EF1 and EFX allocations of high welfare between two agents."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key
from itertools import accumulate
from typing import Any

from fair.algorithms.domain import normalised_goods
from fair.allocation import Allocation, Owners, all_owners, totals
from fair.errors import Deadline
from fair.solve.leximin import maximin

# Up to here the goods are only added, multiplied and compared, so that each path can be proved for all real values.
_FEW_GOODS = 7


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
    if len(u1) > _FEW_GOODS:
        # Distinct ratios differ by at least 1/max(u2)², so this many binary places keep their order exactly.
        places = 2 * max(u2).bit_length()
        infinite = (max(u1) << places) + 1
        keys = [(a << places) // b if b else infinite if a else -1 for a, b in zip(u1, u2, strict=True)]
        return sorted(range(len(keys)), key=keys.__getitem__, reverse=True)

    def lower_ratio(g: int, h: int) -> int:
        return u1[h] * u2[g] - u1[g] * u2[h]

    valued = [j for j in range(len(u1)) if u1[j] or u2[j]]
    return sorted(valued, key=cmp_to_key(lower_ratio)) + [j for j in range(len(u1)) if j not in valued]


def efx_two_agents(instance: Any, *, timeout: float | None = None) -> Allocation:
    """Theorem 3.4: EFX, with welfare at least 1. The even split that it needs is NP-hard to find."""
    gains = normalised_goods(instance, "the EFX split", agents=2).gains
    deadline = Deadline(timeout)
    splits = [_even_split(row, deadline) for row in gains]
    cutter = min((0, 1), key=lambda i: _lead(gains[i], splits[i]) ** 2)
    chooser, row, sides = 1 - cutter, gains[cutter], splits[cutter]
    # The cutter's larger bundle is side 0, and the goods worth nothing to her go to the other.
    larger = 0 if _lead(row, sides) >= 0 else 1
    sides = tuple(0 if side == larger and value else 1 for side, value in zip(sides, row, strict=True))
    chosen = 0 if _lead(gains[chooser], sides) > 0 else 1
    return Allocation(tuple(chooser if side == chosen else cutter for side in sides), 2)


def _lead(row: Sequence[int], sides: Owners) -> int:
    """How much more side 0 is worth than side 1."""
    first, second = totals((tuple(row), tuple(row)), sides)
    return first - second


def _even_split(row: tuple[int, ...], deadline: Deadline) -> Owners:
    """The side of each good, in two bundles that are as equal as possible."""
    if len(row) > _FEW_GOODS:
        return maximin((row, row), deadline)
    deadline.check()
    splits = [(0, *others) for others in all_owners(2, len(row) - 1)]
    return min(splits, key=lambda sides: _lead(row, sides) ** 2)
