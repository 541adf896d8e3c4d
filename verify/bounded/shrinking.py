"""Make an instance small enough to check on paper, keeping what is interesting about it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, combinations, combinations_with_replacement, permutations

from fair import bundles
from fair.errors import Deadline, InputError, Unfinished
from fair.instance import Instance
from fair.setting import Setting

Matrix = Sequence[Sequence[int | Fraction]]
SECONDS = 3.0


def shrink(
    instance: Instance, keeps: Callable[[Instance], bool], least_items: int, limit: Deadline | None = None
) -> Instance:
    """Fewer items, then fewer that matter, then smaller numbers, for as long as `keeps` holds."""
    deadline, tried = limit or Deadline(SECONDS), set()

    def first_better(current: Instance) -> Instance | None:
        for rows in chain(fewer_items(current.values, least_items, current.setting), _smaller_numbers(current)):
            deadline.spend(30 + 6 * current.n * current.m)
            if deadline.passed():
                break
            try:
                candidate = Instance.of(rows, current.setting, deadline)
            except (InputError, Unfinished):
                continue
            if _size(candidate) < _size(current) and (key := (candidate.rows, candidate.units)) not in tried:
                tried.add(key)
                if keeps(candidate):
                    return candidate
        return None

    while better := first_better(instance):
        instance = better
    return instance


def _size(instance: Instance) -> tuple[int, int, int]:
    valued = sum(map(any, zip(*instance.rows, strict=True)))
    return instance.m, valued, sum(abs(x) for row in instance.rows for x in row) + sum(instance.units)


def fewer_items(rows: Matrix, least_items: int, setting: Setting) -> Iterator[Matrix]:
    """Remove one item or merge two. Where the scope allows no fewer, an item worth nothing takes its place."""
    m = setting.items_in(len(rows[0]))
    if setting.by_bundles:
        for (groups,) in fewer_items([[1 << j for j in range(m)]], least_items, Setting()):
            yield [bundles.regrouped(row, list(map(int, groups))) for row in rows]
        return
    filler = [] if m > least_items else [0]
    for j in range(m if m > 1 else 0):
        yield [[*row[:j], *row[j + 1 :], *filler] for row in rows]
    for j, k in combinations(range(m), 2):
        yield [[*row[:j], row[j] + row[k], *row[j + 1 : k], *row[k + 1 :], *filler] for row in rows]


def padded(rows: Matrix, m: int, worth: int | Fraction, setting: Setting) -> Matrix:
    """With items up to m that each add this much."""
    if not setting.by_bundles:
        return [[*row, *[worth] * (m - len(row))] for row in rows]
    count = setting.items_in(len(rows[0]))
    masks = bundles.masks(max(m, count))
    return [[(0, *row)[mask & len(row)] + worth * (mask >> count).bit_count() for mask in masks] for row in rows]


def paddings(instance: Instance, m: int) -> Iterator[Instance]:
    """The instance with items added up to m that are worth nothing or, where no value may be 0, almost nothing."""
    for worth in (0, Fraction(1, 10**4), Fraction(1, 10**12), Fraction(1, 10**60)) if instance.m < m else (0,):
        with suppress(InputError):
            yield Instance.of(padded(instance.values, m, worth, instance.setting), instance.setting)


def _totals(below: int) -> Iterator[int]:
    total = 1
    while total < below:
        yield total
        total += 1 if total < 60 else total // 5


def _apportioned(row: Sequence[int], total: int) -> list[int]:
    """Whole numbers that sum to `total`, in nearly the row's proportions."""
    shares = [divmod(x * total, sum(row)) for x in row]
    by_remainder = sorted(range(len(row)), key=lambda j: -shares[j][1])
    rounded_up = by_remainder[: total - sum(whole for whole, _ in shares)]
    return [whole + (j in rounded_up) for j, (whole, _) in enumerate(shares)]


def _simpler_rows(row: Sequence[int]) -> Iterator[list[int]]:
    places = [j for j, x in enumerate(row) if x]
    for total in _totals(sum(row)):
        yield (rounded := _apportioned(row, total))
        if total <= 3 and len(places) <= 5:
            yield from (
                [picks.count(j) for j in range(len(row))] for picks in combinations_with_replacement(places, total)
            )
        elif total <= 24 and len(places) <= 4:
            for giver, taker in permutations(places, 2):
                yield [x - (j == giver) + (j == taker) for j, x in enumerate(rounded)]


def _smaller_numbers(instance: Instance) -> Iterator[Matrix]:
    values, rows = instance.values, instance.rows
    largest = max(abs(x) for row in values for x in row)
    for top in _totals(int(largest * instance.scale) + 1):
        yield [[round(x * top / largest) for x in row] for row in values]
    if instance.setting.normalised and instance.setting.additive:
        for i, row in enumerate(rows):
            yield from ([*rows[:i], simpler, *rows[i + 1 :]] for simpler in _simpler_rows(row))
    whole: Matrix = rows if instance.setting.normalised else values
    for i, entries in enumerate(whole):
        for j, x in enumerate(entries):
            for smaller in dict.fromkeys((0, int(x / Fraction(2)), x - 1 if x > 0 else x + 1) if x else ()):
                yield [*whole[:i], [*entries[:j], smaller, *entries[j + 1 :]], *whole[i + 1 :]]
