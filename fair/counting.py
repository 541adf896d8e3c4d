"""Go through the allocations of an instance up to copies of items, and count those that satisfy a notion."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement, product

from fair.allocation import Owners
from fair.interchangeable import ByCounts
from fair.notions import Notion, algorithm_in, beside_the_algorithm, tells_apart
from fair.predicates import Judge
from fair.solve.dealing import deals
from fair.solve.problem import item_types

# A sieve takes about this many allocations in the time in which the predicates decide one, once numpy is loaded.
_SIEVED_FOR_ONE, _FEW = 200, 5000


def _alike(judge: Judge, notion: Notion) -> list[list[int]]:
    """Copies of an item are told apart only if their order matters."""
    in_order = any(atom.family == "round-robin" for atom in notion) or tells_apart(notion, "item")
    if isinstance(row := judge.instance.rows[0], ByCounts) and not (in_order or judge.instance.setting.constrained):
        return list(map(list, row.kinds.items))
    if judge.instance.setting.constrained or not judge.instance.setting.additive:
        return [[j] for j in range(judge.instance.m)]
    return item_types(judge.gains, apart=in_order)


def count_distinct(judge: Judge, notion: Notion) -> int:
    holders = judge.instance.setting.holders(judge.instance.n)
    return math.prod(math.comb(len(copies) + holders - 1, len(copies)) for copies in _alike(judge, notion))


def distinct_allocations(judge: Judge, notion: Notion) -> Iterator[Owners]:
    """One of each class of allocations that the notion cannot tell apart, feasible or not."""
    types, agents = _alike(judge, notion), range(judge.instance.setting.holders(judge.instance.n))
    items = [j for copies in types for j in copies]
    # `product` first writes out the ways to deal each type.
    judge.deadline.check(min(10**18, sum(math.comb(len(copies) + len(agents) - 1, len(copies)) for copies in types)))
    for deal in product(*(combinations_with_replacement(agents, len(copies)) for copies in types)):
        judge.deadline.check(3 + len(items) / 4)
        owner = dict(zip(items, (i for part in deal for i in part), strict=True))
        yield tuple(owner[j] for j in range(len(items)))


def count_allocations(judge: Judge, notion: Notion) -> int:
    """How many allocations of the setting satisfy it. Two that differ only in copies of an item count as two."""
    notion, instance = tuple(map(judge.sized, notion)), judge.instance
    if algorithm := algorithm_in(notion):
        return sum(judge.holds(owners, beside_the_algorithm(notion)) for owners in set(algorithm.outputs(judge)))
    if count_distinct(judge, notion) > max(_FEW, instance.n**instance.m / _SIEVED_FOR_ONE):
        from fair.solve import sieve

        if sieved := tuple(atom for atom in notion if sieve.decides(judge, atom)):
            rest = tuple(atom for atom in notion if atom not in sieved)
            if not rest:
                return sum(len(batch[0]) for batch in sieve.batches(judge, sieved))
            return sum(judge.holds(owners, rest) for owners in sieve.allocations(judge, sieved))
        if (count := _count_by_dealing(judge, notion)) is not None:
            return count
    types = _alike(judge, notion)
    return sum(_like_it(owners, types) for owners in distinct_allocations(judge, notion) if judge.holds(owners, notion))


def _count_by_dealing(judge: Judge, notion: Notion) -> int | None:
    """None unless a formula in it makes demands of single bundles or of pairs."""
    instance, demands, rest = judge.instance, [], []
    for atom in notion:
        found, is_all = atom.custom.demands(judge) if atom.custom is not None else ([], False)
        demands += found
        rest += [atom] * (not is_all)
    if not demands:
        return None
    dealt = deals(instance.setting.holders(instance.n), instance.m, demands, judge.deadline)
    if not (rest or instance.setting.constrained):
        return sum(1 for _ in dealt)
    allocations = (
        tuple(next(i for i, bundle in enumerate(held) if bundle >> j & 1) for j in range(instance.m)) for held in dealt
    )
    return sum(judge.admits(owners) and judge.holds(owners, tuple(rest)) for owners in allocations)


def _like_it(owners: Owners, types: list[list[int]]) -> int:
    """The number of allocations that give everyone as many copies of each item as this one does."""
    count = 1
    for copies in types:
        held = Counter(owners[j] for j in copies).values()
        count *= math.factorial(len(copies)) // math.prod(map(math.factorial, held))
    return count
