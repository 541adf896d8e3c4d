"""An instance: what each agent's items are worth to her, exactly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from fair import bundles
from fair.classes import CLASSES
from fair.digits import any_digits
from fair.errors import NEGATIVE_HINT, Deadline, InputError, OwnTime, Unfinished, assumed
from fair.interchangeable import ByCounts
from fair.numbers import to_fraction
from fair.rows import as_rows, checked_names, with_bundles
from fair.setting import Classes, Condition, Entitlements, Setting

Matrix = tuple[tuple[int, ...], ...]
# Nothing else would stop an assumption that speaks of all allocations.
SECONDS_TO_ASSUME = 5


class Typed(NamedTuple):
    """The values as a claim file has them, before any scaling; and their formula, if it gives one."""

    rows: Sequence[Sequence[Fraction | int]]
    formula: str = ""


class Instance:
    """Values, which are non-negative unless `mixed`: agents are rows, items are columns.

    `values` is a list of rows, a numpy array, a dict of rows, or a dict of dicts. In a dict of dicts
    the items are the union over all agents, and a missing one is worth 0.

    Monotone values, and those of a shape such as submodular, have bundles for columns,
    as in {"{a}": 2, "{b}": 2, "{a, b}": 3}.
    A missing one is worth as much as its best part.
    """

    # Only for printing it.
    typed: Typed | None = None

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
        valuations: Classes = "additive",
        entitlements: Entitlements = None,
        mixed: bool = False,
        partial: bool = False,
        assume: Condition | None = None,
        feasible: Condition | None = None,
    ) -> None:
        setting = Setting.of(
            chores=chores, welfare=welfare, normalised=normalised, valuations=valuations, entitlements=entitlements,
            mixed=mixed, partial=partial, assume=assume, feasible=feasible,
        )  # fmt: skip
        self._fill(values, agents, items, setting, Deadline())
        try:
            self._require_assumption(OwnTime(SECONDS_TO_ASSUME))
        except Unfinished:
            raise InputError(
                f"the assumption {setting.assume} is not decided in {SECONDS_TO_ASSUME} s on these values"
            ) from None

    @classmethod
    @any_digits()
    def of(cls, values: Any, setting: Setting, deadline: Deadline | None = None) -> Instance:
        """From rows in the form of `values`. Raises Unfinished if the assumption is not decided by the deadline."""
        instance = cls.__new__(cls)
        if setting.by_bundles:
            values = [row if isinstance(row, ByCounts) else bundles.Table(row) for row in values]
        instance._fill(values, None, None, setting, deadline or Deadline())
        instance._require_assumption(deadline or Deadline())
        return instance

    def _fill(
        self,
        values: Any,
        agents: Iterable[object] | None,
        items: Iterable[object] | None,
        setting: Setting,
        deadline: Deadline,
    ) -> None:
        self.setting = setting
        table, found_agents, found_items = as_rows(values, None if setting.by_bundles else 0)
        items = found_items if items is None else items
        if setting.by_bundles and not isinstance(table[0], bundles.Table | ByCounts):
            table, items = with_bundles(table, None if items is None else list(items))
        self.n, self.m = len(table), setting.items_in(len(table[0]))
        self.weights = setting.weights(self.n)
        self.agents = checked_names("agent", found_agents if agents is None else agents, self.n)
        self.items = checked_names("item", items, self.m)
        if not setting.by_bundles and any(name.startswith("{") for name in self.items):
            assumed("each column was read as one item; for bundles, use --valuations monotone or the like")
        rows, units = [], []
        for whole, unit in map(self._read_row, range(self.n), table):
            rows.append(whole)
            units.append(unit)
        # Agent i's value at place j is rows[i][j] / units[i]. Integers keep large instances fast.
        self.rows: tuple[Any, ...] = tuple(rows)
        self.units = tuple(units)
        if setting.by_bundles:
            self._require_shape(deadline)
        for kind in sorted(setting.classes):
            self._require_class(kind)

    def _require_assumption(self, deadline: Deadline) -> None:
        if (assume := self.setting.assume) is not None and not assume.is_met_by(self, deadline):
            raise InputError(f"the values do not meet the assumption {assume}")

    def _read_row(self, i: int, row: Sequence[object]) -> tuple[Any, int]:
        if isinstance(row, ByCounts):
            whole, unit = self._as_whole(i, row.worth, [bundle - 1 for bundle in row.kinds.typical])
            return ByCounts(row.kinds, whole), unit
        if len(row) != (places := len(bundles.masks(self.m)) if self.setting.by_bundles else self.m):
            raise InputError(f"{self._place(i)}: {len(row)} values, but the first row has {places}")
        return self._as_whole(i, row, range(places))

    def _as_whole(self, i: int, row: Sequence[object], places: Sequence[int]) -> tuple[tuple[int, ...], int]:
        if set(map(type, row)) == {int}:
            whole: tuple[int, ...] = tuple(row)  # type: ignore[arg-type]
            unit = 1
        else:
            exact = [self._read_cell(i, j, cell) for j, cell in zip(places, row, strict=True)]
            unit = math.lcm(*{value.denominator for value in exact})
            whole = tuple(value.numerator * (unit // value.denominator) for value in exact)
        if min(whole) < 0 and not self.setting.mixed:
            j = next(j for j, value in enumerate(whole) if value < 0)
            raise InputError(f"{self._place(i, places[j])}: {Fraction(whole[j], unit)} is negative; {NEGATIVE_HINT}")
        if not self.setting.normalised:
            return whole, unit
        if not any(whole):
            raise InputError(f"{self._place(i)}: a row of zeros cannot be scaled to sum to 1; see --no-normalise")
        divisor = math.gcd(*whole)
        if divisor > 1:
            whole = tuple(value // divisor for value in whole)
        return whole, sum(whole) if self.setting.additive else max(whole)

    def _read_cell(self, i: int, j: int, cell: object) -> Fraction:
        try:
            return to_fraction(cell)
        except InputError as error:
            raise InputError(f"{self._place(i, j)}: {error}") from None

    def _place(self, i: int, j: int | None = None) -> str:
        row = f"row {i + 1} ({self.agent_label(i)})"
        if j is not None and self.setting.by_bundles:
            return f"{row}, bundle {bundles.name_of(j + 1, self.items)}"
        return row if j is None else f"{row}, column {j + 1} (item {self.items[j]})"

    def _require_shape(self, deadline: Deadline) -> None:
        shape, monotone = self.setting.shape, not self.setting.mixed
        for i, row in enumerate(self.rows):
            if i and row == self.rows[i - 1]:
                continue
            worth, is_long = _by_mask(row), isinstance(row, ByCounts)
            owed = (
                row.kinds.inequalities(shape, monotone)
                if isinstance(row, ByCounts)
                else bundles.inequalities(shape, self.m, monotone)
            )
            for low, high in owed:
                if is_long:
                    deadline.check()
                if sum(map(worth, low)) > sum(map(worth, high)):
                    sides = (" + ".join(bundles.name_of(mask, self.items) for mask in side) for side in (low, high))
                    lacking = "monotone" if len(low) == len(high) == 1 else shape
                    raise InputError(f"{self._place(i)}: the values are not {lacking}: {' > '.join(sides)}")

    def _increments(self, row: Sequence[Fraction]) -> Sequence[Fraction]:
        """What a class of values speaks of."""
        if not self.setting.by_bundles:
            return row
        worth, additions = (
            _by_mask(row),
            row.kinds.additions() if isinstance(row, ByCounts) else bundles.additions(self.m),
        )
        return [worth(larger) - worth(smaller) for smaller, larger in additions]

    def _require_class(self, kind: str) -> None:
        for i, fits in enumerate(CLASSES[kind](list(map(self._increments, self.values)), self.setting.normalised)):
            if not fits:
                scaled = " once rows are scaled to sum to 1" if self.setting.normalised else ""
                raise InputError(f"{self._place(i)}: the values are not {kind}{scaled}")

    @cached_property
    def values(self) -> tuple[tuple[Fraction, ...], ...]:
        """After scaling. Where each bundle has its own, item j is in the bundle at place p if bit j of p + 1 is set."""
        return tuple(map(_divided, self.rows, self.units))

    @property
    def divisors(self) -> list[Fraction]:
        """What scaling has divided each row of `typed` by."""
        if self.typed is None or not self.setting.normalised:
            return [Fraction(1)] * self.n
        rows: Any = self.typed.rows
        return [worth_in(self.setting, row, range(self.m)) / self.value(i, range(self.m)) for i, row in enumerate(rows)]

    @cached_property
    def scale(self) -> int:
        return math.lcm(*self.units)

    @cached_property
    def gains(self) -> Matrix:
        """The values times `scale`, negated for chores: integers of which more is always better."""
        if not self.setting.additive:
            raise InputError(f"this needs additive values, and these are {self.setting.shape}")
        factors = [self.setting.sign * (self.scale // unit) for unit in self.units]
        return tuple(tuple(x * factor for x in row) for row, factor in zip(self.rows, factors, strict=True))

    def value(self, agent: int, items: Iterable[int]) -> Fraction:
        """What a set of items is worth to an agent, or costs her."""
        return Fraction(self.in_own_units(agent, items), self.units[agent])

    def gain(self, agent: int, items: Iterable[int]) -> int:
        """The same in the units of `gains`."""
        return self.setting.sign * (self.scale // self.units[agent]) * self.in_own_units(agent, items)

    def kind_of(self, agent: int, item: int) -> int:
        """Two items of one kind can change places, and no bundle's worth to her changes."""
        if isinstance(row := self.rows[agent], ByCounts):
            return next(kind[0] for kind in row.kinds.items if item in kind)
        return row[item] if self.setting.additive else item

    def in_own_units(self, agent: int, items: Iterable[int]) -> int:
        return worth_in(self.setting, self.rows[agent], items)

    def agent_label(self, agent: int) -> str:
        name = self.agents[agent]
        return f"agent {name}" if name.isdigit() else name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.values, self.setting) == (other.values, other.setting)

    def __hash__(self) -> int:
        return hash((self.values, self.setting))

    @any_digits()
    def __repr__(self) -> str:
        if isinstance(self.rows[0], ByCounts):
            return f"<Instance of {self.n} agents and {self.m} items, by a formula>"
        rows = [[x.numerator if x.denominator == 1 else str(x) for x in row] for row in self.values]
        shown = bundles.by_name(rows) if self.setting.by_bundles else rows
        default = Setting(normalised=not self.setting.mixed).keywords()
        given = self.setting.keywords().items()
        options = "".join(f", {key}={value!r}" for key, value in given if value != default.get(key))
        return f"Instance({shown}{options})"


def _by_mask(row: Sequence[Any]) -> Callable[[int], Any]:
    return (lambda mask: row[mask - 1]) if isinstance(row, ByCounts) else (0, *row).__getitem__


def _divided(row: Sequence[int], unit: int) -> Any:
    if isinstance(row, ByCounts):
        return row.mapped(lambda x: Fraction(x, unit))
    return tuple(Fraction(x, unit) for x in row)


def worth_in(setting: Setting, row: Sequence[int], items: Iterable[int]) -> int:
    """What a bundle is worth, in the units of the row."""
    if setting.additive:
        return sum(row[j] for j in items)
    if setting.by_bundles:
        return row[mask - 1] if (mask := bundles.mask_of(items)) else 0
    return max((row[j] for j in items), default=0)


def as_instance(values: Any) -> Instance:
    return values if isinstance(values, Instance) else Instance(values)
