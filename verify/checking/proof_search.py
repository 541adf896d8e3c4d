"""A statement with no outline: a proof search beside its other checks, which are spared if the search succeeds."""

from __future__ import annotations

import threading
from dataclasses import replace

from fair.errors import InputError
from verify.checking.context import Context
from verify.checking.proofs import BY_SEARCH, by_the_proof, outcome_of
from verify.checking.universal import check_universal
from verify.claims.obligations import Obligation
from verify.results import Part, Verdict
from verify.run.engine import Engine
from verify.run.worker import Failure

_AT_ONCE = "It follows at once from the definitions, by arithmetic."


def gets_a_search(context: Context) -> bool:
    return context.effort.searches and context.claim.for_search is not None and not context.scope.finite


def beside_a_search(context: Context, obligation: Obligation) -> Part:
    """The search begins after the smallest sizes, which refute most false statements and are its independent check.

    Only a counterexample ends it early, so the verdict does not depend on which of the two is quicker.
    """
    checking, searching = context.engine.apart(), context.engine.apart()
    smallest: list[Part] = []
    may_begin = threading.Event()

    def after_the_smallest(part: Part) -> None:
        smallest.append(part)
        may_begin.set()

    def check(_: Engine) -> Part:
        try:
            part = check_universal(replace(context, engine=checking), obligation, after_the_smallest=after_the_smallest)
        finally:
            may_begin.set()
        if part.verdict is Verdict.REFUTED:
            searching.share.abandon()
        return part

    def search(_: Engine) -> Part | None:
        may_begin.wait()
        found = found_proof(replace(context, engine=searching), obligation) if smallest else None
        if isinstance(found, Part):
            checking.share.abandon()
            return found
        return None

    try:
        checked, found = context.engine.side_by_side([check, search])
    finally:
        checking.share.abandon()
        searching.share.abandon()
    assert checked is not None
    if found is None:
        return checked
    return by_the_search(context, obligation, checked if checked.verdict is Verdict.REFUTED else smallest[0], found)


def found_proof(context: Context, obligation: Obligation) -> Part | Failure | None:
    """If the kernel has a theorem of the obligation: a part with only the steps and the evidence of its proof."""
    if context.claim.for_search is None:
        return None
    try:
        outcome = outcome_of(context, replace(context.claim.for_search, statements=((obligation.term, context.scope),)))
    except InputError:  # it speaks of something that a proof cannot
        return None
    if isinstance(outcome, Failure):
        return outcome
    if not outcome.stated.get((obligation, context.scope)):
        return None
    return Part(
        obligation.kind,
        "",
        Verdict.PROVED,
        evidence=outcome.queries,
        steps=tuple(replace(step, found=step.found or (_AT_ONCE,)) for step in outcome.steps),
        depends=outcome.depends,
        found_proofs=outcome.found,
        by_search=True,
        rests_on=outcome.claims,
    )


def by_the_search(context: Context, obligation: Obligation, apart: Part, found: Part) -> Part:
    """`apart` is what the other checks made of it."""
    part = by_the_proof(context, obligation, apart, BY_SEARCH)
    return replace(part, evidence=(*part.evidence, *found.evidence)).with_proofs_of([found])
