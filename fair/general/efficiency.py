"""The notions that say that no other allocation, whole or fractional, is better."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from fair.allocation import Owners
from fair.errors import Deadline
from fair.instance import Matrix

Gains = Sequence[int]


def _per_entitlement(gains: Gains, weights: Gains, _scale: int) -> list[Fraction]:
    return sorted(map(Fraction, gains, weights))


def _nash(gains: Gains, weights: Gains, scale: int) -> tuple[int, Fraction | int]:
    """Of the values themselves: two groups of one size need not have one total entitlement."""
    served = [Fraction(gain, scale) ** weight for gain, weight in zip(gains, weights, strict=True) if gain > 0]
    return len(served), math.prod(served)


# What each maximises, of the agents' gains, their entitlements, and the gain that is worth 1.
MEASURES: Mapping[str, Callable[..., Any]] = {
    "MUW": lambda gains, *_: sum(gains),
    "MEW": lambda *given: _per_entitlement(*given)[0],
    "LEX": _per_entitlement,
    "MNW": _nash,
}


def is_fractionally_optimal(gains: Matrix, owners: Owners, may_leave_out: bool, deadline: Deadline) -> bool:
    """Whether some positive weights make each item's owner one who gains most from it.

    Each item asks that the owner's weight be at least, or at most, a multiple of another's. Such weights exist unless
    the multiples around some cycle of agents have a product above 1.
    """
    agents = range(len(gains))
    # at_least[a][b] times b's weight is a floor on a's.
    at_least = [[Fraction(a == b) for b in agents] for a in agents]
    for j, owner in enumerate(owners):
        # To stay unallocated is to go to someone who values nothing.
        if owner not in agents:
            if any(row[j] > 0 for row in gains):
                return False
            continue
        if may_leave_out and gains[owner][j] < 0:
            return False
        for k in agents:
            held, offered = gains[owner][j], gains[k][j]
            if held <= 0 <= offered and held != offered:
                return False
            if held > 0 and offered > 0:
                at_least[owner][k] = max(at_least[owner][k], Fraction(offered, held))
            elif held < 0 and offered < 0:
                at_least[k][owner] = max(at_least[k][owner], Fraction(held, offered))
    for via in agents:
        deadline.check(3 * len(gains) ** 2)
        for a, b in product(agents, agents):
            at_least[a][b] = max(at_least[a][b], at_least[a][via] * at_least[via][b])
        if any(at_least[a][a] > 1 for a in agents):
            return False
    return True
