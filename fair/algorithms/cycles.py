"""Passing bundles round a cycle of agents."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from fair.algorithms.domain import classic
from fair.allocation import Allocation, as_allocation

# worth[i][k] is agent i's gain from the bundle of agent k.
Worth = list[list[int]]


def _sources(edges: Mapping[int, Sequence[int]]) -> list[int] | None:
    """Whose bundle each agent takes when one cycle is resolved, or None if there is no cycle."""
    try:
        graphlib.TopologicalSorter(edges).prepare()
    except graphlib.CycleError as error:
        takes = {taker: giver for giver, taker in pairwise(error.args[1])}
        return [takes.get(i, i) for i in range(len(edges))]
    return None


def _rotate(instance: Any, allocation: Any, points_to: Callable[[Worth, int, int], bool]) -> Allocation | None:
    instance = classic(instance, "an algorithm that rotates bundles")
    bundles, agents = as_allocation(instance, allocation).bundles, range(instance.n)
    worth = [[sum(row[j] for j in bundle) for bundle in bundles] for row in instance.gains]
    sources = _sources({i: [k for k in agents if points_to(worth, i, k)] for i in agents})
    return None if sources is None else Allocation.from_bundles([bundles[k] for k in sources])


def rotate_welfare_cycle(instance: Any, allocation: Any) -> Allocation | None:
    """Lemma 5.1: i points to k if u_i(A_k) > u_k(A_k). Resolves one cycle; there is one if welfare is below 1."""
    return _rotate(instance, allocation, lambda worth, i, k: worth[i][k] > worth[k][k])


def rotate_envy_cycle(instance: Any, allocation: Any) -> Allocation | None:
    """Lemma 6.1: i points to k if she envies k. Resolves one cycle; there is one if everyone has less than 1/n."""
    return _rotate(instance, allocation, lambda worth, i, k: worth[i][k] > worth[i][i])


def envy_cycle_elimination(instance: Any) -> Allocation:
    """An EF1 allocation: each good goes to an agent nobody envies (Lipton, Markakis, Mossel, Saberi).

    Each chore goes to an agent who envies nobody. For chores only cycles in which everyone gets her
    favourite bundle are resolved, as arbitrary ones break EF1 (Bhaskar, Sricharan, Vaish).
    """
    instance = classic(instance, "an algorithm that rotates bundles")
    agents, chores = range(instance.n), instance.setting.chores
    bundles: list[list[int]] = [[] for _ in agents]
    worth: Worth = [[0] * instance.n for _ in agents]

    def envied_by(i: int) -> list[int]:
        envied = [k for k in agents if worth[i][k] > worth[i][i]]
        return [max(envied, key=worth[i].__getitem__)] if chores and envied else envied

    def can_receive(k: int) -> bool:
        return not envied_by(k) if chores else all(worth[i][k] <= worth[i][i] for i in agents)

    for j in range(instance.m):
        while (receiver := next(filter(can_receive, agents), None)) is None:
            sources = _sources({i: envied_by(i) for i in agents})
            assert sources is not None
            bundles = [bundles[k] for k in sources]
            worth = [[row[k] for k in sources] for row in worth]
        bundles[receiver].append(j)
        for i in agents:
            worth[i][receiver] += instance.gains[i][j]
    return Allocation.from_bundles(bundles)
