"""Run a claim's outline through the kernel. What it proves counts unless the check of small sizes contradicts it."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from fair.errors import InputError, located
from symbolic.algebra.display import show
from verify.checking.context import Context, bound_and_price, named_sizes, owed
from verify.checking.proofs.kept_outcomes import keep_outcome, kept_outcome
from verify.checking.universal.by_size import allocations_beside_a_proof
from verify.checking.vacuity import doubt_without_a_search
from verify.claims.guarantees import guarantee_of
from verify.claims.model import Outline
from verify.claims.obligations import Obligation
from verify.results import Finding, ProofStep, Severity, StepStatus, Verdict, warning
from verify.run.engine import Engine
from verify.run.worker import Failure
from verify.scope import Scope
from verify.statements import as_price_bound
from verify.verdicts.parts import Kind, Part, PriceClaim
from verify.verdicts.shown import (
    CheckedByKernel,
    Disputed,
    LostCounterexample,
    OutlineChecked,
    PassesClosed,
    Undecided,
    Vacuous,
)

if TYPE_CHECKING:
    from verify.outlines.outcome import Outcome

_STATEMENT = "the outline"
# Such a comment is a finding about the argument that the outline follows.
_MARK = re.compile(r"\b(?:gap|slip):.*", re.IGNORECASE)


class Proof(NamedTuple):
    part: Part
    settled: frozenset[tuple[Obligation, Scope]] = frozenset()
    # Those that a `show` states, with or without success.
    stated: frozenset[tuple[Obligation, Scope]] = frozenset()
    # The algorithms whose own obligations are all proved, by their keys and with the scope.
    algorithms: frozenset[tuple[tuple[str, ...], Scope]] = frozenset()
    # Of the obligations that were left to the search, and that it did not close. Another check may say why.
    left_open: tuple[Finding, ...] = ()

    def settles(self, context: Context, obligation: Obligation) -> bool:
        return (obligation, context.scope) in self.settled


def outcome_of(context: Context, outline: Outline) -> Outcome | Failure:
    engine, stored = context.engine, context.found_proofs
    if kept := kept_outcome(engine, outline, context.suggests):
        return kept
    # Imported here, so that a claim that needs no proof does not wait for the prover.
    from verify.outlines.outcome import check_outline
    from verify.outlines.theories import Options

    options = Options(suggests=context.suggests, work=engine.work if engine.is_local else None)
    options = options if stored is None else Options(search_steps=0, found=stored)
    # The other checks must still get their turn.
    outcome = engine.within_portion(2 / 3).at_home().call(check_outline, outline, options, context.elsewhere)
    if isinstance(outcome, Failure):
        return outcome
    if stored is not None:
        refuted_in_replays(engine).update(query.text for query in outcome.queries)
    if outcome.has_kept:
        engine.share.note_kept()
    if not outcome.is_kept:
        engine.share.note_checked()
    keep_outcome(engine, outline, context.suggests, outcome)
    return outcome


def refuted_in_replays(engine: Engine) -> set[str]:
    """The queries that z3 has refuted for the kernel in this recheck."""
    refuted: set[str] = engine.memo.setdefault("refuted in replays", set())
    return refuted


def check_proof(context: Context) -> Proof | None:
    if (outline := context.claim.proof) is None:
        return None
    try:
        with located("proof", "proof"):
            outcome = outcome_of(context, outline)
    except InputError as error:
        if outline.text:
            raise
        # Nobody wrote this proof, so that it speaks of what a proof cannot is no slip.
        guarantees = filter(None, (guarantee_of(each, context.claim.setting) for _, each in owed(context)))
        unproved = warning(f"the invariants were not tried for every n and m: {error}")
        remarks = (unproved,) if any(each.use.algorithm.has_lemmas for each in guarantees) else ()
        return Proof(Part(Kind.PROOF, _STATEMENT, shown=Undecided(str(error)), findings=remarks))
    if isinstance(outcome, Failure):
        part = Part(Kind.PROOF, _STATEMENT, shown=Undecided(outcome.reason), cut_short=True, keys=("proof",))
        return Proof(replace(part, findings=(warning(f"its proof is undecided: {outcome.reason}"),)))
    findings = [replace(finding, span=step.span) for step in outcome.steps if step.line for finding in _findings(step)]
    severity = Severity.NOT_SHOWN if outline.text else Severity.WARNING
    left_open = [
        _left_open(step, severity) for step in outcome.steps if not step.line and step.status is not StepStatus.CHECKED
    ]
    assumed = [_assumption(step) for step in outcome.steps if step.keyword == "assume"]
    suggestions = [
        replace(_suggestion(s), span=s.span) for s in outcome.steps if s.found and s.line and context.suggests
    ]
    for claim_id, step in outcome.borrowed_gaps:
        if step.status is StepStatus.ASSUMED:
            assumed.append(f"in claim {claim_id}: {_assumption(step)}")
        else:
            message = f"its proof rests on step {step.number} of claim {claim_id}, which is {step.status}"
            findings.append(Finding(message, Severity.NOT_SHOWN))
    unstated = [obligation for scoped, obligation in owed(context) if (obligation, scoped.scope) not in outcome.stated]
    if len(unstated) == len(owed(context)):
        findings.append(Finding(f"no `show` of its proof states {show(unstated[0].term)}", Severity.NOT_SHOWN))
    statuses = [step.status for step in outcome.steps]
    is_complete = outcome.is_sound and not any(finding.severity is Severity.NOT_SHOWN for finding in findings)
    faults = [statuses.count(status) for status in (StepStatus.ASSUMED, StepStatus.NOT_SHOWN, StepStatus.FALSE)]
    part = Part(
        Kind.PROOF,
        _STATEMENT,
        shown=OutlineChecked(is_complete, len(statuses), *faults),
        details=tuple(f"it does not state {show(obligation.term)}" for obligation in unstated),
        findings=(*findings, *suggestions),
        assumed=tuple(assumed),
        evidence=outcome.queries,
        steps=outcome.steps,
        depends=outcome.depends,
        found_proofs=outcome.found,
        keys=("proof",),
        rests_on=outcome.claims,
    )
    settled = frozenset(stated for stated, is_met in outcome.stated.items() if is_met)
    return Proof(part, settled, frozenset(outcome.stated), outcome.algorithms, tuple(left_open))


def _left_open(step: ProofStep, severity: Severity) -> Finding:
    what = f"{step.text} ({step.note})" if step.note else f"{step.text}, from what is known when a run ends"
    advice = f"give it steps under `show {step.text}` in the claim's proof"
    return Finding("; ".join([f"the search did not show {what}", *step.state[:1], advice]), severity)


def _assumption(step: ProofStep) -> str:
    return f"{step.text} ({step.note})" if step.note else step.text


def _suggestion(step: ProofStep) -> Finding:
    place = f"step {step.number} of its proof (line {step.line})"
    if step.suggestion is None:
        return Finding(f"{place}: no reasons would help the search", Severity.SUGGESTION)
    advice = f"by {step.suggestion}" if step.suggestion else "it needs no reasons"
    return Finding(
        f"{place}{'' if step.spares_the_search else ', with the search still needed'}: {advice}", Severity.SUGGESTION
    )


def _findings(step: ProofStep) -> list[Finding]:
    place = f"step {step.number} of its proof"
    marks = [warning(f"{place}: {mark}") for mark in _MARK.findall(step.note)]
    place, said = f"{place} (line {step.line})", f"{step.keyword} {step.text}".strip()
    reason = f" ({step.reason})" if step.reason else ""
    if step.status is StepStatus.NOT_SHOWN:
        return [*marks, Finding("; ".join([f"{place} is not shown{reason}: {said}", *step.state]), Severity.NOT_SHOWN)]
    if step.counterexample is not None:
        instance = step.counterexample.instance
        where = f", on this {instance.n}×{instance.m} instance" if instance else ""
        return [*marks, Finding(f"{place} is false{where}{reason}: {said}", counterexample=step.counterexample)]
    return marks


def apart_from_the_proof(context: Context, obligation: Obligation) -> Context:
    """For the independent check of what is proved: the small sizes and the witnesses, and no search beyond them."""
    effort = replace(context.effort, hunt=0, further=0, tightenings=1, searches=False)
    if effort.name == "full":
        return replace(context, effort=effort)
    engine = context.engine.within(0) if obligation.kind == "lower bound" else context.engine
    setting = context.claim.setting
    # An effort counts an allocation three times where each bundle has a value.
    allocations = min(effort.allocations, allocations_beside_a_proof(setting) * (3 if setting.by_bundles else 1))
    return replace(context, engine=engine, effort=replace(effort, allocations=allocations))


def by_the_proof(context: Context, obligation: Obligation, apart: Part, by_search: bool = False) -> Part:
    """For an obligation of which the kernel has a theorem. `apart` is what the other checks made of it."""
    errors = tuple(finding for finding in apart.findings if finding.severity is Severity.ERROR)
    part = context.part(obligation, CheckedByKernel(context.scope, _for_each(context, obligation), by_search))
    if is_seen_to_fail(apart):
        message = f"fairbound's own error: {part.statement} has a proof, yet {apart.coverage}"
        fault = Finding(message, counterexample=apart.counterexample, excusable=False)
        return replace(part, shown=Undecided(message), findings=(*errors, fault))
    is_checked = apart.verdict is not Verdict.UNKNOWN
    if not is_checked and obligation.is_universal and (reason := doubt_without_a_search(context, obligation.term)):
        doubt = apart.shown if isinstance(apart.shown, Vacuous) else Undecided(reason)
        return replace(part, shown=doubt, findings=(*errors, warning(f"{part.statement}: {doubt.reason}")))
    part = replace(part, findings=errors, price_claim=_price_claim(context, obligation))
    if not is_checked:
        return part
    details = (f"without the proof, {apart.verdict}: {apart.coverage}", *apart.details)
    return replace(part, details=details, values=apart.values, evidence=apart.evidence)


def is_seen_to_fail(part: Part) -> bool:
    return part.verdict is Verdict.REFUTED or isinstance(part.shown, LostCounterexample)


def is_disputed(parts: list[Part]) -> bool:
    """Whether a second solver contradicts a step of the claim's proof."""
    return any(part.kind is Kind.PROOF and isinstance(part.shown, Disputed) for part in parts)


