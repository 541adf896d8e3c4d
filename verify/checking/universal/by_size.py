"""Decide a statement for all real values at one size after another, the cheapest first.

Where merging goods is sound, one query covers every number of items. The first counterexample ends the check.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from fair.allocation import Owners
from fair.instance import Instance
from fair.setting import Setting, in_proportion
from symbolic.algebra import exact, terms
from symbolic.algebra.display import show
from symbolic.algebra.terms import INFINITY, Term
from verify.bounded.settling import GoalProof, settle
from verify.checking.context import Context
from verify.checking.hunting import beside, conjecture_of, measured, with_next_sizes
from verify.checking.universal.counterexamples import presented
from verify.checking.universal.further_sizes import go_further, resting_sizes
from verify.checking.vacuity import Vacuity
from verify.claims.obligations import Obligation
from verify.entitlements import settings_at
from verify.grounding.goals import Goal, nth_power
from verify.grounding.reductions.merging import merged_statement
from verify.grounding.restating import restated
from verify.hunt.outcome import summary
from verify.hunt.tracking import Record
from verify.results import Counterexample, Finding, Verdict, warning
from verify.run.engine import Engine, Patience
from verify.run.worker import Failure
from verify.sizes import Size, at_size, sizes_text
from verify.solver.arithmetic import prove
from verify.solver.script import Query
from verify.statements import PriceBound, as_price_bound, has_products
from verify.verdicts.parts import Part, PriceClaim
from verify.verdicts.rules import verdict_of
from verify.verdicts.shown import BoundIsInfinite, FailsAt, LostCounterexample, Shown, SizesClosed, Undecided

MERGING_LEMMA = "every m by the merging lemma, from at most n² merged goods"
_FEW_AGENTS = 3
# An instance on which a statement fails, with the allocations that may show it.
Broken = tuple[Instance, Sequence[Owners]]


def check_universal(
    context: Context,
    obligation: Obligation,
    sizes: Sequence[Size] | None = None,
    after_the_smallest: Callable[[Part], None] = lambda _: None,
    patience: Patience | None = None,
) -> Part:
    """`sizes` replaces those that the scope and the effort would choose, and `patience` theirs at each size.

    If the smallest sizes leave the statement open, `after_the_smallest` is told what they come to.
    """
    bound = as_price_bound(obligation.term)
    if bound is not None and bound.bound == INFINITY:
        return context.part(obligation, BoundIsInfinite())
    check = _Check(context, obligation, patience)
    if sizes is not None:
        check.run(context.engine, sizes)
        check.resume(context.engine)
        return check.part()
    first_stage = partial(check.run_plan, after_the_smallest=after_the_smallest)
    record = beside(context, obligation.term, first_stage, check.go_further, check.resume)
    if record is not None and record.violation is None and not (check.fails or context.engine.stopped):
        record = with_next_sizes(context, obligation.term, record, check.proved)
    check.keep_resting_sizes()
    return check.part() if record is None else check.after_hunt(record)


def allocations_beside_a_proof(setting: Setting) -> int:
    """The sizes with up to so many go first and, short of the full effort, they alone are checked beside a proof.

    A size costs more with a value for each bundle, or with several entitlements to try.
    """
    return 8 if setting.any_entitlements else 9 if setting.by_bundles else 32


def refuted_by(context: Context, obligation: Obligation, counterexample: Counterexample) -> Part:
    check = _Check(context, obligation)
    check.counterexample = counterexample
    return check.part()


class _Check:
    def __init__(self, context: Context, obligation: Obligation, patience: Patience | None = None) -> None:
        self.patience = patience
        self.context, self.obligation, self.statement = context, obligation, obligation.term
        # A lemma about all allocations may be a bound on `worst`, which merging goods can decide.
        self.plain = restated(self.statement, context.claim.setting)
        self.proved: list[Size] = []
        self.evidence: list[GoalProof | Query] = []
        self.details: dict[str, None] = {}
        # The sizes that were tried and not decided, each with the reason.
        self.gaps: dict[Size, str] = {}
        self.counterexample: Counterexample | None = None
        self.lost: LostCounterexample | None = None
        self.vacuity = Vacuity(self.plain, context.claim.setting)
        # What the last of the further sizes took.
        self.work = 0.0
        self.postponed: list[int] = []

    @property
    def fails(self) -> bool:
        return self.counterexample is not None or self.lost is not None

    def _covers(self, sizes: Collection[Size]) -> bool:
        """Whether these leave nothing to try."""
        return verdict_of(self._closed(sizes), self.context.scope) is Verdict.PROVED

    def _closed(self, sizes: Collection[Size]) -> SizesClosed:
        """A size that "every m" includes is not listed again."""
        setting, agents = self.context.claim.setting, sorted({n for n, _ in sizes})
        listed = sorted((n, m) for n, m in set(sizes) if m is None or (n, None) not in sizes)
        sample = [each for n in agents for each in settings_at(setting, n)] if setting.any_entitlements else []
        return SizesClosed(tuple(listed), tuple(in_proportion(each.entitlements) for each in sample))

    def run_plan(self, engine: Engine, after_the_smallest: Callable[[Part], None]) -> bool:
        """The sizes with the fewest allocations first. Merging goods goes before the sizes that it would spare."""
        costs: dict[Size, int] = {}
        for n in self.context.agents:
            if self._merged(n) is not None:
                costs[n, None] = 0 if n == self.context.scope.agents.low else n**n
            for m in self.context.items(n, has_products(self.statement, self.context.claim.setting)):
                costs[n, m] = max(n**m, costs.get((n, None), 0))
        plan = sorted(costs, key=costs.__getitem__)
        smallest = sum(cost <= allocations_beside_a_proof(self.context.claim.setting) for cost in costs.values())
        if not self.run(engine, plan[:smallest], more_to_come=len(plan) > smallest) and not self.fails:
            after_the_smallest(self.part())
        return self.run(engine, plan[smallest:])

    def run(self, engine: Engine, plan: Sequence[Size], more_to_come: bool = False) -> bool:
        """Whether that settles the statement."""
        for k, (n, m) in enumerate(plan):
            if self.fails or (n, None) in self.proved or (m is not None and self._has_gap(n)):
                continue
            if m is not None:
                self._one_size(engine, n, m, self.patience or self.context.patience(n))
                continue
            # The attempt may well fail, and what comes after it must still get its turn.
            hurried = engine.within_portion(1 / 2) if plan[k + 1 :] or more_to_come else engine
            hurried = hurried.within(self.context.effort.patience.seconds / 4) if n > _FEW_AGENTS else hurried
            self._any_number_of_items(hurried, n)
            if hurried.stopped and n <= max(_FEW_AGENTS, self.context.scope.agents.low):
                self.postponed.append(n)
        return self._is_settled

    def resume(self, engine: Engine) -> bool:
        """Merging goods again, where it was hurried."""
        for n in self.postponed:
            if not (self.fails or engine.stopped or (n, None) in self.proved):
                self._any_number_of_items(engine, n)
        return self._is_settled

    def _has_gap(self, n: int) -> bool:
        return any(k == n and m for k, m in self.gaps)

    @property
    def _is_settled(self) -> bool:
        return self.counterexample is not None or self._covers(self.proved)

    def go_further(self, engine: Engine) -> bool:
        def attempt(n: int, m: int, work: float) -> float | None:
            if self.fails or engine.stopped or self._has_gap(n):
                return None
            self.work = 0
            self._one_size(engine, n, m, Patience(work=work))
            # Nobody asked for this size, so there is nothing to warn of.
            self.gaps.pop((n, m), None)
            return self.work if (n, m) in self.proved else None

        go_further(self.context, self.statement, self.proved, attempt)
        return self._is_settled

    def keep_resting_sizes(self) -> None:
        resting = resting_sizes(self.context, self.proved)
        if self.proved and not resting:
            reason = f"only {sizes_text(self.proved)} was decided, with fewer items than agents"
            advice = "" if self.gaps else "; give the items, or more effort"
            self.gaps = {(0, 0): "; ".join([reason + advice, *self.gaps.values()])}
        if not self._covers(resting):
            resting = [(n, m) for n, m in resting if self.vacuity.has_instances(n)] or resting
        self.proved = resting
        self.evidence = [e for e in self.evidence if isinstance(e, Query) or (e.goal.n, e.goal.m) in resting]

    def after_hunt(self, record: Record) -> Part:
        if record.violation is not None and self.counterexample is None:
            instance, suspects, seen = record.violation
            was_tried = instance.setting in settings_at(self.context.claim.setting, instance.n)
            if was_tried and {(instance.n, instance.m), (instance.n, None)} & set(self.proved):
                message = (
                    f"fairbound's own error: {show(self.statement)} is proved at {instance.n}×{instance.m}, yet fails"
                )
                self._lose(message)
                fault = Finding(message, counterexample=Counterexample(instance), excusable=False)
                return replace(self.part(), findings=(fault,))
            self._refute(instance, suspects)
            self.counterexample = self.counterexample and replace(self.counterexample, origin=seen.origin)
        part = self.part()
        if record.violation is not None or part.verdict in (Verdict.PROVED, Verdict.REFUTED):
            return part
        hunted = summary(conjecture_of(self.context, self.statement), record)
        passed_over = f"{part.statement}: the hunt passed over instances on which it has no value: {record.undefined}"
        findings = (*part.findings, *([warning(passed_over)] if record.undefined else []))
        return replace(part, hunt=hunted, findings=findings, cut_short=part.cut_short or bool(hunted.cut_short))

    def _merged(self, n: int) -> Term | None:
        most = self.context.scope.items.high
        if "m" in terms.variables(self.plain) or not (most is None or most >= n * n or n == 2):
            return None
        return merged_statement(at_size(self.plain, n, None), self.context.claim.setting)

    def _any_number_of_items(self, engine: Engine, n: int) -> None:
        stronger, patience = self._merged(n), self.context.effort.patience
        if stronger is None:
            return
        broken = self._decide(engine, stronger, (n, None), patience)
        if (n, None) in self.proved:
            self.details = {MERGING_LEMMA: None, **self.details}
        if broken is None:
            return
        found = broken[0]
        sized, items = at_size(self.statement, n, None), self.context.scope.items
        is_the_same = stronger == at_size(self.plain, n, None)
        small = presented(self.context.engine, sized, *broken, items.low)
        if small is not None and small.instance is not None and small.instance.m in items:
            self.counterexample = small
        elif small is None and is_the_same and found.m in items:
            self._lose(f"a counterexample at {n}×{found.m} was found, but its re-check did not finish")
        elif small is None and is_the_same and found.m < items.low:
            self.details[f"it fails at {n}×{found.m}, outside the scope; padded, that instance shows nothing"] = None

    def _one_size(self, engine: Engine, n: int, m: int, patience: Patience) -> None:
        if (found := self._decide(engine, at_size(self.statement, n, m), (n, m), patience)) is not None:
            self._refute(*found)

    def _refute(self, instance: Instance, suspects: Sequence[Owners]) -> None:
        n, m = instance.n, instance.m
        least = m if "m" in terms.variables(self.statement) else self.context.scope.items.low
        sized = at_size(self.statement, n, m)
        self.counterexample = presented(self.context.engine, sized, instance, suspects, least)
        if self.counterexample is None:
            self._lose(f"a counterexample at {n}×{m} was found, but its re-check did not finish")

    def _lose(self, reason: str) -> None:
        self.lost, self.proved = LostCounterexample(reason), []

    def _decide(self, engine: Engine, statement: Term, size: Size, patience: Patience) -> Broken | None:
        """Record a proof at this size, or why there is none, or return an instance on which the statement fails."""
        self.gaps.pop(size, None)
        proofs = []
        for setting in settings_at(self.context.claim.setting, size[0]):
            if not isinstance(found := self._decide_in(engine, statement, setting, size, patience), GoalProof):
                return found
            proofs.append(found)
        self.vacuity.look_at(self.context, size)
        self.proved.append(size)
        self.evidence += proofs
        return None

    def _decide_in(
        self, engine: Engine, statement: Term, setting: Setting, size: Size, patience: Patience
    ) -> GoalProof | Broken | None:
        bound = as_price_bound(statement)
        irrational = bound if bound is not None and not terms.is_number(bound.bound) else None
        if irrational and irrational.price.is_price and setting.nash and nth_power(irrational.bound, size[0]):
            irrational = None
        floor: Term = 0 if irrational is None else terms.sub(irrational.bound, Fraction(1, 100))
        reason = "the bound is too close to the supremum"
        for _ in range(self.context.effort.tightenings):
            # A fraction just below an irrational bound keeps the query linear, and proves more.
            below = None if irrational is None else exact.rational_between(floor, irrational.bound)
            asked = statement if irrational is None or below is None else PriceBound(irrational.price, below).statement
            outcome = settle(engine, Goal(asked, setting, *size), patience)
            self.work += outcome.work
            if outcome.proof is not None:
                if irrational is not None and below is not None and not self._show_below(below, irrational.bound):
                    break
                return outcome.proof
            if outcome.broken is None or (instance := outcome.broken[1].instance) is None:
                reason = outcome.reason
                break
            if irrational is None:
                return instance, [outcome.broken[1].suspect]
            reached = engine.call(measured, instance, irrational.price)
            if isinstance(reached, Failure) or reached is None:
                reason = reached.reason if isinstance(reached, Failure) else reason
                break
            if exact.compare(reached, irrational.bound) > 0:
                return instance, []
            floor = terms.div(terms.add(reached, terms.mul(999, irrational.bound)), 1000)
        self.gaps[size] = f"{size[0]}×{size[1] or 'm'} is undecided: {reason}"
        return None

    def _show_below(self, below: Fraction, bound: Term) -> bool:
        gap = terms.lt(below, bound)
        note = f"proved the stronger bound {below}, and {show(gap)} exactly"
        if note not in self.details:
            decision = self.context.engine.with_grace().call(prove, gap, True, (), show(gap))
            if isinstance(decision, Failure) or not decision.proved:
                return False
            self.evidence += decision.queries
            self.details[note] = None
        return True

    def part(self) -> Part:
        gaps = [gap for (n, _), gap in self.gaps.items() if (n, None) not in self.proved]
        shown: Shown
        warnings: list[str] = []
        if self.counterexample is not None and (instance := self.counterexample.instance):
            shown, gaps = FailsAt(instance.n, instance.m), []
        elif self.lost is not None:
            shown, gaps = self.lost, [self.lost.reason]
        elif not self.proved:
            shown = Undecided(next(iter(gaps), ""))
        elif (doubt := self.vacuity.doubt) is not None:
            shown, warnings = doubt, [doubt.reason, *gaps]
        else:
            shown = self._closed(self.proved)
            warnings = gaps = [] if self._covers(self.proved) else gaps
        part = self.context.part(self.obligation, shown)
        bound, agents = as_price_bound(self.statement), tuple(sorted({n for n, _ in self.proved}))
        if bound is not None and bound.price.is_price:
            part = replace(part, price_claim=PriceClaim(bound.price, True, bound.bound, self.context.scope, agents))
        return replace(
            part,
            details=tuple(self.details),
            counterexample=self.counterexample,
            findings=tuple(warning(f"{part.statement}: {text}") for text in warnings),
            evidence=tuple(self.evidence),
            cut_short=bool(gaps),
        )
