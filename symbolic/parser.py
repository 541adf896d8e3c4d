"""Parse a formula through a whitelist over `ast`. Nothing in it is ever run."""

from __future__ import annotations

import ast
from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import pairwise

from fair.errors import InputError, located, quoted, unknown_name
from fair.notions import NOTIONS, Notion, make_atom
from symbolic import exact, terms
from symbolic.display import show
from symbolic.spelling import Spelled, spell_out
from symbolic.terms import INFINITY, OPT, Op, Quantity, Term, is_number, is_op, is_truth

MAX_LENGTH = 2000
MAX_DEPTH = 100
MAX_DEGREE = 64
MAX_NODES = 5000

_ARITHMETIC = {ast.Add: "+", ast.Sub: "+", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_COMPARISONS = {ast.Lt: "<", ast.Gt: "<", ast.LtE: "<=", ast.GtE: "<=", ast.Eq: "==", ast.NotEq: "!="}
_UNARY = ("sqrt", "log2", "ln", "floor", "ceil")
# The arguments of each quantity: P a notion, A an allocation, i an agent.
_SIGNATURES = {
    "best": "P", "worst": "P", "price": "P", "strong_price": "P", "exists": "P", "implies": "PP",
    "welfare": "A", "utility": "Ai", "value": "iAi", "satisfies": "AP", "beats": "AAP",
}  # fmt: skip
_FUNCTIONS = (*_UNARY, "abs", "min", "max", *_SIGNATURES)
_CALLABLE = frozenset([*_FUNCTIONS, "log", *(name.lower() for name in NOTIONS)])
RESERVED = frozenset([*_FUNCTIONS, "opt", "inf", "and", "or", "not"])

Names = Collection[str] | None
Definitions = Mapping[str, Term] | None


def parse(text: str, names: Names = None, definitions: Definitions = None, max_length: int = MAX_LENGTH) -> Term:
    """A formula as a Term. `names` are the variables allowed (default: any); `definitions` are abbreviations."""
    with located(f"in {quoted(text)}"):
        if len(text) > max_length:
            raise InputError(f"the formula is longer than {max_length} characters")
        spelled = _spelled(text, names, definitions)
        try:
            tree = ast.parse(spelled.source, mode="eval")
        except SyntaxError:
            raise InputError("this is not a formula") from None
        except (RecursionError, MemoryError):
            raise InputError(f"the formula is nested deeper than {MAX_DEPTH}") from None
        term = _Builder(spelled.meaning, names, definitions or {}).build(tree.body, 0)
        _require_small(term)
        return term


def _spelled(text: str, names: Names, definitions: Definitions) -> Spelled:
    return spell_out(text, _CALLABLE, [*(names or ()), *(definitions or ())], closed=names is not None)


def reading(text: str, names: Names = None, definitions: Definitions = None) -> str | None:
    """How a formula that parses was read, unless it was typed just so. Abbreviations are left as they are."""
    if _spelled(text, names, definitions).is_plain:
        return None
    read = show(parse(text, names, {name: name for name in definitions or ()}))
    return None if read.split() == text.split() else read


def parse_number(text: str, names: Names = None, definitions: Definitions = None) -> Term:
    term = parse(text, names, definitions)
    if is_truth(term):
        raise InputError(f"{quoted(text)} is a condition, where a number is needed")
    return term


def parse_arithmetic(text: str, names: Names = None, definitions: Definitions = None) -> Term:
    """A finite number that does not depend on an instance."""
    term = parse_number(text, names, definitions)
    if term == INFINITY or terms.quantities(term):
        raise InputError(f"{quoted(text)} must be plain arithmetic, without inf, opt or a notion")
    return term


def parse_condition(text: str, names: Names = None, definitions: Definitions = None) -> Term:
    term = parse(text, names, definitions)
    if not is_truth(term):
        raise InputError(f"{quoted(text)} is a number, where a comparison is needed")
    return term


def _require_small(term: Term) -> None:
    budget = MAX_NODES

    def degree(part: Term, depth: int) -> Fraction:
        nonlocal budget
        budget -= 1
        if budget < 0 or depth > MAX_DEPTH:
            raise InputError(f"written out, the formula has over {MAX_NODES} parts or {MAX_DEPTH} levels")
        if not isinstance(part, Op):
            return Fraction(isinstance(part, str | Quantity))
        degrees = [degree(arg, depth + 1) for arg in part.args]
        if part.name == "^" and is_number(exponent := part.args[1]):
            return max(degrees[0], Fraction(1)) * max(abs(exponent.numerator), exponent.denominator)
        return sum(degrees, Fraction(0)) if part.name in ("*", "/") else max(degrees, default=Fraction(0))

    if degree(term, 0) > MAX_DEGREE:
        raise InputError(f"the degree is past the limit of {MAX_DEGREE}")


class _Builder:
    def __init__(self, meaning: Mapping[str, str | Fraction], names: Names, definitions: Mapping[str, Term]) -> None:
        self.meaning, self.names, self.definitions = meaning, names, definitions

    def build(self, node: ast.expr, depth: int) -> Term:
        if depth > MAX_DEPTH:
            raise InputError(f"the formula is nested deeper than {MAX_DEPTH}")
        depth += 1
        match node:
            case ast.Name():
                return self._name(self.meaning[node.id])
            case ast.UnaryOp(op=ast.Not()):
                return terms.negate(self._condition(node.operand, depth))
            case ast.UnaryOp(op=ast.UAdd()):
                return self._number(node.operand, depth)
            case ast.UnaryOp(op=ast.USub()):
                return exact.apply("*", -1, self._number(node.operand, depth))
            case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow()):
                return self._chain(node, depth)
            case ast.BoolOp():
                parts = [self._condition(value, depth) for value in node.values]
                return terms.all_of(parts) if isinstance(node.op, ast.And) else terms.any_of(parts)
            case ast.Compare():
                sides = [self._number(side, depth, finite=False) for side in (node.left, *node.comparators)]
                return terms.all_of(_comparison(op, *pair) for op, pair in zip(node.ops, pairwise(sides), strict=True))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(str(self.meaning[name]).lower(), node.args, depth)
            case ast.BinOp(op=ast.BitAnd()):
                raise InputError("& joins notions; join conditions with `and`")
        raise InputError("this is not a formula")

    def _number(self, node: ast.expr, depth: int, finite: bool = True) -> Term:
        term = self.build(node, depth)
        if is_truth(term):
            raise InputError("a condition stands where a number is needed")
        if finite and (term == INFINITY or (isinstance(term, Quantity) and term.is_price)):
            raise InputError("inf, and a price, which may be inf, can only stand alone on one side of a comparison")
        return term

    def _condition(self, node: ast.expr, depth: int) -> Term:
        term = self.build(node, depth)
        if not is_truth(term):
            raise InputError("a number stands where a condition is needed")
        return term

    def _name(self, name: str | Fraction) -> Term:
        if isinstance(name, Fraction):
            return exact.apply("+", name)
        if name in self.definitions:
            return self.definitions[name]
        if name.lower() in ("opt", "inf"):
            return OPT if name.lower() == "opt" else INFINITY
        if name.lower() == "log":
            raise InputError("say which logarithm: log2 or ln")
        if name in _FUNCTIONS:
            raise InputError(f"{name} needs its arguments in brackets")
        if self.names is not None and name not in self.names:
            raise unknown_name("name", name, [*self.names, *self.definitions, "opt", *_FUNCTIONS])
        return name

    def _chain(self, node: ast.expr, depth: int) -> Term:
        """`ast` nests a + b + c to the left. It is taken in a loop, since it is no deeper than a + b."""
        links = []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            links.append((node.op, node.right))
            node = node.left
        left = self._number(node, depth)
        for op, operand in reversed(links):
            name, right = _ARITHMETIC[type(op)], self._number(operand, depth)
            if isinstance(op, ast.Sub):
                right = exact.apply("*", -1, right)
            earlier = left.args if name in ("+", "*") and is_op(left, name) else (left,)
            left = exact.apply(name, *earlier, right)
        return left

    def _call(self, name: str, args: list[ast.expr], depth: int) -> Term:
        if name in _SIGNATURES:
            return self._quantity(name, args, depth)
        if name not in _FUNCTIONS:
            raise InputError("say which logarithm: log2 or ln" if name == "log" else f"{name} is not a function here")
        values = [self._number(arg, depth) for arg in args]
        if not values or (len(values) > 1 and name not in ("min", "max")):
            raise InputError(f"{name} takes {'at least ' if name in ('min', 'max') else ''}one argument")
        if name == "abs":
            return exact.apply("max", values[0], exact.apply("*", -1, values[0]))
        return exact.apply(name, *values)

    def _quantity(self, name: str, args: list[ast.expr], depth: int) -> Quantity:
        signature = _SIGNATURES[name]
        if len(args) != len(signature):
            words = {"P": "notion", "A": "allocation", "i": "agent"}
            raise InputError(f"write {name}({', '.join(words[letter] for letter in signature)})")
        given = list(zip(signature, args, strict=True))
        return Quantity(
            name,
            tuple(self._notion(arg, depth) for letter, arg in given if letter == "P"),
            tuple(self._word(arg, "the name of an allocation") for letter, arg in given if letter == "A"),
            tuple(self._agent(arg) for letter, arg in given if letter == "i"),
        )

    def _word(self, node: ast.expr, what: str) -> str:
        if isinstance(node, ast.Name) and isinstance(word := self.meaning[node.id], str):
            return word
        raise InputError(f"expected {what}")

    def _agent(self, node: ast.expr) -> int:
        number = self.meaning[node.id] if isinstance(node, ast.Name) else None
        if not isinstance(number, Fraction) or number.denominator > 1 or number < 1:
            raise InputError("an agent is a whole number, counted from 1")
        return int(number) - 1

    def _notion(self, node: ast.expr, depth: int) -> Notion:
        if depth > MAX_DEPTH:
            raise InputError("too many notions are joined")
        match node:
            case ast.BinOp(op=ast.BitAnd()):
                return tuple(dict.fromkeys(self._notion(node.left, depth + 1) + self._notion(node.right, depth + 1)))
            case ast.Call(args=[argument], keywords=[]):
                factor = self._number(argument, depth)
                if not is_number(factor):
                    raise InputError("the factor of a notion must be a fraction")
                return (make_atom(self._word(node.func, "a notion"), Fraction(factor)),)
            case ast.BinOp(op=ast.Mult(), left=ast.Name() as left):
                make_atom(self._word(left, "a notion"))
        return (make_atom(self._word(node, "a notion such as EF1, MMS(3/4) or EFX & PO")),)


def _comparison(op: ast.cmpop, left: Term, right: Term) -> Term:
    if isinstance(op, ast.Gt | ast.GtE):
        left, right = right, left
    if type(op) not in _COMPARISONS:
        raise InputError("this is not a comparison")
    return Op(_COMPARISONS[type(op)], (left, right))
