"""The formulas that the kernel reasons about: truths, integers, reals, and variables for functions on the integers.

| Operator | Arguments | Meaning |
|---|---|---|
| number, variable | none | `value` is the fraction, or a name for people. Two variables are never the same |
| + * < <= == and or not => if | as usual | an empty `and` is true, and an empty `or` false |
| inverse, floor, root, log2 | a number | `value` is the root's degree. Where there is no such number, some number |
| raised | two numbers | the first to the power of the second, if the first is positive; otherwise some number |
| apply | a function variable, integers | a set is a function to truths, an allocation one from items to agents |
| use | one for each parameter | the body of `value`, a Definition, which a solver does not see |
| all, any | a variable, a condition | the quantifiers |
| sum, prod | a variable, a term, low, high | over the integers low..high |
| max | a variable, a term, a condition | the term's greatest value under the condition; if it has none, some number |
| worth | a variable, a condition, a valuation, an agent | her value for the set that meets the condition |
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple


class Sort(NamedTuple):
    """A function has an arity above 0."""

    result: str
    arity: int = 0


BOOL, INT, REAL = Sort("Bool"), Sort("Int"), Sort("Real")
SET, MAP, PRICES, VALUES = Sort("Bool", 1), Sort("Int", 1), Sort("Real", 1), Sort("Real", 2)
# A real for each agent and each set of integers. Only `worth` applies one.
VALUATION = Sort("Worth", 2)
BINDERS = ("all", "any", "sum", "prod", "max", "worth")
_MOST_TERMS_WRITTEN_OUT, _MOST_PARTS = 6, 100_000
_NO_VARIABLES: frozenset[Expr] = frozenset()
_serials = count()
_definition_numbers: dict[str, int] = {}


class Misuse(Exception):
    """A formula is ill-formed, or a rule does not apply."""


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise Misuse(fault)


class Expr:
    """Built by the functions below, and never changed. Compare two by their `key`."""

    __slots__ = ("_key", "_written_out", "args", "free", "height", "op", "size", "sort", "value")

    def __init__(self, op: str, sort: Sort, args: tuple[Expr, ...] = (), value: Any = None) -> None:
        self.op, self.sort, self.args, self.value = op, sort, args, value
        free, height, size = frozenset([self]) if op == "variable" else _NO_VARIABLES, 0, 1
        for arg in args:
            if not arg.free <= free:
                free = arg.free if free <= arg.free else free | arg.free
            height, size = height if height > arg.height else arg.height, size + arg.size
        if op in BINDERS:
            free, height = free - {args[0]}, height + 1
        require(size <= _MOST_PARTS, "written out, the formula is too large")
        # Its variables that it does not bind; how deeply binders nest in it; and how many parts it has.
        self.free: frozenset[Expr] = free
        self.height: int = height
        self.size: int = size
        self._key = f"<{next(_serials)}>" if op == "variable" else ""
        self._written_out: Expr | None = None

    @property
    def key(self) -> str:
        """Equal for two formulas exactly if they differ in their bound variables alone."""
        if not self._key:
            text = f"({self.op} {self.value} {' '.join([arg.key for arg in self.args])})"
            if self.op in BINDERS:
                bound = self.args[0]
                text = text.replace(bound.key, f"[{self.height}{bound.sort.result}{bound.sort.arity}]")
            self._key = text
        return self._key

    @property
    def written_out(self) -> Expr | None:
        """A short sum or product between two numerals, term by term."""
        if self.op in ("sum", "prod") and self._written_out is None:
            index, term, low, high = self.args
            if low.op == high.op == "number" and high.value - low.value < _MOST_TERMS_WRITTEN_OUT:
                each = [substitute(term, {index: number(k)}) for k in range(int(low.value), int(high.value) + 1)]
                self._written_out = add(*each) if self.op == "sum" else multiply(*each)
        return self._written_out


class Lambda(NamedTuple):
    """What may be put for a function variable."""

    parameters: tuple[Expr, ...]
    body: Expr


Value = Expr | Lambda


class Definition:
    """A name for a formula in its parameters alone."""

    def __init__(self, name: str, parameters: Iterable[Expr], body: Expr) -> None:
        self.name, self.parameters, self.body = name, tuple(parameters), body
        require(body.free <= set(self.parameters), "a definition has a variable that is not its parameter")
        require(len(set(self.parameters)) == len(self.parameters), "a definition has a parameter twice")
        meaning = for_all(self.parameters, Expr("definition", BOOL, (body,))).key
        self.number = _definition_numbers.setdefault(meaning, next(_serials))

    def __str__(self) -> str:
        return f"#{self.number}"

    def at(self, *arguments: Value) -> Expr:
        return substitute(self.body, dict(zip(self.parameters, arguments, strict=True)))


def variable(name: str, sort: Sort) -> Expr:
    return Expr("variable", sort, value=name)


def number(value: int | Fraction) -> Expr:
    return Expr("number", INT if value.denominator == 1 else REAL, value=Fraction(value))


def fits(value: Value, sort: Sort) -> bool:
    """An integer may stand for a real."""
    if isinstance(value, Lambda) and sort == VALUATION:
        takes = [p.sort if p.op == "variable" else None for p in value.parameters]
        return takes == [INT, SET] and fits(value.body, REAL)
    if isinstance(value, Lambda):
        takes_integers = all(p.op == "variable" and p.sort == INT for p in value.parameters)
        return takes_integers and 0 < len(set(value.parameters)) == sort.arity and fits(value.body, Sort(sort.result))
    return value.sort == sort or (value.sort, sort) == (INT, REAL)


def _numeric(parts: Iterable[Expr]) -> Sort:
    sort = INT
    for part in parts:
        if part.sort != INT:
            require(part.sort == REAL, "a number is needed")
            sort = REAL
    return sort


def _truths(*parts: Expr) -> tuple[Expr, ...]:
    for part in parts:
        require(part.sort == BOOL, "a condition is needed")
    return parts


def add(*parts: Expr) -> Expr:
    if all(part.op == "number" for part in parts):
        return number(sum(part.value for part in parts))
    return Expr("+", _numeric(parts), parts) if len(parts) > 1 else parts[0]


def multiply(*parts: Expr) -> Expr:
    if all(part.op == "number" for part in parts):
        return number(math.prod(part.value for part in parts))
    return Expr("*", _numeric(parts), parts) if len(parts) > 1 else parts[0]


def minus(part: Expr) -> Expr:
    return multiply(number(-1), part)


def subtract(left: Expr, right: Expr) -> Expr:
    return add(left, minus(right))


def function_of(op: str, operand: Expr, degree: int | None = None) -> Expr:
    """inverse, floor, root or log2."""
    _numeric([operand])
    if op == "inverse" and operand.op == "number" and operand.value:
        return number(1 / operand.value)
    return Expr(op, INT if op == "floor" else REAL, (operand,), degree)


def raised(base: Expr, exponent: Expr) -> Expr:
    _numeric([base, exponent])
    return Expr("raised", REAL, (base, exponent))


def compare(op: str, left: Expr, right: Expr) -> Expr:
    if not (op == "==" and left.sort == right.sort == BOOL):
        _numeric([left, right])
    return Expr(op, BOOL, (left, right))


def at_most(left: Expr, right: Expr) -> Expr:
    return compare("<=", left, right)


def below(left: Expr, right: Expr) -> Expr:
    return compare("<", left, right)


def equal(left: Expr, right: Expr) -> Expr:
    return compare("==", left, right)


def conjuncts(condition: Expr) -> tuple[Expr, ...]:
    return condition.args if condition.op == "and" else (condition,)


def both(*parts: Expr) -> Expr:
    flat = tuple([inner for part in _truths(*parts) for inner in conjuncts(part)])
    return flat[0] if len(flat) == 1 else Expr("and", BOOL, flat)


def distinct(*parts: Expr) -> Expr:
    """Their conjunction, with no part twice."""
    return both(*{part.key: part for part in conjuncts(both(*parts))}.values())


def either(*parts: Expr) -> Expr:
    return _truths(*parts)[0] if len(parts) == 1 else Expr("or", BOOL, _truths(*parts))


TRUE, FALSE, ZERO, ONE = both(), either(), number(0), number(1)


def negation(part: Expr) -> Expr:
    return Expr("not", BOOL, _truths(part))


def _is_true(condition: Expr) -> bool:
    return condition.op == "and" and not condition.args


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return conclusion if _is_true(premise) else Expr("=>", BOOL, _truths(premise, conclusion))


def choice(test: Expr, chosen: Expr, other: Expr) -> Expr:
    if _is_true(test):
        return chosen
    sort = BOOL if chosen.sort == other.sort == BOOL else _numeric([chosen, other])
    return Expr("if", sort, (*_truths(test), chosen, other))


def between(low: Expr, middle: Expr, high: Expr) -> Expr:
    return both(at_most(low, middle), at_most(middle, high))


def apply(function: Value, *arguments: Expr) -> Expr:
    for argument in arguments:
        require(argument.sort == INT, "a function takes whole numbers")
    if isinstance(function, Lambda):
        require(len(arguments) == len(function.parameters), "a function has another number of arguments")
        return substitute(function.body, dict(zip(function.parameters, arguments, strict=True)))
    require(function.sort != VALUATION, "a valuation takes a set")
    require(0 < len(arguments) == function.sort.arity, "a function has another number of arguments")
    return Expr("apply", Sort(function.sort.result), (function, *arguments))


def use(definition: Definition, *arguments: Value) -> Expr:
    """A Lambda cannot stand in a formula, so with one the definition is written out."""
    pairs = zip(arguments, definition.parameters, strict=True)
    require(all(fits(argument, parameter.sort) for argument, parameter in pairs), "an argument is of the wrong sort")
    plain = tuple(argument for argument in arguments if isinstance(argument, Expr))
    return Expr("use", definition.body.sort, plain, definition) if plain == arguments else definition.at(*arguments)


def bind(op: str, bound: Expr, body: Expr, *rest: Expr) -> Expr:
    require(bound.op == "variable", "only a variable can be bound")
    if op in ("all", "any"):
        return Expr(op, BOOL, (bound, *_truths(body)))
    if op == "max":
        return Expr(op, _numeric([body]), (bound, body, *_truths(*rest)))
    if op == "worth":
        require([part.sort for part in (bound, *rest)] == [INT, VALUATION, INT], "an agent values a set of integers")
        require(not any(bound in part.free for part in rest), "the agent depends on the members of the set")
        return Expr(op, REAL, (bound, distinct(body), *rest))
    require(all(part.sort == INT for part in (bound, *rest)), "a sum runs over whole numbers")
    require(not any(bound in end.free for end in rest), "the ends of a sum depend on its index")
    return Expr(op, _numeric([body]), (bound, body, *rest))


def for_all(variables: Iterable[Expr], body: Expr) -> Expr:
    for bound in reversed(list(variables)):
        body = bind("all", bound, body)
    return body


def body_at(binder: Expr, value: Value) -> Expr:
    return substitute(binder.args[1], {binder.args[0]: value})


def substitute(expr: Expr, values: Mapping[Expr, Value]) -> Expr:
    """Every binder that is passed gets a new variable, so none can capture one."""
    if expr.free.isdisjoint(values):
        return expr
    op = expr.op
    if op == "variable":
        value = values[expr]
        assert isinstance(value, Expr)
        return value
    if op in BINDERS:
        old, *inside = expr.args
        new = variable(old.value, old.sort)
        renamed = {**values, old: new}
        if op == "worth" and isinstance(valuation := values.get(inside[1]), Lambda):
            members, agent = (substitute(part, renamed) for part in (inside[0], inside[2]))
            return substitute(
                valuation.body, dict(zip(valuation.parameters, (agent, Lambda((new,), members)), strict=True))
            )
        return bind(op, new, *[substitute(part, renamed) for part in inside])
    if op == "apply":
        function, *arguments = expr.args
        return apply(values.get(function, function), *[substitute(argument, values) for argument in arguments])
    if op == "use":
        return use(expr.value, *(values.get(a, a) if a.sort.arity else substitute(a, values) for a in expr.args))
    args = [substitute(arg, values) for arg in expr.args]
    if op in ("<", "<=", "=="):
        return compare(op, *args)
    return _BUILDERS[op](*args) if op in _BUILDERS else function_of(op, args[0], expr.value)


_BUILDERS: Mapping[str, Any] = {
    "+": add, "*": multiply, "and": both, "or": either, "not": negation, "=>": implies, "if": choice,
    "raised": raised,
}  # fmt: skip


def _finite_domains() -> tuple[Definition, Definition]:
    x, low, high, least, most = (variable(name, INT) for name in ("x", "low", "high", "least", "most"))
    members, f = variable("S", SET), variable("f", MAP)
    subset = bind("all", x, implies(apply(members, x), between(low, x, high)))
    inside, outside = between(least, apply(f, x), most), equal(apply(f, x), ZERO)
    maps = bind("all", x, choice(between(low, x, high), inside, outside))
    return Definition("subset", (members, low, high), subset), Definition("maps", (f, low, high, least, most), maps)


# S lies in low..high; f takes low..high into least..most, and is 0 elsewhere. Finitely many S and f do.
IS_SUBSET, IS_MAP = _finite_domains()


def finite_range(bound: Expr, condition: Expr) -> tuple[Expr, ...] | None:
    """The ends that the opening of the condition sets to a variable, if it leaves it finitely many values."""
    first, second, *_ = (*conjuncts(condition), TRUE, TRUE)
    if bound.sort == INT and first.op == second.op == "<=" and first.args[1] is bound and second.args[0] is bound:
        ends: tuple[Expr, ...] = (first.args[0], second.args[1])
    elif first.op == "use" and first.value in (IS_SUBSET, IS_MAP) and first.args[0] is bound:
        ends = first.args[1:]
    else:
        return None
    return None if any(bound in end.free for end in ends) else ends
