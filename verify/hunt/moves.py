"""Random sketches, and small random changes to one."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from verify.hunt.sketches import Kind, Sketch, scaled

_LARGEST_VALUE = 10**15
_STYLES = ("alike", "near", "sparse", "sparse", "any", "scales", "content")
_MOST_KINDS, _MOST_GROUPS = 24, 12


def random_sketch(chance: Random, n: int, m: int, chores: bool, is_dealt: bool) -> Sketch:
    """Of about this size."""
    groups = min(n, chance.choice([2, 2, 3, 3, 4, n if n <= 6 else 2]))
    clones = _split(chance, n, groups) if chance.random() < 0.5 else (*[1] * (groups - 1), n - groups + 1)
    top, style = chance.choice([1, 2, 3, 5, 10, 30]), chance.choice(_STYLES)
    kinds, has_near_ties = [], style in ("sparse", "any") and chance.random() < 0.5
    for k, copies in enumerate(_split(chance, m, min(m, chance.randint(groups, 2 * groups + 1)))):
        common, home = chance.randint(1, top), k % groups if is_dealt or chance.random() < 0.25 else None
        values = [chance.randint(0, top) for _ in clones]
        if style in ("alike", "near"):
            values = [common if style == "alike" else 4 * common + chance.randint(-1, 1) for _ in clones]
        elif style == "sparse":
            values = [common * (g == k % groups or chance.random() < 0.3) for g in range(groups)]
        elif style == "scales":
            values = [chance.choice((0, 1, 30, 1000)) + 10_000 * (k == 0) for _ in clones]
        own = chance.randint(0, top) if home is not None and style == "sparse" else None
        if style == "content":
            # All but the first group are sure to like what they hold.
            values, own = [common, *[int(chores)] * (groups - 1)], int(not chores) if home else None
        if has_near_ties:
            values = [max(0, 60 * value + chance.randint(-1, 1)) for value in values]
            own = own and 60 * own
        kinds.append(Kind(tuple(values), copies if home is None else max(1, copies // clones[home]), home, own))
    return Sketch(clones, tuple(kinds))


def _split(chance: Random, total: int, parts: int) -> tuple[int, ...]:
    cuts = [0, *sorted(chance.sample(range(1, total), parts - 1)), total]
    return tuple(cuts[k + 1] - cuts[k] for k in range(parts))


def changed(chance: Random, sketch: Sketch) -> Sketch:
    """After a few moves. The result may be no instance."""
    while True:
        (move,) = chance.choices(_MOVES, _WEIGHTS)
        moved = move(chance, sketch)
        if _is_tame(moved):
            sketch = moved
        if chance.random() < 0.6:
            return sketch


def _is_tame(sketch: Sketch) -> bool:
    return (
        0 < len(sketch.kinds) <= _MOST_KINDS
        and 0 < len(sketch.clones) <= _MOST_GROUPS
        and all(kind.copies > 0 and max(kind.values) <= _LARGEST_VALUE for kind in sketch.kinds)
    )


def _any_group(chance: Random, sketch: Sketch) -> int:
    return chance.randrange(len(sketch.clones))


def _any_kind(chance: Random, sketch: Sketch) -> tuple[int, Kind]:
    k = chance.randrange(len(sketch.kinds))
    return k, sketch.kinds[k]


def _step(chance: Random, size: int) -> int:
    """Up or down, by anything from 1 to about `size`."""
    return chance.choice((-1, 1)) * (1 + chance.randrange(1 + (size >> chance.randrange(1, 9))))


def _one_value(chance: Random, sketch: Sketch) -> Sketch:
    row = sketch.row(g := _any_group(chance, sketch))
    k, other = chance.randrange(len(row)), chance.choice(row)
    nudged = row[k] + _step(chance, row[k] or max(row))
    near_tie = other + chance.choice((-1, 0, 1))
    factor = chance.choice((2, 2, 10))
    options = [0, 1, nudged, nudged, nudged, near_tie, near_tie, factor * row[k], row[k] // factor, sum(row)]
    row[k] = max(0, chance.choice(options))
    return sketch.with_row(g, row)


def _transfer(chance: Random, sketch: Sketch) -> Sketch:
    row = sketch.row(g := _any_group(chance, sketch))
    giver, taker = chance.randrange(len(row)), chance.randrange(len(row))
    amount = min(row[giver], abs(_step(chance, 2 * row[giver])))
    row[giver] -= amount
    row[taker] += amount
    return sketch.with_row(g, row)


def _like_values(chance: Random, sketch: Sketch) -> Sketch:
    """All the values that equal one, in one row or in all, which keeps the ties."""
    old = chance.choice(sketch.row(chosen := _any_group(chance, sketch)))
    new = max(0, old + _step(chance, old))
    for g in [chosen] if chance.random() < 0.5 else range(len(sketch.clones)):
        sketch = sketch.with_row(g, [new if value == old else value for value in sketch.row(g)])
    return sketch


def _finer_steps(chance: Random, sketch: Sketch) -> Sketch:
    factor = chance.choice((2, 3, 10))
    finer = Sketch(sketch.clones, tuple(scaled(kind, factor) for kind in sketch.kinds))
    return chance.choice([_one_value, _like_values])(chance, finer)


def _one_column(chance: Random, sketch: Sketch) -> Sketch:
    k, kind = _any_kind(chance, sketch)
    step = _step(chance, max(kind.values))
    return sketch.with_kind(k, kind._replace(values=tuple(max(0, value + step * bool(value)) for value in kind.values)))


def _one_row(chance: Random, sketch: Sketch) -> Sketch:
    row = sketch.row(g := _any_group(chance, sketch))
    borrowed = [*sketch.row(_any_group(chance, sketch))[: len(sketch.kinds)], *row[len(sketch.kinds) :]]
    favourite = chance.randrange(len(row))
    single = [max(row) * (k == favourite) for k in range(len(row))]
    scaled_rows = [[2 * value for value in row], [value // 2 for value in row]]
    return sketch.with_row(g, chance.choice([borrowed, single, [max(row)] * len(row), *scaled_rows]))


def _copies(chance: Random, sketch: Sketch) -> Sketch:
    k, kind = _any_kind(chance, sketch)
    if chance.random() < 0.3:
        return sketch.finer(k, chance.choice((2, 3)))
    return sketch.with_kind(k, kind._replace(copies=kind.copies + _step(chance, 2 * kind.copies)))


def _clones(chance: Random, sketch: Sketch) -> Sketch:
    g = _any_group(chance, sketch)
    count = sketch.clones[g] + _step(chance, sketch.clones[g])
    if count > 0 and not sketch.is_dealt and chance.random() < 0.5:
        return sketch.with_settlers(g, count, chance.random() < 0.3, chance.random() < 0.5)
    return sketch.with_clones(g, count)


def _new_kind(chance: Random, sketch: Sketch) -> Sketch:
    k, kind = _any_kind(chance, sketch)
    if kind.copies > 1 and chance.random() < 0.5:
        return sketch.with_kind(k, kind._replace(copies=1), kind._replace(copies=kind.copies - 1))
    values = tuple(chance.choice([0, chance.choice(sketch.row(g))]) for g in range(len(sketch.clones)))
    return sketch.with_kind(k, kind, Kind(values, 1, _any_group(chance, sketch) if sketch.is_dealt else None))


def _no_kind(chance: Random, sketch: Sketch) -> Sketch:
    return sketch.with_kind(_any_kind(chance, sketch)[0])


def _new_group(chance: Random, sketch: Sketch) -> Sketch:
    """A copy of an agent, with copies of her items."""
    g, new = _any_group(chance, sketch), len(sketch.clones)
    larger = sketch.with_group(g, 1)
    larger = Sketch(larger.clones, (*larger.kinds, *(k._replace(home=new) for k in larger.kinds if k.home == g)))
    return larger.with_clones(g, sketch.clones[g] - 1) if sketch.clones[g] > 1 and chance.random() < 0.7 else larger


def _new_link(chance: Random, sketch: Sketch) -> Sketch:
    """A new agent and a new item, which go on with the pattern of the last two along the diagonal."""
    last, new = len(sketch.clones) - 1, len(sketch.clones)
    row, larger = sketch.row(last), sketch.with_group(last, 1)
    column = (sketch.kinds[-1].values[0], *sketch.kinds[-1].values)
    larger = larger.with_row(new, [row[0], *row][: len(sketch.kinds)])
    return Sketch(larger.clones, (*larger.kinds, Kind(column, 1, new if sketch.is_dealt else None)))


def _new_home(chance: Random, sketch: Sketch) -> Sketch:
    k, kind = _any_kind(chance, sketch)
    home = _any_group(chance, sketch)
    if chance.random() < 0.5:
        return sketch.with_kind(k, kind._replace(home=home, own=None))
    home = home if kind.home is None else kind.home
    return sketch.with_kind(k, kind._replace(home=home, own=chance.choice([0, *sketch.row(home)])))


def _swap(chance: Random, sketch: Sketch) -> Sketch:
    """Two kinds change places, which breaks ties the other way, or homes."""
    (k, one), (j, other) = _any_kind(chance, sketch), _any_kind(chance, sketch)
    if sketch.is_dealt and chance.random() < 0.6:
        one, other = one._replace(home=other.home), other._replace(home=one.home)
    return sketch.with_kind(k, other).with_kind(j, one)


_TABLE: dict[Callable[[Random, Sketch], Sketch], int] = {
    _one_value: 30, _transfer: 8, _like_values: 8, _finer_steps: 6, _one_column: 6, _one_row: 4, _copies: 12,
    _clones: 6, _new_kind: 5, _no_kind: 4, _new_group: 2, _new_link: 2, _new_home: 3, _swap: 3,
}  # fmt: skip
_MOVES, _WEIGHTS = list(_TABLE), list(_TABLE.values())
