"""Prove that a formula holds wherever a condition does, or find an exact point where it does not."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import chain, groupby
from typing import Any

from symbolic.algebra import exact, terms
from symbolic.algebra.enclosures import OutOfReach
from symbolic.algebra.terms import Op, Term
from verify.solver.lowering import Lowering, is_described_exactly
from verify.solver.script import Query, Script
from verify.solver.session import Answer, Point, algebraic_model, decide_text

_SCHEDULE = (("default", 1.0), ("core", 1.0), ("ordered-nlsat", 1.0), ("default", 6.0))
_NOT_CONFIRMED = (
    "z3 found a point against it that exact arithmetic does not confirm; "
    "the point may be irrational, and z3 knows logarithms, variable exponents and rounding only in part"
)
_MOST_REMEMBERED, _LONGEST_REMEMBERED = 500, 50_000
_answers: dict[tuple[str, str, tuple[str, ...]], Answer] = {}


@dataclass(frozen=True)
class Decision:
    """`status` is proved, refuted (at `point`), undefined (at `point`), vacuous or unknown."""

    status: str
    # Its values are fractions, unless algebraic numbers were asked for.
    point: dict[str, Any] = field(default_factory=dict)
    queries: tuple[Query, ...] = ()
    # Why it is unknown.
    doubt: str = ""

    @property
    def proved(self) -> bool:
        return self.status == "proved"

    @property
    def failed(self) -> bool:
        return self.status in ("refuted", "undefined")


def prove(
    claim: Term, where: Term = True, integers: Collection[str] = (), label: str = "", algebraic: bool = False
) -> Decision:
    """`proved` means: some point satisfies `where`, and at all such points `claim` is defined and true.

    With `algebraic`, it may fail at an irrational point, if no rational one is found.
    """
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

    def search(assertions: list[Term], confirm: Callable[[Point], bool]) -> Point | Query | str:
        return _search([*assertions, *facts], lowering.integers, names, whole, confirm, label, algebraic)

    queries = []
    for assumed, condition in obligations:
        if condition is not True:
            found = search(
                [*assumed, terms.negate(condition)], lambda p: _is_undefined(terms.implies(ordered, claim), p)
            )
            if not isinstance(found, Query):
                return Decision("unknown", doubt=found) if isinstance(found, str) else Decision("undefined", found)
            queries.append(found)
    found = search(
        [*premises, terms.negate(lowered_claim)], lambda p: _value(ordered, p) is True and _value(claim, p) is False
    )
    if isinstance(found, dict):
        return Decision("refuted", found)
    if isinstance(found, str):
        is_true = not names and _value(terms.all_of([ordered, claim]), {})
        return Decision("proved") if is_true else Decision("unknown", doubt=found)
    # Where nothing was only partly described, any model shows that the premises can be met, even an irrational one.
    exactly_described = not whole and is_described_exactly(where)
    inhabited = search(premises, lambda p: exactly_described or _value(ordered, p) is True) if premises else {}
    if isinstance(inhabited, str):
        return Decision("unknown", doubt="no point of its range was found")
    if isinstance(inhabited, Query):
        return Decision("vacuous")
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
    algebraic: bool,
) -> Point | Query | str:
    """A confirmed point, the query that shows there is none, or why neither. Integers are first relaxed to reals."""
    doubt = "z3 gave no answer"
    for extra in [[], [Op("is_int", (k,)) for k in integers]][: 2 if integers else 1]:
        script = Script()
        script.add([*assertions, *extra])
        text = script.text("ALL" if extra else "QF_NRA")
        for method, seconds in _SCHEDULE[: 2 if extra else None]:
            answer = _answer(text, method, seconds, script)
            if answer.status == "unsat":
                return Query(label, text, method)
            if answer.status == "sat":
                doubt = _NOT_CONFIRMED
                exact_model = partial(algebraic_model, text, method, seconds, script) if algebraic else None
                for point in _simpler_first(names, answer.point, exact_model):
                    if all(terms.is_number(point[k]) and point[k].denominator == 1 for k in whole) and confirm(point):
                        return point
                break
    return doubt


def _answer(text: str, method: str, seconds: float, script: Script) -> Answer:
    """Claims about one range share queries, such as whether it has a point. Each gets a context of its own anyway."""
    query = text, method, tuple(script.symbols)
    if (answer := _answers.get(query)) is None:
        answer = decide_text(text, method, seconds, script)
        if answer.status != "unknown" and len(text) <= _LONGEST_REMEMBERED:
            if len(_answers) >= _MOST_REMEMBERED:
                _answers.clear()
            _answers[query] = answer
    return answer


def _simpler_first(
    names: list[str], model: Point, exact_model: Callable[[], dict[str, Term]] | None
) -> Iterator[dict[str, Any]]:
    near = {name: model.get(name, Fraction(0)) for name in names}
    limits = (*range(1, 13), 20, 100, 1000, 10**6, 10**12)
    rounded = ({name: value.limit_denominator(limit) for name, value in near.items()} for limit in limits)
    # Several limits in a row often give one point.
    for point, _ in groupby(chain(rounded, [near])):
        yield point
    if exact_model is not None:
        found = exact_model()
        yield {name: found.get(name, Fraction(0)) for name in names}
