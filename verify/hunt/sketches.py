"""An instance as a few groups of like agents and a few kinds of item, so that one number changes many copies."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from fair.allocation import Owners, bundles_of

Rows = list[list[int]]


class Kind(NamedTuple):
    """`values` has one number for each group.

    With a `home`, every agent of that group has `copies` to herself, and they are worth `own` to her if that is given.
    """

    values: tuple[int, ...]
    copies: int = 1
    home: int | None = None
    own: int | None = None


class Sketch(NamedTuple):
    """`clones` has the number of agents in each group."""

    clones: tuple[int, ...]
    kinds: tuple[Kind, ...]

    @property
    def n(self) -> int:
        return sum(self.clones)

    @property
    def m(self) -> int:
        return sum(kind.copies * (1 if kind.home is None else self.clones[kind.home]) for kind in self.kinds)

    @property
    def is_dealt(self) -> bool:
        """Whether the homes of its items make an allocation."""
        return all(kind.home is not None for kind in self.kinds)

    def spelled_out(self) -> tuple[Rows, Owners | None]:
        firsts = [0, *accumulate(self.clones)]
        columns: Rows = []
        owners: list[int] = []
        for kind in self.kinds:
            column = [value for value, count in zip(kind.values, self.clones, strict=True) for _ in range(count)]
            for i in [0] if kind.home is None else range(firsts[kind.home], firsts[kind.home + 1]):
                hers = column if kind.own is None else [*column[:i], kind.own, *column[i + 1 :]]
                columns += [hers] * kind.copies
                owners += [i] * kind.copies
        return [list(row) for row in zip(*columns, strict=True)], tuple(owners) if self.is_dealt else None

    def with_kind(self, k: int, *kinds: Kind) -> Sketch:
        """With these, if any, in place of kind k."""
        return Sketch(self.clones, (*self.kinds[:k], *kinds, *self.kinds[k + 1 :]))

    def with_clones(self, g: int, count: int) -> Sketch:
        if count > 0:
            return Sketch((*self.clones[:g], count, *self.clones[g + 1 :]), self.kinds)
        kinds = tuple(
            Kind((*values[:g], *values[g + 1 :]), copies, home if home is None or home < g else home - 1, own)
            for values, copies, home, own in self.kinds
            if home != g
        )
        return Sketch((*self.clones[:g], *self.clones[g + 1 :]), kinds)

    def with_settlers(self, g: int, count: int, by_least: bool, diluted: bool) -> Sketch:
        """With `count` agents in group g, each with her own copies of the kinds that the group values most of all.

        If `diluted`, those kinds are worth no more in all to the other groups than they were.
        """
        sums = [sum(kind.values[h] * kind.copies for kind in self.kinds) or 1 for h in range(len(self.clones))]
        before, kinds, pick = self.clones[g], [], min if by_least else max
        for kind in self.kinds:
            shares = [value / total for value, total in zip(kind.values, sums, strict=True)]
            if kind.home is None and shares[g] == pick(shares):
                apart = max(self.row(g)) if by_least else 0
                values = (*kind.values[:g], apart, *kind.values[g + 1 :])
                kind = Kind(values, max(1, kind.copies // before), g, kind.values[g])
            if diluted:
                factors = [before if kind.home == g != h else count for h in range(len(self.clones))]
                own = None if kind.own is None else kind.own * count
                kind = Kind(tuple(map(operator.mul, kind.values, factors)), kind.copies, kind.home, own)
            kinds.append(kind)
        return Sketch(self.clones, tuple(kinds)).with_clones(g, count)

    def with_group(self, like: int, count: int) -> Sketch:
        """With a last group that has the values of another, and no items yet."""
        kinds = tuple(kind._replace(values=(*kind.values, kind.values[like])) for kind in self.kinds)
        return Sketch((*self.clones, count), kinds)

    def row(self, g: int) -> list[int]:
        """Group g's value of each kind, then the `own` values of the kinds at home there."""
        own = (kind.own for kind in self.kinds if kind.home == g and kind.own is not None)
        return [*(kind.values[g] for kind in self.kinds), *own]

    def with_row(self, g: int, row: Sequence[int]) -> Sketch:
        spare, kinds = iter(row[len(self.kinds) :]), []
        for (values, copies, home, own), value in zip(self.kinds, row, strict=False):
            hers = next(spare) if home == g and own is not None else own
            kinds.append(Kind((*values[:g], value, *values[g + 1 :]), copies, home, hers))
        return Sketch(self.clones, tuple(kinds))

    def finer(self, k: int, pieces: int) -> Sketch:
        """With each item of kind k cut into pieces."""
        kinds = [scaled(kind, pieces) for kind in self.kinds]
        kinds[k] = self.kinds[k]._replace(copies=self.kinds[k].copies * pieces)
        return Sketch(self.clones, tuple(kinds))


def scaled(kind: Kind, factor: int) -> Kind:
    return Kind(tuple(value * factor for value in kind.values), kind.copies, kind.home, kind.own and kind.own * factor)


def sketch_of(rows: Sequence[Sequence[int]]) -> Sketch:
    """Only neighbours are grouped, as the order may matter."""
    groups = [(row, len(list(run))) for row, run in groupby(map(tuple, rows))]
    columns = zip(*(row for row, _ in groups), strict=True)
    kinds = tuple(Kind(column, len(list(run))) for column, run in groupby(columns))
    return Sketch(tuple(count for _, count in groups), kinds)


def dealt(rows: Sequence[Sequence[int]], owners: Owners) -> Sketch:
    """With each item at home where an allocation puts it, and everything in its order."""
    runs = groupby(zip(zip(*rows, strict=True), owners, strict=True))
    return Sketch((1,) * len(rows), tuple(Kind(column, len(list(run)), home) for (column, home), run in runs))


def regrouped(rows: Sequence[Sequence[int]], owners: Owners) -> Sketch:
    """Like `dealt`, in another order: agents with the same values and like bundles are clones."""
    columns, bundles = list(zip(*rows, strict=True)), bundles_of(owners, len(rows))
    groups: dict[object, list[int]] = {}
    for i, row in enumerate(rows):
        groups.setdefault((tuple(row), tuple(sorted(columns[j] for j in bundles[i]))), []).append(i)
    heads = [members[0] for members in groups.values()]
    counts = Counter(
        (tuple(column[i] for i in heads), heads.index(owner))
        for column, owner in zip(columns, owners, strict=True)
        if owner in heads
    )
    kinds = tuple(Kind(values, copies, home) for (values, home), copies in counts.items())
    return Sketch(tuple(map(len, groups.values())), kinds)
