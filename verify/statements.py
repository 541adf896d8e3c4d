"""What a statement about one instance means: in terms of welfare for the solver, and exactly, by `fair`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain, combinations_with_replacement, product
from typing import NamedTuple

from fair.allocation import Allocation, Owners, bundles_of, totals, welfare
from fair.checks import verdict
from fair.errors import Deadline
from fair.extremes import settled
from fair.instance import Instance
from fair.notions import Notion, notion_text, tells_apart
from fair.predicates import Judge, beats
from fair.pricing import loss_ratio
from fair.setting import Setting
from fair.solve.problem import item_types
from symbolic import exact, terms
from symbolic.display import show
from symbolic.terms import INFINITY, OPT, Op, Quantity, Term
from verify.results import Counterexample, Fact


class PriceBound(NamedTuple):
    """price <= bound, or price < bound if `strict`."""

    price: Quantity
    bound: Term
    strict: bool = False

    @property
    def statement(self) -> Term:
        return Op("<" if self.strict else "<=", (self.price, self.bound))


def as_price_bound(statement: Term) -> PriceBound | None:
    if terms.is_op(statement, "<", "<=") and isinstance(price := statement.args[0], Quantity) and price.is_price:
        return PriceBound(price, statement.args[1], statement.name == "<")
    return None


def price_parts(price: Quantity, setting: Setting) -> tuple[Quantity, Quantity]:
    """The numerator and the denominator."""
    return (price.fair_side, OPT) if setting.chores else (OPT, price.fair_side)


def without_prices(statement: Term, setting: Setting) -> Term:
    """Multiply each comparison with a price out. A price is at least 1, x/0 is inf, and 0/0 is 1."""

    def expand(term: Term) -> Term | None:
        if not terms.is_op(term, *terms.COMPARISONS):
            return None
        price = next((side for side in term.args if isinstance(side, Quantity) and side.is_price), None)
        if price is None:
            return term
        on_left = term.args[0] == price
        bound, (top, bottom) = term.args[on_left], price_parts(price, setting)
        if bound == INFINITY:
            above: Term = False
            reaches = terms.all_of([terms.le(bottom, 0), terms.gt(top, 0)])
        else:
            scaled = Op("*", (bound, bottom))
            above = terms.any_of([terms.lt(bound, 1), terms.gt(top, scaled)])
            reaches = terms.any_of([terms.le(bound, 1), terms.all_of([terms.ge(top, scaled), terms.gt(top, 0)])])
        if term.name in ("==", "!="):
            equal = terms.all_of([reaches, terms.negate(above)])
            return equal if term.name == "==" else terms.negate(equal)
        if on_left:
            return terms.negate(above if term.name == "<=" else reaches)
        return reaches if term.name == "<=" else above

    return terms.replace(statement, expand)


def notions_in(statement: Term) -> list[Notion]:
    return list(dict.fromkeys(P for quantity in terms.quantities(statement) for P in quantity.notions if P))


def involves(statement: Term, family: str) -> bool:
    return any(atom.family == family for notion in notions_in(statement) for atom in notion)


class Measurer:
    """The exact value of each quantity on one instance. It uses `fair` alone.

    An implication is tried on the `suspects` first, as a large instance has too many allocations to go through.
    """

    def __init__(
        self,
        instance: Instance,
        allocations: Mapping[str, Owners] | None = None,
        deadline: Deadline | None = None,
        suspects: Iterable[Owners] = (),
    ) -> None:
        self.instance, self.allocations = instance, allocations or {}
        self.suspects = [A for A in suspects if len(A) == instance.m and all(0 <= i < instance.n for i in A)]
        self.judge = Judge(instance, deadline)
        self._known: dict[Quantity, tuple[Term | None, Owners | None]] = {}

    def value(self, quantity: Quantity) -> Term | None:
        """None if the quantity needs a fair allocation and there is none."""
        return self._measured(quantity)[0]

    def owners(self, quantity: Quantity) -> Owners | None:
        """The allocation that attains the value, or decides the truth."""
        return self._measured(quantity)[1]

    def holds(self, statement: Term, values: exact.Values | None = None) -> bool | None:
        """None if the statement speaks of a notion that no allocation satisfies."""
        measured = {quantity: self.value(quantity) for quantity in terms.quantities(statement)}
        known = {quantity: value for quantity, value in measured.items() if value is not None}
        return exact.holds(statement, {**(values or {}), **known}) if len(known) == len(measured) else None

    def explain(self, statement: Term, point: Mapping[str, Fraction] | None = None) -> Counterexample:
        """The instance with every number a reader needs to check the statement on paper."""
        wanted = terms.quantities(statement)
        parts = [part for q in wanted for part in ((OPT, q.fair_side, q) if q.is_price else (q,))]
        if any(q.kind in ("best", "worst") for q in parts):
            parts.insert(0, OPT)
        facts = tuple(map(self._fact, dict.fromkeys(parts)))
        named = {name: Allocation(self.allocations[name], self.instance.n) for q in wanted for name in q.allocations}
        return Counterexample(self.instance, facts, dict(point or {}), show(statement), named)

    def _fact(self, quantity: Quantity) -> Fact:
        value, owners = self._measured(quantity)
        allocation = None if owners is None else Allocation(owners, self.instance.n)
        reason = ""
        if quantity.kind in ("implies", "satisfies") and owners is not None and not value:
            reason = (
                f"not {notion_text(quantity.notions[-1])}: {verdict(self.judge, owners, quantity.notions[-1]).reason}"
            )
            if quantity.kind == "implies":
                reason = f"this allocation is {notion_text(quantity.notion)} but {reason}"
        elif quantity.kind == "holds" and value is False and (custom := quantity.notion[0].custom):
            reason = custom.explain(self.judge, *(self.allocations[name] for name in quantity.allocations))[0]
        elif quantity.kind == "holds" and value is None:
            reason = f"no allocation is {' or none is '.join(map(notion_text, quantity.notions[1:]))}"
        elif value is None or (quantity.kind == "exists" and not value):
            reason = f"no allocation is {notion_text(quantity.notion)}"
        text = "undefined" if value is None else str(value).lower() if isinstance(value, bool) else show(value)
        return Fact(show(quantity), text, allocation, reason)

    def _measured(self, quantity: Quantity) -> tuple[Term | None, Owners | None]:
        if quantity not in self._known:
            self._known[quantity] = self._measure(quantity)
        return self._known[quantity]

    def _measure(self, quantity: Quantity) -> tuple[Term | None, Owners | None]:
        instance, judge, kind = self.instance, self.judge, quantity.kind
        if kind in ("best", "worst"):
            found = settled(judge, quantity.notion, kind == "best")
            return found.welfare, None if found.allocation is None else found.allocation.owners
        if quantity.is_price:
            optimal, fair = self.value(OPT), self.value(quantity.fair_side)
            if not (isinstance(optimal, Fraction) and isinstance(fair, Fraction)):
                return None, None
            ratio = loss_ratio(instance.setting, optimal, fair)
            return ratio if isinstance(ratio, Fraction) else INFINITY, None
        if kind == "holds":
            (condition,), *needed = quantity.notions
            if any(self.value(Quantity("best", (notion,))) is None for notion in needed):
                return None, None
            custom = judge.sized(condition).custom
            assert custom is not None
            return custom.holds(judge, *(self.allocations[name] for name in quantity.allocations)), None
        if kind == "exists":
            owners = self.owners(Quantity("best", quantity.notions))
            return owners is not None, owners
        if kind == "implies":
            premise, conclusion = quantity.notions
            offered = chain(self.suspects, distinct_allocations(judge, premise + conclusion))
            owners = next((A for A in offered if not judge.holds(A, conclusion) and judge.holds(A, premise)), None)
            return owners is None, owners
        owners, *others = (self.allocations[name] for name in quantity.allocations)
        if kind == "welfare":
            return welfare(instance, Allocation(owners, instance.n)), owners
        if kind == "satisfies":
            return judge.holds(owners, quantity.notion), owners
        if kind == "beats":
            gains = totals(judge.gains, owners), totals(judge.gains, others[0])
            return all(beats(atom.family, *gains) for atom in quantity.notion), owners
        return instance.value(quantity.agents[0], bundles_of(owners, instance.n)[quantity.agents[-1]]), None


def _alike(judge: Judge, notion: Notion) -> list[list[int]]:
    """Copies of an item are told apart only if their order matters."""
    in_order = any(atom.family == "round-robin" for atom in notion) or tells_apart(notion, "item")
    return item_types(judge.gains, apart=in_order)


def count_distinct(judge: Judge, notion: Notion) -> int:
    return math.prod(math.comb(len(copies) + judge.instance.n - 1, len(copies)) for copies in _alike(judge, notion))


def distinct_allocations(judge: Judge, notion: Notion) -> Iterator[Owners]:
    """One of each class of allocations that the notion cannot tell apart."""
    types, agents = _alike(judge, notion), range(judge.instance.n)
    items = [j for copies in types for j in copies]
    # `product` first writes out the ways to deal each type.
    judge.deadline.check(min(10**18, sum(math.comb(len(copies) + len(agents) - 1, len(copies)) for copies in types)))
    for deal in product(*(combinations_with_replacement(agents, len(copies)) for copies in types)):
        judge.deadline.check(3 + len(items) / 4)
        owner = dict(zip(items, (i for part in deal for i in part), strict=True))
        yield tuple(owner[j] for j in range(len(items)))


def is_counterexample(statement: Term, instance: Instance, suspects: Iterable[Owners] = ()) -> bool:
    return Measurer(instance, suspects=suspects).holds(statement) is False


def explain(statement: Term, instance: Instance, suspects: Iterable[Owners] = ()) -> Counterexample | None:
    """The instance as a counterexample, if it is one."""
    measurer = Measurer(instance, suspects=suspects)
    return measurer.explain(statement) if measurer.holds(statement) is False else None
