"""Prove that a formula holds wherever a condition does, or find an exact point where it does not."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from symbolic import exact, terms
from symbolic.enclosures import OutOfReach
from symbolic.terms import Op, Term
from verify.solver.lowering import Lowering, is_described_exactly
from verify.solver.script import Query, Script
from verify.solver.session import Point, decide_text

_SCHEDULE = (("default", 1.0), ("core", 1.0), ("ordered-nlsat", 1.0), ("default", 6.0))


@dataclass(frozen=True)
class Decision:
    """`status` is proved, refuted (at `point`), undefined (at `point`), vacuous or unknown."""

    status: str
    point: Point = field(default_factory=dict)
    queries: tuple[Query, ...] = ()

    @property
    def proved(self) -> bool:
        return self.status == "proved"

    @property
    def failed(self) -> bool:
        return self.status in ("refuted", "undefined")


def prove(claim: Term, where: Term = True, integers: Collection[str] = (), label: str = "") -> Decision:
    """`proved` means: some point satisfies `where`, and at all such points `claim` is defined and true."""
    names = terms.variables(Op("and", (where, claim)))
    whole = [name for name in names if name in integers]
    lowering = Lowering()
    lowering.integers += whole
    premises: list[Term] = []
    obligations: list[tuple[list[Term], Term]] = []

    def lower(formula: Term) -> Term:
        known = len(lowering.conditions)
        lowered = lowering.formula(formula)
        obligations.append((list(premises), terms.all_of(lowering.conditions[known:])))
        return lowered

    # A part of `where` that may be undefined can lean on the parts that are always defined, and on earlier ones.
    parts = sorted(terms.conjuncts(where), key=_may_be_undefined)
    for part in parts:
        premises.append(lower(part))
    lowered_claim = lower(claim)
    facts, ordered = lowering.facts(), terms.all_of(parts)

    def search(assertions: list[Term], confirm: Callable[[Point], bool]) -> Point | Query | None:
        return _search([*assertions, *facts], lowering.integers, names, whole, confirm, label)

    queries = []
    for assumed, condition in obligations:
        if condition is not True:
            found = search(
                [*assumed, terms.negate(condition)], lambda p: _is_undefined(terms.implies(ordered, claim), p)
            )
            if not isinstance(found, Query):
                return Decision("unknown") if found is None else Decision("undefined", found)
            queries.append(found)
    found = search(
        [*premises, terms.negate(lowered_claim)], lambda p: _value(ordered, p) is True and _value(claim, p) is False
    )
    if isinstance(found, dict):
        return Decision("refuted", found)
    if found is None:
        return Decision("proved" if not names and _value(terms.all_of([ordered, claim]), {}) else "unknown")
    # Where nothing was only partly described, any model shows that the premises can be met, even an irrational one.
    exactly_described = not whole and is_described_exactly(where)
    inhabited = search(premises, lambda p: exactly_described or _value(ordered, p) is True) if premises else {}
    if not isinstance(inhabited, dict):
        return Decision("unknown" if inhabited is None else "vacuous")
    return Decision("proved", queries=(*queries, found))


def _may_be_undefined(formula: Term) -> bool:
    probe = Lowering()
    probe.formula(formula)
    return terms.all_of(probe.conditions) is not True


def _value(formula: Term, point: Point) -> bool | None:
    try:
        return exact.holds(formula, point)
    except (exact.Undefined, OutOfReach):
        return None


def _is_undefined(formula: Term, point: Point) -> bool:
    try:
        exact.holds(formula, point)
    except exact.Undefined:
        return True
    except OutOfReach:
        return False
    return False


def _search(
    assertions: list[Term],
    integers: list[Term],
    names: list[str],
    whole: list[str],
    confirm: Callable[[Point], bool],
    label: str,
) -> Point | Query | None:
    """A confirmed point, the query that shows there is none, or None. Integers are first relaxed to reals."""
    for extra in [[], [Op("is_int", (k,)) for k in integers]][: 2 if integers else 1]:
        script = Script()
        script.add([*assertions, *extra])
        text = script.text("ALL" if extra else "QF_NRA")
        for method, seconds in _SCHEDULE[: 2 if extra else None]:
            answer = decide_text(text, method, seconds, script)
            if answer.status == "unsat":
                return Query(label, text, method)
            if answer.status == "sat":
                model = {name: answer.point.get(name, Fraction(0)) for name in names}
                for point in _simpler_first(model):
                    if all(point[name].denominator == 1 for name in whole) and confirm(point):
                        return point
                break
    return None


def _simpler_first(model: Point) -> Iterator[Point]:
    for limit in (*range(1, 13), 20, 100, 1000, 10**6, 10**12):
        yield {name: value.limit_denominator(limit) for name, value in model.items()}
    yield model
