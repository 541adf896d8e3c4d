"""Values of bundles on more items than a table can list, where items of one kind can change places.

A bundle is a mask, as in `fair.bundles`. Its worth depends only on how many items it has of each kind.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any, NoReturn

from fair.bundles import Inequality, mask_of, members
from fair.errors import InputError

MAX_ITEMS = 60
MAX_BUNDLES = 1 << 14


@dataclass(frozen=True)
class Kinds:
    """The items of each kind, in ascending order. Together they are all the items."""

    items: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        if sorted(j for kind in self.items for j in kind) != list(range(self.m)) or not all(self.items):
            raise InputError("each item must be of just one kind")
        if self.m > MAX_ITEMS:
            raise InputError(f"with a value for each bundle there may be {MAX_ITEMS} items at most, not {self.m}")
        if (count := math.prod(len(kind) + 1 for kind in self.items)) > MAX_BUNDLES:
            raise InputError(
                f"up to items that are alike there are {count:,} bundles, past the limit of {MAX_BUNDLES:,}"
            )

    @property
    def m(self) -> int:
        return sum(map(len, self.items))

    @cached_property
    def masks(self) -> list[int]:
        return list(map(mask_of, self.items))

    @cached_property
    def typical(self) -> list[int]:
        """One bundle for each choice of counts: that of the first items of each kind."""
        return list(self._parts((1 << self.m) - 1))

    def place(self, bundle: int) -> int:
        """In `typical`, of the one with the same counts."""
        place = 0
        for kind in self.masks:
            place = place * (kind.bit_count() + 1) + (bundle & kind).bit_count()
        return place

    def last_items(self, bundle: int, most: int = 1) -> list[int]:
        """Up to `most` of each kind, each as a mask."""
        return [1 << j for kind in self.masks for j in members(bundle & kind)[-most:]]

    def _parts(self, bundle: int) -> Iterator[int]:
        held = [members(bundle & kind) for kind in self.masks]
        return map(sum, product(*([mask_of(items[:count]) for count in range(len(items) + 1)] for items in held)))

    def additions(self) -> Iterator[tuple[int, int]]:
        """Those of `fair.bundles.additions`, up to changing places."""
        return ((bundle ^ item, bundle) for bundle in self.typical for item in self.last_items(bundle))

    def inequalities(self, shape: str, monotone: bool) -> Iterator[Inequality]:
        """Those of `fair.bundles.inequalities`, up to changing places."""
        yield from (((smaller,), (larger,)) for smaller, larger in self.additions() if monotone)
        for bundle in self.typical:
            pairs: list[Inequality] = []
            if shape in ("submodular", "supermodular"):
                two = combinations(self.last_items(bundle, 2), 2)
                pairs = [((bundle, bundle ^ g ^ h), (bundle ^ g, bundle ^ h)) for g, h in two]
            elif shape in ("subadditive", "superadditive"):
                pairs = [((bundle,), (part, bundle ^ part)) for part in self._parts(bundle)]
            yield from (pair if shape in ("submodular", "subadditive") else pair[::-1] for pair in pairs)


@dataclass(frozen=True)
class ByCounts(Sequence[Any]):
    """A row with a place for each bundle but the empty one, of which only the `typical` ones are stored."""

    kinds: Kinds
    worth: tuple[Any, ...]

    def __len__(self) -> int:
        return (1 << self.kinds.m) - 1

    def __getitem__(self, place: Any) -> Any:
        return self.worth[self.kinds.place(place + 1)]

    def __iter__(self) -> NoReturn:
        raise InputError(f"this needs the value of each bundle, and {self.kinds.m} items have too many")

    def mapped(self, change: Callable[[Any], Any]) -> ByCounts:
        return ByCounts(self.kinds, tuple(map(change, self.worth)))
