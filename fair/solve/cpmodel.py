"""Allocations as a CP-SAT model whose constraints stay exact for integers of any size."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import permutations

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from fair.allocation import Owners
from fair.notions import Atom, Relief
from fair.solve.problem import Problem

# A sum of coefficient × variable.
Sum = list[tuple[int, IntVar]]
LIMB_BITS = 24


def scaled(factor: int, terms: Sum) -> Sum:
    return [(factor * coefficient, variable) for coefficient, variable in terms]


def expression(terms: Sum) -> LinearExpr:
    return LinearExpr.weighted_sum([variable for _, variable in terms], [coefficient for coefficient, _ in terms])


class AllocationModel:
    """`count[i][t]` is how many items of type t agent i gets."""

    def __init__(self, problem: Problem) -> None:
        self.cp = CpModel()
        self.problem = problem
        self.types = problem.types
        self.agents = range(len(problem.gains))
        self.size = len(problem.gains[0])
        self.gains = [[row[items[0]] for items in self.types] for row in problem.gains]
        self.count: list[list[IntVar]] = []
        for _ in self.agents:
            problem.deadline.check(15 * len(self.types))
            self.count.append([self.cp.new_int_var(0, len(items), "") for items in self.types])
        for t, items in enumerate(self.types):
            self.cp.add(sum(row[t] for row in self.count) == len(items))
        self._flags: dict[tuple[int, int, bool], IntVar] = {}

    def gain(self, agent: int, holder: int) -> Sum:
        """The gain of `agent` from the bundle of `holder`."""
        return [(gain, count) for gain, count in zip(self.gains[agent], self.count[holder], strict=True) if gain]

    def owners(self, solver: CpSolver) -> Owners:
        owners = [0] * self.size
        for t, items in enumerate(self.types):
            holders = [i for i in self.agents for _ in range(solver.value(self.count[i][t]))]
            for j, i in zip(items, holders, strict=True):
                owners[j] = i
        return tuple(owners)

    def at_least(self, terms: Sum, level: int, when: IntVar | None = None) -> None:
        """Require Σ terms ≥ level. Coefficients too large for the solver are split into limbs with carries."""
        self.problem.deadline.spend(60 + 4 * len(terms))
        divisor = math.gcd(*(coefficient for coefficient, _ in terms)) or 1
        terms, level = [(c // divisor, x) for c, x in terms], -(-level // divisor)
        base = 1 << LIMB_BITS
        while abs(level) > base * base or any(abs(c) > base for c, _ in terms):
            # S ≥ 0 exactly when floor(S / base) ≥ 0; the carry is at most the floor of the low limbs' sum.
            carry = self.cp.new_int_var(-1, 8 * self.size + 8, "")
            self.cp.add(expression([(c % base, x) for c, x in terms]) - level % base >= base * carry)
            terms, level = [*((c // base, x) for c, x in terms), (1, carry)], level // base
        constraint = self.cp.add(expression(terms) >= level)
        if when is not None:
            constraint.only_enforce_if(when)

    def flag(self, terms: Sum, level: int) -> IntVar:
        """A variable that can be true only if Σ terms ≥ level."""
        flag = self.cp.new_bool_var("")
        self.at_least(terms, level, flag)
        return flag

    def _holds(self, agent: int, t: int, inside: bool) -> IntVar:
        """True exactly when some item of type t is inside (or outside) the agent's bundle."""
        copies = len(self.types[t])
        if inside and copies == 1:
            return self.count[agent][t]
        if (agent, t, inside) not in self._flags:
            flag = self._flags[agent, t, inside] = self.cp.new_bool_var("")
            number = self.count[agent][t] if inside else copies - self.count[agent][t]
            self.cp.add(number >= flag)
            self.cp.add(number <= copies * flag)
        return self._flags[agent, t, inside]

    def require(self, atom: Atom) -> None:
        """Add the notion if it has a linear model. Any other is left to `Problem.admits`."""
        top, bottom = atom.factor.as_integer_ratio()
        n, chores = len(self.agents), self.problem.chores
        if atom.family == "balanced":
            for row in self.count:
                self.cp.add_linear_constraint(sum(row), self.size // n, -(-self.size // n))
        elif atom.family == "proportional":
            for i in self.agents:
                share = math.ceil(Fraction(top * sum(self.problem.gains[i]), n))
                self._relieved(atom, scaled(bottom, self.gain(i, i)), share, bottom, i, i, inside=chores)
        elif atom.family in ("envy", "equitable"):
            for i, k in permutations(self.agents, 2):
                self.problem.deadline.check(20 * len(self.types))
                judge = i if atom.family == "envy" else k
                margin = scaled(bottom, self.gain(i, i)) + scaled(-top, self.gain(judge, k))
                self._relieved(atom, margin, 0, *((bottom, i, i) if chores else (top, judge, k)), inside=True)

    def _relieved(
        self, atom: Atom, margin: Sum, level: int, weight: int, judge: int, holder: int, *, inside: bool
    ) -> None:
        """Require margin + weight × |the judge's gain from the item set aside| ≥ level."""
        relief = atom.definition.relief
        worth = [weight * abs(gain) for gain in self.gains[judge]]
        if relief is Relief.NONE:
            self.at_least(margin, level)
        elif relief is Relief.SOME:
            chosen = {t: self.cp.new_bool_var("") for t, amount in enumerate(worth) if amount}
            self.cp.add_at_most_one(chosen.values())
            for t, flag in chosen.items():
                self.cp.add(flag <= self._holds(holder, t, inside))
            self.at_least(margin + [(worth[t], flag) for t, flag in chosen.items()], level)
        else:
            for t, amount in enumerate(worth):
                if amount or relief is Relief.ANY:
                    self.at_least(margin, level - amount, self._holds(holder, t, inside))
