"""Find a price's supremum: climb from each counterexample to the bound, until the bound has none."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

from fair.numbers import INF, Ratio
from fair.setting import Setting
from symbolic.algebra import exact
from symbolic.algebra.exact import as_term
from symbolic.algebra.terms import INFINITY, Op, Quantity, Term
from verify.bounded.settling import GoalProof, Settlement, settle
from verify.bounded.suprema.examples import Examiner, Example, roughly
from verify.grounding.goals import Goal
from verify.grounding.reductions.merging import merged_statement
from verify.results import Finding
from verify.run.engine import UNTIL_TIME_IS_UP, Engine, Patience
from verify.run.worker import Failure
from verify.statements import PriceBound, as_price_bound, has_products

# Of the time left, the exact search may use this much; the rest is for an upper bound if it fails.
_EXACT_SHARE = 0.8
# A nonlinear supremum may be irrational, and the climb then never ends.
_NONLINEAR_ROUNDS = 4
_ROUNDS_FOR_A_SUP = 40
_PROBES = 12
_BRIEF = Patience(20, 12)
_NONLINEAR_ATTAINED_SECONDS = 3


@dataclass(frozen=True)
class Supremum:
    """`lower` is shown by `witness` and `upper` by `unsat`. `value` is set when they meet.

    `attained` is None if that is not known. `items` is None for any number of items.
    """

    price: Quantity
    setting: Setting
    agents: int
    items: int | None
    lower: Ratio = Fraction(1)
    upper: Ratio = INF
    attained: bool | None = None
    example: Example | None = field(default=None, repr=False)
    # No instance of this size has an allocation that satisfies the notion.
    vacuous: bool = False
    reason: str = ""
    findings: tuple[Finding, ...] = ()
    # Whether it rests on cases that an earlier run left in the work folder.
    kept: bool = False
    proofs: tuple[GoalProof, ...] = field(default=(), repr=False)

    @property
    def value(self) -> Ratio | None:
        return self.lower if self.example is not None and self.lower == self.upper else None

    @property
    def witness(self) -> dict[str, object] | None:
        """An instance or a family in eps, with the keys of a claim file's witness."""
        return None if self.example is None else self.example.as_witness(self.setting)

    @property
    def exit_code(self) -> int:
        return 1 if any(finding.fails for finding in self.findings) else 0 if self.value or self.vacuous else 3

    def goal(self, bound: Ratio, strict: bool = False) -> Goal:
        return Goal(PriceBound(self.price, as_term(bound), strict).statement, self.setting, self.agents, self.items)

    def shown_by(self, example: Example) -> Supremum:
        is_first = self.example is None and example.value > -INF
        return replace(self, lower=example.value, example=example) if is_first or example.value >= self.lower else self


def survives_merging(price: Quantity, setting: Setting) -> bool:
    return merged_statement(PriceBound(price, 1).statement, setting) is not None


def find_supremum(
    engine: Engine,
    task: Supremum,
    patience: Patience = UNTIL_TIME_IS_UP,
    enough: Term | None = None,
    value_only: bool = False,
) -> Supremum:
    """With `enough`, stop once the supremum is known to reach it or not. `value_only` skips the finishing work."""
    search = _Search(engine, task, patience, enough)
    found = search.bounds(task)
    if value_only:
        return found
    found = search.polished(found)
    if enough is None and found.value is not None:
        settled = search.attainment(found)
        return settled if settled.example is found.example else search.polished(settled)
    return found


