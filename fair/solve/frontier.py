"""The Pareto frontier by dynamic programming over items: every prefix of a Pareto optimal allocation is one too."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from fair.allocation import Owners
from fair.errors import Deadline
from fair.instance import Matrix

Point = tuple[int, ...]
# The filter for three or more agents needs memory quadratic in the number of candidates.
MAX_CANDIDATES = 50_000
MAX_STORED_OWNERS = 20_000_000


def pareto_frontier(gains: Matrix, deadline: Deadline) -> dict[Point, Owners] | None:
    """One allocation for each undominated vector of gains, or None if there are too many."""
    n = len(gains)
    frontier: dict[Point, Owners] = {(0,) * n: ()}
    for j, column in enumerate(zip(*gains, strict=True)):
        # A good that someone values goes to such an agent, and so does a chore that someone does not mind.
        top = max(column)
        takers = [(i, gain) for i, gain in enumerate(column) if (gain > 0 if top > 0 else gain == 0 or top < 0)]
        count = len(frontier) * len(takers)
        deadline.check(count * (1.2 + j / 100 if n == 2 else 1.5 + n / 2 + count / 2000))
        if (n > 2 and n * len(frontier) > MAX_CANDIDATES) or len(frontier) * (j + 50) > MAX_STORED_OWNERS:
            return None
        grown = {
            (*point[:i], point[i] + gain, *point[i + 1 :]): (*owners, i)
            for point, owners in frontier.items()
            for i, gain in takers
        }
        points = sorted(grown, reverse=True)
        frontier = {point: grown[point] for point in (_staircase(points) if n == 2 else _undominated(points))}
    return frontier


def _staircase(descending: Sequence[Point]) -> list[Point]:
    kept = [descending[0]]
    for point in descending:
        if point[1] > kept[-1][1]:
            kept.append(point)
    return kept


def _undominated(descending: Sequence[Point]) -> list[Point]:
    # Bit q of rivals[p] says that q comes before p and is at least as good in every coordinate seen so far.
    rivals = [(1 << p) - 1 for p in range(len(descending))]
    for axis in range(1, len(descending[0])):
        height = [point[axis] for point in descending].__getitem__
        at_least = 0
        for _, group in groupby(sorted(range(len(descending)), key=height, reverse=True), key=height):
            level = list(group)
            for p in level:
                at_least |= 1 << p
            for p in level:
                rivals[p] &= at_least
    return [point for point, beaten in zip(descending, rivals, strict=True) if not beaten]
