"""Lower bounds on a price: reached by a witness, or by a search for the worst case."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from symbolic import exact, terms
from symbolic.display import show
from symbolic.families import Rows
from symbolic.terms import Quantity, Term
from verify.checking.context import Context, Size, at_size, sizes_text
from verify.claims.obligations import Obligation
from verify.claims.scope import runs
from verify.results import Finding, Part, PriceClaim, Verdict
from verify.run.engine import GoalProof
from verify.smt.script import Query
from verify.statements import involves
from verify.suprema.examples import as_term
from verify.suprema.supremum import Supremum, find_supremum, survives_merging

# The sizes that one supremum ranges over: None stands for all in the scope.
Group = tuple[int | None, int | None]


@dataclass(frozen=True)
class Reach:
    """A ratio that is attained or approached with n agents and m items, or as m grows."""

    price: Quantity
    n: int
    m: int | None
    value: Term
    how: str = ""
    # False if it rests on formulas that were checked only at some sizes.
    firm: bool = True
    values: Rows | None = None
    evidence: tuple[GoalProof | Query, ...] = ()


def _within(reach: Reach, group: Group) -> bool:
    return group[0] in (None, reach.n) and group[1] in (None, reach.m)


def check_lower_bound(context: Context, obligation: Obligation, witnessed: list[Reach]) -> Part:
    assert terms.is_op(obligation.term, "<=")
    (bound, price), scope, statement = obligation.term.args, context.scope, show(obligation.term)
    assert isinstance(price, Quantity)
    named = {*terms.variables(bound), *context.claim.for_each}
    offered = [reach for reach in witnessed if reach.price == price and reach.n in scope.agents]
    reached: dict[Group, Reach] = {}
    findings: list[Finding] = []
    missed: list[str] = []
    for group in _groups(context, named, offered, involves(price, "nash")):
        target, candidates = at_size(bound, *group), [reach for reach in offered if _within(reach, group)]
        enough = [reach for reach in candidates if exact.compare(reach.value, target) >= 0]
        if enough:
            reached[group] = max(enough, key=lambda reach: reach.firm)
            continue
        if candidates and not findings:
            top = max(candidates, key=lambda reach: exact.approximate(reach.value))
            findings.append(
                Finding(f"{statement}: at n = {top.n} the witness reaches {show(top.value)}, not {show(target)}")
            )
        searched = list(_search(context, price, group, target))
        if (found := _reach_of(searched, target, scope.items.low)) is not None:
            reached[group] = found
        elif refutation := _refutation(context, group, searched, target):
            proofs = tuple(proof for result in searched for proof in result.proofs)
            claimed = PriceClaim(price, False, bound, scope)
            return Part(obligation.kind, statement, Verdict.REFUTED, refutation, findings=tuple(findings),
                        formula=obligation.term, price_claim=claimed, evidence=proofs)  # fmt: skip
        else:
            best = max((result.lower for result in searched if result.example), default=None)
            tried = sizes_text((result.agents, result.items) for result in searched)
            missed.append(f"only {best} is reached at {tried}" if best else "no instance was found in the time given")
            break
    shown = list(reached.values())
    endless = any(
        letter in named and counts.high is None for letter, counts in (("n", scope.agents), ("m", scope.items))
    )
    verdict = Verdict.BOUNDED if endless or not all(reach.firm for reach in shown) else Verdict.PROVED
    return Part(
        obligation.kind,
        statement,
        Verdict.UNKNOWN if missed or not shown else verdict,
        missed[0] if missed else _coverage(shown),
        details=tuple(f"n = {reach.n}: {show(reach.value)} {reach.how}".strip() for reach in shown),
        findings=tuple(findings),
        assumed=() if all(r.firm for r in shown) else ("the family's formulas hold beyond the sizes checked",),
        formula=obligation.term,
        values=next((reach.values for reach in shown if reach.values), None),
        price_claim=PriceClaim(price, False, bound, scope, tuple(dict.fromkeys(reach.n for reach in shown))),
        evidence=tuple(proof for reach in shown for proof in reach.evidence),
    )


def _coverage(shown: list[Reach]) -> str:
    if len(shown) == 1 and shown[0].m is not None:
        return f"{shown[0].n}×{shown[0].m} {'family' if '→' in shown[0].how else 'instance'}"
    if all(reach.m is None for reach in shown):
        return f"n={runs(reach.n for reach in shown)}: limit of a sampled family"
    return sizes_text((reach.n, reach.m) for reach in shown if reach.m is not None)


def _groups(context: Context, named: set[str], offered: list[Reach], nonlinear: bool) -> list[Group]:
    """One supremum is claimed for each value of the sizes that are `named`."""
    scope = context.scope
    agents: list[int | None] = [None]
    if "n" in named:
        hit = sorted({reach.n for reach in offered})
        agents = [*(hit if hit and scope.agents.high is None else context.agents)]
    if "m" not in named:
        return [(n, None) for n in agents]
    groups: list[Group] = []
    for n in agents:
        hit = sorted({reach.m for reach in offered if reach.m is not None and n in (None, reach.n)})
        usual = hit or context.items(n or scope.agents.low, nonlinear)
        groups += [(n, m) for m in (usual if scope.items.high is None else scope.items.up_to(0))]
    return groups


def _search(context: Context, price: Quantity, group: Group, target: Term) -> Iterator[Supremum]:
    """The worst case at each size of the group, until one reaches the target."""
    setting, nonlinear = context.claim.setting, involves(price, "nash")
    for n in context.agents if group[0] is None else [group[0]]:
        counts: list[int | None] = [m for m in context.items(n, nonlinear) if group[1] in (None, m)]
        if group[1] is None and context.scope.items.high is None and survives_merging(price, setting):
            counts = [*(m for m in counts if m and m <= n), None]
        for m in counts:
            patience = context.effort.patience if m is None else context.patience(n)
            result = find_supremum(
                context.engine.within(patience.seconds), Supremum(price, setting, n, m), patience, target
            )
            yield result
            if _reach_of([result], target, context.scope.items.low) or context.engine.stopped:
                return


def _reach_of(searched: list[Supremum], target: Term, least_items: int) -> Reach | None:
    for result in searched:
        example = result.example
        if example and exact.compare(as_term(example.value), target) >= 0 and len(example.base[0]) >= least_items:
            how = (
                "on an instance found by search" if example.slope is None else "as eps → 0, on a family found by search"
            )
            size = result.agents, len(example.base[0])
            return Reach(result.price, *size, as_term(example.value), how, True, example.rows, example.queries)
    return None


def _refutation(context: Context, group: Group, searched: list[Supremum], target: Term) -> str:
    """Why the target cannot be reached anywhere in the group; empty unless that is proved."""
    below = [r for r in searched if r.proofs and (r.vacuous or exact.compare(as_term(r.upper), target) < 0)]
    done: set[Size] = {(result.agents, result.items) for result in below}
    scope = context.scope
    if (group[0] is None and scope.agents.high is None) or all(result.vacuous for result in below):
        return ""
    for n in context.agents if group[0] is None else [group[0]]:
        counts = [group[1]] if group[1] else [None] if scope.items.high is None else [*scope.items.up_to(0)]
        if (n, None) not in done and not all((n, m) in done for m in counts):
            return ""
    top = max((result for result in below if not result.vacuous), key=lambda result: result.upper)
    return f"the supremum at {sizes_text(done)} is {'' if top.value else 'at most '}{top.upper}"
