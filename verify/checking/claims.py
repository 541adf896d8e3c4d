"""Check one claim: its statements decide its verdict, and what supports them can only add findings."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fair.errors import located
from fair.instance import Instance
from symbolic.display import show
from symbolic.terms import Term
from verify.checking.acknowledgement import acknowledge
from verify.checking.context import Context, at_size
from verify.checking.lower_bounds import Reach, check_lower_bound
from verify.checking.price_curves import with_price_curve
from verify.checking.second_opinion import cross_checked
from verify.checking.universal import check_universal
from verify.claims.obligations import Obligation, obligations
from verify.results import ClaimResult, Finding, Part, Verdict, weakest
from verify.run.worker import Failure
from verify.statements import Measurer


def check_claim(context: Context, require: Verdict | None = None, cross_check: bool = False) -> ClaimResult:
    claim, started = context.claim, time.monotonic()
    with located(f"{claim.file}: claim {claim.id}"):
        parts = _parts(context)
    if cross_check:
        parts = [cross_checked(context.engine, part) for part in parts]
    parts = acknowledge(parts, claim.known, "the claim")
    verdict = weakest(part.verdict for part in parts if not (part.supports and claim.statements))
    findings = [finding for part in parts for finding in part.findings]
    if not (claim.known and verdict is Verdict.REFUTED):
        for demand, source in ((claim.expect, "the claim expects"), (require, "the run requires")):
            if demand is not None and verdict is not Verdict.REFUTED and verdict.strength < demand.strength:
                findings.append(Finding(f"the verdict is {verdict}, and {source} {demand}"))
    size = f"one {claim.instance.n}×{claim.instance.m} instance" if claim.instance else claim.scope.describe()
    return ClaimResult(
        claim.id,
        tuple(formula.text for formula in claim.statements) or tuple(part.statement for part in parts),
        ", ".join(filter(None, [size, *claim.setting.departures()])),
        verdict,
        tuple(parts),
        tuple(findings),
        seconds=time.monotonic() - started,
        **{
            key: getattr(claim, key)
            for key in ("known", "file", "title", "section", "source", "note", "readings", "table")
        },
    )


def _parts(context: Context) -> list[Part]:
    claim = context.claim
    owed = [
        (stated.scope, owing) for stated in claim.statements if not claim.instance for owing in obligations(stated.term)
    ]
    support: list[Part] = []
    reaches: list[Reach] = []
    if claim.witnesses:
        from verify.checking.witnesses import check_witness

        for witness in claim.witnesses:
            found, reached = check_witness(
                context, witness, [owing.term for _, owing in owed if owing.kind == "lower bound"]
            )
            support += found
            reaches += reached
    parts = [_discharge(replace(context, claim=replace(claim, scope=scope)), owing, reaches) for scope, owing in owed]
    for formula in claim.statements if claim.instance else ():
        parts.append(_in_worker(context, "statement", formula.text, _on_instance, formula.term, claim.instance))
    if context.plots:
        parts = with_price_curve(context, parts)
    return parts + support + _other_support(context)


def _other_support(context: Context) -> list[Part]:
    claim, examples = context.claim, context.effort.examples
    jobs: list[tuple[str, str, str | None, Callable[..., Part], tuple[Any, ...]]] = []
    if claim.steps:
        from verify.checking.steps import check_step, step_text

        jobs += [("step", step_text(step), step.known, check_step, (step, context.plots)) for step in claim.steps]
    if claim.algorithms or claim.arguments:
        from verify.checking.algorithms import check_built_in
        from verify.checking.arguments import check_argument

        jobs += [("algorithm", a.name, a.known, check_built_in, (a, claim.setting, examples)) for a in claim.algorithms]
        jobs += [
            ("argument", a.proves.text, a.known, check_argument, (a, claim.setting, examples)) for a in claim.arguments
        ]
    return [
        part
        for kind, text, known, function, arguments in jobs
        for part in acknowledge([_in_worker(context, kind, text, function, *arguments)], known, f"the {kind} {text}")
    ]


def _in_worker(context: Context, kind: str, text: str, function: Callable[..., Part], *arguments: Any) -> Part:
    patience = context.effort.patience.seconds * 3 if kind == "step" else float("inf")
    part = context.engine.call(function, *arguments, seconds=patience)
    if not isinstance(part, Failure):
        return part
    return Part(
        kind,
        text,
        Verdict.UNKNOWN,
        part.reason,
        findings=(Finding(f"{kind}: {text} is undecided: {part.reason}", "warning"),),
    )


def _discharge(context: Context, obligation: Obligation, reaches: list[Reach]) -> Part:
    if obligation.kind == "lower bound":
        return check_lower_bound(context, obligation, reaches)
    if obligation.kind != "negation":
        return check_universal(context, obligation)
    inner = [_discharge(context, part, []) for part in obligation.inner]
    decisive = min(inner, key=lambda part: part.verdict.strength)
    part = Part("statement", show(obligation.term), Verdict.UNKNOWN, formula=obligation.term, details=decisive.details)
    if decisive.verdict is Verdict.REFUTED:
        # The counterexample to the inner statement is the example that the negation asks for.
        example = decisive.counterexample
        size = (
            f"{example.instance.n}×{example.instance.m} example" if example and example.instance else decisive.coverage
        )
        evidence = () if example else decisive.evidence
        return replace(part, verdict=Verdict.PROVED, coverage=size, counterexample=example, evidence=evidence)
    evidence = tuple(proof for settled in inner for proof in settled.evidence)
    if decisive.verdict is Verdict.PROVED:
        return replace(
            part, verdict=Verdict.REFUTED, coverage=f"the opposite is proved: {decisive.coverage}", evidence=evidence
        )
    known = decisive.verdict is Verdict.BOUNDED
    return replace(part, coverage=f"no example at {decisive.coverage}" if known else decisive.coverage)


def _on_instance(statement: Term, instance: Instance) -> Part:
    measurer, sized = Measurer(instance), at_size(statement, instance.n, instance.m)
    holds, measured = measurer.holds(sized), measurer.explain(sized)
    facts = tuple(fact.reason or f"{fact.name} = {fact.value}" for fact in measured.facts)
    part = Part("statement", show(statement), Verdict.PROVED, "exact", facts, formula=statement, values=instance.values)
    if holds is None:
        doubt = f"vacuous: {next(fact.reason for fact in measured.facts if fact.value == 'undefined')}"
        return replace(
            part, verdict=Verdict.UNKNOWN, coverage=doubt, findings=(Finding(f"{part.statement}: {doubt}", "warning"),)
        )
    return part if holds else replace(part, verdict=Verdict.REFUTED, counterexample=measured, details=(), values=None)
