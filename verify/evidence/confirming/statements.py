"""Show a statement over a scope anew from its evidence, and hold that against what the index says."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from fair.errors import InputError
from fair.setting import in_proportion
from symbolic.algebra import exact
from symbolic.algebra.display import show
from symbolic.algebra.terms import INFINITY, Op, Term
from symbolic.semantics.vocabulary import Language
from verify.bounded.settling import settle
from verify.checking.context import Context, bound_and_price, kind_of, named_sizes
from verify.checking.lower_bounds.ceilings import contradiction
from verify.checking.lower_bounds.suprema import above_a_known_ceiling, check_lower_bound, with_entitlements
from verify.checking.negations import beyond_one_example
from verify.checking.parts import discharge, witness_parts
from verify.checking.proofs.outlines import Proof, apart_from_the_proof, by_the_proof
from verify.checking.proofs.search import by_the_search, found_proof
from verify.checking.universal.by_size import check_universal
from verify.checking.vacuity import Vacuity, doubt_without_a_search, remark_on_the_left_out
from verify.checking.witnesses.ratios import Witnessed
from verify.claims.loader import read_claim
from verify.claims.obligations import Obligation
from verify.entitlements import settings_at
from verify.evidence.confirming.counterexamples import stored_instance
from verify.evidence.confirming.pseudocode import guarantee_by_passes, run_that_fails
from verify.evidence.folder.files import stored_formula
from verify.evidence.folder.stated import Overstated, Stated, Unconfirmed, require_as_strong, require_the_same
from verify.grounding.goals import Goal
from verify.grounding.reductions.merging import merged_statement
from verify.grounding.restating import restated
from verify.results import StepStatus, Verdict
from verify.run.worker import TIME_UP, Failure
from verify.scope import is_searchable
from verify.sizes import Size, at_size, scope_around
from verify.statements import PriceBound, as_price_bound, is_counterexample
from verify.verdicts.parts import Part
from verify.verdicts.shown import (
    AboveKnownCeiling,
    CheckedByKernel,
    Denial,
    FailsAt,
    PassesClosed,
    Point,
    Reached,
    RunFailsAt,
    SizesClosed,
    SupremumAtMost,
    Undecided,
    denied_by,
)

# A search stands in for a witness that is not at hand only where that is quick.
_SECONDS_A_SIZE = 60


def confirm(
    context: Context, obligation: Obligation, stated: Stated, witnessed: Witnessed, proof: Proof | None
) -> None:
    """Raises Overstated if the index says more than follows, and Unconfirmed if that could not be settled."""
    if (stated.kind, stated.statement) != (kind_of(obligation), show(obligation.term)):
        raise Overstated(f"the claim has the {kind_of(obligation)} {show(obligation.term)} here")
    if stated.verdict is Verdict.UNKNOWN:
        return
    if stated.verdict is Verdict.TESTED:
        raise Overstated("a statement is never tested")
    remark = remark_on_the_left_out(context, obligation, stated.verdict, stated.counterexample is not None)
    # The first two releases made no such remark.
    if stated.left_out != remark and stated.scope_is_known and (stated.left_out or stated.by_this_engine):
        raise Overstated("its coverage does not say rightly which instances are left out")
    derived = _derived(context, obligation, stated, witnessed, proof)
    if isinstance(derived.shown, AboveKnownCeiling) and not stated.by_this_engine:
        # Another version may know another ceiling.
        require_as_strong(derived, stated)
    else:
        require_the_same(derived, stated)


def _derived(
    context: Context, obligation: Obligation, stated: Stated, witnessed: Witnessed, proof: Proof | None
) -> Part:
    """The index only says which way to go. Each way shows the statement anew, or raises."""
    if isinstance(stated.shown, RunFailsAt):
        return run_that_fails(context, obligation, stated)
    if isinstance(stated.shown, PassesClosed):
        return guarantee_by_passes(context, obligation, stated.shown)
    if stated.by_search and context.found_proofs is None:
        raise Unconfirmed("its claim is not in the folder", needs_claim=True)
    if stated.by_search and obligation.is_universal:
        return _found_again(context, obligation, stated)
    if isinstance(stated.shown, CheckedByKernel) and obligation.kind != "negation":
        return _replayed(context, obligation, stated, proof)
    # Of a negation, what it denies may have been found by search. The context replays that, and searches for nothing.
    context = replace(context, effort=replace(context.effort, searches=stated.by_search))
    if obligation.is_universal and stated.verdict is Verdict.REFUTED:
        return context.part(obligation, _example(context, [obligation], stated))
    if not context.scope.is_searchable:
        raise Overstated("no search reaches its scope")
    witnessed = _with_found(context, stated, witnessed)
    if obligation.kind == "negation":
        return _negation(context, obligation, stated, witnessed)
    if obligation.kind == "lower bound" and stated.verdict is Verdict.REFUTED:
        return _ruled_out(context, obligation, stated, witnessed)
    if obligation.kind == "lower bound":
        return _reached(context, obligation, stated, witnessed)
    return _universal(context, obligation, stated)


def _replayed(context: Context, obligation: Obligation, stated: Stated, proof: Proof | None) -> Part:
    if proof is not None and proof.part.cut_short:
        raise Unconfirmed(proof.part.coverage)
    if proof is None or not proof.settles(context, obligation):
        if (
            proof
            and not stated.by_this_engine
            and any(step.status is StepStatus.NOT_SHOWN for step in proof.part.steps)
        ):
            raise Unconfirmed("this version of fairbound or z3 does not show a step of its proof")
        raise Overstated("the kernel has no theorem of it")
    return by_the_proof(context, obligation, _against_vacuity(context, obligation))


def _found_again(context: Context, obligation: Obligation, stated: Stated) -> Part:
    found = found_proof(context, obligation)
    if isinstance(found, Failure):
        raise Unconfirmed(found.reason)
    if found is None and not stated.by_this_engine:
        raise Unconfirmed("this version of fairbound or z3 does not accept the proof that was found")
    if found is None:
        raise Overstated("the kernel has no theorem of it")
    return by_the_search(context, obligation, _against_vacuity(context, obligation), found)


def _against_vacuity(context: Context, obligation: Obligation) -> Part:
    """The small sizes are checked again only where a proof alone might be about no instance."""
    if obligation.is_universal and doubt_without_a_search(context, obligation.term) and context.scope.is_searchable:
        return check_universal(apart_from_the_proof(context, obligation), obligation)
    return context.part(obligation, Undecided())


def _with_found(context: Context, stated: Stated, witnessed: Witnessed) -> Witnessed:
    """What the search found is checked like any witness, which spares searching again."""
    if stated.found:
        with suppress(InputError):
            table = {key: value for key, value in context.claim.table.items() if key != "proof"}
            table["witness"] = list(stated.found)
            _, found = witness_parts(
                replace(context, claim=read_claim(table, context.claim.file, context.claim.library))
            )
            return Witnessed([*witnessed.ratios, *found.ratios], witnessed.examples)
    return witnessed


def _in_scope(context: Context, sizes: Sequence[Size]) -> Sequence[Size]:
    scope = context.scope
    if not sizes or not all(n in scope.agents and (m is None or m in scope.items) for n, m in sizes):
        raise Overstated("its coverage names no sizes of the claim's scope")
    return sizes


def _example(context: Context, denied: Sequence[Obligation], stated: Stated) -> FailsAt:
    """That the stored instance is in the claim's setting and scope, and that one of the statements is false of it."""
    instance, found = stored_instance(context, stated), stated.counterexample
    assert found is not None
    universal = (obligation.term for obligation in denied if obligation.kind in ("statement", "upper bound"))
    calls = [(at_size(statement, instance.n, instance.m), instance, found.suspects) for statement in universal]
    answers = context.engine.map(is_counterexample, calls)
    if True not in answers:
        if failure := next((answer for answer in answers if isinstance(answer, Failure)), None):
            raise Unconfirmed(failure.reason)
        raise Overstated("its instance is no counterexample to this statement")
    return FailsAt(instance.n, instance.m)


