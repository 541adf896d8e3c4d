"""The syntax tree: one class for each kind of node. Statements, notions and the formulas of outlines all use it.

The parser leaves `Name`, `Call` and `Generator` in a tree, and `semantics.typechecking` replaces them. From then on
each node has a `kind`. A reading of the tree is a `match` on these classes that ends in `unhandled`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar, dataclass_transform

from fair.errors import Span
from symbolic.algebra.terms import Quantity

AGENT, ITEM = "agent", "item"
# The sort of the empty set, which fits every other.
ANY = "any"
ORDERINGS = ("<", "<=", ">", ">=")
RELATIONS = (*ORDERINGS, "==", "!=")
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
# Each is an attribute of the setting.
FLAGS = ("chores", "mixed", "partial", "additive", "constrained")


class Kind(NamedTuple):
    """A node's type. `shape` is number, condition, set, allocation or function, or a domain: sets, allocations, orders.

    `sort` says whether the number, or each member, is an agent, an item or neither. An allocation gives its members to
    holders of the sort `holder`, and is `complete` if it is one of the setting's own. A function's `holder` is the
    shape of its result.

    A variable of an algorithm has the rest: the `degree` of its number in the values, whether that `is_whole` although
    it has no sort, and the sorts that a function is given `over`.
    """

    shape: str
    sort: str = ""
    holder: str = ""
    complete: bool = False
    degree: int = 0
    is_whole: bool = False
    over: tuple[str, ...] = ()

    @property
    def is_finite(self) -> bool:
        """Whether a variable of this kind can have only finitely many values on one instance."""
        shape = self.holder if self.shape == "function" else self.shape
        return shape == "condition" or self.sort in (AGENT, ITEM, ANY)

    @property
    def result(self) -> Kind:
        """Of a function."""
        return Kind(self.holder, self.sort, degree=self.degree, is_whole=self.is_whole)

    @property
    def member(self) -> Kind:
        """Of a domain."""
        if self.shape == "orders":
            return Kind("number", self.sort).function._replace(over=(self.sort,))
        return self._replace(shape={"set": "number", "sets": "set", "allocations": "allocation"}[self.shape])

    @property
    def function(self) -> Kind:
        """That of a function with this result."""
        return Kind("function", self.sort, self.shape)


NUMBER, CONDITION = Kind("number"), Kind("condition")
ALLOCATION = Kind("allocation", ITEM, AGENT, complete=True)
_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def node_class(cls: _Class) -> _Class:
    """Two nodes are equal only if they are one, so a cache can look a node up at once."""
    return dataclass(frozen=True, eq=False)(cls)  # type: ignore[return-value]


@node_class
class Node:
    # Where it was typed. A node that fairbound builds has none.
    span: Span | None = field(default=None, kw_only=True, repr=False)

    @property
    def kind(self) -> Kind:
        raise unhandled(self)

    def _fields(self) -> Iterator[tuple[str, Any]]:
        names: tuple[str, ...] = self.__match_args__
        return ((name, getattr(self, name)) for name in names)

    @cached_property
    def children(self) -> tuple[Node, ...]:
        listed = (value if type(value) is tuple else (value,) for _, value in self._fields())
        return tuple(value for values in listed for value in values if isinstance(value, Node))

    def mapped(self, change: Callable[[Node], Node]) -> Self:
        """The same node around other children."""

        def changed(value: Any) -> Any:
            if type(value) is tuple:
                return tuple(map(changed, value))
            return change(value) if isinstance(value, Node) else value

        return replace(self, **{name: changed(value) for name, value in self._fields()}) if self.children else self

    @cached_property
    def free(self) -> frozenset[str]:
        """The variables that it uses and does not bind."""
        return frozenset().union(*(child.free for child in self.children))

    def walk(self) -> Iterator[Node]:
        """Itself and all below it, from the left. A long sum is a deep tree, so this does not recurse."""
        waiting: list[Node] = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)


def unhandled(node: Node) -> NotImplementedError:
    """A fault in fairbound, and never a verdict."""
    return NotImplementedError(f"this reading has no rule for {type(node).__name__}")


def shared_sort(*parts: Node) -> str:
    sorts = {part.kind.sort for part in parts} - {ANY}
    return ANY if not sorts else sorts.pop() if len(sorts) == 1 else ""


# What the parser leaves to the type checker.


@node_class
class Name(Node):
    word: str


@node_class
class Call(Node):
    word: str
    arguments: tuple[Node, ...]
    default: Node | None = None


@node_class
class Generator(Node):
    """`x for x in D`, before it is known what takes it."""

    loop: For


# Nodes of any kind.


@node_class
class Variable(Node):
    name: str
    declared: Kind = NUMBER

    @property
    def kind(self) -> Kind:
        return self.declared

    @cached_property
    def free(self) -> frozenset[str]:
        return frozenset([self.name])


@node_class
class If(Node):
    test: Node
    chosen: Node
    other: Node

    @cached_property
    def kind(self) -> Kind:
        return Kind(self.chosen.kind.shape, shared_sort(self.chosen, self.other))


@node_class
class For(Node):
    """`for name in domain if keep`. `inner` is the body, or the next `for`."""

    name: str
    domain: Node
    keep: Node
    inner: Node

    @property
    def kind(self) -> Kind:
        return self.inner.kind

    @cached_property
    def free(self) -> frozenset[str]:
        return self.domain.free | (self.keep.free | self.inner.free) - {self.name}

    @property
    def loops(self) -> list[For]:
        """Itself and those inside it."""
        return [self, *(self.inner.loops if isinstance(self.inner, For) else ())]

    @property
    def body(self) -> Node:
        return self.loops[-1].inner

    def around(self, body: Node) -> For:
        """The same loops around another body."""
        return replace(self, inner=self.inner.around(body) if isinstance(self.inner, For) else body)

    @property
    def is_vast(self) -> bool:
        """Whether it runs over subsets or allocations."""
        return self.domain.kind.shape != "set"

    @cached_property
    def largest_subset(self) -> int | None:
        """The most members that the filter allows a subset, where it opens with len(S) <= 2 or the like."""
        test = self.keep
        while isinstance(test, And):
            test = test.parts[0]
        match self.domain, test:
            case Subsets(), Compare("<" | "<=" | "==", Count(Variable(self.name)), Number(limit)):
                return max(0, int(limit))
        return None


@node_class
class Measure(Node):
    """opt, best(P), worst(P), exists(P) or implies(P, Q): as `fair` measures it, and with its meaning written out."""

    quantity: Quantity
    meaning: Node

    @property
    def kind(self) -> Kind:
        return self.meaning.kind


# Numbers.


class Numeric(Node):
    @property
    def kind(self) -> Kind:
        return NUMBER


@node_class
class Number(Numeric):
    value: Fraction


@node_class
class Size(Numeric):
    """n or m."""

    letter: str


@node_class
class Arithmetic(Numeric):
    """+ - * / ^ %, `minus` for a sign, or a function such as sqrt or max. + and * take any number of operands."""

    operator: str
    operands: tuple[Node, ...]


@node_class
class Total(Numeric):
    """sum or prod."""

    name: str
    loop: For


@node_class
class Extreme(Numeric):
    """The `least` or the `greatest` over a loop, which are typed min and max."""

    name: str
    loop: For
    default: Node | None = None


@node_class
class Count(Numeric):
    members: Node


@node_class
class Worth(Numeric):
    """v(i, S) or v(i, g): a value, or a cost."""

    agent: Node
    items: Node


class Utility(Worth):
    """v(i, A[i]), typed as utility(A, i)."""


class BundleValue(Worth):
    """v(i, A[k]), typed as value(i, A, k)."""


@node_class
class Gain(Numeric):
    """A value, or minus a cost."""

    agent: Node
    items: Node


@node_class
class Entitlement(Numeric):
    agent: Node


@node_class
class Welfare(Numeric):
    allocation: Node


@node_class
class Price(Numeric):
    """price(P) or strong_price(P). It may be infinite, so it stands only on one side of a comparison."""

    quantity: Quantity
    # The best(P) or worst(P) that it compares with opt.
    fair_side: Measure


@node_class
class Share(Numeric):
    """mms(i) or aps(i). `fair` computes it, and the other readings take its meaning."""

    name: str
    agent: Node
    meaning: Node


@node_class
class Tally(Numeric):
    """count(P), in the same way."""

    quantity: Quantity
    meaning: Node


class Infinity(Numeric):
    pass


@node_class
class Supremum(Numeric):
    subject: Node


# Conditions.


class Condition(Node):
    @property
    def kind(self) -> Kind:
        return CONDITION


@node_class
class Truth(Condition):
    value: bool


@node_class
class Flag(Condition):
    name: str


@node_class
class Not(Condition):
    operand: Node


@node_class
class And(Condition):
    parts: tuple[Node, ...]


@node_class
class Or(Condition):
    parts: tuple[Node, ...]


@node_class
class Compare(Condition):
    """Of two numbers or sets; with == and != also of two allocations or conditions."""

    relation: str
    left: Node
    right: Node


class PriceComparison(Compare):
    """One side is a Price, and the other a number or inf. `semantics.measures` multiplies it out."""

    @property
    def price_first(self) -> tuple[Price, str, Node]:
        if isinstance(self.left, Price):
            return self.left, self.relation, self.right
        assert isinstance(self.right, Price)
        return self.right, MIRRORED[self.relation], self.left


@node_class
class In(Condition):
    member: Node
    members: Node


@node_class
class Quantifier(Condition):
    """all or any."""

    name: str
    loop: For


@node_class
class Satisfies(Condition):
    """With an `agent`, only her part of a notion that is a condition on each agent."""

    notion: Defined
    allocation: Node
    agent: Node | None = None
    arguments: tuple[Node, ...] = ()


@node_class
class Beats(Condition):
    notion: str
    rival: Node
    held: Node


@node_class
class AnyPrice(Condition):
    agent: Node
    held: Node
    items: Node
    budget: Node
    # A bundle is better than the one held if this multiple of its gain is.
    factor: Node | None = None


# These mean what their base class means. They are one condition as typed, where a statement is cut at `and` and `not`.


class Chain(And):
    """a < b <= c."""


class NotIn(Not):
    """g not in S."""


class AllNotions(And):
    """satisfies(A, P & Q), or the same of beats."""


class AnyNotion(Or):
    """satisfies(A, P | Q)."""


# Sets and other domains.


@node_class
class Universe(Node):
    """N or M."""

    sort: str

    @property
    def kind(self) -> Kind:
        return Kind("set", self.sort)


@node_class
class Listed(Node):
    """{g, h}."""

    members: tuple[Node, ...]

    @cached_property
    def kind(self) -> Kind:
        return Kind("set", shared_sort(*self.members))


@node_class
class Collected(Node):
    """{g for g in S if …}."""

    loop: For

    @cached_property
    def kind(self) -> Kind:
        return Kind("set", self.loop.kind.sort)


@node_class
class SetOperation(Node):
    """| & or -."""

    operator: str
    left: Node
    right: Node

    @cached_property
    def kind(self) -> Kind:
        # What is taken from a set leaves members of its sort.
        return Kind("set", shared_sort(self.left, self.right) if self.operator == "|" else self.left.kind.sort)


@node_class
class Bundle(Node):
    allocation: Node
    holder: Node

    @cached_property
    def kind(self) -> Kind:
        return Kind("set", self.allocation.kind.sort)


@node_class
class Pool(Node):
    allocation: Node

    @property
    def kind(self) -> Kind:
        return Kind("set", ITEM)


@node_class
class Subsets(Node):
    whole: Node

    @property
    def kind(self) -> Kind:
        return Kind("sets", self.whole.kind.sort)


@node_class
class Allocations(Node):
    """Those of the setting, or with `partitions` those of them that leave no item out."""

    partitions: bool = False

    @property
    def kind(self) -> Kind:
        return ALLOCATION._replace(shape="allocations")


@node_class
class Splits(Node):
    """allocations(S, G): every way to give all of S to the holders G."""

    items: Node
    holders: Node

    @property
    def kind(self) -> Kind:
        return Kind("allocations", self.items.kind.sort, self.holders.kind.sort)


# What only an outline or an algorithm has.


@node_class
class Range(Node):
    low: Node
    high: Node

    @property
    def kind(self) -> Kind:
        return Kind("set")


@node_class
class Orders(Node):
    members: Node

    @property
    def kind(self) -> Kind:
        return Kind("orders", self.members.kind.sort)


@node_class
class Apply(Node):
    function: Variable
    arguments: tuple[Node, ...]

    @property
    def kind(self) -> Kind:
        return self.function.kind.result


@node_class
class Owner(Node):
    allocation: Node
    item: Node

    @property
    def kind(self) -> Kind:
        return Kind("number", self.allocation.kind.holder)


# What only an outline has.


@node_class
class Unbounded(Node):
    """integers or reals."""

    name: str

    @property
    def kind(self) -> Kind:
        return Kind("set")


@node_class
class SomeInstance(Condition):
    condition: Node


@node_class
class Tabulated(Node):
    """allocation(… for g in M) or order(… for i in N), after `let`."""

    name: str
    loop: For


TRUE, FALSE, ZERO = Truth(True), Truth(False), Number(Fraction(0))
AGENTS, ITEMS = Universe(AGENT), Universe(ITEM)


def is_true(node: Node) -> bool:
    return isinstance(node, Truth) and node.value


def both(*parts: Node) -> Node:
    kept = tuple(part for part in parts if not is_true(part))
    return TRUE if not kept else kept[0] if len(kept) == 1 else And(kept)


def either(*parts: Node) -> Node:
    return Or(parts)


def quantified(name: str, inner: Node) -> Node:
    """all or any, around what is left inside a `for`: further loops, or just the body."""
    return Quantifier(name, inner) if isinstance(inner, For) else inner


@dataclass(frozen=True, eq=False)
class Defined:
    """A notion, or a closed condition. Two are equal if they and all that they use are written alike."""

    name: str
    body: Node
    fingerprint: str
    # If so, the body is about one agent `i`, and must hold for each.
    per_agent: bool = False
    # The names of the allocations that the body is about, and the parameters with their defaults.
    allocations: tuple[str, ...] = ("A",)
    parameters: tuple[tuple[str, Fraction], ...] = ()
    built_in: bool = False
    # The [[notion]] table that it was read from; empty if it has no name of its own.
    table: Mapping[str, Any] = field(default_factory=dict)
    # Of a built-in notion: whether this is its general form.
    general: bool = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Defined) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @property
    def place(self) -> str:
        return f"notion {self.name}: {self.key}" if self.table else "the condition"

    @property
    def key(self) -> str:
        """That of a [[notion]] table under which it is written."""
        return "each" if self.per_agent else "algorithm" if "algorithm" in self.table else "holds"

    @cached_property
    def uses(self) -> tuple[Defined, ...]:
        """Itself, and all that it rests on."""
        inner = (used for node in self.body.walk() if isinstance(node, Satisfies) for used in node.notion.uses)
        return tuple(dict.fromkeys([self, *inner]))

    def walk(self) -> Iterator[Node]:
        """The nodes of all that it rests on."""
        return (node for used in self.uses for node in used.body.walk())
