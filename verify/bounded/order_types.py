"""Parts of a range of parameters on which a notion holds of the same allocations, found with no allocation in hand.

Most notions only compare what bundles are worth, at most with a fixed factor. So wherever all those numbers stand in
the same order, ties included, the notion holds of the same allocations, and a share is the worth of the same bundle.
What `fair` measures at one point of such a part then holds on all of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from operator import add, mul, sub

from fair.notions import Atom, Notion
from symbolic.algebra import exact, terms
from symbolic.algebra.terms import Term
from verify.grounding.encodings import Valuation
from verify.solver.session import Point

# Each compares, for one agent, c*v(S) with v(T), or with her proportional share times c. There c is a product of the
# notion's factor and a ratio of her entitlement to another's.
_WITHIN_AN_AGENT = frozenset([
    "EF", "EF1", "EFX", "EFX_POS", "PROP", "PROP1", "PROPX", "PROP1_STRICT", "PROPX_STRICT", "MMS", "PMMS", "GMMS",
    "APS", "PAPS", "GAPS", "EEF", "EEF1", "EEFX", "MEFS", "M1S", "MXS", "PO", "BAL", "RR", "RR_ANY",
])  # fmt: skip
# With equal entitlements these compare the same numbers, also of different agents.
_ACROSS_AGENTS = frozenset(["EQ", "EQ1", "EQX", "MEW", "LEX"])
_MOST_SUMS = 200_000
# The coefficients of a linear form. The first is its constant, and the others are those of `OrderTypes._basis`.
Form = tuple[Fraction, ...]


class TooManySums(ArithmeticError):
    pass


class OrderTypes:
    def __init__(self, v: Valuation) -> None:
        self.v = v
        own = [[_linear(cell) for cell in row] for row in v.rows]
        common = [[_scaled(cell, scale) for cell in row] for row, scale in zip(own, v.scales, strict=True)]
        self._basis = list(dict.fromkeys([1, *(part for row in (*own, *common) for cell in row for part in cell)]))
        # The values in each agent's own units, and after scaling.
        self._own, self._common = ([list(map(self._form, row)) for row in rows] for rows in (own, common))
        self._zero: Form = (Fraction(0),) * len(self._basis)

    def decides(self, notion: Notion) -> bool:
        names = _WITHIN_AN_AGENT if self.v.setting.has_entitlements else _WITHIN_AN_AGENT | _ACROSS_AGENTS
        return all(atom.custom is None and atom.name in names for atom in notion)

    @property
    def decides_welfare(self) -> bool:
        return self.v.setting.egalitarian or (self.v.setting.additive and not self.v.setting.nash)

    def same_allocations(self, notion: Notion, point: Point) -> Term:
        """A condition that holds at the point, and under which the notion holds of the same allocations as there."""
        assert self.decides(notion)
        agents = range(self.v.n)
        if any(atom.name in _ACROSS_AGENTS for atom in notion):
            return self._in_order({form for i in agents for form in self._compared(i, notion, self._common)}, point)
        return terms.all_of(self._in_order(self._compared(i, notion, self._own), point) for i in agents if notion)

    def same_ranking(self, welfare: Fraction, point: Point) -> tuple[Term, Term]:
        """Of a welfare that some allocation has at the point: a condition under which the same allocations are above,
        at and below that one; and its formula there.
        """
        at = self._evaluator(point)
        if self.v.setting.egalitarian:
            forms = {form for row in self._common for form in self._bundles(row)}
        else:
            unallocated = [self._zero] * self.v.setting.partial
            forms = self._sums([*column, *unallocated] for column in zip(*self._common, strict=True))
        found = min(form for form in forms if at(form) == welfare)
        return self._with_their_signs((tuple(map(sub, form, found)) for form in forms), point), self._term(found)

    def same_share(self, name: str, agent: int, share: Fraction, point: Point) -> tuple[Term, Term]:
        """Of her mms or aps at the point: a condition under which it has one formula, and that formula."""
        notion, at = (Atom(name.upper()),), self._evaluator(point)
        found = min(form for form in self._multiples(agent, notion, self._common) if at(form) == share)
        return self._in_order(self._multiples(agent, notion, self._own), point), self._term(found)

    def _compared(self, agent: int, notion: Notion, rows: list[list[Form]]) -> set[Form]:
        whole = self._whole(rows[agent])
        parts = (atom.factor * Fraction(self._weights[agent], sum(self._weights)) for atom in notion)
        shares = {_times(part, whole) for part, atom in zip(parts, notion, strict=True) if atom.name.startswith("PROP")}
        return self._multiples(agent, notion, rows) | shares

    def _multiples(self, agent: int, notion: Notion, rows: list[list[Form]]) -> set[Form]:
        ratios = {Fraction(self._weights[agent], weight) for weight in self._weights}
        factors = {factor * ratio for factor in (Fraction(1), *(atom.factor for atom in notion)) for ratio in ratios}
        bundles = self._bundles(rows[agent])
        return {form if factor == 1 else _times(factor, form) for factor in factors for form in bundles}

    @cached_property
    def _weights(self) -> tuple[int, ...]:
        return self.v.setting.weights(self.v.n)

    def _whole(self, row: list[Form]) -> Form:
        """With unit demand it is one of the row's values, and which one may change."""
        if self.v.setting.additive:
            return tuple(map(sum, zip(*row, strict=True)))  # type: ignore[arg-type]
        if not self.v.setting.by_bundles:
            raise TooManySums("with unit demand, a proportional share is not followed along a parameter")
        return row[-1]

    def _bundles(self, row: list[Form]) -> set[Form]:
        """All that a bundle can be worth."""
        return self._sums([self._zero, form] for form in row) if self.v.setting.additive else {self._zero, *row}

    def _sums(self, choices: Iterable[list[Form]]) -> set[Form]:
        """With one term from each choice."""
        sums = {self._zero}
        for options in choices:
            sums = {tuple(map(add, total, option)) for option in set(options) for total in sums}
            if len(sums) > _MOST_SUMS:
                raise TooManySums(f"the values have more than {_MOST_SUMS:,} different sums")
        return sums

    def _in_order(self, forms: set[Form], point: Point) -> Term:
        at = self._evaluator(point)
        ascending = sorted(forms, key=lambda form: (at(form), form))
        return self._with_their_signs((tuple(map(sub, high, low)) for low, high in pairwise(ascending)), point)

    def _with_their_signs(self, forms: Iterable[Form], point: Point) -> Term:
        """That each has the sign that it has at the point. Of two that differ by a constant, the one nearer 0 does."""
        at = self._evaluator(point)
        constants: dict[tuple[Form, bool], Fraction] = {}
        for form in (form for form in forms if any(form[1:])):
            value = at(form)
            constant, *rest = _times(-1, form) if value < 0 else form
            key = (tuple(rest), value == 0)
            constants[key] = min(constant, constants.get(key, constant))
        return terms.all_of(
            (terms.eq if is_zero else terms.gt)(self._term((constant, *rest)), 0)
            for (rest, is_zero), constant in sorted(constants.items())
        )

    def _evaluator(self, point: Point) -> Callable[[Form], Fraction]:
        values = [exact.rational(part, point) for part in self._basis]
        return lambda form: Fraction(sum(map(mul, form, values)))

    def _form(self, linear: dict[Term, Fraction]) -> Form:
        return tuple(linear.get(part, Fraction(0)) for part in self._basis)

    def _term(self, form: Form) -> Term:
        return terms.add(*map(terms.mul, form, self._basis))


def _times(factor: Fraction | int, form: Form) -> Form:
    return tuple(factor * coefficient for coefficient in form)


def _linear(term: Term) -> dict[Term, Fraction]:
    """The coefficient of each part that is no sum and no multiple. That of 1 is the constant."""
    if terms.is_number(term):
        return {1: Fraction(term)}
    if terms.is_op(term, "+"):
        total: dict[Term, Fraction] = {}
        for part, coefficient in (pair for each in term.args for pair in _linear(each).items()):
            total[part] = total.get(part, 0) + coefficient
        return total
    if terms.is_op(term, "*") and terms.is_number(factor := term.args[0]):
        return {part: factor * coefficient for part, coefficient in _linear(terms.mul(*term.args[1:])).items()}
    return {term: Fraction(1)}


def _scaled(linear: dict[Term, Fraction], scale: Term) -> dict[Term, Fraction]:
    return _linear(terms.add(*(terms.mul(coefficient, scale, part) for part, coefficient in linear.items())))
