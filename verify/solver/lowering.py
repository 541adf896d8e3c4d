"""Reduce division, roots, rounding and logarithms to polynomial constraints.

In z3 x/0 takes any value, so fractions are cross-multiplied and each denominator becomes a condition to prove.
Logarithms and rounding are described only in part. That can make a true claim undecided, never a false one proved.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations, permutations

from symbolic.algebra import exact
from symbolic.algebra.terms import (
    COMPARISONS,
    CONNECTIVES,
    INFINITY,
    Op,
    Term,
    add,
    all_of,
    any_of,
    eq,
    ge,
    gt,
    implies,
    is_number,
    is_op,
    le,
    lt,
    mul,
    neg,
    negate,
    sub,
    subterms,
)

# A numerator and a denominator.
Ratio = tuple[Term, Term]
_COMPARE = {"<": lt, "<=": le, "==": eq}


def is_described_exactly(formula: Term) -> bool:
    """Whether each model of the lowered formula is a point at which the formula itself is true."""
    return not any(
        is_op(part, "log2", "ln", "floor", "ceil") or (is_op(part, "^") and not is_number(part.args[1]))
        for part in subterms(formula)
    )


class Lowering:
    def __init__(self) -> None:
        # What the new variables stand for. These can always be met, so they exclude no point.
        self.definitions: list[Term] = []
        # What must hold for the formulas lowered so far to have a value.
        self.conditions: list[Term] = []
        self.integers: list[Term] = []
        self._named: dict[Term, Term] = {}
        self._logarithms: list[tuple[Term, Term]] = []
        self._ratios: dict[Term, Ratio] = {}

    def formula(self, term: Term) -> Term:
        if is_op(term, *CONNECTIVES):
            parts = [self.formula(arg) for arg in term.args]
            return all_of(parts) if term.name == "and" else any_of(parts) if term.name == "or" else negate(parts[0])
        if not is_op(term, *COMPARISONS):
            return term
        if term.name == "!=":
            return negate(self.formula(Op("==", term.args)))
        if INFINITY in term.args:
            for side in term.args:
                if side != INFINITY:
                    self._ratio(side)
            return _COMPARE[term.name](*(int(side == INFINITY) for side in term.args))
        return _compare(term.name, self._ratio(term.args[0]), self._ratio(term.args[1]))

    def facts(self) -> list[Term]:
        """The definitions, and what is known of logarithms and whole numbers."""
        known = list(self.definitions)
        for k in self.integers:
            known += [any_of([le(k, j), ge(k, j + 1)]) for j in range(-2, 5)]
        known += [any_of([le(a, b), ge(a, add(b, 1))]) for a, b in permutations(self.integers, 2)]
        logs = self._logarithms
        for x, log in logs:
            known.append(implies(gt(x, 0), lt(log, x)))
            known += [_same_order([x], x, Fraction(2) ** j, log, j) for j in range(-2, 7)]
        for (x, log_x), (y, log_y) in permutations(logs, 2):
            known.append(_same_order([x, y], x, y, log_x, log_y))
            known.append(_same_order([x, y], x, mul(2, y), log_x, add(log_y, 1)))
            known.append(_same_order([x, y], x, mul(y, y), log_x, mul(2, log_y)))
        for x, log_x in logs:
            for (y, log_y), (z, log_z) in combinations([pair for pair in logs if pair[1] != log_x], 2):
                known.append(_same_order([x, y, z], x, mul(y, z), log_x, add(log_y, log_z)))
        return known

    def _ratio(self, term: Term) -> Ratio:
        if not isinstance(term, Op):
            return term, 1
        if term not in self._ratios:
            self._ratios[term] = self._operation(term)
        return self._ratios[term]

    def _operation(self, term: Op) -> Ratio:
        name, args = term
        if name == "sqrt":
            return self._ratio(Op("^", (args[0], Fraction(1, 2))))
        if name == "^" and is_number(args[1]):
            return self._power(args[0], Fraction(args[1]))
        if name in ("^", "log2", "ln") and exact.is_constant(term):
            low, high = exact.enclose(term)
            constant = self._fresh(term)
            self.definitions += [le(low, constant), le(constant, high)]
            return constant, 1
        if name in ("^", "log2", "ln", "floor", "ceil"):
            return self._described(term), 1
        if name == "ite":
            test, ((top, bottom), (a, b)) = self.formula(args[0]), map(self._ratio, args[1:])
            return Op(name, (test, top, a)), bottom if bottom == b else Op(name, (test, bottom, b))
        (top, bottom), *others = map(self._ratio, args)
        for a, b in others:
            if name == "+":
                top, bottom = (add(top, a), b) if b == bottom else (add(mul(top, b), mul(a, bottom)), mul(bottom, b))
            elif name == "*":
                top, bottom = mul(top, a), mul(bottom, b)
            elif name == "/" and is_number(a) and a:
                top = mul(top, b, 1 / Fraction(a))
            elif name == "/":
                self.conditions.append(negate(eq(a, 0)))
                top, bottom = mul(top, b), mul(bottom, a)
            elif bottom == b == 1:
                top = Op(name, (top, a))
            else:
                keep = _compare("<=", *(((top, bottom), (a, b))[:: 1 if name == "min" else -1]))
                top, bottom = Op("ite", (keep, top, a)), Op("ite", (keep, bottom, b))
        return top, bottom

    def _fresh(self, term: Term) -> Term:
        return self._named.setdefault(term, f"aux!{len(self._named)}")

    def _power(self, base: Term, exponent: Fraction) -> Ratio:
        top, bottom = self._ratio(base)
        if exponent.denominator > 1:
            root, defined = self._fresh(Op("root", (base, exponent.denominator))), _compare("<=", (0, 1), (top, bottom))
            self.conditions.append(defined)
            meaning = all_of([ge(root, 0), eq(mul(*[root] * exponent.denominator, bottom), top)])
            self.definitions.append(implies(all_of([defined, negate(eq(bottom, 0))]), meaning))
            top, bottom = root, 1
        if exponent < 0:
            self.conditions.append(negate(eq(top, 0)))
            top, bottom = bottom, top
        return mul(*[top] * abs(exponent.numerator)), mul(*[bottom] * abs(exponent.numerator))

    def _polynomial(self, term: Term) -> Term:
        """The term without a denominator: as a new variable, if need be."""
        top, bottom = self._ratio(term)
        if bottom == 1:
            return top
        quotient = self._fresh(Op("quotient", (term,)))
        self.definitions.append(any_of([eq(bottom, 0), eq(mul(quotient, bottom), top)]))
        return quotient

    def _described(self, term: Op) -> Term:
        name, args = term
        if name == "ln":
            return mul(self._polynomial(Op("ln", (2,))), self._polynomial(Op("log2", args)))
        if name == "^":
            log = mul(self._polynomial(args[1]), self._polynomial(exact.apply("log2", args[0])))
            power = self._fresh(term)
            self.definitions.append(gt(power, 0))
            self._logarithms.append((power, log))
            return power
        x, result = self._polynomial(args[0]), self._fresh(term)
        if name == "log2":
            self.conditions.append(gt(x, 0))
            self._logarithms.append((x, result))
        else:
            gap = sub(x, result) if name == "floor" else add(result, neg(x))
            self.definitions += [le(0, gap), lt(gap, 1)]
            self.integers.append(result)
        return result


def _compare(name: str, left: Ratio, right: Ratio) -> Term:
    (a, b), (c, d) = left, right
    relation = _COMPARE[name]
    if b == d == 1:
        return relation(a, c)
    one, other, denominator = mul(a, d), mul(c, b), mul(b, d)
    if name == "==":
        return eq(one, other)
    return any_of(
        [all_of([gt(denominator, 0), relation(one, other)]), all_of([lt(denominator, 0), relation(other, one)])]
    )


def _same_order(positive: list[Term], x: Term, y: Term, log_x: Term, log_y: Term) -> Term:
    agree = [all_of([relation(x, y), relation(log_x, log_y)]) for relation in (lt, eq, gt)]
    return implies(all_of(gt(term, 0) for term in positive), any_of(agree))
