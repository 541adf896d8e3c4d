"""Families in n: fit one to the worst instances of two small sizes, or take one of a pattern, and grow it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import combinations, product

from fair.allocation import Owners, bundles_of
from fair.errors import InputError
from symbolic.algebra.exact import simplest_between
from verify.factors import Factored, as_factored
from verify.hunt.carrying import whole_rows
from verify.hunt.probing import Probe, Size
from verify.hunt.reshaping import has_sketches
from verify.hunt.sketches import Kind, Sketch, dealt
from verify.hunt.tracking import Candidate, Conjecture, Record, Tracker

# The member with so many agents, if there is one.
Family = Callable[[int], Sketch | None]
_AGENTS = (4, 5, 6, 7, 9, 11, 14, 18, 24, 32, 44, 64)
_JUST_SHORT, _MOST_ASCENTS, _DEPTH = 1 - Fraction(1, 10**5), 7, 2
_MOST_FITS, _FINEST = 6, 40


def follow(tracker: Tracker, family: Family, start: Candidate) -> None:
    """To more and more agents, while that brings the statement nearer to failing."""
    scope, nearest, misses = tracker.conjecture.scope, start.nearness, 0
    for n in sorted({min(max(n, scope.agents.low), scope.agents.high or n) for n in _AGENTS}):
        if n <= start.size[0]:
            continue
        if tracker.is_done or misses > 1 or (sketch := family(n)) is None:
            return
        seen = tracker.visit(sketch, start.origin, tracker.meter.left() / 2)
        if tracker.overran:
            return
        misses += seen is None or seen.nearness <= nearest
        nearest = max(nearest, seen.nearness) if seen else nearest


def through(small: Sketch, large: Sketch, n: int) -> Sketch | None:
    """The sketch for n agents in which each count and each value lies on the line through those of two like ones."""
    step = Fraction(n - small.n, large.n - small.n)

    def count(first: int, second: int) -> int:
        return int(first + step * (second - first))

    def value(first: int, second: int) -> int:
        return int((first + step * (second - first)) * step.denominator)

    kinds = []
    for one, other in zip(small.kinds, large.kinds, strict=True):
        own = None if one.own is None or other.own is None else value(one.own, other.own)
        kinds.append(Kind(tuple(map(value, one.values, other.values)), count(one.copies, other.copies), one.home, own))
    sketch = Sketch(tuple(map(count, small.clones, large.clones)), tuple(kinds))
    has_all = min(*sketch.clones, *(kind.copies for kind in kinds)) > 0
    return sketch if has_all and all(min(*kind.values, kind.own or 0) >= 0 for kind in kinds) else None


def _with_more_copies(small: Sketch, large: Sketch, n: int) -> Sketch | None:
    if (sketch := through(small, large, n)) is None:
        return None
    kinds = (k._replace(copies=k.copies * n // large.n) if k.copies > 1 else k for k in sketch.kinds)
    return Sketch(sketch.clones, tuple(kinds))


def _shape(sketch: Sketch) -> object:
    return len(sketch.clones), [(kind.home, kind.own is None) for kind in sketch.kinds]


def _pairs(seen: Sequence[Candidate]) -> list[tuple[Candidate, Candidate]]:
    """Of like sketches, where the one with more agents comes nearer. The nearest go first."""
    pairs = combinations(sorted(seen, key=lambda each: each.size), 2)
    rising = [(a, b) for a, b in pairs if a.sketch.n < b.sketch.n and a.nearness < b.nearness]
    alike = [(a, b) for a, b in rising if _shape(a.sketch) == _shape(b.sketch)]
    return sorted(alike, key=lambda pair: (-pair[1].nearness, -pair[0].nearness, pair[1].size))


def fit_the_nearest(conjecture: Conjecture, work: float, best: Mapping[Size, Candidate]) -> Record:
    """Of the instances that the hunt has met."""
    tracker = Tracker(conjecture, work)
    followed: set[Size] = set()
    for small, large in _pairs(sorted(best.values(), key=lambda seen: -seen.nearness)[:40]):
        if len(followed) < _MOST_FITS and large.size not in followed:
            followed.add(large.size)
            for way in (through, _with_more_copies):
                follow(tracker, partial(way, small.sketch, large.sketch), large)
    return tracker.record


def fit_the_worst(conjecture: Conjecture, work: float, probe: Probe) -> Record:
    """Of an implication with a factor: from the solver's worst instances for two agents, three and four."""
    tracker = Tracker(conjecture, work)
    before: list[Candidate] = []
    for n in (2, 3, 4) if has_sketches(conjecture.setting) else ():
        with suppress(InputError):
            statement = tracker.statement_at(n, 2 * n - 1)
            factored = None if statement is None else as_factored(statement, conjecture.setting, (n, 2 * n - 1))
            worst = [] if factored is None else _worst_at(tracker, probe, factored, n)
            for small, large in _pairs([*before, *worst])[:_MOST_FITS]:
                follow(tracker, partial(through, small.sketch, large.sketch), large)
            before = worst
    return tracker.record


