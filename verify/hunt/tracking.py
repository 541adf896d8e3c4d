"""What is hunted, what has been seen of it, and the one place where a sketch is tried."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from fair.allocation import Owners
from fair.errors import InputError, Unfinished
from fair.instance import Instance
from fair.setting import Setting
from symbolic.algebra import terms
from symbolic.algebra.families import MAX_AGENTS, MAX_CELLS
from symbolic.algebra.terms import Term
from symbolic.semantics import analysis
from symbolic.semantics.algorithms.traces import RunFails
from symbolic.semantics.applied import Applied
from symbolic.semantics.conditions import assumption_of, constraint_of
from verify.hunt.carrying import in_class
from verify.hunt.nearness import Gauge, LeftOut
from verify.hunt.reshaping import instance_like
from verify.hunt.sketches import Sketch, regrouped, sketch_of
from verify.hunt.tightness import FAILS
from verify.run.meter import Meter
from verify.scope import Scope
from verify.sizes import at_size
from verify.statements import Measurer, as_price_bound, has_products, notions_in

# A closed condition is re-checked as it was written, allocation by allocation, and that must end in seconds.
_MOST_STEPS_TO_RECHECK = 5_000_000
_SECONDS_TO_CONFIRM = 3
_EDGE = 1 - 1e-9


@dataclass(frozen=True)
class Conjecture:
    """What is hunted. `statement` says the same as the `written` one, in the form that is easiest to measure."""

    statement: Term
    written: Term
    setting: Setting
    scope: Scope
    # Sizes with no more allocations than this are the solver's. They are searched only as starting points.
    small: int = 0

    @cached_property
    def has_implication(self) -> bool:
        return self.speaks_of("implies")

    @property
    def is_linear(self) -> bool:
        return not has_products(self.statement, self.setting)

    def speaks_of(self, kind: str) -> bool:
        return any(quantity.kind == kind for quantity in terms.quantities(self.statement))

    def instance_of(self, sketch: Sketch) -> Instance | None:
        return instance_like(in_class(sketch.spelled_out()[0], self.setting), self.setting)

    def is_affordable(self, n: int, m: int) -> bool:
        notions = [*notions_in(self.written), assumption_of(self.setting), constraint_of(self.setting)]
        formulas = (atom.custom for notion in notions for atom in notion)
        return all(
            formula.is_affordable(n, m)
            and (bool(formula.defined.allocations) or analysis.cost(formula.defined, n, m) <= _MOST_STEPS_TO_RECHECK)
            for formula in formulas
            if isinstance(formula, Applied)
        )


class Candidate(NamedTuple):
    """A sketch that was measured, with how near the statement came to failing on it."""

    sketch: Sketch
    nearness: float
    # The seconds of work that it took.
    cost: float
    # The name of the known instance that it comes from, if any.
    origin: str
    size: tuple[int, int]
    # The price, if the statement bounds one.
    price: Term | None = None
    # The best fair allocation, if the statement bounds a price that is not the strong one.
    fair: Owners = ()

    @property
    def standing(self) -> float:
        """A score for choosing where to go on, lowest first. Twice the cost must be paid for by 0.5% more nearness."""
        return -self.nearness + abs(self.nearness) * math.log2(self.cost + 1e-4) / 200


class Violation(NamedTuple):
    """An instance on which the statement is false, in exact arithmetic."""

    instance: Instance
    suspects: tuple[Owners, ...]
    candidate: Candidate


@dataclass
class Record:
    # The nearest candidate of each size.
    best: dict[tuple[int, int], Candidate] = field(default_factory=dict)
    instances: int = 0
    violation: Violation | None = None
    # The first place where the statement had no value.
    undefined: str = ""
    # Why some of the work was not done.
    cut_short: str = ""

    def note(self, seen: Candidate) -> None:
        held = self.best.get(seen.size)
        if held is None or (seen.nearness, -seen.cost) > (held.nearness, -held.cost):
            self.best[seen.size] = seen

    def absorb(self, other: Record) -> None:
        for seen in other.best.values():
            self.note(seen)
        self.instances += other.instances
        self.violation, self.undefined = self.violation or other.violation, self.undefined or other.undefined


class Tracker:
    """One task's part of a hunt."""

    def __init__(self, conjecture: Conjecture, work: float) -> None:
        self.conjecture, self.meter, self.record = conjecture, Meter(work), Record()
        # Whether the last sketch was given up for lack of work.
        self.overran = False
        self._seen: dict[Sketch, Candidate | None] = {}
        self._sized: dict[tuple[int, int], Term | None] = {}

    @property
    def is_done(self) -> bool:
        return self.record.violation is not None or self.meter.passed()

    def visit(self, sketch: Sketch, origin: str, seconds: float, rival: Candidate | None = None) -> Candidate | None:
        """None if it is no instance of the scope, says nothing of the statement, or takes more than this work.

        It may also be None if it is plainly less near than the `rival`.
        """
        self.overran = False
        self.meter.spend(20 + len(sketch.kinds) * (3 + len(sketch.clones)))
        if sketch in self._seen:
            return self._seen[sketch]
        n, m, seen = sketch.n, sketch.m, None
        if self.conjecture.scope.has(n, m) and n <= MAX_AGENTS and n * m <= MAX_CELLS:
            # A table of bundles takes long to build, however little is then asked of it.
            with self.meter.part(seconds * (8 if self.conjecture.setting.by_bundles else 1)) as meter:
                try:
                    seen = self._measured(sketch, origin, meter, rival)
                except Unfinished:
                    self.overran = True
                    return None
                except RunFails:
                    raise
                except InputError as error:
                    self.record.undefined = self.record.undefined or str(error)
        if self.record.violation is None:
            self._seen[sketch] = seen
        if seen is not None:
            self.record.note(seen)
        return seen

    def confirm(self, instance: Instance, suspect: Owners) -> None:
        """An instance that no sketch stands for is kept only if it is a violation."""
        statement, size = self.statement_at(instance.n, instance.m), (instance.n, instance.m)
        measurer = Measurer(instance, None, Meter(_SECONDS_TO_CONFIRM), [suspect])
        with suppress(Unfinished):
            if statement is not None and measurer.holds(statement) is False:
                bound, blank = as_price_bound(statement), sketch_of([[1] * instance.m] * instance.n)
                seen = Candidate(blank, FAILS, 0, "", size, measurer.value(bound.price) if bound else None)
                self.record.violation = Violation(instance, (suspect,) if suspect else (), seen)

    def statement_at(self, n: int, m: int) -> Term | None:
        """None at a size that is out of reach. Raises InputError if the statement has no meaning there."""
        if (n, m) not in self._sized:
            self.meter.spend(300)
            fits = self.conjecture.scope.has(n, m) and self.conjecture.is_affordable(n, m)
            self._sized[n, m] = at_size(self.conjecture.statement, n, m) if fits else None
        return self._sized[n, m]

    def _measured(self, sketch: Sketch, origin: str, meter: Meter, rival: Candidate | None) -> Candidate | None:
        meter.check(60 + sketch.n * (10 + sketch.m * (0.6 if self.conjecture.setting.valuations == "additive" else 4)))
        rows, owners = sketch.spelled_out()
        rows = in_class(rows, self.conjecture.setting)
        n, m = len(rows), len(rows[0])
        meter.spend(n * m * (max(map(max, rows)).bit_length() // 64) * 20)
        if (statement := self.statement_at(n, m)) is None:
            return None
        setting = self.conjecture.setting
        if setting.by_bundles:
            meter.check(4 * n * m * 2 ** min(m, 10))
        if (instance := instance_like(rows, setting, meter)) is None:
            return None
        measurer = Measurer(instance, None, meter)
        gauge = Gauge(measurer, owners and owners + (0,) * (m - len(owners)))
        bound = as_price_bound(statement)
        if bound and rival and gauge.at_most(bound, rival.fair) < min(_EDGE, rival.nearness):
            self.record.instances += 1
            return None
        try:
            nearness = gauge.nearness(statement)
        except LeftOut:
            return None
        meter.spend(80 * len(terms.quantities(statement)))
        self.record.instances += 1
        if gauge.suspects and gauge.suspects[0] != owners and n not in gauge.suspects[0]:
            sketch = regrouped(rows, gauge.suspects[0])
        seen = Candidate(sketch, nearness, meter.used, origin, (n, m))
        if bound is not None:
            fair = measurer.owners(bound.price.fair_side) if bound.price.kind == "price" else None
            seen = seen._replace(price=measurer.value(bound.price), fair=fair or ())
            if seen.price == 1 and nearness < _EDGE:
                seen = seen._replace(nearness=nearness * gauge.toward_unfairness(bound.price.notion))
        if nearness >= _EDGE and not (gauge.presumes and isinstance(statement, terms.Quantity)):
            if self._is_false(statement, measurer, gauge):
                self.record.violation = Violation(measurer.instance, tuple(gauge.suspects), seen)
            else:
                seen = seen._replace(nearness=min(nearness, 1.0))
        return seen

    def _is_false(self, statement: Term, measurer: Measurer, gauge: Gauge) -> bool:
        """Exactly. That an implication holds takes all the allocations to show, so that gets little work."""
        meter = measurer.judge.deadline = Meter(0.02 if gauge.presumes else _SECONDS_TO_CONFIRM)
        measurer.suspects = gauge.suspects
        try:
            return measurer.holds(statement) is False
        except Unfinished:
            return False
        finally:
            self.meter.spend(60 + meter.used * 1e6)
