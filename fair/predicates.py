"""The exact predicate of each notion. A failed one says who complains, or which allocation is better."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

from fair.allocation import Owners, admitted, bundles_of, gains_in, is_admitted, totals, utilitarian_optimum
from fair.errors import Deadline, InputError
from fair.general import agents, efficiency
from fair.general.view import Shortfall, View
from fair.instance import Instance, Matrix
from fair.notions import NOTIONS, Atom, Notion, Relief, notion_at
from fair.solve import leximin, nash, picking
from fair.solve.frontier import Point, pareto_frontier
from fair.solve.problem import Problem
from fair.solve.shares import maximin_share

# Up to this many allocations the whole frontier is cheaper than a search for each question.
_FRONTIER_LIMIT = 100_000


class Complaint(NamedTuple):
    """Why an allocation fails. `has` and `needs` are gains, as in `Instance.gains`."""

    atom: Atom
    agent: int | None = None
    other: int | None = None
    has: int | Fraction = 0
    needs: int | Fraction = 0
    aside: int | None = None
    better: Owners | None = None
    shortfall: Shortfall | None = None


def beats(family: str, rival: Sequence[int], held: Sequence[int]) -> bool:
    """Whether one vector of gains is better than another, for a notion that compares rivals."""
    if family == "nash":
        return nash.nash_key(rival) > nash.nash_key(held)
    if family == "egalitarian":
        return min(rival) > min(held)
    if family == "leximin":
        return sorted(rival) > sorted(held)
    return all(a >= b for a, b in zip(rival, held, strict=True)) and sum(rival) > sum(held)


class Judge:
    """Decides notions on one instance, and remembers the shares and optima that it had to compute."""

    def __init__(self, instance: Instance, deadline: Deadline | None = None) -> None:
        self.instance = instance
        self.deadline = deadline or Deadline()
        self.chores = instance.setting.chores
        self._shares: dict[tuple[tuple[int, ...], int], int] = {}
        self._blanks: dict[tuple[int, int | None], Problem] = {}
        self._champions: dict[str, Owners] = {}
        self._sized: dict[Atom, Atom] = {}
        self.general_shares: dict[Any, Any] = {}
        # What `symbolic` remembers of this instance, for the notions that are given by a formula.
        self.evaluator: Any = None

    @cached_property
    def gains(self) -> Matrix:
        return self.instance.gains

    @cached_property
    def by_items(self) -> bool:
        """Whether values add up and each item may go to any agent, and to nobody else."""
        setting = self.instance.setting
        return setting.additive and not setting.partial and not setting.constrained

    def admits(self, owners: Owners) -> bool:
        """Whether the setting has this allocation."""
        if self.instance.setting.constrained:
            self.deadline.spend(10 * self.instance.n)
        return len(owners) == self.instance.m and is_admitted(self.instance.setting, self.instance.n, owners)

    def sized(self, atom: Atom) -> Atom:
        if atom not in self._sized:
            (self._sized[atom],) = notion_at((atom,), self.instance.n, self.instance.m, self.instance.setting)
        return self._sized[atom]

    def complaint(self, owners: Owners, notion: Notion) -> Complaint | None:
        bundles = bundles_of(owners, self.instance.n)
        for atom in notion:
            self.deadline.spend(4 + self.instance.n + len(owners) / 3)
            if found := _PREDICATES[atom.family](self, atom, owners, bundles):
                return found
        return None

    def holds(self, owners: Owners, notion: Notion) -> bool:
        """An allocation that is not feasible satisfies no notion."""
        return (self.by_items or self.admits(owners)) and self.complaint(owners, notion) is None

    def share(self, agent: int, items: Sequence[int], parts: int) -> int:
        """The agent's maximin gain when she splits `items` into `parts` bundles and gets the worst."""
        row = tuple(sorted(self.gains[agent][j] for j in items))
        if (row, parts) not in self._shares:
            self._shares[row, parts] = maximin_share(row, parts, self.deadline)
        return self._shares[row, parts]

    def champion(self, family: str) -> Owners:
        """One allocation that no rival beats in Nash welfare, egalitarian welfare or the leximin order."""
        if family not in self._champions:
            if family == "nash":
                found = nash.max_nash(self.gains, self.deadline)
            elif self.frontier_is_cheap and self.frontier:
                found = self.frontier[max(self.frontier, key=sorted)]
            else:
                found = (leximin.leximin if family == "leximin" else leximin.maximin)(self.gains, self.deadline)
            self._champions[family] = found
        return self._champions[family]

    def measure(self, name: str, owners: Owners) -> Any:
        """What MUW, or the general form of MEW, LEX or MNW, maximises."""
        return efficiency.MEASURES[name](gains_in(self.instance, owners), self.instance.weights, self.instance.scale)

    def general_champion(self, name: str) -> Owners:
        if name not in self._champions:
            candidates = [self.utilitarian_optimum] if name == "MUW" and self.by_items else self.undominated()
            champion = max(candidates, key=lambda owners: self.measure(name, owners), default=None)
            if champion is None:
                raise InputError("no allocation is feasible")
            self._champions[name] = champion
        return self._champions[name]

    def undominated(self) -> Iterator[Owners]:
        """Allocations among which one is as good for everyone as any given one."""
        instance, frontier = self.instance, self.by_items and self.frontier
        for owners in (
            frontier.values() if frontier else admitted(instance.setting, instance.n, instance.m, self.deadline)
        ):
            self.deadline.check(10 + instance.m)
            yield owners

    def problem(self, direction: int, rank: int | None) -> Problem:
        """A fresh search over this instance. Setting one up reads every value, so that is done once."""
        if (direction, rank) not in self._blanks:
            self._blanks[direction, rank] = Problem(self.gains, self.deadline, direction, rank, chores=self.chores)
            self._blanks[direction, rank].has_one_sign = not self.instance.setting.mixed
        problem = copy.copy(self._blanks[direction, rank])
        problem.deadline, problem.floors, problem.quotas = self.deadline, {}, []
        return problem

    @cached_property
    def utilitarian_optimum(self) -> Owners:
        return utilitarian_optimum(self.instance).owners

    @cached_property
    def frontier(self) -> dict[Point, Owners] | None:
        return pareto_frontier(self.gains, self.deadline)

    @property
    def frontier_is_cheap(self) -> bool:
        n, m = self.instance.n, self.instance.m
        return m <= 200 if n == 2 else m <= 20 and n**m <= _FRONTIER_LIMIT

    def dominator(self, owners: Owners) -> Owners | None:
        if not (self.frontier_is_cheap and self.frontier):
            return leximin.pareto_improvement(self.gains, owners, self.deadline)
        held = tuple(totals(self.gains, owners))
        if held in self.frontier:
            return None
        return self.frontier[max((point for point in self.frontier if beats("pareto", point, held)), key=sum)]


