"""Matchings with exact weights. Library versions use floats or 64-bit integers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fair.allocation import Owners
from fair.errors import Deadline
from fair.instance import Matrix


def cheapest_assignment(costs: Sequence[Sequence[Any]], zero: Any, deadline: Deadline) -> list[int]:
    """The column of each row, by the Hungarian method. Costs come from any ordered group; None forbids a pair."""
    width = len(costs[0])
    row_price, column_price = [zero] * len(costs), [zero] * (width + 1)
    row_in = [-1] * (width + 1)
    for start in range(len(costs)):
        deadline.check()
        column, row_in[width] = width, start
        slack: dict[int, Any] = {}
        came_from: dict[int, int] = {}
        unvisited, visited = dict.fromkeys(range(width)), []
        while row_in[column] >= 0:
            deadline.spend(1 + width * (0.25 if isinstance(zero, int) else 2))
            visited.append(column)
            row = row_in[column]
            for k in unvisited:
                if costs[row][k] is not None:
                    reduced = costs[row][k] - row_price[row] - column_price[k]
                    if k not in slack or reduced < slack[k]:
                        slack[k], came_from[k] = reduced, column
            column = min(slack, key=slack.__getitem__)
            step = slack.pop(column)
            del unvisited[column]
            for k in visited:
                row_price[row_in[k]] += step
                column_price[k] -= step
            for k in slack:
                slack[k] -= step
        while column != width:
            row_in[column] = row_in[came_from[column]]
            column = came_from[column]
    column_of = {row: k for k, row in enumerate(row_in[:width])}
    return [column_of[row] for row in range(len(costs))]


def best_balanced(scores: Matrix, deadline: Deadline) -> Owners:
    """The balanced allocation with the highest total score: items are matched to places in bundles."""
    n, m = len(scores), len(scores[0])
    # Every agent's first m // n places must be filled, so the spare place costs more than any score can repay.
    penalty = 1 + sum(abs(x) for row in scores for x in row)
    places = [(i, 0) for i in range(n) for _ in range(m // n)] + [(i, penalty) for i in range(n) if m % n]
    costs = [[extra - scores[i][j] for i, extra in places] for j in range(m)]
    return tuple(places[k][0] for k in cheapest_assignment(costs, 0, deadline))
