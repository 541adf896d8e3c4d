"""What can be told of a definition without an instance. Each reduction asks here whether it applies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

from fair.setting import Setting
from symbolic.semantics.specialising import in_setting
from symbolic.syntax import nodes
from symbolic.syntax import pseudocode as code
from symbolic.syntax.nodes import AGENT, ANY, ITEM, ORDERINGS, Defined, Node

# Every degree above 1 counts as this one.
NONLINEAR = 2


@lru_cache(maxsize=1024)
def told_apart(definition: Defined) -> frozenset[str]:
    """The sorts, of agents and items, that it may not treat alike.

    Renaming them changes nothing if each is only ever used as one of its sort, or tested equal to another of its sort.
    So the sort is lost wherever one is used as a number, or anything else stands in its place.
    """
    if definition.built_in:
        # Both kinds of round-robin number the turns by M. Only this one gives the items' own numbers a meaning.
        return frozenset([ITEM] if definition.name == "RR" else [])
    lost: set[str] = set()
    for node in definition.body.walk():
        for child, wanted in zip(node.children, _sorts_wanted(node), strict=True):
            if wanted is not None and child.kind.sort not in (wanted, ANY):
                lost |= {wanted, child.kind.sort}
        if isinstance(node, nodes.Satisfies):
            lost |= told_apart(node.notion)
        if isinstance(node, code.Algorithm):
            lost |= node.told_apart
        if isinstance(node, nodes.Compare) and node.left.kind.holder != node.right.kind.holder:
            lost |= {AGENT, ITEM}
    return frozenset(lost & {AGENT, ITEM})


def _sorts_wanted(node: Node) -> Sequence[str | None]:
    """For each child, the sort that it must have; None where its own sort carries through."""
    children = node.children
    match node:
        case nodes.Compare(relation, left) if relation in ORDERINGS and left.kind.shape != "set":
            return ["", ""]
        case nodes.Compare() | nodes.In():
            return [next((child.kind.sort for child in children if child.kind.sort != ANY), ANY)] * 2
        case nodes.Listed() | nodes.SetOperation():
            return [node.kind.sort] * len(children)
        case nodes.If():
            return [None, node.kind.sort, node.kind.sort]
        case nodes.Bundle(allocation):
            return [None, allocation.kind.holder]
        case nodes.Worth() | nodes.Gain():
            return [AGENT, ITEM]
        case nodes.Entitlement():
            return [AGENT]
        case nodes.Share():
            return [AGENT, None]
        case nodes.AnyPrice():
            return [AGENT, ITEM, ITEM, *[""] * len(children[3:])]
        case nodes.Satisfies(agent=agent, arguments=arguments):
            return [ITEM, *([AGENT] if agent else []), *[""] * len(arguments)]
        case nodes.For() | nodes.Collected() | nodes.Count() | nodes.Subsets() | nodes.Splits():
            return [None] * len(children)
        case nodes.Welfare() | nodes.Beats() | nodes.Measure() | nodes.Tally() | nodes.Pool():
            return [None] * len(children)
        case nodes.Apply(function):
            return [None, *function.kind.over]
        case nodes.Owner():
            return [None, ITEM]
        case code.Give() | code.Reallocate():
            return [ITEM, AGENT][: len(children)]
        case code.Outputs(arguments=arguments):
            return [None, ITEM, *[""] * len(arguments)]
        case nodes.Orders() | code.Assign() | code.Tabulate():
            return [None]
    # Any other node uses its children as numbers, which is the safe thing to assume.
    return [""] * len(children)


def degree(node: Node) -> int:
    """Of a number, in the values. An irrational factor makes a value nonlinear, as the solver sees it."""
    match node:
        case nodes.Worth() | nodes.Gain() | nodes.Welfare():
            return 1
        case nodes.Variable() | nodes.Apply():
            return node.kind.degree
        case nodes.For(inner=inner):
            return degree(inner)
        case nodes.PriceComparison():
            # Multiplied out, its bound is the factor of a welfare.
            return NONLINEAR if degree(node.price_first[2]) else 0
    if node.kind.shape != "number" or isinstance(node, nodes.Count | nodes.Entitlement):
        return 0
    degrees = [degree(child) if child.kind.shape == "number" else 0 for child in node.children]
    match node:
        case nodes.Arithmetic("*"):
            return min(NONLINEAR, sum(degrees))
        case nodes.Arithmetic("/"):
            return NONLINEAR if degrees[1] else degrees[0]
        case nodes.Arithmetic("^" | "sqrt" | "log2" | "ln") | nodes.Total("prod"):
            return NONLINEAR if any(degrees) else 0
    return max(degrees, default=0)


@lru_cache(maxsize=1024)
def is_linear(definition: Defined, welfare_is_linear: bool = True) -> bool:
    """Whether it only compares sums of values with rational factors, given rational parameters."""
    for node in definition.walk():
        match node:
            case nodes.Welfare() if not welfare_is_linear:
                return False
            case nodes.Arithmetic("^", (_, exponent)) if not is_whole_number(exponent):
                return False
            case nodes.Arithmetic("sqrt" | "log2" | "ln") | nodes.Beats("MNW"):
                return False
        if degree(node) > 1:
            return False
    return True


def is_whole_number(node: Node) -> bool:
    return isinstance(node, nodes.Number) and node.value.denominator == 1


def is_whole(number: Node) -> bool:
    """Whether a number of an algorithm is sure to be whole, wherever it has a value."""
    match number:
        case nodes.Size() | nodes.Count() | nodes.Arithmetic("floor" | "ceil" | "%"):
            return True
        case nodes.Arithmetic("+" | "-" | "*" | "minus" | "min" | "max" | "abs") | nodes.Total() | nodes.Extreme():
            return all(map(is_whole, number.children))
        case nodes.If(_, chosen, other):
            return is_whole(chosen) and is_whole(other)
        case nodes.For(inner=inner):
            return is_whole(inner)
    is_counted = number.kind.sort in (AGENT, ITEM) or number.kind.is_whole
    return is_whole_number(number) or (number.kind.shape == "number" and is_counted)


def is_share(definition: Defined, setting: Setting) -> bool:
    """Whether it asks that her gain be at least a share that depends on her own values, and not on their order."""
    body = in_setting(definition.body, setting)
    if not definition.per_agent or ITEM in told_apart(definition):
        return False
    if not isinstance(body, nodes.Compare) or body.relation not in ORDERINGS:
        return False
    more, less = (body.left, body.right) if ">" in body.relation else (body.right, body.left)
    is_gain = isinstance(more, nodes.Gain)
    held, share = (less, more) if setting.chores and not is_gain else (more, less)
    if not isinstance(held, nodes.Gain if is_gain else nodes.Worth):
        return False
    match held.children:
        case nodes.Variable("i"), nodes.Bundle(nodes.Variable("A"), nodes.Variable("i")):
            return "A" not in share.free and all(map(_is_about_her_values_alone, share.walk()))
    return False


def _is_about_her_values_alone(node: Node) -> bool:
    if isinstance(node, nodes.Worth | nodes.Gain):
        return isinstance(node.agent, nodes.Variable) and node.agent.name == "i"
    return not isinstance(node, nodes.Satisfies | nodes.Beats | nodes.Welfare | nodes.AnyPrice)


def first_use(definition: Defined, *classes: type[Node]) -> Node | None:
    """A node of one of these classes, in it or in what it rests on."""
    return next((node for node in definition.walk() if isinstance(node, classes)), None)


@lru_cache(maxsize=1024)
def nesting(definition: Defined) -> int:
    """How many binders over subsets or allocations lie within one another, through all that it uses."""

    def depth(node: Node) -> int:
        inner = max([*map(depth, node.children), nesting(node.notion) if isinstance(node, nodes.Satisfies) else 0])
        return inner + (isinstance(node, nodes.For) and node.is_vast)

    return depth(definition.body)


@lru_cache(maxsize=4096)
def cost(definition: Defined, n: int, m: int) -> int:
    """At most about how many steps it takes to evaluate it on one allocation."""

    def most_members(domain: Node) -> int:
        if isinstance(domain, nodes.Listed):
            return len(domain.members)
        return {AGENT: n, ITEM: m}.get(domain.kind.sort, max(n, m))

    def count(loop: nodes.For) -> int:
        match loop.domain:
            case nodes.Subsets(whole):
                members, largest = most_members(whole), loop.largest_subset
                sizes = range(min(members, members if largest is None else largest) + 1)
                return sum(math.comb(members, k) for k in sizes)
            case nodes.Splits(items, holders):
                return int(most_members(holders) ** most_members(items))
            case nodes.Allocations():
                return int(n**m)
        return most_members(loop.domain)

    def steps(node: Node) -> int:
        is_apart = isinstance(node, nodes.Measure | nodes.Share | nodes.Tally | code.Algorithm)
        if is_apart or (isinstance(node, nodes.Satisfies) and is_fairs_own(node)):
            # `fair` or the interpreter has methods of its own for these, and the run's time limit applies.
            return n * m
        match node:
            case nodes.For(_, domain, keep, inner):
                return steps(domain) + count(node) * (steps(keep) + steps(inner))
            case nodes.If(test, chosen, other):
                return steps(test) + max(steps(chosen), steps(other))
            case nodes.AnyPrice():
                return int(m * 2**m)
            case nodes.Satisfies(notion, agent=agent):
                own = 1 + (agent is None) + cost(notion, n, m)
            case nodes.Quantifier() | nodes.Total() | nodes.Extreme() | nodes.Collected():
                own = 0
            case _:
                own = 1
        return own + sum(map(steps, node.children))

    return steps(definition.body) * (n if definition.per_agent else 1)


def is_fairs_own(use: nodes.Satisfies) -> bool:
    """Whether it asks what one of the hand-written predicates can answer."""
    is_whole = use.allocation.kind.complete and use.agent is None
    return is_whole and use.notion.built_in and all(isinstance(each, nodes.Number) for each in use.arguments)
