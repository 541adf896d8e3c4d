"""The ways in which a case is tried. The first is linear; the later ones are a portfolio for nonlinear goals."""

from __future__ import annotations

import random
from dataclasses import dataclass

from fair.setting import Trait
from symbolic.algebra.terms import Quantity
from verify.grounding.goals import Goal

LINEAR = 0
# For a question of existence: every allocation at once, as `existence` writes it.
EAGER = -1
# Up to this many subsets or allocations are written out, as that is quicker than variables for them.
_WRITTEN_OUT = {True: 16, False: 1000}


@dataclass(frozen=True)
class Attempt:
    number: int

    @property
    def is_linear(self) -> bool:
        return self.number <= LINEAR

    def method(self, goal: Goal) -> str:
        if self.is_linear:
            # The older one is faster on many short rows, and slower on two long ones.
            return "older-simplex" if goal.n > 2 or (goal.m or 0) < 10 else "simplex"
        return "core" if self.number % 6 == 3 else "ordered-nlsat"

    @property
    def wants_rescaling(self) -> bool:
        return not self.is_linear and self.number % 6 != 0

    @property
    def seconds(self) -> float:
        """nlsat answers at once or hardly ever, so many short tries beat one long one."""
        return 0.3 * 1.06**self.number

    @property
    def most_written_out(self) -> int:
        return _WRITTEN_OUT[self.is_linear]

    def chance(self) -> random.Random:
        """For the order of the variables."""
        return random.Random(self.number)


def first_attempt(goal: Goal) -> int:
    """A nonlinear goal has a useful linear relaxation, unless MNW stands anywhere but on the anchor."""
    others = [P for q in goal.quantities for P in (q.notions[1:] if q == goal.anchored else q.notions)]
    only_anchor = not any(atom.family == "nash" for P in others for atom in P)
    return LINEAR if only_anchor and goal.is_linear_but_for_notions else LINEAR + 1


def ignores_scale(goal: Goal) -> bool:
    """Whether a model will do with any positive sum for a row. z3 is several times faster without the equation."""
    in_own_units = all(atom.family in ("envy", "proportional") for atom in goal.atoms)
    is_existence = isinstance(goal.asked, Quantity) and goal.asked.kind == "exists"
    return is_existence and in_own_units and goal.n >= 3 and not goal.setting.beyond(Trait.POSITIVE)
