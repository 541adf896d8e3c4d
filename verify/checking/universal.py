"""Upper bounds on a price, and other statements that must hold on every instance of a scope."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction

from fair.errors import InputError
from fair.instance import Instance
from fair.notions import Notion, notion_text
from symbolic import exact, terms
from symbolic.display import show
from symbolic.terms import INFINITY, Quantity, Term
from verify.checking.context import Context, Size, at_size, sizes_text
from verify.claims.obligations import Obligation
from verify.results import Counterexample, Finding, Part, PriceClaim, Verdict
from verify.run.engine import GoalProof, Patience
from verify.run.worker import Failure
from verify.shrinking import shrink
from verify.smt.arithmetic import prove
from verify.smt.cases import Goal, merged_statement
from verify.smt.script import Query
from verify.statements import Measurer, PriceBound, as_price_bound, explain, involves, is_counterexample

MERGING_LEMMA = "every m by the merging lemma, from at most n² merged goods"
_MAX_TIGHTENINGS = 40
_FEW_AGENTS = 3


@dataclass
class _Progress:
    sizes: list[Size] = field(default_factory=list)
    evidence: list[GoalProof | Query] = field(default_factory=list)
    details: dict[str, None] = field(default_factory=dict)
    # Why the sizes tried and not covered were not.
    gaps: list[str] = field(default_factory=list)
    # Set once the statement is seen to fail, even if its counterexample is then lost.
    fails: bool = False
    counterexample: Counterexample | None = None
    # The notions that no instance covered is yet known to have, and whether that is proved.
    absent: dict[Notion, bool] = field(default_factory=dict)


def check_universal(context: Context, obligation: Obligation) -> Part:
    statement, progress = obligation.term, _Progress()
    bound = as_price_bound(statement)
    if bound is not None and bound.bound == INFINITY:
        return Part(obligation.kind, show(statement), Verdict.PROVED, "nothing exceeds inf", formula=statement)
    # An instance with no fair allocation is left out, so a statement could hold only because all of them are.
    excusing = (quantity.notion for quantity in terms.quantities(statement) if quantity.kind != "exists")
    progress.absent = {notion: True for notion in excusing if not _always_exists(notion)}
    for n in context.agents:
        if not progress.fails and not _any_number_of_items(context, statement, n, progress):
            _size_by_size(context, statement, n, progress)
    findings: tuple[Finding, ...] = ()
    coverage = sizes_text(progress.sizes)
    if progress.counterexample is not None and (instance := progress.counterexample.instance):
        verdict, coverage = Verdict.REFUTED, f"fails at {instance.n}×{instance.m}"
    elif not progress.sizes:
        verdict, coverage = Verdict.UNKNOWN, next(iter(progress.gaps), "")
    elif doubt := _vacuity(progress):
        verdict, coverage, findings = Verdict.UNKNOWN, doubt, (Finding(f"{show(statement)}: {doubt}", "warning"),)
    else:
        verdict = Verdict.PROVED if context.covers_scope(progress.sizes) else Verdict.BOUNDED
        findings = tuple(Finding(f"{show(statement)}: {gap}", "warning") for gap in progress.gaps)
    agents = tuple(dict.fromkeys(n for n, _ in progress.sizes))
    return Part(
        obligation.kind,
        show(statement),
        verdict,
        coverage,
        tuple(progress.details),
        progress.counterexample,
        findings,
        formula=statement,
        price_claim=None if bound is None else PriceClaim(bound.price, True, bound.bound, context.scope, agents),
        evidence=tuple(progress.evidence),
    )


def _any_number_of_items(context: Context, statement: Term, n: int, progress: _Progress) -> bool:
    """Whether merging goods settled the statement for n agents."""
    claim, most = context.claim, context.scope.items.high
    if "m" in terms.variables(statement) or not (most is None or most >= n * n or n == 2):
        return False
    sized = at_size(statement, n, None)
    stronger = merged_statement(sized, claim.setting)
    if stronger is None:
        return False
    if n > max(_FEW_AGENTS, context.scope.agents.low):
        # With this many merged goods the attempt may well fail, and small sizes must still get their turn.
        context = replace(context, engine=context.engine.within(context.effort.patience.seconds / 4))
    attempt = _Progress(absent=progress.absent)
    found = _decide(context, stronger, (n, None), context.effort.patience, attempt)
    if attempt.sizes:
        progress.sizes += attempt.sizes
        progress.evidence += attempt.evidence
        progress.details |= {MERGING_LEMMA: None, **attempt.details}
        return True
    if found is not None and context.scope.items.low <= found.m:
        small = _presented(context, sized, found)
        if small is not None and small.instance is not None and small.instance.m in context.scope.items:
            progress.fails, progress.counterexample = True, small
    return progress.fails


def _size_by_size(context: Context, statement: Term, n: int, progress: _Progress) -> None:
    for m in context.items(n, involves(statement, "nash")):
        try:
            sized = at_size(statement, n, m)
        except InputError as error:
            raise InputError(f"{show(statement)} at n = {n}, m = {m}: {error}") from None
        found = _decide(context, sized, (n, m), context.patience(n), progress)
        if found is not None:
            progress.fails = True
            progress.counterexample = _presented(
                context, sized, found, shrink_items="m" not in terms.variables(statement)
            )
            if progress.counterexample is None:
                progress.sizes.clear()
                progress.gaps = [f"a counterexample at {n}×{m} was found, but its re-check did not finish"]
        if (n, m) not in progress.sizes:
            return


def _decide(context: Context, statement: Term, size: Size, patience: Patience, progress: _Progress) -> Instance | None:
    """Record a proof at this size, or why there is none, or return an instance on which the statement fails."""
    engine, setting, bound = context.engine, context.claim.setting, as_price_bound(statement)
    irrational = bound if bound is not None and not terms.is_number(bound.bound) else None
    floor: Term = 0 if irrational is None else terms.sub(irrational.bound, Fraction(1, 100))
    reason = "the bound is too close to the supremum"
    for _ in range(_MAX_TIGHTENINGS):
        # A fraction just below an irrational bound keeps the query linear, and proves more.
        below = None if irrational is None else exact.rational_between(floor, irrational.bound)
        asked = statement if irrational is None or below is None else PriceBound(irrational.price, below).statement
        outcome = engine.settle(Goal(asked, setting, *size), patience)
        if outcome.proof is not None:
            if irrational is not None and below is not None and not _record_gap(context, below, irrational, progress):
                break
            _look_for_fair_allocations(context, size, progress)
            progress.sizes.append(size)
            progress.evidence.append(outcome.proof)
            return None
        if outcome.broken is None or (instance := outcome.broken[1].instance) is None:
            reason = outcome.reason
            break
        if irrational is None:
            return instance
        reached = engine.call(_measure, instance, irrational.price)
        if isinstance(reached, Failure) or reached is None:
            break
        if exact.compare(reached, irrational.bound) > 0:
            return instance
        floor = terms.div(terms.add(reached, terms.mul(999, irrational.bound)), 1000)
    progress.gaps.append(f"{size[0]}×{size[1] or 'm'} is undecided: {reason}")
    return None


def _record_gap(context: Context, below: Fraction, bound: PriceBound, progress: _Progress) -> bool:
    gap = terms.lt(below, bound.bound)
    note = f"proved the stronger bound {below}, and {show(gap)} exactly"
    if note not in progress.details:
        decision = context.engine.call(prove, gap, True, (), show(gap))
        if isinstance(decision, Failure) or not decision.proved:
            return False
        progress.evidence += decision.queries
        progress.details[note] = None
    return True


def _measure(instance: Instance, quantity: Quantity) -> Term | None:
    return Measurer(instance).value(quantity)


def _small_counterexample(statement: Term, instance: Instance, least_items: int) -> Counterexample | None:
    if not is_counterexample(statement, instance):
        return None
    return explain(statement, shrink(instance, lambda smaller: is_counterexample(statement, smaller), least_items))


def _presented(
    context: Context, statement: Term, instance: Instance, shrink_items: bool = True
) -> Counterexample | None:
    """Shrunk and re-checked by `fair` alone. A little time is granted past the deadline, so that it is not lost."""
    least = context.scope.items.low if shrink_items else instance.m
    found = context.engine.call(_small_counterexample, statement, instance, least)
    if isinstance(found, Failure):
        found = context.engine.with_grace().call(explain, statement, instance)
    return None if isinstance(found, Failure) else found


def _always_exists(notion: Notion) -> bool:
    """Maximisers exist by definition, and round-robin and balanced allocations by construction."""
    return len(notion) <= 1 and not any(atom.definition.takes_factor for atom in notion)


def _look_for_fair_allocations(context: Context, size: Size, progress: _Progress) -> None:
    n, m = size
    for notion in list(progress.absent):
        impossible = Goal(terms.lt(Quantity("best", (notion,)), 0), context.claim.setting, n, m or n)
        outcome = context.engine.with_grace().settle(impossible, context.effort.patience)
        if outcome.broken is not None:
            del progress.absent[notion]
        elif outcome.proof is None or m is None:
            progress.absent[notion] = False


def _vacuity(progress: _Progress) -> str:
    for notion, certain in progress.absent.items():
        opening = "vacuous: no" if certain else "it is not known whether any"
        return f"{opening} instance at {sizes_text(progress.sizes)} has an allocation that is {notion_text(notion)}"
    return ""
