"""Hypothesis strategies for instances and allocations, rich in ties, zeros and near-ties."""

from __future__ import annotations

from hypothesis import strategies as st

from fair.allocation import Allocation
from fair.errors import InputError
from fair.instance import Instance
from fair.setting import Setting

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
    valuations: str = "additive",
) -> st.SearchStrategy[Instance]:
    """Instances of the given sizes, each a number or a (least, most) pair. They shrink to small integers."""
    setting = Setting(chores, welfare, normalised, valuations)
    return _instances(_sizes("agents", agents), _sizes("items", items), setting)


@st.composite
def _instances(
    draw: st.DrawFn, agents: st.SearchStrategy[int], items: st.SearchStrategy[int], setting: Setting
) -> Instance:
    n, m, kind = draw(agents), draw(items), setting.valuations
    largest, spacing = (1, 1) if kind == "binary" else draw(st.sampled_from(_STYLES))
    value = st.integers(int(kind == "positive"), largest)
    if kind == "ternary":
        value = st.sampled_from([0, *draw(st.tuples(st.integers(1, 9), st.integers(1, 9)))])
    elif spacing > 1:
        value = st.builds(lambda whole, off: max(whole, whole * spacing + off), value, st.sampled_from([0, 1, -1]))
    columns = [draw(st.tuples(*[value] * n)) for _ in range(m)]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if setting.normalised:
        for row in rows:
            row[0] = row[0] if any(row) else 1
    if kind == "identical":
        rows = [rows[0]] * n
    elif kind == "ternary" and setting.normalised:
        # Scaling keeps the two levels common only if the rows have equal sums.
        for i, row in enumerate(rows):
            if sum(row) != sum(rows[0]) or not set(row) <= {0, *rows[0]}:
                rows[i] = list(draw(st.permutations(rows[0])))
    return Instance.of(rows, setting)


def allocations(instance: Instance) -> st.SearchStrategy[Allocation]:
    """Any complete allocation of the instance."""
    owners = st.tuples(*[st.integers(0, instance.n - 1)] * instance.m)
    return owners.map(lambda chosen: Allocation(chosen, instance.n))
