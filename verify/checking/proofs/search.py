"""A statement with no outline: a proof search beside its other checks, which are spared if the search succeeds."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import TYPE_CHECKING

from fair.errors import InputError
from verify.checking.context import Context
from verify.checking.keeping import keep, kept, kept_or_checked, subject_of
from verify.checking.proofs.outlines import by_the_proof, is_seen_to_fail, outcome_of
from verify.checking.universal.by_size import check_universal
from verify.claims.obligations import Obligation
from verify.results import Verdict, warning
from verify.run.engine import Engine
from verify.run.worker import Failure
from verify.statements import rests_on_an_algorithm
from verify.verdicts.parts import Part

if TYPE_CHECKING:
    from verify.outlines.outcome import Outcome

_AT_ONCE = "It follows at once from the definitions, by arithmetic."


def gets_a_search(context: Context, obligation: Obligation) -> bool:
    """A guarantee of an algorithm is the claim's proof's to show, if the algorithm has invariants."""
    if rests_on_an_algorithm(obligation.term):
        return False
    has_no_end = not context.scope.finite or context.claim.setting.any_entitlements
    return context.effort.searches and context.claim.for_search is not None and has_no_end


def beside_a_search(context: Context, obligation: Obligation) -> Part:
    """The search begins after the smallest sizes, which refute most false statements and are its independent check.

    Only a counterexample ends it early, so the verdict does not depend on which of the two is quicker. For the same
    reason an error of input at a larger size waits for it: a theorem also shows that the statement has a value there.
    """
    checking, searching = context.engine.apart(), context.engine.apart()
    own, subject = replace(context, engine=checking), subject_of(obligation)
    kept_smallest: Part | None = kept(context, "smallest sizes", subject)
    smallest: list[Part] = []
    may_begin, has_ended = threading.Event(), threading.Event()

    def after_the_smallest(part: Part) -> None:
        if smallest:
            return
        if part is not kept_smallest:
            keep(context, "smallest sizes", subject, part, [part])
        smallest.append(part)
        may_begin.set()
        # Other claims have a use for the workers, so larger sizes are not tried only to be spared.
        if len(context.elsewhere) > 1 or part is kept_smallest:
            has_ended.wait()

    def may_be_vacuous() -> bool:
        """Then the larger sizes go on beside a proof, as they may have an instance that is not left out."""
        setting = context.claim.setting
        return (setting.has_conditions or setting.is_general) and smallest[0].verdict is Verdict.UNKNOWN

    def all_sizes() -> tuple[Part, Part | None]:
        """With what the smallest came to, if they left the statement open."""
        return check_universal(own, obligation, after_the_smallest=after_the_smallest), next(iter(smallest), None)

    def check(_: Engine) -> Part | InputError:
        try:
            if kept_smallest is not None:
                after_the_smallest(kept_smallest)
            part, at_first = kept_or_checked(own, "sizes beside a search", subject, all_sizes, lambda both: [both[0]])
            if at_first is not None:
                after_the_smallest(at_first)
        except InputError as error:
            return error
        finally:
            may_begin.set()
        if is_seen_to_fail(part):
            searching.share.abandon()
        return part

    def search(_: Engine) -> Outcome | None:
        may_begin.wait()
        try:
            found = found_proof(replace(context, engine=searching), obligation) if smallest else None
            if found is None or isinstance(found, Failure):
                return None
            if not may_be_vacuous():
                checking.share.abandon()
            return found
        finally:
            has_ended.set()

    try:
        checked, found = context.engine.both(check, search)
    finally:
        checking.share.abandon()
        searching.share.abandon()
    if found is None:
        if isinstance(checked, InputError):
            raise checked
        return checked
    if isinstance(checked, InputError):
        part = by_the_search(context, obligation, smallest[0], found)
        unchecked = warning(f"{part.statement}: a larger size could not be checked beside its proof: {checked}")
        return replace(part, findings=(*part.findings, unchecked))
    # How far the larger sizes got is a matter of timing, so they count only against the proof.
    return by_the_search(
        context, obligation, checked if is_seen_to_fail(checked) or may_be_vacuous() else smallest[0], found
    )


def found_proof(context: Context, obligation: Obligation) -> Outcome | Failure | None:
    """None unless the kernel has a theorem of the obligation, or the search did not finish."""
    if context.claim.for_search is None:
        return None
    try:
        outcome = outcome_of(context, replace(context.claim.for_search, statements=((obligation.term, context.scope),)))
    except InputError:  # it speaks of something that a proof cannot
        return None
    return outcome if isinstance(outcome, Failure) or outcome.stated.get((obligation, context.scope)) else None


def by_the_search(context: Context, obligation: Obligation, apart: Part, found: Outcome) -> Part:
    """`apart` is what the other checks made of it."""
    part = by_the_proof(context, obligation, apart, by_search=True)
    return replace(
        part,
        evidence=(*part.evidence, *found.queries),
        steps=tuple(replace(step, found=step.found or (_AT_ONCE,)) for step in found.steps),
        depends=found.depends,
        found_proofs=found.found,
        by_search=True,
        rests_on=found.claims,
    )
