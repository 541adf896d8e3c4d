"""Derivatives, maxima, limits and orders of growth. sympy proposes them; `verify` has them confirmed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key
from itertools import combinations

import sympy

from symbolic import exact, terms
from symbolic.bridge import Expr, NoClosedForm, from_sympy, symbol, to_sympy
from symbolic.terms import INFINITY, Op, Term, is_op


def derivative(term: Term, variable: str) -> Term:
    return from_sympy(sympy.factor(sympy.diff(to_sympy(term), symbol(variable))))


def difference_quotient(term: Term, variable: str, step: str) -> Term | None:
    """(f(x + h) − f(x))/h with h cancelled, if f is a ratio of polynomials."""
    expr, x, h = to_sympy(term), symbol(variable), symbol(step)
    if not expr.is_rational_function(*expr.free_symbols):
        return None
    return from_sympy(sympy.factor((expr.subs(x, x + h) - expr) / h))


def difference(left: Term, right: Term) -> Term:
    """left − right simplified, taking every variable as positive."""
    return from_sympy(sympy.simplify(sympy.expand(to_sympy(terms.sub(left, right), positive=True))))


def _branches(term: Term) -> Iterator[Term]:
    """The smooth formulas that `term` is pieced together from by min and max."""
    kink = next((part for part in terms.subterms(term) if is_op(part, "min", "max")), None)
    if not isinstance(kink, Op):
        yield term
        return
    for arm in kink.args:
        yield from _branches(terms.replace(term, {kink: arm}.get))  # type: ignore[arg-type]


def _real_roots(expr: Expr, x: Expr) -> list[Expr]:
    top = sympy.fraction(sympy.together(expr))[0]
    if x not in top.free_symbols:
        return []
    if top.free_symbols == {x} and top.is_polynomial(x) and (poly := sympy.Poly(top, x)).domain.is_Numerical:
        return [root for root in sympy.roots(poly) if root.is_real]
    try:
        return [root for root in sympy.solve(top, x) if root.is_number and root.is_real]
    except NotImplementedError:
        return []


def breakpoints(formula: Term, variable: str) -> list[Term]:
    """Where a comparison in `formula`, or a choice by min or max, may change, in rising order."""
    pairs = {
        pair
        for part in terms.subterms(formula)
        if is_op(part, *terms.COMPARISONS, "min", "max") and INFINITY not in part.args
        for pair in combinations(part.args, 2)
    }
    gaps = {sympy.expand(to_sympy(branch)) for pair in pairs for branch in _branches(terms.sub(*pair))}
    points: list[Term] = []
    for root in {root for gap in gaps for root in _real_roots(gap, symbol(variable))}:
        point = from_sympy(root)
        if all(exact.compare(point, other) for other in points):
            points.append(point)
    return sorted(points, key=cmp_to_key(exact.compare))


@dataclass(frozen=True)
class Maximum:
    value: Term
    at: Term


def maximise(term: Term, variable: str, where: Term) -> Maximum:
    """The largest value at a critical point, a kink or an end of the range."""
    x = symbol(variable)
    points = breakpoints(terms.all_of([where, Op("<=", (term, term))]), variable)
    for branch in _branches(term):
        slope = sympy.simplify(sympy.diff(to_sympy(branch, positive=True), symbol(variable, positive=True)))
        for candidate in (slope.subs(symbol(variable, positive=True), x), sympy.diff(to_sympy(branch), x)):
            points += map(from_sympy, _real_roots(candidate, x))
    closed = closure(where)
    found = []
    for point in points:
        try:
            if exact.substitute(closed, {variable: point}) is not False:
                value = sympy.simplify(to_sympy(exact.substitute(term, {variable: point}), positive=True))
                found.append(Maximum(from_sympy(sympy.radsimp(value)), point))
        except exact.Undefined:
            continue
    found = [candidate for candidate in found if exact.is_constant(candidate.value)]
    if not found:
        raise NoClosedForm(f"no critical point or end of the range in {variable} gives a constant")
    return max(found, key=lambda candidate: cmp_to_key(exact.compare)(candidate.value))


def closure(where: Term) -> Term:
    """The range with its ends."""
    return terms.all_of(Op("<=", part.args) if is_op(part, "<") else part for part in terms.conjuncts(where))


def limit(term: Term, variable: str, point: Term, side: int = 1) -> Term:
    """The limit from above (`side` 1) or below (-1). Other variables are taken as positive."""
    expr = to_sympy(term, positive=True).subs(symbol(variable, positive=True), x := symbol(variable))
    try:
        return from_sympy(sympy.factor(sympy.limit(expr, x, to_sympy(point), "+" if side > 0 else "-")))
    except (NotImplementedError, sympy.PoleError) as error:
        raise NoClosedForm(f"sympy finds no limit: {error}") from None


def rational_limit(term: Term, variable: str, point: Term, side: int = 1) -> Term | None:
    """The limit of a ratio of polynomials, read off its lowest coefficients without sympy's `limit`.

    None if `term` is no such ratio, or falls without bound.
    """
    t = sympy.Dummy(positive=True)
    moved = to_sympy(term).subs(symbol(variable), 1 / t if point == INFINITY else to_sympy(point) + side * t)
    try:
        top, bottom = (sympy.Poly(part, t, domain="QQ") for part in sympy.fraction(sympy.together(moved)))
    except sympy.polys.polyerrors.BasePolynomialError:
        return None
    if top.is_zero:
        return Fraction(0)
    ((top_order,), top_low), ((bottom_order,), bottom_low) = top.terms()[-1], bottom.terms()[-1]
    if top_order < bottom_order:
        return INFINITY if top_low / bottom_low > 0 else None
    return from_sympy(top_low / bottom_low) if top_order == bottom_order else Fraction(0)


def leading_term(term: Term, variable: str) -> Term:
    """c·n^k with term ~ c·n^k as the variable grows. Rounding is dropped, as it changes a value by less than 1."""
    expr = to_sympy(term, positive=True).replace(sympy.floor, sympy.Id).replace(sympy.ceiling, sympy.Id)
    n, t = symbol(variable, positive=True), sympy.Dummy(positive=True)
    try:
        return from_sympy(sympy.together(expr.subs(n, 1 / t)).as_leading_term(t).subs(t, 1 / n))
    except (NotImplementedError, sympy.PoleError) as error:
        raise NoClosedForm(f"sympy finds no leading term: {error}") from None
