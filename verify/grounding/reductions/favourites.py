"""Favourites: a question of existence has one layout, so its cases fix the second and third agents' largest items.

Applies to a large `exists(P)` that treats agents and items alike, unless every row is sorted. Sound because each
agent has a largest item, and the two can swap names so that the second's comes no later than the third's. If they
have one in common, they can be named first and second instead, and that item sorted first. So the second and third
share no later item. That last step is off with round-robin, where the first agent's ties are sorted by rank.
"""

from __future__ import annotations

from itertools import combinations_with_replacement

from symbolic.algebra.terms import Quantity, Term, ge, gt
from verify.grounding.encodings import Valuation
from verify.grounding.goals import Case, Goal
from verify.grounding.reductions import ordering

# Below this, one case is quicker than several.
FEWEST_ALLOCATIONS = 1000


def choices(goal: Goal) -> list[tuple[int, ...] | None]:
    if not isinstance(goal.asked, Quantity) or goal.asked.kind != "exists" or goal.m is None:
        return [None]
    is_large = goal.n >= 3 and goal.n**goal.m >= FEWEST_ALLOCATIONS
    if not (is_large and goal.agents_alike and goal.items_alike) or ordering.applies(goal):
        return [None]
    pairs = combinations_with_replacement(range(goal.m), 2)
    return [(second, third) for second, third in pairs if second == 0 or second < third or goal.has("round-robin")]


def facts(case: Case, v: Valuation) -> list[Term]:
    rows = zip(v.singles[1:], case.favourites or (), strict=False)
    return [ge(row[largest], x) for row, largest in rows for x in row if x != row[largest]]


def are_the_first(case: Case, v: Valuation) -> list[Term]:
    """That no earlier item is as large. The argument holds as it is for the first of an agent's largest items."""
    rows = zip(v.singles[1:], case.favourites or (), strict=False)
    return [gt(row[largest], x) for row, largest in rows for x in row[:largest]]
