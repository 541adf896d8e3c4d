"""A grounder for an instance with parameters, which has `fair` measure what it would otherwise write out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Protocol

from fair.allocation import Owners
from fair.counting import count_allocations
from fair.notions import Atom, Notion, notion_at
from fair.shares import any_price_share, maximin_share
from symbolic.algebra import exact, terms
from symbolic.algebra.terms import Quantity, Term
from symbolic.semantics.analysis import is_fairs_own, nesting
from symbolic.semantics.applied import atom_of
from symbolic.semantics.meanings import meaning_of
from symbolic.syntax import nodes
from symbolic.syntax.nodes import Node
from verify.bounded.order_types import OrderTypes
from verify.grounding import any_price
from verify.grounding.encodings import Valuation
from verify.grounding.grounder import Grounder
from verify.grounding.numbers import choose
from verify.grounding.states import Variables
from verify.solver.session import Point
from verify.statements import Measurer

# Up to this many allocations, they are written out: for a share or a count, and for anything else.
_FEW, MOST_WRITTEN_OUT = 512, 20_000
# For a point: a condition that holds there, and a value wherever it holds; None for a number that is missing.
PieceAt = Callable[[Point], tuple[Term, Term | None]]


class Range(Protocol):
    v: Valuation

    def at(self, point: Point) -> Measurer: ...
    def by_patterns(self, pattern_at: any_price.PatternAt) -> Term: ...
    def covered(self, piece_at: PieceAt) -> dict[Term, Term | None]: ...


class MeasuredGrounder(Grounder):
    """Its formulas are right on the range, by the argument of `order_types`."""

    def __init__(self, family: Range) -> None:
        super().__init__(family.v, by_patterns=family.by_patterns)
        self._family, self._measured = family, dict[object, list[tuple[Term, Term | None]]]()
        self._allocations = family.v.setting.holders(family.v.n) ** family.v.m
        self.is_large = self._allocations > MOST_WRITTEN_OUT

    @cached_property
    def order(self) -> OrderTypes:
        return OrderTypes(self.v)

    def sized(self, notion: Notion) -> Notion:
        return notion_at(notion, self.v.n, self.v.m, self.v.setting)

    def measures(self, quantity: Quantity) -> bool:
        """Of exists, implies, best or worst: whether it is measured, and not written out."""
        if not self.is_large or not all(self.order.decides(self.sized(notion)) for notion in quantity.notions):
            return False
        return quantity.is_truth or self.order.decides_welfare

    def pieces(self, quantity: Quantity) -> list[tuple[Term, Term | None]]:
        """Of a quantity that it `measures`: each value, after the condition under which it has that."""
        return self._pieces(quantity, partial(self._piece, quantity))

    def measured(self, quantity: Quantity) -> Term:
        return self._in_pieces(quantity, partial(self._piece, quantity))

    def _piece(self, quantity: Quantity, point: Point) -> tuple[Term, Term | None]:
        same = self.order.same_allocations(self.sized(sum(quantity.notions, ())), point)
        value = self._family.at(point).value(quantity)
        if value is None or quantity.is_truth:
            return same, value
        ranking, formula = self.order.same_ranking(Fraction(exact.rational(value, {})), point)
        return terms.all_of([same, ranking]), formula

    def holds(self, atom: Atom, allocations: Sequence[Owners], agent: int | None = None) -> Term:
        is_vast = self.is_large and agent is None and len(allocations) == 1 and nesting(meaning_of(atom)[0])
        if not (is_vast and self.order.decides(notion := self.sized((atom,)))):
            return super().holds(atom, allocations, agent)

        def piece_at(point: Point) -> tuple[Term, Term]:
            return self.order.same_allocations(notion, point), self._family.at(point).judge.holds(
                allocations[0], notion
            )

        return self._in_pieces((atom, allocations[0]), piece_at)

    def truth(self, node: Node, given: Variables) -> Term:
        match node:
            case nodes.Measure(quantity) if self.measures(quantity):
                return self.measured(quantity)
            case nodes.Satisfies(notion, nodes.Variable(name)) if self.is_large and is_fairs_own(node):
                atom = atom_of(notion, [self.number(factor, given) for factor in node.arguments])
                if (owners := given[name].owners) is not None and nesting(notion) and self.order.decides((atom,)):
                    return self.holds(atom, [owners])
        return super().truth(node, given)

    def number(self, node: Node, given: Variables) -> Term:
        match node:
            case nodes.Measure(quantity) if self.measures(quantity):
                return self.measured(quantity)
            case nodes.Share(name, agent) if self._allocations > _FEW:
                cases = ((i, holds) for i, holds in self.single(agent, given).items() if 1 <= i <= self.v.n)
                return terms.add(*(choose(holds, self._share(name, i - 1), 0) for i, holds in cases))
            case nodes.Tally(quantity) if self._allocations > _FEW and self.order.decides(self.sized(quantity.notion)):
                return self._count(self.sized(quantity.notion))
        return super().number(node, given)

    def _share(self, name: str, agent: int) -> Term:
        def piece_at(point: Point) -> tuple[Term, Term]:
            share = (maximin_share if name == "mms" else any_price_share)(self._family.at(point).judge, agent)
            return self.order.same_share(name, agent, share, point)

        return self._in_pieces((name, agent), piece_at)

    def _count(self, notion: Notion) -> Term:
        def piece_at(point: Point) -> tuple[Term, Term]:
            return self.order.same_allocations(notion, point), count_allocations(self._family.at(point).judge, notion)

        return self._in_pieces(notion, piece_at)

    def _pieces(self, question: object, piece_at: PieceAt) -> list[tuple[Term, Term | None]]:
        if question not in self._measured:
            regions: dict[Term | None, list[Term]] = {}
            for condition, value in self._family.covered(piece_at).items():
                regions.setdefault(value, []).append(condition)
            self._measured[question] = [(terms.any_of(parts), value) for value, parts in regions.items()]
        return self._measured[question]

    def _in_pieces(self, question: object, piece_at: PieceAt) -> Term:
        """As one formula. A number that is missing is 0, as it is where it is written out."""
        *others, (_, last) = pieces = self._pieces(question, piece_at)
        if isinstance(last, bool):
            return terms.any_of(condition for condition, holds in pieces if holds) if others else last
        answer = last or 0
        for condition, value in others:
            answer = choose(condition, value or 0, answer)
        return answer