def _universal(context: Context, obligation: Obligation, stated: Stated) -> Part:
    bound = as_price_bound(obligation.term)
    if bound is not None and bound.bound == INFINITY:
        return check_universal(context, obligation)
    sizes = _in_scope(context, stated.shown.sizes if isinstance(stated.shown, SizesClosed) else ())
    if not all(is_searchable(n, m or 1) for n, m in sizes):
        raise Overstated("its coverage names a size that no search reaches")
    stored = {(goal["n"], goal["m"]): goal["statement"] for goal in stated.goals}
    if not set(sizes) <= set(stored):
        raise Overstated("a size that it claims to cover is missing")
    if stated.by_this_engine and not all(_is_for(context, obligation.term, size, stored[size]) for size in sizes):
        raise Overstated("its queries prove another statement")
    return check_universal(context, obligation, sizes)


def _is_for(context: Context, statement: Term, size: Size, goal: str) -> bool:
    """Whether a stored goal is the statement at that size, or for a price a stronger one."""
    setting = context.claim.setting
    asked: Term | None = at_size(statement, *size)
    if size[1] is None:
        asked = merged_statement(at_size(restated(statement, setting), *size), setting)
    if asked is None:
        return False
    claimed = as_price_bound(asked)
    proved = claimed and as_price_bound(_stored_goal(context, goal))
    if proved and claimed and exact.is_constant(claimed.bound):
        return proved.price == claimed.price and exact.compare(proved.bound, claimed.bound) <= 0
    return goal == show(asked)


