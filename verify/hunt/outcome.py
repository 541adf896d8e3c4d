"""What a hunt that found nothing has to say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from fair.notions import CLASSIC_NOTIONS
from symbolic.algebra import exact
from verify.factors import as_factored
from verify.hunt.tracking import Candidate, Conjecture, Record
from verify.results import Approach, Hunted
from verify.sizes import at_size
from verify.statements import as_price_bound

# Prices that differ by less than this part of themselves count as one.
_NOISE = 1e-4
# How much larger each size of a climb is than the last, and the least at which it ends.
_STRIDE, _LEAST_END = {"n": 1.25, "m": 2.0}, {"n": 4, "m": 12}
_LONGEST_STRIDE = 8
# A climb that would need this many more of its last gains is not on its way to the bound.
_FAR = 20
# Nor is one whose gains have fallen by this factor, and that would need as many more.
_SLOWING = 4
# Factors that stay further from the claimed one than this are not closing in on it.
_NEAR = 0.75


def summary(conjecture: Conjecture, record: Record) -> Hunted:
    def approach(seen: Candidate) -> Approach:
        bound = as_price_bound(at_size(conjecture.statement, *seen.size))
        assert bound is not None
        assert seen.price is not None
        return Approach(seen.price, bound.bound, *seen.size)

    sizes = sorted(record.best)
    priced = [record.best[size] for size in sizes if record.best[size].price is not None]
    closest, climbs = None, {}
    if priced:
        top = max(seen.nearness for seen in priced)
        closest = next(seen for seen in priced if seen.nearness >= top - abs(top) * _NOISE / 10)
        as_many_agents = [seen for seen in priced if seen.size[0] == closest.size[0]]
        climbs = {"n": _climb(priced, "n"), "m": _climb(as_many_agents, "m")}
    return Hunted(
        record.instances,
        max(sizes, key=lambda size: (min(size), size), default=None),
        max(sizes, key=lambda size: size[::-1], default=None),
        closest and approach(closest),
        {letter: tuple(map(approach, climb)) for letter, climb in climbs.items() if climb},
        record.cut_short,
        _factors(conjecture, record),
    )


def _factors(conjecture: Conjecture, record: Record) -> tuple[Approach, ...]:
    """The first three numbers of agents and the last at which the worst instance set a record and neared the factor."""
    records: list[tuple[Approach, Fraction]] = []
    nearest = 0.0
    for seen in sorted(record.best.values(), key=lambda seen: (seen.size[0], -seen.nearness)):
        factored = as_factored(conjecture.statement, conjecture.setting, seen.size)
        if factored is None or not conjecture.has_implication or factored.atom.name not in CLASSIC_NOTIONS:
            return ()
        slack = _fraction_at_most(seen.nearness * factored.slack)
        if nearest * (1 + _NOISE) < seen.nearness < 1 and slack > (records[-1][1] if records else 1):
            nearest = seen.nearness
            records.append((Approach(factored.factor_of(slack), factored.factor, *seen.size), slack))
    shown = [near for near, _ in [*records[:3], *records[3:][-1:]]]
    return tuple(shown) if len(shown) >= 3 and nearest > _NEAR else ()


def _fraction_at_most(number: float) -> Fraction:
    """The simple fraction that it is, but for the noise of floats; or else it is rounded down."""
    simple = Fraction(number).limit_denominator(1000)
    return simple if abs(simple - number) < 1e-12 else Fraction(math.floor(number * 1000), 1000)


def _climb(priced: Sequence[Candidate], letter: str) -> list[Candidate]:
    """The first, the middle and the last of a run of sizes at which the price set records and neared the bound."""

    def size(seen: Candidate) -> int:
        return seen.size[letter == "m"]

    def price(seen: Candidate) -> float:
        return exact.approximate(seen.price or 0)

    records: list[Candidate] = []
    for seen in sorted(priced, key=lambda seen: (size(seen), -seen.nearness)):
        if not records or price(seen) > price(records[-1]) * (1 + _NOISE):
            records.append(seen)
    steps = [records[-1]]
    for seen in reversed(records):
        is_apart = size(seen) * _STRIDE[letter] <= size(steps[0]) <= size(seen) * _LONGEST_STRIDE
        if is_apart and price(seen) > 1:
            if seen.nearness * (1 + _NOISE / 10) >= steps[0].nearness:
                break
            steps.insert(0, seen)
    first, middle, last = steps[0], steps[len(steps) // 2], steps[-1]
    earlier_gain, last_gain = middle.nearness - first.nearness, last.nearness - middle.nearness
    is_slowing = earlier_gain > _SLOWING * last_gain
    has_levelled_off = 1 - last.nearness > (_SLOWING if is_slowing else _FAR) * last_gain
    is_long = len(steps) >= 3 and size(last) >= _LEAST_END[letter]
    return [first, middle, last] if is_long and not has_levelled_off else []
