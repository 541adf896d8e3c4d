"""Put a directed graph in rows, with few crossings: the method of Sugiyama, Tagawa and Toda."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate, combinations, pairwise
from statistics import fmean

Edge = tuple[str, str]
# A node, or the place where an edge passes through a row: the number of the edge, and the row.
Stop = str | tuple[int, int]
Neighbours = Mapping[Stop, Sequence[Stop]]
_SWEEPS, _MOST_STARTS, _SETTLING = 6, 24, 40
# Starts times stops. A large graph gets fewer starts.
_EFFORT = 2400
# Towards the middle, or parts with no edge between them would stay wherever they were once pushed.
_PULL = 0.98


@dataclass(frozen=True)
class Layout:
    row: Mapping[Stop, int]
    # Of the centre. The leftmost border is at 0.
    x: Mapping[Stop, float]
    # For each edge, its stops from the top down, whichever way it points.
    routes: Sequence[Sequence[Stop]]
    width: float


def reaches(edges: Iterable[Edge], start: str, end: str) -> bool:
    onward = defaultdict(list)
    for tail, head in edges:
        onward[tail].append(head)
    waiting = [start]
    while waiting:
        if (node := waiting.pop()) == end:
            return True
        waiting += onward.pop(node, [])
    return False


def lay_out(widths: Mapping[str, float], firm: Sequence[Edge], loose: Sequence[Edge], lane: float) -> Layout:
    """A firm edge points down, unless it closes a cycle with earlier ones. A loose one only keeps its ends in two rows.

    The routes are those of the firm edges, then of the loose. `lane` is the width of an edge that passes a row.
    """
    downward: list[Edge] = []
    for tail, head in firm:
        downward.append((head, tail) if reaches(downward, head, tail) else (tail, head))
    levels = _levels(list(widths), downward)
    for tail, head in loose:
        downward.append((head, tail) if levels[head] < levels[tail] else (tail, head))
        levels = _levels(list(widths), downward)
    row: dict[Stop, int] = {node: levels[node] for node in widths}
    routes: list[list[Stop]] = []
    above: dict[Stop, list[Stop]] = defaultdict(list)
    below: dict[Stop, list[Stop]] = defaultdict(list)
    for number, (top, bottom) in enumerate(downward):
        passing = [(number, level) for level in range(row[top] + 1, row[bottom])]
        row.update((stop, stop[1]) for stop in passing)
        routes.append([top, *passing, bottom])
        for upper, lower in pairwise(routes[-1]):
            below[upper].append(lower)
            above[lower].append(upper)
    rows = _ordered([[stop for stop in row if row[stop] == k] for k in range(max(row.values()) + 1)], above, below)
    room = {stop: widths[stop] if isinstance(stop, str) else lane for stop in row}
    x = _placed(rows, room, above, below)
    # Several times, as one that moves may make room for another.
    for route in routes * 3:
        _straighten(route[1:-1], [rows[row[stop]] for stop in route[1:-1]], room, x)
    left = min(x[stop] - room[stop] / 2 for stop in x)
    right = max(x[stop] + room[stop] / 2 for stop in x)
    return Layout(row, {stop: place - left for stop, place in x.items()}, routes, right - left)


def _levels(nodes: Sequence[str], edges: Sequence[Edge]) -> dict[str, int]:
    parents = {node: [tail for tail, head in edges if head == node] for node in nodes}
    order = list(TopologicalSorter(parents).static_order())
    level: dict[str, int] = {}
    for node in order:
        level[node] = max((level[parent] + 1 for parent in parents[node]), default=0)
    # A node with more edges below it than above shortens them by sinking.
    for node in reversed(order):
        children = [head for tail, head in edges if tail == node]
        if len(children) > len(parents[node]):
            level[node] = min(level[child] for child in children) - 1
    return level


def _ordered(rows: list[list[Stop]], above: Neighbours, below: Neighbours) -> list[list[Stop]]:
    """The best of several starts. They are seeded, so a report always looks the same."""
    best, fewest, shuffler = [list(row) for row in rows], _crossings(rows, below), random.Random(0)
    for _ in range(max(1, min(_MOST_STARTS, _EFFORT // sum(map(len, rows))))):
        for sweep in range(_SWEEPS):
            if not fewest:
                return best
            _sweep(rows[::-1] if sweep % 2 else rows, below if sweep % 2 else above)
            _swap_neighbours(rows, above, below)
            if (count := _crossings(rows, below)) < fewest:
                best, fewest = [list(row) for row in rows], count
        for row in rows:
            shuffler.shuffle(row)
    return best


def _places(rows: Iterable[Sequence[Stop]]) -> dict[Stop, int]:
    return {stop: place for row in rows for place, stop in enumerate(row)}


def _sweep(rows: Sequence[list[Stop]], before: Neighbours) -> None:
    for fixed, row in pairwise(rows):
        place = _places([fixed, row])
        row.sort(key={stop: fmean(place[other] for other in before[stop] or [stop]) for stop in row}.__getitem__)


def _swap_neighbours(rows: Sequence[list[Stop]], above: Neighbours, below: Neighbours) -> None:
    place = _places(rows)

    def crossed(left: Stop, right: Stop) -> int:
        return sum(place[a] > place[b] for side in (above, below) for a in side[left] for b in side[right])

    for row in rows:
        for k in range(len(row) - 1):
            left, right = row[k : k + 2]
            if crossed(right, left) < crossed(left, right):
                row[k : k + 2], place[left], place[right] = (right, left), k + 1, k


def _crossings(rows: Sequence[Sequence[Stop]], below: Neighbours) -> int:
    place = _places(rows)
    pairs = (pair for row in rows for pair in combinations(row, 2))
    return sum(place[a] > place[b] for left, right in pairs for a in below[left] for b in below[right])


def _placed(
    rows: Sequence[Sequence[Stop]], room: Mapping[Stop, float], above: Neighbours, below: Neighbours
) -> dict[Stop, float]:
    """Each stop goes as near to its neighbours as the order of its row allows."""
    x = dict.fromkeys(room, 0.0)
    for _ in range(_SETTLING):
        for row in (*rows, *reversed(rows)):
            packed = [
                end - room[stop] / 2 for stop, end in zip(row, accumulate(map(room.__getitem__, row)), strict=True)
            ]
            wanted = [fmean(x[other] for other in [*above[stop], *below[stop]] or [stop]) for stop in row]
            shifts = _rising([_PULL * want - least for want, least in zip(wanted, packed, strict=True)])
            x.update((stop, least + shift) for stop, least, shift in zip(row, packed, shifts, strict=True))
    return x


def _straighten(
    stops: Sequence[Stop], rows: Sequence[Sequence[Stop]], room: Mapping[Stop, float], x: dict[Stop, float]
) -> None:
    """Give one place to each run of an edge's stops for which their rows have room."""
    runs: list[tuple[list[Stop], float, float]] = []
    for stop, row in zip(stops, rows, strict=True):
        k = row.index(stop)
        low = max((x[other] + (room[other] + room[stop]) / 2 for other in row[:k]), default=-math.inf)
        high = min((x[other] - (room[other] + room[stop]) / 2 for other in row[k + 1 :]), default=math.inf)
        if runs and max(low, runs[-1][1]) <= min(high, runs[-1][2]):
            run, least, most = runs.pop()
            runs.append(([*run, stop], max(low, least), min(high, most)))
        else:
            runs.append(([stop], low, high))
    for run, low, high in runs:
        x.update(dict.fromkeys(run, min(max(fmean(x[stop] for stop in run), low), high)))


def _rising(values: Sequence[float]) -> list[float]:
    """The nearest sequence that never falls, by pooling neighbours that are out of order."""
    pools: list[list[float]] = []
    for value in values:
        pools.append([value])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    return [mean for pool in pools for mean in [fmean(pool)] * len(pool)]
