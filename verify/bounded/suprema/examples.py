"""Lower bounds on a supremum: an instance measured by `fair`, or a family in eps whose limit is proved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import chain, permutations, product

from fair.errors import Deadline, InputError
from fair.instance import Instance
from fair.numbers import INF, Ratio
from fair.setting import Setting
from symbolic import exact, terms
from symbolic.display import show
from symbolic.families import Rows
from symbolic.terms import INFINITY, Op, Quantity, Term
from verify.bounded.goals import Case
from verify.bounded.search import Outcome, favouring, search
from verify.bounded.shrinking import SECONDS, Matrix, fewer_items, shrink
from verify.bounded.suprema.cells import highest_corner
from verify.solver.script import Query
from verify.statements import Measurer, PriceBound

EPS = "eps"
_TINY = Fraction(1, 10**15)


@dataclass(frozen=True)
class Example:
    """The instance `base`, or the family base + eps·slope for 0 < eps < width, as eps falls to 0."""

    value: Ratio
    base: Matrix
    slope: Matrix | None = None
    width: Fraction = Fraction(1)
    asserts: tuple[str, ...] = ()
    queries: tuple[Query, ...] = ()

    @property
    def rows(self) -> Rows:
        slope = self.slope or [[0] * len(row) for row in self.base]
        return tuple(
            tuple(Op("+", (x, terms.mul(d, EPS))) if x and d else terms.add(x, terms.mul(d, EPS)) for x, d in pairs)
            for pairs in map(zip, self.base, slope)
        )

    @property
    def where(self) -> Term:
        return terms.all_of([terms.lt(0, EPS), terms.lt(EPS, self.width)])

    def as_witness(self) -> dict[str, object]:
        """The keys of a claim file's witness."""
        witness: dict[str, object] = {"values": [[show(cell) for cell in row] for row in self.rows]}
        if self.slope is not None:
            witness |= {"where": show(self.where), "limit": f"{EPS} -> 0", "asserts": list(self.asserts)}
        return witness


def as_term(value: Ratio) -> Term:
    return value if isinstance(value, Fraction) else INFINITY


def _moved(base: Matrix, slope: Matrix, eps: Fraction | int) -> list[list[Fraction]]:
    return [[Fraction(x + eps * d) for x, d in pairs] for pairs in map(zip, base, slope)]


