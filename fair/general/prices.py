"""The any-price share, by the dual of its definition: a lottery over the better bundles."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import product

from fair.errors import Deadline
from fair.instance import Instance

_MANY_COLUMNS, _STEEPEST_PIVOTS = 512, 1000


def can_be_priced_out(
    instance: Instance, agent: int, items: Collection[int], held: int | Fraction, budget: Fraction, deadline: Deadline
) -> bool:
    """Whether at some prices each bundle of the items that gains her more than `held` costs over `budget` of them."""
    copies, bundles = bundles_by_kinds(instance, agent, items, deadline)
    return not has_lottery([counts for counts, gain in bundles if gain > held], copies, budget, deadline)


def bundles_by_kinds(
    instance: Instance, agent: int, items: Collection[int], deadline: Deadline
) -> tuple[list[int], list[tuple[tuple[int, ...], int]]]:
    """How many of the items there are of each kind; and each bundle, as how many it has of each, with its gain."""
    kinds: dict[int, list[int]] = {}
    for j in sorted(items):
        kinds.setdefault(instance.kind_of(agent, j), []).append(j)
    bundles = []
    for counts in product(*(range(len(kind) + 1) for kind in kinds.values())):
        deadline.check(4 + len(items))
        held = [j for kind, k in zip(kinds.values(), counts, strict=True) for j in kind[:k]]
        bundles.append((counts, instance.gain(agent, held)))
    return [len(kind) for kind in kinds.values()], bundles


def has_lottery(bundles: Iterable[Sequence[int]], copies: Sequence[int], budget: Fraction, deadline: Deadline) -> bool:
    """Whether a lottery over the bundles, given as counts of each kind, holds each item with probability `budget`.

    By Farkas's lemma, that is so exactly if no prices put all the bundles beyond that part of the total.
    """
    target = [Fraction(1), *(budget * count for count in copies)]
    return min(target) >= 0 and _is_in_cone([(1, *counts) for counts in bundles], target, deadline)


def _is_in_cone(columns: Sequence[Sequence[int]], target: list[Fraction], deadline: Deadline) -> bool:
    """Whether a non-negative target is a non-negative combination of the columns.

    It is the first phase of the revised simplex method, with Bland's rule. A negative place is an artificial one.
    Among many columns, the first pivots take the steepest one instead. That is much faster, and might cycle.
    """
    steepest = _Steepest(columns) if len(columns) > _MANY_COLUMNS else None
    size = len(target)
    basis = [row - size for row in range(size)]
    inverse = [[Fraction(row == k) for k in range(size)] for row in range(size)]
    while any(target[row] for row in range(size) if basis[row] < 0):
        prices = [sum(inverse[row][k] for row in range(size) if basis[row] < 0) for k in range(size)]
        if steepest and steepest.pivots < _STEEPEST_PIVOTS:
            deadline.check(size * (5 * size + len(columns) / 100))
            entering = steepest.column_at(prices)
        else:
            deadline.check(5 * size * (size + len(columns)))
            entering = next((c for c, column in enumerate(columns) if _dot(prices, column) > 0), None)
        if entering is None:
            return False
        direction = [_dot(row, columns[entering]) for row in inverse]
        leaving = min(
            (row for row in range(size) if direction[row] > 0), key=lambda r: (target[r] / direction[r], basis[r])
        )
        inverse[leaving] = [x / direction[leaving] for x in inverse[leaving]]
        target[leaving] /= direction[leaving]
        basis[leaving] = entering
        for row in (row for row in range(size) if row != leaving):
            inverse[row] = [x - direction[row] * y for x, y in zip(inverse[row], inverse[leaving], strict=True)]
            target[row] -= direction[row] * target[leaving]
    return True


class _Steepest:
    def __init__(self, columns: Sequence[Sequence[int]]) -> None:
        import numpy as np

        self.pivots, self._columns = 0, np.array(columns, np.int64)
        self._largest = int(self._columns.sum(axis=1).max())

    def column_at(self, prices: Sequence[Fraction | int]) -> int | None:
        """The one that is worth most at these prices, if that is above 0."""
        import numpy as np

        self.pivots, unit = self.pivots + 1, math.lcm(*(price.denominator for price in prices))
        whole = [int(price * unit) for price in prices]
        # Python's own integers take over where 64 bits might not do.
        kind = np.int64 if self._largest * max(map(abs, whole)) < 2**62 else object
        worth = self._columns.astype(kind, copy=False) @ np.array(whole, kind)
        return int(best) if worth[best := worth.argmax()] > 0 else None


def _dot(row: Sequence[Fraction | int], column: Sequence[int]) -> Fraction | int:
    return sum((x * y for x, y in zip(row, column, strict=True) if y), Fraction(0))
