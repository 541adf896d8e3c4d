"""How far to go where a claim's scope has no end."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fair.errors import InputError, quoted, unknown_name
from verify.run.engine import Patience


@dataclass(frozen=True)
class Effort:
    name: str
    # Sizes with up to this many allocations are always tried; with MNW, a third as many.
    allocations: int
    patience: Patience
    examples: int
    timeout: float
    # Seconds of metered work for each statement: for further sizes, and for the hunt.
    further: float = 0
    hunt: float = 0
    # Off only to measure what the hunt finds by itself.
    known_instances: bool = True
    # How many fractions below an irrational bound are tried in its place.
    tightenings: int = 40
    # Whether a statement with no outline gets a proof search.
    searches: bool = False

    @property
    def most_agents(self) -> int:
        return max(n for n in range(2, 9) if n**n <= self.allocations)

    def most_items(self, n: int, nonlinear: bool) -> int:
        return max(m for m in range(25) if n**m * (3 if nonlinear else 1) <= self.allocations)


EFFORTS = {
    "quick": Effort("quick", 81, Patience(20, 40), examples=100, timeout=600, further=1.2, hunt=5, searches=True),
    "full": Effort("full", 256, Patience(120, 60), examples=1000, timeout=3600, further=40, hunt=75, searches=True),
}


def effort_named(name: str, hunt: float | None = None) -> Effort:
    if name not in EFFORTS:
        raise unknown_name("effort", name, EFFORTS)
    return EFFORTS[name] if hunt is None else replace(EFFORTS[name], hunt=seconds_to_hunt(hunt))


def seconds_to_hunt(given: float) -> float:
    if not isinstance(given, int | float) or not given >= 0:
        raise InputError(f"the hunt must get 0 seconds or more, not {quoted(given)}")
    return given
