"""When not everyone can get a good she values, rules that serve as many as possible fall into two parts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from fair.allocation import Owners
from fair.errors import Deadline
from fair.instance import Matrix
from fair.solve.assignment import cheapest_assignment


def largest_matching(gains: Matrix, deadline: Deadline) -> dict[int, int]:
    """Goods, each with a different agent who values it."""
    m = len(gains[0])
    costs = [[0 if gain else None for gain in row] + [1] * len(gains) for row in gains]
    return {j: i for i, j in enumerate(cheapest_assignment(costs, 0, deadline)) if j < m}


def _crowd(gains: Matrix, deadline: Deadline) -> tuple[list[int], list[int]]:
    """The agents that some largest matching leaves out, and the goods they value (Dulmage-Mendelsohn)."""
    holder = largest_matching(gains, deadline)
    crowd = [i for i in range(len(gains)) if i not in holder.values()]
    contested: list[int] = []
    for i in crowd:
        for j, gain in enumerate(gains[i]):
            if gain and j not in contested:
                contested.append(j)
                crowd.append(holder[j])
    return crowd, contested


def serve_most(
    gains: Matrix, deadline: Deadline, cost: Callable[[int], Any], zero: Any, serve_all: Callable[[Matrix], Owners]
) -> Owners:
    """Each contested good goes to another agent of the crowd, at the least total `cost` of their gains.

    The other agents can all be served, and `serve_all` shares the other goods among them.
    """
    n, m = len(gains), len(gains[0])
    crowd, contested = _crowd(gains, deadline)
    owners = [0] * m
    if contested:
        costs = [[cost(gains[i][j]) if gains[i][j] else None for i in crowd] for j in contested]
        for j, k in zip(contested, cheapest_assignment(costs, zero, deadline), strict=True):
            owners[j] = crowd[k]
    rest = [i for i in range(n) if i not in crowd]
    free = [j for j in range(m) if j not in contested and any(row[j] for row in gains)]
    if rest:
        for j, k in zip(free, serve_all(tuple(tuple(gains[i][j] for j in free) for i in rest)), strict=True):
            owners[j] = rest[k]
    return tuple(owners)
