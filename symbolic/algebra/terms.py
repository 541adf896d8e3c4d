"""Terms: arithmetic and logic as plain immutable trees, which sympy and the solver read.

sympy's own expressions will not do: they turn x/x into 1, and so lose where a formula is undefined.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeGuard

from fair.notions import Notion


class Op(NamedTuple):
    """One of + * / ^ sqrt log2 ln floor ceil min max ite inf, < <= == !=, and or not.

    `root_of` is a real root of a polynomial: its place from the least, and the coefficients from the constant one.
    """

    name: str
    args: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Quantity:
    """Something measured on an instance. `opt` is `best` of the empty notion.

    The kind "holds" is any closed condition of the language. Its first notion is the condition itself, and the others
    are those whose `best` or `worst` it speaks of. The kind "amount" is the same for a number.

    The kind "sup" has the value of its `subject` on one instance, and over a scope the supremum, as a price has.
    """

    kind: str
    notions: tuple[Notion, ...] = ()
    allocations: tuple[str, ...] = ()
    agents: tuple[int, ...] = ()
    subject: Term = 0

    @property
    def notion(self) -> Notion:
        return self.notions[0]

    @property
    def is_truth(self) -> bool:
        return self.kind in ("exists", "implies", "satisfies", "beats", "holds")

    @property
    def is_price(self) -> bool:
        return self.kind in ("price", "strong_price")

    @property
    def is_supremum(self) -> bool:
        return self.is_price or self.kind == "sup"

    @property
    def is_closed(self) -> bool:
        return self.kind in ("holds", "amount")

    @property
    def parts(self) -> list[Quantity]:
        """The quantities that its value is worked out from."""
        return [OPT, self.fair_side] if self.is_price else quantities(self.subject) if self.kind == "sup" else [self]

    @property
    def fair_side(self) -> Quantity:
        """For a price, the welfare that is compared with `opt`."""
        return Quantity("best" if self.kind == "price" else "worst", self.notions)


Number = int | Fraction
# A str is a variable.
Term = Op | Quantity | str | Number | bool

OPT = Quantity("best", ((),))
INFINITY = Op("inf")
# Over a scope `a != b` speaks of every instance, and `not a == b` of some, so neither stands for the other.
COMPARISONS = ("<", "<=", "==", "!=")
CONNECTIVES = ("and", "or", "not")


def is_number(term: Term) -> TypeGuard[Number]:
    return type(term) is int or type(term) is Fraction


def is_op(term: Term, *names: str) -> TypeGuard[Op]:
    return type(term) is Op and term.name in names


def is_truth(term: Term) -> bool:
    if isinstance(term, Quantity):
        return term.is_truth
    return isinstance(term, bool) or is_op(term, *COMPARISONS, *CONNECTIVES)


def _flatten(name: str, terms: Iterable[Term]) -> Iterator[Term]:
    for term in terms:
        if type(term) is Op and term.name == name:
            yield from term.args
        else:
            yield term


def _joined(name: str, parts: list[Term], empty: Term) -> Term:
    return empty if not parts else parts[0] if len(parts) == 1 else Op(name, tuple(parts))


def _numbers_and_others(name: str, terms: Iterable[Term]) -> tuple[list[Number], list[Term]]:
    numbers: list[Number] = []
    others: list[Term] = []
    for part in _flatten(name, terms):
        if type(part) is int or type(part) is Fraction:
            numbers.append(part)
        else:
            others.append(part)
    return numbers, others


def add(*terms: Term) -> Term:
    numbers, others = _numbers_and_others("+", terms)
    constant = sum(numbers)
    return _joined("+", [*others, constant] if constant else others, 0)


def mul(*terms: Term) -> Term:
    numbers, others = _numbers_and_others("*", terms)
    constant = math.prod(numbers)
    if not constant:
        return 0
    return _joined("*", others if constant == 1 else [constant, *others], 1)


def neg(term: Term) -> Term:
    return mul(-1, term)


def sub(left: Term, right: Term) -> Term:
    return add(left, neg(right))


def div(top: Term, bottom: Term) -> Term:
    return mul(1 / Fraction(bottom), top) if is_number(bottom) and bottom else Op("/", (top, bottom))


def _extreme(name: str, pick: Callable[[list[Number]], Number], terms: Iterable[Term]) -> Term:
    parts = list(dict.fromkeys(terms))
    numbers = [part for part in parts if is_number(part)]
    return _joined(name, [part for part in parts if not is_number(part)] + ([pick(numbers)] if numbers else []), 0)


def least(terms: Iterable[Term]) -> Term:
    return _extreme("min", min, terms)


def greatest(terms: Iterable[Term]) -> Term:
    return _extreme("max", max, terms)


def le(left: Term, right: Term) -> Term:
    return left <= right if is_number(left) and is_number(right) else Op("<=", (left, right))


def lt(left: Term, right: Term) -> Term:
    return left < right if is_number(left) and is_number(right) else Op("<", (left, right))


def eq(left: Term, right: Term) -> Term:
    return left == right if is_number(left) and is_number(right) else Op("==", (left, right))


def ne(left: Term, right: Term) -> Term:
    return left != right if is_number(left) and is_number(right) else Op("!=", (left, right))


def ge(left: Term, right: Term) -> Term:
    return le(right, left)


def gt(left: Term, right: Term) -> Term:
    return lt(right, left)


def _connect(name: str, decisive: bool, terms: Iterable[Term]) -> Term:
    parts = []
    for part in _flatten(name, terms):
        if part is decisive:
            return decisive
        if not isinstance(part, bool):
            parts.append(part)
    return _joined(name, parts, not decisive)


def all_of(terms: Iterable[Term]) -> Term:
    return _connect("and", False, terms)


def any_of(terms: Iterable[Term]) -> Term:
    return _connect("or", True, terms)


def negate(term: Term) -> Term:
    if isinstance(term, bool):
        return not term
    return term.args[0] if is_op(term, "not") else Op("not", (term,))


def implies(premise: Term, conclusion: Term) -> Term:
    return any_of([negate(premise), conclusion])


def conjuncts(term: Term) -> list[Term]:
    return [] if term is True else list(_flatten("and", [term]))


def subterms(term: Term) -> Iterator[Term]:
    stack = [term]
    while stack:
        current = stack.pop()
        yield current
        if type(current) is Op:
            stack.extend(reversed(current.args))


def variables(term: Term) -> list[str]:
    """In order of first appearance."""
    return list(dict.fromkeys(part for part in subterms(term) if isinstance(part, str)))


def quantities(term: Term) -> list[Quantity]:
    return list(dict.fromkeys(part for part in subterms(term) if isinstance(part, Quantity)))


def without_sup(term: Term) -> Term:
    """What it says of one instance."""
    return replace(term, lambda part: part.subject if isinstance(part, Quantity) and part.kind == "sup" else None)


def domain(term: Term) -> Term:
    """A condition under which the formula has a value. Each part of it has a value once those before it hold."""
    if type(term) is not Op:
        return True
    name, args = term
    needed: Term = True
    if name == "/":
        needed = ne(args[1], 0)
    elif name == "sqrt":
        needed = ge(args[0], 0)
    elif name == "^" and is_number(exponent := args[1]) and exponent.denominator == 1:
        needed = ne(args[0], 0) if exponent < 0 else True
    elif name == "^" and is_number(exponent := args[1]) and exponent > 0:
        needed = ge(args[0], 0)
    elif name in ("^", "log2", "ln"):
        needed = gt(args[0], 0)
    return all_of(dict.fromkeys(conjuncts(all_of([*map(domain, args), needed]))))


def replace(term: Term, replacement: Callable[[Term], Term | None]) -> Term:
    """Swap each outermost subterm for which `replacement` has an answer, and simplify nothing."""
    found = replacement(term)
    if found is not None:
        return found
    return Op(term.name, tuple(replace(arg, replacement) for arg in term.args)) if type(term) is Op else term
