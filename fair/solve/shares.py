"""One agent's maximin share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from fair.allocation import totals
from fair.errors import Deadline
from fair.solve.leximin import greedy, maximin


def maximin_share(gains: Sequence[int], parts: int, deadline: Deadline) -> int:
    """The most that the worst of `parts` bundles can gain. The gains are all of one sign."""
    deadline.spend(5 + len(gains))
    row = sorted(gain for gain in gains if gain)
    # A good that is worth a proportional share may as well be a bundle by itself, and is not the worst one.
    while parts > 1 and row and row[-1] > 0 and row[-1] * parts >= sum(row):
        row.pop()
        parts -= 1
    if not row or parts == 1:
        return sum(row)
    unit = math.gcd(*row)
    alike = (tuple(gain // unit for gain in row),) * parts
    deadline.spend(len(row) * parts / 2)
    reached = min(totals(alike, greedy(alike)))
    # No split does better than the average, or than the bundle with the worst chore.
    if reached < min(sum(alike[0]) // parts, alike[0][0] if row[0] < 0 else math.inf):
        reached = min(totals(alike, maximin(alike, deadline)))
    return unit * reached
