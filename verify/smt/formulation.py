"""One case as assertions: the instances it covers, the violation sought, and lemmas to add on demand.

Every lemma is true of the case whatever allocation it names, so leaving any out keeps `unsat` a proof.
"""

from __future__ import annotations

import random
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from fair.allocation import Owners, all_owners, bundles_of
from fair.notions import Atom, Notion
from symbolic import terms
from symbolic.exact import rational
from symbolic.terms import OPT, Quantity, Term, add, all_of, any_of, eq, ge, implies, le, lt, mul, negate, sub
from verify.smt import encodings
from verify.smt.cases import TOTAL_ORDERS, Case, Goal
from verify.smt.encodings import Valuation, satisfies
from verify.smt.lowering import Lowering
from verify.smt.script import Query, Script
from verify.smt.solver import logic_of
from verify.statements import as_price_bound, involves

# Attempt 0 is linear. The later ones are a portfolio for nonlinear goals, and use their number as a seed.
LINEAR = 0


class Lemma(NamedTuple):
    """`kind` is bound, attained, rival or pivot. `slot` numbers a quantity of the goal, or an atom of the anchor."""

    kind: str
    slot: int = 0
    owners: Owners = ()


class CaseProof(NamedTuple):
    """All that is needed to write out again the query that closed a case."""

    case: Case
    attempt: int
    lemmas: tuple[Lemma, ...]

    def query(self) -> Query:
        formulation, script = Formulation(self.case, self.attempt), Script()
        script.add([*formulation.premises, *formulation.assumptions, formulation.violation])
        script.add(map(formulation.lemma, self.lemmas))
        return Query(self.case.label, script.text(logic_of(formulation.method)), formulation.method)


def proof_from_json(case: Case, entry: Mapping[str, Any]) -> CaseProof:
    """Raises ValueError if a lemma names no allocation of the case, as it would then not be sound."""
    lemmas = tuple(Lemma(kind, slot, tuple(owners)) for kind, slot, owners in entry["lemmas"])
    for kind, slot, owners in lemmas:
        whole = len(owners) == case.m and all(type(i) is int and 0 <= i < case.goal.n for i in owners)
        if kind not in ("bound", "attained", "rival", "pivot") or not (whole or kind == "attained") or slot < 0:
            raise ValueError("a lemma does not fit its case")
    return CaseProof(case, int(entry["attempt"]), lemmas)


def has_linear_attempt(goal: Goal) -> bool:
    """A nonlinear goal has a linear relaxation if its only nonlinear part is that the anchor is MNW."""
    others = [P for q in goal.quantities for P in q.notions[q == goal.anchored :]]
    plain = terms.replace(goal.statement, lambda t: Quantity(t.kind, ((),)) if isinstance(t, Quantity) else None)
    only_anchor = not any(atom.family == "nash" for P in others for atom in P)
    return only_anchor and not Goal(plain, goal.setting, goal.n, goal.m).nonlinear