Bundles = list[list[int]]


def _set_aside(relief: Relief, row: Sequence[int], items: Sequence[int]) -> tuple[int | None, int]:
    """The item whose removal decides the comparison, and its gain."""
    if relief is Relief.ANY_POSITIVE:
        items = [j for j in items if row[j]]
    if relief is Relief.NONE or not items:
        return None, 0
    item = (max if relief is Relief.SOME else min)(items, key=lambda j: abs(row[j]))
    return item, row[item]


def _pairwise(judge: Judge, atom: Atom, _: Owners, bundles: Bundles) -> Complaint | None:
    """Envy looks at the other's bundle through the agent's own eyes; equitability through its holder's."""
    top, bottom = atom.factor.as_integer_ratio()
    definition = atom.definition
    for i, k in permutations(range(len(bundles)), 2):
        if not bundles[i if judge.chores else k]:
            continue
        own = judge.gains[i]
        eyes = own if definition.family == "envy" else judge.gains[k]
        has, needs = sum(own[j] for j in bundles[i]), sum(eyes[j] for j in bundles[k])
        if bottom * has >= top * needs:
            continue
        if judge.chores:
            item, gain = _set_aside(definition.relief, own, bundles[i])
            has -= gain
        else:
            item, gain = _set_aside(definition.relief, eyes, bundles[k])
            needs -= gain
        if bottom * has < top * needs:
            return Complaint(atom, i, k, has, needs if top == bottom else atom.factor * needs, item)
    return None


def _proportional(judge: Judge, atom: Atom, owners: Owners, bundles: Bundles) -> Complaint | None:
    for i, row in enumerate(judge.gains):
        items = bundles[i] if judge.chores else [j for j, owner in enumerate(owners) if owner != i]
        item, gain = _set_aside(atom.definition.relief, row, items)
        has, needs = sum(row[j] for j in bundles[i]) + abs(gain), atom.factor * sum(row) / len(bundles)
        if has < needs:
            return Complaint(atom, i, None, has, needs, item)
    return None


