"""Between Terms and sympy, by constructors alone: sympy's text parsers call eval."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy

from symbolic import exact, terms
from symbolic.terms import INFINITY, Op, Term, is_number

# A sympy expression; the library has no type annotations.
Expr = Any


class NoClosedForm(ArithmeticError):
    """sympy has no answer, or one that a Term cannot hold."""


_TO_SYMPY = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "/": lambda top, bottom: top / bottom,
    "^": sympy.Pow,
    "sqrt": sympy.sqrt,
    "log2": lambda x: sympy.log(x, 2),
    "ln": sympy.log,
    "floor": sympy.floor,
    "ceil": sympy.ceiling,
    "min": sympy.Min,
    "max": sympy.Max,
    "inf": lambda: sympy.oo,
}
_FROM_SYMPY = {sympy.log: "ln", sympy.floor: "floor", sympy.ceiling: "ceil", sympy.Min: "min", sympy.Max: "max"}


def symbol(name: str, positive: bool = False) -> Expr:
    return sympy.Symbol(name, positive=True) if positive else sympy.Symbol(name, real=True)


def to_sympy(term: Term, positive: bool = False) -> Expr:
    """With `positive`, sympy may take every variable as positive: fine for a proposal that is confirmed later."""
    if is_number(term):
        return sympy.Rational(term.numerator, term.denominator)
    if isinstance(term, str):
        return symbol(term, positive)
    if not isinstance(term, Op) or term.name not in _TO_SYMPY:
        raise NoClosedForm("not an arithmetic formula")
    return _TO_SYMPY[term.name](*(to_sympy(arg, positive) for arg in term.args))


def from_sympy(expr: Expr) -> Term:
    if expr.is_Rational:
        return Fraction(int(expr.p), int(expr.q))
    if expr is sympy.oo:
        return INFINITY
    if expr.is_Symbol:
        return str(expr.name)
    if expr.is_Add:
        ordered = expr.as_ordered_terms()
        # As people write them: a positive term first, and 1 + eps rather than eps + 1.
        ordered = ordered[::-1] if {str(name) for name in expr.free_symbols} == {"eps"} else ordered
        first = next((part for part in ordered if not part.could_extract_minus_sign()), ordered[0])
        return Op("+", tuple(map(from_sympy, [first, *(part for part in ordered if part is not first)])))
    if expr.is_Mul and expr.could_extract_minus_sign() and not (-expr).could_extract_minus_sign():
        return terms.neg(from_sympy(-expr))
    if expr.is_Mul or expr.is_Pow:
        top, bottom = sympy.fraction(expr)
        if bottom != 1:
            return Op("/", (from_sympy(top), from_sympy(bottom)))
    if expr.is_Mul:
        return terms.mul(*map(from_sympy, expr.as_ordered_factors()))
    if expr.is_Pow:
        base, exponent = map(from_sympy, expr.args)
        return Op("sqrt", (base,)) if exponent == Fraction(1, 2) else Op("^", (base, exponent))
    if isinstance(expr, sympy.Abs):
        return terms.greatest([inner := from_sympy(expr.args[0]), terms.neg(inner)])
    if expr.func in _FROM_SYMPY:
        return exact.apply(_FROM_SYMPY[expr.func], *map(from_sympy, expr.args))
    raise NoClosedForm(f"sympy gives {expr}")


def tidy(term: Term) -> Term:
    """The same formula in its shortest form of a few, wherever both are defined."""
    expr = to_sympy(term)
    expanded = sympy.expand(expr)
    if expanded.is_polynomial() and len(expanded.free_symbols) < 2:
        return from_sympy(expanded)
    return from_sympy(min([expanded, sympy.factor(expr), expr], key=sympy.count_ops))


def is_zero(constant: Term) -> bool:
    """True only if the constant is provably zero."""
    expr = sympy.expand_log(sympy.expand(to_sympy(constant)), force=True, factor=True)
    if expr == 0 or not expr.is_algebraic:
        return bool(expr == 0)
    x = sympy.Dummy()
    return bool(sympy.minimal_polynomial(expr, x) == x)
