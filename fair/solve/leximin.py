"""Maximin and leximin allocations, and Pareto improvements."""

from __future__ import annotations

from fair.allocation import Owners, totals
from fair.errors import Deadline
from fair.instance import Matrix
from fair.solve.branch import solve
from fair.solve.crowding import serve_most
from fair.solve.levelling import level_search
from fair.solve.problem import Problem


def _improve(problem: Problem, start: Owners) -> Owners:
    problem.offer(start)
    solve(problem)
    assert problem.found is not None
    return problem.found


def greedy(gains: Matrix) -> Owners:
    """A fair start: large items first, each to whoever leaves the sorted gains best."""
    n, m = len(gains), len(gains[0])
    owners, held = [0] * m, [0] * n
    for j in sorted(range(m), key=lambda j: -max(abs(row[j]) for row in gains)):
        if any(row[j] < 0 for row in gains):
            owner = max((held[i] + gains[i][j], i) for i in range(n))[1]
        else:
            owner = min((gains[i][j] == 0, held[i], -gains[i][j], i) for i in range(n))[3]
        owners[j] = owner
        held[owner] += gains[owner][j]
    return tuple(owners)


def maximin(gains: Matrix, deadline: Deadline) -> Owners:
    return _improve(Problem(gains, deadline, rank=0), greedy(gains))


def leximin(gains: Matrix, deadline: Deadline) -> Owners:
    if any(gain < 0 for row in gains for gain in row):
        return _level_by_level(gains, deadline)
    deadline.check()
    falling = {gain: place for place, gain in enumerate(sorted({x for row in gains for x in row}, reverse=True))}
    # In a matching, one smaller gain must cost more than any number of larger ones.
    base = len(gains) + 1
    return serve_most(gains, deadline, lambda x: base ** falling[x], 0, lambda part: _level_by_level(part, deadline))


def _level_by_level(gains: Matrix, deadline: Deadline) -> Owners:
    """Raise the least gain, hold it, raise the second least, and so on."""
    owners = greedy(gains)
    if (levelled := level_search(gains, owners, deadline)) is not None:
        return levelled
    quotas: list[tuple[int, int]] = []
    for rank in range(len(gains)):
        owners = _improve(Problem(gains, deadline, rank=rank, quotas=quotas), owners)
        quotas.append((sorted(totals(gains, owners))[rank], len(gains) - rank))
    return owners


def pareto_improvement(gains: Matrix, owners: Owners, deadline: Deadline) -> Owners | None:
    """A Pareto optimal allocation that dominates `owners`, if any does."""
    best = _improve(Problem(gains, deadline, floors=dict(enumerate(totals(gains, owners)))), owners)
    return None if best == owners else best