def without_the_proofs(parts: list[Part], disputed: Collection[str]) -> list[Part]:
    """A disputed proof falls, with what rests on it. `disputed` has the ids of their claims in this file."""

    def cites_one(part: Part) -> bool:
        return not part.rests_on.isdisjoint(disputed)

    def is_of_the_outline(part: Part) -> bool:
        if isinstance(part.shown, PassesClosed):
            return part.shown.by_kernel
        return part.kind is Kind.PROOF or (isinstance(part.shown, CheckedByKernel) and not part.shown.by_search)

    outline_falls = is_disputed(parts) or any(part.kind is Kind.PROOF and cites_one(part) for part in parts)
    fallen = Undecided("two solvers disagree about its proof")
    return [
        replace(part, shown=fallen) if cites_one(part) or (outline_falls and is_of_the_outline(part)) else part
        for part in parts
    ]


def _for_each(context: Context, obligation: Obligation) -> tuple[str, ...]:
    """A lower bound is about a supremum over the sizes that it does not name."""
    return named_sizes(context, bound_and_price(obligation)[0]) if obligation.kind == "lower bound" else ("n", "m")


def _price_claim(context: Context, obligation: Obligation) -> PriceClaim | None:
    agents = (context.scope.agents.low,) if "n" in _for_each(context, obligation) else ()
    if obligation.kind == "lower bound":
        bound, price = bound_and_price(obligation)
        return PriceClaim(price, False, bound, context.scope, agents)
    upper = as_price_bound(obligation.term)
    return upper and PriceClaim(upper.price, True, upper.bound, context.scope, agents)
