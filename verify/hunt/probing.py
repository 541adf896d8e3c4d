"""Ask the solver: for counterexamples at the sizes where things break, and for the worst cases of small sizes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product

from fair.allocation import Owners
from fair.errors import InputError
from fair.instance import Instance
from fair.setting import Setting
from symbolic.algebra.terms import Term
from verify.entitlements import settings_at
from verify.hunt.carrying import whole_rows
from verify.hunt.nearness import tightened
from verify.hunt.reshaping import MOST_ITEMS_IN_A_TABLE, has_sketches
from verify.hunt.sketches import dealt, regrouped, sketch_of
from verify.hunt.tracking import Candidate, Conjecture, Record, Tracker
from verify.run.meter import Meter
from verify.scope import MAX_AGENTS, MAX_ITEMS, is_searchable

Size = tuple[int, int]
# Gives an instance of a size on which a statement fails, with an allocation to suspect, at some depth.
Probe = Callable[[Term, Setting, Size, int, Meter], tuple[Instance, Owners] | None]
_ASCENTS = 4
_SHALLOW, _DEEP = 1, 5
# Depths for a long probe. An implication has many cases, and the one that fails mostly does so soon.
_MANY_CASES, _FEW_CASES = 3, 12


def breaking_sizes(conjecture: Conjecture) -> list[Size]:
    """The likeliest first: a price breaks near m = n, and an implication near m = 2n."""
    scope, most = conjecture.scope, MOST_ITEMS_IN_A_TABLE if conjecture.setting.by_bundles else MAX_ITEMS
    ranked: dict[Size, float] = {}
    for n in (n for n in range(2, MAX_AGENTS + 1) if n in scope.agents):
        counts = (
            [2 * n - 1, 2 * n + 1, 2 * n, n + 2, n] if conjecture.has_implication else [n, 2 * n - 1, n + 1, 2 * n + 1]
        )
        for place, wanted in enumerate([*counts, 3 * n, 4 * n, 6 * n]):
            m = min(max(wanted, scope.items.low), scope.items.high or MAX_ITEMS)
            if m <= most and n**m > conjecture.small:
                ranked.setdefault((n, m), abs(n - max(4, scope.agents.low) - 0.3) + 0.6 * place)
    # With a value for each bundle, few items are enough for most patterns, and each doubles the cost.
    return sorted(
        ranked, key=(lambda size: size[0] << size[1]) if conjecture.setting.by_bundles else ranked.__getitem__
    )


def probe_sizes(conjecture: Conjecture, work: float, probe: Probe, sizes: Sequence[Size]) -> Record:
    """First the likeliest cases of each size, and then others."""
    tracker = Tracker(conjecture, work)
    for depth, size in product((_SHALLOW, _DEEP), sizes):
        with suppress(InputError):
            if not tracker.is_done and (statement := tracker.statement_at(*size)) is not None:
                _ask(tracker, probe, statement, size, depth, work / min(2, len(sizes)))
    return tracker.record


def probe_at_length(conjecture: Conjecture, work: float, probe: Probe, sizes: Sequence[Size]) -> Record:
    """Each size once, with an equal part of the work that is left."""
    tracker, depth = Tracker(conjecture, work), _MANY_CASES if conjecture.has_implication else _FEW_CASES
    for k, size in enumerate(sizes):
        with suppress(InputError):
            if not tracker.is_done and (statement := tracker.statement_at(*size)) is not None:
                _ask(tracker, probe, statement, size, depth, tracker.meter.left() / (len(sizes) - k))
    return tracker.record


def worst_cases(conjecture: Conjecture, work: float, probe: Probe, best: Mapping[Size, Candidate]) -> Record:
    """At each of a few small sizes, ask again and again for an instance that is nearer than the nearest so far."""
    tracker, scope = Tracker(conjecture, work), conjecture.scope
    agents = [n for n in (scope.agents.low, scope.agents.low + 1) if n in scope.agents]
    sizes = [(n, m) for n in reversed(agents) for m in (2 * n - 1, n + 1) if scope.has(n, m) and is_searchable(n, m)]
    for k, size in enumerate(sizes):
        until = tracker.meter.used + tracker.meter.left() / (len(sizes) - k)
        low, high = best[size].nearness if size in best else 0.0, 1.0
        for _ in range(_ASCENTS):
            level = Fraction(round(256 * (low + (high - low) / 2)), 256)
            if tracker.is_done or tracker.meter.used >= until or not max(low, 0) < level < 1:
                break
            seen = None
            with suppress(InputError):
                statement = tracker.statement_at(*size)
                if statement is not None and (harder := tightened(statement, level, conjecture.setting)) is not None:
                    seen = _ask(tracker, probe, harder, size, _DEEP, until - tracker.meter.used)
            low, high = (low, float(level)) if seen is None else (max(seen.nearness, float(level)), high)
    return tracker.record


def _ask(tracker: Tracker, probe: Probe, statement: Term, size: Size, depth: int, seconds: float) -> Candidate | None:
    with tracker.meter.part(seconds) as meter:
        settings = settings_at(tracker.conjecture.setting, size[0])
        found = probe(statement, settings[(size[1] + depth) % len(settings)], size, depth, meter)
    if found is None:
        return None
    if size[0] in found[1] or not has_sketches(tracker.conjecture.setting):
        tracker.confirm(*found)
        return None
    rows, suspect = whole_rows(found[0]), found[1]
    sketch = dealt(rows, suspect) if suspect and tracker.conjecture.has_implication else sketch_of(rows)
    # What the solver has found may not be lost for lack of work.
    finisher = Tracker(tracker.conjecture, 2 * seconds + 1)
    seen = finisher.visit(sketch, "", 2 * seconds + 1)
    if seen is not None and sketch.is_dealt:
        # Clones are what can be multiplied later.
        finisher.record.best[seen.size] = seen._replace(sketch=regrouped(rows, suspect))
    tracker.record.absorb(finisher.record)
    tracker.meter.spend(finisher.meter.used * 1e6)
    return seen
