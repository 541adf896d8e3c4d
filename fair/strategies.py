"""Hypothesis strategies for instances and allocations, rich in ties, zeros and near-ties."""

from __future__ import annotations

from functools import lru_cache

from hypothesis import reject
from hypothesis import strategies as st

from fair import bundles
from fair.allocation import Allocation, admitted, is_admitted
from fair.errors import InputError
from fair.instance import Instance
from fair.setting import Classes, Condition, Entitlements, Setting

__all__ = ["allocations", "instances"]

Span = int | tuple[int, int]
# (largest value, spacing): with a spacing, values are multiples of it give or take 1, so sums nearly tie.
_STYLES = ((3, 1), (10, 1), (1, 1), (40, 1), (4, 100), (1000, 1), (3, 10**20))


def _sizes(what: str, span: Span) -> st.SearchStrategy[int]:
    low, high = (span, span) if isinstance(span, int) else span
    if not 1 <= low <= high:
        raise InputError(f"{what} must be a positive number or a (least, most) pair, not {span}")
    # Plain integers() favours its lower end, where few algorithms go wrong.
    return st.sampled_from(range(low, high + 1))


def instances(
    agents: Span = (2, 4),
    items: Span = (1, 7),
    *,
    chores: bool = False,
    welfare: str = "utilitarian",
    normalised: bool = True,
    valuations: Classes = "additive",
    entitlements: Entitlements = None,
    mixed: bool = False,
    partial: bool = False,
    assume: Condition | None = None,
    feasible: Condition | None = None,
) -> st.SearchStrategy[Instance]:
    """Instances of the given sizes, each a number or a (least, most) pair. They shrink to small integers.

    With `entitlements` there is one agent for each.
    """
    setting = Setting.of(
        chores=chores, welfare=welfare, normalised=normalised, valuations=valuations, entitlements=entitlements,
        mixed=mixed, partial=partial, assume=assume, feasible=feasible,
    )  # fmt: skip
    setting.require_items(items if isinstance(items, int) else items[1])
    return _instances(_sizes("agents", len(setting.entitlements) or agents), _sizes("items", items), setting)


@st.composite
def _instances(
    draw: st.DrawFn, agents: st.SearchStrategy[int], items: st.SearchStrategy[int], setting: Setting
) -> Instance:
    n, m, classes = draw(agents), draw(items), setting.classes
    if setting.any_entitlements:
        setting = setting.with_entitlements(draw(st.tuples(*[st.integers(1, 5)] * n)))
    if setting.constrained and next(admitted(setting, n, m), None) is None:
        reject()
    has_two_levels, has_no_zero = bool(classes & {"bivalued", "ternary"}), bool(classes & {"bivalued", "positive"})
    largest, spacing = (1, 1) if "binary" in classes else draw(st.sampled_from(_STYLES))
    least = -largest if setting.mixed else int(has_no_zero)
    value = st.integers(least, largest)
    if has_two_levels and "binary" not in classes:
        value = st.sampled_from([0, *draw(st.tuples(st.integers(1, 9), st.integers(1, 9)))][has_no_zero:])
    elif spacing > 1:
        value = _near_multiples(least, largest, spacing)
    column = st.tuples(*[value] * n)
    columns = [draw(column) for _ in range(m)]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if setting.normalised:
        for row in rows:
            row[0] = row[0] if any(row) else 1
    if "identical" in classes:
        rows = [rows[0]] * n
    elif has_two_levels and setting.normalised:
        # Scaling keeps the two levels common only if the rows have equal sums.
        for i, row in enumerate(rows):
            if sum(row) != sum(rows[0]) or not set(row) <= {0, *rows[0]}:
                rows[i] = list(draw(st.permutations(rows[0])))
    if setting.by_bundles:
        tables = [draw(_tables(row, setting)) for row in rows]
        rows = [tables[0]] * n if "identical" in classes else tables
    try:
        return Instance.of(rows, setting)
    except InputError:
        reject()


@st.composite
def _tables(draw: st.DrawFn, row: list[int], setting: Setting) -> list[int]:
    """A value for each bundle: of the best item in each of a few groups, under a cap, and more as the shape allows."""
    if setting.classes - {"identical", "binary"}:
        return list(bundles.tabled(row, sum))
    if setting.shape == "arbitrary":
        return [draw(st.integers(min(row) - 1, max(row) + 1)) for _ in bundles.masks(len(row))]
    if setting.mixed:
        # Taking away additive values keeps each shape.
        goods = draw(_tables([abs(value) for value in row], Setting(valuations=setting.shape)))
        harm = bundles.tabled([max(0, -value) for value in row], sum)
        return [worth - 2 * less for worth, less in zip(goods, harm, strict=True)]
    if setting.shape in ("supermodular", "superadditive"):
        return draw(_complementary_tables(row, setting))
    groups = draw(st.tuples(*[st.integers(0, len(row) - 1)] * len(row)))
    cap, rival = sum(row) - draw(st.integers(0, sum(row) // 2)), draw(st.permutations(row))
    table: list[int] = []
    for mask in bundles.masks(len(row)):
        items = bundles.members(mask)
        worth = min(cap, sum(max(row[j] for j in items if groups[j] == g) for g in {groups[j] for j in items}))
        if setting.shape != "submodular":
            worth = max(worth, sum(rival[j] for j in items))
        if setting.shape == "monotone":
            worth = max((table[(mask ^ 1 << j) - 1] for j in items if len(items) > 1), default=0)
            worth += row[items[0]] * draw(st.integers(0, 2 - 2 * bool(setting.classes)))
        table.append(worth)
    return table if any(table) else list(bundles.tabled(row, sum))


@st.composite
def _complementary_tables(draw: st.DrawFn, row: list[int], setting: Setting) -> list[int]:
    """The sum of the items beyond a threshold and, as the shape allows, the lesser of two such."""
    threshold, rival = draw(st.integers(0, max(0, sum(row) - 1))), draw(st.permutations(row))
    sums = zip(
        bundles.tabled(row, sum), bundles.tabled(row if setting.shape == "supermodular" else rival, sum), strict=True
    )
    return [max(0, min(both) - threshold) for both in sums]


# Hypothesis validates each new strategy, which takes longer than a draw from it.
@lru_cache(maxsize=32)
def _near_multiples(least: int, largest: int, spacing: int) -> st.SearchStrategy[int]:
    """One draw for each, from a list with the simplest first, towards which it shrinks."""
    wholes = sorted(range(least, largest + 1), key=lambda whole: (abs(whole), whole < 0))
    near = [(whole, whole * spacing + off) for whole in wholes for off in (0, 1, -1)]
    return st.sampled_from([max(whole, value) if whole >= 0 else value for whole, value in near])


def allocations(instance: Instance) -> st.SearchStrategy[Allocation]:
    """Any allocation that the instance's setting has."""
    n, setting = instance.n, instance.setting
    owners = st.tuples(*[st.integers(0, n - 1 + setting.partial)] * instance.m)
    if setting.constrained:
        owners = owners.filter(lambda chosen: is_admitted(setting, n, chosen))
    return owners.map(lambda chosen: Allocation(chosen, instance.n))