def _stored_goal(context: Context, text: str) -> Term:
    return stored_formula(text, ["n", "m"], Language(context.claim.library.without_aliases()))


def _reached(context: Context, obligation: Obligation, stated: Stated, witnessed: Witnessed) -> Part:
    if not stated.scope_is_known:
        return context.part(obligation, _reached_there(context, obligation, stated, witnessed))
    derived = check_lower_bound(context, obligation, witnessed.ratios)
    require_as_strong(derived, stated)
    if stated.describes(derived):
        return derived
    # Another search may well reach the bound at another size. The first two releases also listed trivial sizes.
    return replace(derived, shown=_reached_there(context, obligation, stated, witnessed))


def _reached_there(context: Context, obligation: Obligation, stated: Stated, witnessed: Witnessed) -> Reached:
    """That the bound is reached at each point that the index lists."""
    points = listed.points if isinstance(listed := denied_by(stated.shown), Reached) else ()
    _in_scope(context, [(point.n, point.m) for point in points])
    for point in points:
        if point.m is None and not stated.scope_is_known:
            raise Unconfirmed("its family is not in the folder", needs_claim=True)
        ratios = [ratio for ratio in witnessed.ratios if point.m in (None, ratio.m)]
        if not ratios and not is_searchable(point.n, point.m or 1):
            raise Unconfirmed("its witness is not in the folder", needs_claim=True)
        there = check_lower_bound(_at(context, point), obligation, ratios)
        if there.verdict is Verdict.REFUTED:
            raise Overstated(f"it is not reached: {there.coverage}")
        if not isinstance(there.shown, Reached):
            raise Unconfirmed(there.coverage, needs_claim=not context.claim.witnesses)
        # A stored witness reaches it in one way, while a new search may find an instance or a family.
        is_fixed = bool(ratios) and stated.by_this_engine and not stated.is_from_prose
        if is_fixed and there.shown.points[0].is_limit != point.is_limit:
            raise Overstated(f"it is reached in another way: {there.coverage}")
    return Reached(points, named_sizes(context, bound_and_price(obligation)[0]))


def _at(context: Context, point: Point) -> Context:
    if point.entitlements:
        tried = settings_at(context.claim.setting, point.n) if context.claim.setting.any_entitlements else []
        setting = next((each for each in tried if in_proportion(each.entitlements) == point.entitlements), None)
        if setting is None:
            raise Overstated(f"the entitlements {point.entitlements} are not among those that are tried")
        context = with_entitlements(context, setting)
    claim = replace(context.claim, scope=scope_around([(point.n, point.m)], context.scope.items))
    return replace(context, claim=claim, engine=context.engine.within(_SECONDS_A_SIZE))


def _ruled_out(context: Context, obligation: Obligation, stated: Stated, witnessed: Witnessed) -> Part:
    if isinstance(stated.shown, SupremumAtMost):
        return context.part(obligation, _supremum(context, obligation, stated.shown, stated, witnessed))
    if (passed := above_a_known_ceiling(context, obligation)) is None:
        raise Unconfirmed(TIME_UP.reason) if context.engine.stopped else Overstated("its coverage names no supremum")
    return passed


