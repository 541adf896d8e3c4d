"""The parts of one claim, checked side by side. Only what a witness may show waits for the witnesses."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from fair.allocation import Owners
from fair.errors import pointing_at
from fair.instance import Instance
from fair.interchangeable import ByCounts
from symbolic.algebra.display import show
from symbolic.algebra.terms import Term
from symbolic.semantics.algorithms.traces import RunFails
from verify.checking.context import Context, owed
from verify.checking.keeping import kept_or_checked, kept_part, subject_of
from verify.checking.known_failures import acknowledge
from verify.checking.lower_bounds.suprema import check_lower_bound
from verify.checking.negations import negated, unless_meant_for_each
from verify.checking.proofs.outlines import Proof, apart_from_the_proof, by_the_proof, check_proof
from verify.checking.proofs.search import beside_a_search, gets_a_search
from verify.checking.pseudocode.faults import refuted_by_a_run, uses_in
from verify.checking.pseudocode.guarantees import by_its_invariants
from verify.checking.pseudocode.lemmas import Lemmas, check_lemmas, failure_on_its_instance, lemmas_to_check
from verify.checking.pseudocode.sizes import on_the_smallest_runs
from verify.checking.trivial_bounds import with_warning_if_trivial
from verify.checking.universal.by_size import check_universal, refuted_by
from verify.checking.witnesses.all_members import check_witnesses
from verify.checking.witnesses.ratios import Witnessed
from verify.claims.guarantees import guarantee_of
from verify.claims.model import Step
from verify.claims.obligations import Obligation
from verify.results import Counterexample, Finding, Verdict, warning
from verify.run.engine import Engine
from verify.run.worker import Failure
from verify.scope import Scope
from verify.sizes import at_size
from verify.statements import Measurer
from verify.verdicts.parts import Kind, Part
from verify.verdicts.shown import OnInstance, SupportFails, Undecided, Vacuous

# By the key of an algorithm and a scope.
ByAlgorithm = dict[tuple[tuple[str, ...], Scope], Lemmas]


class Job(NamedTuple):
    """A part that begins with one call in a worker."""

    kind: Kind
    # Among the claim's tables of that kind.
    position: int
    text: str
    known: str | None
    function: Callable[..., Part]
    arguments: tuple[Any, ...]
    # What is done with the part afterwards, on all the workers.
    then: Callable[[Context, Part], Part] = lambda _, part: part

    def run(self, context: Context) -> Part:
        with pointing_at(keys=(self.kind, self.position)):
            part = kept_part(context, self.kind, self.position, partial(self._checked, context))
            return replace(part, keys=(self.kind, self.position))

    def _checked(self, context: Context) -> Part:
        patience = context.effort.patience.seconds * 3 if self.kind == Kind.STEP else math.inf
        try:
            part = context.engine.call(self.function, *self.arguments, seconds=patience)
        except RunFails as fault:
            part = _failed(self.kind, self.text, fault)
        if isinstance(part, Failure):
            finding = warning(f"{self.kind}: {self.text} is undecided: {part.reason}")
            return Part(self.kind, self.text, shown=Undecided(part.reason), findings=(finding,), cut_short=True)
        return acknowledge([self.then(context, part)], self.known, f"the {self.kind} {self.text}")[0]


def all_parts(context: Context) -> list[Part]:
    """The statements, then the witnesses, then the other support, and last the proof."""

    def alone(job: Job, engine: Engine) -> Part:
        return job.run(replace(context, engine=engine))

    # These wait for no proof, and keep the other workers busy while one of them has the outlines' lemmas in hand.
    about_an_instance, supporting = instance_jobs(context), support_jobs(context)
    jobs: list[Callable[[Engine], Any]] = [lambda engine: _about_the_scope(replace(context, engine=engine))]
    jobs += [partial(alone, job) for job in (*about_an_instance, *supporting)]
    (statements, witnesses, proofs), *found = context.engine.side_by_side(jobs)
    count = len(about_an_instance)
    return [*statements, *found[:count], *witnesses, *found[count:], *proofs]


def _about_the_scope(context: Context) -> tuple[list[Part], list[Part], list[Part]]:
    """The statements; the witnesses; and the lemmas of its algorithms with the proof."""
    owing, proof = owed(context), check_proof(context)
    lemmas = {(use.key, scoped.scope): check_lemmas(scoped, use, proof) for scoped, use in lemmas_to_check(context)}
    waiting = [k for k, (_, o) in enumerate(owing) if context.claim.witnesses and o.kind in ("lower bound", "negation")]
    at_once = [k for k in range(len(owing)) if k not in waiting]
    deciding: dict[int, Part] = {}

    def settle(k: int, witnessed: Witnessed, engine: Engine) -> list[Part]:
        scoped, obligation = owing[k]
        with pointing_at(keys=context.claim.keys_of(obligation)):
            deciding[k] = _settled(replace(scoped, engine=engine), obligation, proof, lemmas, witnessed)
        return []

    def witnesses_first(engine: Engine) -> list[Part]:
        parts, witnessed = witness_parts(replace(context, engine=engine))
        unfinished = next((f.message for part in parts for f in part.findings if engine.stopped and not f.fails), "")
        if engine.share.has_crashed or engine.share.has_timed_out:
            # A later run may have more of the witnesses, so what follows from these is not for keeping.
            engine = replace(engine, keeps=False)
        engine.side_by_side([partial(settle, k, witnessed) for k in waiting])
        for k in waiting if unfinished else ():
            # The search had no time left, so the size that it would have begun with is not the cause.
            if deciding[k].verdict is Verdict.UNKNOWN:
                deciding[k] = replace(deciding[k], shown=Undecided(unfinished), hunt=None, cut_short=True)
        return parts

    jobs: list[Callable[[Engine], list[Part]]] = [partial(settle, k, Witnessed()) for k in at_once]
    *_, witnesses = context.engine.side_by_side([*jobs, witnesses_first])
    statements, proofs = [deciding[k] for k in range(len(owing))], [each.part for each in lemmas.values()]
    return statements, witnesses, [*proofs, *([_with_what_is_open(proof, statements, lemmas)] if proof else [])]


def _with_what_is_open(proof: Proof, statements: list[Part], lemmas: ByAlgorithm) -> Part:
    """An obligation that the search left is worth naming only if no other check has shown what is wrong."""
    has_a_cause = any(each.explains_an_open_proof for each in lemmas.values()) or any(
        part.verdict is Verdict.REFUTED or any(found.counterexample for found in part.findings) for part in statements
    )
    return proof.part if has_a_cause else replace(proof.part, findings=(*proof.part.findings, *proof.left_open))


def _settled(
    context: Context, obligation: Obligation, proof: Proof | None, lemmas: ByAlgorithm, witnessed: Witnessed
) -> Part:
    """Whichever check meets a run that goes wrong, that refutes the statement, even if it is a denial."""
    own = [lemmas[key] for use in uses_in(obligation.term) if (key := (use.key, context.scope)) in lemmas]
    if faulty := next((each.faulty for each in own if each.faulty), None):
        return refuted_by_a_run(context, obligation, faulty)
    try:
        for broken in filter(None, (each.part.counterexample for each in own if obligation.is_universal)):
            if found := failure_on_its_instance(context, obligation, broken):
                return refuted_by(context, obligation, found)
        return _by_the_best_means(context, obligation, proof, lemmas, witnessed)
    except RunFails as fault:
        return refuted_by_a_run(context, obligation, fault.instance)


def _by_the_best_means(
    context: Context, obligation: Obligation, proof: Proof | None, lemmas: ByAlgorithm, witnessed: Witnessed
) -> Part:
    guarantee = guarantee_of(obligation, context.claim.setting)
    if proof and proof.settles(context, obligation):
        beside = apart_from_the_proof(context, obligation)
        apart = on_the_smallest_runs(beside, obligation) if guarantee else discharge(beside, obligation, witnessed)
        part = by_the_proof(context, obligation, apart)
    elif guarantee and (kept := lemmas.get((guarantee.use.key, context.scope))) and kept.passed.queries:
        by_runs = partial(discharge, context, obligation, witnessed)
        part = with_warning_if_trivial(context, by_its_invariants(context, obligation, guarantee, kept.passed, by_runs))
    else:
        if proof and (obligation, context.scope) in proof.stated:
            # Its outline is to be mended, and has had a search at each step.
            context = replace(context, effort=replace(context.effort, searches=False))
        part = with_warning_if_trivial(context, discharge(context, obligation, witnessed))
    return unless_meant_for_each(part, context.claim) if obligation.kind == "negation" else part


def witness_parts(context: Context) -> tuple[list[Part], Witnessed]:
    if not context.claim.witnesses:
        return [], Witnessed()
    return kept_or_checked(context, Kind.WITNESS, (), partial(_checked_witnesses, context), lambda found: found[0])


def _checked_witnesses(context: Context) -> tuple[list[Part], Witnessed]:
    try:
        return check_witnesses(context, owed(context))
    except RunFails as fault:
        return [_failed(Kind.WITNESS, "its algorithm ends", fault)], Witnessed()


def _failed(kind: Kind, text: str, fault: RunFails) -> Part:
    """For a check of one instance, on which a run goes wrong."""
    found = Counterexample(fault.instance, run=fault.run)
    if kind is Kind.STATEMENT:
        return Part(kind, text, shown=OnInstance(fault.instance.n, fault.instance.m, False), counterexample=found)
    return Part(kind, text, shown=SupportFails(), findings=(Finding(f"{kind}: {fault}", counterexample=found),))


def discharge(context: Context, obligation: Obligation, witnessed: Witnessed) -> Part:
    if not context.scope.is_searchable:
        reason = "its scope is past the limit for a search, so only a proof can settle it"
        return context.part(obligation, Undecided(reason))
    if obligation.kind == "lower bound":
        check = partial(check_lower_bound, context, obligation, witnessed.ratios)
        return kept_part(context, Kind.LOWER_BOUND, subject_of(obligation), check)
    if obligation.is_universal and gets_a_search(context, obligation):
        return beside_a_search(context, obligation)
    if obligation.is_universal:
        return kept_part(context, "sizes", subject_of(obligation), partial(check_universal, context, obligation))
    for inner in obligation.inner:
        if example := witnessed.example(inner.term, context.scope):
            return negated(context, obligation, [refuted_by(context, inner, example)])

    def settle(inner: Obligation, engine: Engine) -> Part:
        return discharge(replace(context, engine=engine), inner, witnessed)

    denied = context.engine.side_by_side([partial(settle, inner) for inner in obligation.inner])
    return negated(context, obligation, denied)


def instance_jobs(context: Context) -> list[Job]:
    claim = context.claim
    return [
        Job(
            Kind.STATEMENT, k, show(formula.term), None, _on_instance, (formula.term, claim.instance, claim.allocations)
        )
        for k, formula in enumerate(claim.statements)
        if claim.instance is not None
    ]


def support_jobs(context: Context) -> list[Job]:
    """The steps, the algorithms and the arguments."""
    claim, examples = context.claim, context.effort.examples
    jobs = [Job(Kind.STEP, k, s.text, s.known, _checked_step, (s, context.plots)) for k, s in enumerate(claim.steps)]
    if claim.algorithms or claim.arguments:
        from verify.checking.algorithms.built_in import algorithm_text, by_paths, check_built_in
        from verify.checking.arguments import argument_text, check_argument

        for k, algorithm in enumerate(claim.algorithms):
            text, arguments = algorithm_text(algorithm), (algorithm, claim.setting, examples)
            jobs.append(
                Job(Kind.ALGORITHM, k, text, algorithm.known, check_built_in, arguments, partial(by_paths, algorithm))
            )
        for k, argument in enumerate(claim.arguments):
            text, given = argument_text(argument), (argument, claim.setting, examples)
            jobs.append(Job(Kind.ARGUMENT, k, text, argument.known, check_argument, given))
    return jobs


def _checked_step(step: Step, plots: bool) -> Part:
    # Imported here, so that only the workers wait for sympy.
    from verify.checking.steps import check_step

    return check_step(step, plots)


def _on_instance(statement: Term, instance: Instance, allocations: Mapping[str, Owners]) -> Part:
    measurer, sized = (
        Measurer(instance, allocations, suspects=allocations.values()),
        at_size(statement, instance.n, instance.m),
    )
    holds, measured = measurer.holds(sized), measurer.explain(sized)
    facts = tuple(fact.reason or f"{fact.name} = {fact.value}" for fact in measured.facts)
    part = Part(
        Kind.STATEMENT, show(statement), shown=OnInstance(instance.n, instance.m, bool(holds)), formula=statement
    )
    if holds is False:
        return replace(part, counterexample=measured)
    part = replace(part, details=facts, values=None if isinstance(instance.rows[0], ByCounts) else instance.values)
    if holds is None:
        doubt = f"vacuous: {next(fact.reason for fact in measured.facts if fact.is_undefined)}"
        return replace(part, shown=Vacuous(doubt), findings=(warning(f"{part.statement}: {doubt}"),))
    return part
