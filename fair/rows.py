"""From the lists, dicts and arrays that users give to plain rows, with the names that they carry."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from fair import bundles
from fair.errors import InputError, assumed, located, quoted
from fair.interchangeable import ByCounts
from fair.numbers import to_fraction

MAX_CELLS = 20_000_000


def _as_list(what: str, given: Any) -> Sequence[Any]:
    given = given.tolist() if hasattr(given, "tolist") and not _is_narrow_float(given) else given
    if isinstance(given, str | bytes | Mapping | set) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list, not {quoted(given)}")
    return given if isinstance(given, list | tuple | ByCounts) else list(given)


def _is_narrow_float(array: Any) -> bool:
    # tolist() would widen float32 0.1 to 0.10000000149; its scalars print as 0.1.
    return str(getattr(array, "dtype", "")) in ("float16", "float32") and array.ndim > 0


def as_rows(values: Any, missing: int | None) -> tuple[list[Sequence[Any]], list[object] | None, list[object] | None]:
    if hasattr(values, "columns") and hasattr(values, "to_dict"):
        raise InputError('a data frame is not read as it is; with pandas, give frame.to_dict("index")')
    agents = list(values) if isinstance(values, Mapping) else None
    rows = _as_list("the values", list(values.values()) if isinstance(values, Mapping) else values)
    items = None
    if rows and all(isinstance(row, Mapping) for row in rows):
        items = list(dict.fromkeys(item for row in rows for item in row))
        require_size(len(rows), len(items))
        rows = [[row.get(item, missing) for item in items] for row in rows]
    table = [_as_list(f"row {i + 1}", row) for i, row in enumerate(rows)]
    if not table or not table[0]:
        raise InputError("an instance needs at least one agent and one item")
    return table, agents, items


def with_bundles(table: list[Sequence[Any]], headings: list[object] | None) -> tuple[list[Sequence[Any]], Any]:
    """The rows with a place for each bundle, and the names of the items."""
    adds_up = headings is None or not any(map(bundles.is_bundle, headings))
    if adds_up and headings is not None:
        assumed("no column is a bundle such as {a} or {a, b}, so the values of the items were added up")
    names, masks = ([], []) if adds_up else bundles.read_headings(headings or ())
    rows: list[Sequence[Any]] = []
    for i, row in enumerate(table, 1):
        with located(f"row {i}"):
            if len(row) != len(headings or table[0]):
                raise InputError(f"{len(row)} values for {len(headings or table[0])} columns")
            cells = {j: to_fraction(cell) for j, cell in enumerate(row) if cell is not None}
            if adds_up:
                rows.append(bundles.tabled([cells.get(j, Fraction(0)) for j in range(len(row))], sum))  # type: ignore[arg-type]
            else:
                rows.append(bundles.filled(((masks[j], value) for j, value in cells.items()), names, max))
    if not rows[0]:
        raise InputError("an instance needs at least one agent and one item")
    return rows, headings if adds_up else names


def require_size(n: int, m: int) -> None:
    if n * m > MAX_CELLS:
        raise InputError(f"{n} agents by {m} items is past the limit of {MAX_CELLS:,} values")


def checked_names(kind: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    names = tuple(map(str, range(1, count + 1) if given is None else given))
    if len(names) != count:
        raise InputError(f"{len(names)} {kind} names for {count} {kind}s")
    if given is not None and len(set(names)) < count:
        name = Counter(names).most_common(1)[0][0]
        places = [str(k + 1) for k, other in enumerate(names) if other == name]
        axis = "rows" if kind == "agent" else "columns"
        raise InputError(f"{axis} {' and '.join(places[:2])}: the {kind} name {quoted(name)} is repeated")
    return names
