"""Give out one whole bundle at a time, and drop a branch at the first complaint. A bundle is a mask."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from fair.errors import Deadline


class Demand(NamedTuple):
    """A condition on the bundles of two agents, who may be the same one."""

    agent: int
    other: int
    holds: Callable[[int, int], bool]


def deals(holders: int, m: int, demands: Sequence[Demand], deadline: Deadline) -> Iterator[list[int]]:
    """The bundles of each allocation that meets all the demands. One list is reused: copy what is kept."""
    # A demand is tested as soon as both its bundles are known, and each answer is kept.
    due: list[list[tuple[Demand, dict[int, bool]]]] = [[] for _ in range(holders)]
    for demand in demands:
        due[max(demand.agent, demand.other)].append((demand, {}))
    held = [0] * holders

    def is_met(tests: list[tuple[Demand, dict[int, bool]]]) -> bool:
        open_ones = []
        for (agent, other, holds), known in tests:
            if (answer := known.get(key := held[agent] << m | held[other])) is None:
                open_ones.append((known, key, holds, held[agent], held[other]))
            elif not answer:
                return False
        return all(known.setdefault(key, holds(one, two)) for known, key, holds, one, two in open_ones)

    def from_here(holder: int, left: int) -> Iterator[list[int]]:
        is_last, bundle = holder == holders - 1, left
        deadline.check(2 if is_last else 2 << left.bit_count())
        while True:
            held[holder] = bundle
            if is_met(due[holder]):
                yield from [held] if is_last else from_here(holder + 1, left ^ bundle)
            if is_last or not bundle:
                return
            bundle = (bundle - 1) & left

    return from_here(0, (1 << m) - 1)
