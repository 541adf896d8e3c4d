"""Check whole claims side by side, and then hold their results against each other.

A proof falls if one that it cites is disputed, and a lower bound if another claim proves an upper bound below it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

from fair.errors import Slips
from verify.bounded.settling import GoalProof
from verify.checking.context import Context, bound_and_price, owed
from verify.checking.cross_check import cross_checked
from verify.checking.known_failures import acknowledge
from verify.checking.lower_bounds.ceilings import contradiction
from verify.checking.lower_bounds.suprema import ruled_out
from verify.checking.parts import all_parts
from verify.checking.price_curves import with_price_curve
from verify.checking.proofs.outlines import is_disputed, without_the_proofs
from verify.checking.vacuity import Vacuity, remark_on_the_left_out
from verify.claims.model import Claim
from verify.claims.obligations import Obligation
from verify.results import Finding, Verdict, warning
from verify.run.engine import Engine
from verify.verdicts.coverage import coverage_of
from verify.verdicts.parts import Kind, Part
from verify.verdicts.reports import ClaimResult, Kept, shortfall
from verify.verdicts.rules import verdict_of_claim

_COPIED = (
    "known", "file", "title", "section", "source", "note", "readings", "table", "definitions", "setting", "label",
    "quote", "instance", "allocations",
)  # fmt: skip


@dataclass
class _CheckedClaim:
    context: Context
    parts: list[Part]
    seconds: float
    kept: Kept | None


def check_claim(context: Context, require: Verdict | None = None, cross_check: bool = False) -> ClaimResult:
    return check_claims([context], require, cross_check)[0]


def check_claims(
    contexts: Sequence[Context],
    require: Verdict | None = None,
    cross_check: bool = False,
    on_done: Callable[[], None] = lambda: None,
    refused: Slips | None = None,
) -> list[ClaimResult]:
    """The contexts have one engine, whose time the claims share equally.

    With `refused`, a claim whose check meets a slip is noted there and gets no result.
    """
    if not contexts:
        return []

    files = {context.claim.file for context in contexts}
    ids = {file: frozenset(c.claim.id for c in contexts if c.claim.file == file) for file in files}

    def one(context: Context, engine: Engine) -> _CheckedClaim:
        context = replace(context, engine=engine, elsewhere=ids[context.claim.file])
        with context.claim.placing():
            parts = all_parts(context)
            parts = with_price_curve(context, parts) if context.plots else parts
        if cross_check:
            parts = [cross_checked(engine, part) for part in parts]
        share = engine.share
        kept = (Kept.PARTLY if share.has_checked else Kept.WHOLLY) if share.has_kept else None
        return _CheckedClaim(context, parts, share.used, kept)

    def unless_refused(context: Context, engine: Engine) -> _CheckedClaim | None:
        with refused.noted() if refused else nullcontext():
            return one(context, engine)
        return None

    outcomes = contexts[0].engine.side_by_side([partial(unless_refused, context) for context in contexts], on_done)
    checked = list(filter(None, outcomes))
    disputed = {(entry.context.claim.file, entry.context.claim.id) for entry in checked if is_disputed(entry.parts)}
    # The second opinion on a refused claim is lost, and so are the queries of its proof.
    disputed |= {(c.claim.file, c.claim.id) for c, outcome in zip(contexts, outcomes, strict=True) if outcome is None}
    for entry in checked if disputed else ():
        in_its_file = {name for file, name in disputed if file == entry.context.claim.file}
        entry.parts = without_the_proofs(entry.parts, in_its_file)
    upper_bounds = [
        proof
        for entry in checked
        for part in entry.parts
        if part.kind == Kind.UPPER_BOUND and part.verdict.strength >= Verdict.BOUNDED.strength
        for proof in part.evidence
        if isinstance(proof, GoalProof)
    ]
    for entry in checked:
        with entry.context.claim.placing():
            for k, (context, obligation) in enumerate(owed(replace(entry.context, engine=contexts[0].engine))):
                part = _reconciled(context, obligation, entry.parts[k], upper_bounds)
                # The upper bound that overturns it may be another claim's.
                if part is not entry.parts[k] and any(other.kept for other in checked):
                    entry.kept = entry.kept or Kept.PARTLY
                remark = remark_on_the_left_out(context, obligation, part.verdict, part.counterexample is not None)
                entry.parts[k] = replace(part, left_out=remark, keys=context.claim.keys_of(obligation))
    return [_concluded(entry, require) for entry in checked]


def _reconciled(context: Context, obligation: Obligation, part: Part, upper_bounds: list[GoalProof]) -> Part:
    """A lower bound is held against each upper bound that the run has proved, in whichever claim."""
    if obligation.kind != "lower bound" or part.verdict is Verdict.REFUTED or not context.scope.is_searchable:
        return part
    bound, price = bound_and_price(obligation)
    ceiling = contradiction(context, price, bound, upper_bounds)
    vacuity = Vacuity(price, context.claim.setting)
    for size in ceiling.sizes if ceiling else ():
        vacuity.look_at(context, size)
    if ceiling is None or vacuity.doubt is not None:
        return part
    if part.verdict is Verdict.PROVED:
        message = (
            f"fairbound's own error: {part.statement} is reached, yet {coverage_of(ceiling.shown(), context.scope)}"
        )
        return part.disputed(Finding(message, excusable=False))
    return replace(ruled_out(context, obligation, ceiling), findings=part.findings)


def _placed(part: Part, claim: Claim) -> Part:
    findings = (replace(each, place=claim.origin.place(*part.keys, span=each.span)) for each in part.findings)
    return replace(part, place=claim.origin.place(*part.keys), findings=tuple(findings))


def _concluded(checked: _CheckedClaim, require: Verdict | None) -> ClaimResult:
    claim = checked.context.claim
    verdict = verdict_of_claim(checked.parts)
    parts = acknowledge(checked.parts, claim.known, "the claim", verdict is Verdict.REFUTED)
    parts = [_placed(part, claim) for part in parts]
    of_the_claim = [warning(remark) for remark in claim.remarks]
    of_the_claim += shortfall(verdict, claim.expect, "the claim expects") + shortfall(verdict, require)
    findings = [finding for part in parts for finding in part.findings]
    findings += [replace(finding, place=claim.origin.place()) for finding in of_the_claim]
    used = {name for part in parts for name in part.rests_on}
    has_proof = claim.proof is not None or any(part.by_search for part in parts)
    return ClaimResult(
        claim.id,
        tuple(formula.text for formula in claim.statements) or tuple(part.statement for part in parts),
        claim.describe_scope(),
        verdict,
        tuple(parts),
        tuple(findings),
        seconds=checked.seconds,
        kept=checked.kept,
        place=claim.origin.place(),
        cited=tuple(other.table_with_id for other in claim.resting_on(used)),
        notions=tuple(claim.library.tables if has_proof or claim.library.aliases else ()),
        **{key: getattr(claim, key) for key in _COPIED},
    )