def _maximin(judge: Judge, atom: Atom, owners: Owners, bundles: Bundles) -> Complaint | None:
    for i, has in enumerate(totals(judge.gains, owners)):
        # A maximin share is never above the proportional one, which is much cheaper.
        if has * len(bundles) < atom.factor * sum(judge.gains[i]):
            needs = atom.factor * judge.share(i, range(len(owners)), len(bundles))
            if has < needs:
                return Complaint(atom, i, None, has, needs)
    return None


def _pairwise_maximin(judge: Judge, atom: Atom, owners: Owners, bundles: Bundles) -> Complaint | None:
    held = totals(judge.gains, owners)
    for i, k in permutations(range(len(bundles)), 2):
        pool = bundles[i] + bundles[k]
        if 2 * held[i] < atom.factor * sum(judge.gains[i][j] for j in pool):
            needs = atom.factor * judge.share(i, pool, 2)
            if held[i] < needs:
                return Complaint(atom, i, k, held[i], needs)
    return None


def _balanced(_judge: Judge, atom: Atom, _: Owners, bundles: Bundles) -> Complaint | None:
    sizes = [len(bundle) for bundle in bundles]
    if max(sizes) - min(sizes) <= 1:
        return None
    return Complaint(atom, sizes.index(min(sizes)), sizes.index(max(sizes)), min(sizes), max(sizes))


def _round_robin(judge: Judge, atom: Atom, owners: Owners, bundles: Bundles) -> Complaint | None:
    if judge.instance.n in owners:
        return Complaint(atom)
    if uneven := _balanced(judge, atom, owners, bundles):
        return uneven
    if picking.is_outcome(judge.instance, owners):
        return None
    if atom.family != "round-robin" and any(picking.outcomes_with_any_ties(judge.gains, judge.deadline, owners)):
        return None
    return Complaint(atom)


def _unbeaten(judge: Judge, atom: Atom, owners: Owners, _: Bundles) -> Complaint | None:
    rival = judge.dominator(owners) if atom.family == "pareto" else judge.champion(atom.family)
    if rival is not None and beats(atom.family, totals(judge.gains, rival), totals(judge.gains, owners)):
        return Complaint(atom, better=rival)
    return None


def _defined(judge: Judge, atom: Atom, owners: Owners, _: Bundles) -> Complaint | None:
    sized = judge.sized(atom)
    if sized.custom is None:
        return judge.complaint(owners, (sized,))
    return None if sized.custom.holds(judge, owners) else Complaint(sized)


def _general(judge: Judge, atom: Atom, owners: Owners, bundles: Bundles) -> Complaint | None:
    name, instance = atom.name, judge.instance
    if name in agents.TESTS:
        held = dict(enumerate(map(frozenset, bundles)))
        for i in held:
            view = View(instance, i, held, atom.factor, judge.deadline, judge.general_shares)
            if shortfall := agents.TESTS[name](view):
                return Complaint(atom, i, shortfall.other, shortfall.has or 0, shortfall.needs, shortfall=shortfall)
        return None
    if name in efficiency.MEASURES:
        rival = judge.general_champion(name)
        return Complaint(atom, better=rival) if judge.measure(name, rival) > judge.measure(name, owners) else None
    if name == "PO":
        own = gains_in(instance, owners)
        better = next((B for B in judge.undominated() if beats("pareto", gains_in(instance, B), own)), None)
        return None if better is None else Complaint(atom, better=better)
    if name == "FPO":
        is_optimal = efficiency.is_fractionally_optimal(judge.gains, owners, instance.setting.partial, judge.deadline)
        return None if is_optimal else Complaint(atom)
    # Balance and the order of picking know nothing of entitlements or signs.
    return _PREDICATES[NOTIONS[name].family](judge, Atom(name), owners, bundles)


_PREDICATES: dict[str, Callable[[Judge, Atom, Owners, Bundles], Complaint | None]] = {
    "envy": _pairwise,
    "equitable": _pairwise,
    "proportional": _proportional,
    "maximin": _maximin,
    "pairwise maximin": _pairwise_maximin,
    "balanced": _balanced,
    "round-robin": _round_robin,
    "round-robin, any ties": _round_robin,
    "nash": _unbeaten,
    "egalitarian": _unbeaten,
    "leximin": _unbeaten,
    "pareto": _unbeaten,
    "defined": _defined,
    "general": _general,
}
