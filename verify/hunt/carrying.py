"""Carry an instance over to another class of values, to chores or goods, and to more agents or items."""

from __future__ import annotations

from collections.abc import Iterator

from fair.instance import Instance
from fair.setting import Setting
from verify.hunt.sketches import Kind, Rows, Sketch, scaled
from verify.scope import Scope

# How much more than a value that stands in for 0 the others are worth.
_LARGE = 10_000


def whole_rows(instance: Instance) -> Rows:
    """Each row in its own units where that changes nothing, and otherwise all in one."""
    is_free = instance.setting.normalised and not instance.setting.classes & {"bivalued", "ternary"}
    factors = [1 if is_free else instance.scale // unit for unit in instance.units]
    return [[x * factor for x in row] for row, factor in zip(instance.rows, factors, strict=True)]


def in_class(rows: Rows, setting: Setting) -> Rows:
    """The same rows if they are in the classes, and otherwise some like them. Ternary ones may gain items."""
    classes = setting.classes
    if "identical" in classes:
        rows = [rows[0]] * len(rows)
    if "binary" in classes:
        rows = [[int(8 * value > top) for value in row] for row, top in zip(rows, map(max, rows), strict=True)]
    elif "bivalued" in classes or classes >= {"ternary", "positive"}:
        return _bivalued(rows, setting.normalised)
    elif "ternary" in classes:
        return _ternary(rows, setting.normalised and setting.additive)
    if "positive" in classes and not all(map(all, rows)):
        top = max(map(sum, rows)) if setting.normalised else 0
        factors = [_LARGE * max(1, top // (sum(row) or 1)) for row in rows]
        return [[value * factor or 1 for value in row] for row, factor in zip(rows, factors, strict=True)]
    return rows


def _bivalued(rows: Rows, normalised: bool) -> Rows:
    """Rows that are to be scaled each get as many high values as the first."""
    positive = sorted({value for row in rows for value in row if value}) or [1]
    if len(positive) <= 2 and all(map(all, rows)) and (not normalised or len(set(map(sum, rows))) == 1):
        return rows
    low, high = positive[0], positive[-1] + (len(positive) == 1)
    counts = [sum(2 * value > low + high or value == positive[-1] for value in row) for row in rows]
    tops = (
        sorted(range(len(row)), key=lambda j: -row[j])[: counts[0] if normalised else count]
        for row, count in zip(rows, counts, strict=True)
    )
    return [[high if j in top else low for j in range(len(rows[0]))] for top in map(set, tops)]


def _ternary(rows: Rows, normalised: bool) -> Rows:
    positive = sorted({value for row in rows for value in row if value}) or [1]
    high, low = positive[-1], positive[(len(positive) - 1) // 2]
    if len(positive) <= 2 and (not normalised or len(set(map(sum, rows))) == 1):
        return rows
    if high > 60:
        factor = 12 / high
        return _ternary([[round(value * factor) for value in row] for row in rows], normalised)
    rows = [[min((0, low, high), key=lambda level: abs(level - value)) for value in row] for row in rows]
    if not normalised:
        return rows
    # Scaling keeps the two levels common only if the rows have one sum, so each gets the items that it lacks.
    sums = [sum(row) for row in rows]
    total = next(t for t in range(max(sums), 10**9) if all(_coins(t - s, low, high) is not None for s in sums))
    added = [_coins(total - s, low, high) or [] for s in sums]
    width = max(map(len, added))
    return [[*row, *more, *[0] * (width - len(more))] for row, more in zip(rows, added, strict=True)]


def _coins(amount: int, low: int, high: int) -> list[int] | None:
    lows = next((k for k in range(min(high, amount // low) + 1) if (amount - k * low) % high == 0), None)
    return None if lows is None else [low] * lows + [high] * ((amount - lows * low) // high)


def turned(sketch: Sketch) -> Sketch:
    """What an agent wanted most she now minds least."""
    for g in range(len(sketch.clones)):
        row = sketch.row(g)
        sketch = sketch.with_row(g, [max(row) - value for value in row] if min(row) < max(row) else row)
    return sketch


def with_faint_zeros(sketch: Sketch) -> Sketch:
    """With a value for each 0 that is positive, yet less than any product of the others."""
    for g in range(len(sketch.clones)):
        sketch = sketch.with_row(g, [value * _LARGE ** (2 * min(sketch.n, 10)) or 1 for value in sketch.row(g)])
    return sketch


def with_items(sketch: Sketch, count: int, worth: int = 0) -> Sketch:
    """With more items, that are worth nothing or next to nothing."""
    kinds = [scaled(kind, _LARGE if worth else 1) for kind in sketch.kinds]
    return Sketch(sketch.clones, (*kinds, Kind((worth,) * len(sketch.clones), count)))


def with_agents(sketch: Sketch, count: int, chores: bool) -> Iterator[Sketch]:
    """The ways to add agents: as clones, as clones who each bring a large item, and as strangers with their own."""
    last, groups = len(sketch.clones) - 1, range(len(sketch.clones) + 1)
    yield sketch.with_clones(last, sketch.clones[last] + count)
    larger = sketch.with_group(last, count)
    sums = [sum(kind.values[g] * kind.copies for kind in larger.kinds) for g in groups]
    shares = tuple(-(-total // sketch.n) for total in sums)
    yield Sketch(larger.clones, (*larger.kinds, Kind(shares, 1, last + 1)))
    strangers = larger.with_row(last + 1, [int(chores)] * len(larger.row(last + 1)))
    others = tuple(total * chores for total in sums)
    yield Sketch(larger.clones, (*strangers.kinds, Kind(others, 1, last + 1, int(not chores))))


def in_scope(sketch: Sketch, scope: Scope) -> Sketch:
    """With the last agents left out or cloned, and worthless items added, as far as the scope asks."""
    while (excess := sketch.n - (scope.agents.high or sketch.n)) > 0:
        sketch = sketch.with_clones(len(sketch.clones) - 1, sketch.clones[-1] - excess)
    if sketch.n < scope.agents.low:
        sketch = sketch.with_clones(len(sketch.clones) - 1, sketch.clones[-1] + scope.agents.low - sketch.n)
    return with_items(sketch, scope.items.low - sketch.m) if sketch.m < scope.items.low else sketch
