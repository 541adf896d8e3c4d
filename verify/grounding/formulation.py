"""One case as assertions: the instances it covers, the violation sought, and lemmas to add on demand.

Every lemma is true of the case whatever allocation it names, so leaving any out keeps `unsat` a proof.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from fair import bundles
from fair.allocation import Owners, bundles_of, is_admitted
from fair.errors import Deadline
from fair.notions import Atom, Notion
from symbolic.algebra import terms
from symbolic.algebra.exact import rational
from symbolic.algebra.terms import OPT, Quantity, Term, add, all_of, any_of, eq, ge, implies, le, lt, negate, sub
from symbolic.semantics.conditions import assumption_of
from symbolic.semantics.meanings import is_linear, is_per_agent
from verify.grounding import any_price, encodings, existence
from verify.grounding.attempts import EAGER, LINEAR, Attempt, ignores_scale
from verify.grounding.classes import in_class
from verify.grounding.encodings import Valuation
from verify.grounding.goals import TOTAL_ORDERS, Case, Goal
from verify.grounding.grounder import Grounder
from verify.grounding.polarity import Polarity
from verify.grounding.reductions import favourites, leader, ordering, pivot, rescaling, sorting, trimming
from verify.grounding.unknowns import TooLarge
from verify.left_out import made_total, not_left_out
from verify.solver.lowering import Lowering
from verify.solver.relaxation import Relaxation
from verify.solver.script import Query, Script
from verify.solver.session import Point, logic_of
from verify.statements import as_price_bound


class Lemma(NamedTuple):
    """| Kind | Says | `slot` numbers |
    |---|---|---|
    | bound | `owners` is unfair, or does not pass the quantity | a quantity of the goal |
    | attained | some fair allocation attains the quantity | the same |
    | rival | `owners` does not beat the anchor | an atom of the anchor's notion |
    | pivot | `owners` does not beat the pivot | nothing |
    | content | the anchor is fair to this agent | an agent |
    | instance | the member that `owners` chooses does not pass the unknown | an unknown |
    """

    kind: str
    slot: int = 0
    owners: Owners = ()


class CaseProof(NamedTuple):
    """All that is needed to write out again the query that closed a case."""

    case: Case
    attempt: int
    lemmas: tuple[Lemma, ...]

    def query(self) -> Query:
        script, method = Script(), Attempt(self.attempt).method(self.case.goal)
        if self.attempt == EAGER:
            whole = eager(self.case, Deadline())
            script.add(whole.assertions)
            method = whole.denial.method
        else:
            formulation = Formulation(self.case, self.attempt)
            script.add([*formulation.premises, *formulation.assumptions, formulation.violation])
            script.add(map(formulation.lemma, self.lemmas))
        return Query(self.case.label, script.text(logic_of(method)), method)


def proof_from_json(case: Case, entry: Mapping[str, Any]) -> CaseProof:
    """Raises ValueError if a lemma names no allocation of the case, as it would then not be sound."""
    lemmas = tuple(Lemma(kind, slot, tuple(owners)) for kind, slot, owners in entry["lemmas"])
    for kind, slot, owners in lemmas:
        is_allocation = len(owners) == case.m and is_admitted(case.goal.setting, case.goal.n, owners)
        fits = {"attained": True, "instance": True, "content": slot < case.goal.n}
        fits |= dict.fromkeys(("bound", "rival", "pivot"), is_allocation)
        if not fits.get(kind) or slot < 0 or not all(type(number) is int for number in (slot, *owners)):
            raise ValueError("a lemma does not fit its case")
    if (attempt := int(entry["attempt"])) < LINEAR and not (attempt == EAGER and existence.applies(case.goal)):
        raise ValueError("the attempt does not fit its case")
    return CaseProof(case, attempt, lemmas)


class Eager(NamedTuple):
    """The whole query of a question of existence."""

    formulation: Formulation
    assertions: list[Term]
    denial: existence.Denial


# The denial for the last goal, as all its cases have the same values.
_DENIALS: dict[Goal, existence.Denial] = {}


def written_out(goal: Goal) -> existence.Denial | None:
    return _DENIALS.get(goal)


def eager(case: Case, limit: Deadline) -> Eager:
    goal, formulation = case.goal, Formulation(case, EAGER, limit=limit)
    if limit.counts_work or (denial := _DENIALS.get(goal)) is None:
        denial = existence.denial(goal, formulation.valuation)
        _DENIALS.clear()
        _DENIALS[goal] = denial
    # A weaker premise loses no counterexample.
    premises = [each for each in formulation.premises if not (denial.ignores_scale and each in formulation.scalings)]
    first_favourites = favourites.are_the_first(case, formulation.valuation)
    return Eager(formulation, [*premises, *formulation.assumptions, *first_favourites, *denial.assertions], denial)


class Formulation:
    """With a point to be `written_out_near`, nothing becomes an unknown, so the values alone decide every formula."""

    def __init__(
        self, case: Case, attempt: int, written_out_near: Point | None = None, limit: Deadline | None = None
    ) -> None:
        self.case, self.goal, self.attempt = case, case.goal, Attempt(attempt)
        self.rescaled = self.attempt.wants_rescaling and rescaling.applies(case)
        self.trimmed = self.rescaled and trimming.applies(case)
        self.premises: list[Term] = []
        # Those of the premises that only fix the sum of a row.
        self.scalings: list[Term] = []
        self.valuation = self._values(limit or Deadline())
        has_no_unknowns = written_out_near is not None or self.rescaled or attempt == EAGER
        most = math.inf if has_no_unknowns else self.attempt.most_written_out
        by_patterns = None if written_out_near is None else any_price.near(written_out_near)
        self.grounder = Grounder(self.valuation, most, by_patterns)
        self._polarity = Polarity(self.grounder)
        self._lowering, self._relaxation = Lowering(), Relaxation()
        self._has_nonlinear_formulas = not all(is_linear(atom, self.goal.setting) for atom in self.goal.formulas)
        self.assumptions: list[Term] = [False]
        self.measures: dict[Quantity, Term] = {}
        self.violation: Term = True
        if not self.goal.setting.constrained or next(self.valuation.allocations(), None) is not None:
            self._state_the_goal()

    def _state_the_goal(self) -> None:
        self.assumptions = self._reductions()
        self.assumptions += [self.grounder.holds(atom, []) for atom in assumption_of(self.goal.setting)]
        self.measures = {quantity: self._measure(k, quantity) for k, quantity in enumerate(self.goal.quantities)}
        lowered = [self._lowering.formula(self.goal.expanded), *self._lowering.facts()]
        claimed, *facts = (terms.replace(formula, self.measures.get) for formula in lowered)  # type: ignore[arg-type]
        self.assumptions += facts
        self.assumptions = [self._for_the_solver(self._polarity.completed(fact)) for fact in self.assumptions]
        self.violation = self._for_the_solver(self._polarity.completed(negate(claimed)))

    def _for_the_solver(self, formula: Term) -> Term:
        """A user's formula may divide, take roots, or have irrational factors."""
        if not self._has_nonlinear_formulas:
            return formula
        if self.attempt.is_linear:
            return self._relaxation.formula(formula)
        known = len(self._lowering.definitions)
        lowered = self._lowering.formula(formula)
        return all_of([lowered, *self._lowering.definitions[known:]])

    def _values(self, limit: Deadline) -> Valuation:
        case, n, setting, linear = self.case, self.goal.n, self.goal.setting, self.attempt.is_linear
        chance = self.attempt.chance()
        rows: list[list[Term]] = []
        if setting.by_bundles and case.m > bundles.MAX_ITEMS:
            raise TooLarge(f"with a value for each bundle there may be {bundles.MAX_ITEMS} items at most")
        for i in range(1 if "identical" in setting.classes else n):
            row: list[Term] = [f"v!{i + 1}_{j + 1}" for j in range(case.m)]
            row = trimming.row(case, i, row) if self.trimmed else row
            unit = rescaling.unit(case, i) if self.rescaled else list(range(case.m))
            if setting.by_bundles:
                limit.check((15 if setting.shape in ("monotone", "arbitrary") else 10 * case.m) * case.m * 2**case.m)
                row = [f"v!{i + 1}_{'.'.join(str(j + 1) for j in bundles.members(S))}" for S in bundles.masks(case.m)]
                if setting.normalised and self.attempt.number == EAGER:
                    self.scalings.append(eq(row[-1], 1))
                    self.premises.append(self.scalings[-1])
                elif setting.normalised:
                    row[-1] = 1
            elif setting.normalised and not setting.additive:
                self.premises.append(eq(terms.greatest(row), 1))
            elif setting.normalised and not linear:
                solved = chance.choice(unit)
                row[solved] = sub(1, add(*(row[j] for j in unit if j != solved)))
            elif setting.normalised:
                # A weaker premise loses no counterexample.
                self.premises.append(lt(0, add(*row)) if ignores_scale(self.goal) else eq(add(*row), 1))
                self.scalings.append(self.premises[-1])
            rows.append(row)
        # nlsat assigns variables in the order of first mention, and does best with one agent's at a time.
        for row in () if setting.mixed else rows if linear else chance.sample(rows, len(rows)):
            free = [x for x in row if isinstance(x, str)]
            self.premises += [ge(x, 0) for x in (free if linear else chance.sample(free, len(free)))]
        self.premises += [ge(x, 0) for row in rows for x in row if not isinstance(x, str)]
        rows = rows * (n // len(rows))
        self.premises += [in_class(rows, setting, self.goal.m is None, ("level!1", "level!2")), *sorting.premises(case)]
        scales = rescaling.scales(rows) if self.rescaled else []
        return Valuation(rows, setting, scales, sorting.ranks(case), sorting.chains(case), limit)

    def _reductions(self) -> list[Term]:
        """What the reductions add, and what the case says of its optimal allocation and its support."""
        case, goal, v = self.case, self.goal, self.valuation
        facts = [*sorting.facts(v), *ordering.facts(goal, v), *favourites.facts(case, v)]
        if case.optimal and encodings.optimum_goes_by_items(goal.setting) and not (goal.names_rival or self.rescaled):
            for j, owner in enumerate(case.optimal):
                offers = [*(row[j] for row in v.rows), *[0] * goal.setting.partial]
                facts += [v.no_worse(offers[owner], offer) for offer in offers if offer != offers[owner]]
        facts += leader.facts(case, self.grounder)
        if self.trimmed:
            facts += trimming.facts(case, v)
        if not self.rescaled:
            facts += leader.in_falling_order(case, self.grounder)
        if case.anchor and case.support is not None and not self.rescaled:
            facts.append(encodings.has_support(v.utilities(case.anchor), case.support))
        return facts

    def _measure(self, slot: int, quantity: Quantity) -> Term:
        case, v = self.case, self.valuation
        if quantity == OPT and case.optimal:
            return v.score(case.optimal)
        if quantity == self.goal.anchored and case.anchor:
            return self._measure_of_anchor(quantity, case.anchor)
        if quantity.kind == "exists":
            return False
        if quantity.kind == "holds":
            # It is the whole statement, so an instance that is left out is no counterexample if this is true of it.
            return self.grounder.holds(made_total(quantity), [])
        if quantity.kind == "amount":
            self.assumptions.append(self.grounder.holds(not_left_out(quantity).notion[0], []))
            return self.grounder.amount(quantity.notion[0])
        variable = f"{quantity.kind}!{slot}"
        if not v.setting.mixed:
            self.assumptions.append(ge(variable, 0))
        if not (v.setting.mixed or v.setting.nash):
            self.assumptions.append(le(variable, add(*(v.own(i, range(v.m)) for i in range(v.n)))))
        return variable

    def _measure_of_anchor(self, quantity: Quantity, anchor: Owners) -> Term:
        v, grounder = self.valuation, self.grounder
        local = tuple(atom for atom in quantity.notion if not atom.definition.compares_rivals)
        if leader.of(self.goal) is leader.Leader.MINDS_THE_ANCHOR:
            # The other agents' rows are left out until a model needs them.
            self.assumptions.append(self._fair_to_the_leader(local, anchor))
            return self._fair_to_the_leader(quantity.notions[1], anchor)
        self.assumptions.append(grounder.satisfies(local, anchor))
        if self.goal.names_rival and self.case.optimal:
            pair = v.utilities(self.case.optimal), v.utilities(anchor)
            return negate(any_of(encodings.beats(v, atom.family, *pair) for atom in quantity.notions[1]))
        if leader.of(self.goal) is leader.Leader.IS_POOREST:
            return v.utilities(anchor)[0]
        return grounder.satisfies(quantity.notions[1], anchor) if quantity.is_truth else v.score(anchor)

    def _fair_to_the_leader(self, notion: Notion, owners: Owners) -> Term:
        whole = tuple(atom for atom in notion if not is_per_agent(atom))
        return all_of([self.grounder.is_content(notion, owners, 0), self.grounder.satisfies(whole, owners)])

    def lemma(self, lemma: Lemma) -> Term:
        """Lemmas must be asked for in the order in which they are asserted, as each may bring in new unknowns."""
        if lemma.kind == "instance":
            return self._for_the_solver(self._polarity.instance(lemma.slot, lemma.owners))
        return self._for_the_solver(self._polarity.completed(self._about_an_allocation(*lemma)))

    def _about_an_allocation(self, kind: str, slot: int, owners: Owners) -> Term:
        v, anchor = self.valuation, self.case.anchor
        if kind == "rival":
            return negate(self._beats_anchor(self.goal.anchor_notion[slot], owners))
        if kind == "pivot":
            return pivot.is_no_worse_than(v, anchor, owners) if anchor and pivot.applies(self.goal) else True
        if kind == "content":
            return self.grounder.is_content(self.goal.anchor_notion, anchor, slot) if anchor else True
        quantity = self.goal.quantities[slot]
        measure, notion = self.measures[quantity], quantity.notion
        if quantity.is_truth or quantity.is_closed:
            denies_it = (kind, quantity.kind) == ("bound", "exists")
            return negate(self.grounder.satisfies(notion, owners)) if denies_it else True
        is_relaxed = self.attempt.is_linear and any(atom.family == "nash" for atom in notion)
        if is_relaxed or (self.trimmed and kind != "bound"):
            return True
        if kind == "attained":
            v.limit.check(20 * v.setting.holders(v.n) ** v.m)
            return any_of(all_of([self._member(notion, A), eq(v.score(A), measure)]) for A in v.allocations())
        if quantity.kind == "best":
            extreme = implies(self._member(notion, owners), v.no_worse(measure, v.score(owners)))
        else:
            extreme = implies(self._member(notion, owners), v.no_worse(v.score(owners), measure))
        if self.trimmed and (bound := as_price_bound(self.goal.asked)):
            return trimming.weakened(extreme, bound, self.measures[OPT], self.measures[bound.price.fair_side])
        return extreme

    def _member(self, notion: Notion, owners: Owners) -> Term:
        """That an allocation satisfies a notion. In an order that the anchor tops, it only has to match the anchor."""
        v, case = self.valuation, self.case
        parts = []
        for atom in notion:
            if atom.family not in TOTAL_ORDERS or atom not in self.goal.anchor_notion or not case.anchor:
                parts.append(self.grounder.satisfies((atom,), owners))
            elif atom.family == "nash" and case.support is not None:
                parts.append(encodings.ties_nash(self._nash_terms(owners), self._nash_terms(case.anchor), case.support))
            else:
                parts.append(negate(encodings.beats(v, atom.family, v.utilities(case.anchor), v.utilities(owners))))
        return all_of(parts)

    def _nash_terms(self, owners: Owners) -> list[Term]:
        """Own units will do: they differ from common ones only when rescaled, and then everyone is served."""
        return [self.valuation.own(i, bundle) for i, bundle in enumerate(bundles_of(owners, self.goal.n))]

    def _beats_anchor(self, atom: Atom, rival: Owners) -> Term:
        v, case = self.valuation, self.case
        if not case.anchor or not atom.definition.compares_rivals:
            return False
        new, old = v.utilities(rival), v.utilities(case.anchor)
        if atom.family != "nash" or case.support is None:
            return encodings.beats(v, atom.family, new, old)
        if not self.attempt.is_linear or len(case.support) < 2:
            return encodings.beats_nash(self._nash_terms(rival), self._nash_terms(case.anchor), case.support)
        # The linear part of MNW: no rival serves more agents, or is better place by place once both are sorted.
        more = (all_of(lt(0, utility) for utility in group) for group in combinations(new, len(case.support) + 1))
        return any_of([*more, encodings.dominates(v, encodings.worst_first(v, new), encodings.worst_first(v, old))])

    def values_at(self, point: dict[str, Fraction]) -> list[list[Fraction]]:
        """A model that was irrational is only near the point, and may be just outside the values that there are."""
        setting, known = self.goal.setting, defaultdict(Fraction, point)
        rows = [[known[x] if isinstance(x, str) else rational(x, point) for x in row] for row in self.valuation.rows]
        rows = rows if setting.mixed else [[max(Fraction(0), x) for x in row] for row in rows]
        for row in rows if setting.by_bundles and not setting.mixed else ():
            for smaller, larger in bundles.additions(self.case.m):
                row[larger - 1] = max(row[larger - 1], row[smaller - 1] if smaller else Fraction(0))
        return rows
