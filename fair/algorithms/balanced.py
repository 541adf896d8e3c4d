"""Balanced allocations of high welfare."""

from __future__ import annotations

from typing import Any

from fair.algorithms.domain import normalised_goods
from fair.allocation import Allocation, utilitarian_optimum


def balanced_keep_best(instance: Any) -> Allocation:
    """Theorem 4.1: balanced, with welfare at least (opt − √n)/(2√n).

    Agents with few goods in an optimal allocation keep their best ones; the rest fill the bundles up.
    """
    instance = normalised_goods(instance, "the allocation of Theorem 4.1")
    n, m = instance.n, instance.m
    kept: list[list[int]] = []
    for row, bundle in zip(instance.rows, utilitarian_optimum(instance).bundles, strict=True):
        if m >= n:
            has_many, keeps = len(bundle) ** 2 * n >= m**2, -(-m // (2 * n))
        else:
            has_many, keeps = len(bundle) ** 2 >= n, 1
        kept.append([] if has_many else sorted(bundle, key=row.__getitem__, reverse=True)[:keeps])

    for j in sorted(set(range(m)).difference(*kept)):
        min(kept, key=len).append(j)
    return Allocation.from_bundles(kept)


def balanced_two_agents(instance: Any) -> Allocation:
    """Theorem 4.2: sort by u₁ − u₂ and cut in the middle. Balanced, with welfare at least 3/4 of the optimum."""
    u1, u2 = normalised_goods(instance, "the allocation of Theorem 4.2", agents=2).gains
    m = len(u1)
    difference = [a - b for a, b in zip(u1, u2, strict=True)]
    if m % 2:
        difference.append(0)  # a dummy good
    goods = sorted(range(len(difference)), key=difference.__getitem__, reverse=True)
    half = len(goods) // 2
    return Allocation.from_bundles([[j for j in side if j < m] for side in (goods[:half], goods[half:])])
