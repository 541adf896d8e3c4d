"""The exact truth of a statement on one instance, as `fair` measures it, and the facts of a counterexample."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from fair.allocation import Allocation, Owners, admitted, bundles_of, totals, welfare
from fair.checks import verdict
from fair.counting import distinct_allocations
from fair.errors import Deadline, InputError
from fair.extremes import settled
from fair.instance import Instance
from fair.notions import Notion, algorithm_in, beside_the_algorithm, notion_text
from fair.predicates import Judge, beats
from fair.pricing import loss_ratio
from fair.roots import Welfare
from fair.setting import Setting
from symbolic.algebra import exact, terms
from symbolic.algebra.display import show
from symbolic.algebra.terms import OPT, Op, Quantity, Term
from symbolic.semantics.algorithms.traces import Run
from symbolic.semantics.analysis import first_use
from symbolic.semantics.applied import Applied
from symbolic.semantics.meanings import with_parameters
from symbolic.syntax.pseudocode import Algorithm
from verify.left_out import made_total, not_left_out, notions_measured, where_missing
from verify.results import Counterexample, Fact


class PriceBound(NamedTuple):
    """price <= bound, or price < bound if `strict`. The price may also be a sup(…)."""

    price: Quantity
    bound: Term
    strict: bool = False

    @property
    def statement(self) -> Term:
        return Op("<" if self.strict else "<=", (self.price, self.bound))


def as_price_bound(statement: Term) -> PriceBound | None:
    if terms.is_op(statement, "<", "<=") and isinstance(price := statement.args[0], Quantity) and price.is_supremum:
        return PriceBound(price, statement.args[1], statement.name == "<")
    return None


def notions_in(statement: Term) -> list[Notion]:
    return list(dict.fromkeys(P for quantity in terms.quantities(statement) for P in quantity.notions if P))


def rests_on_an_algorithm(statement: Term) -> bool:
    atoms = (atom for notion in notions_in(terms.without_sup(statement)) for atom in notion)
    return any(isinstance(atom.custom, Applied) and first_use(atom.custom.defined, Algorithm) for atom in atoms)


def has_products(statement: Term, setting: Setting) -> bool:
    """Whether a built-in notion in it, or the welfare, multiplies values."""
    atoms = (atom for notion in notions_in(statement) for atom in notion)
    measures = any(not quantity.is_truth for quantity in terms.quantities(statement))
    return (setting.nash and measures) or any(atom.custom is None and atom.name in ("MNW", "FPO") for atom in atoms)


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
        self.judge = Judge(instance, deadline)
        self.suspects = list(filter(self.judge.admits, suspects))
        self._welfares: dict[Quantity, Welfare | None] = {}
        self._known: dict[Quantity, tuple[Term | None, Owners | None]] = {}

    def value(self, quantity: Quantity) -> Term | None:
        """None if the quantity needs a fair allocation and there is none."""
        return self._measured(quantity)[0]

    def owners(self, quantity: Quantity) -> Owners | None:
        """The allocation that attains the value, or decides the truth."""
        return self._measured(quantity)[1]

    def optimum(self) -> Welfare | None:
        self.value(OPT)
        return self._welfares[OPT]

    def holds(self, statement: Term, values: exact.Values | None = None) -> bool | None:
        """None if the instance is left out: the answer needs a number that is missing, or no allocation is feasible."""
        if self.has_no_allocation:
            return None
        statement = with_parameters(statement, values or {})
        measured = {quantity: self.value(quantity) for quantity in terms.quantities(statement)}
        known = {**(values or {}), **{quantity: value for quantity, value in measured.items() if value is not None}}
        if None not in measured.values():
            return exact.holds(statement, known)
        at_best, at_worst = (
            exact.holds(where_missing(statement, known.__contains__, truth), known) for truth in (True, False)
        )
        return at_best if at_best == at_worst else None

    def lacking(self, statement: Term) -> list[Notion]:
        """The notions that it measures and that no allocation satisfies."""
        return [notion for notion in notions_measured(statement) if self.value(Quantity("best", (notion,))) is None]

    def formula_of(self, closed: Quantity) -> Applied:
        """In a form that asks for no missing number."""
        formula = self.judge.sized(made_total(closed) if self.lacking(closed) else closed.notion[0]).custom
        assert isinstance(formula, Applied)
        return formula

    @cached_property
    def has_no_allocation(self) -> bool:
        instance = self.instance
        if not instance.setting.constrained or self.suspects:
            return False
        dealt_in_turn = tuple(j % instance.n for j in range(instance.m))
        others = admitted(instance.setting, instance.n, instance.m, self.judge.deadline)
        return not self.judge.admits(dealt_in_turn) and next(others, None) is None

    def explain(self, statement: Term, point: Mapping[str, Term] | None = None) -> Counterexample:
        """The instance with every number a reader needs to check the statement on paper."""
        wanted = terms.quantities(statement)
        parts = [part for q in wanted for part in (*q.parts, q)]
        if any(q.kind in ("best", "worst") for q in parts):
            parts.insert(0, OPT)
        facts = tuple(self._fact(part, point or {}) for part in dict.fromkeys(parts))
        named = {name: Allocation(self.allocations[name], self.instance.n) for q in wanted for name in q.allocations}
        run = next(filter(None, map(self._run_behind, dict.fromkeys(parts))), None) if not point else None
        return Counterexample(self.instance, facts, dict(point or {}), show(statement), named, run=run)

    def _run_behind(self, quantity: Quantity) -> Run | None:
        """Of an algorithm, to the allocation that decides a quantity. For `exists` that is any output."""
        notion = tuple(map(self.judge.sized, quantity.notion)) if quantity.notions else ()
        if isinstance(algorithm := algorithm_in(notion), Applied) and not quantity.is_supremum:
            owners = self.owners(quantity)
            if owners is None and quantity.kind == "exists":
                owners = next(algorithm.outputs(self.judge))
            return None if owners is None else algorithm.runs(self.judge).run_to(owners)
        if quantity.kind != "holds" or quantity.allocations or self.value(quantity) is not False:
            return None
        return self.formula_of(quantity).run_to_blame(self.judge)

    def _fact(self, written: Quantity, point: Mapping[str, Term]) -> Fact:
        quantity = with_parameters(written, point)
        assert isinstance(quantity, Quantity)
        value, owners = self._measured(quantity)
        allocation = None if owners is None else Allocation(owners, self.instance.n)
        reason = ""
        if self.has_no_allocation:
            return Fact(show(written), "undefined", None, "no allocation is feasible", is_undefined=True)
        if quantity.kind in ("implies", "satisfies") and owners is not None and not value:
            reason = (
                f"not {notion_text(quantity.notions[-1])}: {verdict(self.judge, owners, quantity.notions[-1]).reason}"
            )
            if quantity.kind == "implies":
                reason = f"this allocation is {notion_text(quantity.notion)} but {reason}"
        elif quantity.kind == "holds" and value is False:
            reason = "; ".join(filter(None, [self._lack(quantity), self._why_not(quantity)]))
        elif value is None:
            reason = self._lack(quantity)
        elif quantity.kind == "exists" and not value:
            reason = f"no allocation is {notion_text(quantity.notion)}"
        text = "undefined" if value is None else str(value).lower() if isinstance(value, bool) else show(value)
        return Fact(show(terms.without_sup(written)), text, allocation, reason, is_undefined=value is None)

    def _lack(self, quantity: Quantity) -> str:
        lacking = " and none is ".join(map(notion_text, self.lacking(quantity)))
        return lacking and f"no allocation is {lacking}"

    def _why_not(self, closed: Quantity) -> str:
        """In the words of the condition as it was written, unless reading that in order meets a missing number."""
        named, written = [self.allocations[name] for name in closed.allocations], closed.notion[0].custom
        assert written is not None
        with suppress(InputError):
            return written.explain(self.judge, *named)[0]
        return self.formula_of(closed).explain(self.judge, *named)[0]

    def _measured(self, quantity: Quantity) -> tuple[Term | None, Owners | None]:
        if quantity not in self._known:
            self._known[quantity] = self._measure(quantity)
        return self._known[quantity]

    def _measure(self, quantity: Quantity) -> tuple[Term | None, Owners | None]:
        instance, judge, kind = self.instance, self.judge, quantity.kind
        if kind in ("best", "worst"):
            found = settled(judge, quantity.notion, kind == "best")
            self._welfares[quantity] = found.welfare
            if found.welfare is None or found.allocation is None:
                return None, None
            return exact.as_term(found.welfare), found.allocation.owners
        if quantity.is_supremum:
            return self._of_parts(quantity), None
        if quantity.is_closed:
            if self.has_no_allocation or (self.lacking(quantity) and not self.value(not_left_out(quantity))):
                return None, None
            formula, named = self.formula_of(quantity), [self.allocations[name] for name in quantity.allocations]
            return formula.amount(judge) if kind == "amount" else formula.holds(judge, *named), None
        if kind == "exists":
            owners = self.owners(Quantity("best", quantity.notions))
            return owners is not None, owners
        if kind == "implies":
            premise, conclusion = (tuple(map(judge.sized, notion)) for notion in quantity.notions)
            offered = chain(self.suspects, distinct_allocations(judge, premise + conclusion))
            if algorithm := algorithm_in(premise):
                # The first output that breaks it will do, where there may be too many runs to follow them all.
                offered, premise = chain(algorithm.outputs(judge)), beside_the_algorithm(premise)
            owners = next((A for A in offered if not judge.holds(A, conclusion) and judge.holds(A, premise)), None)
            return owners is None, owners
        owners, *others = (self.allocations[name] for name in quantity.allocations)
        if kind == "welfare":
            return exact.as_term(welfare(instance, Allocation(owners, instance.n))), owners
        if kind == "satisfies":
            return judge.holds(owners, quantity.notion), owners
        if kind == "beats":
            gains = totals(judge.gains, owners), totals(judge.gains, others[0])
            return all(beats(atom.family, *gains) for atom in quantity.notion), owners
        return instance.value(quantity.agents[0], bundles_of(owners, instance.n)[quantity.agents[-1]]), None

    def _of_parts(self, quantity: Quantity) -> Term | None:
        known = {part: value for part in quantity.parts if (value := self.value(part)) is not None}
        if len(known) < len(quantity.parts):
            return None
        if quantity.kind == "sup":
            return exact.substitute(quantity.subject, {**known, "n": self.instance.n, "m": self.instance.m})
        optimal, fair = self.optimum(), self._welfares[quantity.fair_side]
        assert optimal is not None
        assert fair is not None
        return exact.as_term(loss_ratio(self.instance.setting, optimal, fair))


def is_counterexample(statement: Term, instance: Instance, suspects: Iterable[Owners] = ()) -> bool:
    return Measurer(instance, suspects=suspects).holds(statement) is False


def explain(statement: Term, instance: Instance, suspects: Iterable[Owners] = ()) -> Counterexample | None:
    """The instance as a counterexample, if it is one."""
    measurer = Measurer(instance, suspects=suspects)
    return measurer.explain(statement) if measurer.holds(statement) is False else None
