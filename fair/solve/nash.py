"""Maximum Nash welfare, exactly, with the zero-product rule."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from fair.allocation import Owners, totals
from fair.errors import Deadline
from fair.instance import Matrix
from fair.solve.crowding import largest_matching, serve_most

MAX_REMEMBERED = 1_000_000


def nash_key(gains: Sequence[int]) -> tuple[int, int]:
    """How many agents get something, then their product."""
    positive = [gain for gain in gains if gain]
    return len(positive), math.prod(positive)


def max_nash(gains: Matrix, deadline: Deadline, direction: int = 0, egalitarian: bool = False) -> Owners:
    """An MNW allocation; with `direction` 1 or -1, the one of highest or lowest welfare."""
    return serve_most(
        gains,
        deadline,
        cost=lambda gain: _Cost(Fraction(1, gain), -direction * gain),
        zero=_Cost(Fraction(1), 0),
        serve_all=lambda part: _ProductSearch(part, deadline, direction, egalitarian).run(),
    )


@dataclass(frozen=True, order=True)
class _Cost:
    """A product, with a sum to break ties, written as an additive group."""

    product: Fraction
    total: int

    def __add__(self, other: _Cost) -> _Cost:
        return _Cost(self.product * other.product, self.total + other.total)

    def __sub__(self, other: _Cost) -> _Cost:
        return _Cost(self.product / other.product, self.total - other.total)


def _market_weights(gains: Matrix, deadline: Deadline) -> list[int]:
    """Integer weights near 1/utility in the fractional optimum. Any positive weights give a valid bound."""
    sums = [sum(row) for row in gains]
    shares = [[gain / total for gain in row] for row, total in zip(gains, sums, strict=True)]
    bids, utilities = shares, [1.0] * len(gains)
    for _ in range(min(200, 2 * len(gains) * len(gains[0]))):
        deadline.check(4 + len(gains) * (2 + len(gains[0]) / 4))
        prices = [sum(column) or 1.0 for column in zip(*bids, strict=True)]
        won = [
            [value * bid / price for value, bid, price in zip(row, offers, prices, strict=True)]
            for row, offers in zip(shares, bids, strict=True)
        ]
        utilities = [max(sum(row), 1e-9) for row in won]
        bids = [[x / utility for x in row] for row, utility in zip(won, utilities, strict=True)]
    return [round(4096 / u) * (max(sums) * 4096 // total) for u, total in zip(utilities, sums, strict=True)]


class _ProductSearch:
    """Branch and bound where everyone can be served.

    Weighted utilities grow in total by at most the sum of the highest weighted values of the goods left.
    Spreading that amount over the poorest agents bounds the product.
    """

    def __init__(self, gains: Matrix, deadline: Deadline, direction: int, egalitarian: bool) -> None:
        self.gains, self.deadline, self.direction, self.egalitarian = gains, deadline, direction, egalitarian
        self.weights = _market_weights(gains, deadline)
        self.weighted = tuple(tuple(w * x for x in row) for w, row in zip(self.weights, gains, strict=True))
        self.best = self._local_optimum()
        self.best_key = self._key(self.best)

    def _key(self, owners: Sequence[int]) -> tuple[int, int]:
        each = totals(self.gains, owners)
        welfare = min(each) if self.egalitarian else sum(each)
        return math.prod(each) * math.prod(self.weights), self.direction * welfare

    def _local_optimum(self) -> Owners:
        gains = self.gains
        owners = [column.index(max(column)) for column in zip(*self.weighted, strict=True)]
        for j, i in largest_matching(gains, self.deadline).items():
            owners[j] = i
        held = totals(gains, owners)
        improved = True
        while improved:
            improved = False
            for j in range(len(owners)):
                self.deadline.check(2 + (len(gains) + j) / 2)
                # Good j goes to agent k, as a gift or in exchange for good h.
                for k, h in [*((k, None) for k in range(len(gains))), *((None, h) for h in range(j))]:
                    a, b = owners[j], owners[h] if h is not None else k
                    assert b is not None
                    new_a = held[a] - gains[a][j] + (0 if h is None else gains[a][h])
                    new_b = held[b] + gains[b][j] - (0 if h is None else gains[b][h])
                    if a != b and new_a * new_b > held[a] * held[b]:
                        held[a], held[b], owners[j], improved = new_a, new_b, b, True
                        if h is not None:
                            owners[h] = a
        return tuple(owners)

    def run(self) -> Owners:
        weighted, agents = self.weighted, range(len(self.gains))
        columns = list(zip(*weighted, strict=True))
        order = sorted(range(len(columns)), key=lambda j: (max(columns[j]), columns[j]), reverse=True)
        ahead, welfare_ahead = [0] * (len(order) + 1), [0] * (len(order) + 1)
        for depth, j in reversed(list(enumerate(order))):
            ahead[depth] = ahead[depth + 1] + max(columns[j])
            welfare_ahead[depth] = welfare_ahead[depth + 1] + max(self.direction * row[j] for row in self.gains)
        choices = [sorted((i for i in agents if columns[j][i]), key=columns[j].__getitem__) for j in order]
        twin = [next((k for k in reversed(range(i)) if self.gains[k] == self.gains[i]), None) for i in agents]
        owners = [0] * len(order)
        seen: set[tuple[int, tuple[int, ...]]] = set()
        stack = [(0, 0, (0,) * len(agents), 0)]
        while stack:
            self.deadline.check(2 + 2 * len(agents))
            depth, owner, held, welfare = stack.pop()
            if depth:
                owners[order[depth - 1]] = owner
            if depth == len(order):
                self.best_key, self.best = max((self.best_key, self.best), (self._key(owners), tuple(owners)))
                continue
            j = order[depth]
            for i in choices[depth]:
                if (k := twin[i]) is not None and held[k] == held[i]:
                    continue
                grown = (*held[:i], held[i] + weighted[i][j], *held[i + 1 :])
                reached = welfare + self.direction * self.gains[i][j]
                if self._promising(grown, ahead[depth + 1], reached + welfare_ahead[depth + 1]):
                    if (depth, grown) in seen:
                        continue
                    if len(seen) < MAX_REMEMBERED:
                        seen.add((depth, grown))
                    stack.append((depth + 1, i, grown, reached))
        return self.best

    def _promising(self, held: Sequence[int], spare: int, welfare_bound: int) -> bool:
        levels = sorted(held)
        pool, poor, rich = spare + sum(levels), len(levels), 1
        while levels[poor - 1] * poor > pool:
            poor -= 1
            pool -= levels[poor]
            rich *= levels[poor]
        excess: int = rich * pool**poor - self.best_key[0] * poor**poor
        if excess or not self.direction:
            return excess > 0
        return self.egalitarian or welfare_bound > self.best_key[1]
