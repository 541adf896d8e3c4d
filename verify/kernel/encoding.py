"""Formulas as SMT-LIB 2. The solver is told less than they mean, so its `unsat` holds of their meaning too.

A function variable is a member of an uninterpreted sort. A definition, inverse, floor, root, raised and log2 are
uninterpreted functions. So is a sum, a product, a maximum or a worth: of its parts that mention no bound variable.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache

from verify.kernel.logic import BINDERS, BOOL, INT, REAL, Expr, Sort

_SPELLINGS = {"==": "=", "if": "ite", "all": "forall", "any": "exists"}
_CONNECTIVES = ("and", "or", "not", "=>")
_ARITHMETIC = ("+", "*", "<", "<=", "==", "if")
# The symbols of the variables that are bound around a formula.
Bound = Mapping[Expr, str]


def script(assertions: Iterable[Expr], arithmetic_only: bool = False, ground: bool = False) -> str:
    """With `arithmetic_only`, all that is not real arithmetic is a mere unknown, and integers are reals.

    With `ground`, each closed quantifier is a mere unknown.
    """
    writer = _Reals() if arithmetic_only else _Writer(ground)
    for assertion in assertions:
        writer.lines.append(f"(assert {writer.write(assertion, BOOL, {})})")
    return "\n".join([f"(set-logic {writer.logic})", *writer.lines, "(check-sat)", ""])


@lru_cache(maxsize=20_000)
def lifted(binder: Expr) -> tuple[str, tuple[Expr, ...]]:
    """Its shape, and what fills the holes of the shape. Binders of one shape are one function of their holes."""
    holes: list[Expr] = []

    def shape(part: Expr, bound: Bound, depth: int) -> str:
        if bound and part.free.isdisjoint(bound):
            holes.append(part)
            return f"_{part.sort}"
        if part.op == "variable":
            return bound[part]
        args = part.args
        if part.op in BINDERS:
            bound = {**bound, args[0]: f"x{depth}{args[0].sort}"}
        elif part.op == "==" and args[0].free.isdisjoint(bound):
            args = args[::-1]
        return f"({part.op} {part.value} {' '.join([shape(arg, bound, depth + 1) for arg in args])})"

    return shape(binder, {}, 0), tuple(holes)


@lru_cache(maxsize=1000)
def _numeral(value: Fraction, sort: Sort) -> str:
    top, bottom = abs(value.numerator), value.denominator
    size = str(top) if sort == INT else f"{top}.0" if bottom == 1 else f"(/ {top}.0 {bottom}.0)"
    return f"(- {size})" if value < 0 else size


class _Writer:
    logic = "ALL"

    def __init__(self, ground: bool = False) -> None:
        self._ground = ground
        self.lines: list[str] = []
        self._symbols: dict[object, str] = {}
        self._texts: dict[tuple[Expr, Sort], str] = {}

    def sort(self, sort: Sort) -> str:
        if not sort.arity:
            return sort.result
        if sort not in self._symbols:
            self._symbols[sort] = f"To{sort.result}{sort.arity}"
            self.lines.append(f"(declare-sort {self._symbols[sort]} 0)")
        return self._symbols[sort]

    def symbol(self, meaning: object, name: str, result: Sort, takes: Iterable[Sort] = ()) -> str:
        """One for each meaning. The name is only for people."""
        if meaning not in self._symbols:
            signature = f"({' '.join(map(self.sort, takes))}) {self.sort(result)}"
            letters = "".join(char for char in name if char.isascii() and char.isalpha())
            self._symbols[meaning] = f"{letters or 'x'}!{len(self._symbols)}"
            self.lines.append(f"(declare-fun {self._symbols[meaning]} {signature})")
        return self._symbols[meaning]

    def write(self, expr: Expr, wanted: Sort, bound: Bound) -> str:
        if bound and not expr.free.isdisjoint(bound):
            return self._written(expr, wanted, bound)
        if (text := self._texts.get((expr, wanted))) is None:
            text = self._texts[expr, wanted] = self._written(expr, wanted, {})
        return text

    def _written(self, expr: Expr, wanted: Sort, bound: Bound) -> str:
        op, args = expr.op, expr.args
        if op == "number":
            return _numeral(expr.value, wanted)
        if expr.written_out is not None:
            return self.write(expr.written_out, wanted, bound)
        if op in _CONNECTIVES and not args:
            return "true" if op == "and" else "false"
        if op in _CONNECTIVES or op in _ARITHMETIC:
            sorts = self.operand_sorts(expr, wanted)
            operands = [self.write(arg, sort, bound) for arg, sort in zip(args, sorts, strict=True)]
            return f"({_SPELLINGS.get(op, op)} {' '.join(operands)})"
        return self.beyond_arithmetic(expr, wanted, bound)

    def operand_sorts(self, expr: Expr, wanted: Sort) -> list[Sort]:
        if expr.op == "if":
            return [BOOL, wanted, wanted]
        if expr.op in ("+", "*"):
            return [wanted] * len(expr.args)
        sorts = [arg.sort for arg in expr.args]
        return [REAL if REAL in sorts else sorts[0]] * len(sorts)

    def beyond_arithmetic(self, expr: Expr, wanted: Sort, bound: Bound) -> str:
        if expr.op == "variable":
            text = bound.get(expr) or self.symbol(expr, expr.value, expr.sort)
        elif expr.op in ("all", "any"):
            text = self._named(expr) if expr.free.isdisjoint(bound) else self.quantified(expr, bound)
        else:
            text = self._uninterpreted(expr, bound)
        return f"(to_real {text})" if (expr.sort, wanted) == (INT, REAL) else text

    def _uninterpreted(self, expr: Expr, bound: Bound) -> str:
        args, name = expr.args, expr.op
        meaning: object
        if expr.op in BINDERS:
            meaning, args = lifted(expr)
            takes = [arg.sort for arg in args]
        elif expr.op == "use":
            meaning, name, takes = str(expr.value), expr.value.name, [p.sort for p in expr.value.parameters]
        elif expr.op == "apply":
            meaning, takes = ("apply", args[0].sort), [arg.sort for arg in args]
        else:
            meaning, takes = (expr.op, expr.value), [REAL] * len(args)
        operands = [self.write(arg, sort, bound) for arg, sort in zip(args, takes, strict=True)]
        symbol = self.symbol(meaning, name, expr.sort, takes)
        return f"({symbol} {' '.join(operands)})" if operands else symbol

    def _named(self, quantifier: Expr) -> str:
        """So that the solver sees two copies of it to be the same without looking inside."""
        is_new = quantifier.key not in self._symbols
        symbol = self.symbol(quantifier.key, quantifier.op, BOOL)
        if is_new and not self._ground:
            self.lines.append(f"(assert (= {symbol} {self.quantified(quantifier, {})}))")
        return symbol

    def quantified(self, quantifier: Expr, bound: Bound) -> str:
        """No binder inside it has its height, so no inner symbol hides this one."""
        variable, body = quantifier.args
        symbol = f"b{quantifier.height}"
        inside = self.write(body, BOOL, {**bound, variable: symbol})
        return f"({_SPELLINGS[quantifier.op]} (({symbol} {self.sort(variable.sort)})) {inside})"


class _Reals(_Writer):
    logic = "QF_NRA"

    def operand_sorts(self, expr: Expr, wanted: Sort) -> list[Sort]:
        return [BOOL if arg.sort == BOOL else REAL for arg in expr.args]

    def beyond_arithmetic(self, expr: Expr, wanted: Sort, bound: Bound) -> str:
        if expr in bound:
            return bound[expr]
        if expr.op in ("all", "any") and _is_arithmetic(expr, frozenset(bound)):
            self.logic = "NRA"
            return self.quantified(expr, bound)
        assert expr.free.isdisjoint(bound)
        return self.symbol(expr.key, expr.value if expr.op == "variable" else expr.op, wanted)


def _is_arithmetic(expr: Expr, bound: frozenset[Expr]) -> bool:
    """Whether it binds only reals, and does only arithmetic with them and with those of `bound`."""
    if expr.op in ("all", "any"):
        bound = bound | {expr.args[0]}
        return expr.args[0].sort == REAL and _is_plain_in(expr.args[1], bound)
    is_plain = expr.op in (*_CONNECTIVES, *_ARITHMETIC, "variable")
    return is_plain and all(_is_plain_in(arg, bound) for arg in expr.args)


def _is_plain_in(expr: Expr, bound: frozenset[Expr]) -> bool:
    return expr.free.isdisjoint(bound) or _is_arithmetic(expr, bound)
