"""An instance with real parameters, cut into pieces on each of which a quantity is one formula.

`fair` proposes a piece at a sample point. Its condition is a complete proof of the formula, written with the
encodings, and z3 shows that the conditions cover the whole range.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

from fair.allocation import Owners, bundles_of, gains_in, totals
from fair.instance import Instance
from fair.notions import Notion
from fair.predicates import beats
from fair.setting import Setting
from symbolic.algebra import exact, terms
from symbolic.algebra.display import show
from symbolic.algebra.families import Rows
from symbolic.algebra.from_sympy import tidy
from symbolic.algebra.prices import price_parts, without_prices
from symbolic.algebra.terms import INFINITY, Op, Quantity, Term, all_of, any_of, negate
from symbolic.semantics.conditions import assumption_of
from symbolic.semantics.meanings import domain_atom
from verify.bounded.measured_grounder import MOST_WRITTEN_OUT, MeasuredGrounder, PieceAt
from verify.grounding import any_price, encodings
from verify.grounding.classes import in_class
from verify.left_out import made_total, not_left_out, where_missing
from verify.solver.arithmetic import Decision, prove
from verify.solver.limits import Approach, approaches, confirmed_limit
from verify.solver.script import Query
from verify.solver.session import Point
from verify.statements import Measurer

MAX_PIECES, _MAX_PATTERNS = 64, 200
# Up to this many allocations, a piece also records why the harmless ones are unfair, and so reaches further.
_THOROUGH = 512


class Undecided(ArithmeticError):
    pass


class Piece(NamedTuple):
    """Wherever `condition` holds the quantity equals `value`, or has none."""

    condition: Term
    value: Term | None


class OneSidedLimit(NamedTuple):
    """`value` is None if no allocation is fair there. It was taken of the `formulas`."""

    value: Term | None
    formulas: dict[Quantity, Term]


class Parametric:
    def __init__(self, rows: Rows, where: Term, setting: Setting, allocations: Mapping[str, Owners]) -> None:
        self.rows, self.where, self.setting, self.allocations = rows, where, setting, allocations
        unscaled = encodings.Valuation(rows, setting)
        wholes = [unscaled.own(i, range(unscaled.m)) if setting.normalised else 1 for i in range(len(rows))]
        self.sums = [total if terms.is_op(total, "max") else tidy(total) for total in wholes]
        self.v = encodings.Valuation(rows, setting, [terms.div(1, total) for total in self.sums])
        self.grounder = MeasuredGrounder(self)
        self.queries: list[Query] = []
        self._decided: dict[tuple[Term, Term], Decision] = {}
        self._pieces: dict[Quantity, list[Piece]] = {}

    def prove(self, claim: Term, label: str, where: Term | None = None) -> Decision:
        question = (claim, self.where if where is None else where)
        if question not in self._decided:
            self._decided[question] = prove(*question, label=label)
        self.queries += self._decided[question].queries
        return self._decided[question]

    def validity(self) -> Decision:
        """Whether every point of the range gives an instance of the setting."""
        # A mixed value must still have a value.
        cells = [terms.ge(cell, cell if self.setting.mixed else 0) for row in self.rows for cell in row]
        scaled = [[terms.mul(scale, x) for x in row] for scale, row in zip(self.v.scales, self.rows, strict=True)]
        # Not all_of, which may fold a cell away, and with it a division by zero.
        valid = Op("and", (True, *cells, *(terms.gt(total, 0) for total in self.sums)))
        decision = self.prove(valid, "the values are non-negative and can be scaled")
        if decision.proved:
            decision = self.prove(in_class(scaled, self.setting), "the values are in the class")
        if decision.proved and next(self.v.allocations(), None) is None:
            decision = self.prove(False, "an allocation is feasible")
        for atom in assumption_of(self.setting) if decision.proved else ():
            decision = self.prove(self.grounder.holds(atom, []), "the values meet the assumption")
        return decision

    def by_patterns(self, pattern_at: any_price.PatternAt) -> Term:
        return any_of(same for same, answer in self.covered(pattern_at).items() if answer)

    def covered(self, pattern_at: PieceAt) -> dict[Term, Term | None]:
        """Conditions that together cover the range, each with its answer."""
        patterns: dict[Term, Term | None] = {}
        while not (gap := self.prove(any_of(patterns), "the patterns of comparisons cover the range")).proved:
            if gap.status != "refuted" or len(patterns) > _MAX_PATTERNS:
                raise Undecided("z3 could not cover the range with patterns of comparisons")
            same, answer = pattern_at({**self.sample(), **gap.point})
            if same in patterns:
                raise Undecided("z3 could not cover the range with patterns of comparisons")
            patterns[same] = answer
        return patterns

    def at(self, point: Point) -> Measurer:
        values = [[exact.rational(cell, point) for cell in row] for row in self.rows]
        return Measurer(Instance.of(values, self.setting.unrestricted), self.allocations)

    def sample(self) -> Point:
        found = self.prove(False, "the range is empty")
        if found.status != "refuted":
            raise Undecided("z3 found no rational point in the range")
        return found.point

    def pieces(self, quantity: Quantity) -> list[Piece]:
        if quantity not in self._pieces:
            self._pieces[quantity] = self._cover(quantity)
        return self._pieces[quantity]

    def _cover(self, quantity: Quantity) -> list[Piece]:
        self._require_defined(quantity)
        if quantity.is_truth or quantity.kind in ("utility", "value", "amount"):
            return [Piece(True, self._direct(quantity))]
        if quantity.kind != "welfare" and self.grounder.measures(quantity):
            return [Piece(*piece) for piece in self.grounder.pieces(quantity)]
        found: list[Piece] = []
        while len(found) <= MAX_PIECES:
            gap = self.prove(any_of(piece.condition for piece in found), "the pieces cover the range")
            if gap.proved:
                return found
            if gap.status != "refuted":
                break
            found.append(self._piece(quantity, gap.point))
            if not exact.holds(found[-1].condition, gap.point):
                raise Undecided("the encoding and the exact predicate disagree")
        raise Undecided("z3 could not cover the range with pieces")

    def _require_defined(self, quantity: Quantity) -> None:
        named = [self.allocations[name] for name in quantity.allocations]
        atoms = [made_total(quantity)] if quantity.is_closed else [atom for P in quantity.notions for atom in P]
        for domain in filter(None, map(domain_atom, atoms)):
            given = [named] if named or quantity.is_closed else ([A] for A in self._every_allocation())
            everywhere = all_of(self.grounder.holds(domain, allocations) for allocations in given)
            if not self.prove(everywhere, "the definition has a value").proved:
                raise Undecided(f"{show(quantity)} is not shown to have a value on the whole range")

    def _direct(self, quantity: Quantity) -> Term:
        v, named = self.v, [self.allocations[name] for name in quantity.allocations]
        if quantity.is_closed:
            is_known = self.grounder.holds(not_left_out(quantity).notion[0], named)
            if not self.prove(is_known, "the range has fair allocations").proved:
                raise Undecided("part of the range may have no fair allocation")
            (formula,) = quantity.notion
            return self.grounder.holds(formula, named) if quantity.is_truth else self.grounder.amount(formula)
        if quantity.kind == "satisfies":
            return self.grounder.satisfies(quantity.notion, named[0])
        if quantity.kind == "beats":
            return all_of(encodings.beats(v, atom.family, *map(v.utilities, named)) for atom in quantity.notion)
        if not quantity.is_truth:
            return v.common(quantity.agents[0], bundles_of(named[0], v.n)[quantity.agents[-1]])
        if self.grounder.measures(quantity):
            return self.grounder.measured(quantity)
        each = ([self.grounder.satisfies(P, owners) for P in quantity.notions] for owners in self._every_allocation())
        return (
            any_of(fair for (fair,) in each) if quantity.kind == "exists" else all_of(terms.implies(*p) for p in each)
        )

    def _every_allocation(self) -> Iterator[Owners]:
        if self.grounder.is_large:
            raise Undecided(
                f"with a parameter, this notion or welfare is followed only up to {MOST_WRITTEN_OUT:,} allocations"
            )
        return self.v.allocations()

    def _piece(self, quantity: Quantity, point: Point) -> Piece:
        v, measurer = self.v, self.at(point)
        allocations = () if quantity.kind == "welfare" else self._every_allocation()
        chosen = measurer.owners(quantity)
        if chosen is None:
            return Piece(all_of(self._unfair(quantity.notion, A, None, measurer) for A in allocations), None)
        value = v.score(chosen)
        parts: list[Term] = []
        if self.setting.egalitarian:
            gains = gains_in(measurer.instance, chosen)
            value = v.utilities(chosen)[gains.index(min(gains))]
            parts += [v.no_worse(utility, value) for utility in v.utilities(chosen)]
        if quantity.kind == "welfare":
            return Piece(all_of(parts), v.welfare_at(value))
        parts.append(self.grounder.satisfies(quantity.notion, chosen))
        for other in allocations:
            sides = (value, v.score(other))
            harmless = v.no_worse(*(sides if quantity.kind == "best" else sides[::-1]))
            if v.n**v.m <= _THOROUGH or not exact.holds(harmless, point):
                harmless = any_of([harmless, self._unfair(quantity.notion, other, chosen, measurer)])
            parts.append(harmless)
        return Piece(all_of(dict.fromkeys(parts)), v.welfare_at(value))

    def _unfair(self, notion: Notion, owners: Owners, fair: Owners | None, measurer: Measurer) -> Term:
        """A condition under which an allocation is unfair; true at the sample if it is unfair there."""
        v, reasons = self.v, []
        for atom in notion:
            if not atom.definition.compares_rivals:
                reasons.append(negate(self.grounder.satisfies((atom,), owners)))
            elif complaint := measurer.judge.complaint(owners, (atom,)):
                gains = measurer.judge.gains
                rival = (
                    fair
                    if fair and beats(atom.family, totals(gains, fair), totals(gains, owners))
                    else complaint.better
                )
                assert rival is not None
                reasons.append(encodings.beats(v, atom.family, v.utilities(rival), v.utilities(owners)))
        return any_of(reasons)

    def condition(self, assertion: Term) -> Term:
        """The assertion as a formula in the parameters. It is false where it needs a number that is missing."""
        assertion = self._on_this_size(assertion)
        expanded = without_prices(assertion, self.setting)
        needed = list(dict.fromkeys(q.fair_side if q.is_price else q for q in terms.quantities(assertion)))
        needed += [quantity for quantity in terms.quantities(expanded) if quantity not in needed]
        options = []
        for chosen in product(*map(self.pieces, needed)):
            values: dict[Term, Term | None] = {q: piece.value for q, piece in zip(needed, chosen, strict=True)}
            shown = without_prices(where_missing(assertion, partial(_has_value, values), False), self.setting)
            options.append(all_of([*(piece.condition for piece in chosen), terms.replace(shown, values.get)]))
        return any_of(options)

    def _on_this_size(self, term: Term) -> Term:
        plain = terms.without_sup(term)
        return plain if plain == term else exact.substitute(plain, {"n": self.v.n, "m": self.v.m})

    def approaches(self, variable: str, point: Term) -> list[Approach]:
        def decide(claim: Term, where: Term) -> Decision:
            return self.prove(claim, "the range reaches the limit", where)

        return approaches(decide, self.where, variable, point)

    def formula_on(self, quantity: Quantity, regions: list[Term]) -> Term | None:
        """The quantity's one formula on the first of these parts of the range that has one."""
        pieces = self.pieces(quantity)
        for region, piece in product(regions, pieces):
            near = all_of([self.where, region])
            if len(pieces) == 1 or self.prove(piece.condition, "one formula holds near the limit", near).proved:
                if piece.value is None:
                    return None
                if (smooth := self._without_choices(piece.value, near)) is not None:
                    return smooth
        raise Undecided("no single formula holds near the limit")

    def _without_choices(self, formula: Term, near: Term) -> Term | None:
        """With each min, max and `if` decided, provided that they go one way on all of this part of the range."""
        if not any(terms.is_op(part, "min", "max", "ite") for part in terms.subterms(formula)):
            return formula
        sample = self.prove(False, "the range is empty", near)
        if sample.status != "refuted":
            return None
        decided = _decided_at(formula, {**self.sample(), **sample.point})
        return decided if self.prove(terms.eq(formula, decided), "the choices go one way", near).proved else None

    def limit(self, quantity: Quantity, variable: str, point: Term, approach: Approach) -> OneSidedLimit:
        if not approach.certain:
            raise Undecided(f"it is not known whether the range reaches the limit {approach.words}")
        found = {q: formula for q in quantity.parts if (formula := self.formula_on(q, approach.near)) is not None}
        formulas = {q: tidy(formula) for q, formula in found.items()}
        if len(formulas) < len(quantity.parts):
            return OneSidedLimit(None, formulas)

        def limit_of(formula: Term) -> Term:
            if (value := confirmed_limit(formula, variable, point, approach.side)) == terms.neg(INFINITY):
                raise Undecided("it falls without end")
            return value

        if self.setting.nash:
            return OneSidedLimit(self._limit_of_roots(quantity, found, limit_of), formulas)
        if quantity.is_price:
            return OneSidedLimit(limit_of(price_formula(quantity, self.setting, formulas)), formulas)
        return OneSidedLimit(limit_of(exact.substitute(self._on_this_size(quantity), formulas)), formulas)

    def _limit_of_roots(
        self, quantity: Quantity, formulas: dict[Quantity, Term], limit_of: Callable[[Term], Term]
    ) -> Term:
        """A geometric mean is no ratio of polynomials. Its n-th power is, and a root is continuous."""
        exponent = Fraction(1, self.v.n)

        def power(formula: Term) -> Term:
            is_root = terms.is_op(formula, "^") and formula.args[1] == exponent
            return tidy(formula.args[0] if terms.is_op(formula, "^") and is_root else Op("^", (formula, self.v.n)))

        def root(value: Term) -> Term:
            return value if value == INFINITY else exact.apply("^", value, exponent)

        if quantity.is_price:
            return root(limit_of(price_formula(quantity, self.setting, {q: power(f) for q, f in formulas.items()})))
        limits = {
            q: root(limit_of(power(f))) if q.kind in ("best", "worst", "welfare") else limit_of(tidy(f))
            for q, f in formulas.items()
        }
        if quantity.kind == "sup" and INFINITY in limits.values():
            raise Undecided("a welfare in it grows without end")
        return exact.substitute(self._on_this_size(quantity), limits)


def _has_value(values: Mapping[Term, Term | None], quantity: Quantity) -> bool:
    return values[quantity.fair_side if quantity.is_price else quantity] is not None


def _decided_at(term: Term, point: Point) -> Term:
    if not isinstance(term, Op):
        return term
    if term.name == "ite":
        return _decided_at(term.args[1 if exact.holds(term.args[0], point) else 2], point)
    if term.name in ("min", "max"):
        value = exact.substitute(term, point)
        return _decided_at(
            next(arg for arg in term.args if not exact.compare(exact.substitute(arg, point), value)), point
        )
    return Op(term.name, tuple(_decided_at(arg, point) for arg in term.args))


def price_formula(price: Quantity, setting: Setting, formulas: Mapping[Quantity, Term]) -> Term:
    top, bottom = (formulas[part] for part in price_parts(price, setting))
    if bottom == 0:
        return 1 if top == 0 else INFINITY
    return exact.apply("/", top, bottom)
