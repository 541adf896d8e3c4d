"""Leximin for goods among a few agents, by branch and bound. CP-SAT is slow when their tastes are alike.

With any positive weights, the weighted utilities grow in total by at most the sum of the highest weighted values of
the goods left. A branch ends when that cannot lift everyone to the level sought.
"""

from __future__ import annotations

import math

from fair.allocation import Owners, totals
from fair.errors import Deadline
from fair.instance import Matrix

MAX_AGENTS = 6
MAX_ITEMS = 30
NODE_BUDGET = 2_000_000
MAX_REMEMBERED = 1_000_000


class _OverBudget(Exception):
    pass


def _weights(gains: Matrix) -> list[int]:
    """Integer weights that make the bound nearly as tight as the fractional optimum. Floats only guide them."""
    top = max(map(max, gains))
    columns = [[gain / top for gain in column] for column in zip(*gains, strict=True)]
    weights, best = [1.0] * len(gains), (math.inf, [1.0] * len(gains))
    for step in range(400):
        won = [0.0] * len(gains)
        for column in columns:
            i = max(range(len(gains)), key=lambda i: weights[i] * column[i])
            won[i] += column[i]
        level = sum(w * u for w, u in zip(weights, won, strict=True)) / sum(weights)
        best = min(best, (level, weights))
        rate = 0.3 * 0.985**step
        weights = [w * math.exp(rate * max(-1, 1 - u / (level or 1))) for w, u in zip(weights, won, strict=True)]
    return [1 + int(4096 * w / max(best[1])) for w in best[1]]


def level_search(gains: Matrix, start: Owners, deadline: Deadline) -> Owners | None:
    """A leximin allocation, or None where this method does not suit. `start` is any allocation."""
    n, m = len(gains), len(gains[0])
    if n > MAX_AGENTS or m > MAX_ITEMS or min(totals(gains, start)) <= 0:
        return None
    search = _Search(gains, start, deadline)
    ceiling = search.ahead[0] // sum(search.weights)
    # A search for a high level is short, so the level is lowered only until it can be reached.
    gap = max(1, (ceiling - search.levels[0]) // 32)
    try:
        while not search.reach(ceiling - gap):
            gap += gap // 4 + 1
    except _OverBudget:
        return None
    return search.best


class _Search:
    def __init__(self, gains: Matrix, start: Owners, deadline: Deadline) -> None:
        self.gains, self.deadline, self.weights, self.nodes = gains, deadline, _weights(gains), 0
        weighted = [
            [w * gain for w, gain in zip(self.weights, column, strict=True)] for column in zip(*gains, strict=True)
        ]
        self.order = sorted(range(len(weighted)), key=lambda j: -max(weighted[j]))
        self.ahead = [sum(max(weighted[j]) for j in self.order[depth:]) for depth in range(len(weighted) + 1)]
        self.choices = [sorted(range(len(gains)), key=weighted[j].__getitem__, reverse=True) for j in self.order]
        self.floor = 0
        self._keep(start)

    def _keep(self, owners: Owners) -> None:
        self.best, self.levels = owners, sorted(totals(self.gains, owners))
        self.floor, n = max(self.floor, self.levels[0]), len(self.levels)
        # A better allocation matches the first k levels and passes the next, so its gains sum to at least this.
        self.least_sum = min(sum(self.levels[:k]) + (n - k) * (self.levels[k] + 1) for k in range(n))

    def reach(self, level: int) -> bool:
        """Search all allocations that give everyone `level`; whether there is one."""
        self.floor = max(level, self.levels[0])
        self._visit(0, (0,) * len(self.gains), [0] * len(self.order), set())
        return self.levels[0] >= level

    def _visit(self, depth: int, held: tuple[int, ...], owners: list[int], seen: set[tuple[int, ...]]) -> None:
        self.nodes += 1
        if self.nodes % 1024 == 1:
            self.deadline.check(2500 if self.nodes > 1 else 400 * (3 + len(owners) * 1.2))
            if self.nodes > NODE_BUDGET:
                raise _OverBudget
        needed, lifted, floor = 0, 0, self.floor
        for weight, gain in zip(self.weights, held, strict=True):
            if gain < floor:
                needed += weight * (floor - gain)
            lifted += max(gain, floor)
        if needed + min(self.weights) * max(0, self.least_sum - lifted) > self.ahead[depth] or (depth, *held) in seen:
            return
        if len(seen) < MAX_REMEMBERED:
            seen.add((depth, *held))
        if depth == len(owners):
            if sorted(held) > self.levels:
                self._keep(tuple(owners))
            return
        j = self.order[depth]
        for i in self.choices[depth]:
            owners[j] = i
            self._visit(depth + 1, (*held[:i], held[i] + self.gains[i][j], *held[i + 1 :]), owners, seen)