class Formulation:
    def __init__(self, case: Case, attempt: int) -> None:
        self.case, self.goal, self.attempt = case, case.goal, attempt
        goal, setting = self.goal, self.goal.setting
        self.method = "simplex" if attempt == LINEAR else "core" if attempt % 6 == 3 else "ordered-nlsat"
        bound = as_price_bound(goal.statement)
        homogeneous = (bound is not None and terms.is_number(bound.bound)) or isinstance(goal.statement, Quantity)
        self.rescaled = (
            attempt != LINEAR
            and attempt % 6 != 0
            and homogeneous
            and case.support == tuple(range(goal.n))
            and setting.normalised
            and setting.valuations in ("additive", "positive")
        )
        # Trimming sets to 0 what the agent who gains most holds in neither allocation. The anchor stays MNW,
        # and its ratio, if above 1, rises.
        self.trimmed = (
            self.rescaled and goal.leader == "gains most" and bound is not None and lt(1, bound.bound) is True
        )
        self.premises: list[Term] = []
        self.valuation = self._values()
        self.assumptions: list[Term] = self._symmetry()
        self.measures = {quantity: self._measure(k, quantity) for k, quantity in enumerate(goal.quantities)}
        lowering = Lowering()
        claimed = terms.replace(lowering.formula(goal.expanded), self.measures.get)  # type: ignore[arg-type]
        self.assumptions += lowering.facts()
        self.violation = negate(claimed)

    def _values(self) -> Valuation:
        case, n, setting = self.case, self.goal.n, self.goal.setting
        rng = random.Random(self.attempt)
        rows: list[list[Term]] = []
        for i in range(1 if setting.valuations == "identical" else n):
            row: list[Term] = [f"v!{i + 1}_{j + 1}" for j in range(case.m)]
            if self.trimmed and i == 0 and case.optimal and case.anchor:
                row = [x if 0 in (case.optimal[j], case.anchor[j]) else 0 for j, x in enumerate(row)]
            # Rescaled, each agent's unit is her own bundle in the anchor; otherwise it is all the items.
            unit = bundles_of(case.anchor, n)[i] if self.rescaled and case.anchor else list(range(case.m))
            if setting.normalised and self.attempt != LINEAR:
                solved = rng.choice(unit)
                row[solved] = sub(1, add(*(row[j] for j in unit if j != solved)))
            elif setting.normalised:
                self.premises.append(eq(add(*row), 1))
            rows.append(row)
        # nlsat assigns variables in the order of first mention, and does best with one agent's at a time.
        for row in rows if self.attempt == LINEAR else rng.sample(rows, len(rows)):
            free = [x for x in row if isinstance(x, str)]
            self.premises += [ge(x, 0) for x in (free if self.attempt == LINEAR else rng.sample(free, len(free)))]
        self.premises += [ge(x, 0) for row in rows for x in row if not isinstance(x, str)]
        rows = rows * (n // len(rows))
        self.premises.append(self._class(rows))
        sums = [add(*row) for row in rows]
        scales = [mul(*sums[:i], *sums[i + 1 :]) for i in range(n)] if self.rescaled else []
        ranks = [f"rank!{j + 1}" for j in range(case.m)] if involves(self.goal.statement, "round-robin") else []
        self.premises += [any_of([lt(a, b), lt(b, a)]) for a, b in combinations(ranks, 2)]
        return Valuation(rows, setting, scales, ranks, case.chains)

    def _class(self, rows: list[list[Term]]) -> Term:
        setting = self.goal.setting
        if setting.valuations == "ternary":
            return all_of(any_of([eq(x, 0), eq(x, "level!1"), eq(x, "level!2")]) for row in rows for x in row)
        return encodings.in_class(rows, setting, padded=self.goal.m is None)

    def _symmetry(self) -> list[Term]:
        case, goal, v = self.case, self.goal, self.valuation
        facts = [ge(v.rows[0][a], v.rows[0][b]) for chain in case.chains for a, b in pairwise(chain)]
        for a, b in (pair for chain in case.chains for pair in pairwise(chain) if v.ranks):
            facts.append(any_of([lt(v.rows[0][b], v.rows[0][a]), lt(*(v.ranks[a], v.ranks[b])[:: goal.setting.sign])]))
        if case.optimal and not (goal.setting.egalitarian or goal.names_rival or self.rescaled):
            for j, owner in enumerate(case.optimal):
                facts += [v.no_worse(v.rows[owner][j], row[j]) for row in v.rows if row[j] != v.rows[owner][j]]
        if case.optimal and goal.leader == "complains":
            content = [encodings.is_content(v, goal.quantities[-1].notion, case.optimal, i) for i in range(goal.n)]
            facts.append(implies(content[0], all_of(content[1:])))
        if case.optimal and self.trimmed:
            gains = [v.own(i, bundle) for i, bundle in enumerate(bundles_of(case.optimal, goal.n))]
            facts += [ge(gains[0], gain) for gain in gains[1:]]
        if case.anchor and goal.m is None and goal.leader is None and not self.rescaled:
            facts += [ge(a, b) for a, b in pairwise(v.utilities(case.anchor))]
        if case.anchor and case.support is not None and not self.rescaled:
            facts.append(encodings.has_support(v.utilities(case.anchor), case.support))
        return facts

    def _measure(self, slot: int, quantity: Quantity) -> Term:
        case, v = self.case, self.valuation
        if quantity == OPT and case.optimal:
            return v.welfare(case.optimal)
        if quantity == self.goal.anchored and case.anchor:
            local = tuple(atom for atom in quantity.notion if not atom.definition.compares_rivals)
            self.assumptions.append(satisfies(v, local, case.anchor))
            if self.goal.names_rival and case.optimal:
                pair = v.utilities(case.optimal), v.utilities(case.anchor)
                return negate(any_of(encodings.beats(v, atom.family, *pair) for atom in quantity.notions[1]))
            return satisfies(v, quantity.notions[1], case.anchor) if quantity.is_truth else v.welfare(case.anchor)
        if quantity.kind == "exists":
            return False
        variable = f"{quantity.kind}!{slot}"
        self.assumptions += [ge(variable, 0), le(variable, add(*(x for row in v.rows for x in row)))]
        return variable

    def lemma(self, lemma: Lemma) -> Term:
        v, (kind, slot, owners) = self.valuation, lemma
        if kind == "rival":
            return negate(self._beats_anchor(self.goal.anchor_notion[slot], owners))
        if kind == "pivot":
            return self._pivot_is_no_worse_than(owners) if self.goal.pivots else True
        quantity = self.goal.quantities[slot]
        measure, notion = self.measures[quantity], quantity.notion
        if quantity.is_truth:
            return negate(satisfies(v, notion, owners)) if (kind, quantity.kind) == ("bound", "exists") else True
        if (self.attempt == LINEAR and any(atom.family == "nash" for atom in notion)) or (
            self.trimmed and kind != "bound"
        ):
            return True
        if kind == "attained":
            return any_of(all_of([self._member(notion, A), eq(v.welfare(A), measure)]) for A in all_owners(v.n, v.m))
        sides = (measure, v.welfare(owners))
        extreme = implies(
            self._member(notion, owners), v.no_worse(*(sides if quantity.kind == "best" else sides[::-1]))
        )
        if self.trimmed and (bound := as_price_bound(self.goal.statement)):
            # An instance that trimming changed may have other extremes, but its ratio is then above the bound.
            fair = self.measures[bound.price.fair_side]
            return any_of([lt(mul(bound.bound, fair), self.measures[OPT]), extreme]) if bound.strict else True
        return extreme

    def _member(self, notion: Notion, owners: Owners) -> Term:
        """That an allocation satisfies a notion. In an order that the anchor tops, it only has to match the anchor."""
        v, case = self.valuation, self.case
        parts = []
        for atom in notion:
            if atom.family not in TOTAL_ORDERS or atom not in self.goal.anchor_notion or not case.anchor:
                parts.append(satisfies(v, (atom,), owners))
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
        if self.attempt != LINEAR or len(case.support) < 2:
            return encodings.beats_nash(self._nash_terms(rival), self._nash_terms(case.anchor), case.support)
        # The linear part of MNW: no rival serves more agents, or is better place by place once both are sorted.
        more = (all_of(lt(0, utility) for utility in group) for group in combinations(new, len(case.support) + 1))
        return any_of([*more, encodings.dominates(v, encodings.worst_first(v, new), encodings.worst_first(v, old))])

    def _pivot_is_no_worse_than(self, rival: Owners) -> Term:
        """The pivot is best for the worst-off agent, where of two equal bundles the one with more items is better."""
        v, pivot = self.valuation, self.case.anchor or ()

        def standings(owners: Owners) -> list[tuple[Term, int]]:
            return [(utility, v.setting.sign * owners.count(i)) for i, utility in enumerate(v.utilities(owners))]

        return any_of(
            all_of((v.no_worse if size >= rival_size else v.better)(held, offered) for held, size in standings(pivot))
            for offered, rival_size in standings(rival)
        )

    def values_at(self, point: dict[str, Fraction]) -> list[list[Fraction]]:
        return [[max(Fraction(0), rational(x, point)) for x in row] for row in self.valuation.rows]
