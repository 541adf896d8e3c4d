"""An instance: what each agent's items are worth to her, exactly."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction
from functools import cached_property
from typing import Any

from fair.digits import any_digits
from fair.errors import InputError, quoted
from fair.numbers import to_fraction
from fair.setting import Setting

Matrix = tuple[tuple[int, ...], ...]
MAX_CELLS = 20_000_000


class Instance:
    """Additive, non-negative values: agents are rows, items are columns.

    `values` is a list of rows, a numpy array, a dict of rows, or a dict of dicts. In a dict of dicts
    the items are the union over all agents, and a missing one is worth 0.
    """

    @any_digits()
    def __init__(
        self,
        values: Any,
        *,
        agents: Iterable[object] | None = None,
        items: Iterable[object] | None = None,
        chores: bool = False,
        welfare: str = "utilitarian",
        normalised: bool = True,
        valuations: str = "additive",
    ) -> None:
        self.setting = Setting(chores, welfare, normalised, valuations)
        table, found_agents, found_items = _as_table(values)
        self.n, self.m = len(table), len(table[0])
        self.agents = _names("agent", found_agents if agents is None else agents, self.n)
        self.items = _names("item", found_items if items is None else items, self.m)
        scaled = [self._read_row(i, row) for i, row in enumerate(table)]
        # Agent i's value of item j is rows[i][j] / units[i]. Integers keep large instances fast.
        self.rows: Matrix = tuple(row for row, _ in scaled)
        self.units = tuple(unit for _, unit in scaled)
        self._require_class()

    @classmethod
    def of(cls, values: Any, setting: Setting) -> Instance:
        return cls(values, **asdict(setting))

    def _read_row(self, i: int, row: Sequence[object]) -> tuple[tuple[int, ...], int]:
        if len(row) != self.m:
            raise InputError(f"{self._place(i)}: {len(row)} values, but the first row has {self.m}")
        if set(map(type, row)) == {int}:
            whole: tuple[int, ...] = tuple(row)  # type: ignore[arg-type]
            unit = 1
        else:
            exact = [self._read_cell(i, j, cell) for j, cell in enumerate(row)]
            unit = math.lcm(*{value.denominator for value in exact})
            whole = tuple(value.numerator * (unit // value.denominator) for value in exact)
        if min(whole) < 0:
            j = next(j for j, value in enumerate(whole) if value < 0)
            raise InputError(
                f"{self._place(i, j)}: {Fraction(whole[j], unit)} is negative; "
                "for chores, write costs as positive numbers and use --chores"
            )
        if not self.setting.normalised:
            return whole, unit
        if not any(whole):
            raise InputError(f"{self._place(i)}: a row of zeros cannot be scaled to sum to 1; see --no-normalise")
        divisor = math.gcd(*whole)
        if divisor > 1:
            whole = tuple(value // divisor for value in whole)
        return whole, sum(whole)

    def _read_cell(self, i: int, j: int, cell: object) -> Fraction:
        try:
            return to_fraction(cell)
        except InputError as error:
            raise InputError(f"{self._place(i, j)}: {error}") from None

    def _place(self, i: int, j: int | None = None) -> str:
        row = f"row {i + 1} ({self.agent_label(i)})"
        return row if j is None else f"{row}, column {j + 1} (item {self.items[j]})"

    def _require_class(self) -> None:
        kind = self.setting.valuations
        if kind == "additive":
            return
        levels = [set(row) - {0} for row in self.values]
        for i, row in enumerate(self.values):
            fits = {
                "binary": len(levels[i]) <= 1 if self.setting.normalised else levels[i] <= {1},
                "ternary": len(set().union(*levels[: i + 1])) <= 2,
                "identical": row == self.values[0],
                "positive": all(row),
            }
            if not fits[kind]:
                scaled = " once rows are scaled to sum to 1" if self.setting.normalised else ""
                raise InputError(f"{self._place(i)}: the values are not {kind}{scaled}")

    @cached_property
    def values(self) -> tuple[tuple[Fraction, ...], ...]:
        """The values, after scaling."""
        return tuple(tuple(Fraction(x, unit) for x in row) for row, unit in zip(self.rows, self.units, strict=True))

    @cached_property
    def scale(self) -> int:
        return math.lcm(*self.units)

    @cached_property
    def gains(self) -> Matrix:
        """The values times `scale`, negated for chores: integers of which more is always better."""
        factors = [self.setting.sign * (self.scale // unit) for unit in self.units]
        return tuple(tuple(x * factor for x in row) for row, factor in zip(self.rows, factors, strict=True))

    def value(self, agent: int, items: Iterable[int]) -> Fraction:
        """What a set of items is worth to an agent, or costs her."""
        row = self.rows[agent]
        return Fraction(sum(row[j] for j in items), self.units[agent])

    def agent_label(self, agent: int) -> str:
        name = self.agents[agent]
        return f"agent {name}" if name.isdigit() else name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.values, self.setting) == (other.values, other.setting)

    def __hash__(self) -> int:
        return hash((self.values, self.setting))

    @any_digits()
    def __repr__(self) -> str:
        rows = [[x.numerator if x.denominator == 1 else str(x) for x in row] for row in self.values]
        default = asdict(Setting())
        options = "".join(f", {key}={value!r}" for key, value in asdict(self.setting).items() if value != default[key])
        return f"Instance({rows}{options})"


def as_instance(values: Any) -> Instance:
    return values if isinstance(values, Instance) else Instance(values)


def _as_list(what: str, given: Any) -> Sequence[Any]:
    given = given.tolist() if hasattr(given, "tolist") and not _is_narrow_float(given) else given
    if isinstance(given, str | bytes | Mapping | set) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list, not {quoted(given)}")
    return given if isinstance(given, list | tuple) else list(given)


def _is_narrow_float(array: Any) -> bool:
    # tolist() would widen float32 0.1 to 0.10000000149; its scalars print as 0.1.
    return str(getattr(array, "dtype", "")) in ("float16", "float32") and array.ndim > 0


def _as_table(values: Any) -> tuple[list[Sequence[Any]], list[object] | None, list[object] | None]:
    agents = list(values) if isinstance(values, Mapping) else None
    rows = _as_list("the values", list(values.values()) if isinstance(values, Mapping) else values)
    items = None
    if rows and all(isinstance(row, Mapping) for row in rows):
        items = list(dict.fromkeys(item for row in rows for item in row))
        require_size(len(rows), len(items))
        rows = [[row.get(item, 0) for item in items] for row in rows]
    table = [_as_list(f"row {i + 1}", row) for i, row in enumerate(rows)]
    if not table or not table[0]:
        raise InputError("an instance needs at least one agent and one item")
    return table, agents, items


def require_size(n: int, m: int) -> None:
    if n * m > MAX_CELLS:
        raise InputError(f"{n} agents by {m} items is past the limit of {MAX_CELLS:,} values")


def _names(kind: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    names = tuple(map(str, range(1, count + 1) if given is None else given))
    if len(names) != count:
        raise InputError(f"{len(names)} {kind} names for {count} {kind}s")
    if len(set(names)) < count:
        name = Counter(names).most_common(1)[0][0]
        places = [str(k + 1) for k, other in enumerate(names) if other == name]
        axis = "rows" if kind == "agent" else "columns"
        raise InputError(f"{axis} {' and '.join(places[:2])}: the {kind} name {quoted(name)} is repeated")
    return names