def _worst_at(tracker: Tracker, probe: Probe, factored: Factored, n: int) -> list[Candidate]:
    """Worst factors are simple fractions. An instance that falls just short of one is rounded to the corner there."""
    setting, low, high, worst = tracker.conjecture.setting, Fraction(1), None, None
    for _ in range(_MOST_ASCENTS):
        if tracker.is_done or (slack := simplest_between(low, high)).denominator > 2 * n:
            break
        with tracker.meter.part(tracker.meter.left() / 2) as meter:
            found = probe(factored.with_slack(slack * _JUST_SHORT), setting, (n, 2 * n - 1), _DEPTH, meter)
        if found is None or not found[1] or n in found[1]:
            high = slack
        else:
            low, worst = slack, found
    if worst is None:
        return []
    sketches = dict.fromkeys(_ways_to_write(whole_rows(worst[0]), worst[1], setting.chores))
    seen = [each for sketch in sketches if (each := tracker.visit(sketch, "", 0.05)) is not None]
    return [each for each in seen if each.nearness >= max(other.nearness for other in seen)]


def _ways_to_write(rows: Sequence[Sequence[int]], owners: Owners, chores: bool) -> Iterator[Sketch]:
    """The first agent's values, rounded, among others who are content. Those with like bundles are clones.

    The worst instances of two sizes seldom look alike until the items whose values do not matter are cut into units, or
    merged.
    """
    parts = [Fraction(value, max(rows[0]) or 1).limit_denominator(_FINEST) for value in rows[0]]
    unit = min(math.lcm(*(part.denominator for part in parts)), _FINEST)
    hers = [round(part * unit) for part in parts]
    own, *others = (sorted((hers[j] for j in held), reverse=True) for held in bundles_of(owners, len(rows)))
    merged = [[sum(bundle)] for bundle in others]
    for kept_of_hers, (theirs, kept) in product(
        (None, 1, 0), [(others, None), (merged, None), (others, 1), (others, 0)]
    ):
        groups = sorted(Counter(_in_units(bundle, kept) for bundle in theirs).items(), reverse=True)
        kinds = [
            Kind((value, *[int(chores)] * len(groups)), copies, home, int(not chores) if home else None)
            for home, bundle in enumerate([_in_units(own, kept_of_hers), *(bundle for bundle, _ in groups)])
            for value, copies in bundle
        ]
        yield from [Sketch((1, *(count for _, count in groups)), tuple(kinds))] if kinds else []
    # In a class of values, or under a premise such as PO, the others' own values matter.
    yield dealt(rows, owners)


def _in_units(bundle: list[int], kept: int | None) -> tuple[tuple[int, int], ...]:
    """Each value with its copies, once all but the `kept` largest items are cut. With None, none is."""
    rest = 0 if kept is None else sum(bundle[kept:])
    return (*Counter(bundle[:kept]).items(), *[(1, rest)] * bool(rest))
