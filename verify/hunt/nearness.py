"""How near a statement is to failing on one instance: 1 at the edge, and more beyond. It only guides the search."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from fair.allocation import Owners, gains_in, score_of, welfare_at
from fair.counting import count_distinct, distinct_allocations
from fair.errors import Unfinished
from fair.extremes import extreme
from fair.notions import Atom, Notion, algorithm_in, beside_the_algorithm
from fair.pricing import loss_ratio
from fair.setting import Setting
from fair.solve import picking
from symbolic.algebra import exact, terms
from symbolic.algebra.terms import INFINITY, OPT, Op, Quantity, Term
from verify.hunt.tightness import FAILS, FAR_PAST, HOLDS, nearness_of, of_formula, tightness
from verify.statements import Measurer, PriceBound

# Up to this many allocations are gone through one by one.
_FEW = 800
_approximate = lru_cache(maxsize=4096)(exact.approximate)


class LeftOut(Exception):
    """The instance says nothing of the statement, as it lacks a fair allocation or none was found."""


class Gauge:
    """An implication is tried on the allocation `offered` if there is one, and on others only if need be."""

    def __init__(self, measurer: Measurer, offered: Owners | None) -> None:
        self.measurer, self.judge, self.offered = measurer, measurer.judge, offered
        # For each implication, the allocation that came nearest to breaking it, and whether one did.
        self.suspects: list[Owners] = []
        self.presumes = False

    def nearness(self, statement: Term) -> float:
        if isinstance(statement, Quantity):
            return self._of_truth(statement)
        if not isinstance(statement, Op):
            return HOLDS if statement else FAILS
        if statement.name in terms.CONNECTIVES:
            parts = [self.nearness(arg) for arg in statement.args]
            return {"and": max(parts), "or": min(parts), "not": 2 - parts[0]}[statement.name]
        low, high = map(self._number, statement.args)
        if statement.name == "==":
            return max(nearness_of(low, high), nearness_of(high, low))
        if statement.name == "!=":
            return min(nearness_of(low, high), nearness_of(high, low))
        return nearness_of(low, high)

    def at_most(self, bound: PriceBound, hint: Owners) -> float:
        """A limit on the nearness, from one allocation that may be fair. That spares the search for the best."""
        judge, instance = self.judge, self.judge.instance
        if len(hint) != instance.m or max(hint) >= instance.n or not judge.holds(hint, bound.price.notion):
            return FAR_PAST
        welfare, optimal = (
            welfare_at(instance, score_of(instance.setting, gains_in(instance, hint))),
            self.measurer.optimum(),
        )
        assert optimal is not None
        judge.deadline.spend(60)
        price = loss_ratio(instance.setting, optimal, welfare)
        return nearness_of(float(min(price, FAR_PAST)), _approximate(bound.bound))

    def toward_unfairness(self, notion: Notion) -> float:
        """Most instances have the price 1. This is a little under 1, and more where the optimum is more strained."""
        optimal = self.measurer.owners(OPT)
        assert optimal is not None
        return 0.9 + 0.05 * min(2.0, tightness(self.judge, optimal, notion))

    def _number(self, term: Term) -> float:
        values = {quantity: self.measurer.value(quantity) for quantity in terms.quantities(term)}
        if None in values.values():
            raise LeftOut
        return exact.approximate(exact.substitute(term, values)) if values else _approximate(term)  # type: ignore[arg-type]

    def _of_truth(self, quantity: Quantity) -> float:
        if quantity.kind == "implies":
            return self._of_implication(*quantity.notions)
        if quantity.kind == "exists":
            return self._of_existence(quantity.notion)
        if (holds := self.measurer.value(quantity)) is None:
            raise LeftOut
        return of_formula(self.judge, self.measurer.formula_of(quantity)) if holds else FAILS

    def _of_existence(self, notion: Notion) -> float:
        """Near where even the safest fair allocation is strained, and then where few are fair."""
        judge = self.judge
        if algorithm_in(notion):
            return HOLDS if self.measurer.value(Quantity("exists", (notion,))) else FAILS
        if count_distinct(judge, notion) <= _FEW:
            fair = [A for A in distinct_allocations(judge, notion) if judge.holds(A, notion)]
            safest = min((tightness(judge, A, notion) for A in fair[:: 1 + len(fair) // 12]), default=0.0)
            return 0.9 * min(1.0, safest) + 0.09 / len(fair) if fair else FAILS
        turns = picking.take_turns(picking.rankings(judge.instance), range(judge.instance.n))
        if judge.holds(turns, notion):
            return 0.3 * min(1.0, tightness(judge, turns, notion))
        found = extreme(judge, notion, best=True)
        if found.allocation is None and not found.finished:
            raise Unfinished
        return (
            FAILS if found.allocation is None else 0.3 + 0.3 * min(1, tightness(judge, found.allocation.owners, notion))
        )

    def _of_implication(self, premise: Notion, conclusion: Notion) -> float:
        judge = self.judge
        if algorithm_in(premise):
            found = self._most_strained(premise, conclusion)
        elif self.offered is not None and judge.holds(self.offered, premise):
            found = tightness(judge, self.offered, conclusion), self.offered
        elif self.offered is not None and not any(map(_is_hard_to_hit, premise)):
            raise LeftOut
        else:
            found = self._most_strained(premise, conclusion)
        self.suspects.append(found[1])
        self.presumes |= found[0] <= 1
        return found[0]

    def _most_strained(self, premise: Notion, conclusion: Notion) -> tuple[float, Owners]:
        judge, best = self.judge, None
        sized = tuple(map(judge.sized, premise))
        algorithm = algorithm_in(sized)
        try:
            for owners in algorithm.outputs(judge) if algorithm else self._candidates(premise, conclusion):
                if judge.holds(owners, beside_the_algorithm(sized) if algorithm else premise):
                    found = tightness(judge, owners, conclusion), owners
                    best = found if best is None or found[0] > best[0] else best
                    if found[0] > 1:
                        break
        except Unfinished:
            if best is None:
                raise
        if best is None:
            raise LeftOut
        return best

    def _candidates(self, premise: Notion, conclusion: Notion) -> Iterator[Owners]:
        judge = self.judge
        is_small = count_distinct(judge, premise + conclusion) <= _FEW
        if is_small and not any(map(_is_hard_to_hit, premise)):
            yield from distinct_allocations(judge, premise + conclusion)
            return
        yield picking.take_turns(picking.rankings(judge.instance), range(judge.instance.n))
        for best in (False, True):
            if (found := extreme(judge, premise, best).allocation) is not None:
                yield found.owners
        judge.deadline.check()


def _is_hard_to_hit(atom: Atom) -> bool:
    """Whether so few allocations satisfy it that a small change of the values loses the one at hand."""
    return atom.definition.compares_rivals or atom.family.startswith("round-robin")


def tightened(statement: Term, level: Fraction, setting: Setting) -> Term | None:
    """A statement that fails where the nearness is past `level`, if the solver can be asked for one."""
    if isinstance(statement, Quantity) and statement.kind in ("implies", "exists"):
        *premise, notion = statement.notions
        if not all(atom.custom is None and not atom.general and atom.definition.takes_factor for atom in notion):
            return None
        factor = level if setting.chores else 1 / level
        return replace(statement, notions=(*premise, tuple(replace(a, factor=a.factor * factor) for a in notion)))
    if not terms.is_op(statement, "<", "<=") or INFINITY in statement.args:
        return None
    low, high = statement.args
    if exact.is_constant(high):
        return Op("<=", (low, Fraction(_approximate(high)).limit_denominator(1000) * level))
    return None if terms.quantities(low) and terms.quantities(high) else Op("<=", (terms.div(low, level), high))
