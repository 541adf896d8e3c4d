"""A search for the allocation with the highest score, and the record of how far it got."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from fair.allocation import Owners, totals
from fair.errors import Deadline
from fair.instance import Matrix
from fair.notions import Notion, tells_apart


@dataclass
class Problem:
    """Maximise the sum of `direction` times the agents' gains or, with a `rank`, their rank-th least."""

    gains: Matrix
    deadline: Deadline
    direction: int = 1
    rank: int | None = None
    # Lower limits on gains: for one agent, and (level, how many agents reach it).
    floors: dict[int, int] = field(default_factory=dict)
    quotas: list[tuple[int, int]] = field(default_factory=list)
    # `admits` has the last word on an allocation. `hints` are notions it implies, for solvers that can model them.
    admits: Callable[[Owners], bool] = lambda _: True
    hints: Notion = ()
    chores: bool = False
    has_one_sign: bool = True
    # Gives an allocation that dominates a rejected one, if that is why it was rejected.
    dominator: Callable[[Owners], Owners | None] = lambda _: None

    found: Owners | None = field(default=None, init=False)
    score: int | None = field(default=None, init=False)
    # No admitted allocation scores more than this.
    ceiling: int = field(init=False)

    def __post_init__(self) -> None:
        self.scores = tuple(tuple(self.direction * x for x in row) for row in self.gains)
        self.ceiling = self.optimistic(
            [sum(x for x in row if x > 0) for row in self.scores], sum(map(max, zip(*self.scores, strict=True)))
        )

    @property
    def types(self) -> list[list[int]]:
        return item_types(self.gains, apart=tells_apart(self.hints, "item"))

    def optimistic(self, each: Sequence[int], total: int) -> int:
        """An upper bound on the score, from upper bounds on each agent's part and on their sum."""
        if self.rank is None:
            return total
        level = sorted(each)[self.rank]
        return min(level, total // len(each)) if self.rank == 0 else level

    def reaches(self, gains: Sequence[int]) -> bool:
        # Plain loops, as a search asks this at every node.
        for i, floor in self.floors.items():
            if gains[i] < floor:
                return False
        for level, count in self.quotas:  # noqa: SIM110
            if len([gain for gain in gains if gain >= level]) < count:
                return False
        return True

    def offer(self, owners: Owners) -> bool:
        """Keep an allocation if it is admitted and the best so far."""
        self.deadline.spend(3 + len(owners) / 10)
        gains = totals(self.gains, owners)
        parts = [self.direction * gain for gain in gains]
        score = sum(parts) if self.rank is None else sorted(parts)[self.rank]
        if (self.score is not None and score <= self.score) or not self.reaches(gains) or not self.admits(owners):
            return False
        self.found, self.score = owners, score
        return True


def item_types(gains: Matrix, apart: bool = False) -> list[list[int]]:
    """The items, grouped where every agent values them alike, unless they are to be kept `apart`."""
    if apart:
        return [[j] for j in range(len(gains[0]))]
    types: dict[tuple[int, ...], list[int]] = {}
    for j, column in enumerate(zip(*gains, strict=True)):
        types.setdefault(column, []).append(j)
    return list(types.values())
