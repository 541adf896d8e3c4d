"""The invariants, assertions and variants of an algorithm: on its runs, then pass by pass, unless they are proved.

They support a claim. One that is false is an error, and refutes no statement.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fair.instance import Instance
from symbolic.semantics.algorithms.traces import Fault, RunFails
from symbolic.syntax.pseudocode import While
from symbolic.syntax.writing import text_of
from verify.bounded.passes import Weakness
from verify.checking.context import Context, owed
from verify.checking.keeping import kept_part, subject_of
from verify.checking.proofs.outlines import Proof
from verify.checking.pseudocode import sizes
from verify.checking.pseudocode.faults import all_runs_end, uses_in
from verify.checking.pseudocode.sizes import Passed
from verify.checking.universal.by_size import check_universal, refuted_by
from verify.claims.guarantees import Use, guarantee_of
from verify.claims.obligations import Obligation
from verify.kernel.conditions import Owed
from verify.results import Counterexample, Finding, Severity, Verdict
from verify.run.worker import Failure
from verify.sizes import at_size
from verify.statements import explain
from verify.verdicts.parts import Kind, Part
from verify.verdicts.rules import verdict_of
from verify.verdicts.shown import PassesClosed, SupportFails, Undecided


class Lemmas(NamedTuple):
    """What became of those of one algorithm, on one scope."""

    part: Part
    passed: Passed = Passed({})
    # An instance on which a run goes wrong in another way.
    faulty: Instance | None = None

    @property
    def explains_an_open_proof(self) -> bool:
        return bool(self.faulty or self.part.findings)


def lemmas_to_check(context: Context) -> list[tuple[Context, Use]]:
    """Each algorithm that has some, once for each scope of the claim's statements."""
    uses = ((scoped, use) for scoped, obligation in owed(context) for use in uses_in(obligation.term))
    return list({(use.key, scoped.scope): (scoped, use) for scoped, use in uses if use.algorithm.has_lemmas}.values())


def lemmas_text(use: Use) -> str:
    arguments = ", ".join(map(text_of, use.arguments))
    return f"the lemmas of {use.name}({arguments})" if arguments else f"the lemmas of {use.name}"


def check_lemmas(context: Context, use: Use, proof: Proof | None) -> Lemmas:
    try:
        return _checked(context, use, proof)
    except RunFails as fault:  # of another algorithm, which this one uses
        return Lemmas(_part(use, Undecided(str(fault))), faulty=fault.instance)


def _checked(context: Context, use: Use, proof: Proof | None) -> Lemmas:
    on_runs, effort = Obligation("statement", all_runs_end(use, with_lemmas=True)), context.effort
    is_proved = proof is not None and (use.key, context.scope) in proof.algorithms
    runs, passed = sizes.on_the_smallest_runs(context, on_runs), Passed({})
    if runs.counterexample is None and use.algorithm.invites_a_proof and not _leaves_nothing(context, use, proof):
        passed = sizes.by_passes(context, use, sizes.sizes_for_passes(context))
    if passed.weakness and (found := failure_on_its_instance(context, on_runs, passed.weakness.counterexample)):
        runs = refuted_by(context, on_runs, found)
    is_settled = verdict_of(sizes.closed(context, [*passed.queries], runs, is_proved), context.scope) is Verdict.PROVED
    if runs.counterexample is None and not is_settled and context.scope.is_searchable:
        # The statement gets the further sizes, a hunt of its own, and half of the time.
        engine, effort = context.engine.within_portion(1 / 2), replace(effort, further=0, hunt=effort.hunt / 2)
        halved = replace(context, engine=engine, effort=effort)
        runs = kept_part(halved, "sizes", subject_of(on_runs), partial(check_universal, halved, on_runs))
    if runs.counterexample is not None:
        return _broken(use, runs.counterexample, is_proved)
    findings = (too_weak(use, passed.weakness),) if passed.weakness else ()
    part = _part(use, sizes.closed(context, [*passed.queries], runs, is_proved))
    details = (f"no larger size was checked pass by pass: {passed.reason}",) if passed.reason else ()
    return Lemmas(replace(part, findings=findings, details=details, hunt=runs.hunt), passed)


def _leaves_nothing(context: Context, use: Use, proof: Proof | None) -> bool:
    """Whether the proof has the algorithm's own obligations, and each of its guarantees."""
    if proof is None or (use.key, context.scope) not in proof.algorithms:
        return False
    return all(proof.settles(*pair) for pair in owed(context) if guarantee_of(pair[1], context.claim.setting))


def _part(use: Use, shown: PassesClosed | SupportFails | Undecided) -> Part:
    return Part(Kind.LEMMAS, lemmas_text(use), shown=shown)


def _broken(use: Use, found: Counterexample, is_proved: bool) -> Lemmas:
    assert found.run is not None
    found = Counterexample(found.instance, run=found.run)
    if is_proved:
        message = f"fairbound's own error: {lemmas_text(use)} have a proof, yet a run breaks them"
        fault = Finding(message, counterexample=found, excusable=False)
        return Lemmas(replace(_part(use, Undecided(message)), findings=(fault,)), faulty=found.instance)
    if found.run is not None and found.run.fault is not Fault.LEMMA:
        return Lemmas(_part(use, Undecided("a run goes wrong")), faulty=found.instance)
    finding = Finding(f"a lemma of {use.name} is false: a run breaks it", counterexample=found)
    return Lemmas(replace(_part(use, SupportFails()), counterexample=found, findings=(finding,)))


def failure_on_its_instance(context: Context, obligation: Obligation, suspect: Counterexample) -> Counterexample | None:
    """Where a condition or a lemma fails, a whole run may fail too."""
    instance = suspect.instance
    if instance is None or not context.scope.has(instance.n, instance.m):
        return None
    statement = at_size(obligation.term, instance.n, instance.m)
    found = context.engine.call(explain, statement, instance, seconds=context.effort.patience.seconds)
    return None if isinstance(found, Failure) else found


def too_weak(use: Use, weakness: Weakness) -> Finding:
    condition = weakness.condition
    message = f"the invariants of {use.name} are too weak for {condition.name}: it fails from a state that meets them"
    loop = condition.line if condition.owed is Owed.ENDS else None
    if isinstance(loop, While) and all(each.is_implied for each in loop.variants):
        message = f"nothing says why the loop of {condition.name} ends: give it `decreases`, or a stronger invariant"
    span = condition.line.span if condition.line else None
    return Finding(message, Severity.NOT_SHOWN, weakness.counterexample, span=span)