@dataclass(frozen=True)
class Examiner:
    price: Quantity
    setting: Setting

    def ratio(self, rows: Matrix) -> Ratio:
        """0 if the rows are no instance of the setting, or have no fair allocation."""
        try:
            value = Measurer(Instance.of(rows, self.setting)).value(self.price)
        except InputError:
            value = None
        return Fraction(0) if value is None else Fraction(value) if terms.is_number(value) else INF

    def instance(self, rows: Matrix) -> Example:
        value = self.ratio(rows)
        return Example(value, Instance.of(rows, self.setting).values if value else rows)

    def family(self, base: Matrix, slope: Matrix, with_asserts: bool = False) -> Example | None:
        """The family with its proved limit. `with_asserts` narrows its range until each welfare has one formula."""
        # Imported here so that a worker loads sympy only if it meets a family.
        from verify.bounded.parametric import Parametric
        from verify.solver.limits import from_above

        room = min([Fraction(1), *(x / -Fraction(d) for pairs in map(zip, base, slope) for x, d in pairs if d < 0)])
        widths = [Fraction(1, -(-parts // room)) for parts in (1, 2, 3, 4, 6, 10, 100, 10**4)] if room > 0 else []
        found = None
        for width in widths:
            example = Example(Fraction(0), base, slope, width)
            parametric = Parametric(example.rows, example.where, self.setting, {})
            try:
                if not parametric.validity().proved:
                    continue
                limit, formulas = parametric.limit(self.price, EPS, 0, from_above(EPS, 0))
                asserts = [Op("==", pair) for pair in formulas.items()]
                whole = with_asserts and parametric.prove(parametric.condition(terms.all_of(asserts)), "asserts").proved
            except ArithmeticError:
                continue
            if limit is None:
                return None
            value = Fraction(limit) if terms.is_number(limit) else INF
            found = Example(
                value, base, slope, width, tuple(map(show, asserts)) if whole else (), tuple(parametric.queries)
            )
            if whole or not with_asserts:
                break
        return found

    def toward(self, corner: Matrix, inside: Matrix) -> Example | None:
        return self.family(corner, _moved(inside, corner, -1))

    def climb(self, case: Case, outcome: Outcome) -> Example:
        """The best example that can be reached from a counterexample of one case."""
        assert outcome.instance is not None
        start = self.instance(outcome.instance.values)
        if start.value == INF:
            return start
        if case.goal.nonlinear:
            return self._climb_nonlinear(case, start)
        corner, inside, promised = highest_corner(case, outcome)
        options: list[Example | None] = [self.instance(corner), start]
        if self.ratio(corner) < promised:
            base, slope = corner, _moved(inside, corner, -1)
            if case.goal.m is None:
                # Proving a family's limit takes time exponential in its items, and few of the n² merged goods matter.
                used = [j for j in range(case.m) if any(row[j] for row in inside)]
                base, slope = ([[row[j] for j in used] for row in part] for part in (base, slope))
                options.append(self.family(*self._simplified(base, slope, promised, 1)))
            else:
                options.append(self.family(base, slope))
        return max((option for option in options if option), key=lambda option: option.value)

    def _climb_nonlinear(self, case: Case, best: Example) -> Example:
        """Raise the bound in shrinking steps while z3 still finds an instance at once, then round the last one."""
        gap, attempt = Fraction(1, 2), 0
        while gap > Fraction(1, 20_000) and isinstance(best.value, Fraction) and attempt < 60:
            attempt += 1
            bound = PriceBound(self.price, exact.simplest_between(best.value + gap / 2, best.value + gap))
            higher = replace(case, goal=replace(case.goal, statement=bound.statement))
            found = search(higher, 1 + attempt % 2).instance
            best, gap = (best, gap / 6) if found is None else (max(best, self.instance(found.values), key=_value), gap)
        roundings = (
            [[Fraction(x).limit_denominator(limit) for x in row] for row in best.base] for limit in range(1, 40)
        )
        return self._nearest_best(best, [Instance.of(r, self.setting).values for r in roundings if self.ratio(r)])

    def padded(self, example: Example, m: int) -> Example:
        """Measured afresh, with worthless items added up to m."""
        base, slope = ([[*row, *[0] * (m - len(row))] for row in part or ()] for part in (example.base, example.slope))
        if self.setting.valuations == "positive" and len(example.base[0]) < m:
            # No item may be worthless, so the new ones are worth eps each.
            slope = [[*row, *[1] * (m - len(row))] for row in example.slope or [[0] * len(example.base[0])] * len(base)]
        return (self.family(base, slope) if slope else None) or self.instance(base)

    def _nearest_best(self, example: Example, corners: Sequence[Matrix]) -> Example:
        """The best of an example, the corners, and the families that reach a corner with its ties broken."""
        options: list[tuple[Ratio, Matrix, Matrix | None]] = []
        for corner in corners:
            options.append((self.ratio(corner), corner, None))
            strong = Quantity("worst", self.price.notions)
            owners = Measurer(Instance.of(corner, self.setting)).owners(strong) or (0,) * len(corner[0])
            for inside in (favouring(corner, owners, Fraction(1)), example.base):
                if len(inside[0]) == len(corner[0]):
                    # The margin keeps a family from winning against the instance that attains its limit.
                    near = self.ratio(_moved(corner, _moved(inside, corner, -1), _TINY))
                    options.append((near - 1000 * _TINY, corner, inside))
        value, corner, toward = max(options, key=lambda option: option[0], default=(Fraction(0), [], None))
        if value <= example.value:
            return example
        return max(
            self.instance(corner) if toward is None else self.toward(corner, toward) or example, example, key=_value
        )

    def polish(self, example: Example, least_items: int) -> Example:
        """The same value from fewer items and smaller numbers."""
        if example.slope is None:
            start = Instance.of(example.base, self.setting)
            return self.instance(shrink(start, lambda i: self.ratio(i.values) >= example.value, least_items).values)
        base, slope = self._simplified(example.base, example.slope, example.value, least_items)
        simpler = self.family(base, slope, with_asserts=True)
        return simpler if simpler and simpler.value >= example.value else example

    def _simplified(self, base: Matrix, slope: Matrix, value: Ratio, least_items: int) -> tuple[Matrix, Matrix]:
        """A smaller family that seems to approach the same value."""
        deadline, bulk = Deadline(SECONDS), partial(_bulk, normalised=self.setting.normalised)

        def approaches(base: Matrix, slope: Matrix) -> bool:
            near = self.ratio(_moved(base, slope, _TINY))
            return near > 10**9 if value == INF else near > value - Fraction(1, 10**9)

        while True:
            pairs = zip(fewer_items(base, least_items), fewer_items(slope, least_items), strict=True)
            merged = (_rescaled(*pair) if self.setting.normalised else pair for pair in pairs)
            options = chain(merged, ((base, simpler) for simpler in _simpler_slopes(slope)))
            smaller = (pair for pair in options if not deadline.passed() and bulk(*pair) < bulk(base, slope))
            choice = next((pair for pair in smaller if approaches(*pair)), None)
            if choice is None:
                return base, slope
            base, slope = choice


def _value(example: Example) -> Ratio:
    return example.value


def _rescaled(base: Matrix, slope: Matrix) -> tuple[Matrix, Matrix]:
    """The same family to first order in eps, with rows that sum to 1."""
    scaled = [[Fraction(x) / (sum(row) or 1) for x in row] for row in base]
    rows = zip(base, scaled, slope, strict=True)
    return scaled, [
        [(d - x * sum(change)) / (sum(old) or 1) for x, d in zip(new, change, strict=True)] for old, new, change in rows
    ]


def _bulk(base: Matrix, slope: Matrix, normalised: bool) -> tuple[int, ...]:
    valued = sum(map(any, zip(*base, *slope, strict=True)))
    unscaled = sum(sum(row) != 1 for row in base) + sum(sum(row) != 0 for row in slope)
    return (
        len(base[0]),
        valued,
        unscaled * normalised,
        sum(abs(d.numerator) * d.denominator for row in slope for d in row),
    )


def _simpler_slopes(slope: Matrix) -> Iterator[Matrix]:
    n, m = len(slope), len(slope[0])
    transfers = [[(j == taker) - (j == giver) for j in range(m)] for giver, taker in permutations(range(m), 2)]
    for i in range(n):
        yield from ([row if k == i else [0] * m for k in range(n)] for row in transfers)
    yield from ([row] * n for row in transfers)
    steepest = [max(abs(Fraction(d)) for d in row) or Fraction(1) for row in slope]
    for top, units in product((*range(1, 13), 20, 50), ([max(steepest)] * n, steepest)):
        rounded = [[round(d * top / unit) for d in row] for row, unit in zip(slope, units, strict=True)]
        # Only in a row that sums to 0 do the values keep summing to 1.
        for j in range(m):
            yield [[d - sum(row) * (k == j) for k, d in enumerate(row)] for row in rounded]
        yield rounded
    for i in range(n):
        yield from ([*slope[:i], row, *slope[i + 1 :]] for row in [[0] * m, *transfers])