def _supremum(
    context: Context, obligation: Obligation, said: SupremumAtMost, stated: Stated, witnessed: Witnessed
) -> SupremumAtMost:
    """What the index has `said`, once that is proved and rules the lower bound out."""
    if not exact.is_constant(ceiling := stored_formula(said.bound)):
        raise Overstated("its coverage names no supremum")
    if context.claim.setting.any_entitlements:
        raise Overstated("no search covers all entitlements")
    bound, price = bound_and_price(obligation)
    vacuity, proofs = Vacuity(price, context.claim.setting), []
    for size in _in_scope(context, said.sizes):
        goal = _ceiling_goal(context, PriceBound(price, ceiling), size, stated)
        outcome = settle(context.engine, goal, context.effort.patience)
        if outcome.broken is not None:
            raise Overstated(f"{show(goal.statement)} is false at {size[0]}×{size[1] or 'm'}")
        if outcome.proof is None:
            raise Unconfirmed(outcome.reason)
        proofs.append(outcome.proof)
        vacuity.look_at(context, size)
    if contradiction(context, price, bound, proofs) is None:
        raise Overstated("that supremum does not rule it out")
    if vacuity.doubt is not None:
        raise Unconfirmed(vacuity.doubt.reason)
    if said.is_exact:
        scope = scope_around(said.sizes, context.scope.items)
        ratios = [ratio for ratio in witnessed.ratios if ratio.m and ratio.m in scope.items]
        there = replace(context, claim=replace(context.claim, scope=scope, for_each=()))
        attained = check_lower_bound(there, Obligation("lower bound", Op("<=", (ceiling, price))), ratios)
        if attained.verdict is Verdict.REFUTED:
            raise Overstated(f"its supremum is less than the index says: {attained.coverage}")
        if attained.verdict is not Verdict.PROVED:
            raise Unconfirmed(attained.coverage)
    return said


def _ceiling_goal(context: Context, needed: PriceBound, size: Size, stated: Stated) -> Goal:
    """A stored goal that gives the bound at this size, or else the bound itself, to be proved again."""
    setting, prices = context.claim.setting, (needed.price, replace(needed.price, kind="strong_price"))
    for stored in stated.goals:
        offered = as_price_bound(_stored_goal(context, stored["statement"]))
        fits = offered and offered.price in prices and exact.compare(offered.bound, needed.bound) <= 0
        if offered and fits and stored["n"] == size[0] and stored["m"] in (None, size[1]):
            return Goal(offered.statement, setting, size[0], stored["m"])
    statement = needed.statement if size[1] else merged_statement(needed.statement, setting)
    if statement is None or not is_searchable(size[0], size[1] or 1):
        raise Overstated("its coverage names a size that no search reaches")
    return Goal(statement, setting, *size)


def _negation(context: Context, obligation: Obligation, stated: Stated, witnessed: Witnessed) -> Part:
    if stated.verdict is Verdict.BOUNDED:
        raise Overstated("a negation is never bounded")
    if stated.verdict is Verdict.PROVED and (letter := beyond_one_example(context.claim)):
        raise Overstated(f"one example does not show it for each {letter}")
    lower_bounds, denied = [inner for inner in obligation.inner if inner.kind == "lower bound"], denied_by(stated.shown)
    if stated.verdict is Verdict.PROVED and stated.counterexample is not None:
        return context.part(obligation, Denial(_example(context, obligation.inner, stated)))
    if stated.verdict is Verdict.PROVED and len(lower_bounds) == 1 and isinstance(denied, SupremumAtMost):
        return context.part(obligation, Denial(_supremum(context, lower_bounds[0], denied, stated, witnessed)))
    derived = discharge(context, obligation, witnessed)
    if isinstance(denied_by(derived.shown), Reached) and lower_bounds and not stated.describes(derived):
        # Another search may well reach the bound that it denies at another size.
        require_as_strong(derived, stated)
        return replace(derived, shown=Denial(_reached_there(context, lower_bounds[0], stated, witnessed)))
    return derived
