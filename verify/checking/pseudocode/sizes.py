"""The sizes at which an algorithm is checked by its runs and pass by pass, and that second check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from fair.setting import in_proportion
from symbolic.syntax.writing import text_of
from verify.bounded.passes import Weakness, decide_passes
from verify.checking.context import Context
from verify.checking.keeping import kept_or_checked, kept_part, subject_of
from verify.checking.universal.by_size import allocations_beside_a_proof, check_universal
from verify.claims.guarantees import Guarantee, Use
from verify.claims.obligations import Obligation
from verify.entitlements import settings_at
from verify.run.engine import Patience
from verify.run.worker import Failure
from verify.scope import MAX_AGENTS, MAX_ITEMS, Counts
from verify.solver.script import Query
from verify.verdicts.parts import Part
from verify.verdicts.shown import PassesClosed, SizesClosed, Undecided

# The first few show most invariants that are too weak, with a state that is easy to read.
_LADDER = ((2, 1), (2, 2), (2, 3), (3, 3), (3, 4), (3, 6), (4, 8), (5, 15))
# The work for one size, as a multiple of the effort's work for further sizes.
_WORK = 5
_WORK_FOR_RUNS = 0.6
FixedSize = tuple[int, int]


class Passed(NamedTuple):
    """The sizes that are closed, with their queries. The first that is not has a weakness, or a reason."""

    queries: dict[FixedSize, tuple[Query, ...]]
    weakness: Weakness | None = None
    reason: str = ""


def passes_reach(n: int, m: int) -> bool:
    return n <= MAX_AGENTS and m <= MAX_ITEMS


def sizes_for_passes(context: Context) -> list[FixedSize]:
    scope = context.scope
    if scope.finite:
        sizes = [(n, m) for n in scope.agents.up_to(0) for m in scope.items.up_to(0) if passes_reach(n, m)]
        return sorted(sizes, key=math.prod)
    nearest = ((_nearest(n, scope.agents), _nearest(m, scope.items)) for n, m in _LADDER)
    return [(n, m) for n, m in dict.fromkeys(nearest) if passes_reach(n, m)]


def _nearest(count: int, counts: Counts) -> int:
    return max(counts.low, min(count, counts.high or count))


def by_passes(
    context: Context, subject: Use | Guarantee, sizes: Sequence[FixedSize], all_asked: bool = False
) -> Passed:
    """`all_asked` lifts the limits on work and time."""
    named = (
        subject.key if isinstance(subject, Use) else (subject.use.key, subject.allocation, text_of(subject.condition))
    )
    check = partial(_by_passes, context, subject, sizes, all_asked)
    return kept_or_checked(context, "passes", (named, sizes, all_asked), check, lambda _: [])


def _by_passes(context: Context, subject: Use | Guarantee, sizes: Sequence[FixedSize], all_asked: bool) -> Passed:
    work = math.inf if all_asked or context.scope.finite else _WORK * context.effort.further
    # The runs must still get their turn.
    engine = context.engine if all_asked else context.engine.within_portion(1 / 2)
    done: dict[FixedSize, tuple[Query, ...]] = {}
    for n, m in sizes:
        calls = [(subject, setting, n, m, work) for setting in settings_at(context.claim.setting, n)]
        queries: list[Query] = []
        for outcome in engine.map(decide_passes, calls):
            if isinstance(outcome, Failure):
                return Passed(done, reason=outcome.reason)
            if outcome.queries is None:
                return Passed(done, outcome.weakness, outcome.reason)
            queries += outcome.queries
        done[n, m] = tuple(queries)
    return Passed(done)


def on_the_smallest_runs(context: Context, obligation: Obligation) -> Part:
    """As an independent check of what the invariants show. Runs cost far more than the sizes of a scope may allow."""
    setting, most = context.claim.setting, allocations_beside_a_proof(context.claim.setting)
    sizes = [(n, m) for n in (2, 3) for m in range(1, 5) if context.scope.has(n, m) and n**m <= most]
    sizes = [(n, m) for n, m in sizes if not setting.partial or (n + 1) ** m <= 3 * most]
    if not sizes:
        return context.part(obligation, Undecided())
    check = partial(check_universal, context, obligation, sizes, patience=Patience(work=_WORK_FOR_RUNS))
    return kept_part(context, "smallest runs", subject_of(obligation), check)


def closed(context: Context, passes: Sequence[FixedSize], runs: Part, by_kernel: bool = False) -> PassesClosed:
    by_runs = runs.shown.sizes if isinstance(runs.shown, SizesClosed) else ()
    setting, agents = context.claim.setting, sorted({n for n, _ in (*passes, *by_runs)})
    sample = [each for n in agents for each in settings_at(setting, n)] if setting.any_entitlements else []
    entitlements = tuple(in_proportion(each.entitlements) for each in sample)
    return PassesClosed(context.scope, tuple(sorted(passes)), by_runs, entitlements, by_kernel)
