"""How far to go where a claim's scope has no end."""

from __future__ import annotations

from dataclasses import dataclass

from fair.errors import unknown_name
from verify.run.engine import Patience


@dataclass(frozen=True)
class Effort:
    name: str
    # The most items to try for 2, 3, ... agents.
    linear_items: tuple[int, ...]
    nonlinear_items: tuple[int, ...]
    patience: Patience
    examples: int
    timeout: float

    @property
    def most_agents(self) -> int:
        return len(self.linear_items) + 1

    def most_items(self, n: int, nonlinear: bool) -> int:
        table = self.nonlinear_items if nonlinear else self.linear_items
        return table[n - 2] if n - 2 < len(table) else 2


EFFORTS = {
    "quick": Effort("quick", (6, 4), (4, 3), Patience(20, 40), examples=100, timeout=600),
    "full": Effort("full", (8, 5, 4), (5, 4, 3), Patience(120, 60), examples=1000, timeout=3600),
}


def effort_named(name: str) -> Effort:
    if name not in EFFORTS:
        raise unknown_name("effort", name, EFFORTS)
    return EFFORTS[name]
