"""Given a model, choose the lemma that rules it out. The choice affects speed only, never the answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice, permutations, product

from fair.allocation import Owners, gains_in, score_of, totals
from fair.errors import Deadline
from fair.instance import Instance, Matrix
from fair.predicates import Judge, beats
from symbolic.algebra import exact, terms
from symbolic.algebra.terms import OPT, Quantity
from symbolic.semantics.meanings import is_per_agent
from verify.bounded.heuristics.instances import instance_lemmas
from verify.grounding.formulation import Formulation, Lemma
from verify.grounding.reductions import leader, pivot
from verify.solver.session import Point
from verify.statements import Measurer, as_price_bound

# How many allocations near the optimal one are tried before `fair` is asked for the best.
SCAN_BUDGET = 3000


class Model:
    """A model as an exact instance. Its items are put in the order of their ranks, if the query has ranks."""

    def __init__(self, formulation: Formulation, point: Point, limit: Deadline | None = None) -> None:
        self.formulation, self.point, self.goal = formulation, point, formulation.goal
        ranks = formulation.valuation.ranks
        self.order = sorted(range(formulation.case.m), key=lambda j: point.get(str(ranks[j]), 0) if ranks else j)
        self.instance = Instance.of(self.in_order(formulation.values_at(point)), self.goal.setting.unrestricted)
        self.optimal, self.anchor = (
            tuple(owners[j] for j in self.order) if owners else ()
            for owners in (formulation.case.optimal, formulation.case.anchor)
        )
        self.measurer = Measurer(self.instance, None, limit, [self.anchor])
        self.limit = self.measurer.judge.deadline
        self.limit.spend(40 * self.instance.n * self.instance.m)

    def in_order(self, rows: list[list[Fraction]]) -> list[list[Fraction]]:
        return [[row[j] for j in self.order] for row in rows] if self.formulation.valuation.ranks else rows

    @property
    def gains(self) -> Matrix:
        return self.instance.gains

    def _lemma(self, kind: str, slot: int, owners: Owners) -> Lemma:
        return Lemma(kind, slot, tuple(owner for _, owner in sorted(zip(self.order, owners, strict=True))))

    def score(self, owners: Owners) -> int:
        return score_of(self.goal.setting, gains_in(self.instance, owners))

    def _claimed_score(self, quantity: Quantity) -> Fraction:
        """The score that the model takes a quantity to have."""
        if quantity in (OPT, self.goal.anchored):
            return Fraction(self.score(self.optimal if quantity == OPT else self.anchor))
        value = exact.rational(self.formulation.measures[quantity], self.point)
        return (
            value
            * self.goal.setting.sign
            * Fraction(self.instance.scale) ** (self.goal.n if self.goal.setting.nash else 1)
        )

    def urgent_lemmas(self, scan: bool = True) -> Iterator[Lemma]:
        """Violated lemmas that may be all that keeps the model from being a counterexample, the likeliest first."""
        if self.formulation.grounder.unknowns:
            in_order = self.order == sorted(self.order)
            values = self.formulation.values_at(self.point)
            judge = self.measurer.judge if in_order else Judge(Instance.of(values, self.instance.setting), self.limit)
            yield from instance_lemmas(self.formulation.grounder, judge, self.point)
        if leader.of(self.goal) is leader.Leader.MINDS_THE_ANCHOR:
            per_agent = tuple(filter(is_per_agent, self.goal.anchor_notion))
            if not self.measurer.judge.holds(self.anchor, per_agent):
                yield from (Lemma("content", agent) for agent in range(1, self.goal.n))
        if scan and pivot.applies(self.goal) and (rival := self._pivot_rival()):
            yield self._lemma("pivot", 0, rival)
        if (
            scan
            and (anchored := self.goal.anchored)
            and anchored.kind == "best"
            and (passed := self._better_rotation())
        ):
            yield self._lemma("bound", self.goal.quantities.index(anchored), passed)
        for slot, atom in enumerate(self.goal.anchor_notion):
            if atom.definition.compares_rivals and (rival := self._rival(slot)):
                yield self._lemma("rival", slot, rival)
        for slot, quantity in enumerate(self.goal.quantities):
            if quantity != OPT and quantity.kind in ("best", "exists"):
                owners = (scan and self._nearby_fair(quantity)) or self._beyond(quantity)
                if owners:
                    yield self._lemma("bound", slot, owners)
                elif quantity.kind == "best" and self.measurer.value(quantity) is None:
                    yield Lemma("attained", slot)

    def other_lemmas(self) -> Iterator[Lemma]:
        for slot, quantity in enumerate(self.goal.quantities):
            if quantity.kind in ("best", "worst"):
                if owners := self._beyond(quantity):
                    yield self._lemma("bound", slot, owners)
                elif quantity not in (OPT, self.goal.anchored):
                    yield Lemma("attained", slot)

    def _beyond(self, quantity: Quantity) -> Owners | None:
        """The allocation that attains a quantity, if it lies beyond what the model takes the quantity to be."""
        owners = self.measurer.owners(quantity)
        if owners is None or quantity.is_truth:
            return owners
        excess = self.score(owners) - self._claimed_score(quantity)
        return owners if (excess > 0 if quantity.kind == "best" else excess < 0) else None

    def _nearby_fair(self, quantity: Quantity) -> Owners | None:
        """A fair allocation that meets the bound and moves few items. Its lemma rules out far more than the best's."""
        bound, judge = as_price_bound(self.goal.asked), self.measurer.judge
        if quantity.kind == "exists":
            return self.anchor if pivot.applies(self.goal) and judge.holds(self.anchor, quantity.notion) else None
        if bound is None or not terms.is_number(bound.bound) or bound.bound < 1 or self.goal.anchored:
            return None
        if self.goal.setting.nash or not judge.by_items:
            return None
        optimal = Fraction(self.score(self.optimal))
        needed = optimal * bound.bound if self.goal.setting.chores else optimal / bound.bound
        # Scores are whole numbers.
        least = max(math.ceil(needed), math.floor(self._claimed_score(quantity)) + 1)
        score = min if self.goal.setting.egalitarian else sum
        # The most even allocation stays fair on the widest set of instances.
        evenness = min if self.goal.setting.chores else math.prod

        def merit(_: Owners, each: Sequence[int]) -> int | None:
            return evenness(each) if score(each) >= least else None

        return _nearest(
            [self.anchor or self.optimal], self.measurer.judge, merit, lambda A: judge.holds(A, quantity.notion)
        )

    def _better_rotation(self) -> Owners | None:
        """The anchor's bundles in other hands, with more welfare and no less for the worst-off agent."""
        if [atom.family for atom in self.goal.anchor_notion] != ["egalitarian"]:
            return None
        level, held = min(totals(self.gains, self.anchor)), self.score(self.anchor)
        rotations = (A for A in _rotations(self.anchor, self.goal.n) if min(totals(self.gains, A)) >= level)
        return max((A for A in rotations if self.score(A) > held), key=self.score, default=None)

    def _rival(self, slot: int) -> Owners | None:
        atom = self.goal.anchor_notion[slot]
        held = totals(self.gains, self.anchor)
        relaxed = atom.family == "nash" and self.formulation.attempt.is_linear

        def merit(_: Owners, offered: Sequence[int]) -> int | None:
            if relaxed:
                wins = sum(map(bool, offered)) > sum(map(bool, held)) or beats("pareto", sorted(offered), sorted(held))
            else:
                wins = beats(atom.family, offered, held)
            return sum(offered) if wins else None

        if atom.family != "nash" or relaxed:
            if self.optimal and merit(self.optimal, totals(self.gains, self.optimal)) is not None:
                return self.optimal
            if nearby := _nearest([self.anchor, *_rotations(self.anchor, self.goal.n)], self.measurer.judge, merit):
                return nearby
        complaint = self.measurer.judge.complaint(self.anchor, (atom,))
        return None if complaint is None else complaint.better

    def _pivot_rival(self) -> Owners | None:
        sign = self.goal.setting.sign

        def standing(owners: Owners, each: Sequence[int]) -> tuple[int, int]:
            return min((gain, sign * owners.count(i)) for i, gain in enumerate(each))

        def merit(owners: Owners, each: Sequence[int]) -> int | None:
            return min(each) if standing(owners, each) > held else None

        held = standing(self.anchor, totals(self.gains, self.anchor))
        return _nearest([self.anchor, *_rotations(self.anchor, self.goal.n)], self.measurer.judge, merit, radius=1)