class _Search:
    def __init__(self, engine: Engine, task: Supremum, patience: Patience, enough: Term | None) -> None:
        self.engine, self.patience, self.enough = engine, patience, enough
        self.examiner = Examiner(task.price, task.setting)
        self.nonlinear = has_products(task.price, task.setting)

    def _done(self, state: Supremum) -> bool:
        if state.vacuous or state.value is not None:
            return True
        if self.enough is None:
            return False
        reached = state.example is not None and exact.compare(as_term(state.lower), self.enough) >= 0
        return reached or exact.compare(as_term(state.upper), self.enough) < 0

    def bounds(self, state: Supremum) -> Supremum:
        if not state.price.is_price and (state := self._first_example(state)).example is None:
            return state
        probe = PriceBound(state.price, 1).statement
        merged = as_price_bound(merged_statement(probe, state.setting) or False)
        if merged and state.items is None and merged.price != state.price:
            return self._by_sizes(self._from_any_number(state, merged.price))
        if merged and state.items and self.nonlinear and (state.agents == 2 or state.items >= state.agents**2):
            state = self._from_any_number(state, merged.price)
        state = self._ascend(state)
        return state if self._done(state) else self._descend(state)

    def _first_example(self, state: Supremum) -> Supremum:
        """A sup(…) has no least value to start from. An instance that is enough is the best start, and any will do."""
        wanted = [] if self.enough in (None, INFINITY) else [self.enough]
        for bound in [*wanted, state.price]:
            goal = Goal(Op("<", (state.price, bound)), state.setting, state.agents, state.items)
            if (outcome := settle(self.engine, goal, self.patience)).broken is not None:
                return self._raised(self.engine, state, outcome, climb=False)
        if outcome.proof is None:
            return replace(state, reason=outcome.reason)
        # There is no instance, so any bound holds.
        proof = settle(self.engine, state.goal(Fraction(-(10**9))), self.patience).proof
        return replace(state, vacuous=True, proofs=(proof,) if proof else ())

    def _from_any_number(self, state: Supremum, price: Quantity) -> Supremum:
        """The supremum over all m is an upper bound, and its example may do here too."""
        engine = self.engine.within_portion(1 / 2)
        task = Supremum(price, state.setting, state.agents, None)
        if (ceiling := engine.remembered(task)) is None:
            ceiling = find_supremum(engine, task, self.patience, self.enough)
            if ceiling.value is not None:
                engine.remember(task, ceiling)
        state = replace(state, upper=ceiling.upper, proofs=ceiling.proofs)
        if ceiling.example is not None and len(ceiling.example.base[0]) <= (state.items or math.inf):
            seed = self.engine.call(self.examiner.padded, ceiling.example, state.items or 0)
            state = state if isinstance(seed, Failure) else state.shown_by(seed)
        return replace(state, attained=False) if state.value and ceiling.attained is False else state

    def _by_sizes(self, state: Supremum) -> Supremum:
        """A price that merging bounds only from above gets its lower bound from small sizes."""
        for m in range(2, 5):
            if not self._done(state):
                sized = self._ascend(replace(state, items=m, lower=Fraction(1), upper=state.upper, example=None))
                state = state if sized.example is None else state.shown_by(sized.example)
        return (
            state
            if self._done(state)
            else replace(state, reason="merging goods bounds a price only by the strong price")
        )

    def _ascend(self, state: Supremum) -> Supremum:
        engine, first, rounds = self.engine.within_portion(_EXACT_SHARE), "", 0
        while not self._done(state):
            rounds += 1
            if not state.price.is_price and rounds > _ROUNDS_FOR_A_SUP:
                return replace(state, reason="it kept rising, and may have no bound")
            if self.nonlinear and rounds > _NONLINEAR_ROUNDS:
                return replace(state, reason="the value may be irrational, and was not identified")
            # No price is below 1, so the first goal asks for any instance that has a fair allocation.
            outcome = settle(engine, state.goal(state.lower, strict=state.example is None), self.patience, first)
            if outcome.proof is not None:
                return replace(state, upper=state.lower, vacuous=state.example is None, proofs=(outcome.proof,))
            if outcome.broken is None:
                return replace(state, reason=outcome.reason)
            first = outcome.broken[0].label if state.example else ""
            state = self._raised(engine, state, outcome, climb=state.example is not None or not self.nonlinear)
        return state

    def _raised(self, engine: Engine, state: Supremum, outcome: Settlement, climb: bool) -> Supremum:
        assert outcome.broken is not None
        case, found = outcome.broken
        assert found.instance is not None
        example = engine.call(self.examiner.climb, case, found) if climb else Failure("")
        if isinstance(example, Failure):
            example = self.engine.call(self.examiner.instance, found.instance.values)
        return state if isinstance(example, Failure) else state.shown_by(example)

    def _descend(self, state: Supremum) -> Supremum:
        """Prove what upper bound the time left allows. Loose bounds are the quickest."""
        floor = roughly(state.lower)
        for _ in range(_PROBES):
            if self.engine.stopped or not isinstance(floor, Fraction) or self._done(state):
                break
            if isinstance(state.upper, Fraction):
                third = (state.upper - floor) / 3
                bound = exact.simplest_between(floor + third, state.upper - third)
            else:
                bound = Fraction(math.ceil(floor + max(floor, Fraction(1))))
            engine = self.engine.within_portion(0.7)
            outcome = settle(engine, state.goal(bound), _BRIEF)
            if outcome.proof is not None:
                state = replace(state, upper=bound, proofs=(outcome.proof,))
            else:
                state = self._raised(engine, state, outcome, climb=False) if outcome.broken else state
                floor = max(bound, roughly(state.lower))
        return state

    def polished(self, state: Supremum) -> Supremum:
        if state.example is None:
            return state
        simpler = self.engine.with_grace().call(self.examiner.polish, state.example, state.items or 1)
        return state if isinstance(simpler, Failure) else state.shown_by(simpler)

    def attainment(self, state: Supremum) -> Supremum:
        if state.example is not None and state.example.slope is None:
            return replace(state, attained=True)
        goal = state.goal(state.lower, strict=True)
        if state.attained is False or (
            state.items is None and merged_statement(goal.statement, goal.setting) != goal.statement
        ):
            return state
        engine = self.engine.within_portion(_EXACT_SHARE)
        outcome = settle(engine.within(_NONLINEAR_ATTAINED_SECONDS) if self.nonlinear else engine, goal, self.patience)
        if outcome.proof is not None:
            return replace(state, attained=False, proofs=(*state.proofs, outcome.proof))
        state = self._raised(self.engine, state, outcome, climb=False) if outcome.broken else state
        return replace(state, attained=True) if state.example and state.example.slope is None else state
