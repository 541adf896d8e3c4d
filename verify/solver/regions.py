"""Find a rational point in a region, or show that it has no real one. The regions of one search share most formulas."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from symbolic.algebra import exact, terms
from symbolic.algebra.enclosures import OutOfReach
from symbolic.algebra.terms import Op, Term
from verify.solver.lowering import Lowering
from verify.solver.relaxation import Relaxation, is_linear
from verify.solver.session import Answer, Point, Session, Stack, fresh_context

# Most regions are small, and z3's default spends longer on setting itself up than nlsat does on them.
_METHODS = ("ordered-nlsat", "default", "core")
_BRIEF_SECONDS = (0.3,)
_PATIENT_SECONDS = (0.3, 3, 20)
_UNKNOWN = Answer("unknown", {})


class Formula(NamedTuple):
    term: Term
    is_linear: bool
    # For z3: the term or, if it is not linear, a linear one that it implies.
    relaxed: Any


class Regions:
    def __init__(self, is_patient: bool) -> None:
        self._stack = Stack(None if is_patient else 1)
        self._limits = _PATIENT_SECONDS if is_patient else _BRIEF_SECONDS
        self._relaxed = 0
        self._context: Any = None

    def formula(self, term: Term) -> Formula:
        if not (linear := is_linear(term)):
            term = _with_reciprocals(term)
            linear = is_linear(term)
        if linear:
            return Formula(term, True, self._stack.parsed(term))
        self._relaxed += 1
        return Formula(term, False, self._stack.parsed(Relaxation(f"relaxed{self._relaxed}").formula(term)))

    def point_in(self, region: Sequence[Formula]) -> Answer:
        """`sat` comes with an exact point. A region in which only irrational ones are found is `unknown`."""
        answer = self._stack.check([formula.relaxed for formula in region])
        nonlinear = [formula.term for formula in region if not formula.is_linear]
        if answer.status != "sat" or _hold_at(nonlinear, answer.point):
            return answer
        whole = [formula.term for formula in region]
        self._context = self._context or fresh_context()
        answer = _decide(whole, self._limits, self._context)
        return _made_rational(whole, answer.point) if answer.status == "sat" else answer


def _with_reciprocals(term: Term) -> Term:
    """x/2 as (1/2)*x, which is linear. Nothing else is worked out, so no division by zero is lost."""
    if not isinstance(term, Op):
        return term
    args = tuple(map(_with_reciprocals, term.args))
    if term.name == "/" and terms.is_number(args[1]) and args[1] != 0:
        return Op("*", (1 / Fraction(args[1]), args[0]))
    return Op(term.name, args)


def _decide(formulas: Sequence[Term], limits: Sequence[float], context: Any = None) -> Answer:
    lowering = Lowering()
    assertions = [*map(lowering.formula, formulas), *lowering.facts()]
    for seconds in limits:
        for method in _METHODS:
            # Only the first try shares a context, whose history may sway how long it takes.
            session, context = Session(method, context=context), None
            session.add(assertions)
            if (answer := session.check(seconds)).status != "unknown":
                return answer
    return _UNKNOWN


def _made_rational(formulas: Sequence[Term], point: Point) -> Answer:
    """Fix one variable after another at a fraction near its value, until the rest are fractions too."""
    fixed: list[Term] = []
    for name in terms.variables(terms.all_of(formulas)):
        if _hold_at(formulas, point):
            break
        if not name.startswith("is!"):
            nearby = terms.eq(name, point[name].limit_denominator(10**6))
            if (answer := _decide([*formulas, *fixed, nearby], _BRIEF_SECONDS)).status == "sat":
                fixed, point = [*fixed, nearby], answer.point
    return Answer("sat", point) if _hold_at(formulas, point) else _UNKNOWN


def _hold_at(formulas: Sequence[Term], point: Point) -> bool:
    values: dict[Any, Term] = {}
    for name in (name for formula in formulas for name in terms.variables(formula)):
        value = point.setdefault(name, Fraction(0))
        values[name] = bool(value) if name.startswith("is!") else value
    try:
        return all(exact.holds(formula, values) for formula in formulas)
    except (exact.Undefined, OutOfReach):
        return False