def _rotations(owners: Owners, n: int) -> list[Owners]:
    """The same bundles in other hands."""
    return [tuple(new[i] for i in owners) for new in islice(permutations(range(n)), 1, 24)]


def _nearest(
    centres: Sequence[Owners],
    judge: Judge,
    merit: Callable[[Owners, Sequence[int]], int | None],
    accepts: Callable[[Owners], bool] = lambda _: True,
    radius: int | None = None,
) -> Owners | None:
    """The accepted allocation of highest merit among those that differ from a centre in the fewest items.

    `merit` also gets each agent's total. `accepts` is for a test that is too slow to put every allocation through.
    """
    gains = judge.gains
    n, m, tried = len(gains), len(centres[0]), 0
    starts = [(centre, totals(gains, centre)) for centre in centres]
    for distance in range((m if radius is None else radius) + 1):
        found = []
        for (centre, held), moved in product(starts, combinations(range(m), distance)):
            for takers in product(*([i for i in range(n) if i != centre[j]] for j in moved)):
                owners, each = list(centre), list(held)
                for j, i in zip(moved, takers, strict=True):
                    each[centre[j]] -= gains[centre[j]][j]
                    each[i] += gains[i][j]
                    owners[j] = i
                if (value := merit(candidate := tuple(owners), each)) is not None:
                    found.append((value, candidate))
                tried += 1
                judge.deadline.spend(4)
            if tried > SCAN_BUDGET:
                break
        best = next((candidate for _, candidate in sorted(found, reverse=True) if accepts(candidate)), None)
        if best is not None or tried > SCAN_BUDGET:
            return best
    return None
