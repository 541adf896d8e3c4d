"""Make a catch smaller, a whole kind or group at a time, for as long as the statement still fails."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from verify.hunt.carrying import whole_rows
from verify.hunt.sketches import Sketch, dealt, scaled, sketch_of
from verify.hunt.tracking import Catch, Quarry, Tracker

WORK = 2.5
_TOPS = (1, 2, 3, 4, 6, 10, 20, 50, 100, 300, 1000, 10_000)


def shrunk(quarry: Quarry, catch: Catch) -> Catch:
    tracker = Tracker(quarry, WORK)

    def attempt(sketch: Sketch) -> Catch | None:
        tracker.record.catch = None
        if sketch.kinds and sketch.clones and not tracker.meter.passed():
            tracker.visit(sketch, catch.sighting.origin, 0.02 + 3 * catch.sighting.cost)
        return tracker.record.catch

    # First with the structure that it was found in, and then as a plain matrix.
    for flatten in (False, True):
        rows = whole_rows(catch.instance)
        sketch = catch.sighting.sketch
        if flatten:
            sketch = dealt(rows, catch.suspects[0]) if catch.suspects else sketch_of(rows)
        while not tracker.meter.passed():
            offers = (
                smaller for smaller in _smaller(sketch, quarry.setting.normalised) if _bulk(smaller) < _bulk(sketch)
            )
            better = next(((found, offer) for offer in offers if (found := attempt(offer))), None)
            if better is None or better[0].instance.m > catch.instance.m:
                break
            catch, sketch = better
    return catch


def _bulk(sketch: Sketch) -> tuple[int, ...]:
    total = sum(sum(sketch.row(g)) for g in range(len(sketch.clones)))
    return sketch.n, sketch.m, total


def _fewer(count: int) -> list[int]:
    return list(dict.fromkeys([count // 2, count * 3 // 4, count * 9 // 10, count - 1]))


def _smaller(sketch: Sketch, normalised: bool) -> Iterator[Sketch]:
    groups, kinds = range(len(sketch.clones)), list(enumerate(sketch.kinds))
    for g in reversed(groups):
        yield from (sketch.with_clones(g, count) for count in _fewer(sketch.clones[g]))
    for g in reversed(groups) if len(groups) <= 8 else ():
        for k, kind in reversed(kinds):
            fewer = sketch.with_kind(k, *([kind._replace(copies=kind.copies - 1)] if kind.copies > 1 else []))
            yield fewer.with_clones(g, sketch.clones[g] - 1)
    for k, kind in sorted(kinds, key=lambda entry: -entry[1].copies):
        yield sketch.with_kind(k)
        for count in filter(None, _fewer(kind.copies)):
            yield sketch.with_kind(k, kind._replace(copies=count))
            # Fewer and larger, worth as much in all.
            others = Sketch(sketch.clones, tuple(scaled(other, count) for other in sketch.kinds))
            yield others.with_kind(k, scaled(kind, kind.copies)._replace(copies=count))
    rows = [sketch.row(g) for g in groups]
    for top in _TOPS:
        rounded = sketch
        for g, row in enumerate(rows):
            rounded = rounded.with_row(g, _rounded(row, top, max(row if normalised else map(max, rows)), True))
        yield rounded
    for g in groups if normalised else ():
        roundings = (_rounded(rows[g], top, max(rows[g]), strict) for top in _TOPS for strict in (False, True))
        yield from map(partial(sketch.with_row, g), roundings)


def _rounded(row: Sequence[int], top: int, largest: int, keep_order: bool) -> list[int]:
    """In proportion, with `top` for `largest`. A near-tie can be kept from becoming a tie."""
    new, last = {0: 0}, 0
    for value in sorted(set(row) - {0}):
        last = new[value] = max((2 * value * top + largest) // (2 * largest), last + keep_order)
    return [new[value] for value in row]
